//! Pores, coasts, eddies and pictures.

use crate::common::*;
use crate::globe::{Globe, Land};
use crate::media;
use crate::problem::Role;
use crate::reference::row::{Row, floating_regions};
use mgrid::ndarray::{Array2, s};
use mgrid::prelude::*;

#[test]
fn a_lone_cell_is_zero() {
    let mesh = media::cells(&[16, 16]);
    let is_open: Vec<bool> =
        (0..256_usize).map(|place| (place / 16).abs_diff(7) + (place % 16).abs_diff(9) != 1).collect();
    let problem = media::through_pores(&mesh, &is_open);
    assert_eq!(assert_solved_as_directly(&problem).floating_regions, 1);
    assert_eq!(solve(&problem).unwrap().0[7 * 16 + 9], 0.0);
}

/// Pores, particles, and a binder that lines them and barely connects. Segmenting has left stray voxels.
#[test]
fn each_phase_of_an_electrode_is_taken_as_it_comes() {
    let (mut draw, mesh) = (media::seeded(1), media::cells(&[32, 30, 28]));
    let mut grey = media::blurred_noise(&mut draw, &mesh, 6);
    grey.iter_mut().for_each(|grey| *grey += draw.between(-0.004, 0.004));
    let [pores, unfilled] = [0.43, 0.6].map(|share| media::lowest(&grey, share));
    let binder = pores.iter().zip(&unfilled).map(|(pore, unfilled)| *unfilled && !pore).collect();
    for phase in [pores, binder, unfilled.iter().map(|unfilled| !unfilled).collect()] {
        let mut problem = media::through_pores(&mesh, &phase);
        assert!(assert_solved_as_directly(&problem).floating_regions > 0);
        problem.equations[0].roles.fill(Role::Unknown);
        problem.equations[0].k = phase.into_iter().map(f64::from).collect();
        assert_solved_as_directly(&problem);
    }
}

#[test]
fn random_voxels_near_percolation_converge() {
    let mesh = media::cells(&[32; 3]);
    let mut problem = media::through_pores(&mesh, &media::lowest(&media::seeded(1).noise(&mesh), 0.35));
    media::fill_sealed_pores(&mut problem);
    let report = assert_solved_as_directly(&problem);
    assert!(report.iterations <= 25, "{report}");
}

#[test]
fn the_sea_is_solved_with_land_held() {
    let globe = Globe::new(1, 180, Land::Held);
    let (u, report) = globe.solve().unwrap();
    assert_same(u.values(), &direct_solution(&globe.rows()));
    assert!(report.iterations <= 25, "{report}");
}

#[test]
fn each_basin_is_balanced_by_itself() {
    let globe = Globe::new(1, 180, Land::Off);
    let ((u, report), rows) = (globe.solve().unwrap(), globe.rows());
    assert_same(u.values(), &direct_solution(&rows));
    assert_eq!(report.floating_regions, floating_regions(&rows).len());
    assert!(report.floating_regions > 1 && report.removed_mean.is_some_and(f64::is_finite), "{report}");
}

#[test]
fn coefficients_are_ignored_where_cells_are_off() {
    for grid in [cells(64), Grid::vertices([64, 64]).unwrap()] {
        let with_depth = |on_land: f64, is_named_by_index: bool| {
            let depth =
                Field::from_fn(&grid, |position| if in_disc(position) { on_land } else { 1.0 + position[1] });
            let by_index = depth.clone();
            let formula = match is_named_by_index {
                true => operator(move |level, i, j| {
                    -level.div_k_grad(&|[i, j]: [isize; 2]| by_index[[i as usize, j as usize]], i, j)
                }),
                false => diffusion(depth),
            };
            solution(solver(formula, &grid, left_to_right().switch_off(in_disc), |_| 1.0))
        };
        let right = with_depth(1.0, false);
        // At -1.5 a harmonic mean with the sea beside it all but divides by zero.
        for on_land in [f64::NAN, f64::INFINITY, -1.5, -200.0, 0.0] {
            assert_same(with_depth(on_land, false).values(), right.values());
            assert_same(with_depth(on_land, true).values(), right.values());
        }
    }
}

/// By symmetry, each of the four walls gives the middle a quarter of its value.
#[test]
fn a_closed_eddy_mixes_its_walls_evenly() {
    let grid = cells(512).on_box([-1.0..1.0, -1.0..1.0]).unwrap();
    let eddy = operator(|level, i, j| {
        let [x, z] = level.position(i, j);
        level.advection([2.0 * z * (1.0 - x * x), -2.0 * x * (1.0 - z * z)], i, j)
            - 1e-4 * level.laplacian(i, j)
    });
    let sides = BoundaryConditions::dirichlet(0.0).with(Side::Right, Condition::dirichlet(1.0));
    let mut solver = solver(eddy, &grid, sides, |_| 0.0);
    let report = solver.solve().unwrap();
    assert_near(solver.solution().slice(s![255..257, 255..257]).mean().unwrap(), 0.25, 1e-7);
    assert!(report.iterations <= 40, "{report}");
}

/// Grady's random walker (2006), on bright blobs in noise.
#[test]
fn a_random_walker_segments_a_noisy_picture() {
    const SHAPE: [usize; 2] = [300, 400];
    const STEPS: [[isize; 2]; 4] = [[-1, 0], [1, 0], [0, -1], [0, 1]];
    let (mut draw, mesh) = (media::seeded(1), media::cells(&SHAPE));
    let blobs = draw.smooth(&mesh, 3.0).into_iter().map(|wave| f64::from(wave > 0.5));
    let grey: Vec<f64> =
        blobs.map(|blob| blob + 0.2 * (0..3).map(|_| draw.between(-1.0, 1.0)).sum::<f64>()).collect();
    let by_grey = |a: &usize, b: &usize| grey[*a].total_cmp(&grey[*b]);
    let [darkest, lightest] =
        [(0..grey.len()).min_by(by_grey), (0..grey.len()).max_by(by_grey)].map(Option::unwrap);
    let place = |i: isize, j: isize| (i.clamp(0, 299) * 400 + j.clamp(0, 399)) as usize;
    let weight = move |here: usize, there: usize| (-130.0 * (grey[here] - grey[there]).powi(2)).exp() + 1e-10;

    let row = |here: usize| {
        let mut row = Row { index: mesh.index(here), ..Row::default() };
        if here == darkest || here == lightest {
            return Row { sink: 1.0.into(), rhs: f64::from(here == lightest).into(), ..row };
        }
        let beside = STEPS.map(|[di, dj]| place(row.index[0] as isize + di, row.index[1] as isize + dj));
        beside
            .into_iter()
            .filter(|&there| there != here)
            .for_each(|there| row.link(there, weight(here, there)));
        row
    };
    let right = direct_solution(&(0..mesh.points()).map(row).collect::<Vec<_>>());

    let walker = operator(move |level, i, j| {
        let flow = |[di, dj]: [isize; 2]| {
            weight(place(i, j), place(i + di, j + dj)) * (level.u(i, j) - level.u(i + di, j + dj))
        };
        STEPS.map(flow).iter().sum()
    });
    let pixel = |wanted: usize| Array2::from_shape_fn(SHAPE, |(i, j)| i * SHAPE[1] + j == wanted);
    let sides = no_flux().hold(pixel(darkest), 0.0).hold(pixel(lightest), 1.0);
    assert_same(solution(solver(walker, &Grid::cells(SHAPE).unwrap(), sides, |_| 0.0)).values(), &right);
}
