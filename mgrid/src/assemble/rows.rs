//! From an operator and a domain to weighted equations, with the boundary conditions folded in.

use super::probe::{Interruption, Prober, RawRow};
use super::sample::{Sample, sample};
use super::site::{Operator, Site, Sites};
use crate::boundary::{Datum, Domain, Part, Status};
use crate::error::{Error, ErrorKind, Point, Result};
use crate::mesh::{from_core, indices, offsets, shifted};
use crate::operator::{Room, slot};
use crate::ranks::Reduction;
use crate::simd::{blend, power_of_two_below, vectorised};
use crate::stencil::{Equations, SharedRows, Sharing, Stencil, Term};
use crate::storage::{Table, TableBuilder, map_pieces};
use std::array::from_fn;
use std::ops::Range;

/// The part of an equation that is boundary data: it belongs on the right-hand side.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Lift {
    pub unknown: [u32; 3],
    pub equation: u32,
    pub datum: Datum,
    pub weight: f64,
}

pub(crate) fn read<const D: usize>(
    operator: &dyn Operator<D>,
    domain: &Domain<D>,
) -> Result<(Equations, Vec<Lift>)> {
    let _span = tracing::debug_span!("read_operator").entered();
    let (layout, sites) = (&domain.layout, Sites::finest(domain));
    let ranks = layout.ranks();
    let Sample { mut slots, mut diagonals, mut signs, varies, mut rows_differ } =
        ranks.agree(sample(operator, domain, &sites))?;
    ranks.reduce(&mut diagonals, Reduction::Max);
    ranks.reduce(&mut signs, Reduction::Sum);
    // One scale for all equations, as a symmetric system would not survive several.
    let largest = diagonals.iter().copied().fold(0.0, f64::max);
    let scale = if largest > 0.0 { 1.0 / power_of_two_below(largest) } else { 1.0 };
    let scales: Vec<f64> = signs.iter().map(|&sign| if sign < 0.0 { -scale } else { scale }).collect();
    loop {
        let mut used: [f64; 27] = from_fn(|n| f64::from(slots >> n & 1));
        ranks.reduce(&mut used, Reduction::Max);
        // Folding a ghost moves its term onto the point itself, or to the other side.
        let is_reached = |to: [isize; 3]| {
            offsets().any(|from| used[slot(from)] > 0.0 && (0..3).all(|a| to[a].abs() <= from[a].abs()))
        };
        let terms = Term::all(layout.components, |_, offset| offset == [0; 3] || is_reached(offset));
        let table_layout = layout.with_components(terms.len());
        let what = || format!("the stencil of these {} points", layout.global_points());
        ranks.agree(crate::limits::check_memory(
            what,
            if varies { 8.0 * table_layout.len() as f64 } else { 0.0 },
        ))?;

        let assembler = Assembler::new(domain, &sites, &terms, &scales);
        let sharing = Sharing::new(layout, &terms).filter(|_| rows_differ);
        let (mut pieces, mut starts_again) = (Vec::new(), false);
        let outcome = map_pieces(layout, |planes| assembler.piece(operator, planes, sharing.as_ref()))
            .into_iter()
            .try_for_each(|piece| {
                match piece {
                    Ok(piece) => pieces.push(piece),
                    Err(Interruption::Wider(read)) => (slots, starts_again) = (slots | read, true),
                    Err(Interruption::Unsymmetric) => (rows_differ, starts_again) = (false, true),
                    Err(Interruption::Failed(error)) => return Err(error),
                }
                Ok(())
            });
        ranks.agree(outcome)?;
        if !ranks.any(starts_again) {
            let (rows, shared, weights, lifts): (Vec<_>, Vec<_>, Vec<_>, Vec<_>) =
                pieces.into_iter().collect();
            let stencil = match &sharing {
                Some(sharing) => sharing.join(shared.into_iter().flatten()),
                None => Stencil::new(layout, terms, Table::join(&table_layout, rows)),
            };
            let weights = Table::join(&Equations::weight_layout(layout), weights);
            return Ok((Equations::new(stencil, weights), lifts.concat()));
        }
    }
}

/// Builds the tables of coefficients and weights, row by row.
struct Assembler<'a, const D: usize> {
    domain: &'a Domain<D>,
    sites: &'a Sites<'a, D>,
    terms: &'a [Term],
    scales: &'a [f64],
    /// The volumes of the points along each axis, relative to the mean.
    volumes: [Vec<f64>; 3],
    /// Each offset's place among the terms that join one equation to one component.
    places: [usize; 27],
    per_equation: usize,
}

type Piece<'s> = (TableBuilder, Option<SharedRows<'s>>, TableBuilder, Vec<Lift>);

