//! The points whose neighbours are not all unknowns, and what they see in place of those.

use super::lines::{Lines, slots_of};
use crate::boundary::{Domain, Part, Status};
use crate::error::Result;
use crate::mesh::{offsets, shifted};
use crate::operator::CENTRE;
use crate::storage::{Vector, map_pieces};
use std::array::from_fn;
use std::ops::Range;

/// A ghost, a given value or the mirror image in a point that is off: a sum of data and unknowns.
#[derive(Debug)]
pub(super) struct StandIn {
    pub k: usize,
    pub column: usize,
    pub slot: usize,
    /// It is only the point's own value, so no flux goes that way.
    pub is_mirror: bool,
    data: Option<f64>,
    terms: Range<usize>,
}

/// An unknown's place in a vector, and its weight.
#[derive(Debug)]
struct Share {
    place: usize,
    weight: f64,
}

/// What sets one row apart from a row of plain unknowns.
#[derive(Debug, Default)]
pub(super) struct RimRow {
    /// The stretches of points at which there is some unknown.
    pub runs: Vec<Range<usize>>,
    /// Each component and point that is not an unknown.
    pub absent: Vec<(usize, usize)>,
    /// In the order of their points.
    stand_ins: Vec<StandIn>,
    shares: Vec<Share>,
}

/// The rows of this rank, in order.
pub(super) fn find<const D: usize>(domain: &Domain<D>) -> Result<Vec<RimRow>> {
    let layout = &domain.layout;
    let pieces = map_pieces(layout, |planes| -> Vec<_> {
        layout.rows(planes).map(|row| RimRow::new(domain, row)).collect()
    });
    layout.ranks().agree(pieces.into_iter().flatten().collect())
}

impl RimRow {
    fn new<const D: usize>(domain: &Domain<D>, (i, j): (usize, usize)) -> Result<Self> {
        let (mut row, components) = (Self::default(), domain.layout.components);
        let needed = slots_of(D).iter().fold(0, |bits, slot| bits | 1 << slot);
        for k in 0..domain.layout.n[2] {
            let unknown = [i, j, k].map(|index| index as isize);
            let (point, absent_before) = (domain.point_of(unknown), row.absent.len());
            let special = needed & !domain.plain_neighbours(point);
            let is_absent = |&column: &usize| !matches!(domain.status(column, point), Status::Unknown);
            if special != 0 {
                row.absent.extend((0..components).filter(is_absent).map(|column| (column, k)));
            }
            if row.absent.len() - absent_before == components {
                continue;
            }
            match row.runs.last_mut() {
                Some(run) if run.end == k => run.end += 1,
                _ => row.runs.push(k..k + 1),
            }
            if special != 0 {
                for (slot, offset) in offsets().enumerate().filter(|(slot, _)| special >> slot & 1 == 1) {
                    (0..components).try_for_each(|column| row.add(domain, unknown, column, slot, offset))?;
                }
            }
        }
        Ok(row)
    }

    /// Notes what an unknown sees of a component at an offset, unless that is just the unknown there.
    fn add<const D: usize>(
        &mut self,
        domain: &Domain<D>,
        unknown: [isize; 3],
        column: usize,
        slot: usize,
        offset: [isize; 3],
    ) -> Result<()> {
        let (centre, first) = (domain.point_of(unknown), self.shares.len());
        let place_of = |point: [isize; 3]| {
            let step = |a: usize| if domain.period[a] == 1 { 0 } else { point[a] - centre[a] };
            domain.layout.index(column, shifted(unknown, from_fn(step)))
        };
        let (mut data, mut has_data) = (Ok(0.0), false);
        // Returns the weight of the points that are off.
        let mut gather = |offset, weight| {
            let mut off = 0.0;
            domain.resolve_from(centre, (column, offset), weight, &mut |part, weight| match part {
                Part::Unknown(point) => self.shares.push(Share { place: place_of(point), weight }),
                Part::Given(datum) => {
                    has_data = true;
                    data = data.clone().and_then(|sum: f64| Ok(sum + weight * domain.value(datum)?));
                }
                Part::Off => off += weight,
                Part::Wall(_) | Part::Leak => {}
            });
            off
        };
        let mirrored = gather(offset, 1.0);
        if mirrored != 0.0 {
            gather([0; 3], mirrored);
        }
        let is_only =
            |place| matches!(&self.shares[first..], [only] if only.place == place && only.weight == 1.0);
        if !has_data && is_only(domain.layout.index(column, shifted(unknown, offset))) {
            self.shares.truncate(first);
            return Ok(());
        }
        let is_mirror = mirrored == 1.0 && !has_data && slot != CENTRE;
        let (k, terms) = (unknown[2] as usize, first..self.shares.len());
        self.stand_ins.push(StandIn { k, column, slot, is_mirror, data: has_data.then_some(data?), terms });
        Ok(())
    }

    pub fn stand_ins(&self, points: &Range<usize>) -> &[StandIn] {
        let [start, end] =
            [points.start, points.end].map(|k| self.stand_ins.partition_point(|each| each.k < k));
        &self.stand_ins[start..end]
    }

    /// Puts the stand-ins of some points into their lines.
    pub fn correct(&self, u: &Vector, points: &Range<usize>, lines: &mut Lines) {
        for stand_in in self.stand_ins(points) {
            let shares = self.shares[stand_in.terms.clone()].iter();
            let unknowns: f64 = shares.map(|share| share.weight * u.values[share.place]).sum();
            lines.line_mut(stand_in.column, stand_in.slot)[stand_in.k - points.start] =
                unknowns + stand_in.data.unwrap_or(0.0);
        }
    }

    /// Each component and value that a side or a held region imposes.
    pub fn given_values(&self) -> impl Iterator<Item = (usize, f64)> {
        self.stand_ins.iter().filter_map(|each| {
            let weight: f64 = self.shares[each.terms.clone()].iter().map(|share| share.weight).sum();
            // A ghost that follows the unknowns stands for a flux, which may be far from any value of u.
            each.data.filter(|_| weight <= 0.0).map(|data| (each.column, data / (1.0 - weight)))
        })
    }

    /// Whether any boundary value or flux is not zero.
    pub fn has_data(&self) -> bool {
        self.stand_ins.iter().any(|each| each.data.is_some_and(|data| data != 0.0))
    }
}
