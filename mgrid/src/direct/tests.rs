use super::cost::Cost;
use super::dissection::Dissection;
use super::factors::Factors;
use super::matrix::{Matrix, SparseRows};
use crate::error::ErrorKind;
use fastrand::Rng;

/// Equations under construction.
#[derive(Clone)]
struct System {
    links: Vec<Vec<(usize, f64)>>,
    sinks: Vec<f64>,
    positions: Vec<[u32; 3]>,
}

#[derive(Clone, Copy, Debug)]
struct Lattice {
    shape: [usize; 3],
    periodic: [bool; 3],
    components: usize,
    has_corners: bool,
}

fn star(shape: [usize; 3]) -> Lattice {
    Lattice { shape, periodic: [false; 3], components: 1, has_corners: false }
}

fn lattices() -> [Lattice; 7] {
    [
        star([3, 2, 1]),
        star([150, 1, 1]),
        star([14, 17, 1]),
        star([6, 5, 7]),
        Lattice { periodic: [true, true, false], has_corners: true, ..star([12, 16, 1]) },
        Lattice { periodic: [false, true, true], ..star([20, 5, 2]) },
        Lattice { components: 3, has_corners: true, ..star([9, 8, 1]) },
    ]
}

impl Lattice {
    fn step(&self, from: [u32; 3], offset: [i32; 3]) -> Option<usize> {
        (0..3).rev().try_fold(0, |point, axis| {
            let (size, to) = (self.shape[axis] as i32, from[axis] as i32 + offset[axis]);
            let exists = self.periodic[axis] || (0..size).contains(&to);
            exists.then(|| point * size as usize + to.rem_euclid(size) as usize)
        })
    }

    /// Links neighbours by `entry(row, column, offset)`, with no sinks.
    fn system(&self, mut entry: impl FnMut(usize, usize, [i32; 3]) -> f64) -> System {
        let ([nx, ny, nz], components) = (self.shape, self.components);
        let points = (0..nx * ny * nz * components).map(|unknown| unknown / components);
        let positions: Vec<_> =
            points.map(|p| [p % nx, p / nx % ny, p / (nx * ny)].map(|at| at as u32)).collect();
        let mut links = vec![Vec::new(); positions.len()];
        let offsets = (0..27).map(|n| [n % 3 - 1, n / 3 % 3 - 1, n / 9 - 1]);
        for offset in
            offsets.filter(|offset| self.has_corners || offset.iter().map(|d| d * d).sum::<i32>() < 2)
        {
            for (row, &position) in positions.iter().enumerate() {
                let Some(point) = self.step(position, offset) else { continue };
                let columns = (point * components..(point + 1) * components).filter(|&column| column != row);
                links[row].extend(columns.map(|column| (column, entry(row, column, offset))));
            }
        }
        System { links, sinks: vec![0.0; positions.len()], positions }
    }
}

impl System {
    fn rows(&self) -> SparseRows {
        let mut starts = vec![0];
        self.links.iter().for_each(|links| starts.push(starts[starts.len() - 1] + links.len() as u32));
        let (columns, entries) = self.links.iter().flatten().map(|&(to, entry)| (to as u32, entry)).unzip();
        SparseRows { starts, columns, entries, sinks: self.sinks.clone(), positions: self.positions.clone() }
    }

    fn with_sinks(mut self, mut sink: impl FnMut(usize) -> f64) -> Self {
        self.sinks = (0..self.sinks.len()).map(&mut sink).collect();
        self
    }

    fn with_diagonal(self, diagonal: f64) -> Self {
        let sums: Vec<f64> = self.links.iter().map(|links| links.iter().map(|link| link.1).sum()).collect();
        self.with_sinks(|row| diagonal + sums[row])
    }

    fn apply(&self, x: &[f64]) -> Vec<f64> {
        let flow =
            |row: usize| self.links[row].iter().map(|&(to, entry)| entry * (x[to] - x[row])).sum::<f64>();
        (0..x.len()).map(|row| self.sinks[row] * x[row] + flow(row)).collect()
    }

    fn solve(&self, rhs: &[f64]) -> Vec<f64> {
        let mut values = rhs.to_vec();
        Factors::new(&self.rows()).unwrap().solve(&mut values);
        values
    }

