//! The derivative of a nonlinear operator, by differences: one call of the operator for each term.

use super::lines::{Lines, slots_of};
use super::nonlinear::{Nonlinear, with_scratch};
use super::rim::StandIn;
use crate::assemble::borders::Borders;
use crate::assemble::site::{Operator, Seen, Site};
use crate::operator::{CENTRE, Window, slot};
use crate::stencil::Term;
use crate::storage::Vector;

/// The steps by which one component is differenced. All are powers of two.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Differences {
    /// No less than the component's magnitude, or than either step.
    pub size: f64,
    /// The step of one neighbour, for its link.
    pub link: f64,
    /// The step, of either sign, of all the values together, for the sink.
    pub level: f64,
    /// Whether the link's step is so wide that it must be taken both ways.
    pub is_central: bool,
}

/// `N` around a state, as a linear operator.
pub(crate) struct Derivative<'a, const D: usize> {
    pub operator: &'a Nonlinear<'a, D>,
    /// The state, with its halo filled.
    pub u: &'a Vector,
    pub differences: &'a [Differences],
}

/// The operator along one run of points, at the state and a step away from it.
struct Differencer<'a, const D: usize> {
    operator: &'a Nonlinear<'a, D>,
    site: Site<'a, D>,
    /// The run's first point in its row, and its stand-ins.
    first: usize,
    stand_ins: &'a [StandIn],
    lines: &'a mut Lines,
    at_state: &'a mut [f64],
    ahead: &'a mut [f64],
    behind: &'a mut [f64],
    saved: &'a mut [f64],
    seen: Seen<D>,
}

impl<const D: usize> Derivative<'_, D> {
    /// Writes the coefficient of each term along the site, as links and row sums. `terms` is in the order of its slots.
    fn fill(&self, site: Site<'_, D>, terms: &[Term], out: &mut [f64]) -> Seen<D> {
        let ((row, points), len) = (self.operator.locate(site), site.along.len());
        let mut seen = Seen { read: 1 << CENTRE, used_default_relax: false, fault: None };
        let rim = self.operator.rim(row);
        if !rim.absent.is_empty() {
            out.fill(0.0);
        }
        let runs = rim.runs.iter().map(|run| run.start.max(points.start)..run.end.min(points.end));
        for run in runs.filter(|run| !run.is_empty()) {
            let within = run.start - points.start..run.end - points.start;
            let per_equation = terms.len() / self.differences.len();
            seen = self.on_run(site.part(within.clone()), seen, |differencer| {
                for term in &terms[..per_equation] {
                    let quotients = differencer.quotients(term, &self.differences[term.column]);
                    for (equation, quotients) in quotients.chunks(run.len()).enumerate() {
                        let start = (equation * per_equation + term.slot) * len;
                        out[start..][within.clone()].copy_from_slice(quotients);
                    }
                }
            });
        }
        seen
    }

    fn on_run(
        &self,
        site: Site<'_, D>,
        seen: Seen<D>,
        work: impl FnOnce(&mut Differencer<'_, D>),
    ) -> Seen<D> {
        with_scratch(|scratch| {
            let (operator, lines) = (self.operator, &mut scratch.lines);
            operator.gather(self.u, site, lines);
            self.differences
                .iter()
                .enumerate()
                .for_each(|(column, steps)| lines.round(column, D, steps.size));
            let (count, (row, points)) = (self.differences.len() * lines.len(), operator.locate(site));
            scratch.values.resize(4 * count, 0.0);
            let mut parts = scratch.values.chunks_mut(count);
            let [at_state, ahead, behind, saved] = std::array::from_fn(|_| parts.next().unwrap_or_default());
            let seen = merged(seen, operator.law.on(site, lines, at_state));
            let (first, stand_ins) = (points.start, operator.rim(row).stand_ins(&points));
            let mut differencer =
                Differencer { operator, site, first, stand_ins, lines, at_state, ahead, behind, saved, seen };
            work(&mut differencer);
            differencer.seen
        })
    }
}

fn merged<const D: usize>(seen: Seen<D>, more: Seen<D>) -> Seen<D> {
    Seen { read: seen.read | more.read, fault: seen.fault.or(more.fault), ..seen }
}

