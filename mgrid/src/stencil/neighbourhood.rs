//! A stencil's coefficients at neighbouring points, which may lie in the halo.

use super::{Stencil, Term};
use crate::simd::Recycled;
use crate::storage::{Table, Vector};

/// The rows of a stencil, with those of its halo.
pub(crate) struct Neighbourhood<'a> {
    stencil: &'a Stencil,
    /// If rows are rings, copies of the distinct ones, each with its two ends wrapped round.
    wrapped: Option<Table>,
    /// If there are other ranks, the rows next to them, and theirs.
    rim: Option<Vector>,
}

impl<'a> Neighbourhood<'a> {
    pub fn of(stencil: &'a Stencil) -> Self {
        let (layout, table) = (&stencil.layout, &stencil.table);
        let wrap = |i, j, row: &mut [f64]| {
            row.copy_from_slice(table.row(i, j).values);
            table.layout.wrap_row(row);
        };
        let wrapped =
            layout.wraps_rows().then(|| Table::from_keys(&table.layout, |i, j| [table.class(i, j)], wrap));
        let rim = (0..3).any(|axis| layout.split.is_cut(axis)).then(|| {
            let mut rim = wrapped.as_ref().unwrap_or(table).to_vector(|i, j| layout.is_rim(i, j));
            rim.fill_halo_around_rows();
            rim
        });
        Self { stencil, wrapped, rim }
    }

    /// Enough for `class` and `distinct`, which read no coefficient.
    pub fn of_classes(stencil: &'a Stencil) -> Self {
        Self { stencil, wrapped: None, rim: None }
    }

    /// This rank's own row that a row is or repeats.
    #[inline]
    fn own(&self, i: isize, j: isize) -> Option<(usize, usize)> {
        let layout = &self.stencil.layout;
        let own = |axis: usize, index: isize| match layout.n[axis] as isize {
            len if (0..len).contains(&index) => Some(index as usize),
            len => {
                (layout.periodic[axis] && !layout.split.is_cut(axis)).then(|| index.rem_euclid(len) as usize)
            }
        };
        own(0, i).zip(own(1, j))
    }

    /// A number that equal rows share, if one is known.
    #[inline]
    pub fn class(&self, i: isize, j: isize) -> Option<usize> {
        let own = self.own(i, j).filter(|_| !self.stencil.layout.split.is_cut(2));
        own.map(|(i, j)| self.stencil.table.class(i, j))
    }

    /// A row that exists in the level.
    #[inline]
    pub fn row(&self, i: isize, j: isize) -> &[f64] {
        let table = self.wrapped.as_ref().unwrap_or(&self.stencil.table);
        match (&self.rim, self.own(i, j)) {
            (Some(rim), own) if own.is_none() || !self.stencil.layout.can_fuse() => rim.row_or_halo(i, j),
            (_, own) => own.map_or(&[], |(i, j)| table.row(i, j).values),
        }
    }

    /// The row at an offset from another, if there is one.
    #[inline]
    pub fn beside(&self, i: usize, j: usize, [di, dj, _]: [isize; 3]) -> Option<&[f64]> {
        let (layout, i, j) = (&self.stencil.layout, i as isize + di, j as isize + dj);
        (layout.exists(0, i) && layout.exists(1, j)).then(|| self.row(i, j))
    }

    /// One of each set of `rows` that are equal and have equal neighbours, and the size of that set.
    pub fn distinct(&self, rows: impl Iterator<Item = (usize, usize)>) -> Recycled<((usize, usize), usize)> {
        let (layout, mut distinct) = (&self.stencil.layout, Recycled::<(_, usize)>::default());
        if self.stencil.table.is_varying() {
            return rows.map(|row| (row, 1)).collect();
        }
        // Neighbours of a kind follow one another, or come back after a plane.
        let (mut places, mut last) = (std::collections::HashMap::new(), None);
        for (i, j) in rows {
            // A row that has no class is numbered by its place, after the classes.
            let mut key = [u32::MAX; 9];
            for (n, class) in key.iter_mut().enumerate() {
                let (i, j) = ((i + n / 3) as isize - 1, (j + n % 3) as isize - 1);
                if layout.exists(0, i) && layout.exists(1, j) {
                    let apart = || {
                        self.stencil.table.classes() + (i + 1) as usize * (layout.n[1] + 2) + (j + 1) as usize
                    };
                    *class = self.class(i, j).unwrap_or_else(apart) as u32;
                }
            }
            let place = match last {
                Some((known, place)) if known == key => place,
                _ => *places.entry(key).or_insert(distinct.len()),
            };
            distinct.extend((place == distinct.len()).then_some(((i, j), 0)));
            (distinct[place].1, last) = (distinct[place].1 + 1, Some((key, place)));
        }
        distinct
    }
}

impl Stencil {
    /// The transpose of a scalar operator.
    pub fn transposed(&self) -> Self {
        let (layout, around) = (&self.layout, Neighbourhood::of(self));
        let mirror = |offset: [isize; 3]| self.find(0, 0, offset.map(|by| -by));
        let terms = Term::all(1, |_, offset| mirror(offset).is_some());
        let table = Table::from_fn(&layout.with_components(terms.len()), |i, j, row| {
            for term in &terms {
                if term.is_diagonal() {
                    self.diagonal_row(i, j, &mut row[layout.component(term.slot)]);
                } else if let (Some(mirror), Some(source)) =
                    (mirror(term.offset), around.beside(i, j, term.offset))
                {
                    for k in 0..layout.n[2] as isize {
                        row[layout.in_row(term.slot, k)] =
                            source[layout.in_row(mirror.slot, k + term.offset[2])];
                    }
                }
            }
            Term::sum_into_sinks(&terms, layout, 0.0, row);
        });
        Self::new(layout, terms, table)
    }
}
