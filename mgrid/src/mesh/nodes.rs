//! Where a level's unknowns sit along one axis, and which of them make the next level.
//!
//! Intervals merge in pairs. If their number is odd, the widest stays single, which keeps all of
//! them within a factor of two of each other on every level, whatever the size.

/// A few weighted indices along an axis. Index -1 and the one past the end wrap round.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
pub(crate) struct Blend {
    len: usize,
    taps: [(isize, f64); 4],
}

impl Blend {
    fn push(&mut self, index: isize, weight: f64) {
        if weight != 0.0 {
            self.taps[self.len] = (index, weight);
            self.len += 1;
        }
    }

    #[inline]
    pub fn iter(&self) -> impl Iterator<Item = (isize, f64)> + Clone {
        self.taps[..self.len].iter().copied()
    }

    pub fn map(&self, map: impl Fn(isize, f64) -> (isize, f64)) -> Self {
        self.iter().map(|(index, weight)| map(index, weight)).collect()
    }
}

impl FromIterator<(isize, f64)> for Blend {
    fn from_iter<I: IntoIterator<Item = (isize, f64)>>(taps: I) -> Self {
        let mut all = Self::default();
        taps.into_iter().for_each(|(index, weight)| all.push(index, weight));
        all
    }
}

/// The unknowns along one axis of a level, over all ranks. Lengths are in mean finest spacings.
#[derive(Debug, Clone)]
pub(crate) struct Nodes {
    pub positions: Vec<f64>,
    /// The edges of the cells, if the unknowns are cells.
    pub edges: Option<Vec<f64>>,
    /// Where a correction vanishes beyond each end.
    pub walls: [f64; 2],
    pub period: Option<f64>,
    /// The finest level's unknown at or beside each of these.
    pub origins: Vec<usize>,
}

/// One axis of a level and of the next.
#[derive(Debug)]
pub(crate) struct Coarsening {
    pub fine: Nodes,
    pub coarse: Nodes,
    /// The fine index of each coarse unknown; for a cell, of its last child.
    pub anchors: Vec<usize>,
}

/// The walls of an axis that no flux leaves: infinitely far.
pub(crate) const OPEN: [f64; 2] = [f64::NEG_INFINITY, f64::INFINITY];

impl Nodes {
    /// Unit cells, for an axis with no geometry of its own.
    pub fn unit_cells(count: usize, periodic: bool) -> Self {
        Self::cells((0..=count).map(|i| i as f64).collect(), OPEN, periodic)
    }

    pub fn cells(edges: Vec<f64>, walls: [f64; 2], periodic: bool) -> Self {
        let positions = edges.windows(2).map(|pair| 0.5 * (pair[0] + pair[1])).collect();
        let period = periodic.then(|| edges[edges.len() - 1] - edges[0]);
        Self { edges: Some(edges), ..Self::vertices(positions, walls, period) }
    }

    pub fn vertices(positions: Vec<f64>, walls: [f64; 2], period: Option<f64>) -> Self {
        Self { origins: (0..positions.len()).collect(), positions, edges: None, walls, period }
    }

    /// The same unknowns, to be coarsened by keeping every other one and both ends.
    pub fn nested(self) -> Self {
        Self { walls: if self.edges.is_some() { OPEN } else { self.walls }, edges: None, ..self }
    }

    pub fn len(&self) -> usize {
        self.positions.len()
    }

    /// The number of cells, or of intervals between the vertices.
    pub fn intervals(&self) -> usize {
        match self.edges.is_some() || self.period.is_some() {
            true => self.len(),
            false => self.len() - 1 + self.walls.iter().filter(|wall| wall.is_finite()).count(),
        }
    }

