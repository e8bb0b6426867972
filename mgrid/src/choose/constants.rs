//! Every fitted constant of the choice, with what it was fitted to.

/// An axis is coarsened with the strongest if it is at least this strong. Halving an axis weakens it four times,
/// so this keeps the axes within about a factor of two of each other.
pub(super) const STRONG: f64 = 0.45;

/// The same across lines, where a level that coarsens only one axis costs more than it gains. Fitted to layered rock.
pub(super) const STRONG_ACROSS_LINES: f64 = 0.15;

/// Beside an axis this much weaker, another is coarsened alone for many levels.
pub(super) const NEGLIGIBLE: f64 = 0.05;

/// Point smoothing copes if no more than this share of the points have an unusual strong direction.
pub(super) const TOLERATED_DRIFT: f64 = 0.03;

/// The same within the planes across lines, where rough rock scatters the directions harmlessly.
pub(super) const TOLERATED_DRIFT_ACROSS_LINES: f64 = 0.12;

/// In the plain method and with lines, second visits pay on levels up to about an eighth of the finest.
pub(super) const CHEAP_TO_REPEAT: f64 = 0.14;

/// Coarsening stops once a direct solve takes this many multiplications for each finest unknown.
pub(super) const DIRECT_WORK: f64 = 0.1;

/// The same for Galerkin levels, which lose accuracy once a coarse cell spans several jumps.
pub(super) const DIRECT_WORK_UNDER_GALERKIN: f64 = 20.0;

/// A direct solve that needs more multiplications than this would look like a hang.
pub(super) const MOST_DIRECT_WORK: f64 = 2e11;

/// Where the whole grid is beyond a direct solve, the coarsest level gets this many: a few seconds.
pub(super) const LARGE_COARSEST_WORK: f64 = 1e10;

/// A direct solve of the whole grid with no more than these is tried before any other remedy: under a second.
pub(super) const QUICK_DIRECT_WORK: f64 = 1e9;

/// The best single weight for red-black on a level that coarsens one, two or three axes.
pub(super) const OVER_RELAXATION: [f64; 3] = [1.0, 1.16, 1.22];

/// Each colour gets its own weight only where Young's best is at least this: where the sink is a tenth of the links or less.
pub(super) const COLOUR_WEIGHTS_FROM: f64 = 1.4;

/// Couplings this much weaker than those of the coarsened axis hardly disturb a solve along it.
pub(super) const REDUCIBLE: f64 = 0.1;

/// On vertices, a single weight does better once an axis is weaker than this.
const EVEN: f64 = 0.8;

/// A weight for each colour in turn, on the way down and on the way up, for a level that coarsens three axes.
///
/// Like Chebyshev's, unequal weights damp more than any one does. These come from a Nelder-Mead search for the
/// least residual after four F cycles of Poisson's equation. They save it about a cycle in five.
/// In 2D the same search gains nothing.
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

/// In aggregation, a link is strong if it is this share of the geometric mean of the largest links at its ends.
/// This and the next three were fitted to bubbles, rock, pores, coasts and eddies together.
pub(super) const STRONG_LINK: f64 = 0.25;
pub(super) const STRONG_LINK_WITH_FLOW: f64 = 0.15;

/// Constant prolongation makes diffusion twice too stiff and flow not at all, and the Krylov steps bear the rest.
pub(super) const OVER_CORRECTION: f64 = 1.9;
pub(super) const OVER_CORRECTION_IF_LINEAR: f64 = 1.5;
pub(super) const OVER_CORRECTION_WITH_FLOW: f64 = 1.3;

/// The weights on the colours of three sweeps, under conjugate gradients. The sweeps share a pass through memory, so
/// the third costs less than the iteration in six that it saves.
pub(super) const AGGREGATION_WEIGHTS: [f64; 6] = [1.0, 1.15, 1.5, 1.5, 1.15, 1.0];

/// Within this typical contrast, and with this share of the points live, one coarse sweep does as well as two.
pub(super) const COMPACT_CONTRAST: f64 = 1e4;
pub(super) const COMPACT_SHARE: f64 = 0.8;

/// Each coarser level of aggregates may take this share of the last one's work. Fitted to layered rock.
pub(super) const WORK_DECAY: f64 = 0.95;

/// Below this many nodes, messages cost more than it does for every rank to do all the work.
pub(super) const REPLICATED_NODES: usize = 5000;

/// The most that the contrast times the squared points across may be, for a cycle in `f32`: a twentieth of 1 / eps².
pub(super) const SINGLE_PRECISION_CONDITION: f64 = 3e12;

/// The points across a mode around a patch that is too small to show in the mean contrast.
pub(super) const LOCAL_MODE: f64 = 16.0;

/// The limit where a region floats, and rounding unbalances it. Fitted to jumps of a million between closed walls.
pub(super) const SINGLE_PRECISION_CONDITION_IF_SINGULAR: f64 = 1e9;

/// A direct solve with no more multiplications than this for each unknown beats aggregation: on a line, or a thin strip.
pub(super) const THIN_DIRECT_WORK: f64 = 250.0;
