//! The examples as commands: flags, settings files, outputs and exit statuses.

mod examples_common;

use examples_common::{assert_near, command, files, lines, number, solve, solve_in, solves_in};
use mgrid::io::{read_npy, write_npy};
use mgrid::ndarray::{Array1, Array3};
use mgrid::{Cycle, Dataset};
use std::fs;

/// Each example that solves once, at a quick size.
const QUICK: [&str; 9] = [
    "poisson --levels 4",
    "channel_flow --levels 4",
    "heat --n 32 --steps 3",
    "porous --layers 1-2",
    "matrix",
    "bratu --n 32",
    "obstacle --n 64",
    "curl_curl --n 12",
    "benchmark poisson2d 32",
];

#[test]
fn every_example_takes_the_common_flags_and_writes_every_format() {
    for line in QUICK {
        let folder = tempfile::tempdir().unwrap();
        let outputs = "--output u.npy --output u.nc --output u.vti --output u.png";
        let flags = "--threads 3 --tolerance 1e-7 --max-iterations 200 --cycle w --pre 2 --post 2";
        assert!(
            number(&solve_in(folder.path(), &format!("{line} {flags} {outputs}")), "rel_residual") <= 1e-7
        );
        assert_eq!(files(folder.path()), ["u.nc", "u.npy", "u.png", "u.vti"]);
        for flags in ["", "--help"] {
            let output = command(folder.path(), &format!("{line} {flags}")).output().unwrap();
            assert!(
                output.status.success() && !output.stdout.is_empty() && output.stderr.is_empty(),
                "{output:?}"
            );
        }
    }
}

#[test]
fn a_solve_that_fails_prints_its_line_and_writes_nothing() {
    // Naming a cycle rules out the transform solve, for which one iteration is enough.
    let limited = QUICK.map(|line| format!("{line} --cycle v --max-iterations 1"));
    for line in limited.iter().map(String::as_str).chain(["bratu --n 32 --lambda 6.9"]) {
        let folder = tempfile::tempdir().unwrap();
        let output = command(folder.path(), &format!("{line} --json --output u.npy")).output().unwrap();
        assert!(
            output.status.code() == Some(1) && output.stderr.starts_with(b"error: "),
            "{line}: {output:?}"
        );
        let [solve] = lines(&output).try_into().unwrap();
        assert!(solve["converged"] == false && number(&solve, "rel_residual") > 0.0, "{solve}");
        assert!(number(&solve, "unknowns") > 0.0 && files(folder.path()).is_empty());
    }
}

#[test]
fn flags_override_the_file_which_overrides_the_example() {
    let folder = tempfile::tempdir().unwrap();
    let write = |text: &str| fs::write(folder.path().join("run.toml"), text).unwrap();
    write("aspect_ratio = 2\nlevels = 3\ncycle = \"w\"\npre_sweeps = 3");
    solve_in(folder.path(), "poisson --settings run.toml --levels 4 --pre 1 --output u.nc");
    let saved: Dataset = Dataset::load(folder.path().join("u.nc")).unwrap();
    let method = &saved.report().unwrap().method;
    assert_eq!((saved.grid().shape(), method.cycle, method.pre_sweeps), ([65, 33], Cycle::W, 1));

    // The benchmark's own tolerance is 1e-6, and the library's 1e-10.
    for (text, tolerance) in [("levels = 3 # tolerance", 1e-6), ("Tolerance = 1e-10", 1e-10)] {
        write(text);
        let residual =
            number(&solve_in(folder.path(), "benchmark jump2d 48 --settings run.toml"), "rel_residual");
        assert!(residual < 10.0 * tolerance && residual > 1e-3 * tolerance, "{text}: {residual}");
    }
}

#[test]
fn a_sweep_gives_each_case_its_own_file() {
    let folder = tempfile::tempdir().unwrap();
    let flows = solves_in(
        folder.path(),
        "channel_flow --levels 3 --aspect 1 --aspect 1.5 --bingham 0.1 --bingham 0.2 --output u.npy",
    );
    assert_eq!((flows.len(), files(folder.path()).len()), (4, 4));
    for flow in flows {
        let name = format!("u_aspect{}_bingham{}.npy", number(&flow, "aspect"), number(&flow, "bingham"));
        assert_near(&flow, "u_max", read_npy(folder.path().join(name)).unwrap()[[0, 0]], 1e-15);
    }
}

#[test]
fn threads_change_no_bit() {
    let [one, three] =
        [1, 3].map(|threads| solve(&format!("channel_flow --levels 7 --aspect 2 --threads {threads}")));
    assert_eq!((&one["flow_rate"], &one["rel_residual"]), (&three["flow_rate"], &three["rel_residual"]));
}

#[test]
fn a_closed_pipe_loses_no_file() {
    let (folder, (reader, writer)) = (tempfile::tempdir().unwrap(), std::io::pipe().unwrap());
    drop(reader);
    let output = command(folder.path(), "poisson --levels 3 --output u.npy").stdout(writer).output().unwrap();
    assert!(output.status.success() && output.stderr.is_empty(), "{output:?}");
    assert_eq!(files(folder.path()), ["u.npy"]);
}

