//! The state of ALG2, and its steps at each point.

use crate::fluid::Fluid;
use crate::triangles::{Triangles, Vector};
use mgrid::{Field, Grid};
use rayon::prelude::*;

/// Fluid counts as rigid below this share of the typical strain rate. On a grid, a little strain always seeps into the plug.
const RIGID: f64 = 3e-6;

#[derive(Clone)]
pub struct Flow {
    fluid: Fluid,
    penalty: f64,
    /// The strain rate that counts as a change of 1.
    typical_rate: f64,
    /// The stress plus the penalty times the strain rate. Both follow from it, so it is the whole state.
    load: Triangles,
    stress: Vec<Vector>,
}

fn length([x, z]: Vector) -> f64 {
    (x * x + z * z).sqrt()
}

impl Flow {
    pub fn at_rest(fluid: Fluid, penalty: f64, typical_rate: f64, grid: &Grid) -> Self {
        let load = Triangles::zeros(grid);
        Self { fluid, penalty, typical_rate, stress: load.vectors.clone(), load }
    }

    pub fn refined(self, grid: &Grid) -> Self {
        let load = self.load.refined(grid);
        Self { stress: vec![[0.0; 2]; load.vectors.len()], load, ..self }
    }

    /// Raises the penalty by a factor, and keeps the stress and the strain rate.
    pub fn stiffen(&mut self, factor: f64) {
        self.penalty *= factor;
        for (load, stress) in self.load.vectors.iter_mut().zip(&self.stress) {
            *load = [0, 1].map(|a| stress[a] + factor * (load[a] - stress[a]));
        }
    }

    /// Takes up a new velocity. Returns the root mean square of its gradient's distance from the strain rate.
    pub fn load(&mut self, u: &Field) -> f64 {
        let (mut loads, mut squares) = (std::mem::take(&mut self.load.vectors), 0.0);
        self.load.gradient(u, |t, gradient| {
            let new = [0, 1].map(|a| self.stress[t][a] + self.penalty * gradient[a]);
            squares += (new[0] - loads[t][0]).powi(2) + (new[1] - loads[t][1]).powi(2);
            loads[t] = new;
        });
        self.load.vectors = loads;
        (squares / self.stress.len() as f64).sqrt() / (self.penalty * self.typical_rate)
    }

    pub fn state(&mut self) -> &mut [f64] {
        self.load.vectors.as_flattened_mut()
    }

    /// Splits the load into a stress and a strain rate that obey the fluid's law exactly.
    pub fn shrink(&mut self) {
        let Self { fluid, penalty, .. } = *self;
        self.stress.par_iter_mut().zip(&self.load.vectors).with_min_len(1 << 14).for_each(
            |(stress, &load)| {
                let size = length(load);
                let kept = 1.0 - penalty * fluid.strain_rate(size, penalty) / size.max(f64::MIN_POSITIVE);
                *stress = load.map(|component| kept * component);
            },
        );
    }

    /// The balance of forces: `penalty laplacian(u) = div(penalty strain_rate - stress) - 1`.
    pub fn write_source(&self, source: &mut Field) {
        let (loads, per_penalty) = (&self.load.vectors, 1.0 / self.penalty);
        let unbalanced =
            |load: Vector, stress: Vector| [load[0] - 2.0 * stress[0], load[1] - 2.0 * stress[1]];
        self.load.divergence(|t| unbalanced(loads[t], self.stress[t]), source);
        source.mapv_inplace(|divergence| (divergence - 1.0) * per_penalty);
    }

    fn strain_rate(&self, t: usize) -> f64 {
        self.fluid.strain_rate(length(self.load.vectors[t]), self.penalty)
    }

    /// 1 on a triangle that has not yielded, and else 0.
    fn plug(&self, t: usize) -> f64 {
        f64::from(self.fluid.bingham > 0.0 && self.strain_rate(t) <= RIGID * self.typical_rate)
    }

    /// The share of the area that is rigid: the moving plug, and the fluid at rest in the corner.
    pub fn plug_fraction(&self) -> f64 {
        (0..self.stress.len()).map(|t| self.plug(t)).sum::<f64>() / self.stress.len() as f64
    }

    pub fn fields(&self, grid: &Grid) -> [(&'static str, Field); 3] {
        [
            ("strain_rate", self.load.on_vertices(grid, |t| self.strain_rate(t))),
            ("stress", self.load.on_vertices(grid, |t| length(self.stress[t]))),
            ("plug", self.load.on_vertices(grid, |t| self.plug(t))),
        ]
    }
}
