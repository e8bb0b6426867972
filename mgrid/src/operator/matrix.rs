//! A user's own sparse matrix.

use crate::error::{Error, ErrorKind, Result};

/// A square sparse matrix whose rows are the points of a grid, last axis fastest.
///
/// ```
/// use mgrid::Matrix;
///
/// let by_entry = Matrix::from_triplets(2, [(0, 0, 2.0), (0, 1, -1.0), (1, 0, -1.0), (1, 1, 2.0)])?;
/// let by_row = Matrix::from_csr(&[0, 2, 4], &[0, 1, 0, 1], &[2.0, -1.0, -1.0, 2.0])?;
/// assert_eq!(by_entry, by_row);
/// # Ok::<(), mgrid::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct Matrix {
    size: usize,
    /// (row, column, value) in order, with no repeats and no zeros.
    entries: Vec<(usize, usize, f64)>,
}

fn invalid<T>(message: String) -> Result<T> {
    Err(Error::new(ErrorKind::InvalidMatrix, message))
}

impl Matrix {
    /// A matrix of `size` rows from (row, column, value), counted from 0. Repeated entries add up.
    pub fn from_triplets(
        size: usize,
        triplets: impl IntoIterator<Item = (usize, usize, f64)>,
    ) -> Result<Self> {
        let mut entries: Vec<_> = triplets.into_iter().collect();
        entries.sort_by_key(|&(row, column, _)| (row, column));
        entries.dedup_by(|next, kept| {
            let repeated = (next.0, next.1) == (kept.0, kept.1);
            kept.2 += if repeated { next.2 } else { 0.0 };
            repeated
        });
        for &(row, column, value) in &entries {
            if row >= size || column >= size {
                return invalid(format!(
                    "the entry in row {row}, column {column} is outside a matrix of {size} rows. Count from 0."
                ));
            }
            if !value.is_finite() {
                let message = format!(
                    "the matrix holds {value} in row {row}, column {column}. Every entry must be finite."
                );
                return Err(Error::new(ErrorKind::NotFinite, message));
            }
        }
        entries.retain(|entry| entry.2 != 0.0);
        Ok(Self { size, entries })
    }

    /// A matrix from compressed sparse rows: row `r` is `row_starts[r]..row_starts[r + 1]` of the others.
    pub fn from_csr(row_starts: &[usize], columns: &[usize], values: &[f64]) -> Result<Self> {
        let spans_all = row_starts.first() == Some(&0) && row_starts.last() == Some(&values.len());
        if columns.len() != values.len() || !spans_all || !row_starts.is_sorted() {
            return invalid(format!(
                "these are not compressed sparse rows: there are {} columns and {} values, and the row \
                 starts must rise from 0 to that number, one more of them than rows.",
                columns.len(),
                values.len()
            ));
        }
        let rows = row_starts.windows(2).enumerate();
        let triplets =
            rows.flat_map(|(row, span)| (span[0]..span[1]).map(move |n| (row, columns[n], values[n])));
        Self::from_triplets(row_starts.len() - 1, triplets)
    }

    /// The number of rows, and of columns.
    pub fn size(&self) -> usize {
        self.size
    }

    /// The non-zero entries as (row, column, value), by row and then by column.
    pub fn triplets(&self) -> impl Iterator<Item = (usize, usize, f64)> + '_ {
        self.entries.iter().copied()
    }

    pub(crate) fn row(&self, row: usize) -> &[(usize, usize, f64)] {
        let rest = &self.entries[self.entries.partition_point(|entry| entry.0 < row)..];
        &rest[..rest.iter().take_while(|entry| entry.0 == row).count()]
    }
}
