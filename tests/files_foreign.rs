//! Files that other tools wrote, by `tools/write_files.py fixtures`.

mod files_common;

use files_common::{Scratch, fixture, npy};
use mgrid::io::{Variable, read_array, read_npy, read_npz};
use mgrid::ndarray::{Array, array};
use mgrid::{Centring, Dataset, Field, Field3, Grid, Matrix};
use std::io::Write;
use std::path::PathBuf;

const NAN: f64 = f64::NAN;

fn foreign(name: &str) -> PathBuf {
    fixture("other-tools").join(name)
}

fn variable(file: &str, name: &str) -> Variable {
    Variable::new(foreign(file), name)
}

#[track_caller]
fn assert_near(found: &[f64], expected: &[f64]) {
    let is_near = |(a, b): (&f64, &f64)| (a - b).abs() < 1e-4 || (a.is_nan() && b.is_nan());
    assert!(
        found.len() == expected.len() && found.iter().zip(expected).all(is_near),
        "{found:?} is not {expected:?}"
    );
}

fn surface() -> Field {
    let grid = Grid::vertices([4, 3]).unwrap().on_box([0.05..0.45, 0.0..30.0]).unwrap();
    Field::from_fn(&grid, |[lon, lat]| lat + 10.0 * lon)
}

#[test]
fn a_map_has_longitude_first_and_latitude_rising() {
    for (file, name) in [
        ("xarray.nc", "surface"),
        ("scipy.nc", "surface"),
        ("latin1.nc", "surface"),
        ("netcdf4.nc", "model/surface"),
    ] {
        let field: Field = variable(file, name).load().unwrap();
        assert_near(field.values(), surface().values());
        assert_near(&field.grid().coordinates().concat(), &surface().grid().coordinates().concat());
        assert_eq!(variable(file, name).load_on(surface().grid()).unwrap().values(), field.values());
    }
    assert_near(Field::load(foreign("netcdf4.nc"), surface().grid()).unwrap().values(), surface().values());
    // Coordinates in single precision still make a uniform grid, with round ends.
    let cells = variable("scipy.nc", "surface").centring(Centring::Cell).load::<2>().unwrap();
    assert_eq!(cells.grid(), &Grid::cells([5, 4]).unwrap().on_box([0.0..0.5, -5.0..35.0]).unwrap());
}

#[test]
fn a_dataset_holds_the_variables_on_one_grid() {
    let ocean = Dataset::<2>::load(foreign("xarray.nc")).unwrap();
    assert_eq!((ocean.fields().len(), ocean.units("surface")), (3, Some("K")));
    let from_surface = |map: fn(f64) -> f64| surface().values().iter().copied().map(map).collect::<Vec<_>>();
    assert_near(ocean.field("sea").unwrap().values(), &from_surface(|value| f64::from(value > 15.0)));
    assert_near(
        ocean.field("land").unwrap().values(),
        &from_surface(|value| if value < 15.0 { value } else { NAN }),
    );
}

#[test]
fn other_dimensions_are_held_at_an_index() {
    let deep: Field3 = variable("xarray.nc", "deep").at("time", 1).load().unwrap();
    assert_eq!(deep.grid().coordinates()[2], [5.0, 15.0, 40.0]);
    let expected = Field::from_fn(deep.grid(), |[lon, lat, depth]| 1000.0 + 100.0 * depth + lat + 10.0 * lon);
    assert_near(deep.values(), expected.values());
    let section: Field = variable("xarray.nc", "deep").at("time", 0).at("lon", 2).load().unwrap();
    assert_near(
        section.values(),
        Field::from_fn(section.grid(), |[lat, depth]| 100.0 * depth + lat + 2.5).values(),
    );
}

#[test]
fn packing_missing_values_and_bounds_follow_the_conventions() {
    for file in ["ncgen-classic.nc", "ncgen-cdf5.nc"] {
        let load = |name| variable(file, name).load::<2>().unwrap();
        assert_near(load("air").values(), &[300.0, NAN, 305.5, NAN, 299.0, 400.0]);
        assert_near(load("cover").values(), &[0.0, 128.0, 1.0, 129.0, 127.0, 255.0]);
        assert_near(load("unwritten").values(), &[1.0, 4.0, 2.0, 5.0, 3.0, NAN]);
        let cells = Grid::stretched(Centring::Cell, [&[0.0, 1.0, 3.0, 7.0][..], &[5.0, 15.0, 25.0]]);
        assert_eq!(load("air").grid(), &cells.unwrap());
        let turned = variable(file, "square").axes(["column", "row"]).load::<2>().unwrap();
        assert_eq!((turned.values(), load("oblong").shape()), (&[1.0, 3.0, 2.0, 4.0][..], &[3, 2][..]));
    }
}