    /// Gauss-Jordan elimination with partial pivoting.
    fn solve_densely(&self, rhs: &[f64]) -> Vec<f64> {
        let count = rhs.len();
        let mut dense = vec![vec![0.0; count + 1]; count];
        for (i, row) in dense.iter_mut().enumerate() {
            (row[i], row[count]) = (self.sinks[i], rhs[i]);
            for &(j, entry) in self.links[i].iter().filter(|link| link.0 != i) {
                row[j] += entry;
                row[i] -= entry;
            }
        }
        for k in 0..count {
            let best = (k..count).max_by(|&a, &b| dense[a][k].abs().total_cmp(&dense[b][k].abs())).unwrap();
            dense.swap(k, best);
            let unit: Vec<f64> = dense[k].iter().map(|entry| entry / dense[k][k]).collect();
            for row in &mut dense {
                let multiple = row[k];
                row.iter_mut().zip(&unit).for_each(|(entry, above)| *entry -= multiple * above);
            }
            dense[k] = unit;
        }
        dense.iter().map(|row| row[count]).collect()
    }

    /// Checks against a dense solve, and again with equations whose scales differ by up to 1e60.
    #[track_caller]
    fn check_against_dense(&self, rng: &mut Rng) {
        let rhs = noise(self.sinks.len(), rng);
        let expected = self.solve_densely(&rhs);
        assert_close(&self.solve(&rhs), &expected, 1e-10);
        let (mut scaled, mut rhs) = (self.clone(), rhs);
        for (row, rhs) in rhs.iter_mut().enumerate() {
            let scale = 10_f64.powi(rng.i32(-30..=30));
            scaled.links[row].iter_mut().for_each(|link| link.1 *= scale);
            scaled.sinks[row] *= scale;
            *rhs *= scale;
        }
        assert_close(&scaled.solve(&rhs), &expected, 1e-10);
    }

    /// Solves for a right-hand side that has a solution of size one, and checks the residual and the size.
    #[track_caller]
    fn check_consistent(&self, tolerance: f64) {
        let rhs = self.apply(&noise(self.sinks.len(), &mut Rng::with_seed(1)));
        let solution = self.solve(&rhs);
        assert_close(&self.apply(&solution), &rhs, tolerance);
        assert!(largest(&solution) < 1e3, "the solution reaches {:e}", largest(&solution));
    }
}

fn noise(count: usize, rng: &mut Rng) -> Vec<f64> {
    (0..count).map(|_| 2.0 * rng.f64() - 1.0).collect()
}

fn largest(values: &[f64]) -> f64 {
    values.iter().map(|value| value.abs()).max_by(f64::total_cmp).unwrap_or(0.0)
}

#[track_caller]
fn assert_close(found: &[f64], expected: &[f64], tolerance: f64) {
    let errors: Vec<f64> = found.iter().zip(expected).map(|(a, b)| a - b).collect();
    let (error, size) = (largest(&errors), largest(expected));
    assert!(error <= tolerance * size, "off by {error:e} in {size:e}, with {} unknowns", found.len());
}

#[test]
fn grids_match_a_dense_solve() {
    let mut rng = Rng::with_seed(2);
    for lattice in lattices() {
        let m_matrix = lattice.system(|_, _, _| -0.5 - rng.f64()).with_sinks(|row| f64::from(row % 7 == 0));
        m_matrix.check_against_dense(&mut rng);
        let mixed = lattice.system(|_, _, _| rng.f64() - 0.5).with_sinks(|_| rng.f64() - 0.5);
        mixed.check_against_dense(&mut rng);
    }
}

#[test]
fn random_graphs_match_a_dense_solve() {
    for seed in 0..60 {
        let mut rng = Rng::with_seed(seed);
        let (count, spread, shift) = (rng.usize(1..160), rng.u32(1..12), [1.0, 0.5][seed as usize % 2]);
        let mut link = || (rng.usize(..count), if rng.u8(..8) == 0 { 0.0 } else { rng.f64() - shift });
        let links = (0..count).map(|row| (0..row % 6).map(|_| link()).collect()).collect();
        let positions = (0..count).map(|_| [(); 3].map(|()| rng.u32(..spread))).collect();
        let sinks = (0..count).map(|_| 0.01 + rng.f64()).collect();
        System { links, sinks, positions }.check_against_dense(&mut rng);
    }
}

#[test]
fn the_diagonal_need_not_be_a_pivot() {
    let skew = |_, _, [x, y, _]: [i32; 3]| f64::from(x) + 0.3 * f64::from(y);
    for diagonal in [0.0, 1e-9] {
        for shape in [[12, 6, 1], [6, 15, 1], [2, 1, 1], [200, 1, 1]] {
            star(shape).system(skew).with_diagonal(diagonal).check_against_dense(&mut Rng::with_seed(3));
        }
        star([90, 71, 1]).system(skew).with_diagonal(diagonal).check_consistent(1e-12);
    }
}

