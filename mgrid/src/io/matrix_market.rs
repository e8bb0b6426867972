//! Matrix Market files.

use super::input::{Input, number, whole};
use super::messages::{cut_off, malformed, quoted, reading};
use crate::error::{Error, ErrorKind, Result};
use crate::limits::check_memory;
use crate::operator::Matrix;
use ndarray::{Array2, ArrayD};
use std::collections::HashSet;
use std::fmt::Display;
use std::path::Path;

const BANNER: &str = "%%MatrixMarket matrix coordinate real general";

type Triplet = (usize, usize, f64);

impl Matrix {
    /// Reads a square Matrix Market file: coordinate or array; real or integer; general, symmetric
    /// or skew-symmetric. Repeated entries add up.
    ///
    /// The file may be packed by gzip, or be a pipe. `-` is standard input.
    ///
    /// ```no_run
    /// let matrix = mgrid::Matrix::load("A.mtx")?;
    /// println!("{} rows", matrix.size());
    /// # Ok::<(), mgrid::Error>(())
    /// ```
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        reading(path, || {
            let Table { shape: [size, _], triplets } = parse(&Input::open(path)?.into_text()?, Need::Square)?;
            Self::from_triplets(size, triplets)
        })
    }
}

/// A matrix of any shape, such as a column, with all its zeros.
pub(super) fn read_dense(input: Input) -> Result<ArrayD<f64>> {
    let Table { shape: [rows, columns], triplets } = parse(&input.into_text()?, Need::AnyShape)?;
    check_memory(|| format!("an array of {rows} x {columns}"), 8.0 * rows as f64 * columns as f64)?;
    let mut array = Array2::zeros([rows, columns]);
    for (row, column, value) in triplets {
        array[[row, column]] += value;
    }
    Ok(array.into_dyn())
}

struct Table {
    shape: [usize; 2],
    triplets: Vec<Triplet>,
}

#[derive(Clone, Copy, PartialEq)]
enum Need {
    Square,
    AnyShape,
}

#[derive(Clone, Copy, PartialEq)]
enum Layout {
    Coordinate,
    Array,
}

#[derive(Clone, Copy, PartialEq)]
enum Symmetry {
    General,
    Symmetric,
    Skew,
}

fn parse(text: &str, need: Need) -> Result<Table> {
    let numbered = (1..).zip(text.lines()).map(|(number, text)| Line { number, text: text.trim() });
    let mut lines = numbered.filter(|line| !line.text.is_empty());
    let (layout, symmetry) = lines.next().ok_or_else(|| cut_off("it is empty"))?.banner()?;
    let mut lines = lines.filter(|line| !line.text.starts_with(['%', '#']));
    let sizes = lines.next().ok_or_else(|| cut_off("it ends before the line of sizes"))?;
    let (shape, promised) = sizes.sizes(layout, symmetry, need)?;

    let held = lines.clone().count();
    if held as u128 != promised {
        let detail = format!(
            "line {} gives the number of entries as {promised}, but the file holds {held}",
            sizes.number
        );
        return Err(match (held as u128) < promised {
            true => cut_off(detail),
            false => malformed(format!("{detail}. Correct the count, or remove the extra lines.")),
        });
    }
    let stored = if symmetry == Symmetry::General { held } else { 2 * held };
    // Sorting takes up to as much again.
    check_memory(|| format!("a matrix of {stored} entries"), 2.0 * (stored * size_of::<Triplet>()) as f64)?;

    let mut triplets = Vec::with_capacity(stored);
    let mut array_places = (0..shape[1]).flat_map(|column| {
        let first_row = match symmetry {
            Symmetry::General => 0,
            Symmetry::Symmetric => column,
            Symmetry::Skew => column + 1,
        };
        (first_row..shape[0]).map(move |row| (row, column))
    });
    for line in lines.clone() {
        let (row, column, value) = match layout {
            Layout::Coordinate => line.entry(shape)?,
            Layout::Array => {
                let (row, column) = array_places.next().expect("the lines were counted");
                (row, column, line.value(line.words::<1>("one value")?[0])?)
            }
        };
        if symmetry == Symmetry::Skew && row == column && value != 0.0 {
            return Err(line.error("a skew-symmetric matrix has zeros on its diagonal. Call it `general`."));
        }
        triplets.push((row, column, value));
    }
    if symmetry != Symmetry::General {
        mirror(&mut triplets, if symmetry == Symmetry::Skew { -1.0 } else { 1.0 }, lines)?;
    }
    Ok(Table { shape, triplets })
}

/// Adds the other triangle. An entry given in both could be meant once or twice, so it is refused.
fn mirror<'a>(triplets: &mut Vec<Triplet>, sign: f64, lines: impl Iterator<Item = Line<'a>>) -> Result<()> {
    let upper: HashSet<_> = triplets.iter().filter(|t| t.0 < t.1).map(|t| (t.0, t.1)).collect();
    for (n, line) in lines.enumerate() {
        let (row, column, value) = triplets[n];
        if upper.contains(&(column, row)) {
            return Err(line.error(format!(
                "row {}, column {} is also given across the diagonal. Keep one triangle, or call the matrix `general`.",
                row + 1,
                column + 1
            )));
        }
        if row != column {
            triplets.push((column, row, sign * value));
        }
    }
    Ok(())
}

