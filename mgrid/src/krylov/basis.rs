//! Flexible conjugate gradients (Notay, 2000) and generalised conjugate residuals (Eisenstat, Elman and Schultz, 1983).

use super::Precondition;
use crate::null_space::NullSpace;
use crate::simd::{blend, dot};
use crate::stencil::{Equations, Properties};
use crate::storage::{Layout, Peaks, State, Vector, each_row, sum_rows};

/// GCR restarts when its directions would take about this much memory, within `DIRECTIONS`.
const DIRECTION_BYTES: usize = 160 << 20;
const DIRECTIONS: [usize; 2] = [6, 60];

/// The updated residual of a singular problem is balanced again once it has fallen this far.
const REBALANCE: f64 = 1e-5;

/// Above this contrast, GCR divides each equation by its diagonal, so that the stiff ones do not rule its norm.
const STIFF: f64 = 1e4;

/// What is being solved.
#[derive(Clone, Copy)]
pub(crate) struct System<'a> {
    pub equations: &'a Equations,
    pub null_space: &'a NullSpace,
    pub properties: &'a Properties,
}

#[derive(Debug)]
struct Direction {
    step: Vector,
    /// The operator times the step.
    image: Vector,
    /// The step's squared length, in the method's own inner product.
    length: f64,
}

/// The vectors of a Krylov method, kept between solves.
///
/// Each kind of step notes how far it moved the solution, or was asked to, and returns the updated residual's norm.
/// It returns none if it can go no further.
#[derive(Debug)]
pub(crate) struct Basis {
    /// The residual, and the preconditioner's answer to it.
    inner: State,
    directions: Vec<Direction>,
    /// The directions since the last restart.
    used: usize,
    /// The residual's norm when it was last balanced.
    balanced_at: f64,
    /// GCR's weight on each equation, where they differ.
    metric: Option<Vector>,
}

impl Basis {
    pub fn new(layout: &Layout) -> Self {
        Self { inner: State::zeros(layout), directions: Vec::new(), used: 0, balanced_at: 0.0, metric: None }
    }

    /// Forgets what depends on the operator's coefficients.
    pub fn forget_operator(&mut self) {
        self.metric = None;
    }

    /// Forgets the directions and recomputes the residual. Returns its norm.
    pub fn restart(&mut self, system: System<'_>, State { u, f }: &mut State) -> f64 {
        system.equations.stencil.residual(u, f, &mut self.inner.f);
        self.used = 0;
        self.balance(system)
    }

    /// The same, where the solution is zero and the source is balanced and has this norm.
    pub fn start_from_zero(&mut self, source: &Vector, norm: f64) {
        self.inner.f.combine(0.0, [(1.0, source)]);
        (self.used, self.balanced_at) = (0, norm);
    }

    fn balance(&mut self, system: System<'_>) -> f64 {
        system.null_space.project(system.equations, &mut self.inner.f);
        self.balanced_at = system.equations.norm(&self.inner.f);
        self.balanced_at
    }

    /// The preconditioner's answer to the residual, which is an estimate of the error.
    pub fn correction(&mut self, preconditioner: &mut dyn Precondition) -> &mut Vector {
        preconditioner.apply(&mut self.inner);
        &mut self.inner.u
    }

    /// The preconditioner's answer as it is, with the true residual after it.
    pub fn richardson(
        &mut self,
        system: System<'_>,
        preconditioner: &mut dyn Precondition,
        outer: &mut State,
        moved: &Peaks,
    ) -> Option<f64> {
        let correction = self.correction(preconditioner);
        system.equations.note_peaks(correction, moved);
        outer.u.combine(1.0, [(1.0, correction)]);
        Some(self.restart(system, outer))
    }

    /// For a symmetric definite operator.
    pub fn conjugate_gradients(
        &mut self,
        system: System<'_>,
        preconditioner: &mut dyn Precondition,
        outer: &mut State,
        moved: &Peaks,
    ) -> Option<f64> {
        preconditioner.apply(&mut self.inner);
        self.make_room(0);
        let (layout, State { u: answer, f: residual }, last) =
            (system.equations.layout(), &self.inner, &mut self.directions[0]);
        let [progress, overlap] = layout.ranks().sum(sum_rows(layout, |i, j| {
            moved.note(layout, answer.row(i, j), system.equations.weight_row(i, j).0, 1.0);
            [residual, &last.image].map(|other| dot(answer.row(i, j), other.row(i, j)))
        }));
        last.step.combine(if self.used == 0 { 0.0 } else { -overlap / last.length }, [(1.0, answer)]);
        last.length = apply(system.equations, &mut last.step, &mut last.image);
        self.used = 1;
        let length = last.length;
        (length > 0.0).then(|| self.advance(system, &mut outer.u, progress / length, moved))
    }

