//! Symmetric storage: a coupling between two rows is stored once, with the earlier row.
//!
//! Rows lie a fixed distance apart, so each can begin a whole plane before its own values. A term that
//! points back then simply has the slot of its mirror image there, and readers see a stencil like any other.
//! Couplings along a row are stored twice, since they would not line up with its halves.

use super::{Stencil, Term};
use crate::simd::{Buffer, vectorised};
use crate::storage::{Layout, Table, uniform_lanes};
use std::ops::Range;

/// How far two readings of one coupling may differ. Taking either leaves a zero row sum within round-off.
const ROUND_OFF: f64 = 32.0 * f64::EPSILON;

/// Where the terms of a scalar stencil go.
#[derive(Debug)]
pub(crate) struct Sharing {
    /// A component for each term that a row stores itself.
    layout: Layout,
    /// The terms as they are read, and the slot that each gets.
    terms: Vec<(Term, usize)>,
    /// The rows of a plane. In 3D a spare one comes first, for the couplings to a wall or across a seam.
    plane_rows: usize,
}

/// The axis along which a term points straight back at an earlier row.
fn points_back(term: &Term) -> Option<usize> {
    [[-1, 0, 0], [0, -1, 0]].iter().position(|&offset| term.offset == offset)
}

impl Sharing {
    /// For a scalar level in one process, whose rows are not rings and whose terms come in mirror images.
    pub fn new(layout: &Layout, terms: &[Term]) -> Option<Self> {
        let own: Vec<_> = terms.iter().filter(|term| points_back(term).is_none()).collect();
        if layout.components > 1
            || layout.periodic[2]
            || layout.ranks().are_many()
            || own.len() == terms.len()
        {
            return None;
        }
        let plane_rows = layout.n[1] + usize::from(layout.dimensions == 3);
        let placed = |term: &Term| {
            let (rows_back, offset) = match points_back(term) {
                Some(axis) => ([plane_rows, 1][axis], term.offset.map(|by| -by)),
                None => (0, term.offset),
            };
            let stored = own.iter().position(|other| other.offset == offset)?;
            Some((*term, (plane_rows - rows_back) * own.len() + stored))
        };
        let terms = terms.iter().map(placed).collect::<Option<_>>()?;
        Some(Self { layout: layout.with_components(own.len()), terms, plane_rows })
    }

    fn plane_len(&self) -> usize {
        self.plane_rows * self.layout.row_len()
    }

    /// Room for some planes, after a spare one for their couplings to the plane before.
    pub fn piece(&self, planes: usize) -> SharedRows<'_> {
        SharedRows {
            sharing: self,
            values: Buffer::sparse((planes + 1) * self.plane_len()),
            rows: Vec::with_capacity(planes * self.layout.n[1]),
            whole_row: vec![0.0; self.layout.with_components(self.terms.len()).row_len()],
        }
    }

    pub fn join<'a>(&self, pieces: impl IntoIterator<Item = SharedRows<'a>>) -> Stencil {
        let pieces = pieces.into_iter().map(|piece| (piece.values, piece.rows));
        let terms = self.terms.iter().map(|&(term, slot)| Term { slot, ..term }).collect();
        let table = Table::overlapping(&self.layout, self.plane_len(), pieces);
        Stencil::new(&self.layout.with_components(1), terms, table)
    }
}

/// Takes the rows of a piece of a stencil, in order.
#[derive(Debug)]
pub(crate) struct SharedRows<'a> {
    sharing: &'a Sharing,
    values: Buffer,
    /// Where each row's own values start, and its uniform lanes.
    rows: Vec<(usize, Range<usize>)>,
    /// The next row, with a slot for every term.
    whole_row: Vec<f64>,
}

impl SharedRows<'_> {
    /// Adds the row that `fill` writes. Returns whether it agrees with earlier rows on the couplings to them.
    pub fn try_push<E>(&mut self, fill: impl FnOnce(&mut [f64]) -> Result<(), E>) -> Result<bool, E> {
        fill(&mut self.whole_row)?;
        let Sharing { layout, terms, plane_rows } = self.sharing;
        let index = [self.rows.len() / layout.n[1], self.rows.len() % layout.n[1]];
        let first = ((index[0] + 1) * plane_rows - layout.n[1] + index[1]) * layout.row_len();
        let start = first + self.sharing.plane_len();
        self.values.map_up_to(start + layout.row_len());
        self.rows.push((start, uniform_lanes(layout, &self.whole_row)));
        Ok(terms.iter().all(|(term, slot)| {
            let given = &self.whole_row[layout.component(term.slot)];
            let stored = &mut self.values[first..][layout.component(*slot)];
            if points_back(term).is_some_and(|axis| index[axis] > 0) {
                return agree(given, stored);
            }
            stored.copy_from_slice(given);
            true
        }))
    }
}

fn agree(a: &[f64], b: &[f64]) -> bool {
    vectorised(
        #[inline(always)]
        || a.iter().zip(b).fold(true, |all, (a, b)| all & ((a - b).abs() <= ROUND_OFF * a.abs())),
    )
}
