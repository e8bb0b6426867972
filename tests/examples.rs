//! The examples' answers, against closed forms and the values of independent solvers.

mod examples_common;

use examples_common::{assert_near, files, number, solve, solve_in, solves, solves_in};
use mgrid::io::{read_npy, write_npy};
use mgrid::ndarray::{Array1, Array2, Array3, s};
use mgrid::{Dataset, Field};
use std::f64::consts::PI;
use std::fmt::Write;

/// The top speed and the flow rate of a Newtonian duct, from the Fourier series.
fn duct_series(width: f64) -> [f64; 2] {
    (0..2000).fold([0.5, width / 3.0], |[top, rate], m| {
        let k = (m as f64 + 0.5) * PI;
        [
            top - 2.0 * (-1.0_f64).powi(m) / (k.powi(3) * (k * width).cosh()),
            rate - 2.0 * (k * width).tanh() / k.powi(5),
        ]
    })
}

#[test]
fn poisson_matches_the_series() {
    let ducts = solves("poisson --aspect 0.3 --aspect 1,1.5");
    assert_eq!(ducts.len(), 3);
    for (duct, width) in ducts.iter().zip([0.3, 1.0, 1.5]) {
        let [top, rate] = duct_series(width);
        assert_near(duct, "u_max", top, 1e-5);
        assert_near(duct, "flow_rate", rate, 1e-5);
        assert!(number(duct, "iterations") <= 12.0);
    }
}

/// The values are from biquadratic finite elements.
#[test]
fn channel_flow_matches_finite_elements() {
    let table = [
        (1, 0.1, 0.19584, 0.105731),
        (1, 0.2, 0.11689, 0.071672),
        (1, 0.4, 0.019178, 0.015185),
        (2, 0.24, 0.20303, 0.251293),
        (2, 0.5, 0.040275, 0.063457),
    ];
    for (width, bingham, top, rate) in table {
        let flow = solve(&format!("channel_flow --levels 6 --aspect {width} --bingham {bingham}"));
        assert_near(&flow, "u_max", top, 2e-3);
        assert_near(&flow, "flow_rate", rate, 2e-4);
        assert!(number(&flow, "outer_iterations") <= 150.0, "{flow}");
    }
}

#[test]
fn channel_flow_settles_its_plug_without_a_tighter_tolerance() {
    let line = "channel_flow --levels 4 --aspect 2 --bingham 0.24";
    let limit = solve(&format!("{line} --plain --penalty 30 --outer-tolerance 2e-8"));
    assert_near(&solve(line), "plug_fraction", number(&limit, "plug_fraction"), 1e-2);
}

#[test]
fn obstacle_touches_the_ceiling_only_if_that_is_low_enough() {
    let [low, high] = [0.04, 0.08].map(|ceiling| solve(&format!("obstacle --n 128 --ceiling {ceiling}")));
    assert_eq!([number(&low, "u_max"), number(&high, "contact_fraction")], [0.04, 0.0]);
    assert_near(&high, "u_max", 0.07367, 1e-4);
    // Under a very low ceiling, the membrane lands sqrt(2 ceiling) from each wall. The corners take a little more.
    let pressed = solve("obstacle --n 256 --ceiling 0.00125");
    assert_near(&pressed, "contact_fraction", 0.81, 2e-2);
    assert!(number(&pressed, "rel_residual") <= 1e-10 && number(&pressed, "iterations") <= 30.0, "{pressed}");
}

#[test]
fn channel_flow_spans_newtonian_flow_to_none() {
    for (width, critical) in [(1.0, 0.530159), (2.0, 0.701910)] {
        let [below, above] = [0.97, 1.03].map(|share| share * critical);
        let flows = solves(&format!("channel_flow --levels 6 --aspect {width} --bingham 0,{below},{above}"));
        assert_near(&flows[0], "flow_rate", duct_series(width)[1], 2e-4);
        assert_eq!(number(&flows[0], "plug_fraction"), 0.0);
        assert!(
            number(&flows[1], "flow_rate") > 1e-4 && number(&flows[2], "flow_rate").abs() < 1e-5,
            "{flows:?}"
        );
        assert!(number(&flows[2], "plug_fraction") > 0.99, "{flows:?}");
    }
}

#[test]
fn channel_flow_in_a_wide_duct_is_that_between_plates() {
    for power in [1.0, 0.5, 2.0] {
        let [narrow, wide] = [8, 64].map(|width| {
            let flow =
                solve(&format!("channel_flow --levels 4 --aspect {width} --bingham 0.2 --power {power}"));
            let plates = power / (power + 1.0) * 0.8_f64.powf(1.0 + 1.0 / power);
            (number(&flow, "u_max") / plates - 1.0).abs()
        });
        assert!(wide < 4e-3 && 3.0 * wide < narrow, "n = {power}: {narrow} {wide}");
    }
}

