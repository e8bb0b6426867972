//! One operator for each dimension, driven by an equation's data.

use super::translate::field;
use crate::mesh::Mesh;
use crate::problem::{Equation, Nonlinearity};
use mgrid::prelude::*;
use std::array::from_fn;

pub struct Operator<const D: usize> {
    k: Field<D>,
    anisotropy: [f64; 3],
    velocity: Option<[Field<D>; D]>,
    sink: Field<D>,
    coupling: f64,
    nonlinearity: Option<Nonlinearity>,
    row_scale: Field<D>,
}

pub struct Pair<const D: usize>(pub [Operator<D>; 2]);

impl<const D: usize> Operator<D> {
    pub fn new(mesh: &Mesh, grid: &Grid<D>, equation: &Equation) -> Self {
        let speeds =
            |axis: usize| equation.velocity.iter().map(|velocity| velocity[axis]).collect::<Vec<_>>();
        let flows = equation.velocity.iter().any(|&velocity| velocity != [0.0; 3]);
        Self {
            k: field(mesh, grid, &equation.k),
            anisotropy: equation.anisotropy,
            velocity: flows.then(|| from_fn(|axis| field(mesh, grid, &speeds(axis)))),
            sink: field(mesh, grid, &equation.sink),
            coupling: equation.coupling,
            nonlinearity: equation.nonlinearity,
            row_scale: field(mesh, grid, &equation.row_scale),
        }
    }

    fn face_conductivity(&self, face: &mgrid::Face<D>) -> f64 {
        let factor =
            self.nonlinearity.map_or(1.0, |terms| terms.conductivity_factor(face.u() - terms.centre));
        self.anisotropy[(face.axis() as usize).min(D - 1)] * factor * face.mean(&self.k)
    }
}

macro_rules! operators {
    ($($d:literal, $($i:ident)*: $linear:ident, $nonlinear:ident, $system:ident;)*) => {$(
        impl Operator<$d> {
            /// One copy serves all three traits, which keeps the build short.
            #[inline(never)]
            fn at(&self, level: &Level<$d>, other_unknown: f64, [$($i),*]: [isize; $d]) -> f64 {
                let u = level.u($($i),*);
                let mut sum = level.value(&self.sink, $($i),*) * u + self.coupling * other_unknown;
                if let Some(terms) = self.nonlinearity {
                    sum += terms.reaction(u - terms.centre);
                }
                if let Some(velocity) = &self.velocity {
                    sum += level.advection(velocity.each_ref().map(|speed| level.value(speed, $($i),*)), $($i),*);
                }
                sum -= match self.anisotropy == [1.0; 3] && self.nonlinearity.is_none() {
                    true => level.div_k_grad(&self.k, $($i),*),
                    false => level.diffusion(|face| self.face_conductivity(face), $($i),*),
                };
                level.value(&self.row_scale, $($i),*) * sum
            }
        }

        impl $linear for Operator<$d> {
            fn differential_operator(&self, level: &Level<$d>, $($i: isize),*) -> f64 {
                self.at(level, 0.0, [$($i),*])
            }
        }

        impl $nonlinear for Operator<$d> {
            fn differential_operator(&self, level: &Level<$d>, $($i: isize),*) -> f64 {
                self.at(level, 0.0, [$($i),*])
            }
        }

        impl $system<2> for Pair<$d> {
            fn differential_operator(&self, [u, w]: &[Level<$d>; 2], $($i: isize),*) -> [f64; 2] {
                [self.0[0].at(u, w.u($($i),*), [$($i),*]), self.0[1].at(w, u.u($($i),*), [$($i),*])]
            }
        }
    )*};
}

operators! {
    1, i: LinearProblem1, NonlinearProblem1, LinearSystem1;
    2, i j: LinearProblem, NonlinearProblem, LinearSystem;
    3, i j k: LinearProblem3, NonlinearProblem3, LinearSystem3;
}
