//! Against plain twins: the operator by its definition, and the modes by their formulas.

use super::fourier::Fourier;
use super::modes::{End, Modes};
use super::separable::other_axes;
use super::transpose::WIDTH;
use super::{Separable, TransformSolve};
use crate::mesh::{core_axes, indices};
use crate::ranks::Split;
use crate::simd::Stream;
use crate::stencil::{Stencil, Term};
use crate::storage::{Layout, Table, Vector};
use fastrand::Rng;
use std::array::from_fn;
use std::f64::consts::TAU;

const ENDS: [End; 4] = [End::NoFluxVertex, End::NoFluxCell, End::DirichletCell, End::DirichletVertex];

/// An operator along one axis: each index's links, and the factor that it puts on the other axes' parts.
#[derive(Clone)]
struct Line {
    links: Vec<[f64; 2]>,
    factors: Vec<[f64; 4]>,
    is_periodic: bool,
}

impl Line {
    fn uniform(len: usize, ends: Option<[End; 2]>, link: f64) -> Self {
        let (mut links, mut factors) = (vec![[link; 2]; len], vec![[1.0; 4]; len]);
        for (side, end) in ends.into_iter().flatten().enumerate() {
            let kind = ENDS.iter().position(|&other| other == end).unwrap();
            links[side * (len - 1)][side] *= [0.0, 0.0, 2.0, 1.0][kind];
            factors[side * (len - 1)] = [[0.5, 1.0, 1.0, 1.0][kind]; 4];
        }
        Self { links, factors, is_periodic: ends.is_none() }
    }

    fn absent() -> Self {
        Self::uniform(1, Some([End::NoFluxCell; 2]), 0.0)
    }

    fn random_uniform(len: usize, rng: &mut Rng) -> Self {
        let ends = (rng.u8(..4) > 0).then(|| from_fn(|_| ENDS[rng.usize(..4)]));
        Self::uniform(len, ends, 0.1 + rng.f64())
    }

    /// Varying links, with any walls, and `flow` along them.
    fn random_free(len: usize, flow: f64, rng: &mut Rng) -> Self {
        let (is_periodic, mut faces) = (len > 1 && rng.u8(..3) == 0, Vec::new());
        faces.resize_with(len, || 0.1 + rng.f64());
        let mut links: Vec<_> = (0..len).map(|t| [faces[t] + flow, faces[(t + 1) % len] - flow]).collect();
        for side in (0..2).filter(|_| !is_periodic) {
            links[side * (len - 1)][side] = if rng.bool() { 0.0 } else { rng.f64() };
        }
        Self { links, factors: (0..len).map(|_| from_fn(|_| 0.1 + rng.f64())).collect(), is_periodic }
    }
}

struct Problem {
    layout: Layout,
    lines: [Line; 3],
    sink: f64,
}

impl Problem {
    fn new(dimensions: usize, lines: [Line; 3], sink: f64) -> Self {
        let split = Split::whole(from_fn(|a| lines[a].links.len()));
        Self { layout: Layout::new(dimensions, 1, from_fn(|a| lines[a].is_periodic), split), lines, sink }
    }

    fn random(sink: f64, flow: f64, rng: &mut Rng) -> Self {
        let dimensions = rng.usize(1..=3);
        let (axes, longest) = (core_axes(dimensions), [300, 90, 24][dimensions - 1]);
        let (free, mut lines) = (axes[rng.usize(..dimensions)], from_fn(|_| Line::absent()));
        for &axis in axes {
            let len = if rng.u8(..5) == 0 { rng.usize(2..5) } else { rng.usize(2..longest) };
            lines[axis] =
                if axis == free { Line::random_free(len, flow, rng) } else { Line::random_uniform(len, rng) };
        }
        Self::new(dimensions, lines, sink)
    }

    /// Minus the link at an offset, or the sink at none.
    fn entry(&self, point: [usize; 3], offset: [isize; 3]) -> f64 {
        let factor = |axis: usize, part: usize| self.lines[axis].factors[point[axis]][part];
        match offset.iter().position(|&by| by != 0) {
            None => self.sink * (0..3).map(|axis| factor(axis, 3)).product::<f64>(),
            Some(axis) => {
                let [a, b] = other_axes(axis).map(|other| factor(other, axis));
                -self.lines[axis].links[point[axis]][usize::from(offset[axis] > 0)] * a * b
            }
        }
    }

