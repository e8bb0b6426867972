//! What is true of an operator, checked on every row. Refusals and promises rest on these alone.

use super::{Equations, Neighbourhood, Term};
use crate::ranks::Reduction;
use crate::simd::{LANES, end_of_block, largest, vectorised};
use crate::storage::map_pieces;

/// Opposite links of a point that differ by more than this are a jump.
pub(super) const JUMP: f64 = 3.0;
const LARGE_JUMP: f64 = 10.0;

/// All ranks find the same. The default is true of no rows at all.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct Properties {
    pub is_unsymmetric: bool,
    /// Some link has the sign of a diagonal, as mixed derivatives give.
    pub has_positive_entries: bool,
    /// As in a wave problem, which may be indefinite.
    pub has_negative_sinks: bool,
    /// Some equation has the sign opposite to the usual one.
    pub has_inverted_rows: bool,
    /// The links along some axis jump or vanish.
    pub has_jumps: bool,
    pub has_large_jumps: bool,
    /// Some point lacks a link to a neighbour along an axis, so there may be several regions.
    pub has_gaps: bool,
    /// The largest diagonal, and the reciprocal of the smallest that is not zero.
    pub stiffness: f64,
    pub compliance: f64,
    /// The means of those diagonals, and of their reciprocals.
    pub mean_stiffness: f64,
    pub mean_compliance: f64,
    /// The largest entry without the row weights.
    pub unweighted_stiffness: f64,
    /// The mean square of the diagonals without them.
    pub mean_unweighted_square: f64,
}

impl Properties {
    pub fn of(equations: &Equations) -> Self {
        let (stencil, layout) = (&*equations.stencil, equations.layout());
        let around = Neighbourhood::of(stencil);
        let mirror = |term: &Term| stencil.find(term.column, term.row, term.offset.map(|by| -by));
        let pairs: Vec<_> = stencil
            .terms
            .iter()
            .filter(|term| !term.is_diagonal())
            .map(|term| (term, mirror(term)))
            .collect();
        let pieces = map_pieces(layout, |planes| {
            let (mut found, mut diagonals) = (Self::default(), vec![0.0; layout.row_len()]);
            let mut sums = [0.0; 4];
            for &((i, j), copies) in around.distinct(layout.rows(planes)).iter() {
                stencil.diagonal_row(i, j, &mut diagonals);
                vectorised(
                    #[inline(always)]
                    || {
                        found.add_diagonals(equations, (i, j), &diagonals);
                        sums.iter_mut()
                            .zip(moments(&diagonals, equations.per_weight_row(i, j)))
                            .for_each(|(sum, part)| *sum += copies as f64 * part);
                        for &pair in &pairs {
                            found.add_term(equations, &around, (i, j), pair, &diagonals);
                        }
                    },
                );
            }
            (found.to_numbers(), sums)
        });
        let mut all = std::array::from_fn(|n| pieces.iter().fold(0.0, |most, piece| piece.0[n].max(most)));
        layout.ranks().reduce(&mut all, Reduction::Max);
        let [count, sums @ ..] =
            layout.ranks().sum::<4>(std::array::from_fn(|n| pieces.iter().map(|piece| piece.1[n]).sum()));
        let [mean_stiffness, mean_compliance, mean_unweighted_square] = sums.map(|sum| sum / count.max(1.0));
        let mut found =
            Self { mean_stiffness, mean_compliance, mean_unweighted_square, ..Self::from_numbers(all) };
        for [component, axis] in crate::mesh::indices([0..layout.components, 0..3]) {
            let has_link = |by| stencil.find(component, component, step(axis, by)).is_some();
            found.has_gaps |= layout.global[axis] > 1 && !(has_link(-1) && has_link(1));
        }
        found
    }

    /// Whether it is an M-matrix: a network of conductances and one-way flows, with nothing but losses.
    pub fn is_network(&self) -> bool {
        !self.has_positive_entries && !self.has_negative_sinks
    }

    /// The ratio of the largest diagonal to the smallest.
    pub fn contrast(&self) -> f64 {
        (self.stiffness * self.compliance).max(1.0)
    }

    /// The contrast that most points feel. It is the whole for two materials in equal shares, and a few extreme points hardly move it.
    pub fn typical_contrast(&self) -> f64 {
        self.contrast().min(4.0 * self.mean_stiffness * self.mean_compliance)
    }

    #[inline(always)]
    fn add_diagonals(&mut self, equations: &Equations, (i, j): (usize, usize), diagonals: &[f64]) {
        let (layout, entries) = (equations.layout(), equations.stencil.table.row(i, j).values);
        self.stiffness = largest(self.stiffness, diagonals, diagonals, |diagonal, _| diagonal.abs());
        let least = -largest(f64::MIN, diagonals, diagonals, |diagonal, _| {
            if diagonal == 0.0 { f64::MIN } else { -diagonal.abs() }
        });
        self.compliance = self.compliance.max(1.0 / least);
        self.unweighted_stiffness =
            largest(self.unweighted_stiffness, diagonals, equations.per_weight_row(i, j), |diagonal, by| {
                (diagonal * by).abs()
            });
        for component in 0..layout.components {
            let sinks = &entries[layout.component(equations.stencil.sink_slot(component))];
            let diagonals = &diagonals[layout.component(component)];
            self.has_negative_sinks |= any(sinks, diagonals, |sink, diagonal| sink < -1e-13 * diagonal.abs());
            self.has_inverted_rows |= any(sinks, diagonals, is_inverted);
        }
    }

