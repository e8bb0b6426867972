//! From values to modes and back, for every kind of end, by one complex Fourier transform.
//!
//! A mode is a wave plus its conjugate, so its amplitude combines two bins of the transform. That is
//! linear over the complex numbers, so two real lines ride along as one complex line. The modes are
//! orthonormal, and the way back is the transpose of the way there.

use super::bundle::Ahead;
use super::modes::Modes;
use super::transpose::{Lanes, WIDTH};
use crate::simd::{Stream, vectorised};
use pulp::bytemuck::cast_slice_mut;
use rustfft::{Fft, FftPlanner};
use std::array::from_fn;
use std::f64::consts::TAU;
use std::sync::Arc;

type Complex = rustfft::num_complex::Complex<f64>;

/// The complex lines that are transformed together: a cache line of each point of a bundle.
const PAIRS: usize = 4;

/// The values of a group of lines at one index, each pair as a complex number.
type Group = [Complex; PAIRS];

/// Joins a value to one sample with a weight, and to a second, if there is one, with its conjugate.
#[derive(Debug, Clone, Copy)]
struct Tap<const N: usize> {
    samples: [u32; N],
    weight: Complex,
}

pub(super) struct Fourier {
    fft: Arc<dyn Fft<f64>>,
    points: Vec<Tap<1>>,
    modes: Vec<Tap<2>>,
    is_symmetric: bool,
}

impl Fourier {
    pub fn new(axis: Modes, planner: &mut FftPlanner<f64>) -> Self {
        Self {
            fft: planner.plan_fft_forward(axis.samples()),
            points: (0..axis.len).map(|index| point_tap(axis, index)).collect(),
            modes: (0..axis.len).map(|mode| mode_tap(axis, mode)).collect(),
            is_symmetric: axis.is_symmetric(),
        }
    }

    /// The values that a transform needs to work in.
    pub fn room(&self) -> usize {
        2 * (PAIRS * self.pitch() + self.fft.get_inplace_scratch_len())
    }

    /// The distance between complex lines: an odd number of cache lines, so that they use different sets.
    fn pitch(&self) -> usize {
        self.fft.len().next_multiple_of(8) + 4
    }

    pub fn to_modes(&self, bundle: &mut [Lanes], ahead: Ahead, room: &mut [f64]) {
        self.run(&self.points, &self.modes, bundle, ahead, room);
    }

    pub fn to_points(&self, bundle: &mut [Lanes], ahead: Ahead, room: &mut [f64]) {
        if self.is_symmetric {
            // This way round is quicker, as it writes each sample once.
            return self.to_modes(bundle, ahead, room);
        }
        self.run(&self.modes, &self.points, bundle, ahead, room);
    }

    fn run<const M: usize, const N: usize>(
        &self,
        from: &[Tap<M>],
        to: &[Tap<N>],
        bundle: &mut [Lanes],
        ahead: Ahead,
        room: &mut [f64],
    ) {
        let (lines, scratch) = cast_slice_mut::<_, Complex>(room).split_at_mut(PAIRS * self.pitch());
        let bundle: &mut [[Group; WIDTH / 2 / PAIRS]] = cast_slice_mut(bundle);
        let mut lines = lines.chunks_exact_mut(self.pitch());
        let mut lines: [_; PAIRS] = from_fn(|_| &mut lines.next().expect("room for each")[..self.fft.len()]);
        for (group, [next, written]) in ahead.into_iter().enumerate() {
            vectorised(
                #[inline(always)]
                || spread(from, bundle.iter().map(|groups| groups[group]), &mut lines, next),
            );
            for line in &mut lines {
                self.fft.process_with_scratch(line, scratch);
            }
            vectorised(
                #[inline(always)]
                || collect(to, bundle.iter_mut().map(|groups| &mut groups[group]), &lines, written),
            );
        }
    }
}

