//! The flags that every example takes.

use super::{Outputs, Result, Run};
use clap::{Args, Parser, ValueEnum};
use mgrid::{Cycle, Grid, Settings};
use std::io::Write;
use std::path::PathBuf;
use std::process::ExitCode;

/// Reads the command line. An option's value may start with `-`, so that `-1e-8` meets the real checks.
pub fn parse<F: Parser>() -> F {
    let command = F::command().name(env!("CARGO_CRATE_NAME")).args_override_self(true).mut_args(|flag| {
        let is_option = !flag.is_positional() && flag.get_action().takes_values();
        flag.allow_hyphen_values(is_option)
    });
    F::from_arg_matches(&command.get_matches()).unwrap_or_else(|error| error.exit())
}

#[derive(Args)]
#[command(next_help_heading = "Solver and output")]
pub struct Common {
    /// Threads to use [default: one for each core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
    /// Stop at this relative residual
    #[arg(long, value_name = "T")]
    tolerance: Option<f64>,
    /// Give up after this many cycles or Krylov steps
    #[arg(long, value_name = "N")]
    pub max_iterations: Option<usize>,
    /// The shape of the cycle [default: automatic]
    #[arg(long, ignore_case = true)]
    cycle: Option<Shape>,
    /// Smoothing sweeps before the coarse correction
    #[arg(long, value_name = "N")]
    pre: Option<usize>,
    /// Smoothing sweeps after it
    #[arg(long, value_name = "N")]
    post: Option<usize>,
    /// Settings as TOML or JSON. Flags override them
    #[arg(long, value_name = "FILE")]
    settings: Option<PathBuf>,
    /// Write a .npy, .nc, .vti or .png file. May be repeated
    #[arg(long, value_name = "FILE")]
    output: Vec<PathBuf>,
    /// Print one line of JSON for each solve
    #[arg(long)]
    json: bool,
}

#[derive(Clone, Copy, ValueEnum)]
enum Shape {
    V,
    W,
    F,
}

impl Common {
    /// Runs an example. The status is 0 for success, 1 if a solve failed and 2 for bad input.
    pub fn run(&self, defaults: Settings, example: impl FnOnce(&mut Run) -> Result) -> ExitCode {
        let outcome = self.prepare(defaults).and_then(|mut run| example(&mut run).map(|()| run.has_failed()));
        outcome.map(|has_failed| ExitCode::from(u8::from(has_failed))).unwrap_or_else(|error| {
            let _ = writeln!(std::io::stderr(), "error: {error}");
            ExitCode::from(2)
        })
    }

    fn prepare(&self, defaults: Settings) -> Result<Run> {
        let mut settings = match &self.settings {
            Some(path) => defaults.with_file(path)?,
            None => defaults,
        };
        settings = set(settings, self.tolerance, Settings::tolerance);
        settings = set(settings, self.max_iterations, Settings::max_iterations);
        settings = set(
            settings,
            self.cycle.map(|shape| [Cycle::V, Cycle::W, Cycle::F][shape as usize]),
            Settings::cycle,
        );
        settings = set(settings, self.pre, Settings::pre_sweeps);
        settings = set(settings, self.post, Settings::post_sweeps);
        // Asking for the smallest grid checks the settings now, before any large file is read.
        settings.clone().aspect_ratio(1.0).levels(1).min_resolution(1).grid()?;
        let outputs = Outputs::checked(&self.output)?;
        rayon::ThreadPoolBuilder::new()
            .num_threads(self.threads.map_or(0, usize::from))
            .use_current_thread()
            .build_global()
            .map_err(|error| format!("cannot start the threads: {error}. Lower --threads."))?;
        Ok(Run::new(settings, outputs, self.json))
    }
}

fn set<T>(settings: Settings, value: Option<T>, setter: fn(Settings, T) -> Settings) -> Settings {
    value.into_iter().fold(settings, setter)
}

#[derive(Args)]
pub struct DuctGrid {
    /// The duct's width over its height. May be repeated [default: 1]
    #[arg(long, value_name = "W", value_delimiter = ',')]
    aspect: Vec<f64>,
    /// The coarsest grid is doubled L - 1 times [default: 8]
    #[arg(long, value_name = "L")]
    levels: Option<usize>,
    /// Intervals along the coarsest grid's shorter side [default: 4]
    #[arg(long, value_name = "R")]
    min_resolution: Option<usize>,
}

impl DuctGrid {
    /// The settings and the grid for each aspect ratio. A bad one is refused before any is solved.
    pub fn each(&self, settings: &Settings) -> Result<Vec<(Settings, Grid)>> {
        let settings = set(settings.clone(), self.levels, Settings::levels);
        let settings = set(settings, self.min_resolution, Settings::min_resolution);
        let all = match &self.aspect[..] {
            [] => vec![settings],
            aspects => aspects.iter().map(|&aspect| settings.clone().aspect_ratio(aspect)).collect(),
        };
        all.into_iter().map(|settings| Ok((settings.clone(), settings.grid()?))).collect()
    }
}

fn number(text: &str, is_allowed: fn(f64) -> bool, wanted: &str) -> std::result::Result<f64, String> {
    let value = text.trim().parse().ok().filter(|&value: &f64| value.is_finite() && is_allowed(value));
    value.ok_or_else(|| format!("use a finite number{wanted}"))
}

pub fn finite(text: &str) -> std::result::Result<f64, String> {
    number(text, |_| true, "")
}

pub fn not_negative(text: &str) -> std::result::Result<f64, String> {
    number(text, |value| value >= 0.0, " that is not negative")
}

pub fn positive(text: &str) -> std::result::Result<f64, String> {
    number(text, |value| value > 0.0, " above 0")
}

pub fn count(text: &str) -> std::result::Result<usize, &'static str> {
    text.trim().parse().ok().filter(|&count| count > 0).ok_or("use a whole number from 1 up")
}