#[test]
fn a_floating_conductor_keeps_its_level_at_any_contrast() {
    // A current of one runs along each line to a sink, through a slab that conducts far better.
    let (length, lines) = (60, 40);
    for contrast in [1e6, 1e12, 1e30] {
        let conductance = |x: usize| if (20..45).contains(&x) { contrast } else { 1.0 };
        let slab =
            star([length, lines, 1]).system(|row, to, _| -conductance((row % length).max(to % length)));
        let slab = slab.with_sinks(|row| f64::from(row % length == 0));
        let level = |row: usize| (0..=row % length).map(|x| 1.0 / conductance(x)).sum();
        let rhs: Vec<f64> = (0..length * lines).map(|row| f64::from(row % length == length - 1)).collect();
        assert_close(&slab.solve(&rhs), &(0..length * lines).map(level).collect::<Vec<f64>>(), 1e-13);
    }
}

#[test]
fn sealed_pores_are_solved_and_empty_rows_are_zero() {
    let mut rng = Rng::with_seed(4);
    for (lattice, porosity) in [(star([70, 60, 1]), 0.58), (star([14, 15, 16]), 0.33)] {
        let is_open: Vec<bool> = (0..lattice.shape.iter().product()).map(|_| rng.f64() < porosity).collect();
        let pores = lattice.system(|row, column, _| -f64::from(is_open[row] && is_open[column]));
        pores.check_consistent(1e-12);
        let unbalanced = pores.solve(&vec![1.0; is_open.len()]);
        assert!((1.0..1e7).contains(&largest(&unbalanced)));
        assert!(unbalanced.iter().zip(&is_open).all(|(&value, &is_open)| is_open || value == 0.0));
    }
}

#[test]
fn an_empty_row_holds_its_neighbours() {
    let mut line = star([40, 1, 1]).system(|_, _, _| -1.0);
    line.links[0].clear();
    let rhs: Vec<f64> = (0..40).map(|row| f64::from(row % 39 == 0)).collect();
    assert_close(&line.solve(&rhs), &(0..40).map(f64::from).collect::<Vec<_>>(), 1e-14);
    assert!(star([0, 1, 1]).system(|_, _, _| -1.0).solve(&[]).is_empty());
}

#[test]
fn zero_row_sums_are_found_among_entries_of_both_signs() {
    // Diffusion along an oblique direction, a million times that across it.
    let (xx, yy, xy) = (0.64 + 1e-6, 0.36 + 1e-6, 0.48);
    let oblique = |_, _, offset: [i32; 3]| match offset {
        [_, 0, _] => -xx,
        [0, _, _] => -yy,
        [x, y, _] => -0.5 * xy * f64::from(x * y),
    };
    let torus =
        Lattice { periodic: [true, true, false], has_corners: true, ..star([64, 50, 1]) }.system(oblique);
    torus.check_consistent(1e-11);
    assert!(largest(&torus.solve(&[1.0; 64 * 50])) < 1e9);
}

#[test]
fn other_null_spaces_are_solved() {
    // A constant in each component.
    let pair = Lattice { components: 2, ..star([40, 30, 1]) };
    pair.system(|row, to, offset| match (row % 2 == to % 2, offset, row / 2 % 40) {
        (true, ..) => -1.0,
        (false, [0, 0, 0], 0 | 39) => -0.3,
        (false, [0, 0, 0], _) => -0.6,
        (false, [_, 0, 0], _) => 0.3,
        _ => 0.0,
    })
    .check_consistent(1e-11);
    // Every wave that central differences cannot see.
    let torus = Lattice { periodic: [true, true, false], ..star([32, 32, 1]) };
    torus.system(|_, _, [x, y, _]| f64::from(x + y)).check_consistent(1e-11);
}

#[test]
fn a_drift_between_closed_walls_does_not_magnify_round_off() {
    for peclet in [0.1, 1.0, 30.0, 1e9] {
        let upwind = |_, _, offset: [i32; 3]| if offset[0] < 0 { -1.0 - peclet } else { -1.0 };
        star([120, 20, 1]).system(upwind).check_consistent(1e-11);
        star([3000, 1, 1]).system(upwind).check_consistent(1e-11);
    }
    for peclet in [0.5, 3.0, 10.0] {
        let central = |_, _, offset: [i32; 3]| 0.5 * peclet * f64::from(offset[0]) - 1.0;
        star([120, 20, 1]).system(central).check_consistent(1e-10);
    }
}

#[test]
fn zero_column_sums_are_solved() {
    // A density that drifts between closed walls. Its null vector is an exponential.
    for peclet in [0.01, 0.2] {
        let rate = |step: i32| if step > 0 { 1.0 + peclet } else { 1.0 };
        let wall = |row: usize| f64::from(row.is_multiple_of(40)) - f64::from(row % 40 == 39);
        let density = star([40, 30, 1]).system(|_, _, [x, _, _]| -rate(-x));
        density.with_sinks(|row| peclet * wall(row)).check_consistent(1e-11);
    }
}

