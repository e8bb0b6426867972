//! The named constants. They arrive as `int`, since C lets an enum hold any value.

use mgrid_dynamic::mgrid::{Axis, Centring, Side};
use mgrid_dynamic::{Error, Result};
use std::ffi::c_int;

/// Where a grid's values sit.
#[repr(C)]
pub enum mgrid_centring {
    /// In the middle of the cells.
    MGRID_CELLS = 0,
    /// On their corners, boundary included: n cells have n + 1 values.
    MGRID_VERTICES = 1,
}

/// A grid has x in 1D, (x, z) in 2D and (x, y, z) in 3D, in that index order.
#[repr(C)]
pub enum mgrid_axis {
    MGRID_X = 0,
    MGRID_Y = 1,
    MGRID_Z = 2,
}

/// The low and the high end of x, of y and of z; or every side that the grid has.
#[repr(C)]
pub enum mgrid_side {
    MGRID_LEFT = 0,
    MGRID_RIGHT = 1,
    MGRID_FRONT = 2,
    MGRID_BACK = 3,
    MGRID_TOP = 4,
    MGRID_BOTTOM = 5,
    MGRID_ALL_SIDES = 6,
}

fn named<T: Copy>(kind: &str, value: c_int, meanings: &[(c_int, T)]) -> Result<T> {
    let found = meanings.iter().find_map(|&(constant, meaning)| (constant == value).then_some(meaning));
    found.ok_or_else(|| Error::argument(format!("{value} is not one of the constants of `{kind}`.")))
}

pub fn centring(value: c_int) -> Result<Centring> {
    use mgrid_centring::*;
    named(
        "mgrid_centring",
        value,
        &[(MGRID_CELLS as c_int, Centring::Cell), (MGRID_VERTICES as c_int, Centring::Vertex)],
    )
}

pub fn axis(value: c_int) -> Result<Axis> {
    use mgrid_axis::*;
    named(
        "mgrid_axis",
        value,
        &[(MGRID_X as c_int, Axis::X), (MGRID_Y as c_int, Axis::Y), (MGRID_Z as c_int, Axis::Z)],
    )
}

/// One side, or `None` for all.
pub fn side(value: c_int) -> Result<Option<Side>> {
    use mgrid_side::*;
    let meanings = [
        (MGRID_LEFT as c_int, Some(Side::Left)),
        (MGRID_RIGHT as c_int, Some(Side::Right)),
        (MGRID_FRONT as c_int, Some(Side::Front)),
        (MGRID_BACK as c_int, Some(Side::Back)),
        (MGRID_TOP as c_int, Some(Side::Top)),
        (MGRID_BOTTOM as c_int, Some(Side::Bottom)),
        (MGRID_ALL_SIDES as c_int, None),
    ];
    named("mgrid_side", value, &meanings)
}