#[derive(Clone, Copy)]
struct Line<'a> {
    number: usize,
    text: &'a str,
}

impl<'a> Line<'a> {
    fn error(self, message: impl Display) -> Error {
        self.error_of(ErrorKind::Format, message)
    }

    fn error_of(self, kind: ErrorKind, message: impl Display) -> Error {
        Error::new(kind, format!("line {}: {message}", self.number))
    }

    fn banner(self) -> Result<(Layout, Symmetry)> {
        let lower = self.text.to_lowercase();
        let words: Vec<_> = lower.trim_start_matches('%').split_whitespace().take(5).collect();
        let ["matrixmarket", "matrix", layout, values, symmetry] = words[..] else {
            let found = quoted(self.text);
            return Err(self.error(format!("{found} is not a Matrix Market banner, such as `{BANNER}`.")));
        };
        let unknown = |word, known| self.error(format!("the banner says {}. Use {known}.", quoted(word)));
        match values {
            "real" | "double" | "integer" | "unsigned-integer" => {}
            "pattern" => return Err(self.error("a `pattern` matrix has no values. Save it as `real`.")),
            "complex" => return Err(self.error("the matrix is `complex`, and mgrid solves real ones only.")),
            other => return Err(unknown(other, "`real` or `integer`")),
        }
        let layout = match layout {
            "coordinate" => Layout::Coordinate,
            "array" => Layout::Array,
            other => return Err(unknown(other, "`coordinate` or `array`")),
        };
        let symmetry = match symmetry {
            "general" => Symmetry::General,
            "symmetric" | "hermitian" => Symmetry::Symmetric,
            "skew-symmetric" => Symmetry::Skew,
            other => return Err(unknown(other, "`general`, `symmetric` or `skew-symmetric`")),
        };
        Ok((layout, symmetry))
    }

    /// The shape, and the number of lines to follow.
    fn sizes(self, layout: Layout, symmetry: Symmetry, need: Need) -> Result<([usize; 2], u128)> {
        let (rows, columns, entries) = match layout {
            Layout::Coordinate => {
                let [rows, columns, entries] = self.words("the numbers of rows, columns and entries")?;
                (rows, columns, Some(self.count(entries)? as u128))
            }
            Layout::Array => {
                let [rows, columns] = self.words("the numbers of rows and columns")?;
                (rows, columns, None)
            }
        };
        let (rows, columns) = (self.count(rows)?, self.count(columns)?);
        let cure = match need {
            Need::Square if rows != columns || rows == 0 => {
                Some("It must be square, with a row for each point.")
            }
            _ if rows == 0 || columns == 0 => Some("It must hold a value for each point."),
            _ if rows != columns && symmetry != Symmetry::General => Some("Call it `general`."),
            _ => None,
        };
        if let Some(cure) = cure {
            return Err(
                self.error_of(ErrorKind::InvalidMatrix, format!("the matrix is {rows} x {columns}. {cure}"))
            );
        }
        let n = rows as u128;
        let dense = match symmetry {
            Symmetry::General => n * columns as u128,
            Symmetry::Symmetric => n * (n + 1) / 2,
            Symmetry::Skew => n * (n - 1) / 2,
        };
        Ok(([rows, columns], entries.unwrap_or(dense)))
    }

    fn entry(self, [rows, columns]: [usize; 2]) -> Result<Triplet> {
        let [row, column, value] = self.words("a row, a column and a value")?;
        let index = |name, word, size: usize| match self.count(word)? {
            index if (1..=size).contains(&index) => Ok(index - 1),
            index => Err(self.error_of(
                ErrorKind::InvalidMatrix,
                format!("there is no {name} {index}. This file's {name}s count from 1 to {size}."),
            )),
        };
        Ok((index("row", row, rows)?, index("column", column, columns)?, self.value(value)?))
    }

    /// Exactly `N` words, before any comment.
    fn words<const N: usize>(self, meaning: &str) -> Result<[&'a str; N]> {
        let mut rest = self.text.split_whitespace().take_while(|word| !word.starts_with(['%', '#']));
        let words = std::array::from_fn(|_| rest.next().unwrap_or_default());
        if words.contains(&"") || rest.next().is_some() {
            return Err(
                self.error(format!("{} should be {meaning}, separated by spaces.", quoted(self.text)))
            );
        }
        Ok(words)
    }

    /// Also `3.0e+00`, as programs print a table of triplets.
    fn count(self, word: &str) -> Result<usize> {
        let count = word.parse().ok().or_else(|| usize::try_from(whole(number(word)?)?).ok());
        count
            .ok_or_else(|| self.error(format!("{} is not a count. Use a whole number from 1.", quoted(word))))
    }

    fn value(self, word: &str) -> Result<f64> {
        match number(word) {
            Some(value) if value.is_finite() => Ok(value),
            Some(_) => Err(self.error_of(
                ErrorKind::NotFinite,
                format!("the value is {}. Every entry must be finite.", quoted(word)),
            )),
            None => Err(self.error(format!("{} is not a number. Write it like -1.5 or 2e-3.", quoted(word)))),
        }
    }
}