    fn stencil_with(&self, change: impl Fn([usize; 3], [isize; 3], f64) -> f64 + Sync) -> Stencil {
        let (layout, terms) = (&self.layout, star());
        let table = Table::from_fn(&layout.with_components(terms.len()), |i, j, row| {
            for (term, k) in terms.iter().flat_map(|term| (0..layout.n[2]).map(move |k| (term, k))) {
                let entry = self.entry([i, j, k], term.offset);
                row[layout.in_row(term.slot, k as isize)] = change([i, j, k], term.offset, entry);
            }
        });
        Stencil::new(layout, terms, table)
    }

    fn separable(&self) -> Option<Separable> {
        Separable::of(&self.stencil_with(|_, _, entry| entry))
    }

    fn apply(&self, u: &Vector) -> Vector {
        let (mut product, n, terms) = (Vector::zeros(&self.layout), self.layout.n, star());
        for point in self.layout.each_point() {
            for &Term { offset, .. } in &terms {
                let is_inside = (0..3).all(|a| self.layout.exists(a, point[a] + offset[a]));
                let beside = u.get(0, from_fn(|a| (point[a] + offset[a]).rem_euclid(n[a] as isize)));
                let own = if offset == [0; 3] { 0.0 } else { u.get(0, point) };
                let entry = self.entry(point.map(|index| index as usize), offset);
                *product.at(0, point) += entry * (if is_inside { beside } else { 0.0 } - own);
            }
        }
        product
    }

    fn noise(&self, rng: &mut Rng) -> Vector {
        let mut u = Vector::zeros(&self.layout);
        self.layout.each_point().for_each(|point| *u.at(0, point) = rng.f64() - 0.5);
        u
    }

    /// The largest error in recovering noise from its product, apart from a free constant.
    fn error(&self, separable: Separable, rng: &mut Rng) -> f64 {
        let is_singular =
            separable.tridiagonal.is_singular_for(separable.modes.map(|modes| modes.eigenvalue(0)));
        let (u, mut found) = (self.noise(rng), self.noise(rng));
        let mut source = self.apply(&u);
        source.fill_halo();
        TransformSolve::new(separable, &self.layout).apply(&source, &mut found);
        let shift = if is_singular { found.get(0, [0; 3]) - u.get(0, [0; 3]) } else { 0.0 };
        self.layout.each_point().for_each(|point| *found.at(0, point) -= shift);
        // Over all the storage, since the padding must stay zero.
        found.values.iter().zip(&*u.values).map(|(a, b)| (a - b).abs()).max_by(f64::total_cmp).unwrap()
    }
}

fn star() -> Vec<Term> {
    Term::all(1, |_, offset| offset.iter().filter(|&&by| by != 0).count() <= 1)
}

#[test]
fn every_transform_is_a_sum_over_its_normalised_wave() {
    let every_pair = indices([0..4, 0..4]).map(|pair| Some(pair.map(|end| ENDS[end])));
    for (ends, len) in every_pair.chain([None]).flat_map(|ends| [2, 3, 16, 37].map(|len| (ends, len))) {
        let (axis, mut rng) = (Modes { len, ends }, Rng::with_seed(1));
        let fourier = Fourier::new(axis, &mut rustfft::FftPlanner::new());
        let values: Vec<[f64; WIDTH]> = (0..len).map(|_| from_fn(|_| rng.f64())).collect();
        let mut amplitudes = values.clone();
        fourier.to_modes(&mut amplitudes, [[Stream::new(0, 0); 2]; _], &mut vec![0.0; fourier.room()]);
        for [mode, lane] in indices([0..len, 0..WIDTH]) {
            let angle = |x: f64| TAU * axis.waves(mode) * x / axis.period();
            let wave = |j: usize| match ends {
                None => angle(j as f64).cos() + angle(j as f64).sin(),
                Some([low, _]) if low.is_odd() => angle(j as f64 + low.gap()).sin(),
                Some([low, _]) => angle(j as f64 + low.gap()).cos(),
            };
            let norm = (0..len).map(|j| axis.volume(j) * wave(j).powi(2)).sum::<f64>().sqrt();
            let expected: f64 = (0..len).map(|j| wave(j) * values[j][lane] / norm).sum();
            assert!((amplitudes[mode][lane] - expected).abs() < 1e-12, "mode {mode} of {axis:?}");
        }
    }
}

#[test]
fn it_inverts_any_mix_of_sides_and_sizes() {
    for seed in 0..600 {
        let mut rng = Rng::with_seed(seed);
        let (sink, flow) = [(0.0, 0.0), (0.0, 0.0), (0.3, 0.0), (0.01, 0.05)][seed as usize % 4];
        let problem = Problem::random(sink, flow, &mut rng);
        let error = problem.error(problem.separable().unwrap_or_else(|| panic!("seed {seed}")), &mut rng);
        assert!(error < 1e-11, "seed {seed}: {error:e}");
    }
}