/// Each bad command line, with a word that its message must hold.
const BAD: &[(&str, &str)] = &[
    ("poisson --aspect 0", "aspect"),
    ("poisson --aspect NaN", "aspect"),
    ("poisson --aspect 1 --aspect 1e12", "smaller grid"),
    ("poisson --levels 0", "levels"),
    ("poisson --levels 16", "memory"),
    ("poisson --levels 70", "smaller grid"),
    ("poisson --levels -1", "levels"),
    ("poisson --tolerance -1e-8", "`tolerance`"),
    ("poisson --pre 0 --post 0", "sweep"),
    ("poisson --threads 0", "threads"),
    ("poisson --threads 1000000", "threads"),
    ("poisson --settings misspelt.toml", "Did you mean `tolerance`"),
    ("poisson --settings cut.json", "cut off"),
    ("poisson --settings absent.toml", "absent.toml"),
    ("poisson --output u.txt", "extension"),
    ("poisson --output absent/u.nc", "no folder"),
    ("channel_flow --bingham 0.1 --bingham -0.1", "negative"),
    ("channel_flow --power 0", "power"),
    ("channel_flow --levels 16", "memory"),
    ("channel_flow --outer-tolerance inf", "finite"),
    ("heat --steps 0", "steps"),
    ("heat --n 10000000", "memory"),
    ("bratu --n 10000000", "memory"),
    ("bratu --lambda nan", "finite"),
    ("obstacle --ceiling -1", "negative"),
    ("obstacle --n 10000000", "memory"),
    ("curl_curl --n 60000", "memory"),
    ("curl_curl --lambda -1", "negative"),
    ("benchmark poisson3d 60000", "memory"),
    ("benchmark varcoef3d 60000", "memory"),
    ("benchmark jump2d 18446744073709551615", "smaller grid"),
    ("benchmark poisson4d 32", "poisson3d"),
    ("porous --layers 0-3", "from 1"),
    ("porous --kx k.npy --layers 2-9", "4 layers"),
    ("porous --kx negative.npy", "(1, 2, 3)"),
    ("porous --kx cut.npy", "cut off"),
    ("porous --kx b.npy", "three axes"),
    ("porous --kz k.npy", "--kx"),
    ("porous --cell 1,2", "three sizes"),
    ("matrix A.mtx", "b.npy"),
    ("matrix A.mtx k.npy", "2 rows"),
    ("matrix cut.mtx b.npy", "cut.mtx"),
    ("matrix A.mtx b.npy --shape 4294967296,4294967296", "shape"),
    ("matrix A.mtx b.npy --shape 1,1,1,2", "shape"),
    ("matrix A.mtx b.npy --periodic 5", "5"),
    ("convergence --max-iterations 0", "max_iterations"),
];

/// These would fit in most machines, but not under the cap.
const TOO_LARGE: &[(&str, &str)] = &[
    ("poisson --levels 12", "memory"),
    ("channel_flow --levels 11", "memory"),
    ("heat --n 6000", "memory"),
    ("bratu --n 5000", "memory"),
    ("curl_curl --n 256", "memory"),
    ("benchmark poisson3d 512", "memory"),
    ("benchmark varcoef3d 400", "memory"),
];

#[test]
#[cfg(target_os = "linux")]
fn bad_input_exits_with_2_under_a_memory_cap_and_touches_nothing() {
    let folder = tempfile::tempdir().unwrap();
    let (path, mut k) = (|name| folder.path().join(name), Array3::ones([2, 3, 4]));
    write_npy(path("k.npy"), &k).unwrap();
    k[[1, 2, 3]] = -1.0;
    write_npy(path("negative.npy"), &k).unwrap();
    write_npy(path("b.npy"), &Array1::ones(2)).unwrap();
    fs::write(path("cut.npy"), &fs::read(path("k.npy")).unwrap()[..200]).unwrap();
    let matrix = "%%MatrixMarket matrix coordinate real general\n2 2 2\n1 1 1\n2 2 1\n";
    for (name, text) in [
        ("A.mtx", matrix),
        ("cut.mtx", &matrix[..matrix.len() - 6]),
        ("misspelt.toml", "tolerence = 1e-8"),
        ("cut.json", "{\"levels\": 4,"),
        ("old.npy", "precious"),
    ] {
        fs::write(path(name), text).unwrap();
    }
    let before = files(folder.path());
    for (line, word) in BAD.iter().chain(TOO_LARGE) {
        let example = command(folder.path(), &format!("{line} --json --output old.npy"));
        let mut capped = std::process::Command::new("sh");
        capped
            .args(["-c", "ulimit -v 2000000; exec \"$@\"", "sh"])
            .arg(example.get_program())
            .args(example.get_args());
        // Each thread reserves address space, so a machine with many cores would use up the cap.
        let output = capped.env("RAYON_NUM_THREADS", "2").current_dir(folder.path()).output().unwrap();
        let message = String::from_utf8_lossy(&output.stderr);
        assert!(
            output.status.code() == Some(2) && output.stdout.is_empty() && message.contains(word),
            "{line}: {output:?}"
        );
        assert!(
            files(folder.path()) == before && fs::read(path("old.npy")).unwrap() == b"precious",
            "{line}"
        );
    }
}
