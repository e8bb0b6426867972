//! The caller's pointers, checked for null.

use mgrid_dynamic::{Error, Result};
use std::ffi::{CStr, c_char, c_int};
use std::mem::MaybeUninit;

fn null(name: &str) -> Error {
    Error::argument(format!("`{name}` is a null pointer."))
}

pub unsafe fn shared<'a, T>(name: &str, pointer: *const T) -> Result<&'a T> {
    unsafe { pointer.as_ref() }.ok_or_else(|| null(name))
}

pub unsafe fn exclusive<'a, T>(name: &str, pointer: *mut T) -> Result<&'a mut T> {
    unsafe { pointer.as_mut() }.ok_or_else(|| null(name))
}

/// A place for a result, which may hold anything so far.
pub unsafe fn room<'a, T>(name: &str, place: *mut T) -> Result<&'a mut MaybeUninit<T>> {
    unsafe { exclusive(name, place.cast()) }
}

pub unsafe fn write<T>(name: &str, place: *mut T, value: T) -> Result {
    unsafe { room(name, place) }?.write(value);
    Ok(())
}

/// Gives the caller a new handle, or null if it cannot be made.
pub unsafe fn hand_over<T>(name: &str, place: *mut *mut T, make: impl FnOnce() -> Result<T>) -> Result {
    unsafe { write(name, place, std::ptr::null_mut()) }?;
    unsafe { write(name, place, Box::into_raw(Box::new(make()?))) }
}

/// Frees a handle from `hand_over`, unless it is null.
pub unsafe fn take_back<T>(handle: *mut T) -> Result {
    if !handle.is_null() {
        drop(unsafe { Box::from_raw(handle) });
    }
    Ok(())
}

pub unsafe fn list<'a, T>(name: &str, first: *const T, len: usize) -> Result<&'a [T]> {
    if first.is_null() { Err(null(name)) } else { Ok(unsafe { std::slice::from_raw_parts(first, len) }) }
}

/// A list with an item for each of `ndim` axes.
pub unsafe fn per_axis<'a, T>(name: &str, first: *const T, ndim: c_int) -> Result<&'a [T]> {
    match ndim {
        1..=3 => unsafe { list(name, first, ndim as usize) },
        _ => Err(Error::argument(format!("`{name}` is for {ndim} axes. A grid has 1, 2 or 3."))),
    }
}

pub unsafe fn text<'a>(name: &str, first: *const c_char) -> Result<std::borrow::Cow<'a, str>> {
    if first.is_null() { Err(null(name)) } else { Ok(unsafe { CStr::from_ptr(first) }.to_string_lossy()) }
}