impl<const D: usize> Differencer<'_, D> {
    /// Each equation's derivative by one term. Where a step leaves the operator's range, it goes the other way.
    fn quotients(&mut self, term: &Term, differences: &Differences) -> &[f64] {
        let slot = slot(term.offset);
        // Two neighbours then widen the difference between them alike, so a flux keeps its symmetry.
        let step = match slot {
            CENTRE => differences.level,
            _ if slot > CENTRE => differences.link,
            _ => -differences.link,
        };
        let is_central = differences.is_central && slot != CENTRE;
        self.step(term.column, slot, step);
        let per_step = step.recip();
        let is_finite = self.ahead.iter().fold(true, |all, value| all & value.is_finite());
        if is_finite && !is_central {
            self.ahead
                .iter_mut()
                .zip(&*self.at_state)
                .for_each(|(ahead, here)| *ahead = (*ahead - here) * per_step);
            return self.ahead;
        }
        std::mem::swap(&mut self.ahead, &mut self.behind);
        self.step(term.column, slot, -step);
        std::mem::swap(&mut self.ahead, &mut self.behind);
        for ((ahead, &behind), &here) in self.ahead.iter_mut().zip(&*self.behind).zip(&*self.at_state) {
            *ahead = per_step
                * match (ahead.is_finite(), behind.is_finite()) {
                    (true, true) if is_central => 0.5 * (*ahead - behind),
                    (true, _) => *ahead - here,
                    (false, true) => here - behind,
                    (false, false) => 0.0,
                };
        }
        self.ahead
    }

    /// Evaluates into `ahead`, with one neighbour moved, or for the centre's slot with the whole window moved.
    fn step(&mut self, column: usize, slot: usize, by: f64) {
        if slot == CENTRE {
            // The lines are rounded so that this is undone exactly.
            self.shift_all(column, by);
            self.evaluate();
            return self.shift_all(column, -by);
        }
        let line = self.lines.line_mut(column, slot);
        let saved = &mut self.saved[..line.len()];
        saved.copy_from_slice(line);
        line.iter_mut().for_each(|value| *value += by);
        // A mirror image never differs from the point, and the coefficients that way may be anything.
        for mirror in
            self.stand_ins.iter().filter(|each| each.is_mirror && (each.column, each.slot) == (column, slot))
        {
            line[mirror.k - self.first] = saved[mirror.k - self.first];
        }
        self.evaluate();
        let line = self.lines.line_mut(column, slot);
        line.copy_from_slice(&self.saved[..line.len()]);
    }

    fn shift_all(&mut self, column: usize, by: f64) {
        for &slot in slots_of(D) {
            self.lines.line_mut(column, slot).iter_mut().for_each(|value| *value += by);
        }
    }

    fn evaluate(&mut self) {
        let seen = self.operator.law.on(self.site, self.lines, self.ahead);
        self.seen.read |= seen.read;
        self.seen.fault = self.seen.fault.or(seen.fault);
    }
}

impl<const D: usize> Operator<D> for Derivative<'_, D> {
    fn evaluate(&self, site: Site<'_, D>, windows: &[Window], out: &mut [f64]) -> Seen<D> {
        let len = site.along.len();
        let terms = Term::all(windows.len(), |_, offset| slots_of(D).contains(&slot(offset)));
        let mut coefficients = vec![0.0; terms.len() * len];
        let seen = self.fill(site, &terms, &mut coefficients);
        out.fill(0.0);
        for (term, coefficients) in terms.iter().zip(coefficients.chunks(len)) {
            let (window, slot) = (&windows[term.column], slot(term.offset));
            let value = if slot == CENTRE { window[CENTRE] } else { window[slot] - window[CENTRE] };
            out[term.row * len..].iter_mut().zip(coefficients).for_each(|(sum, a)| *sum += a * value);
        }
        seen
    }

    fn own_stencil(&self, site: Site<'_, D>, terms: &[Term], out: &mut [f64]) -> Option<Seen<D>> {
        Some(self.fill(site, terms, out))
    }

    fn borders(&self) -> Option<&Borders<'_, D>> {
        Some(&self.operator.borders)
    }

    fn is_exact(&self) -> bool {
        false
    }
}
