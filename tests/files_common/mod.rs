//! What the tests of files and pictures share.
#![allow(dead_code)]

use mgrid::{
    Axis, Centring, CoarseOperator, Cycle, Field, Grid, Krylov, Prolongation, Report, Restriction, Settings,
    Smoother,
};
use std::path::{Path, PathBuf};

/// A folder that is removed when the test ends.
pub struct Scratch(tempfile::TempDir);

impl Scratch {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn folder(&self) -> &Path {
        self.0.path()
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder().join(name)
    }

    pub fn file(&self, name: &str, contents: impl AsRef<[u8]>) -> PathBuf {
        std::fs::write(self.path(name), contents).unwrap();
        self.path(name)
    }

    /// The kind and message of the error, without this folder's name.
    pub fn refusal<T>(&self, outcome: mgrid::Result<T>) -> String {
        let Err(error) = outcome else { panic!("the call should have failed") };
        let folder = format!("{}{}", self.folder().display(), std::path::MAIN_SEPARATOR);
        format!("{:?}: {}\n", error.kind(), error.to_string().replace(&folder, ""))
    }
}

pub fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures").join(name)
}

/// The same text as editors on various systems save it.
pub fn encodings(text: &str) -> Vec<Vec<u8>> {
    let windows = format!("\u{feff}{}", text.replace('\n', "\r\n"));
    vec![
        text.into(),
        text.trim_end().into(),
        text.replace('\n', "\r").into(),
        text.chars().map(|latin1| latin1 as u8).collect(),
        text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        windows.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        windows.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        windows.into(),
    ]
}

/// A version 1 `.npy` file.
pub fn npy(dtype: &str, fortran: bool, shape: &str, values: &[u8]) -> Vec<u8> {
    let order = if fortran { "True" } else { "False" };
    let header = format!("{{'descr': {dtype}, 'fortran_order': {order}, 'shape': {shape}, }}\n");
    [b"\x93NUMPY\x01\x00", &(header.len() as u16).to_le_bytes()[..], header.as_bytes(), values].concat()
}

// The fixtures hold the three values below, so they must not change.

/// Every setting, away from its default.
pub fn settings() -> Settings {
    Settings::default()
        .aspect_ratio(0.1 + 0.2)
        .levels(5)
        .min_resolution(3)
        .tolerance(1e-7)
        .max_iterations(77)
        .full_multigrid(true)
        .remove_mean(true)
        .profile(true)
        .cycle(Cycle::W)
        .pre_sweeps(2)
        .post_sweeps(3)
        .smoother(Smoother::LinesZ)
        .relaxation(1.15)
        .restriction(Restriction::Average)
        .prolongation(Prolongation::Constant)
        .coarse_operator(CoarseOperator::Galerkin)
        .coarsen([Axis::X, Axis::Z])
        .coarsest(4)
        .krylov(Krylov::ConjugateGradients)
}

pub fn report() -> Report {
    let json = r#"{
        "stop": "tolerance", "iterations": 3, "history": [1.0, 0.0030000000000000005, 2e-5, 7e-8],
        "unknowns": 6, "removed_mean": -1.25e-17,
        "method": {
            "cycle": "w", "pre_sweeps": 2, "post_sweeps": 3, "smoother": "lines-z", "relaxation": 1.15,
            "restriction": "average", "prolongation": "constant", "coarse_operator": "galerkin",
            "krylov": "cg", "reason": "as \"set\": β < 1"
        },
        "levels": [{
            "shape": [3, 2], "stencil_points": 5, "smoother": null,
            "smooth_seconds": 1e-6, "restrict_seconds": 0.0, "prolong_seconds": 0.0
        }]
    }"#;
    serde_json::from_str(json).unwrap()
}

pub fn field() -> Field {
    let grid = Grid::stretched(Centring::Cell, [&[0.0, 0.25, 1.0, 3.0][..], &[-1.0, 0.0, 0.5]]).unwrap();
    Field::from_fn(&grid, |[x, z]| x + 100.0 * z)
}
