//! The stencil of each point of a row, before any boundary condition is folded in.

use super::diagnose::diagnose;
use super::site::{Operator, Site, Surroundings};
use crate::boundary::Status;
use crate::error::{Error, Result};
use crate::mesh::from_core;
use crate::operator::{CENTRE, Conductances, GENERAL_FLUX, Window, slot};
use crate::simd::{Recycled, blend, same, vectorised};
use crate::stencil::Term;

/// Probes are large, so that a power of `u` stands out from the linear terms. Scaling by it is exact.
const PROBE: f64 = (1_u64 << 40) as f64;

/// How far the operator may be from its stencil, relative to the size of the terms.
pub(super) const ROUND_OFF: f64 = 1e-11;

/// The same for a stencil that was guessed, where a small change in a term must not pass unseen.
const LAST_BITS: f64 = 8.0 * f64::EPSILON;

/// How many distinct rows back an equal one is looked for: an edge, the inside and the other edge.
const REMEMBERED: usize = 4;

/// Values with no pattern, of both signs, and negative at the point itself.
pub(super) fn test_window(component: usize) -> Window {
    std::array::from_fn(|slot| {
        let size = 0.5 + ((slot + 27 * component + 1).pow(2) as f64 * 0.754_877_666_246_692_7).fract();
        if slot % 3 == 1 && slot % 4 != 0 { -size } else { size }
    })
}

/// Where a stencil must reproduce the operator.
#[derive(Clone, Copy, PartialEq)]
enum Check {
    /// At the points whose equations it gives.
    Unknowns,
    /// At all others too. A guess needs this, since a later row with the same answers will take it over.
    Everywhere,
}

/// Why reading stopped.
pub(super) enum Interruption {
    /// The operator reads these slots of the window, and the terms lack some.
    Wider(u32),
    /// Two rows differ on the coupling between them, so they cannot share it.
    Unsymmetric,
    Failed(Error),
}

impl From<Error> for Interruption {
    fn from(error: Error) -> Self {
        Self::Failed(error)
    }
}

/// A row's coefficients, term after term, each in index order. The diagonal term's are the sinks.
#[derive(Default)]
pub(super) struct RawRow {
    /// Equal rows have the same number.
    pub number: usize,
    pub coefficients: Recycled<f64>,
    /// The operator on the test windows. A row with the same answers has the same stencil.
    answers: Recycled<f64>,
}

/// Reads rows one after another: at the cost of one call for each point, if a row is like a recent one.
pub(super) struct Prober<'a, const D: usize> {
    operator: &'a dyn Operator<D>,
    terms: &'a [Term],
    slots: u32,
    tests: Vec<Window>,
    recent: Vec<RawRow>,
    /// Those of the last row, if the operator is constant.
    surroundings: Option<Surroundings>,
    /// The last row of an operator that gives its own stencil.
    stated: RawRow,
    count: usize,
    answers: Recycled<f64>,
    scratch: Recycled<f64>,
    /// The parts of the last diffusion operator that was read, and whether the one before had the same.
    factors: Recycled<f64>,
    shifts: Recycled<f64>,
    is_steady: bool,
}

impl<'a, const D: usize> Prober<'a, D> {
    pub fn new(operator: &'a dyn Operator<D>, terms: &'a [Term], components: usize) -> Self {
        let slots = terms.iter().fold(GENERAL_FLUX, |slots, term| slots | 1 << slot(term.offset));
        let tests = (0..components).map(test_window).collect();
        Self {
            operator,
            terms,
            slots,
            tests,
            recent: Vec::new(),
            surroundings: None,
            stated: RawRow::default(),
            count: 0,
            answers: Recycled::default(),
            scratch: Recycled::default(),
            factors: Recycled::default(),
            shifts: Recycled::default(),
            is_steady: false,
        }
    }

