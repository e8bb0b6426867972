//! Random choices, with notes of what was chosen.

use crate::case::Case;
use crate::mesh::Mesh;
use crate::problem::{Equation, Wall};
use fastrand::Rng;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Size {
    /// A few thousand unknowns.
    Small,
    /// 30,000 to 100,000 unknowns.
    Medium,
}

pub struct Draw {
    pub random: Rng,
    pub size: Size,
    notes: Vec<String>,
}

impl Draw {
    /// The stream depends on the family's name, so a new family leaves the others' problems as they are.
    pub fn new(family: &str, seed: u64, size: Size) -> Self {
        let seed = family.bytes().fold(seed, |seed, byte| Rng::with_seed(seed ^ u64::from(byte)).u64(..));
        Self { random: Rng::with_seed(seed), size, notes: Vec::new() }
    }

    pub fn chance(&mut self, probability: f64) -> bool {
        self.random.f64() < probability
    }

    pub fn between(&mut self, low: f64, high: f64) -> f64 {
        low + (high - low) * self.random.f64()
    }

    /// Ten to a power between these.
    pub fn decades(&mut self, low: f64, high: f64) -> f64 {
        10_f64.powf(self.between(low, high))
    }

    pub fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.random.usize(..choices.len())]
    }

    /// Adds to the description of the case.
    pub fn note(&mut self, note: impl Into<String>) {
        self.notes.push(note.into());
    }

    /// Poisson's equation with any walls and a source, and at times a mild conductivity, anisotropy or sink.
    pub fn ordinary(&mut self, mesh: &Mesh) -> Equation {
        let mut equation =
            Equation { walls: self.walls(mesh), source: self.source(mesh), ..Equation::laplace(mesh) };
        if self.chance(0.5) {
            let contrast = self.decades(0.2, 2.0);
            equation.k = self.conductivity(mesh, contrast);
        }
        if mesh.dimensions() > 1 && self.chance(0.15) {
            let (axis, ratio) = (self.random.usize(..mesh.dimensions()), self.decades(-2.0, 2.0));
            equation.anisotropy[axis] = ratio;
            self.note(format!("k times {ratio:.0e} along axis {axis}"));
        }
        if self.chance(0.2) {
            let sink = self.decades(-2.0, 4.0);
            equation.sink.fill(sink);
            self.note(format!("sink {sink:.0e}"));
        }
        equation
    }

    /// One solve of one linear equation: at times as a matrix, to another tolerance, or with `remove_mean`.
    pub fn case(&mut self, mesh: Mesh, equation: Equation) -> Case {
        Case {
            tolerance: self.pick(&[1e-10, 1e-10, 1e-10, 1e-8, 1e-6]),
            remove_mean: self.chance(0.3),
            as_matrix: self.chance(0.15),
            ..Case::new(mesh, [equation])
        }
    }

    /// Walls are Dirichlet, Neumann, Robin or periodic, and in lower case if they have a patch.
    pub fn describe(&self, case: &Case) -> String {
        let mesh = &case.problem.mesh;
        let cells: Vec<String> = mesh.lines.iter().map(|line| line.cells().to_string()).collect();
        let mut parts =
            vec![format!("{} {}", cells.join("x"), if mesh.on_vertices { "vertices" } else { "cells" })];
        for equation in &case.problem.equations {
            let axes = mesh.lines.iter().zip(&equation.walls);
            let pairs =
                axes.map(
                    |(line, walls)| {
                        if line.is_periodic { "PP".into() } else { walls.iter().map(letter).collect() }
                    },
                );
            parts.push(pairs.collect::<Vec<String>>().join(" "));
        }
        parts.extend(self.notes.iter().cloned());
        parts.extend(case.remove_mean.then(|| "remove_mean".into()));
        parts.extend(case.as_matrix.then(|| "matrix".into()));
        parts.push(format!("to {:.0e}", case.tolerance));
        parts.join(", ")
    }
}

fn letter(wall: &Wall) -> char {
    let letter = match (wall.rule.a, wall.rule.b) {
        (_, 0.0) => 'D',
        (0.0, _) => 'N',
        _ => 'R',
    };
    if wall.patch.is_some() { letter.to_ascii_lowercase() } else { letter }
}
