//! Copying between the caller's arrays and fields.

use crate::error::{Error, Result};
use mgrid::ndarray::{ArrayViewD, ArrayViewMutD, Axis, Ix3};
use mgrid::{Field, Grid};

/// The caller's values, in any layout. With no axes it is a number, and an extent of 1 stands for a whole axis.
pub type Input<'a> = ArrayViewD<'a, f64>;
/// The caller's room for a result, in any layout.
pub type Output<'a> = ArrayViewMutD<'a, f64>;

/// The caller's set of points, shaped as an [`Input`].
#[derive(Debug)]
pub enum Mask<'a> {
    /// Those that are true.
    Flags(ArrayViewD<'a, bool>),
    /// Those that are not zero.
    Numbers(Input<'a>),
}

/// How many values along the last axis are copied together, where the two arrays run in different orders.
const STRIP: usize = 32;

/// The shape of the arrays that this process holds.
pub(crate) fn owned_shape<const D: usize>(grid: &Grid<D>) -> [usize; D] {
    grid.owned().map(|range| range.len())
}

pub(crate) fn number(input: &Input<'_>) -> Option<f64> {
    input.first().copied().filter(|_| input.ndim() == 0)
}

/// An array seen in a shape. Unlike NumPy's broadcasting this adds no axis, since it would have to guess which.
pub(crate) fn spread<'a, T>(
    what: &str,
    array: &'a ArrayViewD<'_, T>,
    shape: &[usize],
) -> Result<ArrayViewD<'a, T>> {
    let has_the_axes = array.ndim() == 0 || array.ndim() == shape.len();
    array.broadcast(shape).filter(|_| has_the_axes).ok_or_else(|| Error::shape(what, array.shape(), shape))
}

/// A copy of the caller's values on this process's box, without a halo.
pub(crate) fn field<const D: usize>(what: &str, input: &Input<'_>, grid: &Grid<D>) -> Result<Field<D>> {
    let mut field = Field::zeros(grid);
    fill(what, input, &mut field).map(|()| field)
}

pub(crate) fn fill<const D: usize>(what: &str, input: &Input<'_>, field: &mut Field<D>) -> Result {
    let shape = owned_shape(field.grid());
    let values = spread(what, input, &shape)?;
    copy(values, Output::from_shape(&shape[..], field.values_mut()).expect("a field has its grid's shape"));
    Ok(())
}

pub(crate) fn view<const D: usize>(field: &Field<D>) -> Input<'_> {
    Input::from_shape(&owned_shape(field.grid())[..], field.values()).expect("a field has its grid's shape")
}

/// Refuses an array for a result of another shape.
pub fn check_room(output: &Output<'_>, shape: &[usize]) -> Result {
    if output.shape() == shape {
        Ok(())
    } else {
        Err(Error::shape("the array for the result", output.shape(), shape))
    }
}

/// Copies a result into the caller's array, if that has its shape.
pub fn deliver(result: Input<'_>, output: Output<'_>) -> Result {
    check_room(&output, result.shape()).map(|()| copy(result, output))
}

/// Between two arrays of one shape.
fn copy(mut from: Input<'_>, mut to: Output<'_>) {
    if let (Some(from), Some(to)) = (from.as_slice(), to.as_slice_mut()) {
        return to.copy_from_slice(from);
    }
    // Loops over a fixed number of axes are several times quicker.
    while from.ndim() < 3 {
        from.insert_axis_inplace(Axis(0));
        to.insert_axis_inplace(Axis(0));
    }
    let from = from.into_dimensionality::<Ix3>().expect("a grid has at most three axes");
    let mut to = to.into_dimensionality::<Ix3>().expect("the shapes are equal");
    for (from, mut to) in from.axis_chunks_iter(Axis(2), STRIP).zip(to.axis_chunks_iter_mut(Axis(2), STRIP)) {
        to.assign(&from);
    }
}
