//! One level of the hierarchy, and the verbs of a cycle on it.

use super::pass::{Pass, Step};
use crate::mesh::Coarsening;
use crate::relax::{Banded, Colour, Order, Relaxation, Smoothing};
use crate::schedule::Workspace;
use crate::stencil::{Equations, Stencil};
use crate::storage::{Layout, Vector};
use crate::transfer::Transfer;
use std::iter::{repeat, repeat_n};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Instant;

/// A level's unknowns and right-hand side.
#[derive(Debug)]
pub(crate) struct State {
    pub u: Vector,
    pub f: Vector,
}

impl State {
    pub fn zeros(layout: &Layout) -> Self {
        Self { u: Vector::zeros(layout), f: Vector::zeros(layout) }
    }
}

/// What a level does with its equations.
#[derive(Debug)]
pub(crate) enum Role {
    /// Smooths, and hands the rest to a coarser level.
    Coarsen(Box<(Smoothing, Transfer)>),
    /// Hands them, as they are, to fewer ranks.
    Gather,
    Direct(Banded),
}

/// What a visit to a level starts from.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Start {
    Current,
    Zero,
}

/// Sweeps of a level's smoother, one after another.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Sweeps {
    pub count: usize,
    pub order: Order,
    /// A weight for each colour in turn. Those past its end take the level's.
    pub weights: &'static [f64],
}

impl Sweeps {
    pub fn new(count: usize, order: Order) -> Self {
        Self { count, order, weights: &[] }
    }
}

/// What a cycle does on one level.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Visit {
    pub down: Sweeps,
    pub up: Sweeps,
    /// The smoother's weight.
    pub weight: f64,
    /// Whether coarse points are relaxed before the others even where a chequerboard would do.
    pub coarse_first: bool,
    /// Whether a W or F cycle comes back to the level.
    pub is_repeated: bool,
}

/// A level: its equations, its values and its work space.
#[derive(Debug)]
pub(crate) struct Stage {
    pub stencil: Arc<Stencil>,
    pub state: State,
    pub role: Role,
    pub visit: Visit,
    /// Seconds in smoothing, restriction and prolongation, while they are being timed.
    pub seconds: Option<[f64; 3]>,
    /// Made on first use, since a fused cycle in one process needs none.
    work: Option<Vector>,
    workspaces: Vec<Workspace>,
    /// The bits of each row's sum of squared residuals.
    squares: Vec<AtomicU64>,
}

impl Stage {
    pub fn new(stencil: Arc<Stencil>, state: State, role: Role, visit: Visit) -> Self {
        Self {
            stencil,
            state,
            role,
            visit,
            seconds: None,
            work: None,
            workspaces: Vec::new(),
            squares: Vec::new(),
        }
    }

    pub fn coarsens(&self) -> bool {
        matches!(self.role, Role::Coarsen(_))
    }

    /// How each axis becomes the next level's, with this level's operator and values.
    pub fn coarsening(&mut self) -> Option<(&[Coarsening; 3], &Stencil, &mut State)> {
        let Role::Coarsen(parts) = &self.role else { return None };
        Some((&parts.1.axes, &self.stencil, &mut self.state))
    }

    pub fn smooth(&mut self, sweeps: Sweeps) {
        self.run(&self.steps([], &[sweeps], []), None, None);
    }

    pub fn restrict(&mut self, coarse: &mut State) {
        self.run(&[Step::Restrict], Some(coarse), None);
    }

    pub fn correct(&mut self, coarse: &mut State) {
        self.run(&[Step::Correct], Some(coarse), None);
    }

    pub fn smooth_and_restrict(&mut self, start: Start, coarse: &mut State) {
        let clear = (start == Start::Zero).then_some(Step::Clear);
        self.run(&self.steps(clear, &[self.visit.down], [Step::Restrict]), Some(coarse), None);
    }

    pub fn correct_and_smooth(&mut self, coarse: &mut State) {
        self.run(&self.steps([Step::Correct], &[self.visit.up], []), Some(coarse), None);
    }

    /// Ends one cycle and begins the next in a single pass. With `measure`, it notes the residual that it restricts.
    pub fn turn_around(&mut self, coarse: &mut State, measure: Option<&Equations>) {
        let steps = self.steps([Step::Correct], &[self.visit.up, self.visit.down], [Step::Restrict]);
        self.run(&steps, Some(coarse), measure);
    }

    /// `coarse.f = -R A P coarse.u`, if this level's `f` is zero.
    pub fn round_trip(&mut self, coarse: &mut State) {
        self.run(&[Step::Clear, Step::Correct, Step::Restrict], Some(coarse), None);
    }

    pub fn residual_norm(&mut self, equations: &Equations) -> f64 {
        self.run(&[Step::Measure], None, Some(equations));
        self.measured(equations)
    }

    /// The norm of `|A| |u|`, to which the round-off in a residual is proportional.
    pub fn magnitude_norm(&mut self, equations: &Equations) -> f64 {
        self.run(&[Step::Magnitude], None, Some(equations));
        self.measured(equations)
    }

    /// The norm that the last pass noted.
    pub fn measured(&self, equations: &Equations) -> f64 {
        equations.root(self.squares.iter().map(|row| f64::from_bits(row.load(Ordering::Relaxed))).sum())
    }

