//! The direct solve of a level that one rank holds whole.

use crate::direct::{Factors, SparseRows};
use crate::error::Result;
use crate::mesh::shifted;
use crate::null_space::NullSpace;
use crate::simd::Real;
use crate::stencil::Stencil;
use crate::storage::Vector;

/// On a coarse level of a singular problem, a sink below this share of the diagonal is round-off.
const NOISE: f64 = 1e-11;

#[derive(Debug)]
pub(super) struct Coarsest {
    factors: Factors,
    null_space: NullSpace,
    /// Where each unknown is in a vector.
    places: Vec<usize>,
    values: Vec<f64>,
}

impl Coarsest {
    /// If it is a coarse level of a singular problem, its right-hand sides may need `balancing`.
    pub fn new(stencil: &Stencil, balancing: bool) -> Result<Self> {
        let layout = &stencil.layout;
        let null_space = if balancing { NullSpace::of_level(stencil, NOISE) } else { NullSpace::default() };
        let number = |component: usize, point: [isize; 3]| {
            let place = (0..3)
                .fold(0, |place, a| place * layout.n[a] + point[a].rem_euclid(layout.n[a] as isize) as usize);
            place * layout.components + component
        };
        let what = || format!("the direct solve of {} unknowns", layout.global_points() * layout.components);
        layout.ranks().check_memory(
            what,
            (layout.points() * (24 * stencil.terms.len() + 64 * layout.components)) as f64,
        )?;
        let (mut rows, mut places) = (SparseRows { starts: vec![0], ..SparseRows::default() }, Vec::new());
        for (point, equation) in layout
            .each_point()
            .flat_map(|point| (0..layout.components).map(move |equation| (point, equation)))
        {
            let mut sink = 0.0;
            for term in stencil.terms.iter().filter(|term| term.row == equation) {
                let (entry, other) = (stencil.table.get(term.slot, point), shifted(point, term.offset));
                let exists = (0..3).all(|axis| layout.exists(axis, other[axis]));
                if exists && entry != 0.0 && !term.is_diagonal() {
                    rows.columns.push(number(term.column, other) as u32);
                    rows.entries.push(entry);
                }
                sink += match (term.is_link(), exists) {
                    (true, false) => -entry,
                    (false, true) => entry,
                    _ => 0.0,
                };
            }
            rows.starts.push(rows.columns.len() as u32);
            rows.sinks.push(sink);
            rows.positions.push(point.map(|index| index as u32));
            places.push(layout.index(equation, point));
        }
        if layout.components == 1 {
            null_space.points().for_each(|(_, point)| rows.sinks[number(0, point)] = 0.0);
        }
        let factors = layout.ranks().agree(Factors::new(&rows))?;
        Ok(Self { factors, null_space, values: vec![0.0; places.len()], places })
    }

    /// Replaces a right-hand side by its solution.
    pub fn solve<T: Real>(&mut self, vector: &mut Vector<T>) {
        let Self { factors, null_space, places, values } = self;
        null_space.remove_means(vector);
        values.iter_mut().zip(&*places).for_each(|(value, &at)| *value = vector.values[at].wide());
        factors.solve(values);
        values.iter().zip(&*places).for_each(|(&value, &at)| vector.values[at] = T::of(value));
        null_space.remove_means(vector);
    }
}
