//! Operators on which textbook multigrid stalls, all on default settings.

use crate::common::*;
use mgrid::prelude::*;
use std::f64::consts::PI;

const CONTRASTS: [f64; 8] = [1e-6, 1e-3, 0.05, 0.4, 3.0, 30.0, 1e3, 1e6];

#[test]
fn anisotropy_along_any_axis() {
    for (centring, contrast) in
        CENTRINGS.into_iter().flat_map(|centring| CONTRASTS.map(|contrast| (centring, contrast)))
    {
        let operator = || planar(|level, i, j| contrast * level.dxx(i, j) + level.dzz(i, j));
        for sides in [grounded(), BoundaryConditions::neumann(0.0).with(Side::Top, Condition::dirichlet(0.0))]
        {
            assert!(count(operator(), &grid(centring, [128, 120]), sides) <= 12, "{contrast}");
        }
        for axis in 0..3 {
            let operator = formula(|level: &Level3, [i, j, k]| {
                let mut seconds = [level.dxx(i, j, k), level.dyy(i, j, k), level.dzz(i, j, k)];
                seconds[axis] *= contrast;
                seconds.iter().sum()
            });
            assert!(
                count(operator, &grid(centring, [32, 30, 33]), grounded()) <= 12,
                "{contrast} along {axis}"
            );
        }
    }
}

#[test]
fn anisotropy_is_no_harder_on_awkward_sizes() {
    let operator = || planar(|level, i, j| 1e-3 * level.dxx(i, j) + level.dzz(i, j));
    let [even, awkward @ ..] =
        [256, 255, 257, 233].map(|n| count(operator(), &Grid::vertices([n, n]).unwrap(), grounded()));
    assert!(awkward.iter().all(|&count| count <= even + 1), "{even} against {awkward:?}");
}

#[test]
fn anisotropy_is_little_harder_on_cells_than_on_vertices() {
    let cooled = || BoundaryConditions::neumann(0.0).with(Side::Bottom, Condition::robin(30.0, 1.0, 0.0));
    for (cells, [x, z]) in [([512, 512], [1e-3, 1.0]), ([301, 250], [1.0, 2e-3])] {
        for sides in [grounded, cooled, || BoundaryConditions::neumann(0.0), BoundaryConditions::periodic] {
            let operator = || planar(|level, i, j| x * level.dxx(i, j) + z * level.dzz(i, j));
            let [on_cells, on_vertices] = [Centring::Cell, Centring::Vertex]
                .map(|centring| count(operator(), &grid(centring, cells), sides()));
            assert!(on_cells <= on_vertices + 1, "{cells:?}: {on_cells} against {on_vertices}");
        }
    }
}

#[test]
fn a_short_heat_step_is_not_over_relaxed() {
    let per_step = |cells: usize| 100.0 * (cells * cells) as f64;
    let counts = CENTRINGS.map(|centring| {
        let in_2d = planar(|level, i, j| per_step(256) * level.u(i, j) - level.laplacian(i, j));
        let in_3d =
            formula(|level: &Level3, [i, j, k]| per_step(48) * level.u(i, j, k) - level.laplacian(i, j, k));
        [
            count(in_2d, &grid(centring, [256; 2]), grounded()),
            count(in_3d, &grid(centring, [48; 3]), grounded()),
        ]
    });
    assert!(counts.as_flattened().iter().all(|&count| count <= 2), "{counts:?}");
}

#[test]
fn rough_rock_is_solved_to_its_tolerance_whatever_its_extremes() {
    // A lognormal field spans ten decades at a few points, and is cycled in single precision all the same.
    let grid = Grid::cells([160, 150]).unwrap();
    let mut log_k = noise(&grid, 3);
    for _ in 0..6 {
        let around = |[i, j]: [usize; 2]| [[i + 159, j], [i + 1, j], [i, j + 149], [i, j + 1], [i, j]];
        log_k = Field::from_index_fn(&grid, |index| {
            around(index).iter().map(|[i, j]| log_k[[i % 160, j % 150]]).sum()
        });
    }
    let (least, most) = log_k.values().iter().fold((f64::MAX, f64::MIN), |(a, b), &x| (a.min(x), b.max(x)));
    let k = Field::from_index_fn(&grid, |index| 1e10_f64.powf((log_k[index] - least) / (most - least)));
    let operator = || planar(|level, i, j| level.div_k_grad(&k, i, j));
    let exact = noise(&grid, 4);
    let mut solver = Multigrid::on_grid(operator(), &grid, &tolerance(1e-11), grounded()).unwrap();
    *solver.source_mut() = solver.apply(&exact).unwrap();
    let report = solver.solve().unwrap();
    assert!(
        report.iterations <= 25 && distance(solver.solution().values(), exact.values()) < 1e-8,
        "{report}"
    );
}

