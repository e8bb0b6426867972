//! Each fast kernel against a plain twin, on random shapes, in both precisions and on every instruction set at hand.

use super::dispatch::Instructions;
use super::rows::{Blend, Dot};
use super::stencil::{self, Halves, Operands, PRODUCT, RESIDUAL, Run, Weighting};
use super::*;
use fastrand::Rng;
use std::ops::Range;
use std::sync::Arc;

fn cases() -> impl Iterator<Item = (Instructions, Rng)> {
    let sets = ["portable", "avx2", "best"].map(Instructions::up_to);
    sets.into_iter().flat_map(|set| (0..200).map(move |seed| (set, Rng::with_seed(seed))))
}

fn draw<T: Real>(random: &mut Rng, len: usize) -> Vec<T> {
    (0..len).map(|_| T::of(0.5 + random.f64())).collect()
}

fn wide<T: Real>(values: &[T]) -> Vec<f64> {
    values.iter().map(|value| value.wide()).collect()
}

#[track_caller]
fn assert_close<T: Real>(fast: &[T], plain: &[T]) {
    let (allowed, fast, plain) = (200.0 * T::epsilon().wide(), wide(fast), wide(plain));
    let is_close = |(a, b): (&f64, &f64)| (a - b).abs() <= allowed * (1.0 + b.abs());
    assert!(fast.len() == plain.len() && fast.iter().zip(&plain).all(is_close), "{fast:?}\n{plain:?}");
}

fn sum<T: Real>(terms: impl Iterator<Item = T>) -> T {
    T::of(terms.map(T::wide).sum())
}

macro_rules! in_both_precisions {
    ($($test:ident: $check:ident),*) => {$(
        #[test]
        fn $test() {
            $check::<f64>();
            $check::<f32>();
        }
    )*};
}

in_both_precisions!(rows_match_plain_loops: rows, blocks_match_plain_loops: blocks, stencils_match_plain_loops: stencils);

fn rows<T: Real>() {
    for (set, mut random) in cases() {
        let (len, keep) = (random.usize(0..70), [0.0, 1.0, -0.3][random.usize(..3)]);
        let [start, a, b] = [(); 3].map(|()| draw::<T>(&mut random, len));
        let mut out = start.clone();
        set.run(Blend { out: &mut out, keep, rows: &[(2.0, &a), (-0.7, &b)] });
        assert_close(
            &out,
            &(0..len)
                .map(|n| T::of(keep) * start[n] + T::of(2.0) * a[n] - T::of(0.7) * b[n])
                .collect::<Vec<_>>(),
        );

        assert_close(&[T::of(set.run(Dot { a: &a, b: &b }))], &[sum(a.iter().zip(&b).map(|(&a, &b)| a * b))]);

        let (mut even, mut odd, mut again) =
            (vec![T::zero(); len], vec![T::zero(); len], vec![T::zero(); len]);
        deinterleave(&a, &mut even, &mut odd);
        interleave(&mut again, &even, &odd);
        assert!(again == a && (0..len).all(|n| [&even, &odd][n % 2][n / 2] == a[n]));
    }
}

fn blocks<T: Real>() {
    for mut random in (0..200).map(Rng::with_seed) {
        let (len, write) = (2 * LANES * random.usize(0..4), [Write::Replace, Write::Add][random.usize(..2)]);
        let (start, count) = (draw::<T>(&mut random, len), random.usize(0..12));
        let kept = |n: usize| if write == Write::Add { start[n] } else { T::zero() };
        let rows: Vec<_> = (0..count).map(|_| [(); 2].map(|()| draw::<T>(&mut random, len + 3))).collect();
        let mut out = start.clone();
        sum_products(&mut out, write, &rows.iter().map(|[a, b]| (&a[..], &b[..])).collect::<Vec<_>>());
        let plain = |n| kept(n) + sum(rows.iter().map(|[a, b]| a[n] * b[n]));
        assert_close(&out, &(0..len).map(plain).collect::<Vec<_>>());

        // Most outputs have the same taps, so that blocks merge into runs.
        let taps = |n: usize| match random.usize(..20) {
            0 => (0..random.usize(..5)).map(|_| (LANES + random.usize(..len), random.f64())).collect(),
            _ => vec![(LANES + n, 0.25), (LANES + n + 1, 0.75)],
        };
        let outputs: Vec<Vec<_>> = (0..len.saturating_sub(3)).map(taps).collect();
        let (input, mut out) = (draw::<T>(&mut random, len + 2 * LANES), start.clone());
        Band::new(len, outputs.iter().cloned()).apply(&input, write, &mut out);
        let plain =
            |n| kept(n) + sum(outputs.get(n).into_iter().flatten().map(|&(at, a)| T::of(a) * input[at]));
        assert_close(&out, &(0..len).map(plain).collect::<Vec<_>>());
    }
}

