//! Fields and datasets, to files and back.

mod files_common;

use files_common::{Scratch, field, fixture, npy, report, settings};
use mgrid::io::{Variable, read_npy, write_npy};
use mgrid::ndarray::{arr0, array, s};
use mgrid::{Centring, Dataset, ErrorKind, Field, Grid, Settings};
use std::array::from_fn;
use std::fs;

fn bits<const D: usize>(field: &Field<D>) -> Vec<u64> {
    field.values().iter().map(|value| value.to_bits()).collect()
}

fn random_grid<const D: usize>(rng: &mut fastrand::Rng) -> Grid<D> {
    let cells: [usize; D] = from_fn(|_| rng.usize(1..7));
    let grid = match rng.u8(..4) {
        0 => Grid::vertices(cells),
        1 => Grid::cells(cells),
        n => {
            let edges = cells.map(|n| (0..=n).map(|i| i as f64 + 0.9 * rng.f64()).collect::<Vec<_>>());
            Grid::stretched([Centring::Vertex, Centring::Cell][usize::from(n % 2)], edges)
        }
    };
    grid.unwrap().on_box(from_fn(|_| -1e3 * rng.f64()..0.1 + rng.f64())).unwrap()
}

fn round_trips<const D: usize>() {
    let (scratch, mut rng) = (Scratch::new(), fastrand::Rng::with_seed(D as u64));
    let (nc, npy) = (scratch.path("run.nc"), scratch.path("run.NPY"));
    for _ in 0..16 {
        let grid = random_grid::<D>(&mut rng);
        let mut any_bits = Field::from_fn(&grid, |_| f64::from_bits(rng.u64(..)));
        any_bits.values_mut()[0] = f64::NAN;
        let dataset = Dataset::new(&grid)
            .with_field("solution", &any_bits)
            .with_field("first", Field::from_fn(&grid, |x| x[0]))
            .with_settings(&settings())
            .with_report(&report());
        dataset.save(&nc).unwrap();
        dataset.save(&npy).unwrap();

        let for_viewers = scratch.path("viewers.nc");
        dataset.clone().for_viewers().save(&for_viewers).unwrap();
        assert_eq!(Dataset::<D>::load(&for_viewers).unwrap().grid(), &grid);

        let loaded = Dataset::<D>::load(&nc).unwrap();
        assert_eq!(
            (loaded.grid(), loaded.settings(), loaded.report()),
            (&grid, Some(&settings()), Some(&report()))
        );
        let contents =
            |set: &Dataset<D>| set.fields().map(|(n, f)| (n.to_owned(), bits(f))).collect::<Vec<_>>();
        assert_eq!(contents(&loaded), contents(&dataset));
        for path in [&nc, &npy, &for_viewers] {
            assert_eq!(bits(&Field::load(path, &grid).unwrap()), bits(&any_bits));
        }
    }
}

#[test]
fn everything_comes_back_bit_for_bit() {
    round_trips::<1>();
    round_trips::<2>();
    round_trips::<3>();
}

#[test]
fn histories_of_any_length_come_back() {
    let (scratch, u) = (Scratch::new(), field());
    for length in [0, 1, 200_000] {
        let mut report = report();
        report.history = (0..length).map(|n| 1.0 / f64::from(n + 1)).collect();
        let dataset = Dataset::new(u.grid()).with_field("u", &u).with_report(&report);
        dataset.save(scratch.path("u.nc")).unwrap();
        assert!(Dataset::load(scratch.path("u.nc")).unwrap() == dataset);
    }
}

/// Never write these files again: they stand for what users have on disk.
#[test]
fn files_from_the_first_release_open() {
    assert_eq!(Settings::load(fixture("settings-0.1.toml")).unwrap(), settings());
    assert_eq!(Settings::load(fixture("settings-0.1.json")).unwrap(), settings());
    let values = array![[-49.875, 25.125], [-49.375, 25.625], [-48.0, 27.0]];
    assert_eq!(read_npy(fixture("field-0.1.npy")).unwrap(), values.into_dyn());
    let u = field();
    let expected =
        Dataset::new(u.grid()).with_field("solution", &u).with_settings(&settings()).with_report(&report());
    assert_eq!(Dataset::load(fixture("field-0.1.nc")).unwrap(), expected);
    let grid = Grid::vertices([2, 1, 3]).unwrap().on_box([0.0..2.0, -1.0..1.0, 0.0..0.75]).unwrap();
    let expected = Field::from_fn(&grid, |[x, y, z]| x + 10.0 * y + 100.0 * z);
    assert_eq!(Dataset::load(fixture("vertices-0.1.nc")).unwrap().field("solution").unwrap(), &expected);
}