#[test]
fn a_saddle_point_is_solved() {
    // Stokes flow on a staggered torus. Both velocities and the pressure are free up to a constant.
    let torus = Lattice { periodic: [true, true, false], components: 3, ..star([30, 26, 1]) };
    let stokes = |row: usize, to: usize, offset: [i32; 3]| match (row % 3, to % 3, offset) {
        (0, 0, _) | (1, 1, _) => -1.0,
        (0 | 1, 2, [0, 0, 0]) | (2, 0 | 1, [0, 0, 0]) => 0.03,
        (0, 2, [-1, 0, 0]) | (1, 2, [0, -1, 0]) | (2, 0, [1, 0, 0]) | (2, 1, [0, 1, 0]) => -0.03,
        _ => 0.0,
    };
    torus.system(stokes).check_consistent(1e-11);
}

#[test]
fn components_in_unlike_units_are_solved() {
    let units = [1.0, 1e5];
    let entry = |row: usize, to: usize, _| {
        if row % 2 == to % 2 { -1.0 } else { 0.1 * units[to % 2] / units[row % 2] }
    };
    Lattice { components: 2, ..star([50, 50, 1]) }.system(entry).with_diagonal(5.0).check_consistent(1e-12);
}

#[test]
fn waves_match_their_closed_form_on_any_number_of_threads() {
    let size = 140;
    let angle = |mode: u32| f64::from(mode) * std::f64::consts::PI / (size + 1) as f64;
    for diagonal in [3.9, 3.0, 0.1] {
        let waves = star([size, size, 1]).system(|_, _, _| -1.0).with_diagonal(diagonal);
        let mode = |&[x, y, _]: &[u32; 3]| angle(3 * (x + 1)).sin() * angle(8 * (y + 1)).sin();
        let expected: Vec<f64> = waves.positions.iter().map(mode).collect();
        let eigenvalue = diagonal - 2.0 * angle(3).cos() - 2.0 * angle(8).cos();
        let rhs: Vec<f64> = expected.iter().map(|value| eigenvalue * value).collect();
        let [alone, shared] = [1, 3].map(|threads| {
            rayon::ThreadPoolBuilder::new()
                .num_threads(threads)
                .build()
                .unwrap()
                .install(|| waves.solve(&rhs))
        });
        assert_close(&alone, &expected, 1e-9);
        assert!(alone == shared);
    }
}

fn real_cost(system: &System) -> Cost {
    Dissection::new(&Matrix::new(&system.rows()), &system.positions).cost
}

#[test]
fn the_estimate_is_near_the_real_cost() {
    let larger = [
        star([8, 8, 1]),
        star([100, 130, 1]),
        star([16, 16, 16]),
        star([50, 3, 60]),
        Lattice { has_corners: true, ..star([100, 130, 1]) },
        Lattice { periodic: [true; 3], has_corners: true, ..star([12, 14, 16]) },
        Lattice { periodic: [true, false, false], components: 2, ..star([64, 64, 1]) },
    ];
    for lattice in lattices().into_iter().chain(larger) {
        for coupled in [[true; 3], [true, false, true]] {
            let is_linked = |offset: [i32; 3]| (0..3).all(|axis| coupled[axis] || offset[axis] == 0);
            let real = real_cost(&lattice.system(|_, _, offset| -f64::from(is_linked(offset))));
            let estimate = Cost::of_grid(lattice.shape, lattice.periodic, coupled, lattice.components);
            // Small pieces share a front, which the estimate does not know.
            let is_near = |estimate: f64, real: f64| (0.5..2.0).contains(&((estimate + 3e3) / (real + 3e3)));
            let (stored, work) = (
                is_near(estimate.stored, real.stored),
                is_near(estimate.multiplications, real.multiplications),
            );
            assert!(stored && work, "{lattice:?}, {coupled:?}: {estimate:?} against {real:?}");
        }
    }
}

#[test]
fn useless_positions_do_not_fill_the_factors() {
    let mut grid = star([60, 60, 1]).system(|_, _, _| -1.0);
    let with_positions = real_cost(&grid).stored;
    grid.positions.fill([7; 3]);
    assert!(real_cost(&grid).stored < 5.0 * with_positions);
}

#[test]
#[cfg(target_os = "linux")]
fn factors_too_large_for_memory_are_refused() {
    // Random links leave no small separator, so the factors would take terabytes.
    let (count, mut rng) = (600_000, Rng::with_seed(5));
    let links = (0..count).map(|_| (0..3).map(|_| (rng.usize(..count), -1.0)).collect()).collect();
    let tangle = System { links, sinks: vec![1.0; count], positions: vec![[0; 3]; count] };
    assert_eq!(Factors::new(&tangle.rows()).unwrap_err().kind(), ErrorKind::TooLarge);
}
