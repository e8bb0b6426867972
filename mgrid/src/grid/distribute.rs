//! Spreading a grid over MPI ranks.

use super::{Grid, Line};
use crate::error::{Error, ErrorKind, Result};
use crate::mesh::{Axis, core_axes, indices, to_core};
use crate::ranks::{Ranks, Reduction, Split};
use mpi::traits::Communicator;
use std::array::from_fn;
use std::hash::{DefaultHasher, Hasher};
use std::ops::Range;
use std::sync::Arc;

/// The fewest cells that a rank gets along a cut axis. Ranks beyond that hold nothing.
const FEWEST_CELLS: usize = 3;

/// What a face costs next to a point, by axis. A cut across the last axis breaks up every row.
const FACE_COSTS: [f64; 3] = [4.0, 4.1, 6.0];

impl<const D: usize> Grid<D> {
    /// Cuts the grid into a box for each rank of a communicator. Every rank must call it, with the same grid.
    ///
    /// Fields and solvers on the result hold only the rank's [`owned`](Self::owned) box and a halo,
    /// and every rank must make the same calls on them, from the thread that made this one.
    ///
    /// A rank uses threads only if MPI was started for them, as below. After a plain `mpi::initialize`
    /// it keeps to one thread, and it is an error to have asked rayon for more.
    ///
    /// ```no_run
    /// use mgrid::Grid;
    /// use mgrid::mpi::{self, Threading};
    ///
    /// let (universe, _) = mpi::initialize_with_threading(Threading::Funneled).expect("MPI starts once");
    /// let grid = Grid::cells([256; 3])?.distribute(&universe.world())?;
    /// println!("this rank holds {:?}", grid.owned());
    /// # Ok::<(), mgrid::Error>(())
    /// ```
    pub fn distribute(self, communicator: &impl Communicator) -> Result<Self> {
        let (ranks, size) = (self.same_on_all(communicator)?, communicator.size() as usize);
        let (cells, shape) =
            (to_core::<_, D>(from_fn(|a| self.line(a).cells()), 1), to_core(self.shape(), 1));
        let used = |axis: usize, parts: usize| parts.min(cells[axis] / FEWEST_CELLS).max(1);
        let cost = |parts: &[usize; 3]| {
            let widths: [f64; 3] = from_fn(|a| cells[a].div_ceil(used(a, parts[a])) as f64);
            let faces = (0..3).map(|a| FACE_COSTS[a] * (1.0 - 1.0 / used(a, parts[a]) as f64) / widths[a]);
            widths.iter().product::<f64>() * (1.0 + faces.sum::<f64>())
        };
        let divisors = |of: usize| (1..=of).filter(move |&by| of.is_multiple_of(by));
        let ways = divisors(size).flat_map(|x| divisors(size / x).map(move |y| [x, y, size / x / y]));
        let ways = ways.filter(|parts| (0..3).all(|a| parts[a] == 1 || core_axes(D).contains(&a)));
        let parts = ways.min_by(|a, b| cost(a).total_cmp(&cost(b))).unwrap_or([1, 1, size]);

        let cut = |a: usize, part: usize| {
            if part < used(a, parts[a]) { part * cells[a] / used(a, parts[a]) } else { shape[a] }
        };
        let cuts = from_fn(|a| (0..=parts[a]).map(|part| cut(a, part)).collect());
        let place = indices(parts.map(|parts| 0..parts)).nth(ranks.own()).unwrap_or_default();
        self.with_split(Split { ranks, cuts, owners: (0..size).collect(), place })
    }