    /// The position of an unknown, or of what lies one step past an end.
    pub fn at(&self, index: isize) -> f64 {
        let len = self.len() as isize;
        match self.period {
            Some(period) => {
                self.positions[index.rem_euclid(len) as usize] + period * index.div_euclid(len) as f64
            }
            None if index < 0 => self.walls[0],
            None if index >= len => self.walls[1],
            None => self.positions[index as usize],
        }
    }

    pub fn exists(&self, index: isize) -> bool {
        self.period.is_some() || (0..self.len() as isize).contains(&index)
    }

    /// The length that an unknown stands for.
    pub fn volume(&self, index: usize) -> f64 {
        self.edges
            .as_ref()
            .map_or_else(|| self.share(index as isize), |edges| edges[index + 1] - edges[index])
    }

    /// The length that a vertex stands for.
    fn share(&self, index: isize) -> f64 {
        let half =
            |by| Some(0.5 * (self.at(index + by) - self.at(index)).abs()).filter(|half| half.is_finite());
        half(-1).unwrap_or(0.0) + half(1).unwrap_or(0.0)
    }

    fn keeping(&self, anchors: Vec<usize>, edges: Option<Vec<f64>>) -> Coarsening {
        let mut coarse = match edges {
            Some(edges) => Self::cells(edges, self.walls, self.period.is_some()),
            None => {
                Self::vertices(anchors.iter().map(|&i| self.positions[i]).collect(), self.walls, self.period)
            }
        };
        coarse.origins = anchors.iter().map(|&i| self.origins[i]).collect();
        Coarsening { fine: self.clone(), coarse, anchors }
    }

    pub fn unchanged(&self) -> Coarsening {
        self.keeping((0..self.len()).collect(), self.edges.clone())
    }

    /// Every other unknown, wherever they sit: for interpolation from the operator.
    pub fn every_other(&self) -> Coarsening {
        let nested = self.clone().nested();
        nested.keeping((usize::from(nested.walls[0].is_finite())..self.len()).step_by(2).collect(), None)
    }

    /// Every other unknown to the very end, so that one colour of a smoother is the coarse points.
    ///
    /// Cells become vertices at their centres, with the walls where they were.
    pub fn alternating(&self) -> Coarsening {
        let vertices = Self { edges: None, ..self.clone() };
        if self.period.is_none() && self.len() > 3 { vertices.every_other() } else { vertices.halved() }
    }

    /// Intervals or cells merged in pairs.
    pub fn halved(&self) -> Coarsening {
        if let Some(edges) = &self.edges {
            let kept = merge_pairs(edges);
            let last_children = kept[1..].iter().map(|edge| edge - 1).collect();
            return self.keeping(last_children, Some(kept.iter().map(|&edge| edges[edge]).collect()));
        }
        if let (&[low, high], None, true) = (&self.positions[..], self.period, self.walls == OPEN) {
            // Two vertices with no wall to lean on can only become one as cells do.
            return Self { edges: Some(vec![low, 0.5 * (low + high), high]), ..self.clone() }.halved();
        }
        let first = -isize::from(self.walls[0].is_finite());
        let ends: Vec<f64> = (0..=self.intervals() as isize).map(|i| self.at(first + i)).collect();
        let kept = merge_pairs(&ends).into_iter().filter_map(|i| i.checked_add_signed(first));
        self.keeping(kept.filter(|&i| i < self.len()).collect(), None)
    }
}

/// The indices of the `ends` that remain when the intervals between them merge in pairs.
fn merge_pairs(ends: &[f64]) -> Vec<usize> {
    let intervals = ends.len() - 1;
    let width = |i: &usize| ends[i + 1] - ends[*i];
    let single = match intervals % 2 {
        0 => intervals,
        _ => (0..intervals).step_by(2).max_by(|a, b| width(a).total_cmp(&width(b))).unwrap_or(0),
    };
    (0..=single).step_by(2).chain((single + 1..=intervals).step_by(2)).collect()
}

impl Coarsening {
    pub fn is_unchanged(&self) -> bool {
        self.anchors.len() == self.fine.len()
    }

