//! The C interface. `include/mgrid.h` is generated from it, comments included.
//!
//! # Safety
//!
//! Every function has the same contract, which the header states. A pointer is null, or else it points to a live
//! handle from this library or to as many values as the other arguments say. Nothing else uses a handle or writes
//! an array during a call. Each `unsafe` block here rests on that, after the checks in `pointer` and `array`.

#![allow(unsafe_code, non_camel_case_types, clippy::missing_safety_doc)]

mod array;
mod boundary;
mod flux;
mod grid;
mod names;
mod operator;
mod pointer;
mod report;
mod solver;
mod status;
