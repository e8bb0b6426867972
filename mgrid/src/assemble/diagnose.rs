//! Saying what is wrong with an operator, and where.

use super::probe::{ROUND_OFF, test_window};
use super::site::{Operator, Site};
use crate::error::{Error, ErrorKind, Point, Result};
use crate::mesh::from_core;
use crate::operator::{Cut, Fault, Window};

/// The sizes of `u` at which linearity is tried. Powers of two scale a linear operator exactly.
const MAGNITUDES: [f64; 5] = [1.0, 1024.0, 1.0 / 1024.0, (1_u64 << 50) as f64, 1.0 / (1_u64 << 50) as f64];

const NONLINEAR_CURE: &str = "Implement `NonlinearProblem` for an operator such as u * u.";

impl<const D: usize> Fault<D> {
    pub(super) fn into_error(self) -> Error {
        let called = |name: Option<&str>| {
            name.map_or("a coefficient".into(), |name| format!("the coefficient `{name}`"))
        };
        match self {
            Self::NotFinite { name, index, value } => Error::not_finite(&called(name), &index, value),
            Self::Shape { name, found, expected } => Error::shape(&called(name), &found, &expected),
            Self::Conductivity { position, value } => Error::new(
                ErrorKind::NotFinite,
                format!(
                    "the conductivity is {value} on the face at {position:?}, and must be finite. If that is an \
                     axis, as for 1 / r, use a grid of vertices with u given there."
                ),
            ),
            Self::NotHeld { name, index } => Error::new(
                ErrorKind::ShapeMismatch,
                format!(
                    "this rank does not hold {} at {}. Make it a field on the solver's grid, and call `exchange_halo` \
                     after changing it in place.",
                    called(name),
                    Point(&index)
                ),
            ),
            Self::Reach { at, offset } => Error::new(
                ErrorKind::ReachTooFar,
                format!(
                    "the operator at {} reads u at an offset of {offset:?}, and the limit is 1 along each axis. \
                     Write a wider operator as a system of second-order equations.",
                    Point(&at)
                ),
            ),
        }
    }
}

/// Tries one equation at one point for a constant term, and for scaling with `u` at several sizes and both signs.
pub(super) fn check_linearity<const D: usize>(
    operator: &dyn Operator<D>,
    site: Site<'_, D>,
    equation: usize,
) -> Result<()> {
    let (components, index) = (site.domain.layout.components, from_core::<_, D>(site.point(0)));
    let at = |window: fn(usize) -> Window, size: f64| {
        let (windows, mut out): (Vec<_>, _) =
            ((0..components).map(|c| window(c).map(|u| u * size)).collect(), vec![0.0; components]);
        operator.evaluate(site, &windows, &mut out);
        out[equation]
    };
    let not_linear = |detail: String| {
        let message =
            format!("`differential_operator` is not linear at {}: {detail}. {NONLINEAR_CURE}", Point(&index));
        Err(Error::new(ErrorKind::NotLinear, message))
    };
    let (ones, constant) = (|_| [1.0; 27], at(test_window, 0.0));
    check_conductivities(operator, site)?;
    if !constant.is_finite() {
        return match at(ones, 1.0).is_finite() {
            true => not_linear(format!("it is {constant} where u is zero")),
            false => Err(non_finite(&index, constant)),
        };
    }
    for size in MAGNITUDES {
        // Differences vanish on a constant, which leaves any term in u itself in plain view.
        for window in [ones, test_window] {
            let base = at(window, size) - constant;
            for (factor, verb) in [(2.0, "doubling"), (-1.0, "negating")] {
                let scaled = at(window, factor * size) - constant;
                let noise =
                    ROUND_OFF * (base.abs() + constant.abs()) + f64::EPSILON * at(test_window, size).abs();
                if !(..=noise).contains(&(scaled - factor * base).abs()) {
                    let (ratio, off_by) = (scaled / base, scaled / base - factor);
                    let ratio = if off_by.abs() < 0.01 {
                        format!("{factor} {off_by:+.1e}")
                    } else {
                        format!("{ratio:.2}")
                    };
                    return not_linear(format!("{verb} u multiplied it by {ratio}"));
                }
            }
        }
    }
    if constant == 0.0 {
        return Ok(());
    }
    let message = format!(
        "`differential_operator` is {constant:.3e} at {} where u is zero, so it has a constant term. Move that into the source.",
        Point(&index)
    );
    Err(Error::new(ErrorKind::NotLinear, message))
}

/// Names a face of one point whose conductivity is not finite. Only the terms of a cut volume look for that.
fn check_conductivities<const D: usize>(operator: &dyn Operator<D>, site: Site<'_, D>) -> Result<()> {
    if site.cut.is_some() || site.domain.is_clipped(site.point(0)) {
        return Ok(());
    }
    let windows: Vec<_> = (0..site.domain.layout.components).map(test_window).collect();
    let whole = Cut::whole(from_core([*site.outer[0], *site.outer[1], site.along[0]]), windows.len());
    operator.evaluate(site.with_cut(&whole), &windows, &mut vec![0.0; windows.len()]).check()
}

pub(super) fn non_finite(index: &[isize], value: f64) -> Error {
    let message = format!(
        "`differential_operator` is {value} at {}. Look there for a coefficient that is not finite, or a division by zero.",
        Point(index)
    );
    Error::new(ErrorKind::NotFinite, message)
}

/// The error for a point whose stencil does not reproduce the operator.
pub(super) fn diagnose<const D: usize>(
    operator: &dyn Operator<D>,
    site: Site<'_, D>,
    equation: usize,
) -> Error {
    let index = from_core::<_, D>(site.point(0));
    if !operator.is_exact() {
        return non_finite(&index, f64::NAN);
    }
    check_linearity(operator, site, equation).err().unwrap_or_else(|| {
        let detail = "on a sum of two fields it is not the sum of its values";
        Error::new(
            ErrorKind::NotLinear,
            format!("`differential_operator` is not linear at {}: {detail}. {NONLINEAR_CURE}", Point(&index)),
        )
    })
}
