//! A field whose grid is spread over MPI ranks: its halo, and gathering it. In one process all this is trivial.

use super::Field;
use crate::error::Result;
use crate::grid::Grid;
use crate::mesh::{core_axes, indices, to_core};
use crate::ranks::Message;
use std::array::from_fn;
use std::ops::Range;

/// Copies of the values in a box that another rank owns.
#[derive(Debug, Clone)]
pub(super) struct Patch<const D: usize> {
    region: [Range<usize>; D],
    values: Vec<f64>,
}

/// The place of an index among those of a box, last axis fastest.
pub(super) fn place_in<const D: usize>(region: &[Range<usize>; D], index: [usize; D]) -> Option<usize> {
    (0..D).try_fold(0, |place, a| {
        region[a].contains(&index[a]).then(|| place * region[a].len() + index[a] - region[a].start)
    })
}

/// The places of each row of `part`, among the indices of a box that holds it.
fn rows<const D: usize>(
    part: &[Range<usize>; D],
    region: &[Range<usize>; D],
) -> impl Iterator<Item = Range<usize>> {
    let (mut firsts, length) = (part.clone(), part[D - 1].len());
    firsts[D - 1].end = firsts[D - 1].start + length.min(1);
    indices(firsts).filter_map(|first| place_in(region, first)).map(move |place| place..place + length)
}

/// Boxes of a few megabytes that follow each other through an array of this shape, last axis fastest.
pub(crate) fn slabs<const D: usize>(shape: [usize; D]) -> impl Iterator<Item = [Range<usize>; D]> {
    const MOST_VALUES: usize = 1 << 20;
    let widths: [usize; D] =
        from_fn(|a| (MOST_VALUES / shape[a + 1..].iter().product::<usize>()).clamp(1, shape[a]));
    let slab = move |at: [usize; D]| from_fn(|a| at[a] * widths[a]..shape[a].min((at[a] + 1) * widths[a]));
    indices(from_fn(|a| 0..shape[a].div_ceil(widths[a]))).map(slab)
}

/// For each direction across a cut, the box just beyond this rank's and the one just inside it.
///
/// Both wrap round, since any axis may turn out to be periodic.
fn borders<const D: usize>(grid: &Grid<D>) -> Vec<[[Range<usize>; D]; 2]> {
    let (owned, Some(split)) = (grid.owned(), grid.split.as_deref()) else { return Vec::new() };
    let steps = from_fn::<_, D, _>(|a| if split.is_cut(core_axes(D)[a]) { 0..3 } else { 1..2 });
    let directions =
        indices(steps).filter(|&steps| steps != [1; D] && owned.iter().all(|range| !range.is_empty()));
    let border = |steps: [usize; D]| {
        let along = |a: usize| {
            let (Range { start, end }, last_distinct) = (owned[a].clone(), grid.line(a).cells() - 1);
            let ends = match steps[a] {
                0 => [start.checked_sub(1).unwrap_or(last_distinct), start],
                2 if end == grid.shape()[a] => [0, last_distinct],
                2 => [end, end - 1],
                _ => return [start..end, start..end],
            };
            ends.map(|index| index..index + 1)
        };
        [0, 1].map(|which| from_fn(|a| along(a)[which].clone()))
    };
    directions.map(border).collect()
}

impl<const D: usize> Field<D> {
    pub(super) fn sample_halo(&mut self, mut value: impl FnMut([usize; D]) -> f64) {
        let patch = |[region, _]: [[Range<usize>; D]; 2]| Patch {
            values: indices(region.clone()).map(&mut value).collect(),
            region,
        };
        self.halo = borders(&self.grid).into_iter().map(patch).collect();
    }

    #[cold]
    pub(super) fn lookup_in_halo(&self, index: [usize; D]) -> Option<f64> {
        self.halo.iter().find_map(|patch| Some(patch.values[place_in(&patch.region, index)?]))
    }

    /// Fetches the neighbouring ranks' values, which an operator needs of its coefficients.
    ///
    /// A field made from a function has them already; one made from an array, or changed in place,
    /// does not. Every rank must call this. In one process it does nothing.
    pub fn exchange_halo(&mut self) {
        self.grid.ranks().meet();
        self.exchange_with_neighbours();
    }