/// One row, whose lanes are constant over a range.
fn indexed<T: Real>(row: &[T], uniform: Range<usize>) -> RowIndex<T> {
    RowIndex::new(Arc::new(row.to_vec()), 1, |row, _| (row, uniform.clone()))
}

/// The same links on both halves of a row.
fn taps(links: &[Tap], sink: usize, lanes: usize) -> Taps {
    let equation = Equation { taps: links.to_vec(), links: links.len(), own: 0, sink };
    Taps::new(vec![[equation.clone(), equation]], lanes)
}

fn one_half_row(start: usize, out_start: usize) -> [Run; 1] {
    [Run {
        count: 1,
        parity: 0,
        halves: Halves::Same,
        row: [0; 2],
        start: [start, 0],
        out_start: [out_start, 0],
    }]
}

fn stencils<T: Real>() {
    for (set, mut random) in cases() {
        let (lanes, terms) = (LANES * random.usize(1..16), [1, 3, 5, 7, 9, 27][random.usize(..6)]);
        let (half, uniform) =
            (lanes + LANES, LANES * random.usize(0..3)..(LANES * random.usize(0..24)).min(lanes));
        // The half-row is in the middle of `u`, and its neighbours anywhere to either side.
        let [u, source, mut coefficients, mut weights] =
            [5, 5, terms, 1].map(|halves| draw::<T>(&mut random, halves * half));
        // Links are negative, and one point has no equation.
        coefficients[..(terms - 1) * half].iter_mut().for_each(|entry| *entry = -*entry);
        let idle = random.usize(..lanes);
        (0..terms).for_each(|term| coefficients[term * half + idle] = T::zero());
        uniform.clone().for_each(|lane| weights[lane] = weights[uniform.start]);
        for (row, lane) in (0..terms).flat_map(|row| uniform.clone().map(move |lane| (row, lane))) {
            coefficients[row * half + lane] = coefficients[row * half + uniform.start];
        }
        let far = |random: &mut Rng| [-1, 1][random.usize(..2)] * random.usize(half..=2 * half) as isize;
        let links: Vec<_> =
            (0..terms - 1).map(|n| Tap { coefficients: n * half, values: far(&mut random) }).collect();
        let (taps, index, own) =
            (&taps(&links, (terms - 1) * half, lanes), &indexed(&coefficients, uniform.clone()), 2 * half);
        let operands =
            Operands { taps, coefficients: index, zeros: None, source: &source, fetched: [100, 7] };
        let ahead = &mut Lookahead::default();
        ahead.add(source.as_ptr().addr()..source.as_ptr_range().end.addr());
        ahead.spread_over(3);
        let entry = |term: usize, n: usize| coefficients[term * half + n];
        let diagonal = |n: usize| entry(terms - 1, n) - sum((0..terms - 1).map(|term| entry(term, n)));
        let product = |n: usize| {
            let neighbour =
                |(term, tap): (usize, &Tap)| entry(term, n) * u[(own + n).wrapping_add_signed(tap.values)];
            diagonal(n) * u[own + n] + sum(links.iter().enumerate().map(neighbour))
        };

        // The padding keeps what it held.
        let padded =
            |value: &dyn Fn(usize) -> T| Vec::from_iter((0..lanes).map(value).chain([T::one(); LANES]));
        let mut out = padded(&|_| T::nan());
        stencil::apply::<T, PRODUCT>(set, (operands, &one_half_row(own, 0)), &u, &mut out, ahead);
        assert_close(&out, &padded(&product));
        stencil::apply::<T, RESIDUAL>(set, (operands, &one_half_row(own, 0)), &u, &mut out, ahead);
        assert_close(&out, &padded(&|n| source[own + n] - product(n)));

        let (mut fast, mut plain) = (u.clone(), u.clone());
        let weighting = Weighting { factor: T::of(1.3), own: Some(&indexed(&weights, uniform)), common: &[] };
        stencil::relax(set, (operands, &one_half_row(own, own)), weighting, &mut fast, ahead);
        for n in (0..lanes).filter(|&n| diagonal(n) != T::zero()) {
            plain[own + n] += T::of(1.3) * weights[n] * (source[own + n] - product(n)) / diagonal(n);
        }
        assert_close(&fast, &plain);
    }
}

#[test]
#[should_panic(expected = "assertion failed")]
fn a_tap_outside_the_values_is_caught_before_it_is_read() {
    let (taps, coefficients) =
        (&taps(&[Tap { coefficients: 0, values: 9 }], 0, LANES), &indexed(&[1.0; 16], 0..0));
    let work =
        (Operands { taps, coefficients, zeros: None, source: &[], fetched: [0; 2] }, &one_half_row(0, 0)[..]);
    stencil::apply::<f64, PRODUCT>(
        Instructions::Portable,
        work,
        &[0.0; 24],
        &mut [0.0; 16],
        &mut Lookahead::default(),
    );
}
