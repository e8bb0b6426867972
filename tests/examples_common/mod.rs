//! Builds the examples, and runs them as a user would.

// Each test file uses only some of this.
#![allow(dead_code)]

use serde_json::Value;
use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};
use std::sync::LazyLock;

/// `cargo test --test NAME` builds no examples, so this asks cargo for them. It is quick if they are fresh.
static EXAMPLES: LazyLock<HashMap<String, PathBuf>> = LazyLock::new(|| {
    let mut cargo = Command::new(env!("CARGO"));
    cargo.current_dir(env!("CARGO_MANIFEST_DIR")).args(["build", "--examples", "--message-format=json"]);
    // Build scripts that watch these would see a change, and rebuild their crates.
    for (name, _) in std::env::vars_os() {
        if ["CARGO_PKG_", "CARGO_MANIFEST_"].iter().any(|start| name.to_string_lossy().starts_with(start)) {
            cargo.env_remove(name);
        }
    }
    let output = cargo.args((!cfg!(debug_assertions)).then_some("--release")).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let built = |message: Value| {
        Some((message["target"]["name"].as_str()?.into(), message["executable"].as_str()?.into()))
    };
    lines(&output).into_iter().filter_map(built).collect()
});

pub fn executable(name: &str) -> &'static Path {
    &EXAMPLES[name]
}

/// The command for an example's name and flags, which are split at spaces.
pub fn command(folder: &Path, line: &str) -> Command {
    let mut words = line.split_whitespace();
    let mut command = Command::new(executable(words.next().unwrap()));
    command.args(words).current_dir(folder);
    command
}

pub fn lines(output: &Output) -> Vec<Value> {
    String::from_utf8_lossy(&output.stdout).lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

/// The JSON lines of a run that must succeed, with nothing on standard error.
pub fn solves_in(folder: &Path, line: &str) -> Vec<Value> {
    let output = command(folder, line).arg("--json").output().unwrap();
    assert!(output.status.success() && output.stderr.is_empty(), "{line}: {output:?}");
    let solves = lines(&output);
    for solve in &solves {
        assert!(
            solve["converged"] == true && solve["iterations"].is_u64() && solve["unknowns"].is_u64(),
            "{solve}"
        );
        assert!(number(solve, "rel_residual") < 1.0, "{solve}");
    }
    solves
}

pub fn solves(line: &str) -> Vec<Value> {
    solves_in(tempfile::tempdir().unwrap().path(), line)
}

pub fn solve_in(folder: &Path, line: &str) -> Value {
    let [solve] = solves_in(folder, line).try_into().unwrap();
    solve
}

pub fn solve(line: &str) -> Value {
    solve_in(tempfile::tempdir().unwrap().path(), line)
}

pub fn number(solve: &Value, key: &str) -> f64 {
    solve[key].as_f64().unwrap_or_else(|| panic!("no number `{key}` in {solve}"))
}

#[track_caller]
pub fn assert_near(solve: &Value, key: &str, expected: f64, relative: f64) {
    assert!(
        (number(solve, key) / expected - 1.0).abs() <= relative,
        "`{key}` should be {expected} in {solve}"
    );
}

/// The names in a folder, in order.
pub fn files(folder: &Path) -> Vec<String> {
    let mut names: Vec<_> =
        folder.read_dir().unwrap().map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
    names.sort();
    names
}
