//! Flexible conjugate gradients (Notay, 2000) and generalised conjugate residuals (Eisenstat, Elman and Schultz, 1983).

use super::Precondition;
use super::residual::{Residual, System};
use crate::mesh::Nodes;
use crate::method::Krylov;
use crate::simd::{Real, blend, dot, inspect};
use crate::stencil::{Kernel, Stencil};
use crate::storage::{Peaks, State, Vector, each_strip, sum_strips};
use std::sync::Arc;

/// GCR restarts when its directions would take about this much memory, within `DIRECTIONS`.
const DIRECTION_BYTES: usize = 160 << 20;
const DIRECTIONS: [usize; 2] = [6, 60];

/// A rounded residual is recomputed once it has fallen this far. GCR must then restart, so it waits longer.
const RELIABLE_FALL: f64 = 3e-3;
const RELIABLE_FALL_IN_GCR: f64 = 3e-4;

/// Above this contrast, GCR divides each equation by its diagonal, so that the stiff ones do not rule its norm.
const STIFF: f64 = 1e4;

#[derive(Debug)]
struct Direction<T> {
    step: Vector<T>,
    /// The operator times the step.
    image: Vector<T>,
    /// The step's squared length, in the method's own inner product.
    length: f64,
}

/// A preconditioner and the Krylov method around it, both in the precision `T`. Vectors are made on first use.
#[derive(Debug)]
pub(crate) struct Basis<T> {
    pub preconditioner: Box<dyn Precondition<T>>,
    operator: Arc<Kernel<T>>,
    residual: Option<Residual<T>>,
    directions: Vec<Direction<T>>,
    /// The directions since the last restart.
    used: usize,
    /// GCR's weight on each equation, where they differ.
    metric: Option<Vector<T>>,
}

const STARTED: &str = "a step follows a start";

impl<T: Real> Basis<T> {
    pub fn new(preconditioner: Box<dyn Precondition<T>>, stencil: &Stencil) -> Self {
        let operator = preconditioner.operator().unwrap_or_else(|| stencil.narrowed());
        Self { preconditioner, operator, residual: None, directions: Vec::new(), used: 0, metric: None }
    }

    /// Lets go of the vectors, with whatever an overflow has left in them.
    pub fn clear(&mut self) {
        (self.residual, self.directions) = (None, Vec::new());
    }

    /// Forgets the directions and recomputes the residual. Returns its norm.
    pub fn restart(&mut self, system: System<'_>, solution: &mut State) -> f64 {
        self.used = 0;
        self.residual.get_or_insert_with(|| Residual::new(system)).recompute(system, solution)
    }

    /// The same, where the solution is zero and the source is balanced and has this norm.
    pub fn start_from_zero(&mut self, system: System<'_>, source: &Vector, norm: f64) {
        self.used = 0;
        self.residual.get_or_insert_with(|| Residual::new(system)).copy(system, source, norm);
    }

    /// The largest magnitude in each component of the preconditioner's answer to the residual: about the error.
    pub fn error(
        &mut self,
        System { equations, null_space, .. }: System<'_>,
        nodes: &[Nodes; 3],
    ) -> Vec<f64> {
        let Residual { state, scale, .. } = self.residual.as_mut().expect(STARTED);
        self.preconditioner.apply(state);
        null_space.centre(nodes, &mut state.u);
        let peaks = Peaks::new(equations.layout().components);
        equations.note_peaks(&state.u, 1.0 / *scale, &peaks);
        peaks.take(equations.layout())
    }

    /// One iteration. It notes how far it moved the solution, or was asked to, and returns the updated residual's norm.
    /// It returns none if it can go no further.
    pub fn step(
        &mut self,
        krylov: Krylov,
        system: System<'_>,
        solution: &mut State,
        moved: &Peaks,
    ) -> Option<f64> {
        let residual = self.residual.as_mut().expect(STARTED);
        match krylov {
            Krylov::Gcr if residual.has_fallen_to(RELIABLE_FALL_IN_GCR) => _ = self.restart(system, solution),
            Krylov::ConjugateGradients if residual.has_fallen_to(RELIABLE_FALL) => {
                residual.recompute(system, solution);
            }
            _ => {}
        }
        self.preconditioner.apply(&mut self.residual.as_mut().expect(STARTED).state);
        let progress = match krylov {
            Krylov::None => return Some(self.richardson(system, solution, moved)),
            Krylov::ConjugateGradients => self.conjugate_gradients(system, moved),
            Krylov::Gcr => self.conjugate_residuals(system, moved),
        };
        let (Direction { step, image, length }, residual) =
            (&self.directions[self.used - 1], self.residual.as_mut()?);
        (*length > 0.0)
            .then(|| residual.advance(system, &mut solution.u, (progress / length, step, image), moved))
    }

    /// The preconditioner's answer as it is, with the true residual after it.
    fn richardson(&mut self, system: System<'_>, solution: &mut State, moved: &Peaks) -> f64 {
        let Residual { state, scale, .. } = self.residual.as_ref().expect(STARTED);
        debug_assert_eq!(*scale, 1.0, "a rounded cycle has a Krylov method around it");
        system.equations.note_peaks(&state.u, 1.0, moved);
        solution.u.update_strips(|strip, u| {
            u.iter_mut().zip(state.u.strip(strip)).for_each(|(u, change)| *u += change.wide())
        });
        self.restart(system, solution)
    }