#[test]
fn it_pivots_for_helmholtz_and_central_flow() {
    for seed in 0..300 {
        let mut rng = Rng::with_seed(seed);
        let (sink, flow) = [(-0.05, 0.0), (-2.0, 0.0), (0.1, 3.0)][seed as usize % 3];
        let problem = Problem::random(sink, flow, &mut rng);
        let error = problem.error(problem.separable().unwrap_or_else(|| panic!("seed {seed}")), &mut rng);
        assert!(error < 1e-9, "seed {seed}: {error:e}");
    }
    // Each diagonal is exactly zero.
    let line = Line::uniform(10, Some([End::DirichletVertex; 2]), 1.0);
    let problem = Problem::new(1, [Line::absent(), Line::absent(), line], -2.0);
    assert!(problem.error(problem.separable().unwrap(), &mut Rng::with_seed(0)) < 1e-14);
}

#[test]
fn a_singular_flow_is_solved_round_a_ring_and_declined_between_walls() {
    for (ends, flow) in [(None, 0.5), (None, 3.0), (Some([End::NoFluxCell; 2]), 0.5)] {
        let mut line = Line::uniform(41, ends, 1.0);
        line.links.iter_mut().for_each(|links| *links = [links[0] * (1.0 + flow), links[1] * (1.0 - flow)]);
        let problem = Problem::new(2, [Line::uniform(12, None, 1.0), Line::absent(), line], 0.0);
        let error = problem.separable().map(|separable| problem.error(separable, &mut Rng::with_seed(0)));
        assert_eq!(error.map(|error| error < 1e-12), ends.is_none().then_some(true), "{ends:?}: {error:?}");
    }
}

#[test]
fn one_changed_coefficient_is_noticed_and_round_off_is_not() {
    for seed in 0..200 {
        let mut rng = Rng::with_seed(seed);
        let problem = Problem::random(0.2, 0.0, &mut rng);
        let (n, offset) = (problem.layout.n, star()[rng.usize(..7)].offset);
        let point = n.map(|n| rng.usize(..n));
        let changed =
            problem.stencil_with(|at, by, entry| entry - 1e-6 * f64::from((at, by) == (point, offset)));
        assert!(problem.layout.dimensions == 1 || Separable::of(&changed).is_none(), "seed {seed}");
        let jitter = |[i, j, k]: [usize; 3]| 1.0 + 1e-12 * ((i + 3 * j + 7 * k) as f64).sin();
        assert!(
            Separable::of(&problem.stencil_with(|at, _, entry| entry * jitter(at))).is_some(),
            "seed {seed}"
        );
    }
}

#[test]
fn threads_do_not_change_the_bits() {
    let mut rng = Rng::with_seed(7);
    for (dimensions, n) in [(2, [301, 1, 333]), (3, [41, 37, 67]), (3, [21, 70, 61])] {
        for &free in core_axes(dimensions) {
            let lines = from_fn(|a| match n[a] {
                1 => Line::absent(),
                len if a == free => Line::random_free(len, 0.0, &mut rng),
                len => Line::random_uniform(len, &mut rng),
            });
            let problem = Problem::new(dimensions, lines, 0.01);
            assert!(problem.error(problem.separable().unwrap(), &mut rng) < 1e-11);
            let mut solve = TransformSolve::new(problem.separable().unwrap(), &problem.layout);
            let source = problem.noise(&mut rng);
            let [one, three] = [1, 3].map(|threads| {
                let mut u = Vector::zeros(&problem.layout);
                let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
                pool.install(|| solve.apply(&source, &mut u));
                u.values.to_vec()
            });
            assert!(one == three, "{n:?} with free axis {free}");
        }
    }
}

#[test]
fn awkward_lengths_are_left_to_multigrid_where_it_is_at_its_best() {
    let is_quicker = |intervals: [usize; 3], weak_link: f64| {
        let line = |a: usize| {
            Line::uniform(intervals[a] - 1, Some([End::DirichletVertex; 2]), [weak_link, 1.0, 1.0][a])
        };
        Problem::new(3, from_fn(line), 0.0).separable().unwrap().is_quicker_than_multigrid()
    };
    assert!(is_quicker([48; 3], 1.0) && !is_quicker([47; 3], 1.0));
    assert!(is_quicker([48, 47, 48], 1.0), "the awkward axis can be the free one");
    assert!(is_quicker([47; 3], 1e-3));
}
