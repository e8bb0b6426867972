//! Files exchanged with NumPy, netCDF4 and VTK, through `tools/check_files.py`.

mod files_common;

use files_common::{Scratch, report, settings};
use mgrid::ndarray::Array3;
use mgrid::{Centring, Dataset, Field, Grid};
use std::array::from_fn;
use std::process::Command;

fn run_script(task: &str, scratch: &Scratch) {
    let python = std::env::var_os("PYTHON").unwrap_or("python3".into());
    let script = concat!(env!("CARGO_MANIFEST_DIR"), "/tools/check_files.py");
    let status = Command::new(python).args([script, task]).arg(scratch.folder()).status();
    assert!(status.expect("Python should start").success());
}

/// Writes the cases that the script expects. It has its own copy of these numbers.
fn write_cases<const D: usize>(scratch: &Scratch, cells: [usize; D]) {
    let extent = from_fn(|a| [500_000.1..500_003.1, -1.0..0.5, 2.0..2.7][a].clone());
    for (name, centring) in [("vertex", Centring::Vertex), ("cell", Centring::Cell)] {
        let uniform = if centring == Centring::Vertex { Grid::vertices(cells) } else { Grid::cells(cells) };
        let stretched =
            Grid::stretched(centring, cells.map(|n| (0..=n).map(|i| (i * i) as f64).collect::<Vec<_>>()));
        let spacings = [
            ("uniform", uniform, &["npy", "nc", "vtr", "vti"][..]),
            ("stretched", stretched, &["npy", "nc", "vtr"]),
        ];
        for (spacing, grid, extensions) in spacings {
            let grid = grid.unwrap().on_box(extent.clone()).unwrap();
            let by_position =
                Field::from_fn(&grid, |x| x.iter().zip([1.0, 10.0, 100.0]).map(|(x, w)| x * w).sum());
            let by_index =
                Field::from_index_fn(&grid, |i| i.iter().fold(0.0, |sum, &i| 10.0 * sum + i as f64) / 3.0);
            let dataset = Dataset::new(&grid)
                .with_field("solution", by_position)
                .with_field(r#"τ "<i>" & 'j'"#, by_index)
                .with_settings(&settings())
                .with_report(&report());
            for extension in extensions {
                dataset.save(scratch.path(&format!("{D}d-{name}-{spacing}.{extension}"))).unwrap();
            }
        }
    }
}

#[test]
#[ignore = "needs Python with numpy, netCDF4 and vtk"]
fn numpy_netcdf4_and_vtk_read_what_mgrid_writes() {
    let scratch = Scratch::new();
    write_cases(&scratch, [5]);
    write_cases(&scratch, [5, 3]);
    write_cases(&scratch, [5, 3, 4]);
    run_script("check", &scratch);
}

#[test]
#[ignore = "needs Python with numpy, netCDF4 and vtk"]
fn mgrid_reads_what_numpy_writes() {
    let scratch = Scratch::new();
    run_script("write", &scratch);
    let counting = Array3::from_shape_fn([2, 3, 4], |(i, j, k)| (12 * i + 4 * j + k) as f64).into_dyn();
    let files: Vec<_> = std::fs::read_dir(scratch.folder()).unwrap().map(|file| file.unwrap()).collect();
    assert_eq!(files.len(), 11 * 2 * 2 * 3, "types, byte orders, orders and versions");
    for file in files {
        let expected = match file.file_name().as_encoded_bytes()[0] {
            b'b' => counting.mapv(|n| f64::from(n % 3.0 == 0.0)),
            b'u' => counting.clone(),
            b'i' => &counting - 9.0,
            _ => &counting / 4.0 - 1.0,
        };
        assert_eq!(mgrid::io::read_npy(file.path()).unwrap(), expected, "{:?}", file.file_name());
    }
}