#[test]
fn uneven_spacings_take_a_count_that_does_not_grow() {
    for centring in CENTRINGS {
        let flat =
            |n| count(Laplacian, &grid(centring, [n, n]).on_box([0.0..50.0, 0.0..1.0]).unwrap(), grounded());
        let stretched =
            |n| count(Laplacian, &Grid::stretched(centring, [&graded(n, 100.0); 2]).unwrap(), grounded());
        let stretched_3d =
            |n| count(Laplacian, &Grid::stretched(centring, [&graded(n, 100.0); 3]).unwrap(), grounded());
        for [small, large] in [[64, 256].map(flat), [64, 256].map(stretched), [16, 40].map(stretched_3d)] {
            assert!(large <= small + 3 && large <= 15, "{small} then {large}");
        }
        assert!(
            count(
                Laplacian,
                &Grid::stretched(centring, [&graded(100, 100.0); 2]).unwrap(),
                BoundaryConditions::neumann(0.0)
            ) <= 15
        );
    }
}

#[test]
fn a_strong_direction_that_changes() {
    for centring in CENTRINGS {
        let gradual = |[x, z]: [f64; 2]| 1e3_f64.powf(2.0 * (x + z) - 2.0);
        let sudden = |[x, z]: [f64; 2]| if (x < 0.5) == (z < 0.4) { 1e4 } else { 1e-4 };
        let local = |[x, z]: [f64; 2]| if (x - 0.3).hypot(z - 0.6) < 0.09 { 1e4 } else { 1.0 };
        for along_x in [gradual, sudden, local] {
            let conservative = planar(|level, i, j| {
                level.diffusion(
                    |face| if face.axis() == Axis::X { along_x(face.position()) } else { 1.0 },
                    i,
                    j,
                )
            });
            let plain =
                planar(|level, i, j| along_x(level.position(i, j)) * level.dxx(i, j) + level.dzz(i, j));
            assert!(count(conservative, &grid(centring, [128, 128]), grounded()) <= 25);
            assert!(count(plain, &grid(centring, [128, 128]), grounded()) <= 25);
        }
        let in_slabs =
            |[x, _, _]: [f64; 3], axis: usize| if axis == (2.999 * x) as usize { 1e4 } else { 1.0 };
        let turning =
            |at: [f64; 3], axis: usize| 100_f64.powf((PI * at.iter().sum::<f64>() + 2.1 * axis as f64).sin());
        for k in [in_slabs, turning] {
            let operator = formula(|level: &Level3, [i, j, l]| {
                level.diffusion(|face| k(face.position(), face.axis() as usize), i, j, l)
            });
            assert!(count(operator, &grid(centring, [32; 3]), grounded()) <= 25);
        }
    }
}

#[test]
fn a_closed_vortex_at_a_peclet_number_of_1000() {
    let cellular = |[x, z]: [f64; 2]| [-(PI * x).sin() * (PI * z).cos(), (PI * x).cos() * (PI * z).sin()];
    let polynomial =
        |[x, z]: [f64; 2]| [4.0 * x * (x - 1.0) * (1.0 - 2.0 * z), -4.0 * z * (z - 1.0) * (1.0 - 2.0 * x)];
    for (centring, velocity) in
        CENTRINGS.into_iter().flat_map(|centring| [cellular, polynomial].map(|velocity| (centring, velocity)))
    {
        for diffusivity in [1e-3, 1e-5] {
            let operator = planar(|level, i, j| {
                level.advection(velocity(level.position(i, j)), i, j) - diffusivity * level.laplacian(i, j)
            });
            assert!(count(operator, &grid(centring, [128, 128]), grounded()) <= 40);
        }
    }
}