#[test]
fn what_is_ambiguous_or_does_not_fit_says_why() {
    let scratch = Scratch::new();
    let copy = |file| scratch.file(file, std::fs::read(foreign(file)).unwrap());
    let named = |file, name| Variable::new(copy(file), name);
    let flat = |variable: Variable| scratch.refusal(variable.load::<2>());
    let messages = [
        flat(named("xarray.nc", "deep")),
        flat(named("xarray.nc", "deep").at("depth", 0).at("lon", 0)),
        flat(named("xarray.nc", "deep").at("time", 2)),
        flat(named("xarray.nc", "deep").at("month", 0)),
        flat(named("xarray.nc", "surface").axes(["lon", "lon"])),
        flat(named("xarray.nc", "salt")),
        flat(named("unsorted.nc", "surface")),
        flat(named("ncgen-classic.nc", "square")),
        flat(named("ncgen-classic.nc", "never")),
        flat(named("ncgen-classic.nc", "texty")),
        flat(named("several.npz", "k")),
        scratch.refusal(named("scipy.nc", "surface").load_on(&Grid::vertices([4, 3]).unwrap())),
        scratch.refusal(Field::load(copy("xarray.nc"), surface().grid())),
        scratch.refusal(Dataset::<3>::load(copy("xarray.nc"))),
        scratch.refusal(read_npy(copy("several.npz"))),
        scratch.refusal(read_array(copy("scipy.nc"))),
        scratch.refusal(Matrix::load(copy("b.mtx"))),
    ];
    insta::assert_snapshot!(messages.concat());
}

#[test]
fn arrays_come_from_archives_and_matrix_market() {
    let (table, grid) = (array![[0.0, 1.0], [2.0, 3.0], [4.0, 5.0]].into_dyn(), Grid::cells([3, 2]).unwrap());
    assert_eq!(read_npy(foreign("one.npz")).unwrap(), table);
    assert_eq!(read_npz(foreign("several.npz"), "k").unwrap(), table);
    assert_eq!(
        variable("several.npz", "mask").load_on(&grid).unwrap().values(),
        [0.0, 0.0, 0.0, 1.0, 1.0, 1.0]
    );
    for file in ["b.mtx", "b-sparse.mtx"] {
        assert_eq!(read_array(foreign(file)).unwrap(), table.to_shape(vec![6, 1]).unwrap());
        assert_eq!(Field::load(foreign(file), &grid).unwrap().values(), table.as_slice().unwrap());
    }
    let matrix = Matrix::load(foreign("A.mtx.gz")).unwrap();
    assert_eq!((matrix.triplets().count(), matrix.triplets().nth(2)), (16, Some((1, 0, -1.0))));
}

#[test]
fn headers_from_matlab_cnpy_and_python_2_are_read() {
    let scratch = Scratch::new();
    for (dtype, shape, last) in [
        ("'<u1'", "(3,)", 255.0),
        ("'<i1'", "(3, )", -1.0),
        ("'<b1'", "(3)", 1.0),
        ("u'|u1'", "(3L,)", 255.0),
    ] {
        let path = scratch.file("a.npy", npy(dtype, false, shape, &[0, 1, 255]));
        assert_eq!(read_npy(path).unwrap(), Array::from(vec![0.0, 1.0, last]).into_dyn());
    }
}

#[cfg(target_os = "linux")]
#[test]
fn any_format_comes_through_a_pipe_packed_or_not() {
    use std::os::fd::AsRawFd;
    let grid = Grid::cells([3, 2]).unwrap();
    for (file, grid) in [("b.mtx", &grid), ("one.npz", &grid), ("netcdf4.nc", surface().grid())] {
        let plain = std::fs::read(foreign(file)).unwrap();
        let mut packer = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
        packer.write_all(&plain).unwrap();
        for bytes in [packer.finish().unwrap(), plain] {
            let (reader, mut writer) = std::io::pipe().unwrap();
            std::thread::spawn(move || writer.write_all(&bytes));
            let piped = Field::load(format!("/dev/fd/{}", reader.as_raw_fd()), grid).unwrap();
            assert_eq!(piped, Field::load(foreign(file), grid).unwrap());
        }
    }
}