#[test]
fn files_laid_out_for_viewers_open() {
    let u = field();
    let expected = Dataset::new(u.grid()).with_field("T", &u).with_units("T", "°C").with_units("z", "m");
    let expected = expected.with_settings(&settings()).for_viewers();
    assert_eq!(Dataset::load(fixture("viewers-0.2.nc")).unwrap(), expected);
}

#[test]
fn a_field_of_many_slabs_comes_back() {
    let (scratch, grid) = (Scratch::new(), Grid::cells([3, 1100, 1000]).unwrap());
    let u = Field::from_index_fn(&grid, |[i, j, k]| (i + 10 * j + 100_000 * k) as f64);
    let dataset = Dataset::new(&grid).with_field("u", &u);
    for (name, dataset) in
        [("u.npy", dataset.clone()), ("u.nc", dataset.clone()), ("u.nc", dataset.for_viewers())]
    {
        dataset.save(scratch.path(name)).unwrap();
        assert!(Field::load(scratch.path(name), &grid).unwrap() == u);
    }
}

#[test]
fn a_name_is_stored_composed_and_found_either_way() {
    let (scratch, u, names) = (Scratch::new(), field(), ["nai\u{308}ve", "na\u{ef}ve"]);
    Dataset::new(u.grid()).with_field(names[0], &u).save(scratch.path("u.nc")).unwrap();
    let loaded = Dataset::<2>::load(scratch.path("u.nc")).unwrap();
    assert_eq!(loaded.fields().next().unwrap().0, names[1]);
    for name in names {
        assert_eq!(loaded.field(name).unwrap(), &u);
        assert_eq!(Variable::new(scratch.path("u.nc"), name).load().unwrap(), u);
    }
    assert!(loaded.with_field(names[0], &u).save(scratch.path("u.nc")).is_err());
}

#[test]
fn arrays_of_any_layout_and_type_keep_their_indices() {
    let scratch = Scratch::new();
    let (path, table) = (scratch.path("a.npy"), array![[1.0, -2.0, 3.0], [4.0, 5.0, 6.0]]);
    let (scalar, empty) = (arr0(2.5), table.slice(s![..0, ..]));
    for view in [
        table.t().into_dyn(),
        table.slice(s![.., ..;-2]).into_dyn(),
        scalar.view().into_dyn(),
        empty.into_dyn(),
    ] {
        write_npy(&path, &view).unwrap();
        assert_eq!(read_npy(&path).unwrap(), view);
    }
    let by_column = [1_i16, 4, -2, 5, 3, 6].map(i16::to_be_bytes).concat();
    let path = scratch.file("b.npy", npy("'>i2'", true, "(2, 3)", &by_column));
    assert_eq!(Field::load(path, &Grid::cells([2, 3]).unwrap()).unwrap().values(), table.as_slice().unwrap());
    let path = scratch.file("c.npy", npy("'|b1'", false, "(3,)", &[1, 0, 1]));
    assert_eq!(read_npy(path).unwrap(), array![1.0, 0.0, 1.0].into_dyn());
}

