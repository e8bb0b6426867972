//! The points at which an equation fixes the level of `u`.

use crate::stencil::{Stencil, Term};

/// Couplings to another component are plain entries, so their sums hold this much round-off.
const COUPLING_NOISE: f64 = 1e-14;

/// Finds the points where a constant in one component changes some equation.
pub(super) struct Anchors<'a> {
    stencil: &'a Stencil,
    component: usize,
    /// A sink or a wall below this share of the diagonal counts as none.
    noise: f64,
    sums: Vec<f64>,
    sizes: Vec<f64>,
    found: Vec<bool>,
    /// The class of the row that was found last, and which rows beside it exist.
    known: Option<(usize, [bool; 4])>,
}

impl<'a> Anchors<'a> {
    pub fn new(stencil: &'a Stencil, component: usize, noise: f64) -> Self {
        let len = stencil.layout.component(0).len();
        Self {
            stencil,
            component,
            noise,
            sums: vec![0.0; len],
            sizes: vec![0.0; len],
            found: vec![false; len],
            known: None,
        }
    }

    /// A flag for each point, laid out as one component of a row.
    pub fn of_row(&mut self, i: usize, j: usize) -> &[bool] {
        let (stencil, (i_at, j_at)) = (self.stencil, (i as isize, j as isize));
        let Stencil { layout, table, terms, .. } = stencil;
        let beside = [(0, i_at - 1), (0, i_at + 1), (1, j_at - 1), (1, j_at + 1)]
            .map(|(axis, index)| layout.exists(axis, index));
        let key = Some((table.class(i, j), beside));
        if std::mem::replace(&mut self.known, key) == key {
            return &self.found;
        }
        self.found.fill(false);
        let component = self.component;
        for equation in 0..layout.components {
            let noise = if equation == self.component { self.noise } else { self.noise.max(COUPLING_NOISE) };
            self.sums.fill(0.0);
            self.sizes.fill(0.0);
            for term in terms.iter().filter(|term| (term.row, term.column) == (equation, component)) {
                let has_row =
                    layout.exists(0, i_at + term.offset[0]) && layout.exists(1, j_at + term.offset[1]);
                self.add(term, has_row, &table.row(i, j).values[layout.component(term.slot)], noise > 0.0);
            }
            for (found, (sum, size)) in self.found.iter_mut().zip(self.sums.iter().zip(&self.sizes)) {
                *found |= sum.abs() > noise * size;
            }
        }
        &self.found
    }

    /// Adds what a term makes of a constant: a link only at a wall, and any other term only away from one.
    fn add(&mut self, term: &Term, has_row: bool, entries: &[f64], needs_sizes: bool) {
        let layout = &self.stencil.layout;
        if needs_sizes {
            self.sizes.iter_mut().zip(entries).for_each(|(size, entry)| *size += entry.abs());
        }
        for parity in 0..2 {
            let inside = if has_row { layout.lanes_with_neighbour(parity, term.offset[2]) } else { 0..0 };
            let (lanes, sign) = match term.is_link() {
                true => ([0..inside.start, inside.end..layout.lanes_with_neighbour(parity, 0).end], -1.0),
                false => ([inside, 0..0], 1.0),
            };
            for lanes in
                lanes.map(|lanes| parity * layout.half + lanes.start..parity * layout.half + lanes.end)
            {
                self.sums[lanes.clone()]
                    .iter_mut()
                    .zip(&entries[lanes])
                    .for_each(|(sum, entry)| *sum += sign * entry);
            }
        }
    }
}
