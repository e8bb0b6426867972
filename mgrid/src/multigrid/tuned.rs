//! The sweeps of the plain method, where the user has left them to the solver.

/// The best single weight for red-black on a level that coarsens one, two or three axes.
pub(super) const OVER_RELAXATION: [f64; 3] = [1.0, 1.16, 1.22];

/// Couplings this much weaker than those of the coarsened axis hardly disturb a solve along it.
pub(super) const REDUCIBLE: f64 = 0.1;

/// On vertices, a single weight does better once an axis is weaker than this.
const EVEN: f64 = 0.8;

/// A weight for each colour in turn, on the way down and on the way up, for a level that coarsens three axes.
///
/// Like Chebyshev's, unequal weights damp more than any one does. These come from a Nelder-Mead search for the
/// least residual after four F cycles of Poisson's equation. They save it about a cycle in five. On vertices they
/// cost one where a term in `u` rivals the diagonal. In 2D the same search gains nothing.
pub(super) fn colour_weights(
    on_vertices: bool,
    strength: [f64; 3],
    is_finest: bool,
) -> Option<[&'static [f64]; 2]> {
    let is_even = strength.iter().all(|&own| strength.iter().all(|&other| own >= EVEN * other));
    match (on_vertices, is_finest) {
        (true, _) => is_even.then_some([&[1.18, 1.28, 0.98, 1.395], &[1.25, 1.21]]),
        (false, true) => Some([&[1.124, 1.584, 0.739, 1.248], &[1.884, 0.908, 1.045, 1.639]]),
        (false, false) => Some([&[1.145, 1.42, 0.96, 1.33], &[1.3, 1.2]]),
    }
}
