//! The terms of the operator.

use crate::array::{inputs, mgrid_array};
use crate::solver::{call, mgrid_solver};
use crate::status::mgrid_status;
use crate::{names, pointer};
use mgrid_dynamic::{Product, Result, Term};
use std::ffi::c_int;

unsafe fn add<'a>(
    solver: *mut mgrid_solver,
    factor: &'a mgrid_array,
    term: impl FnOnce() -> Result<Term<'a>>,
) -> mgrid_status {
    unsafe {
        let product = || Ok(Product { factor: factor.input("factor")?, term: term()? });
        call(solver, product, |solver, product| solver.add_term(&product))
    }
}

/// Adds `factor * u` to the operator.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mgrid_add_u(solver: *mut mgrid_solver, factor: mgrid_array) -> mgrid_status {
    unsafe { add(solver, &factor, || Ok(Term::U)) }
}

/// Adds `factor * laplacian(u)`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mgrid_add_laplacian(solver: *mut mgrid_solver, factor: mgrid_array) -> mgrid_status {
    unsafe { add(solver, &factor, || Ok(Term::Laplacian)) }
}

/// Adds `factor * div(k grad u)`, with the harmonic mean of `k` on each face.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mgrid_add_diffusion(
    solver: *mut mgrid_solver,
    factor: mgrid_array,
    k: mgrid_array,
) -> mgrid_status {
    unsafe { add(solver, &factor, || k.input("k").map(Term::Diffusion)) }
}

/// The same with a `k` for each of the `ndim` axes. One with one more along its own axis is on the faces.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mgrid_add_diffusion_by_axis(
    solver: *mut mgrid_solver,
    factor: mgrid_array,
    ndim: c_int,
    k: *const mgrid_array,
) -> mgrid_status {
    unsafe { add(solver, &factor, || inputs("k", k, ndim).map(Term::DiffusionByAxis)) }
}

/// The same with a full tensor: `ndim * ndim` entries, row after row.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mgrid_add_tensor_diffusion(
    solver: *mut mgrid_solver,
    factor: mgrid_array,
    ndim: c_int,
    k: *const mgrid_array,
) -> mgrid_status {
    unsafe {
        let entries = || {
            let axes = pointer::per_axis("k", k, ndim)?.len();
            pointer::list("k", k, axes * axes)?.iter().map(|entry| entry.input("k")).collect::<Result<_>>()
        };
        add(solver, &factor, || entries().map(Term::TensorDiffusion))
    }
}

/// Adds `factor * div(velocity u)` by first-order upwind fluxes, from a velocity for each of the `ndim` axes.
/// One with one more along its own axis is on the faces.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mgrid_add_transport(
    solver: *mut mgrid_solver,
    factor: mgrid_array,
    ndim: c_int,
    velocity: *const mgrid_array,
) -> mgrid_status {
    unsafe { add(solver, &factor, || inputs("velocity", velocity, ndim).map(Term::Transport)) }
}

/// Adds `factor * velocity . grad u`, by first-order upwind differences, from a velocity for each of the `ndim` axes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mgrid_add_advection(
    solver: *mut mgrid_solver,
    factor: mgrid_array,
    ndim: c_int,
    velocity: *const mgrid_array,
) -> mgrid_status {
    unsafe { add(solver, &factor, || inputs("velocity", velocity, ndim).map(Term::Advection)) }
}

/// Adds `factor` times the central first derivative along an `mgrid_axis`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mgrid_add_slope(
    solver: *mut mgrid_solver,
    factor: mgrid_array,
    axis: c_int,
) -> mgrid_status {
    unsafe { add(solver, &factor, || names::axis(axis).map(Term::Slope)) }
}

/// Adds `factor` times the first derivative along an `mgrid_axis`, from the side that `velocity` comes from.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mgrid_add_upwind(
    solver: *mut mgrid_solver,
    factor: mgrid_array,
    axis: c_int,
    velocity: mgrid_array,
) -> mgrid_status {
    unsafe { add(solver, &factor, || Ok(Term::Upwind(names::axis(axis)?, velocity.input("velocity")?))) }
}

/// Adds `factor` times the second derivative along one `mgrid_axis` twice, or the mixed one along two.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mgrid_add_curvature(
    solver: *mut mgrid_solver,
    factor: mgrid_array,
    axis: c_int,
    other: c_int,
) -> mgrid_status {
    unsafe { add(solver, &factor, || Ok(Term::Curvature(names::axis(axis)?, names::axis(other)?))) }
}

/// Adds one entry of a stencil of your own: `factor` times u at an `offset` of -1, 0 or 1 along each of `ndim` axes.
///
/// Past a side, u is the value that the side's condition implies. Make the factor zero there to do without it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mgrid_add_stencil_entry(
    solver: *mut mgrid_solver,
    factor: mgrid_array,
    ndim: c_int,
    offset: *const c_int,
) -> mgrid_status {
    unsafe {
        let offset = || pointer::per_axis("offset", offset, ndim);
        add(solver, &factor, || Ok(Term::Neighbour(offset()?.iter().map(|&by| by as isize).collect())))
    }
}

/// Removes every term, so that those of the next time step can be added. The last solution stays as the guess.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mgrid_clear_operator(solver: *mut mgrid_solver) -> mgrid_status {
    unsafe { call(solver, || Ok(()), |solver, ()| solver.replace(Some(&[]), None)) }
}