    pub fn read(&mut self, site: Site<'_, D>) -> Result<&RawRow, Interruption> {
        let surroundings = self.operator.is_constant().then(|| site.surroundings()).flatten();
        if std::mem::replace(&mut self.surroundings, surroundings)
            .is_some_and(|last| Some(last) == surroundings)
        {
            return Ok(&self.recent[0]);
        }
        self.stated.coefficients.resize(self.terms.len() * site.along.len(), 0.0);
        self.answers.resize(self.tests.len() * site.along.len(), 0.0);
        let stated = self.operator.own_stencil(site, self.terms, &mut self.stated.coefficients);
        let is_stated = stated.is_some();
        let seen = stated.unwrap_or_else(|| self.operator.evaluate(site, &self.tests, &mut self.answers));
        seen.check()?;
        if seen.read & !self.slots != 0 {
            return Err(Interruption::Wider(seen.read));
        }
        if is_stated {
            self.stated.number += 1;
            self.scratch.resize(site.along.len(), 0.0);
            subtract_neighbours(
                self.terms,
                &mut self.stated.coefficients,
                &mut self.scratch[..site.along.len()],
            );
            return Ok(&self.stated);
        }
        if let Some(known) = self.recent.iter().position(|row| same(&row.answers, &self.answers)) {
            self.recent[..=known].rotate_right(1);
            return Ok(&self.recent[0]);
        }
        if self.recent.len() < REMEMBERED {
            self.recent.push(RawRow::default());
        }
        self.recent.rotate_right(1);
        self.count += 1;
        self.recent[0].number = self.count;
        std::mem::swap(&mut self.recent[0].answers, &mut self.answers);
        self.recent[0].coefficients.resize(self.terms.len() * site.along.len(), 0.0);
        if !self.is_diffusion(site) {
            self.probe(site);
            if let Some((equation, k)) = self.first_misfit(site, ROUND_OFF, Check::Unknowns) {
                return Err(diagnose(self.operator, site.only(k), equation).into());
            }
        }
        Ok(&self.recent[0])
    }

    /// Reads an operator of the form `factor * diffusion + shift * u`, with a stand-in for the helper.
    /// That takes two calls, or none while the factors and shifts stay the same from row to row.
    fn is_diffusion(&mut self, site: Site<'_, D>) -> bool {
        let Some(row) =
            site.conductances.filter(|row| self.tests.len() == 1 && row.of_only_term(0, 0).is_some())
        else {
            return false;
        };
        if self.is_steady
            && self.fill_diffusion(row).is_some()
            && self.first_misfit(site, LAST_BITS, Check::Everywhere).is_none()
        {
            return true;
        }
        let (mut read, mut is_steady) = (0, true);
        for (part, (stand_in, u)) in
            [&mut self.factors, &mut self.shifts].into_iter().zip([(1.0, 0.0), (0.0, 1.0)])
        {
            self.scratch.resize(site.along.len(), 0.0);
            row.stand_in.set(Some(stand_in));
            read |= self.operator.evaluate(site, &[[u; 27]], &mut self.scratch).read;
            is_steady &= same(part, &self.scratch);
            std::mem::swap(part, &mut self.scratch);
        }
        row.stand_in.set(None);
        let fits = read & !(1 << CENTRE) == 0
            && self.fill_diffusion(row).is_some()
            && self.first_misfit(site, ROUND_OFF, Check::Everywhere).is_none();
        self.is_steady = is_steady && fits;
        fits
    }

    fn fill_diffusion(&mut self, row: &Conductances<'_, D>) -> Option<()> {
        let len = self.factors.len();
        for (term, out) in self.terms.iter().zip(self.recent[0].coefficients.chunks_mut(len)) {
            let steps: [isize; D] = from_core(term.offset);
            let Some(axis) = steps.iter().position(|&by| by != 0) else {
                out.copy_from_slice(&self.shifts);
                continue;
            };
            let products = self.factors.iter().zip(row.of_only_term(axis, usize::from(steps[axis] > 0))?);
            vectorised(
                #[inline(always)]
                || out.iter_mut().zip(products).for_each(|(out, (factor, face))| *out = factor * face.get()),
            );
        }
        Some(())
    }

    /// One call for each term. The point's own comes from ones all round, which makes a zero row sum exact.
    fn probe(&mut self, site: Site<'_, D>) {
        let (len, components) = (site.along.len(), self.tests.len());
        let (coefficients, per_equation) = (&mut self.recent[0].coefficients, self.terms.len() / components);
        self.scratch.resize(components * len, 0.0);
        let mut windows = vec![[0.0; 27]; components];
        for term in &self.terms[..per_equation] {
            match term.offset {
                [0, 0, 0] => windows[term.column].fill(PROBE),
                offset => windows[term.column][slot(offset)] = PROBE,
            }
            self.operator.evaluate(site, &windows, &mut self.scratch);
            windows[term.column].fill(0.0);
            for (equation, answers) in self.scratch.chunks(len).enumerate() {
                blend(
                    &mut coefficients[(equation * per_equation + term.slot) * len..][..len],
                    0.0,
                    [(1.0 / PROBE, answers)],
                );
            }
        }
        subtract_neighbours(self.terms, coefficients, &mut self.scratch[..len]);
        self.drop_false_sinks(site);
    }

