//! A stencil's coefficients at neighbouring points, which may lie in the halo.

use super::{Stencil, Term};
use crate::storage::{Table, Vector};

/// The rows of a stencil, with those of its halo.
pub(crate) struct Neighbourhood<'a> {
    stencil: &'a Stencil,
    /// The rows next to a linked halo, and that halo.
    shell: Option<Vector>,
}

impl<'a> Neighbourhood<'a> {
    pub fn of(stencil: &'a Stencil) -> Self {
        let layout = &stencil.layout;
        let shell = layout.is_linked().then(|| {
            let mut shell = stencil.table.to_vector(|i, j| layout.is_shell(i, j));
            shell.fill_halo();
            shell
        });
        Self { stencil, shell }
    }

    /// A number that equal rows share, if one is known.
    pub fn class(&self, i: isize, j: isize) -> Option<usize> {
        let (layout, i, j) = (&self.stencil.layout, i as usize, j as usize);
        (i < layout.n[0] && j < layout.n[1] && !layout.split.is_cut(2))
            .then(|| self.stencil.table.class(i, j))
    }

    /// A row that exists in the level.
    pub fn row(&self, i: isize, j: isize) -> &[f64] {
        let layout = &self.stencil.layout;
        let is_own = (i as usize) < layout.n[0] && (j as usize) < layout.n[1];
        match &self.shell {
            Some(shell) if !is_own || layout.linked[2] => shell.row_or_halo(i, j),
            _ => self.stencil.table.row(i as usize, j as usize).values,
        }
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
                let ([di, dj, dk], Some(mirror)) = (term.offset, mirror(term.offset)) else { continue };
                let (i, j) = (i as isize + di, j as isize + dj);
                if layout.exists(0, i) && layout.exists(1, j) {
                    let source = around.row(i, j);
                    for k in 0..layout.n[2] as isize {
                        row[layout.in_row(term.slot, k)] = source[layout.in_row(mirror.slot, k + dk)];
                    }
                }
            }
        });
        Self::new(layout, terms, table)
    }
}