#[test]
fn blocks_that_jump_by_six_orders() {
    let mut random = fastrand::Rng::with_seed(5);
    let blocks: Vec<f64> = (0..4096).map(|_| 10_f64.powf(6.0 * random.f64() - 3.0)).collect();
    let (plane, cube) = (Grid::cells([256, 256]).unwrap(), Grid::cells([48; 3]).unwrap());
    let k = Field::from_index_fn(&plane, |[i, j]| blocks[i / 16 * 16 + j / 16]);
    assert!(count(planar(|level, i, j| level.div_k_grad(&k, i, j)), &plane, grounded()) <= 12);
    let k = Field::from_index_fn(&cube, |[i, j, l]| blocks[i / 7 * 64 + j / 7 * 8 + l / 7]);
    assert!(
        count(formula(|level: &Level3, [i, j, l]| level.div_k_grad(&k, i, j, l)), &cube, grounded()) <= 15
    );
}

#[test]
fn blocks_cut_to_one_cell_at_a_wall_need_no_lines() {
    let grid = Grid::cells([129, 129]).unwrap();
    let k = Field::from_index_fn(&grid, |[i, j]| {
        10_f64.powf(6.0 * fastrand::Rng::with_seed((i / 16 * 9 + j / 16) as u64).f64())
    });
    let report = solve(
        planar(|level, i, j| level.div_k_grad(&k, i, j)),
        noise(&grid, 1),
        &tolerance(1e-6),
        grounded(),
    )
    .1;
    assert_eq!(report.method.smoother, Smoother::RedBlack, "{report}");
}

#[test]
fn layered_rock_whose_layers_barely_touch() {
    let grid = Grid::cells([48, 64, 12]).unwrap().on_box([0.0..960.0, 0.0..640.0, 0.0..24.0]).unwrap();
    let draw = |index: [usize; 3]| {
        fastrand::Rng::with_seed(index.iter().fold(3, |seed, &i| seed * 1009 + i as u64)).f64()
    };
    let is_sand = |[i, j, k]: [usize; 3]| {
        ((i as f64 / 3.0 + 2.0 * (j as f64 / 7.0 + k as f64).sin() + 9.0 * draw([0, 0, k])).sin()) > 0.4
    };
    let along =
        Field::from_index_fn(&grid, |index| if is_sand(index) { 1e3 } else { 0.1 } * (0.5 + draw(index)));
    let across = Field::from_index_fn(&grid, |index| along[index] * if is_sand(index) { 0.3 } else { 1e-4 });
    let operator = formula(|level: &Level3, [i, j, k]| {
        level.diffusion(|face| face.mean(if face.axis() == Axis::Z { &across } else { &along }), i, j, k)
    });
    let ends = BoundaryConditions::neumann(0.0)
        .with(Side::Front, Condition::dirichlet(1.0))
        .with(Side::Back, Condition::dirichlet(0.0));
    let report = solve(operator, Field::zeros(&grid), &tolerance(1e-8), ends).1;
    println!("{report}");
    assert!(report.method.family == mgrid::Family::Aggregation && report.iterations <= 25, "{report}");
}

#[test]
fn a_poor_rate_moves_to_a_stronger_method() {
    // Too small a patch for the survey to act on, but enough to stall point smoothing.
    let patch = |[x, z]: [f64; 2]| 1e3_f64.powf((-((x - 0.3).hypot(z - 0.6) / 0.025).powi(2)).exp());
    let operator = planar(|level, i, j| {
        level.diffusion(|face| if face.axis() == Axis::X { patch(face.position()) } else { 1.0 }, i, j)
    });
    let report =
        solve(operator, noise(&Grid::vertices([256, 256]).unwrap(), 1), &tolerance(1e-8), grounded()).1;
    assert!(report.method.reason.contains("had a rate of only") && report.iterations <= 30, "{report}");
}