/// Makes the samples of each complex line from its values.
#[inline(always)]
fn spread<const N: usize>(
    taps: &[Tap<N>],
    values: impl Iterator<Item = Group>,
    lines: &mut [&mut [Complex]; PAIRS],
    mut ahead: Stream,
) {
    let [a, b, c, d] = lines;
    let len = a.len();
    let mut lines = [&mut a[..len], &mut b[..len], &mut c[..len], &mut d[..len]];
    // Points take the first samples, one each. Modes share theirs.
    let overwritten = if N == 1 { taps.len() } else { 0 };
    lines.iter_mut().for_each(|line| line[overwritten..].fill(Complex::ZERO));
    for (&Tap { samples, weight }, values) in taps.iter().zip(values) {
        ahead.fetch();
        for (line, value) in lines.iter_mut().zip(values) {
            let (along, across) = (value * weight.re, times_i(value, weight.im));
            if N == 1 {
                line[samples[0] as usize] = along + across;
            } else {
                line[samples[0] as usize] += along + across;
                line[samples[N - 1] as usize] += along - across;
            }
        }
    }
}

/// The transpose of [`spread`].
#[inline(always)]
fn collect<'a, const N: usize>(
    taps: &[Tap<N>],
    values: impl Iterator<Item = &'a mut Group>,
    lines: &[&mut [Complex]; PAIRS],
    mut ahead: Stream,
) {
    let [a, b, c, d] = lines;
    let lines = [&a[..], &b[..a.len()], &c[..a.len()], &d[..a.len()]];
    for (&Tap { samples, weight }, values) in taps.iter().zip(values) {
        ahead.fetch();
        let mut group = [Complex::ZERO; PAIRS];
        for (value, line) in group.iter_mut().zip(lines) {
            let [first, last] = [line[samples[0] as usize], line[samples[N - 1] as usize]];
            let [sum, difference] = if N == 1 { [first; 2] } else { [first + last, first - last] };
            *value = sum * weight.re + times_i(difference, weight.im);
        }
        *values = group;
    }
}

/// `value * i * factor`.
#[inline(always)]
fn times_i(value: Complex, factor: f64) -> Complex {
    Complex::new(value.im * -factor, value.re * factor)
}

/// The fraction of a wave by which every mode misses a bin. Twisting the samples makes up for it.
fn twist(axis: Modes) -> f64 {
    axis.waves(0).fract()
}

fn wrapped(axis: Modes, sample: f64) -> u32 {
    sample.rem_euclid(axis.samples() as f64) as u32
}

fn point_tap(axis: Modes, index: usize) -> Tap<1> {
    let is_mirrored = !index.is_multiple_of(axis.stride());
    let sample = index.div_ceil(axis.stride()) as f64 * if is_mirrored { -1.0 } else { 1.0 };
    let sign = if is_mirrored && axis.ends.is_some_and(|[low, _]| low.is_odd()) { -1.0 } else { 1.0 };
    let weight = sign * Complex::cis(-TAU * twist(axis) * sample / axis.samples() as f64);
    Tap { samples: [wrapped(axis, sample)], weight }
}

fn mode_tap(axis: Modes, mode: usize) -> Tap<2> {
    let (waves, period) = (axis.waves(mode), axis.period());
    // Hartley's cosine plus sine, a sine, or a cosine; and the sum of its squares over the axis.
    let is_flat = waves == 0.0 || 2.0 * waves == period;
    let (phase, squares) = match axis.ends {
        None => (Complex::new(1.0, 1.0), period),
        Some([low, _]) => {
            let wave = if low.is_odd() { Complex::I } else { Complex::ONE };
            (wave * Complex::cis(-TAU * waves * low.gap() / period), period / if is_flat { 2.0 } else { 4.0 })
        }
    };
    let samples = [waves, -waves].map(|waves| wrapped(axis, waves - twist(axis)));
    Tap { samples, weight: phase * 0.5 / squares.sqrt() }
}
