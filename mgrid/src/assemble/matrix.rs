//! From a sparse matrix and a grid shape to weighted equations.

use crate::error::{Error, ErrorKind, Point, Result};
use crate::mesh::{Geometry, Nodes};
use crate::operator::{Matrix, slot};
use crate::ranks::Split;
use crate::simd::power_of_two_below;
use crate::stencil::{Equations, Stencil, Term};
use crate::storage::{Layout, Table};
use std::array::from_fn;

/// What is left of a matrix beside its equations: rows that give their unknown outright.
#[derive(Debug, Clone)]
pub(crate) struct MatrixEquations {
    pub shape: [usize; 3],
    /// Each row with nothing but a diagonal, and that diagonal.
    pub given: Vec<(usize, f64)>,
    /// The entries in those rows' columns. Moving them to the right-hand side keeps the rest symmetric.
    pub lifts: Vec<(usize, usize, f64)>,
}

/// The points that the rows stand for.
struct Lattice {
    dimensions: usize,
    shape: [usize; 3],
    periodic: [bool; 3],
}

impl Lattice {
    fn new(shape: &[usize], periodic: impl Fn(usize) -> bool) -> Self {
        let own = |axis| crate::mesh::core_axes(shape.len()).iter().position(|&core| core == axis);
        Self {
            dimensions: shape.len(),
            shape: from_fn(|a| own(a).map_or(1, |a| shape[a])),
            periodic: from_fn(|a| own(a).is_some_and(&periodic)),
        }
    }

    fn point(&self, row: usize) -> [isize; 3] {
        crate::mesh::point_at(row, self.shape)
    }

    fn index(&self, row: usize) -> Vec<isize> {
        crate::mesh::core_axes(self.dimensions).iter().map(|&axis| self.point(row)[axis]).collect()
    }

    /// The step from a row's point to a column's, if they are neighbours.
    fn offset(&self, row: usize, column: usize) -> Option<[isize; 3]> {
        let (from, to) = (self.point(row), self.point(column));
        let offset: [isize; 3] = from_fn(|a| match to[a] - from[a] {
            by if self.periodic[a] && by.abs() > 1 => by - by.signum() * self.shape[a] as isize,
            by => by,
        });
        offset.iter().all(|by| by.abs() <= 1).then_some(offset)
    }

    fn fits(&self, matrix: &Matrix) -> bool {
        matrix.triplets().all(|(row, column, _)| self.offset(row, column).is_some())
    }
}

fn invalid(message: String) -> Error {
    Error::new(ErrorKind::InvalidMatrix, message)
}

impl MatrixEquations {
    pub fn read(matrix: &Matrix, shape: &[usize], periodic: &[usize]) -> Result<(Self, Equations, Geometry)> {
        check_shape(matrix, shape, periodic)?;
        let lattice = Lattice::new(shape, |axis| periodic.contains(&axis));
        let (mut slots, mut diagonals, mut counts) =
            (0_u32, vec![0.0; matrix.size()], vec![0_u8; matrix.size()]);
        for (row, column, value) in matrix.triplets() {
            let offset =
                lattice.offset(row, column).ok_or_else(|| misfit(matrix, shape, periodic, row, column))?;
            (slots, counts[row]) = (slots | 1 << slot(offset), counts[row] + 1);
            diagonals[row] += if row == column { value } else { 0.0 };
        }
        if let Some(row) = diagonals.iter().position(|&diagonal| diagonal == 0.0) {
            return Err(no_diagonal(&lattice, row));
        }
        let is_given = |row: usize| counts[row] == 1;
        let largest = (0..matrix.size())
            .filter(|&row| !is_given(row))
            .map(|row| diagonals[row].abs())
            .fold(0.0, f64::max);
        let weight = |row: usize| {
            if is_given(row) { 0.0 } else { diagonals[row].signum() / power_of_two_below(largest) }
        };

        let layout = Layout::new(shape.len(), 1, lattice.periodic, Split::whole(lattice.shape));
        let terms = Term::all(1, |_, offset| slots >> slot(offset) & 1 == 1);
        let (rows, places) = (
            |i, j| (0..layout.n[2]).map(move |k| (k, (i * lattice.shape[1] + j) * lattice.shape[2] + k)),
            |offset| (slots & ((1 << slot(offset)) - 1)).count_ones() as usize,
        );
        let what = || format!("a matrix on {shape:?} points");
        crate::limits::check_memory(what, 8.0 * (terms.len() * layout.len()) as f64)?;
        let table = Table::from_fn(&layout.with_components(terms.len()), |i, j, out| {
            for (k, row) in rows(i, j) {
                let entries = matrix.row(row).iter().filter(|entry| !is_given(entry.1));
                for &(_, column, value) in entries.clone() {
                    let place = places(lattice.offset(row, column).unwrap_or_default());
                    out[layout.in_row(place, k as isize)] = weight(row) * value;
                }
                out[layout.in_row(places([0; 3]), k as isize)] =
                    weight(row) * exact_sum(entries.map(|entry| entry.2));
            }
        });
        let weights = Table::from_fn(&layout, |i, j, out| {
            rows(i, j).for_each(|(k, row)| out[layout.in_row(0, k as isize)] = weight(row));
        });
        let given =
            (0..matrix.size()).filter(|&row| is_given(row)).map(|row| (row, diagonals[row])).collect();
        let lifts = matrix.triplets().filter(|&(row, column, _)| row != column && is_given(column)).collect();
        let nodes = from_fn(|a| Nodes::unit_cells(lattice.shape[a], lattice.periodic[a]));
        Ok((
            Self { shape: lattice.shape, given, lifts },
            Equations::new(Stencil::new(&layout, terms, table), weights),
            Geometry { nodes, first: [0; 3], centring: None, has_plain_walls: false },
        ))
    }
}