#[test]
fn plain_alg2_finds_the_same_flow_in_more_steps() {
    let [quick, plain] = ["", "--plain"]
        .map(|flag| solve(&format!("channel_flow --levels 5 --aspect 2 --bingham 0.24 {flag}")));
    assert_near(&plain, "flow_rate", number(&quick, "flow_rate"), 1e-4);
    assert!(3.0 * number(&quick, "outer_iterations") < number(&plain, "outer_iterations"));
}

#[test]
fn channel_flow_writes_a_rigid_plug_and_a_stress_that_obeys_the_law() {
    let folder = tempfile::tempdir().unwrap();
    let flow = solve_in(folder.path(), "channel_flow --levels 5 --bingham 0.3 --power 0.5 --output flow.nc");
    let saved: Dataset = Dataset::load(folder.path().join("flow.nc")).unwrap();
    let [u, rate, stress, plug] =
        ["solution", "strain_rate", "stress", "plug"].map(|name| saved.field(name).unwrap());
    assert_near(&flow, "plug_fraction", plug.integral(), 1e-12);
    assert_eq!([plug[[0, 0]], plug[[64, 64]], plug[[0, 60]]], [1.0, 1.0, 0.0]);
    assert!((u[[12, 12]] / u[[0, 0]] - 1.0).abs() < 1e-4 && stress[[12, 12]] < 0.3);
    assert!((stress[[0, 60]] - 0.3 - rate[[0, 60]].sqrt()).abs() < 1e-3);
    assert!((rate[[0, 60]] / -u.dz()[[0, 60]] - 1.0).abs() < 1e-2);
}

#[test]
fn heat_is_of_second_order() {
    let [coarse, fine] =
        [32, 64].map(|n| number(&solve(&format!("heat --n {n} --steps {}", n / 2)), "error"));
    assert!(coarse < 1e-3 && (coarse / fine - 4.0).abs() < 0.2, "{coarse} {fine}");
}

#[test]
fn bratu_matches_the_five_point_values() {
    for (lambda, middle) in [(1.0, 0.0780974585), (6.0, 0.7970990309), (6.8, 1.3237872327)] {
        let flame = solve(&format!("bratu --n 128 --lambda {lambda}"));
        assert!(
            (number(&flame, "u_max") - middle).abs() < 1e-7 && number(&flame, "outer_iterations") <= 10.0,
            "{flame}"
        );
    }
}

#[test]
fn curl_curl_finds_its_field_again() {
    for (lambda, most) in [(0.03125, 10.0), (0.125, 35.0), (1.0, 150.0)] {
        let field = solve(&format!("curl_curl --n 32 --tolerance 1e-8 --lambda {lambda}"));
        assert!(number(&field, "iterations") <= most && number(&field, "error") < 1e-5, "{field}");
    }
    let folder = tempfile::tempdir().unwrap();
    let field = solve_in(folder.path(), "curl_curl --n 12 --variation 0.5 --output f.npy");
    assert!(number(&field, "error") < 1e-8);
    assert_eq!(read_npy(folder.path().join("f.npy")).unwrap().shape(), [3, 12, 12, 12]);
}

#[test]
fn layered_rock_has_the_arithmetic_mean_along_and_the_harmonic_across() {
    let (folder, layers) = (tempfile::tempdir().unwrap(), [1e-3, 50.0, 2.0, 1e4, 0.1, 7.0]);
    let kx = Array3::from_shape_fn([9, 14, 6], |(_, _, k)| layers[k]);
    write_npy(folder.path().join("kx.npy"), &kx).unwrap();
    write_npy(folder.path().join("kz.npy"), &(0.01 * &kx)).unwrap();
    let harmonic = 6.0 / layers.iter().map(|k| 1.0 / k).sum::<f64>();
    for (flags, expected) in [
        ("--axis x", layers.iter().sum::<f64>() / 6.0),
        ("--axis y --layers 2-3 --cell 1,2,3", 26.0),
        ("--layers 4", 1e4),
        ("--axis z", harmonic),
        ("--axis z --kz kz.npy", 0.01 * harmonic),
    ] {
        assert_near(
            &solve_in(folder.path(), &format!("porous --kx kx.npy {flags}")),
            "k_effective",
            expected,
            1e-8,
        );
    }
}

