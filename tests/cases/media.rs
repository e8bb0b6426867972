//! Seeded stand-ins for tomograms.

use crate::draw::{Draw, Size};
use crate::mesh::{Line, Mesh};
use crate::problem::{Equation, Problem, Role, Rule};
use crate::reference::assemble::assemble;
use crate::reference::row::floating_regions;

pub fn seeded(seed: u64) -> Draw {
    Draw::new("", seed, Size::Medium)
}

/// Square cells, in a box of length 1.
pub fn cells(shape: &[usize]) -> Mesh {
    Mesh {
        lines: shape.iter().map(|&n| Line::even(n, n as f64 / shape[0] as f64)).collect(),
        on_vertices: false,
    }
}

/// White noise, averaged with its neighbours so many times. Features are about twice the root of that across.
pub fn blurred_noise(draw: &mut Draw, mesh: &Mesh, passes: usize) -> Vec<f64> {
    let mut values = draw.noise(mesh);
    for axis in 0..mesh.dimensions() {
        let beside = |place| mesh.gaps(place, axis).map(|gap| gap.neighbour.unwrap_or(place));
        let neighbours: Vec<[usize; 2]> = (0..values.len()).map(beside).collect();
        for _ in 0..passes {
            let averaged =
                |(own, &[below, above]): (&f64, &[usize; 2])| (own + values[below] + values[above]) / 3.0;
            values = values.iter().zip(&neighbours).map(averaged).collect();
        }
    }
    values
}

/// Whether each value is among this share of the lowest.
pub fn lowest(values: &[f64], share: f64) -> Vec<bool> {
    let level =
        *values.to_vec().select_nth_unstable_by((share * values.len() as f64) as usize, f64::total_cmp).1;
    values.iter().map(|&value| value < level).collect()
}

pub fn off_unless(is_open: &[bool]) -> Vec<Role> {
    is_open.iter().map(|&is_open| if is_open { Role::Unknown } else { Role::Off }).collect()
}

/// Diffusion through the open cells, from 1 at the low end of x to 0 at the high end.
pub fn through_pores(mesh: &Mesh, is_open: &[bool]) -> Problem {
    let mut equation = Equation { roles: off_unless(is_open), ..Equation::laplace(mesh) };
    equation.walls[0] = [1.0, 0.0].map(|value| Rule::dirichlet(value).into());
    Problem { mesh: mesh.clone(), equations: vec![equation] }
}

pub fn fill_sealed_pores(problem: &mut Problem) {
    for place in floating_regions(&assemble(problem, &[])).into_iter().flatten() {
        problem.equations[0].roles[place] = Role::Off;
    }
}
