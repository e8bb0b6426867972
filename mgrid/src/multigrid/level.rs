//! One level of the hierarchy, and the verbs of a cycle on it.

use super::coarsest::Coarsest;
use super::pass::{Pass, ResidualRows, Step};
use crate::mesh::Coarsening;
use crate::method::Smoother;
use crate::relax::{Smoothing, Start, Sweeps};
use crate::report::LevelReport;
use crate::schedule::Workspace;
use crate::simd::Real;
use crate::stencil::{Kernel, Stencil};
use crate::storage::{State, Vector};
use crate::transfer::Transfer;
use std::sync::Arc;
use std::time::Instant;

/// What a level does with its equations.
#[derive(Debug)]
pub(super) enum Task<T> {
    /// Smooths, and hands the rest to a coarser level.
    Coarsen(Box<Coarsener<T>>),
    /// Hands them, as they are, to fewer ranks.
    Agglomerate,
    Direct(Box<Coarsest>),
}

/// The parts of a level that coarsens.
#[derive(Debug)]
pub(super) struct Coarsener<T> {
    pub smoother: Smoother,
    pub smoothing: Smoothing<T>,
    pub transfer: Transfer<T>,
    pub down: Sweeps,
    pub up: Sweeps,
}

/// A level: its equations, its values and its work space.
#[derive(Debug)]
pub(crate) struct Level<T> {
    pub stencil: Arc<Kernel<T>>,
    pub state: State<T>,
    /// Seconds in smoothing, restriction and prolongation, while they are being timed.
    pub seconds: Option<[f64; 3]>,
    /// Whether a W or F cycle comes back to it.
    pub(super) is_repeated: bool,
    task: Task<T>,
    /// Made on first use, since a fused cycle in one process needs none.
    work: Option<Vector<T>>,
    workspaces: Vec<Workspace<T>>,
    steps: Vec<Step>,
}

impl<T: Real> Level<T> {
    pub(super) fn new(stencil: &Stencil, task: Task<T>, is_repeated: bool) -> Self {
        let (stencil, state) = (stencil.narrowed(), State::absent(&stencil.layout));
        Self {
            stencil,
            state,
            seconds: None,
            is_repeated,
            task,
            work: None,
            workspaces: Vec::new(),
            steps: Vec::new(),
        }
    }

    pub fn allocate(&mut self) {
        self.state = State::zeros(&self.stencil.layout);
    }

    fn coarsener(&self) -> Option<&Coarsener<T>> {
        if let Task::Coarsen(coarsener) = &self.task { Some(coarsener) } else { None }
    }

    pub fn coarsens(&self) -> bool {
        self.coarsener().is_some()
    }

    /// The sweeps before and after the coarse correction.
    fn sweeps(&self) -> Option<[Sweeps; 2]> {
        self.coarsener().map(|coarsener| [coarsener.down, coarsener.up])
    }

    /// What it is and where its time went, if it is being timed.
    pub fn report(&self) -> Option<LevelReport> {
        let smoother = self.coarsener().map(|coarsener| coarsener.smoother);
        Some(LevelReport::new(self.stencil.layout.shape(), self.stencil.width(), smoother, self.seconds?))
    }

    /// Zeroes whatever an overflow may have spoilt.
    pub(super) fn clear(&mut self) {
        self.state.u.values.fill(T::zero());
        self.state.f.values.fill(T::zero());
        (self.work, self.workspaces) = (None, Vec::new());
    }

    /// How each axis becomes the next level's, with this level's operator and values.
    pub(super) fn coarsening(&mut self) -> Option<(&[Coarsening; 3], &Kernel<T>, &mut State<T>)> {
        let Task::Coarsen(coarsener) = &self.task else { return None };
        Some((&coarsener.transfer.axes, &self.stencil, &mut self.state))
    }

    pub fn smooth(&mut self, sweeps: Sweeps) {
        self.run(None, [Some(sweeps)], None, None, None);
    }

    pub fn restrict(&mut self, coarse: &mut State<T>) {
        self.run(None, [], Some(Step::Restrict), Some(coarse), None);
    }

    pub fn correct(&mut self, coarse: &mut State<T>) {
        self.run(Some(Step::Correct), [], None, Some(coarse), None);
    }

    pub fn smooth_and_restrict(&mut self, start: Start, coarse: &mut State<T>) {
        let (clear, down) =
            ((start == Start::Zero).then_some(Step::Clear), self.sweeps().map(|[down, _]| down));
        self.run(clear, [down], Some(Step::Restrict), Some(coarse), None);
    }

