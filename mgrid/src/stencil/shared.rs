//! Symmetric storage: a coupling between two rows is stored once, with the earlier row.
//!
//! Rows lie a fixed distance apart, so each can begin a whole plane before its own values. A term that
//! points back then simply has the slot of its mirror image there, and readers see a stencil like any other.
//! Couplings along a row are stored twice, since they would not line up with its halves.

use super::{Stencil, Term};
use crate::simd::{Buffer, Filling, Recycled, vectorised};
use crate::storage::{Layout, Table, pieces, uniform_lanes};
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

    /// Room for all the planes, after a spare one for the couplings to the plane before them.
    pub fn room(&self) -> Buffer {
        Buffer::unmapped((self.layout.n[0] + 1) * self.plane_len())
    }

    /// A builder for each of the level's pieces, in that room.
    pub fn pieces<'a>(&'a self, room: &'a mut Buffer) -> Vec<SharedRows<'a>> {
        let origin =
            |planes: &Range<usize>| if planes.start == 0 { 0 } else { (planes.start + 1) * self.plane_len() };
        let parts = room
            .parts(pieces(&self.layout).map(|planes| (planes.end + 1) * self.plane_len() - origin(&planes)));
        let builder = |(planes, values): (Range<usize>, _)| SharedRows {
            sharing: self,
            values,
            origin: origin(&planes),
            whole_row: Recycled::default(),
            piece: SharedPiece {
                first_plane: planes.start,
                rows: Recycled::with_capacity(planes.len() * self.layout.n[1]),
                seam: Recycled::default(),
            },
        };
        pieces(&self.layout).zip(parts).map(builder).collect()
    }

    /// None if two pieces disagree on the couplings between them.
    pub fn join(&self, values: Buffer, pieces: &[SharedPiece]) -> Option<Stencil> {
        let back =
            self.terms.iter().find(|(term, _)| points_back(term) == Some(0)).map_or(0, |&(_, slot)| slot);
        let back = self.layout.component(back);
        let mut seams = pieces.iter().flat_map(|piece| piece.seam.chunks(back.len()).zip(piece.rows.iter()));
        seams.all(|(given, (start, _))| agree(given, &values[start - self.plane_len()..][back.clone()])).then(
            || {
                let terms = self.terms.iter().map(|&(term, slot)| Term { slot, ..term }).collect();
                let rows = pieces.iter().flat_map(|piece| piece.rows.iter().cloned());
                Stencil::new(
                    &self.layout.with_components(1),
                    terms,
                    Table::overlapping(&self.layout, self.plane_len(), values, rows),
                )
            },
        )
    }
}

/// What is known of a piece of a stencil, besides its values.
#[derive(Debug)]
pub(crate) struct SharedPiece {
    first_plane: usize,
    /// Where each row's own values start, and its uniform lanes.
    rows: Recycled<(usize, Range<usize>)>,
    /// The couplings of its first plane to the piece before, which that one stores.
    seam: Recycled<f64>,
}

/// Takes the rows of a piece of a stencil, in order.
#[derive(Debug)]
pub(crate) struct SharedRows<'a> {
    sharing: &'a Sharing,
    /// Its planes, and where they start among all.
    values: Filling<'a>,
    origin: usize,
    /// The next row, with a slot for every term.
    whole_row: Recycled<f64>,
    pub piece: SharedPiece,
}

impl SharedRows<'_> {
    /// Adds the row that `fill` writes. Returns whether it agrees with earlier rows on the couplings to them.
    pub fn try_push<E>(&mut self, fill: impl FnOnce(&mut [f64]) -> Result<(), E>) -> Result<bool, E> {
        let (Sharing { layout, terms, plane_rows }, SharedPiece { first_plane, rows, seam }) =
            (self.sharing, &mut self.piece);
        let term_len = layout.component(0).len();
        if rows.is_empty() {
            self.whole_row = Recycled::zeros(terms.len() * term_len).0;
            *seam = Recycled::with_capacity(layout.n[1] * term_len);
        }
        fill(&mut self.whole_row)?;
        let index = [*first_plane + rows.len() / layout.n[1], rows.len() % layout.n[1]];
        let first = ((index[0] + 1) * plane_rows - layout.n[1] + index[1]) * layout.row_len();
        let start = first + self.sharing.plane_len();
        let values = self.values.up_to(start + layout.row_len() - self.origin);
        rows.push((start, uniform_lanes(layout, &self.whole_row)));
        Ok(terms.iter().all(|(term, slot)| {
            let given = &self.whole_row[layout.component(term.slot)];
            match (first + layout.component(*slot).start).checked_sub(self.origin) {
                None => seam.extend_from_slice(given),
                Some(at) if points_back(term).is_some_and(|axis| index[axis] > 0) => {
                    return agree(given, &values[at..]);
                }
                Some(at) => values[at..][..term_len].copy_from_slice(given),
            }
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
