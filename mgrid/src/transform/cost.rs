//! What a solve costs, in nanoseconds for each point on one core with AVX2. Only the ratios matter.

use super::modes::Modes;
use super::transpose::WIDTH;
use super::tridiagonal::Layer;

/// Multigrid with its set-up, less the work that both solves share: on Poisson's equation, and where
/// links differ enough to need lines or semi-coarsening.
const OF_MULTIGRID: f64 = 40.0;
const OF_ANISOTROPIC_MULTIGRID: f64 = 100.0;

const OF_ELIMINATION: f64 = 2.0;

/// Copying lines into a bundle, to and from the samples, and back.
const OF_COPIES: f64 = 2.0;

/// Each sample of a pair of lines, for each halving of the length.
const OF_BUTTERFLY: f64 = 0.22;

/// A prime factor above this needs Bluestein's or Rader's convolution, which takes 4 to 10 times as long.
const LARGEST_RADIX: usize = 11;
const AWKWARD: f64 = 7.0;

pub(super) fn of_multigrid(layers: &[Layer]) -> f64 {
    // The first layer's lower link may be a wall's.
    let links = layers.iter().skip(1).flat_map(|layer| [layer.lower, layer.across[0], layer.across[1]]);
    let links = links.filter(|&link| link > 0.0);
    let (weakest, strongest) = (links.clone().fold(f64::INFINITY, f64::min), links.fold(0.0, f64::max));
    if strongest > 4.0 * weakest { OF_ANISOTROPIC_MULTIGRID } else { OF_MULTIGRID }
}

/// The modes of the free axis give its length alone.
pub(super) fn of_solve(modes: [Modes; 3], free_axis: usize) -> f64 {
    let rows = modes[0].len * modes[1].len;
    let along = |axis: usize| {
        let full = if axis == free_axis { OF_ELIMINATION } else { 2.0 * of_transform(modes[axis]) };
        // Lines along the last axis may be too few to fill a bundle.
        full * if axis == 2 && rows > 1 { rows.next_multiple_of(WIDTH) as f64 / rows as f64 } else { 1.0 }
    };
    (0..3).map(along).sum()
}

fn of_transform(modes: Modes) -> f64 {
    if modes.len == 1 {
        return 0.0;
    }
    let samples = modes.samples() as f64;
    let butterflies = OF_BUTTERFLY * samples * samples.log2() / (2 * modes.len) as f64;
    OF_COPIES + butterflies * if is_smooth(modes.samples()) { 1.0 } else { AWKWARD }
}

fn is_smooth(mut length: usize) -> bool {
    for factor in 2..=LARGEST_RADIX {
        while length.is_multiple_of(factor) {
            length /= factor;
        }
    }
    length == 1
}