    pub fn solve_directly(&mut self, start: Start) {
        let clock = self.seconds.map(|_| Instant::now());
        let (Role::Direct(factors), State { u, f }) = (&mut self.role, &mut self.state) else { return };
        if start == Start::Zero {
            u.clear();
            factors.add_solution(f, u);
        } else {
            let work = self.work.get_or_insert_with(|| Vector::zeros(&u.layout));
            self.stencil.residual(u, f, work);
            factors.add_solution(work, u);
        }
        self.charge(Step::Clear, clock);
    }

    fn steps(
        &self,
        before: impl IntoIterator<Item = Step>,
        sweeps: &[Sweeps],
        after: impl IntoIterator<Item = Step>,
    ) -> Vec<Step> {
        let mut steps = Vec::with_capacity(16);
        steps.extend(before);
        if let Role::Coarsen(parts) = &self.role {
            for &Sweeps { count, order, weights } in sweeps {
                match &parts.0 {
                    Smoothing::Coloured(points) => {
                        let weights = weights.iter().copied().chain(repeat(self.visit.weight));
                        let colours = (0..count).flat_map(|_| points.colours(order)).zip(weights);
                        steps.extend(colours.flat_map(|(colour, weight)| self.turns(colour, weight)))
                    }
                    Smoothing::Zebra(zebras) if zebras.len() == 1 && zebras[0].goes_by_rows() => {
                        steps.extend((0..count).flat_map(|_| zebras[0].colours(order)).map(Step::Lines))
                    }
                    _ => steps.extend(repeat_n(Step::Sweep(order), count)),
                }
            }
        }
        steps.extend(after);
        steps
    }

    /// A row's two halves go in one step, unless the halo of the row must be filled between them.
    fn turns(&self, colour: Colour, weight: f64) -> impl Iterator<Item = Step> + use<> {
        let apart = self.stencil.layout.linked[2] && matches!(colour, Colour::Rows(_));
        let turns: &[_] = if apart { &[Some(0), Some(1)] } else { &[None] };
        turns.iter().map(move |&only| Step::Relax(Relaxation { colour, only, weight }))
    }

    /// Runs the steps in as few passes as it can: halos and timers need them apart.
    fn run(&mut self, steps: &[Step], mut coarse: Option<&mut State>, measure: Option<&Equations>) {
        let layout = &self.stencil.layout;
        if measure.is_some() {
            self.squares.resize_with(layout.n[0] * layout.n[1], AtomicU64::default);
        }
        let fuses = !layout.is_linked() && self.seconds.is_none() && !matches!(self.role, Role::Gather);
        let is_by_rows = |step: &Step| !matches!(step, Step::Sweep(_));
        for steps in steps.chunk_by(|a, b| fuses && is_by_rows(a) && is_by_rows(b)) {
            let clock = self.seconds.map(|_| Instant::now());
            self.run_together(steps, coarse.as_deref_mut(), measure);
            self.charge(steps[0], clock);
        }
    }

    fn run_together(&mut self, steps: &[Step], coarse: Option<&mut State>, measure: Option<&Equations>) {
        let Self { stencil, state: State { u, f }, role, work, workspaces, squares, .. } = self;
        let needs_work =
            matches!(role, Role::Gather) || matches!(steps, [Step::Sweep(_)]) || stencil.layout.is_linked();
        let work = needs_work.then(|| work.get_or_insert_with(|| Vector::sparse(&stencil.layout)));
        match (steps, role, work, coarse) {
            (&[Step::Sweep(order)], Role::Coarsen(parts), Some(work), _) => match &mut parts.0 {
                Smoothing::Jacobi(points) => points.jacobi(stencil, u, f, work),
                Smoothing::Lexicographic(points) | Smoothing::Coloured(points) => {
                    points.lexicographic(stencil, u, f, order)
                }
                Smoothing::Zebra(zebras) => {
                    let count = zebras.len();
                    (0..count).for_each(|n| zebras[order.nth(n, count)].sweep(stencil, u, f, work, order));
                }
            },
            ([Step::Restrict], Role::Gather, Some(work), Some(coarse)) => {
                stencil.residual(u, f, work);
                coarse.f.regroup_from(work);
            }
            ([Step::Correct], Role::Gather, Some(work), Some(coarse)) => {
                work.regroup_from(&coarse.u);
                u.combine(1.0, [(1.0, work)]);
            }
            (steps, role, shell, coarse) => {
                let parts = if let Role::Coarsen(parts) = role { Some(&**parts) } else { None };
                let measure = measure.map(|equations| (equations, &squares[..]));
                Pass { stencil, parts, f, measure }.run(steps, u, coarse, shell, workspaces);
            }
        }
    }

    fn charge(&mut self, step: Step, clock: Option<Instant>) {
        if let (Some(seconds), Some(clock)) = (&mut self.seconds, clock) {
            let column = match step {
                Step::Clear | Step::Relax(..) | Step::Lines(_) | Step::Sweep(_) => 0,
                Step::Restrict | Step::Measure | Step::Magnitude => 1,
                Step::Correct => 2,
            };
            seconds[column] += clock.elapsed().as_secs_f64();
        }
    }
}