    #[inline(always)]
    fn add_term(
        &mut self,
        equations: &Equations,
        around: &Neighbourhood<'_>,
        (i, j): (usize, usize),
        (term, mirror): (&Term, Option<&Term>),
        diagonals: &[f64],
    ) {
        let stencil = &equations.stencil;
        let (layout, own, back) =
            (&stencil.layout, stencil.table.row(i, j).values, term.offset.map(|by| -by));
        let Some(other) = around.beside(i, j, term.offset) else { return };
        // Of a term and its mirror image, one does the comparing for both.
        let compares = mirror.is_none() || (term.offset, term.row) > (back, term.column);
        let is_axial = term.is_link() && term.offset.iter().filter(|&&by| by != 0).count() == 1;
        for parity in 0..2 {
            let lanes = layout.lanes_with_neighbour(parity, term.offset[2]);
            let at = |slot, by: isize| layout.in_row(slot, (2 * lanes.start + parity) as isize + by);
            let entries = &own[at(term.slot, 0)..][..lanes.len()];
            if term.is_link() && any(entries, entries, |entry, _| entry >= 0.0) {
                self.has_positive_entries |= any(entries, entries, |entry, _| entry > 0.0);
                self.has_gaps = self.has_gaps || (is_axial && any(entries, entries, |entry, _| entry == 0.0));
            }
            if self.has_positive_entries || !term.is_link() {
                let pairs = entries.iter().zip(&equations.per_weight_row(i, j)[at(term.row, 0)..]);
                self.unweighted_stiffness =
                    pairs.fold(self.unweighted_stiffness, |most, (entry, by)| most.max((entry * by).abs()));
            }
            if compares && !self.is_unsymmetric {
                let (backs, present) =
                    mirror.map_or((entries, 0.0), |mirror| (&other[at(mirror.slot, term.offset[2])..], 1.0));
                let triples = entries.iter().zip(backs).zip(&diagonals[at(term.row, 0)..]);
                self.is_unsymmetric = triples.fold(false, |any, ((entry, back), diagonal)| {
                    any | ((entry - present * back).abs() > 1e-7 * entry.abs() + 1e-10 * diagonal.abs())
                });
            }
            if let (true, Some(opposite)) =
                (is_axial && compares && !self.has_large_jumps && around.beside(i, j, back).is_some(), mirror)
            {
                let starts_at_wall = !layout.exists(2, (2 * lanes.start + parity) as isize + back[2]);
                let skipped = usize::from(starts_at_wall).min(lanes.len());
                let opposites = &own[at(opposite.slot, 0) + skipped..];
                let exceed =
                    |by: f64| move |a: f64, b: f64| (a.abs() > by * b.abs()) | (b.abs() > by * a.abs());
                if any(&entries[skipped..], opposites, exceed(JUMP)) {
                    (self.has_jumps, self.has_large_jumps) =
                        (true, any(&entries[skipped..], opposites, exceed(LARGE_JUMP)));
                }
            }
        }
    }

    fn to_numbers(self) -> [f64; 10] {
        let flags = [
            self.is_unsymmetric,
            self.has_positive_entries,
            self.has_negative_sinks,
            self.has_inverted_rows,
            self.has_jumps,
            self.has_large_jumps,
            self.has_gaps,
        ];
        let sizes = [self.stiffness, self.compliance, self.unweighted_stiffness];
        std::array::from_fn(|n| flags.get(n).map_or_else(|| sizes[n - flags.len()], |&flag| flag.into()))
    }

    fn from_numbers([flags @ .., stiffness, compliance, unweighted_stiffness]: [f64; 10]) -> Self {
        let [
            is_unsymmetric,
            has_positive_entries,
            has_negative_sinks,
            has_inverted_rows,
            has_jumps,
            has_large_jumps,
            has_gaps,
        ] = flags.map(|flag| flag > 0.0);
        Self {
            is_unsymmetric,
            has_positive_entries,
            has_negative_sinks,
            has_inverted_rows,
            has_jumps,
            has_large_jumps,
            has_gaps,
            stiffness,
            compliance,
            unweighted_stiffness,
            ..Self::default()
        }
    }
}

/// Whether the diagonal is negative, and not just through a negative sink beside ordinary links.
#[inline(always)]
pub(super) fn is_inverted(sink: f64, diagonal: f64) -> bool {
    (diagonal < 0.0) & (diagonal <= sink)
}

/// How many diagonals are not zero; and the sums of their sizes, of the reciprocals, and of the squares without weights.
#[allow(clippy::needless_range_loop)]
#[inline(always)]
fn moments(diagonals: &[f64], per_weights: &[f64]) -> [f64; 4] {
    let [mut counts, mut sums, mut reciprocals, mut unweighted] = [[0.0; LANES]; 4];
    for (block, per_weights) in
        diagonals.as_chunks::<LANES>().0.iter().zip(per_weights.as_chunks::<LANES>().0)
    {
        for lane in 0..LANES {
            let (size, count) = (block[lane].abs(), if block[lane] == 0.0 { 0.0 } else { 1.0 });
            counts[lane] += count;
            sums[lane] += size;
            reciprocals[lane] += count / (size + (1.0 - count));
            unweighted[lane] += (size * per_weights[lane]).powi(2);
        }
        end_of_block();
    }
    std::hint::black_box([counts, sums, reciprocals, unweighted]).map(|lanes| lanes.iter().sum())
}

fn step(axis: usize, by: isize) -> [isize; 3] {
    std::array::from_fn(|a| if a == axis { by } else { 0 })
}

/// Looks at every pair, so that the loop vectorises.
#[inline(always)]
fn any(a: &[f64], b: &[f64], test: impl Fn(f64, f64) -> bool) -> bool {
    a.iter().zip(b).fold(false, |any, (&a, &b)| any | test(a, b))
}
