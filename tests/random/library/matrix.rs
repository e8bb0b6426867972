//! A problem as a user's own matrix.

use super::answer::Answer;
use crate::mesh::Mesh;
use crate::reference::double::Double;
use crate::reference::row::Row;
use mgrid::{Matrix, MatrixSolver, Settings};

/// Rows times their volumes, in numbers that a matrix of `f64` holds exactly.
///
/// A rounded diagonal would give every row a small sink, so links keep only their leading bits. If they are
/// too unlike to add up exactly even then, there is no such matrix.
pub fn representable(rows: &[Row]) -> Option<Vec<Row>> {
    const DROPPED: u64 = (1 << 40) - 1;
    let shortened = |weight: f64| f64::from_bits((weight.to_bits() + DROPPED / 2) & !DROPPED);
    let convert = |row: &Row| {
        let mut new = Row { volume: 1.0, index: row.index, ..Row::default() };
        let has_sink = row.sink.rounded() != 0.0;
        if row.links.is_empty() {
            new.sink = 1.0.into();
            new.rhs = if has_sink { row.rhs.rounded() / row.sink.rounded() } else { 0.0 }.into();
            return Some(new);
        }
        row.links.iter().for_each(|link| new.link(link.to, shortened(link.weight * row.volume)));
        let links = diagonal(&new);
        new.sink = Double::from((links + row.sink * row.volume).rounded()) - links;
        new.rhs = (row.rhs * row.volume).rounded().into();
        (has_sink == (new.sink.rounded() != 0.0)).then_some(new)
    };
    rows.iter().map(convert).collect()
}

fn diagonal(row: &Row) -> Double {
    row.links.iter().fold(row.sink, |sum, link| sum + link.weight)
}

pub fn solve(
    mesh: &Mesh,
    rows: &[Row],
    settings: &Settings,
    guess: Option<Vec<f64>>,
) -> mgrid::Result<Answer> {
    let triplets = rows.iter().enumerate().flat_map(|(number, row)| {
        let beside = row.links.iter().map(move |link| (number, link.to, -link.weight));
        beside.chain([(number, number, diagonal(row).rounded())])
    });
    let matrix = Matrix::from_triplets(rows.len(), triplets)?;
    let periodic: Vec<usize> = (0..mesh.dimensions()).filter(|&axis| mesh.lines[axis].is_periodic).collect();
    let mut solver = MatrixSolver::new(&matrix, &mesh.shape()[..mesh.dimensions()], &periodic, settings)?;
    let b: Vec<f64> = rows.iter().map(|row| row.rhs.rounded()).collect();
    let mut x = guess.unwrap_or_else(|| vec![0.0; b.len()]);
    solver.solve(&b, &mut x).map(|report| Answer::linear(x, report))
}