    /// Like [`distribute`](Self::distribute), with the split that your program already has.
    ///
    /// Each rank gives the indices that it owns. Together the boxes must cover the grid once, and
    /// come from cuts that run right across it. A rank may own nothing.
    pub fn distribute_as(self, communicator: &impl Communicator, owned: [Range<usize>; D]) -> Result<Self> {
        let (ranks, size) = (self.same_on_all(communicator)?, communicator.size() as usize);
        let own = to_core(owned.map(|range| [range.start, range.end]), [0, 1]);
        let mut all = vec![0.0; 6 * size];
        all[6 * ranks.own()..][..6]
            .copy_from_slice(own.map(|ends| ends.map(|end| end as f64)).as_flattened());
        ranks.reduce(&mut all, Reduction::Sum);
        let boxes =
            all.chunks(6).map(|ends| from_fn::<_, 3, _>(|a| ends[2 * a] as usize..ends[2 * a + 1] as usize));
        let boxes: Vec<_> =
            boxes.enumerate().filter(|(_, held)| held.iter().all(|range| !range.is_empty())).collect();

        let shape = to_core(self.shape(), 1);
        let mut cuts: [Vec<usize>; 3] = from_fn(|a| {
            boxes.iter().map(|(_, held)| held[a].start.min(shape[a])).chain([0, shape[a]]).collect()
        });
        for cuts in &mut cuts {
            cuts.sort_unstable();
            cuts.dedup();
        }
        let invalid = |fault: String| {
            let cure =
                "The ranks' boxes must cover the grid once, and come from cuts that run right across it.";
            Error::new(ErrorKind::InvalidGrid, format!("{fault}. {cure}"))
        };
        let counts = cuts.each_ref().map(|cuts| cuts.len() - 1);
        if counts.iter().product::<usize>() != boxes.len() {
            return Err(invalid(format!(
                "{} ranks own points, and their cuts make {} boxes",
                boxes.len(),
                counts.iter().product::<usize>()
            )));
        }
        // Ranks that own nothing go in an empty interval after the last.
        let (mut owners, mut own_place) = (vec![usize::MAX; boxes.len()], [0, 0, 0]);
        own_place[core_axes(D)[0]] = counts[core_axes(D)[0]];
        for (rank, held) in boxes {
            let place: [usize; 3] = from_fn(|a| cuts[a].partition_point(|&cut| cut < held[a].start));
            let fits = (0..3).all(|a| cuts[a].get(place[a] + 1) == Some(&held[a].end));
            let number = (place[0] * counts[1] + place[1]) * counts[2] + place[2];
            if !fits || std::mem::replace(&mut owners[number], rank) != usize::MAX {
                let held: Vec<_> = core_axes(D).iter().map(|&axis| &held[axis]).collect();
                return Err(invalid(format!(
                    "rank {rank} owns {held:?}, which does not fit the others in a grid of shape {:?}",
                    self.shape()
                )));
            }
            own_place = if rank == ranks.own() { place } else { own_place };
        }
        if (0..D).any(|a| {
            cuts[core_axes(D)[a]].contains(&self.line(a).cells()) && self.shape()[a] > self.line(a).cells()
        }) {
            let message = "a rank owns nothing along an axis but its last vertex. Give that vertex to the rank with the one before it.";
            return Err(Error::new(ErrorKind::InvalidGrid, message));
        }
        cuts[core_axes(D)[0]].push(shape[core_axes(D)[0]]);
        self.with_split(Split { ranks, cuts, owners: owners.into(), place: own_place })
    }

    fn with_split(self, split: Split) -> Result<Self> {
        let grid = Self { split: split.ranks.are_many().then(|| Arc::new(split)), ..self };
        let bytes = grid.owned_shape().iter().fold(8.0, |bytes, &n| bytes * n as f64);
        let what = || format!("each field on a rank's {:?} points", grid.owned_shape());
        grid.ranks().check_room(what, bytes).map(|()| grid)
    }

    /// Refuses to go on if the ranks disagree about the grid, which would otherwise hang.
    fn same_on_all(&self, communicator: &impl Communicator) -> Result<Ranks> {
        let ranks = Ranks::of(communicator)?;
        self.check_same_on(&ranks).map(|()| ranks)
    }

    pub(crate) fn check_same_on(&self, ranks: &Ranks) -> Result<()> {
        let facts = || {
            let mut facts =
                vec![format!("{:?} points", self.shape()), format!("{:?} centring", self.centring())];
            for (a, axis) in Axis::all(D).iter().enumerate() {
                facts.push(format!("{axis} in {:?}", self.extent()[a]));
                facts.push(format!("{} along {axis}", spacing_of(self.line(a))));
            }
            facts
        };
        ranks.require_same(ErrorKind::InvalidGrid, "grids", facts).map_err(|error| {
            Error::new(error.kind(), format!("{error} That is the whole grid, not the rank's own part."))
        })
    }
}

fn spacing_of(line: &Line) -> String {
    if line.is_uniform() {
        return "even spacing".into();
    }
    let mut hasher = DefaultHasher::new();
    (0..=line.cells()).for_each(|i| hasher.write_u64(line.edge(i).to_bits()));
    format!("edges with the checksum {:x}", hasher.finish())
}
