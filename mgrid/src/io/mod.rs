//! Files: bare arrays and named variables here, and the rest through [`Field`](crate::Field),
//! [`Dataset`](crate::Dataset), [`Matrix`](crate::Matrix) and [`Settings`](crate::Settings).
//!
//! A write that fails leaves an existing file whole. A read checks what a header promises before it
//! allocates. Whatever is read may be packed by gzip, or come through a pipe; `-` is standard input.

// Each shared helper serves only some of the formats.
#![cfg_attr(not(all(feature = "npy", feature = "netcdf")), allow(dead_code))]

mod array;
pub(crate) mod atomic;
pub(crate) mod dataset;
mod field;
pub(crate) mod format;
mod input;
mod matrix_market;
pub(crate) mod messages;
#[cfg(feature = "netcdf")]
mod netcdf;
#[cfg(feature = "npy")]
mod npy;
mod output;
mod save;
#[cfg(feature = "settings-files")]
mod settings;
mod variable;
#[cfg(feature = "vtk")]
mod vtk;

pub use array::read_array;
#[cfg(feature = "npy")]
pub use npy::{read_npy, read_npz, write_npy};
pub use variable::Variable;
