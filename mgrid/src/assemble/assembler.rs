//! Building the tables of coefficients and weights, row by row.

use super::borders::Borders;
use super::diagonal::check_diagonals;
use super::fold::{Folder, Lift};
use super::probe::{Interruption, Prober, RawRow};
use super::site::{Operator, Site};
use crate::boundary::{Domain, Status};
use crate::operator::{CENTRE, Room, slot};
use crate::simd::{Recycled, vectorised};
use crate::stencil::{Equations, SharedPiece, SharedRows, Term};
use crate::storage::{Table, TableBuilder};
use std::array::from_fn;
use std::ops::Range;

pub(super) struct Assembler<'a, const D: usize> {
    operator: &'a dyn Operator<D>,
    domain: &'a Domain<D>,
    borders: &'a Borders<'a, D>,
    folder: Folder<'a, D>,
    terms: &'a [Term],
    /// A bit for each slot of the window that has a term.
    slots: u32,
    scales: &'a [f64],
    /// The volumes of the points along each axis, relative to the mean.
    volumes: [Vec<f64>; 3],
}

/// The rows of the stencil in either form, the weights and their reciprocals, and the lifts.
pub(super) type Piece = (TableBuilder, Option<SharedPiece>, (TableBuilder, TableBuilder), Recycled<Lift>);

/// What sets a row of equations apart from the operator's own stencil.
#[derive(Default)]
struct Changes {
    /// For each point, the slots whose terms fall away, or `CENTRE` for all of them. Empty if none do.
    cut_off: Recycled<u32>,
    /// For each point that is folded, its place in the row and then its terms.
    folded: Recycled<f64>,
    /// For each equation of a folded point whose volume is not whole: the equation, the place, and the share.
    shares: Vec<[f64; 3]>,
}

impl<'a, const D: usize> Assembler<'a, D> {
    pub fn new(
        operator: &'a dyn Operator<D>,
        borders: &'a Borders<'a, D>,
        terms: &'a [Term],
        scales: &'a [f64],
    ) -> Self {
        let (domain, metrics) = (borders.domain, &borders.sites.metrics);
        let spacing = crate::mesh::to_core(domain.grid.spacing(), 1.0);
        let volumes = from_fn(|a| {
            metrics[a].iter().map(|metric| (metric.to_face[0] + metric.to_face[1]) / spacing[a]).collect()
        });
        let slots = terms.iter().fold(0, |slots, term| slots | 1 << slot(term.offset));
        Self { operator, domain, borders, folder: Folder::new(domain, terms), terms, slots, scales, volumes }
    }

    pub fn piece(
        &self,
        planes: Range<usize>,
        mut shared: Option<SharedRows<'_>>,
    ) -> Result<Piece, Interruption> {
        let layout = &self.domain.layout;
        let mut rows = Table::builder(&layout.with_components(self.terms.len()), planes.len());
        let [mut weights, mut per_weights] = from_fn(|_| Table::builder(layout, planes.len()));
        let [mut of_rows, mut of_borders] =
            from_fn(|_| Prober::new(self.operator, self.terms, layout.components));
        let (mut changes, mut lifts, mut key) =
            (Changes::default(), Recycled::default(), Recycled::default());
        let (mut natural, mut diagonals) =
            (Recycled::filled(0.0, layout.n[2]), Recycled::filled(0.0, layout.component(0).len()));
        let room = Room::new::<D>(&self.borders.sites.metrics[2]);
        for (i, j) in layout.rows(planes) {
            let (site, volume) = (self.borders.sites.row(i, j), self.volumes[0][i] * self.volumes[1][j]);
            let raw = site.remembering(&room, |site| of_rows.read(site))?;
            self.find_changes((i, j), raw, &mut of_borders, (&mut changes, &mut lifts))?;

            // Rows with the same key are equal.
            key.clear();
            key.extend([volume, changes.shares.len() as f64]);
            key.extend(changes.shares.as_flattened().iter().copied());
            per_weights.push(&key, |row| {
                self.fill_weights(volume, (&changes.shares, &[]), &mut natural, row);
                Equations::invert(row);
            });
            extend_by_bits(&mut key, &changes.cut_off, CENTRE);
            weights.push(&key, |row| {
                self.fill_weights(volume, (&changes.shares, &changes.cut_off), &mut natural, row)
            });
            let mut fill = |row: &mut [f64]| {
                self.fill_terms((raw, volume), &changes, &mut natural, row);
                check_diagonals(self.terms, site, (row, &changes.cut_off), &mut diagonals)
            };
            if let Some(shared) = &mut shared {
                shared.try_push(&mut fill)?.then_some(()).ok_or(Interruption::Unsymmetric)?;
                continue;
            }
            key.clear();
            key.extend([raw.number as f64, volume, changes.folded.len() as f64]);
            key.extend(changes.folded.iter().copied());
            key.extend(changes.cut_off.iter().map(|&slots| f64::from(slots)));
            rows.try_push(&key, fill)?;
        }
        Ok((rows, shared.map(|shared| shared.piece), (weights, per_weights), lifts))
    }

