//! How a box of indices is cut among the ranks.

use super::Ranks;
use std::array::from_fn;
use std::ops::Range;

/// Cuts along each axis of the core. Each rank has one interval of each, which may be empty.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Split {
    pub ranks: Ranks,
    /// From 0 to the size of the axis, never falling.
    pub cuts: [Vec<usize>; 3],
    /// The rank of each box, last axis fastest.
    pub owners: std::sync::Arc<[usize]>,
    /// Which interval of each axis is this rank's.
    pub place: [usize; 3],
}

/// A level is gathered when a rank has fewer points than this along a cut axis.
const THINNEST: usize = 8;

impl Split {
    pub fn whole(shape: [usize; 3]) -> Self {
        Self { ranks: Ranks::default(), cuts: shape.map(|n| vec![0, n]), owners: [0].into(), place: [0; 3] }
    }

    pub fn shape(&self) -> [usize; 3] {
        from_fn(|a| self.cuts[a][self.cuts[a].len() - 1])
    }

    fn interval(&self, axis: usize, place: usize) -> Range<usize> {
        self.cuts[axis][place]..self.cuts[axis][place + 1]
    }

    fn widths(&self, axis: usize) -> impl Iterator<Item = usize> {
        self.cuts[axis].windows(2).map(|pair| pair[1] - pair[0]).filter(|&width| width > 0)
    }

    pub fn own_box(&self) -> [Range<usize>; 3] {
        from_fn(|a| self.interval(a, self.place[a]))
    }

    fn owner(&self, [i, j, k]: [usize; 3]) -> usize {
        self.owners[(i * (self.cuts[1].len() - 1) + j) * (self.cuts[2].len() - 1) + k]
    }

    /// The ranks whose boxes meet `region`, each with the part that it holds.
    pub fn overlaps(&self, region: &[Range<usize>; 3]) -> impl Iterator<Item = (usize, [Range<usize>; 3])> {
        let place = |a: usize, index| self.cuts[a].partition_point(|&cut| cut <= index) - 1;
        let places = from_fn(|a| match region[a].is_empty() {
            true => 0..0,
            false => place(a, region[a].start)..place(a, region[a].end - 1) + 1,
        });
        crate::mesh::indices(places).filter_map(move |place: [usize; 3]| {
            let part: [_; 3] = from_fn(|a| {
                let held = self.interval(a, place[a]);
                held.start.max(region[a].start)..held.end.min(region[a].end)
            });
            part.iter().all(|range| !range.is_empty()).then(|| (self.owner(place), part))
        })
    }

    /// Whether more than one rank has points along an axis.
    pub fn is_cut(&self, axis: usize) -> bool {
        self.widths(axis).nth(1).is_some()
    }

    /// The ranks that hold the points just below and above this rank's, along an axis.
    pub fn neighbours(&self, axis: usize, periodic: bool) -> [Option<usize>; 2] {
        let (own, size) = (self.interval(axis, self.place[axis]), self.shape()[axis]);
        [(own.start > 0, own.start + size - 1), (own.end < size, own.end)].map(|(inside, index)| {
            let mut place = self.place;
            place[axis] = self.cuts[axis].partition_point(|&cut| cut <= index % size) - 1;
            (inside || periodic).then(|| self.owner(place))
        })
    }

    /// The same ranks, with each cut moved by `map(axis, cut)`.
    pub fn mapped(&self, map: impl Fn(usize, usize) -> usize) -> Self {
        Self { cuts: from_fn(|a| self.cuts[a].iter().map(|&cut| map(a, cut)).collect()), ..self.clone() }
    }

    /// Everything on one rank, unless it is already.
    pub fn gathered_whole(&self) -> Option<Self> {
        let shape = self.shape();
        (0..3).any(|a| self.is_cut(a)).then(|| self.mapped(|a, cut| if cut == 0 { 0 } else { shape[a] }))
    }

    /// Thicker boxes on fewer ranks, if some box has grown too thin.
    pub fn gathered(&self) -> Option<Self> {
        let is_thin = |axis| self.is_cut(axis) && self.widths(axis).any(|width| width < THINNEST);
        let mut gathered = self.clone();
        for axis in (0..3).filter(|&axis| is_thin(axis)) {
            let (size, mut kept) = (self.shape()[axis], 0);
            for cut in &mut gathered.cuts[axis] {
                if *cut == size || (*cut - kept >= THINNEST && size - *cut >= THINNEST) {
                    kept = *cut;
                }
                *cut = kept;
            }
        }
        (0..3).any(is_thin).then_some(gathered)
    }
}