    /// For any operator. It works modulo the constants that balance a singular one's source.
    pub fn conjugate_residuals(
        &mut self,
        system: System<'_>,
        preconditioner: &mut dyn Precondition,
        outer: &mut State,
        moved: &Peaks,
    ) -> Option<f64> {
        let layout = system.equations.layout();
        system.equations.note_peaks(self.correction(preconditioner), moved);
        self.used %= (DIRECTION_BYTES / (16 * layout.global_points() * layout.components))
            .clamp(DIRECTIONS[0], DIRECTIONS[1]);
        self.make_room(self.used);
        if self.metric.is_none() && system.properties.contrast() > STIFF {
            self.metric = Some(diagonal_metric(system));
        }
        let (metric, (earlier, [new, ..])) = (self.metric.as_ref(), self.directions.split_at_mut(self.used))
        else {
            unreachable!("room was made")
        };
        std::mem::swap(&mut new.step, &mut self.inner.u);
        apply(system.equations, &mut new.step, &mut new.image);
        if system.properties.is_unsymmetric {
            system.null_space.project(system.equations, &mut new.image);
        }
        // The images stay close to orthogonal, so a few are taken out in each pass.
        for group in earlier.chunks(4) {
            let shares = products::<4>(metric, &new.image, group.iter().map(|old| &old.image));
            let parts = || group.iter().zip(shares).map(|(old, share)| (-share / old.length, old));
            each_row(layout, [&mut new.image, &mut new.step], |i, j, [image, step]| {
                blend(image, 1.0, parts().map(|(share, old)| (share, old.image.row(i, j))));
                blend(step, 1.0, parts().map(|(share, old)| (share, old.step.row(i, j))));
                []
            });
        }
        let [progress, length] = products(metric, &new.image, [&self.inner.f, &new.image].into_iter());
        (new.length, self.used) = (length, self.used + 1);
        (length > 0.0).then(|| self.advance(system, &mut outer.u, progress / length, moved))
    }

    fn make_room(&mut self, index: usize) {
        if index == self.directions.len() {
            let [step, image] = [(); 2].map(|()| Vector::zeros(&self.inner.u.layout));
            self.directions.push(Direction { step, image, length: 0.0 });
        }
    }

    /// Moves the solution along the last direction. Returns the new residual's norm.
    fn advance(&mut self, system: System<'_>, solution: &mut Vector, by: f64, moved: &Peaks) -> f64 {
        let (equations, along) = (system.equations, &self.directions[self.used - 1]);
        let [squares] =
            each_row(equations.layout(), [solution, &mut self.inner.f], |i, j, [solution, residual]| {
                moved.note(equations.layout(), along.step.row(i, j), equations.weight_row(i, j).0, by);
                blend(solution, 1.0, [(by, along.step.row(i, j))]);
                blend(residual, 1.0, [(-by, along.image.row(i, j))]);
                [equations.squares(i, j, residual)]
            });
        let norm = equations.root(squares);
        if norm < REBALANCE * self.balanced_at && !system.null_space.is_empty() {
            self.balance(system)
        } else {
            norm
        }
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

/// The inner products of an image with up to `N` others.
fn products<'a, const N: usize>(
    metric: Option<&Vector>,
    image: &Vector,
    others: impl Iterator<Item = &'a Vector> + Clone + Sync,
) -> [f64; N] {
    debug_assert!(image.has_clean_ends());
    let own = sum_rows(&image.layout, |i, j| {
        let (row, mut products) = (image.row(i, j), [0.0; N]);
        for (product, other) in products.iter_mut().zip(others.clone()) {
            *product = match metric {
                None => dot(row, other.row(i, j)),
                Some(metric) => crate::simd::weighted_dot(metric.row(i, j), row, other.row(i, j)),
            };
        }
        products
    });
    image.layout.ranks().sum(own)
}

fn diagonal_metric(system: System<'_>) -> Vector {
    let mut metric = Vector::zeros(system.equations.layout());
    metric.update(|i, j, row| {
        system.equations.stencil.diagonal_row(i, j, row);
        row.iter_mut()
            .filter(|diagonal| **diagonal != 0.0)
            .for_each(|diagonal| *diagonal = system.properties.stiffness / diagonal.abs());
    });
    metric
}