    fn exchange_with_neighbours(&mut self) {
        let (borders, Some(split)) = (borders(&self.grid), self.grid.split.clone()) else { return };
        let owner = |region: &[Range<usize>; D]| {
            let first = to_core(region.clone().map(|range| range.start), 0);
            split.overlaps(&first.map(|index| index..index + 1)).next().map_or(0, |(rank, _)| rank)
        };
        let pack = |[beyond, inside]: &[[Range<usize>; D]; 2]| {
            (owner(beyond), indices(inside.clone()).filter_map(|index| self.lookup(index)).collect())
        };
        let sends: Vec<Message> = borders.iter().map(pack).collect();
        // What a rank sends in one direction arrives from the opposite one, which is as far from the end of the list.
        let mut receives: Vec<Message> = sends.iter().rev().cloned().collect();
        split.ranks.exchange(&sends, &mut receives);
        let patches = borders
            .into_iter()
            .rev()
            .zip(receives)
            .map(|([region, _], (_, values))| Patch { region, values });
        self.halo = patches.collect();
    }

    /// The whole field on rank 0, and `None` on the others. Every rank must call it. In one process it is a copy.
    pub fn gather(&self) -> Result<Option<Self>> {
        let Some(split) = self.grid.split.as_deref() else { return Ok(Some(self.clone())) };
        let (whole, is_root) = (self.grid.whole(), split.ranks.own() == 0);
        split.ranks.check_thread()?;
        let points = if is_root { whole.shape().iter().product() } else { 0 };
        split.ranks.check_room(|| "gathering the field".into(), 8.0 * points as f64)?;
        let (own, mut values, mut off) = (self.values(), Vec::with_capacity(points), Vec::new());
        let has_off = split.ranks.any(self.off.is_some());
        for slab in slabs(whole.shape()) {
            values.append(&mut self.gather_box(&slab, |place| own[place]));
            if has_off {
                let flags = self.gather_box(&slab, |place| self.is_off(place).into());
                off.extend(flags.into_iter().map(|flag| flag != 0.0));
            }
        }
        Ok(is_root.then(|| {
            let mut field = Self::from_values(&whole, values);
            field.off = has_off.then(|| off.into());
            field
        }))
    }

    /// On rank 0, a value for each point of a box, last axis fastest. The other ranks get none.
    ///
    /// `value` is given a place in the [`values`](Self::values) of the rank that owns the point.
    pub(crate) fn gather_box(&self, region: &[Range<usize>; D], value: impl Fn(usize) -> f64) -> Vec<f64> {
        let owned = self.grid.owned();
        let held = from_fn(|a| region[a].start.max(owned[a].start)..region[a].end.min(owned[a].end));
        let mut own = Vec::with_capacity(held.iter().map(Range::len).product());
        for row in rows(&held, &owned) {
            own.extend(row.map(&value));
        }
        let Some(split) = self.grid.split.as_deref() else { return own };

        let is_root = split.ranks.own() == 0;
        let wanted = to_core(region.clone().map(|range| [range.start, range.end]), [0, 1]);
        let wanted = wanted.map(|[start, end]| if is_root { start..end } else { 0..0 });
        let parts = split.overlaps(&wanted);
        let (mut receives, parts): (Vec<Message>, Vec<_>) = parts
            .map(|(rank, part)| ((rank, vec![0.0; part.iter().map(Range::len).product()]), part))
            .unzip();
        // Rank 0 could not keep up with ranks that ran ahead to the next box.
        split.ranks.meet();
        split.ranks.exchange((!own.is_empty()).then_some((0, own)).as_slice(), &mut receives);

        let mut all = vec![0.0; receives.iter().map(|(_, values)| values.len()).sum()];
        for (part, (_, values)) in parts.into_iter().zip(receives) {
            let part = from_fn(|a| part[core_axes(D)[a]].clone());
            for (row, values) in rows(&part, region).zip(values.chunks(part[D - 1].len())) {
                all[row].copy_from_slice(values);
            }
        }
        all
    }

    /// This rank's values with one more layer from each neighbour along an axis, and their indices along it.
    pub(super) fn with_margin(&self, axis: usize) -> (std::borrow::Cow<'_, [f64]>, Range<usize>) {
        let mut region = self.grid.owned();
        if !self.grid.split.as_ref().is_some_and(|split| split.is_cut(core_axes(D)[axis]))
            || self.values().is_empty()
        {
            return (self.values().into(), region[axis].clone());
        }
        let mut exchanged = self.clone();
        exchanged.exchange_with_neighbours();
        region[axis] =
            region[axis].start.saturating_sub(1)..self.grid.shape()[axis].min(region[axis].end + 1);
        (indices(region.clone()).filter_map(|index| exchanged.lookup(index)).collect(), region[axis].clone())
    }
}
