//! Settings and Matrix Market files, as people save and type them.

mod files_common;

use files_common::{Scratch, encodings, settings};
use mgrid::{Axis, Cycle, Matrix, Settings, Smoother};

#[test]
fn settings_come_back_equal() {
    let scratch = Scratch::new();
    for settings in [Settings::default(), settings(), Settings::default().max_iterations(usize::MAX)] {
        for path in ["run.toml", "run.json"].map(|name| scratch.path(name)) {
            settings.save(&path).unwrap();
            assert_eq!(Settings::load(&path).unwrap(), settings);
        }
    }
}

#[test]
fn settings_are_read_as_people_type_them() {
    let scratch = Scratch::new();
    let expected = Settings::default()
        .aspect_ratio(2.0)
        .max_iterations(1000)
        .cycle(Cycle::W)
        .smoother(Smoother::RedBlack)
        .coarsen([Axis::Z])
        .profile(true);
    let toml = "# Débit\naspect_ratio = 2\nmax-iterations = 1e3\n\ncycle = \"W\"\nSmoother = 'RedBlack'\n\
                coarsen = \"Z\"\nprofile = true # where the time goes\n";
    let json = "{\"aspect_ratio\": \"2\", \"max_iterations\": 1000.0, \"cycle\": \"W\", \"krylov\": null,\n\
                \"smoother\": \"red_black\", \"coarsen\": [\"z\"], \"profile\": \"True\"}\n";
    for (name, text) in [("run.toml", toml), ("run.JSON", json), ("toml.txt", toml), ("json.txt", json)] {
        for bytes in encodings(text) {
            assert_eq!(Settings::load(scratch.file(name, bytes)).unwrap(), expected);
        }
    }
    let pasted = scratch.file("run.toml", toml.replace(' ', "\u{a0}"));
    assert_eq!(Settings::load(pasted).unwrap(), expected);
}

#[test]
fn bad_settings_name_the_cause() {
    let scratch = Scratch::new();
    let toml = [
        "tolerence = 1e-8",
        "aspect = 2",
        "bingham = 0.2",
        "[solver]\nlevels = 3",
        "smoother = 'jacoby'",
        "cycle = 2",
        "levels = 3\ncycle = W",
        "levels = -1",
        "levels = 2.5",
        "levels = 0",
        "relaxation = nan",
        "tolerance = '1,5e-8'",
        "profile = 'on'",
        "coarsen = ['x', 'w']",
        "levels = 3\nlevels = 4",
        "pre_sweeps = 0\npost_sweeps = 0",
    ];
    let json = [
        r#"{"levels": 3, "levels": 4}"#,
        r#"{"levels": 3"#,
        "{\n\"levels\": 3,\n}",
        "[3]",
        r#"{"levels": null}"#,
    ];
    let refusal = |name, text| scratch.refusal(Settings::load(scratch.file(name, text)));
    let mut messages = toml.map(|text| refusal("s.toml", text)).concat();
    messages += &json.map(|text| refusal("s.json", text)).concat();
    messages += &scratch.refusal(Settings::default().save(scratch.path("s.yaml")));
    messages += &scratch.refusal(Settings::default().aspect_ratio(f64::NAN).save(scratch.path("s.json")));
    insta::assert_snapshot!(messages);
}

#[test]
fn every_spelling_of_a_matrix_gives_the_same_one() {
    let scratch = Scratch::new();
    let expected = [(0, 0, 2.0), (0, 1, -1.0), (1, 0, -1.0), (1, 1, 30.0)];
    let spellings = [
        "coordinate real general\n2 2 4\n1 1 2\n1 2 -1\n2 1 -1\n2 2 30\n",
        "COORDINATE INTEGER SYMMETRIC\n% Müller\n\n  2\t2  3\n1 1 +2\n\n% below\n2 1 -1\n2 2 30 % last\n\n",
        "coordinate real symmetric\n2 2 4\n2 2 0.1D+02\n1 2 -1.d0\n1 1 .2E1\n2 2 20.\n",
        "coordinate real symmetric\n2 2 3\n1.0e+00 1.0e+00 2\n2.0 1.0 -1\n2 2 0.3+002\n",
        "array real general\n2 2\n2\n-1\n-1\n30\n",
        "array real symmetric (a rod)\n2 2\n2\n-1\n30\n",
    ];
    for bytes in spellings.iter().flat_map(|text| encodings(&format!("%%MatrixMarket matrix {text}"))) {
        let matrix = Matrix::load(scratch.file("A.mtx", bytes)).unwrap();
        assert_eq!((matrix.size(), matrix.triplets().collect()), (2, expected.to_vec()));
    }
}

#[test]
fn rows_are_not_mistaken_for_columns() {
    let scratch = Scratch::new();
    let entries = |text: &str| -> Vec<_> {
        Matrix::load(scratch.file("A.mtx", format!("%%MatrixMarket matrix {text}")))
            .unwrap()
            .triplets()
            .collect()
    };
    assert_eq!(entries("coordinate real general\n2 2 1\n2 1 5"), [(1, 0, 5.0)]);
    assert_eq!(entries("array real general\n2 2\n0\n5\n0\n0"), [(1, 0, 5.0)]);
    assert_eq!(entries("coordinate real skew-symmetric\n2 2 1\n2 1 5"), [(0, 1, -5.0), (1, 0, 5.0)]);
    assert_eq!(entries("array real skew-symmetric\n3 3\n0\n5\n0"), [(0, 2, -5.0), (2, 0, 5.0)]);
}

#[test]
fn a_bad_matrix_names_the_line_and_the_value() {
    let scratch = Scratch::new();
    let refusal = |bytes: &[u8]| scratch.refusal(Matrix::load(scratch.file("A.mtx", bytes)));
    let after_the_banner = [
        "coordinate pattern general\n2 2 1\n1 1",
        "coordinate complex general\n2 2 1\n1 1 1 0",
        "coordinate real symetric\n2 2 1\n1 1 1",
        "coordinate real general\n% only this",
        "coordinate real general\n2 3 1\n1 1 1",
        "coordinate real general\n2 2 999999999999999\n1 1 1",
        "array real general\n18446744073709551615 18446744073709551615\n1",
        "coordinate real general\n2 2 1\n1 1 1\n2 2 1",
        "coordinate real general\n2 2 1\n0 1 1",
        "coordinate real general\n2 2 1\n1 3 1",
        "coordinate real general\n2 2 1\n1.5 1 1",
        "coordinate real general\n2 2 1\n\n% gap\n1 1 2,5",
        "coordinate real general\n2 2 1\n1 1 NaN",
        "coordinate real general\n2 2 1\n1 1",
        "coordinate real symmetric\n2 2 2\n1 2 1\n2 1 1",
        "coordinate real skew-symmetric\n2 2 1\n1 1 1",
    ];
    let mut messages =
        after_the_banner.map(|text| refusal(format!("%%MatrixMarket matrix {text}").as_bytes())).concat();
    messages += &[&b""[..], b"2 2 1\n1 1 1", b"\x1f\x8b\x08"].map(refusal).concat();
    insta::assert_snapshot!(messages);
}
