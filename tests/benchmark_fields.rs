//! `benchmark --field`, on folders whose discrete solution is known.

mod examples_common;

use examples_common::{assert_near, command, number, solve_in};
use mgrid::io::write_npy;
use mgrid::ndarray::Array2;
use serde_json::json;
use std::f64::consts::{PI, TAU};
use tempfile::TempDir;

/// A time loop on [0, 2] x [0, 1], periodic and grounded, with k = 3 and an eigenvector as its source.
fn eigenvector() -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    let edges = [32, 16].map(|cells| (0..=cells).map(|i| f64::from(i) / 16.0).collect::<Vec<_>>());
    let sides = [["periodic"; 2], ["dirichlet"; 2]];
    let facts = json!({ "operator": "diffusion", "steps": 3, "edges": edges, "sides": sides });
    std::fs::write(folder.path().join("case.json"), facts.to_string()).unwrap();
    let mode = |(i, j)| (TAU * i as f64 / 32.0).cos() * (PI * (j as f64 + 0.5) / 16.0).sin();
    write_npy(folder.path().join("source.npy"), &Array2::from_shape_fn((32, 16), mode)).unwrap();
    write_npy(folder.path().join("k.npy"), &Array2::from_elem((32, 16), 3.0)).unwrap();
    folder
}

#[test]
fn a_field_case_gives_the_source_over_its_eigenvalue() {
    let timed = solve_in(eigenvector().path(), "benchmark --field .");
    let eigenvalue = 3.0 * 2.0 * (32.0 * (PI / 32.0).sin()).powi(2);
    assert_near(&timed, "u_rms", 0.5 / eigenvalue, 1e-7);
    assert!(number(&timed, "rel_residual") < 1e-8 && number(&timed, "repeat_s") > 0.0, "{timed}");
}

#[test]
fn a_damaged_folder_names_the_file() {
    for name in ["case.json", "source.npy", "k.npy", "off.npy"] {
        let folder = eigenvector();
        write_npy(folder.path().join(name), &Array2::ones((16, 32))).unwrap();
        let output = command(folder.path(), "benchmark --field .").output().unwrap();
        let message = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.code() == Some(2) && message.contains(name), "{message}");
    }
}
