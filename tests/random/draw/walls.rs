//! Random boundary conditions.

use super::Draw;
use crate::mesh::Mesh;
use crate::problem::{Equation, Patch, Rule, Wall};

impl Draw {
    pub fn walls(&mut self, mesh: &Mesh) -> Vec<[Wall; 2]> {
        let has_data = self.chance(0.75);
        (0..mesh.dimensions()).map(|axis| [(); 2].map(|()| self.wall(mesh, axis, has_data))).collect()
    }

    fn wall(&mut self, mesh: &Mesh, axis: usize, has_data: bool) -> Wall {
        let mut wall = Wall::from(self.rule(has_data));
        if wall.rule.g != 0.0 && self.chance(0.3) {
            wall.ripple = wall.rule.g;
        }
        if mesh.dimensions() > 1 && self.chance(0.1) {
            let (along, start) = ((axis + 1) % mesh.dimensions(), self.between(0.0, 0.7));
            let covers = mesh.sample(|position| (start..start + 0.25).contains(&position[along]));
            wall.patch = Some(Patch { covers, rule: self.rule(has_data) });
        }
        wall
    }

    fn rule(&mut self, has_data: bool) -> Rule {
        let value = if has_data { self.between(-1.0, 1.0) } else { 0.0 };
        match self.random.u8(..10) {
            0..4 => Rule::dirichlet(value),
            4..7 => Rule::neumann(0.0),
            7 => Rule::neumann(value),
            _ => {
                let transfer = self.decades(-1.0, 3.0);
                Rule::robin(transfer, 1.0, transfer * value)
            }
        }
    }

    /// Gives `u` on the left wall. The first axis must not be periodic.
    pub fn anchor(&mut self, equation: &mut Equation) {
        equation.walls[0][0] = Rule::dirichlet(self.between(-1.0, 1.0)).into();
    }

    /// Leaves nothing that fixes the level of `u`.
    pub fn set_afloat(&mut self, equation: &mut Equation) {
        equation.sink.fill(0.0);
        self.note("then set afloat, with no sink");
        for wall in equation.walls.iter_mut().flatten() {
            *wall = Rule::neumann(if self.chance(0.2) { self.between(-1.0, 1.0) } else { 0.0 }).into();
        }
    }
}
