//! The front ends: each turns what a user writes into a stencil.

/// An array with a value for each of `D` axes. Unlike `array::from_fn` it is always inlined, which lets
/// the optimiser reduce a helper to a few multiplications.
macro_rules! per_axis {
    ($a:ident => $value:expr) => {{
        let mut values = [Default::default(); D];
        per_axis!(@set values, 0, $a, $value);
        per_axis!(@set values, 1, $a, $value);
        per_axis!(@set values, 2, $a, $value);
        values
    }};
    (@set $values:ident, $axis:literal, $a:ident, $value:expr) => {
        if let Some(slot) = $values.get_mut($axis) {
            let $a: usize = $axis % D;
            *slot = $value;
        }
    };
}

mod balance;
mod coefficient;
mod conductances;
mod cut;
mod dimension;
mod face;
mod helpers;
mod level;
mod matrix;
mod metric;
mod problem;
mod transport;

pub use coefficient::{Coefficient, Named};
pub(crate) use conductances::{Conductances, Room};
pub(crate) use cut::Cut;
pub use dimension::*;
pub use face::Face;
pub(crate) use level::{CENTRE, Fault, GENERAL_FLUX, NO_EXTRAPOLATION, Window, slot};
pub use level::{Level, Level1, Level3};
pub use matrix::Matrix;
pub(crate) use metric::{Beyond, Metric};
pub use problem::*;
