//! The transform solve as users meet it: against multigrid and closed forms, on random sides and sizes.

use fastrand::Rng;
use mgrid::prelude::*;
use mgrid::{Family, LinearIn, Report};
use std::array::from_fn;
use std::f64::consts::PI;

/// `sink u + flow du/dn - div(k grad u)`, where everything varies along the free axis n alone.
#[derive(Clone, Copy, Default)]
struct Layered {
    free: usize,
    contrast: f64,
    sink: f64,
    flow: f64,
}

impl Layered {
    fn profile<const D: usize>(&self, position: [f64; D]) -> f64 {
        1.0 + self.contrast * (5.0 * position[self.free]).sin().powi(2)
    }

    fn velocity<const D: usize>(&self) -> [f64; D] {
        from_fn(|a| if a == self.free { self.flow } else { 0.0 })
    }
}

impl LinearProblem for Layered {
    fn differential_operator(&self, level: &Level, i: isize, j: isize) -> f64 {
        self.sink * self.profile(level.position(i, j)) * level.u(i, j)
            + level.advection(self.velocity(), i, j)
            - level.diffusion(|face| self.profile(face.position()), i, j)
    }
}

impl LinearProblem3 for Layered {
    fn differential_operator(&self, level: &Level3, i: isize, j: isize, k: isize) -> f64 {
        self.sink * self.profile(level.position(i, j, k)) * level.u(i, j, k)
            + level.advection(self.velocity(), i, j, k)
            - level.diffusion(|face| self.profile(face.position()), i, j, k)
    }
}

fn solve<const D: usize>(
    problem: impl LinearIn<D>,
    source: &Field<D>,
    sides: BoundaryConditions<D>,
    transforms: bool,
) -> (Report, Field<D>) {
    let settings = Settings::default().transforms(transforms).remove_mean(true);
    let mut solver = Multigrid::on_grid(problem, source.grid(), &settings, sides).unwrap();
    *solver.source_mut() = source.clone();
    (solver.solve().unwrap(), solver.into_solution())
}

fn relative_difference<const D: usize>(u: &Field<D>, expected: &Field<D>) -> f64 {
    let pairs = u.values().iter().zip(expected.values());
    pairs.map(|(a, b)| (a - b).abs()).fold(0.0, f64::max) / expected.norm_max()
}

fn agrees_with_multigrid<const D: usize>(seed: u64, names: [[Side; 2]; D], longest: usize)
where
    Layered: LinearIn<D>,
{
    let mut rng = Rng::with_seed(seed);
    let (free, centring) = (rng.usize(..D), [Centring::Cell, Centring::Vertex][rng.usize(..2)]);
    let edges: [Vec<f64>; D] = from_fn(|a| {
        let (cells, start, length) = (rng.usize(3..longest), 10.0 * rng.f64(), 0.5 + rng.f64());
        let shape = |x: f64| if a == free { x * (1.0 + x) } else { x };
        (0..=cells).map(|i| start + length * shape(i as f64 / cells as f64)).collect()
    });
    let (mut sides, mut is_layered) = (BoundaryConditions::periodic(), true);
    for (a, pair) in names.into_iter().enumerate() {
        if rng.u8(..3) == 0 {
            is_layered &= a != free;
            continue;
        }
        for side in pair {
            let condition = match rng.u8(..if a == free { 3 } else { 2 }) {
                0 => Condition::neumann(rng.f64()),
                1 => Condition::dirichlet(|at: [f64; D]| at.iter().sum::<f64>().sin()),
                _ => Condition::robin(2.0, 1.0, 0.5),
            };
            sides = sides.with(side, condition);
        }
    }
    let [sink, flow] = [[0.0, 0.0], [3.0, 0.0], [3.0, 4.0]][rng.usize(..3)];
    let problem = Layered { free, contrast: if is_layered { 5.0 } else { 0.0 }, sink, flow };
    let source = Field::from_fn(&Grid::stretched(centring, edges).unwrap(), |_| 20.0 * rng.f64() - 10.0);
    let [(report, u), (other, expected)] = [true, false].map(|on| solve(problem, &source, sides.clone(), on));
    assert!(report.method.family == Family::Transform && report.iterations == 1, "seed {seed}: {report}");
    assert_ne!(other.method.family, Family::Transform);
    assert!(relative_difference(&u, &expected) < 1e-7, "seed {seed}");
}

#[test]
fn layered_problems_agree_with_multigrid() {
    let [x, y, z] = [[Side::Left, Side::Right], [Side::Front, Side::Back], [Side::Top, Side::Bottom]];
    (0..60).for_each(|seed| agrees_with_multigrid(seed, [x, z], 70));
    (0..40).for_each(|seed| agrees_with_multigrid(seed, [x, y, z], 14));
}

#[test]
fn a_mode_is_divided_by_its_eigenvalue_even_above_resonances() {
    let sides = BoundaryConditions::dirichlet(0.0).with(Side::Right, Condition::neumann(0.0));
    for (grid, sink) in
        [Grid::cells, Grid::vertices].into_iter().flat_map(|grid| [(grid, 0.0), (grid, -5000.0)])
    {
        let (cells, waves) = ([211, 150], [2.5 * PI, 4.0 * PI]);
        let along = |a: usize| (2.0 * cells[a] as f64 * (0.5 * waves[a] / cells[a] as f64).sin()).powi(2);
        let mode =
            Field::from_fn(&grid(cells).unwrap(), |[x, z]| (waves[0] * x).sin() * (waves[1] * z).sin());
        let source = mode.clone() * (along(0) + along(1) + sink);
        let (report, u) = solve(Layered { sink, ..Layered::default() }, &source, sides.clone(), true);
        assert_eq!(report.method.family, Family::Transform);
        assert!(relative_difference(&u, &mode) < 1e-10, "{report}");
    }
}

#[test]
fn what_is_not_separable_goes_to_multigrid() {
    let source = Field::from_fn(&Grid::cells([40, 30]).unwrap(), |[x, z]| x - z * z);
    let grounded = || BoundaryConditions::dirichlet(0.0);
    let speck = |[x, z]: [f64; 2]| (x - 0.9).hypot(z - 0.1) < 0.03;
    let robin = Condition::robin(1.0, 1.0, 0.0);
    for sides in [
        grounded().hold(speck, 1.0),
        grounded().switch_off(speck),
        grounded().with_part(Side::Top, |[x, _]: [f64; 2]| x > 0.9, Condition::neumann(0.0)),
        grounded().with(Side::Left, robin.clone()).with(Side::Top, robin),
    ] {
        assert_ne!(solve(Layered::default(), &source, sides, true).0.method.family, Family::Transform);
    }
}
