//! Krylov methods around the cycle. Both are flexible, so the cycle need not be symmetric.
//!
//! While they run, the finest level's `f` is the residual and its `u` the cycle's answer to it.

use crate::multigrid::Hierarchy;
use crate::relax::Start;
use crate::simd::{blend, dot};
use crate::stencil::Equations;
use crate::storage::{Layout, State, Vector, each_row};

/// GCR restarts when its directions would take about this much memory, within `DIRECTIONS`.
const DIRECTION_BYTES: usize = 400 << 20;
const DIRECTIONS: [usize; 2] = [10, 60];

#[derive(Debug)]
struct Direction {
    step: Vector,
    /// The operator times the step.
    image: Vector,
    /// The step's squared length, in the method's own inner product.
    length: f64,
}

/// The vectors of a Krylov method, kept between solves.
#[derive(Debug)]
pub(crate) struct Basis {
    /// The solution and the right-hand side.
    pub outer: State,
    directions: Vec<Direction>,
    /// The directions since the last restart.
    used: usize,
}

impl Basis {
    pub fn new(layout: &Layout) -> Self {
        Self { outer: State::zeros(layout), directions: Vec::new(), used: 0 }
    }

    /// Forgets the directions and recomputes the residual. Returns its norm.
    pub fn restart(
        &mut self,
        hierarchy: &mut Hierarchy<f64>,
        equations: &Equations,
        unbalanced: &[usize],
    ) -> f64 {
        let residual = &mut hierarchy.finest().f;
        equations.stencil.residual(&mut self.outer.u, &self.outer.f, residual);
        project(equations, residual, unbalanced);
        self.used = 0;
        equations.norm(residual)
    }

    fn make_room(&mut self, index: usize) {
        if index == self.directions.len() {
            let [step, image] = [(); 2].map(|()| Vector::zeros(&self.outer.u.layout));
            self.directions.push(Direction { step, image, length: 0.0 });
        }
    }

    /// One step of conjugate gradients. Returns the residual's norm, unless the operator proves indefinite.
    pub fn conjugate_gradients(
        &mut self,
        hierarchy: &mut Hierarchy<f64>,
        equations: &Equations,
    ) -> Option<f64> {
        hierarchy.cycle(Start::Zero);
        self.make_room(0);
        let (State { u: smoothed, f: residual }, last) = (hierarchy.finest(), &mut self.directions[0]);
        let [progress, overlap] = smoothed.dots([residual, &last.image]);
        last.step.combine(if self.used == 0 { 0.0 } else { -overlap / last.length }, [(1.0, smoothed)]);
        last.length = apply(equations, &mut last.step, &mut last.image);
        self.used = 1;
        (last.length > 0.0)
            .then(|| advance(equations, &mut self.outer.u, residual, last, progress / last.length))
    }

    /// One step of generalised conjugate residuals, which works modulo constants in the `unbalanced` components.
    pub fn conjugate_residuals(
        &mut self,
        hierarchy: &mut Hierarchy<f64>,
        equations: &Equations,
        unbalanced: &[usize],
    ) -> Option<f64> {
        hierarchy.cycle(Start::Zero);
        let bytes = 16 * equations.layout().global_points() * equations.layout().components;
        self.used %= (DIRECTION_BYTES / bytes).clamp(DIRECTIONS[0], DIRECTIONS[1]);
        self.make_room(self.used);
        let (State { u: smoothed, f: residual }, (earlier, rest)) =
            (hierarchy.finest(), self.directions.split_at_mut(self.used));
        let new = &mut rest[0];
        std::mem::swap(&mut new.step, smoothed);
        apply(equations, &mut new.step, &mut new.image);
        project(equations, &mut new.image, unbalanced);
        for old in earlier {
            let share = new.image.dots([&old.image])[0] / old.length;
            new.image.combine(1.0, [(-share, &old.image)]);
            new.step.combine(1.0, [(-share, &old.step)]);
        }
        let [progress, length] = new.image.dots([residual, &new.image]);
        (new.length, self.used) = (length, self.used + 1);
        (length > 0.0).then(|| advance(equations, &mut self.outer.u, residual, new, progress / length))
    }
}

fn project(equations: &Equations, residual: &mut Vector, components: &[usize]) {
    for &component in components {
        equations.balance(residual, component);
    }
}

/// `image = A step`. Returns their inner product.
fn apply(equations: &Equations, step: &mut Vector, image: &mut Vector) -> f64 {
    step.fill_halo();
    let own = each_row(equations.layout(), [image], |i, j, [row]| {
        equations.stencil.apply_row(i, j, step.around(i, j), row);
        [dot(row, step.row(i, j))]
    });
    equations.layout().ranks().sum(own)[0]
}

/// Moves the solution along a direction. Returns the new residual's norm.
fn advance(
    equations: &Equations,
    solution: &mut Vector,
    residual: &mut Vector,
    along: &Direction,
    by: f64,
) -> f64 {
    let [squares] = each_row(equations.layout(), [solution, residual], |i, j, [solution, residual]| {
        blend(solution, 1.0, [(by, along.step.row(i, j))]);
        blend(residual, 1.0, [(-by, along.image.row(i, j))]);
        [equations.squares(i, j, residual)]
    });
    equations.root(squares)
}
