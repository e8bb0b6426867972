//! The cycle through the coarse levels.

use super::hierarchy::{Acceleration, AggregationRecipe};
use super::level::{Smoothed, Ties};
use crate::direct::Factors;
use crate::method::Smoother;
use crate::relax::Order;
use crate::report::LevelReport;
use crate::simd::{Buffer, Real, blend, dot, each_chunk, weighted_dot};
use std::time::Instant;

/// A coarse level.
#[derive(Debug)]
pub(super) struct Coarse<T> {
    /// To the level above.
    pub ties: Ties,
    /// Both have room for the ghosts, and then for the nodes that are left out, whose solution is zero.
    pub source: Buffer<T>,
    pub solution: Buffer<T>,
    pub task: Task<T>,
    /// Over all ranks.
    pub nodes: usize,
    pub seconds: Option<[f64; 3]>,
}

#[derive(Debug)]
pub(super) enum Task<T> {
    Cycle(Box<Cycler<T>>),
    Direct(Box<Factors>, Vec<f64>),
}

/// A level that hands on to a coarser one.
#[derive(Debug)]
pub(super) struct Cycler<T> {
    pub equations: Smoothed<T>,
    /// The first cycle's answer times the operator, and the residual that the last cycle left.
    image: Buffer<T>,
    residual: Buffer<T>,
    /// The second cycle's answer, if the level is visited twice.
    second: Option<Buffer<T>>,
}

impl<T: Real> Cycler<T> {
    pub fn new(equations: Smoothed<T>, is_repeated: bool) -> Self {
        let [image, residual] = [(); 2].map(|()| Buffer::zeros(equations.len));
        let second = is_repeated.then(|| Buffer::zeros(equations.len + equations.ghosts.len()));
        Self { equations, image, residual, second }
    }
}

/// Solves roughly for the first level's `source`, which it may overwrite.
pub(super) fn solve<T: Real>(levels: &mut [Coarse<T>], recipe: &AggregationRecipe) {
    let [Coarse { source, solution, task, seconds, .. }, coarser @ ..] = levels else { return };
    let Cycler { equations, image, residual, second } = match task {
        Task::Cycle(cycler) => &mut **cycler,
        Task::Direct(factors, values) => {
            return timed(seconds, 0, || {
                values.iter_mut().zip(&**source).for_each(|(value, source)| *value = source.wide());
                factors.solve(values);
                solution.iter_mut().zip(&*values).for_each(|(solution, &value)| *solution = T::of(value));
            });
        }
    };
    let source = &mut source[..equations.len];
    let mut cycle = |x: &mut [T], source: &[T], residual: &mut [T]| {
        timed(seconds, 0, || equations.smooth(Order::Forward, recipe.coarse_sweeps, x, source, residual));
        timed(seconds, 1, || {
            coarser[0].ties.restrict(&residual[..equations.unsettled], &mut coarser[0].source, |_| {})
        });
        solve(coarser, recipe);
        let Coarse { ties, solution, .. } = &coarser[0];
        timed(seconds, 2, || {
            each_chunk(&mut x[..equations.unsettled], |first, x| (ties.prolong(solution, first, x), []).1)
        });
        timed(seconds, 0, || equations.smooth(Order::Backward, recipe.coarse_sweeps, x, source, residual));
    };
    // What the residual is made orthogonal to: the answer itself in conjugate gradients, and its image otherwise.
    let (ranks, steps) = (&equations.ghosts.ranks, &equations.rows.steps);
    let test = |first: usize, answer: &[T], image: &[T], other: &[T]| match recipe.acceleration {
        Acceleration::ConjugateResiduals => weighted_dot(&steps[first..][..other.len()], image, other),
        _ => dot(other, &answer[first..]),
    };

    cycle(solution, source, residual);
    let [progress, length] = ranks.sum(each_chunk(image, |first, image| {
        let source = &source[first..][..image.len()];
        blend(image, 0.0, [(1.0, source), (-1.0, &residual[first..])]);
        [source, image].map(|other| test(first, solution, image, other))
    }));
    let by = if recipe.acceleration == Acceleration::None { 1.0 } else { quotient(progress, length) };
    let Some(second) = second else {
        each_chunk(&mut solution[..equations.len], |_, x| (blend(x, by, []), []).1);
        return;
    };
    each_chunk(source, |first, source| (blend(source, 1.0, [(-by, &image[first..])]), []).1);

    cycle(second, source, residual);
    let [progress, own_length, overlap] = ranks.sum(each_chunk(residual, |first, own_image| {
        let source = &source[first..][..own_image.len()];
        blend(own_image, -1.0, [(1.0, source)]);
        [source, own_image, &image[first..][..source.len()]]
            .map(|other| test(first, second, own_image, other))
    }));
    let share = quotient(overlap, length);
    // If the two answers are all but parallel, what tells them apart is round-off.
    let is_new = own_length - share * overlap > 1e3 * T::epsilon().wide() * own_length;
    let [by, second_by] = match quotient(progress, own_length - share * overlap) {
        _ if recipe.acceleration == Acceleration::None => [1.0; 2],
        second_by if is_new => [by - share * second_by, second_by],
        _ => [by, 0.0],
    };
    each_chunk(&mut solution[..equations.len], |first, x| {
        (blend(x, by, [(second_by, &second[first..])]), []).1
    });
}

/// A step along a direction with no length is no step.
fn quotient(progress: f64, length: f64) -> f64 {
    if length > 0.0 { progress / length } else { 0.0 }
}

/// Adds the time of some work to a column of a level's timers, if those run.
pub(super) fn timed<R>(seconds: &mut Option<[f64; 3]>, column: usize, work: impl FnOnce() -> R) -> R {
    let (clock, outcome) = (seconds.map(|_| Instant::now()), work());
    seconds
        .iter_mut()
        .zip(clock)
        .for_each(|(seconds, clock)| seconds[column] += clock.elapsed().as_secs_f64());
    outcome
}

impl<T: Real> Coarse<T> {
    pub fn report(&self) -> Option<LevelReport> {
        let (stencil_points, smoother) = match &self.task {
            Task::Cycle(cycler) => (cycler.equations.rows.width(), Some(Smoother::RedBlack)),
            Task::Direct(..) => (0, None),
        };
        Some(LevelReport::new(vec![self.nodes], stencil_points, smoother, self.seconds?))
    }
}
