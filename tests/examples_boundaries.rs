//! The figures of the examples with fluxes, curved bodies and open boundaries.

mod examples_common;

use examples_common::{assert_near, command, files, number, solve, solve_in};
use std::f64::consts::TAU;

#[test]
fn the_cavity_has_the_known_backflow_and_no_divergence() {
    let cavity = solve("cavity --n 64 --reynolds 100");
    assert!((number(&cavity, "u_min") + 0.214).abs() < 0.004 && cavity["steady"] == true, "{cavity}");
    assert!(number(&cavity, "divergence_max") < 1e-8, "{cavity}");
}

#[test]
fn the_capacitor_matches_its_closed_forms() {
    for (inner, outer) in [(0.25_f64, 0.9), (0.4, 1.0), (0.2, 0.63)] {
        let capacitor = solve(&format!("capacitor --n 256 --inner {inner} --outer {outer}"));
        assert_near(&capacitor, "capacitance", TAU / (outer / inner).ln(), 2e-4);
        assert_near(&capacitor, "peak_field", 1.0 / (inner * (outer / inner).ln()), 0.02);
    }
}

#[test]
fn gravity_is_second_order_off_the_centre() {
    let [coarse, fine] = [32, 64]
        .map(|n| number(&solve(&format!("gravity --n {n} --centre -0.5,0.45,0.1 --radius 0.5")), "error"));
    assert!(coarse / fine > 3.7 && fine < 3e-3, "{coarse}, {fine}");
}

#[test]
fn the_cantilever_is_second_order_and_within_a_hundredth() {
    let [coarse, fine] =
        [16, 32].map(|n| number(&solve(&format!("cantilever --n {n}")), "tip_deflection") / 4027.5 - 1.0);
    assert!(coarse / fine > 3.7 && fine.abs() < 0.01, "{coarse}, {fine}");
}

#[test]
fn each_writes_every_format() {
    for line in ["cavity --n 9", "capacitor --n 32", "gravity --n 12", "cantilever --n 4"] {
        let folder = tempfile::tempdir().unwrap();
        solve_in(
            folder.path(),
            &format!("{line} --output u.npy --output u.nc --output u.vti --output u.png"),
        );
        assert_eq!(files(folder.path()), ["u.nc", "u.npy", "u.png", "u.vti"]);
    }
}

#[test]
fn a_problem_that_makes_no_sense_is_bad_input() {
    for line in [
        "cavity --n 8 --reynolds 1e4",
        "capacitor --inner 0.95",
        "capacitor --outer 1.5",
        "capacitor --n 4",
        "gravity --centre 0.9,0,0",
        "gravity --centre 0,0",
        "cantilever --poisson 1",
    ] {
        let output = command(tempfile::tempdir().unwrap().path(), line).output().unwrap();
        assert!(output.status.code() == Some(2) && output.stdout.is_empty(), "{line}: {output:?}");
    }
}
