//! Rows, stored as even and odd halves, to and from their points in order and side by side.

use pulp::Simd;
use pulp::bytemuck::{cast, cast_slice, cast_slice_mut, try_cast};

/// The lines in a bundle: enough to hide the latency of a division.
pub(super) const WIDTH: usize = 16;

/// One point of each line of a bundle.
pub(super) type Lanes = [f64; WIDTH];

/// Four values of each of four lines.
type Square = [[f64; 4]; 4];

/// Eight points of a bundle, as four pairs of an even and an odd point, with their lanes in fours.
type Stretch = [[[[f64; 4]; WIDTH / 4]; 2]; 4];

#[inline(always)]
fn transposed<S: Simd>(simd: S, [a, b, c, d]: Square) -> Square {
    // Left to itself, the compiler moves one value at a time.
    if S::F64_LANES == 4
        && let Ok(vectors) = try_cast::<_, [S::f64s; 4]>([a, b, c, d])
    {
        return cast(simd.deinterleave_shfl_f64s(vectors));
    }
    [[a[0], b[0], c[0], d[0]], [a[1], b[1], c[1], d[1]], [a[2], b[2], c[2], d[2]], [a[3], b[3], c[3], d[3]]]
}

#[inline(always)]
pub(super) fn gather(simd: impl Simd, rows: [&[f64]; WIDTH], bundle: &mut [Lanes]) {
    let stretches: &mut [Stretch] = cast_slice_mut(bundle);
    for (group, rows) in rows.as_chunks::<4>().0.iter().enumerate() {
        for parity in 0..2 {
            let [a, b, c, d] =
                rows.map(|row| &row[parity * row.len() / 2..].as_chunks().0[..stretches.len()]);
            for (n, stretch) in stretches.iter_mut().enumerate() {
                for (pair, lanes) in stretch.iter_mut().zip(transposed(simd, [a[n], b[n], c[n], d[n]])) {
                    pair[parity][group] = lanes;
                }
            }
        }
    }
}

/// Leaves out the lanes that have no row.
#[inline(always)]
pub(super) fn scatter(simd: impl Simd, bundle: &[Lanes], mut rows: [Option<&mut [f64]>; WIDTH]) {
    let stretches: &[Stretch] = cast_slice(bundle);
    for (group, rows) in rows.as_chunks_mut::<4>().0.iter_mut().enumerate() {
        for parity in 0..2 {
            let mut halves: [&mut [[f64; 4]]; 4] = rows.each_mut().map(|row| {
                let row = row.as_deref_mut().unwrap_or_default();
                row.split_at_mut(parity * row.len() / 2).1.as_chunks_mut().0
            });
            for (n, stretch) in stretches.iter().enumerate() {
                let at = |pair: usize| stretch[pair][parity][group];
                for (half, values) in halves.iter_mut().zip(transposed(simd, [at(0), at(1), at(2), at(3)])) {
                    if let Some(place) = half.get_mut(n) {
                        *place = values;
                    }
                }
            }
        }
    }
}
