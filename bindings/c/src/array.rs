//! The caller's arrays, as views.

use crate::pointer;
use mgrid_dynamic::mgrid::ndarray::{Axis, IxDyn, ShapeBuilder, StrideShape, aview0};
use mgrid_dynamic::{Error, Input, Mask, Output, Result};
use std::ffi::c_int;

/// A number, or a view of your array of doubles: element (i, j, k) is at
/// `data[i * strides[0] + j * strides[1] + k * strides[2]]`.
///
/// Strides count elements, and may be in any order or negative. An array has the shape of the grid, or under MPI of
/// the rank's box. In an input, an extent of 1 stands for a whole axis. A mask holds the points that are not zero.
#[repr(C)]
#[derive(Debug, Clone, Copy)]
pub struct mgrid_array {
    pub data: *mut f64,
    /// The value everywhere, if `ndim` is 0.
    pub number: f64,
    pub ndim: c_int,
    pub shape: [usize; 3],
    pub strides: [isize; 3],
}

/// The same value everywhere.
#[unsafe(no_mangle)]
pub extern "C" fn mgrid_number(number: f64) -> mgrid_array {
    mgrid_array { data: std::ptr::null_mut(), number, ndim: 0, shape: [0; 3], strides: [0; 3] }
}

/// An array in C's order, such as `double u[nx][nz]`. If an argument is bad, the call that gets the array says so.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mgrid_row_major(data: *const f64, ndim: c_int, shape: *const usize) -> mgrid_array {
    let mut array = mgrid_array { data: data.cast_mut(), ndim: -1, ..mgrid_number(0.0) };
    if let Ok(shape) = unsafe { pointer::per_axis("shape", shape, ndim) } {
        let mut stride = 1_isize;
        for (axis, &extent) in shape.iter().enumerate().rev() {
            (array.shape[axis], array.strides[axis]) = (extent, stride);
            stride = stride.wrapping_mul(extent as isize);
        }
        array.ndim = ndim;
    }
    array
}

impl mgrid_array {
    pub unsafe fn input(&self, name: &str) -> Result<Input<'_>> {
        if self.ndim == 0 {
            return Ok(aview0(&self.number).into_dyn());
        }
        self.check(name)?;
        let mut input = unsafe { Input::from_shape_ptr(self.layout(), self.lowest()) };
        self.backward_axes().for_each(|axis| input.invert_axis(axis));
        Ok(input)
    }

    pub unsafe fn mask(&self, name: &str) -> Result<Mask<'_>> {
        unsafe { self.input(name) }.map(Mask::Numbers)
    }

    /// No view of an input may be alive beside it, since the caller may give one array for both.
    pub unsafe fn output(&self, name: &str) -> Result<Output<'_>> {
        self.check_output(name)?;
        let mut output = unsafe { Output::from_shape_ptr(self.layout(), self.lowest()) };
        self.backward_axes().for_each(|axis| output.invert_axis(axis));
        Ok(output)
    }

    fn check_output(&self, name: &str) -> Result {
        if self.ndim == 0 {
            return Err(refused(name, "is a number. Give an array for the result"));
        }
        self.check(name)?;
        let mut axes: Vec<_> = self.axes().filter(|axis| axis.extent > 1 && !self.is_empty()).collect();
        axes.sort_by_key(|axis| axis.stride.unsigned_abs());
        let mut reach = 0;
        for axis in axes {
            if axis.stride.unsigned_abs() <= reach {
                return Err(refused(name, "has strides that put two elements in one place"));
            }
            reach += (axis.extent - 1) * axis.stride.unsigned_abs();
        }
        Ok(())
    }

    fn check(&self, name: &str) -> Result {
        if !(1..=3).contains(&self.ndim) {
            return Err(refused(name, "has no valid shape. Give it 1, 2 or 3 extents"));
        }
        let elements: f64 = self.axes().map(|axis| axis.extent.max(1) as f64).product();
        let reach: f64 = self.axes().map(|axis| axis.extent as f64 * axis.stride.unsigned_abs() as f64).sum();
        if elements.max(reach) > (isize::MAX as usize / (2 * size_of::<f64>())) as f64 {
            return Err(refused(
                name,
                "has a shape or strides beyond any memory. Look for one that is negative or not set",
            ));
        }
        match self.data {
            _ if self.is_empty() => Ok(()),
            data if data.is_null() => Err(refused(name, "has a null pointer for its data")),
            data if !data.is_aligned() => Err(refused(name, "has data that are not aligned for doubles")),
            _ => Ok(()),
        }
    }

    fn axes(&self) -> impl Iterator<Item = Run> {
        let runs = self.shape.into_iter().zip(self.strides).map(|(extent, stride)| Run { extent, stride });
        runs.take(self.ndim as usize)
    }

    fn is_empty(&self) -> bool {
        self.axes().any(|axis| axis.extent == 0)
    }

    /// The shape with every stride made positive, as `ndarray` needs it at first.
    fn layout(&self) -> StrideShape<IxDyn> {
        let shape = IxDyn(&self.shape[..self.ndim as usize]);
        let strides: Vec<_> = self.axes().map(|axis| axis.stride.unsigned_abs()).collect();
        if self.is_empty() { shape.into() } else { shape.strides(IxDyn(&strides)) }
    }

    /// The element with the lowest address.
    fn lowest(&self) -> *mut f64 {
        if self.is_empty() {
            return std::ptr::dangling_mut();
        }
        self.data
            .wrapping_offset(self.axes().map(|axis| (axis.extent - 1) as isize * axis.stride.min(0)).sum())
    }

    fn backward_axes(&self) -> impl Iterator<Item = Axis> {
        self.axes().enumerate().filter(|(_, axis)| axis.stride < 0).map(|(number, _)| Axis(number))
    }
}

/// One axis of an array.
struct Run {
    extent: usize,
    stride: isize,
}

fn refused(name: &str, fault: &str) -> Error {
    Error::argument(format!("`{name}` {fault}."))
}

/// The views of a list with an array for each axis.
pub unsafe fn inputs<'a>(name: &str, first: *const mgrid_array, count: c_int) -> Result<Vec<Input<'a>>> {
    unsafe { pointer::per_axis(name, first, count)?.iter().map(|array| array.input(name)).collect() }
}