    /// An operator that does not take differences first leaves round-off for a sink, which would anchor a floating
    /// region. Unlike a real sink, that is not in proportion to `u`.
    fn drop_false_sinks(&mut self, site: Site<'_, D>) {
        let (len, coefficients) = (site.along.len(), &mut self.recent[0].coefficients);
        for sink in self.terms.iter().filter(|term| term.is_diagonal()) {
            let links = self.terms.iter().filter(|term| term.row == sink.row && term.is_link());
            let is_doubtful = |coefficients: &[f64], k: usize| {
                let size = || links.clone().map(|term| coefficients[term.slot * len + k].abs()).sum::<f64>();
                coefficients[sink.slot * len + k] != 0.0
                    && coefficients[sink.slot * len + k].abs() <= LAST_BITS * size()
            };
            if (0..len).any(|k| is_doubtful(coefficients, k)) {
                let (mut windows, constant) = (vec![[0.0; 27]; self.tests.len()], self.tests[0][0]);
                windows[sink.column].fill(constant);
                self.operator.evaluate(site, &windows, &mut self.scratch);
                for (k, answer) in self.scratch[sink.row * len..][..len].iter().enumerate() {
                    let found = coefficients[sink.slot * len + k];
                    if is_doubtful(coefficients, k) && (answer / constant - found).abs() > 1e-6 * found.abs()
                    {
                        coefficients[sink.slot * len + k] = 0.0;
                    }
                }
            }
        }
    }

    /// The first equation and point at which the stencil does not give the operator's answer on the test windows.
    fn first_misfit(&mut self, site: Site<'_, D>, tolerance: f64, check: Check) -> Option<(usize, usize)> {
        let (len, RawRow { coefficients, answers, .. }) = (site.along.len(), &self.recent[0]);
        let tolerance = if self.operator.is_exact() { tolerance } else { f64::MAX };
        self.scratch.resize(2 * len, 0.0);
        let (predicted, size) = self.scratch.split_at_mut(len);
        for (equation, answers) in answers.chunks(len).enumerate() {
            let terms = self.terms.iter().filter(|term| term.row == equation);
            let tested = |term: &Term| {
                let test = &self.tests[term.column];
                test[slot(term.offset)] - if term.is_link() { test[CENTRE] } else { 0.0 }
            };
            let values = |term: &Term| &coefficients[term.slot * len..][..len];
            blend(predicted, 0.0, terms.clone().map(|term| (tested(term), values(term))));
            size.fill(0.0);
            for term in terms {
                vectorised(
                    #[inline(always)]
                    || size.iter_mut().zip(values(term)).for_each(|(size, a)| *size += 2.0 * a.abs()),
                );
            }
            let is_close = |predicted: f64, answer: f64, size: f64| {
                (predicted - answer).abs() <= (tolerance * size).min(f64::MAX)
            };
            let triples = predicted.iter().zip(answers).zip(&*size);
            if vectorised(
                #[inline(always)]
                || triples.fold(true, |all, ((&a, &b), &size)| all & is_close(a, b, size)),
            ) {
                continue;
            }
            let agrees = |k: usize| is_close(predicted[k], answers[k], size[k]);
            let matters = |k: usize| {
                let is_read_again = site.cut.is_none() && site.domain.is_clipped(site.point(k));
                let is_unknown = || matches!(site.domain.status(equation, site.point(k)), Status::Unknown);
                (check == Check::Everywhere && answers[k].is_finite()) || (!is_read_again && is_unknown())
            };
            if let Some(k) = (0..len).find(|&k| !agrees(k) && matters(k)) {
                return Some((equation, k));
            }
        }
        None
    }
}

/// For another component, turns the sum that stands in the place of the point's own coefficient into that.
fn subtract_neighbours(terms: &[Term], coefficients: &mut [f64], sums: &mut [f64]) {
    let len = sums.len();
    for own in terms.iter().filter(|term| term.offset == [0; 3] && !term.is_diagonal()) {
        let others =
            terms.iter().filter(|term| (term.row, term.column) == (own.row, own.column) && *term != own);
        blend(sums, 0.0, others.map(|term| (1.0, &coefficients[term.slot * len..])));
        blend(&mut coefficients[own.slot * len..][..len], 1.0, [(-1.0, &*sums)]);
    }
}
