//! Cut-off and corrupt files give an error, and never a panic or a huge allocation.

mod files_common;

use files_common::{Scratch, encodings, field, fixture};
use mgrid::io::Variable;
use mgrid::{Dataset, ErrorKind, Field, Matrix, Result, Settings};
use std::fs;
use std::path::Path;

/// Reads many truncations and seeded corruptions. Cuts up to `whole_from` bytes must be refused.
fn damage<T>(name: &str, good: &[u8], whole_from: usize, load: impl Fn(&Path) -> Result<T>) {
    let (scratch, mut rng) = (Scratch::new(), fastrand::Rng::with_seed(good.len() as u64));
    let is_refused = |bytes: &[u8]| {
        let error = load(&scratch.file(name, bytes)).err();
        if let Some(error) = &error {
            assert!(error.to_string().contains(name), "{error}");
            // Either would mean that a false size was believed.
            assert!(![ErrorKind::Io, ErrorKind::TooLarge].contains(&error.kind()), "{error}");
        }
        error.is_some()
    };
    assert!(!is_refused(good));
    for length in (0..good.len()).rev().step_by(good.len().div_ceil(2000)) {
        assert!(is_refused(&good[..length]) || length >= whole_from, "{length} bytes of {name} passed");
    }
    let mut refusals = 0;
    const TRIALS: usize = 3000;
    for _ in 0..TRIALS {
        let mut bytes = good.to_vec();
        for _ in 0..rng.usize(1..4) {
            let at = rng.usize(..bytes.len() - 4);
            match rng.u8(..6) {
                0 => bytes[at] ^= 1 << rng.u8(..8),
                1 => bytes[at] = rng.u8(..),
                2 => bytes[at] = rng.choice(*b"0123456789-+.e ,([{\"'\\\n").unwrap(),
                3 => drop(bytes.remove(at)),
                4 => drop(bytes.splice(at..at, vec![bytes[at]; rng.usize(1..30)])),
                _ => {
                    let extreme = rng.choice([0, 1, 4000, 1 << 30, i32::MAX, -1]).unwrap();
                    bytes[at / 4 * 4..][..4].copy_from_slice(&extreme.to_be_bytes());
                }
            }
        }
        refusals += usize::from(is_refused(&bytes));
    }
    // Much of a NetCDF file is values, spare room and attributes that can be done without.
    let least = if name.ends_with(".nc") { TRIALS / 3 } else { TRIALS / 2 };
    assert!(refusals > least, "only {refusals} corruptions of {name} were noticed");
}

#[test]
fn npy() {
    let good = fs::read(fixture("field-0.1.npy")).unwrap();
    damage("u.npy", &good, good.len(), |path| mgrid::io::read_npy(path));
}

#[test]
fn netcdf() {
    let (good, grid) = (fs::read(fixture("field-0.1.nc")).unwrap(), field().grid().clone());
    damage("u.nc", &good, good.len(), |path| Dataset::<2>::load(path));
    damage("u.nc", &good, good.len(), |path| Field::load(path, &grid));
    let good = fs::read(fixture("vertices-0.1.nc")).unwrap();
    damage("u.nc", &good, good.len(), |path| Dataset::<3>::load(path));
}

#[test]
fn packed_files() {
    let good = fs::read(fixture("other-tools/one.npz")).unwrap();
    damage("u.npz", &good, good.len(), |path| mgrid::io::read_npy(path));
    let good = fs::read(fixture("other-tools/A.mtx.gz")).unwrap();
    damage("A.mtx.gz", &good, good.len(), |path| Matrix::load(path));
}

#[test]
fn netcdf_from_other_tools() {
    let good = fs::read(fixture("other-tools/ncgen-cdf5.nc")).unwrap();
    damage("u.nc", &good, good.len(), |path| Variable::new(path, "air").load::<2>());
    let good = fs::read(fixture("other-tools/netcdf4.nc")).unwrap();
    damage("u.nc", &good, good.len(), |path| Dataset::<2>::load(path));
}

#[test]
fn settings() {
    let json = fs::read(fixture("settings-0.1.json")).unwrap();
    damage("run.json", &json, json.trim_ascii_end().len(), |path| Settings::load(path));
    // TOML has no closing mark, so its first lines are a file of their own.
    damage("run.toml", &fs::read(fixture("settings-0.1.toml")).unwrap(), 0, |path| Settings::load(path));
}

#[test]
fn matrix_market() {
    let sparse =
        "%%MatrixMarket matrix coordinate real symmetric\n% rod\n3 3 4\n1 1 2.5D0\n2 1 -1\n2 2 2e0\n3 3 2";
    let dense = "%%MatrixMarket matrix array real skew-symmetric\n3 3\n1.5\n-2\n3";
    for good in [sparse.as_bytes(), dense.as_bytes(), &encodings(sparse)[5]] {
        damage("A.mtx", good, good.len(), |path| Matrix::load(path));
    }
}

#[test]
fn deep_nesting_is_refused() {
    let scratch = Scratch::new();
    for name in ["run.toml", "run.json"] {
        let start = if name == "run.toml" { "coarsen = " } else { "{\"coarsen\": " };
        let error = Settings::load(scratch.file(name, start.to_owned() + &"[".repeat(100_000))).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Format);
    }
    let nested = files_common::npy("'<f8'", false, &"(".repeat(5000), &[]);
    assert_eq!(mgrid::io::read_npy(scratch.file("u.npy", nested)).unwrap_err().kind(), ErrorKind::Format);
}