    pub fn each_fine(&self, taps: impl Fn(isize) -> Blend) -> Vec<Blend> {
        (0..self.fine.len() as isize).map(taps).collect()
    }

    fn each_coarse(&self, taps: impl Fn(isize, isize) -> Blend) -> Vec<Blend> {
        self.anchors.iter().enumerate().map(|(c, &anchor)| taps(c as isize, anchor as isize)).collect()
    }

    /// The coarse index at or below a fine unknown.
    pub fn below(&self, fine: isize) -> isize {
        self.coarse.positions.partition_point(|&position| position <= self.fine.at(fine)) as isize - 1
    }

    /// Each fine unknown's parents in linear interpolation, which falls to zero at the walls.
    pub fn linear(&self) -> Vec<Blend> {
        self.each_fine(|i| {
            let low = self.below(i);
            let (x, from, to) = (self.fine.at(i), self.coarse.at(low), self.coarse.at(low + 1));
            let share = if from.is_finite() { (x - from) / (to - from) } else { 1.0 };
            [(low, 1.0 - share), (low + 1, share)]
                .into_iter()
                .filter(|&(c, _)| self.coarse.exists(c))
                .collect()
        })
    }

    /// Each fine cell's own coarse cell.
    pub fn constant(&self) -> Vec<Blend> {
        let parent = |i| self.anchors.partition_point(|&anchor| (anchor as isize) < i) as isize;
        self.each_fine(|i| [(parent(i), 1.0)].into_iter().collect())
    }

    /// The children of each coarse unknown, in the transpose of an interpolation.
    pub fn transposed(&self, parents: &[Blend]) -> Vec<Blend> {
        let (fine, coarse) = (self.fine.len() as isize, self.coarse.len() as isize);
        let mut children = vec![Blend::default(); self.coarse.len()];
        for (i, taps) in (0..).zip(parents) {
            for (c, weight) in taps.iter() {
                children[c.rem_euclid(coarse) as usize].push(i - fine * c.div_euclid(coarse), weight);
            }
        }
        children
    }

    /// The shares of the fine volumes that make up each coarse volume.
    pub fn volumes(&self) -> Vec<Blend> {
        self.transposed(&if self.fine.edges.is_some() { self.constant() } else { self.linear() })
    }

    /// Injection, for equations that are weighted by their volume.
    pub fn injection(&self) -> Vec<Blend> {
        if self.is_unchanged() || self.fine.edges.is_some() {
            return self.volumes();
        }
        self.each_coarse(|c, anchor| {
            [(anchor, self.coarse.share(c) / self.fine.share(anchor))].into_iter().collect()
        })
    }

    /// What makes the coarse conductance in a direction (-1 or 1) from the fine ones in it.
    pub fn conductances(&self, direction: isize) -> Vec<Blend> {
        let anchor_of = |c: isize| {
            let len = self.anchors.len() as isize;
            self.anchors[c.rem_euclid(len) as usize] as isize + self.fine.len() as isize * c.div_euclid(len)
        };
        self.each_coarse(|c, anchor| {
            let span = (self.coarse.at(c + direction) - self.coarse.at(c)).abs();
            let part = |i: isize| (self.fine.at(i + direction) - self.fine.at(i)).abs() / span;
            if !span.is_finite() {
                Blend::default()
            } else if self.fine.edges.is_some() {
                let outermost = if direction > 0 { anchor } else { anchor_of(c - 1) + 1 };
                [(outermost, part(outermost))].into_iter().collect()
            } else {
                let end = match self.coarse.exists(c + direction) {
                    true => anchor_of(c + direction),
                    false if direction > 0 => self.fine.len() as isize,
                    false => -1,
                };
                (0..(end - anchor).abs())
                    .map(|n| anchor + n * direction)
                    .map(|i| (i, part(i).powi(2)))
                    .collect()
            }
        })
    }
}