    fn find_changes(
        &self,
        (i, j): (usize, usize),
        raw: &RawRow,
        prober: &mut Prober<'_, D>,
        (changes, lifts): (&mut Changes, &mut Recycled<Lift>),
    ) -> Result<(), Interruption> {
        let (site, [off, held]) = (self.borders.sites.row(i, j), self.domain.regions_around(i, j));
        let (len, components) = (site.along.len(), self.scales.len());
        let Changes { cut_off, folded, shares } = changes;
        cut_off.clear();
        folded.clear();
        shares.clear();
        // In a scalar problem, a link to a point that is off just falls away.
        if components == 1 && off.iter().chain(held).fold(0, |any, slots| any | slots) != 0 {
            cut_off.extend(off.iter().map(|slots| slots & self.slots));
            cut_off.resize(len, 0);
            cut_off.iter_mut().zip(held).for_each(|(slots, held)| *slots |= held & 1 << CENTRE);
        }
        self.each_to_fold(site, [off, held], |k| {
            if cut_off.get(k).is_some_and(|slots| slots >> CENTRE & 1 == 1) {
                return Ok(());
            }
            folded.push(k as f64);
            let start = folded.len();
            folded.resize(start + self.terms.len(), 0.0);
            for equation in 0..components {
                let (point, row, terms) = (site.point(k), ([i, j, k], equation), &mut folded[start..]);
                if !matches!(self.domain.status(equation, point), Status::Unknown) {
                    shares.push([equation as f64, k as f64, 0.0]);
                } else if let Some(volume) = self.borders.at(point, equation) {
                    let raw = prober.read(volume.site())?;
                    self.folder.fold(|slot| raw.coefficients[slot], row, terms, lifts);
                    self.borders.lift_fluxes(self.operator, &volume, row, lifts)?;
                    let own = &mut terms[equation * self.folder.per_equation..][..self.folder.per_equation];
                    own.iter_mut().for_each(|term| *term *= volume.share);
                    shares.extend((volume.share != 1.0).then_some([equation as f64, k as f64, volume.share]));
                } else {
                    self.folder.fold(|slot| raw.coefficients[slot * len + k], row, terms, lifts);
                }
            }
            Ok(())
        })
    }

    /// Visits the points of a row that have a ghost, a given value or a border in their equations.
    fn each_to_fold(
        &self,
        site: Site<'_, D>,
        [off, held]: [&[u32]; 2],
        visit: impl FnMut(usize) -> Result<(), Interruption>,
    ) -> Result<(), Interruption> {
        let (domain, len, components) = (self.domain, site.along.len(), self.scales.len());
        let is_near_side = |axis: usize, index: isize| {
            let reach = isize::from(domain.has_vertices());
            domain.period[axis] == 1
                || domain.is_at_side(axis, index - reach)
                || domain.is_at_side(axis, index + reach)
        };
        if domain.layout.axes().iter().any(|&axis| axis < 2 && is_near_side(axis, site.outer[axis].index)) {
            return (0..len).try_for_each(visit);
        }
        let off = if components > 1 { off } else { &[] };
        let is_near = |slots: &[u32], k: usize| {
            slots
                .get(k * components..(k + 1) * components)
                .is_some_and(|own| own.iter().any(|own| own & self.slots != 0))
        };
        let is_border = |k| {
            !self.borders.is_plain_inside && (0..components).any(|c| self.borders.is_border(site.point(k), c))
        };
        let is_plain_inside = off.is_empty() && held.is_empty() && self.borders.is_plain_inside;
        let middle = if is_plain_inside { len.min(2) } else { len };
        let candidates = (0..middle).chain(middle.max(len.saturating_sub(2))..len);
        let is_special = |&k: &usize| {
            is_near_side(2, site.along[k].index) || is_near(held, k) || is_near(off, k) || is_border(k)
        };
        candidates.filter(is_special).try_for_each(visit)
    }

    fn fill_weights(
        &self,
        volume: f64,
        (shares, cut_off): (&[[f64; 3]], &[u32]),
        natural: &mut [f64],
        row: &mut [f64],
    ) {
        let layout = &self.domain.layout;
        for (equation, scale) in self.scales.iter().enumerate() {
            natural
                .iter_mut()
                .zip(&self.volumes[2])
                .for_each(|(weight, share)| *weight = scale * volume * share);
            cut(natural, cut_off, CENTRE);
            for &[_, k, share] in shares.iter().filter(|each| each[0] as usize == equation) {
                natural[k as usize] *= share;
            }
            layout.pack(natural, row, equation);
        }
    }

    fn fill_terms(
        &self,
        (raw, volume): (&RawRow, f64),
        changes: &Changes,
        natural: &mut [f64],
        row: &mut [f64],
    ) {
        for term in self.terms {
            let (factor, coefficients) =
                (self.scales[term.row] * volume, &raw.coefficients[term.slot * natural.len()..]);
            let products = natural.iter_mut().zip(coefficients.iter().zip(&self.volumes[2]));
            vectorised(
                #[inline(always)]
                || products.for_each(|(out, (a, share))| *out = factor * share * a),
            );
            cut(natural, &changes.cut_off, slot(term.offset));
            for folded in changes.folded.chunks(1 + self.terms.len()) {
                let k = folded[0] as usize;
                natural[k] = factor * self.volumes[2][k] * folded[1 + term.slot];
            }
            self.domain.layout.pack(natural, row, term.slot);
        }
    }
}

/// Adds to a key whether each point has a slot cut off, many to a number.
fn extend_by_bits(key: &mut Recycled<f64>, cut_off: &[u32], slot: usize) {
    let packed = |points: &[u32]| {
        (0..).zip(points).fold(0_u32, |bits, (place, slots)| bits | (slots >> slot & 1) << place)
    };
    vectorised(
        #[inline(always)]
        || {
            for points in cut_off.chunks(u32::BITS as usize) {
                key.push(packed(points).into());
            }
        },
    );
}

/// Zeroes the values at the points that have a slot cut off, or are not unknowns.
fn cut(values: &mut [f64], cut_off: &[u32], slot: usize) {
    let pairs = values.iter_mut().zip(cut_off);
    vectorised(
        #[inline(always)]
        || {
            pairs.for_each(|(value, slots)| {
                *value = if slots & (1 << slot | 1 << CENTRE) == 0 { *value } else { 0.0 }
            })
        },
    );
}
