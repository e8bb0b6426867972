//! The equations as the caller gives them, and as the factorisation reads them.

/// Equation `i` is `sinks[i] * x[i]` plus the sum of `entries[n] * (x[columns[n]] - x[i])` over
/// `starts[i]..starts[i + 1]`.
///
/// A column may repeat, or be the row itself. An equation with nothing in it means `x[i] = 0`.
#[derive(Debug, Default)]
pub(crate) struct SparseRows {
    pub starts: Vec<u32>,
    pub columns: Vec<u32>,
    /// The entries off the diagonal, which are negative in an M-matrix.
    pub entries: Vec<f64>,
    /// The exact row sums.
    pub sinks: Vec<f64>,
    /// Where each unknown is on the grid. It bears on the cost, and not on the answer.
    pub positions: Vec<[u32; 3]>,
}

/// An entry off the diagonal, seen from its row or from its column.
#[derive(Clone, Copy)]
pub(super) struct Link {
    pub other: usize,
    pub entry: f64,
}

impl SparseRows {
    fn links(&self, row: usize) -> impl Iterator<Item = Link> {
        let span = self.starts[row] as usize..self.starts[row + 1] as usize;
        let pairs = self.columns[span.clone()].iter().zip(&self.entries[span]);
        let links = pairs.map(|(&column, &entry)| Link { other: column as usize, entry });
        links.filter(move |link| link.other != row && link.entry != 0.0)
    }

    fn scale(&self, row: usize) -> f64 {
        let size = self.links(row).fold(self.sinks[row].abs(), |size, link| size.max(link.entry.abs()));
        if size >= f64::MIN_POSITIVE { 1.0 / size } else { 0.0 }
    }
}

/// The equations scaled to a size of one, to be read by row or by column.
pub(super) struct Matrix<'a> {
    rows: &'a SparseRows,
    /// A scale of zero replaces the equation by `x = 0`.
    pub scales: Vec<f64>,
    /// No entry is positive and no sink is negative, so nothing cancels in the elimination.
    pub is_m_matrix: bool,
    column_starts: Vec<u32>,
    column_rows: Vec<u32>,
    column_entries: Vec<f64>,
}

impl<'a> Matrix<'a> {
    pub fn new(rows: &'a SparseRows) -> Self {
        let count = rows.sinks.len();
        let mut is_m_matrix = rows.sinks.iter().all(|&sink| sink >= 0.0);
        let mut column_starts = vec![0_u32; count + 1];
        (0..count).flat_map(|row| rows.links(row)).for_each(|link| {
            column_starts[link.other] += 1;
            is_m_matrix &= link.entry < 0.0;
        });
        // Each column is filled from its end, which leaves its marker at its start.
        (0..count).for_each(|column| column_starts[column + 1] += column_starts[column]);
        let links = column_starts[count] as usize;
        let (mut column_rows, mut column_entries) = (vec![0; links], vec![0.0; links]);
        for row in 0..count {
            for link in rows.links(row) {
                column_starts[link.other] -= 1;
                let at = column_starts[link.other] as usize;
                (column_rows[at], column_entries[at]) = (row as u32, link.entry);
            }
        }
        let scales = (0..count).map(|row| rows.scale(row)).collect();
        Self { rows, scales, is_m_matrix, column_starts, column_rows, column_entries }
    }

    pub fn sink(&self, row: usize) -> f64 {
        if self.scales[row] == 0.0 { 1.0 } else { self.scales[row] * self.rows.sinks[row] }
    }

    pub fn row(&self, row: usize) -> impl Iterator<Item = Link> {
        self.rows.links(row).map(move |link| Link { entry: self.scales[row] * link.entry, ..link })
    }

    pub fn column(&self, column: usize) -> impl Iterator<Item = Link> {
        let span = self.column_starts[column] as usize..self.column_starts[column + 1] as usize;
        let pairs = self.column_rows[span.clone()].iter().zip(&self.column_entries[span]);
        pairs.map(|(&row, entry)| Link { other: row as usize, entry: self.scales[row as usize] * entry })
    }

    /// The unknowns linked to this one in either direction, with repeats.
    pub fn neighbours(&self, unknown: usize) -> impl Iterator<Item = usize> {
        self.row(unknown).chain(self.column(unknown)).map(|link| link.other)
    }

    /// Calls `visit` with the unknowns of each connected piece, in breadth-first order.
    pub fn each_piece(&self, mut visit: impl FnMut(&[usize])) {
        let (mut seen, mut piece) = (vec![false; self.scales.len()], Vec::new());
        for seed in 0..seen.len() {
            if std::mem::replace(&mut seen[seed], true) {
                continue;
            }
            piece.clear();
            piece.push(seed);
            let mut next = 0;
            while let Some(&unknown) = piece.get(next) {
                let unseen = |&other: &usize| !std::mem::replace(&mut seen[other], true);
                self.neighbours(unknown).filter(unseen).for_each(|other| piece.push(other));
                next += 1;
            }
            visit(&piece);
        }
    }
}
