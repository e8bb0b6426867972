//! Files exchanged with NumPy, netCDF4, xarray and VTK, through the scripts in `tools/`.

mod files_common;

use files_common::{Scratch, report, settings};
use mgrid::io::{Variable, read_npz};
use mgrid::ndarray::Array3;
use mgrid::{Centring, Dataset, Field, Grid};
use std::array::from_fn;
use std::process::Command;

fn run_script(script: &str, task: &str, scratch: &Scratch) {
    let python = std::env::var_os("PYTHON").unwrap_or("python3".into());
    let script = format!("{}/tools/{script}.py", env!("CARGO_MANIFEST_DIR"));
    let status = Command::new(python).args([&script, task]).arg(scratch.folder()).status();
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
            let with_units = dataset.with_units("solution", "K").with_units("x", "m");
            with_units
                .for_viewers()
                .save(scratch.path(&format!("{D}d-{name}-{spacing}.viewers.nc")))
                .unwrap();
        }
    }
}

#[test]
#[ignore = "needs the Python packages in .ci/requirements.txt"]
fn numpy_netcdf4_and_vtk_read_what_mgrid_writes() {
    let scratch = Scratch::new();
    write_cases(&scratch, [5]);
    write_cases(&scratch, [5, 3]);
    write_cases(&scratch, [5, 3, 4]);
    let u = Field::zeros(&Grid::cells([2]).unwrap());
    Dataset::new(u.grid()).with_field("nai\u{308}ve", &u).save(scratch.path("accent.nc")).unwrap();
    run_script("check_files", "all", &scratch);
}

#[test]
#[ignore = "needs the Python packages in .ci/requirements.txt"]
fn mgrid_reads_what_numpy_writes() {
    let scratch = Scratch::new();
    run_script("write_files", "arrays", &scratch);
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

#[test]
#[ignore = "needs the Python packages in .ci/requirements.txt"]
fn a_saved_file_that_xarray_has_edited_gives_what_xarray_shows() {
    let scratch = Scratch::new();
    let stretched =
        Grid::stretched(Centring::Cell, [&[0.0, 0.1, 0.3, 0.6, 1.0, 1.5][..], &[0.0, 1.0, 3.0, 7.0, 8.0]]);
    // On a square grid, no shape gives a transposition away.
    let grids =
        [("cells", Grid::cells([5, 5])), ("vertices", Grid::vertices([4, 4])), ("stretched", stretched)];
    for (name, grid) in grids.map(|(name, grid)| (name, grid.unwrap())) {
        let dataset = Dataset::new(&grid)
            .with_field("solution", Field::from_fn(&grid, |[x, z]| 5.5 + x + 10.0 * z))
            .with_field("depth", Field::from_fn(&grid, |[_, z]| z))
            .with_settings(&settings())
            .with_report(&report());
        dataset.save(scratch.path(&format!("{name}.nc"))).unwrap();
        dataset.for_viewers().save(scratch.path(&format!("{name}-for-viewers.nc"))).unwrap();
    }
    run_script("write_files", "edits", &scratch);

    let files = std::fs::read_dir(scratch.folder()).unwrap().map(|file| file.unwrap().path());
    let shown: Vec<_> = files.filter(|path| path.extension().unwrap() == "npz").collect();
    assert_eq!(shown.len(), 6 * 14 * 2, "saved files, edits and formats");
    for shown in shown {
        let path = shown.with_extension("nc");
        let assert_shown = |name: &str, found: &[f64]| {
            let expected = read_npz(&shown, name).unwrap();
            let is_near =
                |(a, b): (&f64, &f64)| (a - b).abs() <= 1e-6 * (1.0 + b.abs()) || (a.is_nan() && b.is_nan());
            let is_same = found.len() == expected.len() && found.iter().zip(&expected).all(is_near);
            assert!(is_same, "{path:?}: {name} is {found:?}, and xarray shows {expected}");
        };
        let dataset = Dataset::<2>::load(&path).unwrap();
        let grid = dataset.grid();
        assert_shown("x", &grid.coordinates()[0]);
        assert_shown("z", &grid.coordinates()[1]);
        assert_shown("solution", dataset.field("solution").unwrap().values());
        assert_shown("solution", Field::load(&path, grid).unwrap().values());
        assert_shown("solution", Variable::new(&path, "solution").load::<2>().unwrap().values());

        // Uneven cells cannot be rebuilt from their middles, once their edges are gone.
        let name = path.file_name().unwrap().to_string_lossy();
        let has_lost_edges =
            name.starts_with("stretched") && (name.contains("alone") || name.contains("thinned"));
        let has_cells = !name.starts_with("vertices") && !has_lost_edges;
        assert_eq!(grid.centring() == Centring::Cell, has_cells, "{name}");
    }
}

#[test]
#[ignore = "needs the Python packages in .ci/requirements.txt, 5 GB of disk and 3 GB of memory"]
fn fields_of_gigabytes_are_written_and_read() {
    let scratch = Scratch::new();
    let mut large = Field::zeros(&Grid::cells([1024, 1024, 513]).unwrap());
    large[[1023, 1022, 512]] = 7.0;
    large.save(scratch.path("large.nc")).unwrap();
    drop(large);
    run_script("check_files", "large", &scratch);

    run_script("write_files", "large", &scratch);
    let read: Field = Variable::new(scratch.path("large.nc"), "u").load().unwrap();
    assert_eq!((read.shape(), read[[16_999, 16_198]], read.sum()), (&[17_000, 16_200][..], 7.0, 7.0));
}