impl<'a, const D: usize> Assembler<'a, D> {
    fn new(domain: &'a Domain<D>, sites: &'a Sites<'a, D>, terms: &'a [Term], scales: &'a [f64]) -> Self {
        let spacing = crate::mesh::to_core(domain.grid.spacing(), 1.0);
        let volumes = from_fn(|a| {
            sites.metrics[a]
                .iter()
                .map(|metric| (metric.to_face[0] + metric.to_face[1]) / spacing[a])
                .collect()
        });
        let places = from_fn(|n| terms.iter().position(|term| slot(term.offset) == n).unwrap_or(usize::MAX));
        Self { domain, sites, terms, scales, volumes, places, per_equation: terms.len() / scales.len() }
    }

    fn piece<'s>(
        &self,
        operator: &dyn Operator<D>,
        planes: Range<usize>,
        sharing: Option<&'s Sharing>,
    ) -> Result<Piece<'s>, Interruption> {
        let (layout, len) = (&self.domain.layout, self.domain.layout.n[2]);
        let mut rows = Table::builder(&layout.with_components(self.terms.len()), planes.len());
        let mut shared = sharing.map(|sharing| sharing.piece(planes.len()));
        let mut weights = Table::builder(&Equations::weight_layout(layout), planes.len());
        let (mut prober, mut lifts) = (Prober::new(operator, self.terms, layout.components), Vec::new());
        let (mut key, mut weight_key, mut natural) = (Vec::new(), Vec::new(), vec![0.0; len]);
        let mut diagonals = vec![0.0; layout.component(0).len()];
        let room = Room::new::<D>(&self.sites.metrics[2]);
        for (i, j) in layout.rows(planes) {
            let (site, volume) = (self.sites.row(i, j), self.volumes[0][i] * self.volumes[1][j]);
            let raw = site.remembering(&room, |site| prober.read(site))?;
            let weight = |equation: usize, k: usize| self.scales[equation] * volume * self.volumes[2][k];

            // The keys list what sets this row apart: its folded points, and those that are not unknowns.
            key.splice(.., [raw.number as f64, volume]);
            weight_key.splice(.., [volume]);
            self.each_special(site, |k| {
                key.push(k as f64);
                let start = key.len();
                key.resize(start + self.terms.len(), 0.0);
                for equation in 0..layout.components {
                    match self.domain.status(equation, site.point(k)) {
                        Status::Unknown => {
                            self.fold(raw, ([i, j, k], equation), &mut key[start..], &mut lifts)
                        }
                        _ => weight_key.extend([equation as f64, k as f64]),
                    }
                }
            });
            let left_out = || weight_key[1..].chunks(2).map(|pair| (pair[0] as usize, pair[1] as usize));
            weights.push(&weight_key, |row| {
                indices([0..layout.components, 0..len])
                    .for_each(|[c, k]| Equations::set_weight(layout, row, c, k, weight(c, k)));
                left_out().for_each(|(equation, k)| Equations::set_weight(layout, row, equation, k, 0.0));
            });
            let fill = |row: &mut [f64]| {
                for term in self.terms {
                    let (factor, coefficients) =
                        (self.scales[term.row] * volume, &raw.coefficients[term.slot * len..]);
                    let products = natural.iter_mut().zip(coefficients.iter().zip(&self.volumes[2]));
                    vectorised(
                        #[inline(always)]
                        || products.for_each(|(out, (a, share))| *out = factor * share * a),
                    );
                    for folded in key[2..].chunks(1 + self.terms.len()) {
                        natural[folded[0] as usize] =
                            weight(term.row, folded[0] as usize) * folded[1 + term.slot];
                    }
                    layout.pack(&natural, row, term.slot);
                }
                self.check_diagonals(site, row, &mut diagonals)
            };
            match &mut shared {
                Some(shared) => shared.try_push(fill)?.then_some(()).ok_or(Interruption::Unsymmetric)?,
                None => rows.try_push(&key, fill)?,
            }
        }
        Ok((rows, shared, weights, lifts))
    }

    /// Visits the points of a row that have anything but unknowns around them.
    fn each_special(&self, site: Site<'_, D>, mut visit: impl FnMut(usize)) {
        let (domain, len) = (self.domain, site.along.len());
        let is_near = |axis: usize, index: isize| {
            let reach = isize::from(domain.has_vertices());
            domain.period[axis] == 1
                || domain.is_at_side(axis, index - reach)
                || domain.is_at_side(axis, index + reach)
        };
        let is_near_all =
            domain.layout.axes().iter().any(|&axis| axis < 2 && is_near(axis, site.outer[axis].index));
        let neighbours = &self.terms[..self.terms.len() / self.scales.len().pow(2)];
        let is_near_region =
            |k| neighbours.iter().any(|term| domain.is_in_region(shifted(site.point(k), term.offset)));
        let middle = if is_near_all || domain.has_regions() { len } else { len.min(2) };
        for k in (0..middle).chain(middle.max(len.saturating_sub(2))..len) {
            if is_near_all || is_near(2, site.along[k].index) || (domain.has_regions() && is_near_region(k)) {
                visit(k);
            }
        }
    }

    /// Adds one equation's terms to `folded`, with each ghost and given value replaced by what it stands for.
    fn fold(
        &self,
        raw: &RawRow,
        (unknown, equation): ([usize; 3], usize),
        folded: &mut [f64],
        lifts: &mut Vec<Lift>,
    ) {
        let (domain, layout, own) = (self.domain, &self.domain.layout, unknown.map(|index| index as isize));
        let centre = domain.point_of(own);
        let plain = domain.plain_neighbours(centre);
        for term in &self.terms[equation * self.per_equation..][..self.per_equation] {
            let a = raw.coefficients[term.slot * layout.n[2] + unknown[2]];
            if term.is_diagonal() || plain >> slot(term.offset) & 1 == 1 {
                folded[term.slot] += a;
                continue;
            }
            let block = term.slot - self.places[slot(term.offset)];
            let offset_to = |point: [isize; 3]| -> [isize; 3] {
                from_fn(|a| if domain.period[a] == 1 { 0 } else { point[a] - centre[a] })
            };
            // A link to the point itself carries nothing, and what leaks from a link is a sink.
            let is_link = term.is_link();
            let mut add = |offset, weight| folded[block + self.places[slot(offset)]] += weight;
            let mut take = |part, weight: f64| match part {
                Part::Unknown(point) if !is_link || offset_to(point) != [0; 3] => {
                    add(offset_to(point), weight)
                }
                Part::Given(datum) => lifts.push(Lift {
                    unknown: unknown.map(|index| index as u32),
                    equation: equation as u32,
                    datum,
                    weight,
                }),
                Part::Wall(point) if (0..3).any(|a| !layout.exists(a, own[a] + offset_to(point)[a])) => {
                    add(offset_to(point), weight)
                }
                Part::Wall(_) | Part::Leak if is_link => add([0; 3], -weight),
                _ => {}
            };
            let mut mirrored = 0.0;
            if a != 0.0 {
                domain.resolve(
                    term.column,
                    shifted(centre, term.offset),
                    a,
                    &mut |part, weight| match part {
                        Part::Off => mirrored += weight,
                        part => take(part, weight),
                    },
                );
            }
            // Where another component is off here as well, it counts as zero.
            if mirrored != 0.0 && !is_link {
                domain.resolve(term.column, centre, mirrored, &mut take);
            }
        }
    }

    /// Refuses an equation of a finished row that does not involve its own unknown, unless it involves none at all.
    fn check_diagonals(&self, site: Site<'_, D>, row: &[f64], diagonals: &mut [f64]) -> Result<()> {
        let layout = &self.domain.layout;
        for (equation, terms) in self.terms.chunks(self.per_equation).enumerate() {
            let block = terms.iter().filter(|term| term.column == equation);
            blend(
                diagonals,
                0.0,
                block
                    .map(|term| (if term.is_link() { -1.0 } else { 1.0 }, &row[layout.component(term.slot)])),
            );
            let points =
                |parity| &diagonals[layout.half_row(0, parity)][..layout.lanes_with_neighbour(parity, 0).end];
            if (0..2)
                .all(|parity| points(parity).iter().fold(true, |all, diagonal| all & diagonal.is_normal()))
            {
                continue;
            }
            for k in 0..layout.n[2] {
                let (diagonal, entry) = (diagonals[layout.in_row(0, k as isize)], |term: &Term| {
                    row[layout.in_row(term.slot, k as isize)]
                });
                if !diagonal.is_normal() && terms.iter().any(|term| entry(term) != 0.0) {
                    return Err(bad_diagonal(
                        &from_core::<_, D>(site.point(k)),
                        diagonal,
                        (layout.components > 1).then_some(equation),
                    ));
                }
            }
        }
        Ok(())
    }
}

/// `equation` is its number in a system.
fn bad_diagonal(index: &[isize], diagonal: f64, equation: Option<usize>) -> Error {
    let at = Point(index);
    let (kind, message) = match equation {
        _ if !diagonal.is_finite() => (
            ErrorKind::InvalidBoundary,
            format!(
                "the boundary condition next to {at} has no finite form on this grid. Check the signs of a and b."
            ),
        ),
        None => (
            ErrorKind::ZeroDiagonal,
            format!(
                "the equation at {at} involves neighbours, but not u at that point. Add diffusion, or take first derivatives upwind."
            ),
        ),
        Some(m) => (
            ErrorKind::ZeroDiagonal,
            format!(
                "equation {m} at {at} does not involve unknown {m} at that point (both counted from 0). A saddle point, such as \
                 Stokes flow, is not solved: use projection, or add a term in that unknown. If not, put the equations in the unknowns' order."
            ),
        ),
    };
    Error::new(kind, message)
}