#[test]
fn seeded_rock_passes_as_much_through_its_inlet_as_it_reports() {
    let folder = tempfile::tempdir().unwrap();
    let rock = solve_in(folder.path(), "porous --layers 1-4 --output p.nc");
    let saved = Dataset::<3>::load(folder.path().join("p.nc")).unwrap();
    let [p, k] = ["solution", "kx"].map(|name| saved.field(name).unwrap().slice(s![.., 0, ..]));
    let cells = saved.grid().shape()[1] as f64;
    assert_near(&rock, "k_effective", (2.0 * cells * &k * (1.0 - &p)).mean().unwrap(), 1e-6);
}

#[test]
fn matrix_recovers_a_known_vector_on_a_periodic_grid() {
    let (folder, [nx, nz]) = (tempfile::tempdir().unwrap(), [13, 10]);
    let mut random = fastrand::Rng::with_seed(3);
    let (x, mut b) = (Array1::from_shape_fn(nx * nz, |_| random.f64()), Array1::zeros(nx * nz));
    let mut text =
        format!("%%MatrixMarket matrix coordinate real general\n{0} {0} {1}\n", nx * nz, 5 * nx * nz);
    for row in 0..nx * nz {
        for (di, dj, entry) in [(0, 0, 4.1), (1, 0, -1.0), (nx - 1, 0, -1.0), (0, 1, -1.0), (0, nz - 1, -1.0)]
        {
            let column = (row / nz + di) % nx * nz + (row + dj) % nz;
            writeln!(text, "{} {} {entry}", row + 1, column + 1).unwrap();
            b[row] += entry * x[column];
        }
    }
    std::fs::write(folder.path().join("A.mtx"), text).unwrap();
    write_npy(folder.path().join("flat.npy"), &b).unwrap();
    write_npy(folder.path().join("b.npy"), &Array2::from_shape_vec([nx, nz], b.to_vec()).unwrap()).unwrap();
    for flags in ["flat.npy --shape 13,10", "b.npy"] {
        solve_in(folder.path(), &format!("matrix A.mtx {flags} --periodic 0,1 --output x.npy"));
        let found = read_npy(folder.path().join("x.npy")).unwrap();
        assert_eq!(found.shape(), [nx, nz]);
        assert!(found.iter().zip(&x).all(|(found, x)| (found - x).abs() < 1e-8));
    }
    assert_eq!(solve("matrix")["unknowns"], 97 * 61);
}

/// The values are from SciPy's sparse direct solver.
#[test]
fn the_benchmark_cases_match_a_direct_solve_however_they_are_stated() {
    let table = [
        ("poisson2d 50", 0.0732402272, 0.0418404455, 1e-8),
        ("poisson3d 17", 0.0556294659, 0.0272154544, 1e-8),
        ("aniso2d 64", 0.1223905834, 0.0913160982, 1e-8),
        ("varcoef3d 18", 0.0544182370, 0.0250767913, 1e-8),
        ("jump2d 72", 0.0066239591, 0.5775905007, 1e-6),
    ];
    for (case, u_mid, u_rms, tolerance) in table {
        for operator in ["derive", "trait", "relax"] {
            let timed = solve(&format!("benchmark {case} --operator {operator}"));
            assert_near(&timed, "u_mid", u_mid, 1e-5);
            assert_near(&timed, "u_rms", u_rms, 1e-5);
            assert!(number(&timed, "rel_residual") <= tolerance, "{timed}");
        }
    }
}

#[test]
fn convergence_draws_four_charts_of_textbook_cycles() {
    let folder = tempfile::tempdir().unwrap();
    let solves = solves_in(folder.path(), "convergence --tolerance 1e-6 --output c.png --output c.npy");
    assert_eq!(files(folder.path()), ["c.npy", "c.png", "c_size.png", "c_spectrum.png", "c_sweeps.png"]);
    assert!(number(&solves[1], "rate") < number(&solves[0], "rate") && number(&solves[0], "rate") < 0.12);
    let counts: Vec<_> = solves
        .iter()
        .filter(|solve| solve["chart"] == "size")
        .map(|solve| number(solve, "iterations"))
        .collect();
    assert!(counts.len() > 4 && counts.iter().all(|count| (count - counts[0]).abs() <= 1.0), "{counts:?}");
    let grid = mgrid::Grid::vertices([128, 128]).unwrap();
    assert!((Field::load(folder.path().join("c.npy"), &grid).unwrap()[[64, 64]] - 0.0737).abs() < 1e-3);
}
