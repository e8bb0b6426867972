//! The fluxes of the last solution.

use crate::array::mgrid_array;
use crate::solver::{call, mgrid_solver};
use crate::status::mgrid_status;
use crate::{names, pointer};
use mgrid_dynamic::mgrid::ndarray::ArrayD;
use mgrid_dynamic::{Error, Output, Result, Solver, check_room, deliver};
use std::ffi::c_int;

/// The integral of `k du/dn` over an `mgrid_side`, with n outward: what comes in there.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mgrid_flux_through(
    solver: *mut mgrid_solver,
    side: c_int,
    flux: *mut f64,
) -> mgrid_status {
    let one = || Error::argument("a flux is through one side. Ask for each in turn.".into());
    unsafe {
        let arguments = || Ok((names::side(side)?.ok_or_else(one)?, pointer::room("flux", flux)?));
        call(solver, arguments, |solver, (side, flux)| {
            solver.flux_through(side).map(|found| _ = flux.write(found))
        })
    }
}

/// The integral of `k du/dn` over the faces round a mask, with n into it: what the region gives off.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mgrid_flux_into(
    solver: *mut mgrid_solver,
    mask: mgrid_array,
    flux: *mut f64,
) -> mgrid_status {
    unsafe {
        let arguments = || Ok((mask.mask("mask")?, pointer::room("flux", flux)?));
        call(solver, arguments, |solver, (mask, flux)| {
            solver.flux_into(&mask).map(|found| _ = flux.write(found))
        })
    }
}

/// Fills an array for each of the `ndim` axes with `k du/dx` along it, on the faces that cross it.
/// Each has one more along its own axis, and face i lies below point i. They must not overlap.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mgrid_face_fluxes(
    solver: *mut mgrid_solver,
    ndim: c_int,
    fluxes: *const mgrid_array,
) -> mgrid_status {
    let outputs = || unsafe {
        pointer::per_axis("fluxes", fluxes, ndim)?.iter().map(|array| array.output("fluxes")).collect()
    };
    let work = |solver: &mut dyn Solver, outputs: Vec<Output<'_>>| {
        let found = solver.face_fluxes()?;
        solver.ranks().agree(check_fit(&found, &outputs))?;
        found.iter().zip(outputs).try_for_each(|(found, output)| deliver(found.view(), output))
    };
    unsafe { call(solver, outputs, work) }
}

/// Before any is written.
fn check_fit(found: &[ArrayD<f64>], outputs: &[Output<'_>]) -> Result {
    if found.len() != outputs.len() {
        return Err(Error::argument(format!(
            "`fluxes` has {} arrays, and the grid {} axes.",
            outputs.len(),
            found.len()
        )));
    }
    found.iter().zip(outputs).try_for_each(|(found, output)| check_room(output, found.shape()))
}