/// A sum with its round-off carried along (Neumaier), since a row sum is what is left when the entries cancel.
fn exact_sum(terms: impl Iterator<Item = f64>) -> f64 {
    let (sum, lost) = terms.fold((0.0, 0.0), |(sum, lost): (f64, f64), term| {
        let next = sum + term;
        (next, lost + if sum.abs() >= term.abs() { (sum - next) + term } else { (term - next) + sum })
    });
    sum + lost
}

fn check_shape(matrix: &Matrix, shape: &[usize], periodic: &[usize]) -> Result<()> {
    if !(1..=3).contains(&shape.len()) || shape.contains(&0) {
        return Err(invalid(format!(
            "{shape:?} is not the shape of a grid. Give one to three sizes, each at least 1."
        )));
    }
    if shape.iter().try_fold(1_usize, |points, &size| points.checked_mul(size)) != Some(matrix.size()) {
        let points: f64 = shape.iter().map(|&size| size as f64).product();
        let message = format!(
            "the matrix has {} rows, and the shape {shape:?} has {points} points. Give a shape with one point for each row.",
            matrix.size()
        );
        return Err(invalid(message));
    }
    if let Some(axis) = periodic.iter().find(|&&axis| axis >= shape.len()) {
        return Err(invalid(format!(
            "axis {axis} is to be periodic, but the shape {shape:?} has none. Count axes from 0."
        )));
    }
    // Finding the first empty row this way allocates nothing, whatever size a file claims.
    match matrix.triplets().count() < matrix.size() {
        true => Err(no_diagonal(
            &Lattice::new(shape, |_| false),
            (0..).find(|&row| matrix.row(row).is_empty()).unwrap_or(0),
        )),
        false => Ok(()),
    }
}

fn no_diagonal(lattice: &Lattice, row: usize) -> Error {
    let message = format!(
        "row {row} of the matrix (counted from 0), at {}, has no diagonal entry. To leave a point out, give it a row of the identity.",
        Point(&lattice.index(row))
    );
    Error::new(ErrorKind::ZeroDiagonal, message)
}

/// The error for an entry that joins distant points, with a shape that would fit if there is one.
fn misfit(matrix: &Matrix, shape: &[usize], periodic: &[usize], row: usize, column: usize) -> Error {
    let lattice = Lattice::new(shape, |axis| periodic.contains(&axis));
    let reversed: Vec<usize> = shape.iter().rev().copied().collect();
    let wraps = |shape: &[usize]| {
        let needs = |&axis: &usize| !Lattice::new(shape, |other| other != axis).fits(matrix);
        Lattice::new(shape, |_| true).fits(matrix).then(|| (0..shape.len()).filter(needs).collect::<Vec<_>>())
    };
    let cure = match (wraps(shape), wraps(&reversed)) {
        (_, Some(axes)) if axes.is_empty() => {
            format!("The reversed shape {reversed:?} would fit: the last index must run fastest.")
        }
        (Some(axes), _) => format!("It would fit with the axes {axes:?} periodic."),
        (_, Some(axes)) => {
            format!("The reversed shape {reversed:?} would fit, with its axes {axes:?} periodic.")
        }
        _ => "Entries may only join points at most one step apart along each axis.".into(),
    };
    invalid(format!(
        "the entry in row {row}, column {column} (counted from 0) joins {} to {}, which are not neighbours in the shape {shape:?}. {cure}",
        Point(&lattice.index(row)),
        Point(&lattice.index(column))
    ))
}