    pub fn correct_and_smooth(&mut self, coarse: &mut State<T>) {
        self.run(Some(Step::Correct), [self.sweeps().map(|[_, up]| up)], None, Some(coarse), None);
    }

    /// Ends one cycle and begins the next in a single pass, and shows the residual that it restricts.
    pub fn turn_around(&mut self, coarse: &mut State<T>, observe: Option<&ResidualRows<'_, T>>) {
        let sweeps = self.sweeps().map_or([None; 2], |[down, up]| [Some(up), Some(down)]);
        self.run(Some(Step::Correct), sweeps, Some(Step::Restrict), Some(coarse), observe);
    }

    pub fn solve_directly(&mut self, start: Start) {
        let clock = self.seconds.map(|_| Instant::now());
        let (Task::Direct(factors), State { u, f }) = (&mut self.task, &mut self.state) else { return };
        if start == Start::Zero {
            u.combine(0.0, [(1.0, f)]);
            factors.solve(u);
        } else {
            let work = self.work.get_or_insert_with(|| Vector::zeros(&u.layout));
            self.stencil.residual(u, f, work);
            factors.solve(work);
            u.combine(1.0, [(1.0, work)]);
        }
        self.charge(Step::Clear, clock);
    }

    /// Runs a step, some sweeps and another step in as few passes as it can: timers need them apart.
    fn run<const N: usize>(
        &mut self,
        before: Option<Step>,
        sweeps: [Option<Sweeps>; N],
        after: Option<Step>,
        mut coarse: Option<&mut State<T>>,
        observe: Option<&ResidualRows<'_, T>>,
    ) {
        let mut steps = std::mem::take(&mut self.steps);
        steps.splice(.., before);
        for (coarsener, sweeps) in sweeps.into_iter().filter_map(|sweeps| self.coarsener().zip(sweeps)) {
            coarsener.smoothing.list(sweeps, |relaxation| steps.push(Step::Relax(relaxation)));
        }
        steps.extend(after);
        let layout = &self.stencil.layout;
        let fuses = layout.can_fuse() && self.seconds.is_none() && !matches!(self.task, Task::Agglomerate);
        // A coarse row needs residuals from beyond the rim, which are known only once that is done.
        let (restricts_apart, mut previous) = (layout.is_linked(), None);
        let share_a_pass = |a: &Step, b: &Step| {
            fuses && a.is_tiled() && b.is_tiled() && !(restricts_apart && matches!(b, Step::Restrict))
        };
        for steps in steps.chunk_by(share_a_pass) {
            let clock = self.seconds.map(|_| Instant::now());
            self.run_together((previous, steps), coarse.as_deref_mut(), observe);
            previous = steps.last().copied().filter(|_| restricts_apart);
            self.charge(steps[0], clock);
        }
        self.steps = steps;
    }

    fn run_together(
        &mut self,
        (previous, steps): (Option<Step>, &[Step]),
        coarse: Option<&mut State<T>>,
        observe: Option<&ResidualRows<'_, T>>,
    ) {
        let Self { stencil, state: State { u, f }, task, work, workspaces, .. } = self;
        let needs_work =
            matches!(task, Task::Agglomerate) || !steps[0].is_tiled() || stencil.layout.is_linked();
        let work = needs_work.then(|| work.get_or_insert_with(|| Vector::sparse(&stencil.layout)));
        match (steps[0], task, work, coarse) {
            (Step::Relax(sweep), Task::Coarsen(coarsener), Some(work), _) if !sweep.is_tiled() => {
                coarsener.smoothing.relax_whole(stencil, sweep, u, f, work);
            }
            (Step::Restrict, Task::Agglomerate, Some(work), Some(coarse)) => {
                stencil.residual(u, f, work);
                coarse.f.regroup_from(work);
            }
            (Step::Correct, Task::Agglomerate, Some(work), Some(coarse)) => {
                work.regroup_from(&coarse.u);
                u.combine(1.0, [(1.0, work)]);
            }
            (_, task, shell, coarse) => {
                let coarsener = if let Task::Coarsen(coarsener) = task { Some(&**coarsener) } else { None };
                Pass { stencil, coarsener, f, observe, previous }.run(steps, u, coarse, shell, workspaces);
            }
        }
    }

    fn charge(&mut self, step: Step, clock: Option<Instant>) {
        if let (Some(seconds), Some(clock)) = (&mut self.seconds, clock) {
            let column = match step {
                Step::Clear | Step::Relax(_) => 0,
                Step::Restrict => 1,
                Step::Correct => 2,
            };
            seconds[column] += clock.elapsed().as_secs_f64();
        }
    }
}
