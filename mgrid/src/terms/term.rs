//! The vocabulary: each term, and its value at a point.

use super::faces::missing_axis;
use super::helpers::Helpers;
use super::parameter::{Mean, Parameter, Stored};
use crate::error::Result;
use crate::mesh::Axis;
use crate::operator::Named;

/// One term of an operator, without its factor. Each is described as the derive would write it.
///
/// ```
/// use mgrid::{Axis, terms::Term};
///
/// let dxz: Term = Term::Curvature(Axis::X, Axis::Z);
/// let wind: Term = Term::Advection([3.0.into(), 0.0.into()]);
/// ```
#[derive(Debug, Clone)]
#[non_exhaustive]
pub enum Term<const D: usize = 2> {
    /// `u`.
    U,
    /// `u` at an offset of -1, 0 or 1 along each axis. With its factor, it is an entry of a stencil of your own.
    Neighbour([isize; D]),
    /// `dx(u)` and so on: a central first derivative.
    Slope(Axis),
    /// `dxx(u)`, `dxz(u)` and so on: a second or mixed derivative.
    Curvature(Axis, Axis),
    /// `laplacian(u)`.
    Laplacian,
    /// `upwind_dx(v, u)` and so on: a first derivative from the side that `v` comes from.
    Upwind(Axis, Parameter<D>),
    /// `vx * upwind_dx(vx, u) + vz * upwind_dz(vz, u)`.
    Advection([Parameter<D>; D]),
    /// `div(k * grad(u))`.
    Diffusion(Parameter<D>),
    /// `dx(kx * dx(u)) + dz(kz * dz(u))`.
    DiffusionByAxis([Parameter<D>; D]),
    /// `div(K * grad(u))`, with a row and a column of `K` for each axis.
    TensorDiffusion([[Parameter<D>; D]; D]),
    /// `div(v * u)`. Beside diffusion of the opposite sign it carries `u` along `v`, and else against it.
    Transport([Parameter<D>; D]),
}

impl<const D: usize> Term<D> {
    /// Refuses an axis that the grid lacks, and a coefficient that is unusable wherever it is read.
    pub(super) fn check(&self) -> Result<()> {
        let has = |axis: &Axis| axis.position(D).map(|_| ()).ok_or_else(|| missing_axis::<D>(*axis));
        let at_points = |parameter: &Parameter<D>| parameter.check("a coefficient", None);
        match self {
            Self::U | Self::Neighbour(_) | Self::Laplacian => Ok(()),
            Self::Slope(axis) => has(axis),
            Self::Curvature(one, other) => has(one).and(has(other)),
            Self::Upwind(axis, velocity) => has(axis).and(at_points(velocity)),
            Self::Advection(velocity) => velocity.iter().try_for_each(at_points),
            Self::Diffusion(k) => at_points(k),
            Self::TensorDiffusion(tensor) => tensor.as_flattened().iter().try_for_each(at_points),
            Self::DiffusionByAxis(each) | Self::Transport(each) => each
                .iter()
                .zip(Axis::all(D))
                .try_for_each(|(one, &axis)| one.check("a coefficient", Some(axis))),
        }
    }

    pub(super) fn parameters(&self) -> &[Parameter<D>] {
        match self {
            Self::U | Self::Neighbour(_) | Self::Slope(_) | Self::Curvature(..) | Self::Laplacian => &[],
            Self::Upwind(_, one) | Self::Diffusion(one) => std::slice::from_ref(one),
            Self::Advection(each) | Self::DiffusionByAxis(each) | Self::Transport(each) => each,
            Self::TensorDiffusion(tensor) => tensor.as_flattened(),
        }
    }

    /// For a term that diffuses, a number with the sign of its conductivity at the level's point.
    pub(super) fn conductivity(&self, level: &impl Helpers<D>) -> Option<f64> {
        match self {
            Self::Laplacian => Some(1.0),
            Self::Curvature(one, other) if one == other => Some(1.0),
            Self::Diffusion(k) => Some(k.at("k", level)),
            Self::DiffusionByAxis(k) => Some(k.iter().map(|k| k.at("k", level)).sum()),
            Self::TensorDiffusion(tensor) => Some((0..D).map(|a| tensor[a][a].at("K", level)).sum()),
            _ => None,
        }
    }

    /// The value at the level's point. `downwind` gives 1 if a velocity carries `u` along itself, and else -1.
    #[inline(always)]
    pub(super) fn at(&self, level: &impl Helpers<D>, downwind: impl FnOnce() -> f64) -> f64 {
        match self {
            Self::U => level.neighbour([0; D]),
            Self::Neighbour(offset) => level.neighbour(*offset),
            Self::Slope(axis) => level.slope(*axis),
            Self::Curvature(one, other) => level.curvature((*one, *other)),
            Self::Laplacian => level.laplacian(),
            Self::Upwind(axis, velocity) => level.upwind(*axis, velocity.at("velocity", level)),
            Self::Advection(velocity) => {
                let mut sum = 0.0;
                for (component, &axis) in velocity.iter().zip(Axis::all(D)) {
                    let speed = component.at("velocity", level);
                    sum += speed * level.upwind(axis, speed);
                }
                sum
            }
            // With the field itself, the helper finds the conductances of a whole row at once.
            Self::Diffusion(Parameter(Stored::Points(k))) => level.div_k_grad(&Named("k", &**k)),
            Self::Diffusion(k) => level.div_k_grad(&k.at("k", level)),
            Self::DiffusionByAxis(k) => level.diffusion(
                #[inline(always)]
                |face| k[place_of::<D>(face.axis())].on(face, level.grid_shape(), Mean::Harmonic),
            ),
            Self::TensorDiffusion(tensor) => tensor_diffusion(tensor, level),
            Self::Transport(velocity) => transport(velocity, downwind(), level),
        }
    }
}

#[inline(never)]
fn tensor_diffusion<const D: usize>(tensor: &[[Parameter<D>; D]; D], level: &impl Helpers<D>) -> f64 {
    // The helper takes closures, whose shapes it cannot check. Reading each entry here does that.
    for entry in tensor.as_flattened() {
        entry.at("K", level);
    }
    level.div_tensor_grad(
        &tensor.each_ref().map(|row| row.each_ref().map(|entry| |index| entry.at_index(index))),
    )
}

#[inline(never)]
fn transport<const D: usize>(velocity: &[Parameter<D>; D], downwind: f64, level: &impl Helpers<D>) -> f64 {
    level.div_flux(
        #[inline(always)]
        |face| {
            let speed = velocity[place_of::<D>(face.axis())].on(face, level.grid_shape(), Mean::Linear);
            speed * face.upwind(downwind * speed)
        },
    )
}

/// The place of one of the grid's axes in an index: x is first and z is last.
#[inline(always)]
fn place_of<const D: usize>(axis: Axis) -> usize {
    (axis as usize).min(D - 1)
}
