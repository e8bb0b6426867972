//! Your own sparse matrix, whose rows are the points of a grid: `A x = b` from two files.
//!
//!     cargo run --release --example matrix -- A.mtx b.npy --shape 97,61 --output x.npy

mod common;

use common::{Outcome, Result, Run, json};
use mgrid::{Field, Grid, Matrix, MatrixSolver, Settings};
use std::path::{Path, PathBuf};

fn solve(flags: &Flags, run: &mut Run) -> Result {
    let (matrix, b, shape) = match (&flags.matrix, &flags.b) {
        (Some(matrix), Some(b)) => load(matrix, b, &flags.shape)?,
        _ => chequerboard()?,
    };
    let mut solver = MatrixSolver::new(&matrix, &shape, &flags.periodic, &run.settings)?;
    let mut x = vec![0.0; matrix.size()];
    let outcome = Outcome::of(solver.solve_with(&b, &mut x, run.watch()))?;

    if !run.print(&outcome, json!({}))? {
        return Ok(());
    }
    match shape[..] {
        [nx, ny, nz] => save([nx, ny, nz], &x, &outcome, run),
        [nx, nz] => save([nx, nz], &x, &outcome, run),
        _ => save([x.len()], &x, &outcome, run),
    }
}

/// The right-hand side may be a vector, or an array of the grid's shape.
fn load(matrix: &Path, b: &Path, shape: &[usize]) -> Result<(Matrix, Vec<f64>, Vec<usize>)> {
    let (name, b, matrix) = (b.display(), mgrid::io::read_array(b)?, Matrix::load(matrix)?);
    let long_axes = |shape: &[usize]| shape.iter().copied().filter(|&n| n != 1).collect::<Vec<_>>();
    let (found, rows) = (b.shape(), matrix.size());
    let shape = if shape.is_empty() { found } else { shape };
    if b.len() != rows {
        return Err(format!(
            "`{name}` has {} values, and the matrix {rows} rows. Give one value for each row.",
            b.len()
        )
        .into());
    } else if long_axes(found).len() > 1 && long_axes(found) != long_axes(shape) {
        return Err(format!(
            "`{name}` has shape {found:?}, and --shape is {shape:?}. Make them agree, or save a flat vector."
        )
        .into());
    }
    Ok((matrix, b.iter().copied().collect(), shape.to_vec()))
}

/// With no files: a grounded network of resistors, a thousand times as conductive on the black squares.
fn chequerboard() -> Result<(Matrix, Vec<f64>, Vec<usize>)> {
    let [nx, nz] = [97, 61];
    let mut entries = Vec::new();
    for (i, j) in (0..nx).flat_map(|i| (0..nz).map(move |j| (i, j))) {
        let (row, conductance) = (i * nz + j, if (i / 12 + j / 12) % 2 == 0 { 1e3 } else { 1.0 });
        for (is_first, is_last, next) in [(i == 0, i + 1 == nx, row + nz), (j == 0, j + 1 == nz, row + 1)] {
            entries.push((row, row, if is_first { 2.0 * conductance } else { conductance }));
            if !is_last {
                entries.extend([
                    (next, next, conductance),
                    (row, next, -conductance),
                    (next, row, -conductance),
                ]);
            }
        }
    }
    Ok((Matrix::from_triplets(nx * nz, entries)?, vec![1.0; nx * nz], vec![nx, nz]))
}

/// A matrix has no coordinates, so the files get the indices.
fn save<const D: usize>(shape: [usize; D], x: &[f64], outcome: &Outcome, run: &Run) -> Result {
    let mut solution = Field::zeros(&Grid::cells(shape)?.on_box(shape.map(|n| -0.5..n as f64 - 0.5))?);
    solution.values_mut().copy_from_slice(x);
    run.outputs.save(&outcome.dataset(&solution, &run.settings))
}

/// Solves A x = b for a sparse matrix on a grid. With no files, a chequerboard of resistors.
#[derive(clap::Parser)]
struct Flags {
    /// The matrix, in Matrix Market form, plain or .gz, or - for standard input. Its rows run along the last axis fastest
    #[arg(value_name = "A.mtx", requires = "b")]
    matrix: Option<PathBuf>,
    /// The right-hand side: .npy, .npz or Matrix Market
    #[arg(value_name = "b.npy")]
    b: Option<PathBuf>,
    /// The points along each axis, such as 97,61 [default: the shape of b]
    #[arg(long, value_name = "N,..", value_delimiter = ',', requires = "matrix", value_parser = common::count)]
    shape: Vec<usize>,
    /// The axes that wrap around, counted from 0, such as 0,1
    #[arg(long, value_name = "AXIS,..", value_delimiter = ',', requires = "matrix")]
    periodic: Vec<usize>,
    #[command(flatten)]
    common: common::Common,
}

fn main() -> std::process::ExitCode {
    let flags: Flags = common::parse();
    flags.common.run(Settings::default(), |run| solve(&flags, run))
}