#[test]
fn names_stay_text() {
    let (scratch, u) = (Scratch::new(), field());
    let name = r#"τ "x" <b> & 'y' 温度"#;
    let dataset = Dataset::new(u.grid()).with_field(name, &u);
    dataset.save(scratch.path("u.nc")).unwrap();
    assert_eq!(Dataset::load(scratch.path("u.nc")).unwrap(), dataset);
    assert_eq!(Field::load(scratch.path("u.nc"), u.grid()).unwrap(), u);
    dataset.save(scratch.path("u.vtr")).unwrap();
    let xml = String::from_utf8_lossy(&fs::read(scratch.path("u.vtr")).unwrap()).into_owned();
    assert!(xml.contains(r#"Name="τ &quot;x&quot; &lt;b&gt; &amp; &apos;y&apos; 温度""#));
}

#[test]
fn a_refused_save_says_why_and_leaves_the_old_file() {
    let (scratch, u) = (Scratch::new(), field());
    let named = |name: &str| Dataset::new(u.grid()).with_field(name, &u);
    let zeros = |cells| Field::zeros(&Grid::cells(cells).unwrap());
    let cases = [
        ("u.csv", named("u")),
        ("u.vti", named("u")),
        ("u.npy", Dataset::new(u.grid())),
        ("u.vtr", named("")),
        ("u.vtr", named("two\nlines")),
        ("u.vtr", named("u").with_field("u", &u)),
        ("u.nc", named("du/dx")),
        ("u.nc", named("x")),
        ("u.nc", named("u").with_units("y", "m")),
        ("u.nc", named("u").with_field("v", zeros([2, 3]))),
        ("u.nc", named("u").with_field("v", zeros([3, 2]))),
        ("u.nc", named("u").with_settings(&Settings::default().tolerance(f64::NAN))),
    ];
    let mut messages = scratch.refusal(u.save(scratch.path("nowhere/u.nc")));
    for (name, dataset) in cases {
        let path = scratch.file(name, "old");
        messages += &scratch.refusal(dataset.save(&path));
        assert_eq!(fs::read(path).unwrap(), b"old");
    }
    assert_eq!(fs::read_dir(scratch.folder()).unwrap().count(), 5);
    insta::assert_snapshot!(messages);
}

#[test]
fn a_refused_load_says_why() {
    let (scratch, u) = (Scratch::new(), field());
    let good = fs::read(fixture("field-0.1.nc")).unwrap();
    let version = good.windows(12).position(|bytes| bytes == b"mgrid_format").unwrap();
    let edited = |at: usize, byte| [&good[..at], &[byte], &good[at + 1..]].concat();
    let two = Dataset::new(u.grid()).with_field("p", &u).with_field("q", &u);
    two.save(scratch.path("two.nc")).unwrap();
    let load = |name, bytes: &[u8]| scratch.refusal(Field::load(scratch.file(name, bytes), u.grid()));
    let messages = [
        load("newer.nc", &edited(version + 23, 3)),
        load("cut.nc", &good[..good.len() - 1]),
        load("four.nc", b"\x89HDF\r\n\x1a\n"),
        load("u.vtr", b""),
        load("u.csv", b"1,2"),
        load("turned.npy", &npy("'|u1'", false, "(2, 3)", &[0; 6])),
        load("huge.npy", &npy("'<f8'", false, "(1000000, 1000000)", &[0; 16])),
        load("complex.npy", &npy("'<c16'", false, "(1,)", &[0; 16])),
        load("record.npy", &npy("[('a', '<f8')]", false, "(1,)", &[0; 8])),
        load("archive.npy", b"PK\x03\x04"),
        scratch.refusal(Field::load(scratch.path("two.nc"), u.grid())),
        scratch.refusal(Field::load(scratch.file("one.nc", &good), &Grid::vertices([2, 1]).unwrap())),
        scratch.refusal(Dataset::<3>::load(scratch.path("two.nc"))),
        scratch.refusal(two.field("r")),
    ];
    insta::assert_snapshot!(messages.concat());
    assert_eq!(read_npy(scratch.path("absent.npy")).unwrap_err().kind(), ErrorKind::Io);
    assert_eq!(read_npy(scratch.folder()).unwrap_err().kind(), ErrorKind::Io);
}

#[cfg(unix)]
#[test]
fn a_save_respects_links_and_permissions() {
    use std::os::unix::fs::{PermissionsExt, symlink};
    let (scratch, u) = (Scratch::new(), field());
    let mode = |name| fs::metadata(scratch.path(name)).unwrap().permissions().mode() & 0o777;
    let set_mode =
        |name, mode| fs::set_permissions(scratch.path(name), fs::Permissions::from_mode(mode)).unwrap();

    symlink("real.nc", scratch.path("link.nc")).unwrap();
    u.save(scratch.path("link.nc")).unwrap();
    scratch.file("plain", "");
    assert_eq!(mode("real.nc"), mode("plain"));

    set_mode("real.nc", 0o640);
    let zeros = Field::zeros(u.grid());
    zeros.save(scratch.path("link.nc")).unwrap();
    assert!(scratch.path("link.nc").is_symlink());
    assert_eq!(mode("real.nc"), 0o640);

    set_mode("real.nc", 0o444);
    assert_eq!(u.save(scratch.path("link.nc")).unwrap_err().kind(), ErrorKind::Io);
    assert_eq!(Field::load(scratch.path("real.nc"), u.grid()).unwrap(), zeros);

    symlink("loop.nc", scratch.path("loop.nc")).unwrap();
    assert_eq!(u.save(scratch.path("loop.nc")).unwrap_err().kind(), ErrorKind::Io);
}
