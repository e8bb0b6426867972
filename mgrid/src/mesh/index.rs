//! Indices along the three axes of the core.

use std::array::from_fn;
use std::ops::Range;

/// The 27 offsets within one step, last axis fastest.
pub(crate) fn offsets() -> impl Iterator<Item = [isize; 3]> + Clone {
    (0..27).map(|n| [n / 9 - 1, n / 3 % 3 - 1, n % 3 - 1])
}

#[inline(always)]
pub(crate) fn shifted(point: [isize; 3], offset: [isize; 3]) -> [isize; 3] {
    [point[0] + offset[0], point[1] + offset[1], point[2] + offset[2]]
}

/// The point at a place in an array, last axis fastest.
pub(crate) fn point_at(place: usize, shape: [usize; 3]) -> [isize; 3] {
    [place / (shape[1] * shape[2]), place / shape[2] % shape[1], place % shape[2]].map(|index| index as isize)
}

/// Every index in a box, last axis fastest.
pub(crate) fn indices<const D: usize>(ranges: [Range<usize>; D]) -> impl Iterator<Item = [usize; D]> {
    let count = ranges.iter().map(|range| range.len()).product();
    let mut next: [usize; D] = from_fn(|a| ranges[a].start);
    (0..count).map(move |_| {
        let index = next;
        for a in (0..D).rev() {
            next[a] += 1;
            if next[a] < ranges[a].end {
                break;
            }
            next[a] = ranges[a].start;
        }
        index
    })
}

/// The core works on three axes, the last fastest. This is where a grid's own axes go among them.
#[inline(always)]
pub(crate) const fn core_axes(dimensions: usize) -> &'static [usize] {
    match dimensions {
        1 => &[2],
        2 => &[0, 2],
        _ => &[0, 1, 2],
    }
}

/// Spreads a value for each axis of a grid over the three axes of the core.
#[inline(always)]
pub(crate) fn to_core<T: Copy, const D: usize>(values: [T; D], absent: T) -> [T; 3] {
    match values[..] {
        [x] => [absent, absent, x],
        [x, z] => [x, absent, z],
        _ => [values[0], values[1], values[2]],
    }
}

/// Picks a grid's own axes from the three of the core.
#[inline(always)]
pub(crate) fn from_core<T: Copy, const D: usize>(values: [T; 3]) -> [T; D] {
    let mut own = [values[0]; D];
    own[D / 2] = values[1];
    own[D - 1] = values[2];
    own
}
