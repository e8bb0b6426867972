//! Conditions on the sides, and regions inside.

use crate::array::{mgrid_array, mgrid_number};
use crate::names;
use crate::solver::{call, mgrid_solver};
use crate::status::mgrid_status;
use mgrid_dynamic::{Boundary, Condition, Result};
use std::ffi::c_int;

unsafe fn add<'a>(
    solver: *mut mgrid_solver,
    boundary: impl FnOnce() -> Result<Boundary<'a>>,
) -> mgrid_status {
    unsafe { call(solver, boundary, |solver, boundary| solver.add_boundary(&boundary)) }
}

unsafe fn set<'a>(
    solver: *mut mgrid_solver,
    side: c_int,
    condition: impl FnOnce() -> Result<Condition<'a>>,
) -> mgrid_status {
    unsafe {
        add(solver, || Ok(Boundary::Side { side: names::side(side)?, part: None, condition: condition()? }))
    }
}

unsafe fn robin<'a>(a: &'a mgrid_array, b: &'a mgrid_array, g: &'a mgrid_array) -> Result<Condition<'a>> {
    unsafe { Ok(Condition::Robin { a: a.input("a")?, b: b.input("b")?, g: g.input("value")? }) }
}

/// Sets `u = value` on an `mgrid_side`, in place of its last condition. New values alone need no new set-up.
///
/// An array for a side has the grid's shape, or that shape without the axis that the side ends.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mgrid_set_dirichlet(
    solver: *mut mgrid_solver,
    side: c_int,
    value: mgrid_array,
) -> mgrid_status {
    unsafe { mgrid_set_robin(solver, side, mgrid_number(1.0), mgrid_number(0.0), value) }
}

/// Sets `du/dn = value`, along the outward normal.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mgrid_set_neumann(
    solver: *mut mgrid_solver,
    side: c_int,
    value: mgrid_array,
) -> mgrid_status {
    unsafe { mgrid_set_robin(solver, side, mgrid_number(0.0), mgrid_number(1.0), value) }
}

/// Sets `a u + b du/dn = value`. With arrays for `a` and `b`, the kind of condition can vary along the side.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mgrid_set_robin(
    solver: *mut mgrid_solver,
    side: c_int,
    a: mgrid_array,
    b: mgrid_array,
    value: mgrid_array,
) -> mgrid_status {
    unsafe { set(solver, side, || robin(&a, &b, &value)) }
}

/// Sets `k du/dn = value`: what comes in through each unit of area, with any transport.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mgrid_set_flux(
    solver: *mut mgrid_solver,
    side: c_int,
    value: mgrid_array,
) -> mgrid_status {
    unsafe { set(solver, side, || value.input("value").map(Condition::Flux)) }
}

/// Makes the box a part of unbounded space, in place of the conditions on all its sides.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mgrid_set_free_space(solver: *mut mgrid_solver) -> mgrid_status {
    unsafe { add(solver, || Ok(Boundary::FreeSpace)) }
}

/// Joins a side to the opposite one, which must be made periodic too. On vertices, the last repeats the first.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mgrid_set_periodic(solver: *mut mgrid_solver, side: c_int) -> mgrid_status {
    unsafe { set(solver, side, || Ok(Condition::Periodic)) }
}

/// Holds u at `values` at the points of a mask.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mgrid_hold(
    solver: *mut mgrid_solver,
    mask: mgrid_array,
    values: mgrid_array,
) -> mgrid_status {
    unsafe {
        add(solver, || Ok(Boundary::Hold { region: mask.mask("mask")?, values: values.input("values")? }))
    }
}

/// Takes the points of a mask out of the domain. No flux enters them, and the solution is zero there.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mgrid_switch_off(solver: *mut mgrid_solver, mask: mgrid_array) -> mgrid_status {
    unsafe { add(solver, || Ok(Boundary::SwitchOff { region: mask.mask("mask")? })) }
}

/// Gives u on the true surface of a body, which is where `level_set`, such as the signed distance, is negative.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mgrid_hold_inside(
    solver: *mut mgrid_solver,
    level_set: mgrid_array,
    values: mgrid_array,
) -> mgrid_status {
    unsafe {
        add(solver, || {
            Ok(Boundary::HoldInside {
                level_set: level_set.input("level_set")?,
                values: values.input("values")?,
            })
        })
    }
}

/// Insulates the true surface of such a body.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mgrid_switch_off_inside(
    solver: *mut mgrid_solver,
    level_set: mgrid_array,
) -> mgrid_status {
    unsafe { add(solver, || Ok(Boundary::SwitchOffInside { level_set: level_set.input("level_set")? })) }
}

/// Keeps u at or above a floor, in place of the last. Minus infinity is none.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mgrid_at_least(solver: *mut mgrid_solver, bound: mgrid_array) -> mgrid_status {
    unsafe { add(solver, || bound.input("bound").map(Boundary::AtLeast)) }
}

/// Keeps u at or below a ceiling, in place of the last. Infinity is none.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mgrid_at_most(solver: *mut mgrid_solver, bound: mgrid_array) -> mgrid_status {
    unsafe { add(solver, || bound.input("bound").map(Boundary::AtMost)) }
}

/// Goes back to no flux through any side, nothing inside, and no bounds.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mgrid_clear_boundaries(solver: *mut mgrid_solver) -> mgrid_status {
    unsafe { call(solver, || Ok(()), |solver, ()| solver.replace(None, Some(&[]))) }
}