    /// Finds the next direction for a symmetric definite operator. Returns its product with the residual.
    fn conjugate_gradients(&mut self, system: System<'_>, moved: &Peaks) -> f64 {
        self.make_room(0);
        let Residual { state: State { u: answer, f: residual }, scale, .. } =
            self.residual.as_ref().expect(STARTED);
        let (layout, last) = (system.equations.layout(), &mut self.directions[0]);
        let [progress, overlap] = layout.ranks().sum(sum_strips(layout, |strip| {
            let [answer, residual, image] = [answer, residual, &last.image].map(|vector| vector.strip(strip));
            // One component's rows follow one another, and are taken as one.
            let (len, stride) = match layout.components {
                1 => (answer.len(), answer.len()),
                _ => (layout.component(0).len(), layout.row_len()),
            };
            (0..layout.components).fold([0.0; 2], |sums, component| {
                let starts = (component * len..answer.len()).step_by(stride);
                let (products, peak) =
                    inspect(starts.map(|at| [&answer[at..at + len], &residual[at..], &image[at..]]));
                moved.raise(component, peak / scale);
                [sums[0] + products[0], sums[1] + products[1]]
            })
        }));
        last.step.combine(if self.used == 0 { 0.0 } else { -overlap / last.length }, [(1.0, answer)]);
        (last.length, self.used) = (apply(&self.operator, &mut last.step, &mut last.image), 1);
        progress
    }

    /// The same for any operator. It works modulo the constants that balance a singular one's source.
    fn conjugate_residuals(&mut self, system: System<'_>, moved: &Peaks) -> f64 {
        let layout = system.equations.layout();
        let bytes = 2 * size_of::<T>() * layout.global_points() * layout.components;
        self.used %= (DIRECTION_BYTES / bytes).clamp(DIRECTIONS[0], DIRECTIONS[1]);
        self.make_room(self.used);
        if self.metric.is_none() && system.properties.contrast() > STIFF {
            self.metric = Some(diagonal_metric(system).narrowed());
        }
        let Residual { state, scale, .. } = self.residual.as_mut().expect(STARTED);
        system.equations.note_peaks(&state.u, 1.0 / *scale, moved);
        let (metric, (earlier, [new, ..])) = (self.metric.as_ref(), self.directions.split_at_mut(self.used))
        else {
            unreachable!("room was made")
        };
        std::mem::swap(&mut new.step, &mut state.u);
        apply(&self.operator, &mut new.step, &mut new.image);
        if system.properties.is_unsymmetric {
            system.null_space.project(system.equations, &mut new.image);
        }
        // The images stay close to orthogonal, so a few are taken out in each pass.
        for group in earlier.chunks(4) {
            let shares = products::<T, 4>(metric, &new.image, group.iter().map(|old| &old.image));
            let parts = || group.iter().zip(shares).map(|(old, share)| (-share / old.length, old));
            each_strip(layout, [new.image.slab(), new.step.slab()], |strip, [image, step]| {
                blend(image.strip(strip), 1.0, parts().map(|(share, old)| (share, old.image.strip(strip))));
                blend(step.strip(strip), 1.0, parts().map(|(share, old)| (share, old.step.strip(strip))));
                []
            });
        }
        let [progress, length] = products(metric, &new.image, [&state.f, &new.image].into_iter());
        (new.length, self.used) = (length, self.used + 1);
        progress
    }

    fn make_room(&mut self, index: usize) {
        if index == self.directions.len() {
            let [step, image] = [(); 2].map(|()| Vector::zeros(&self.operator.layout));
            self.directions.push(Direction { step, image, length: 0.0 });
        }
    }
}

/// `image = A step`. Returns their inner product.
fn apply<T: Real>(operator: &Kernel<T>, step: &mut Vector<T>, image: &mut Vector<T>) -> f64 {
    step.fill_halo();
    let own = each_strip(&operator.layout, [image.slab()], |strip, [image]| {
        operator.product_strip(strip, step, image.strip(strip));
        [dot(image.strip(strip), step.strip(strip))]
    });
    operator.layout.ranks().sum(own)[0]
}

/// The inner products of an image with up to `N` others.
fn products<'a, T: Real, const N: usize>(
    metric: Option<&Vector<T>>,
    image: &Vector<T>,
    others: impl Iterator<Item = &'a Vector<T>> + Clone + Sync,
) -> [f64; N] {
    debug_assert!(image.has_clean_ends());
    let own = sum_strips(&image.layout, |strip| {
        let (values, mut products) = (image.strip(strip), [0.0; N]);
        for (product, other) in products.iter_mut().zip(others.clone()) {
            *product = match metric {
                None => dot(values, other.strip(strip)),
                Some(metric) => crate::simd::weighted_dot(metric.strip(strip), values, other.strip(strip)),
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
