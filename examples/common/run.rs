//! One run of an example: its settings, its progress bar and what it prints.

use super::{Outcome, Outputs, Result};
use indicatif::{ProgressBar, ProgressStyle};
use mgrid::{Dataset, Field, Progress, Settings};
use serde_json::{Value, json};
use std::io::{ErrorKind, IsTerminal, Write, stderr, stdout};
use std::ops::ControlFlow;

pub struct Run {
    pub settings: Settings,
    pub outputs: Outputs,
    json: bool,
    has_failed: bool,
}

impl Run {
    pub(super) fn new(settings: Settings, outputs: Outputs, json: bool) -> Self {
        Self { settings, outputs, json, has_failed: false }
    }

    pub(super) fn has_failed(&self) -> bool {
        self.has_failed
    }

    /// A progress bar, which shows on a terminal only and clears itself when dropped.
    pub fn bar(&self) -> Bar {
        let style = ProgressStyle::with_template("{bar:30} {elapsed:>3} {msg}").expect("a valid template");
        Bar(stderr().is_terminal().then(|| ProgressBar::new(1000).with_style(style)))
    }

    /// A callback for `solve_with` that moves a progress bar.
    pub fn watch(&self) -> impl FnMut(Progress) -> ControlFlow<()> + use<> {
        let bar = self.bar();
        move |Progress { iterations, rel_residual, tolerance, .. }| {
            bar.approach(rel_residual, tolerance, format_args!("iteration {iterations}, residual"));
            ControlFlow::Continue(())
        }
    }

    /// Prints a solve with the example's own keys. Returns whether it converged.
    pub fn print(&mut self, outcome: &Outcome, own: Value) -> Result<bool> {
        let rows: String = pairs(&own).map(|(key, value)| format!("\n{key:>18}  {value}")).collect();
        self.emit(outcome, &own, |summary| format!("{summary}{rows}"))
    }

    /// The same, on one line for people too, where there are many solves.
    pub fn print_briefly(&mut self, outcome: &Outcome, own: Value) -> Result<bool> {
        let row: String = pairs(&own).map(|(key, value)| format!("{key} {value}, ")).collect();
        self.emit(outcome, &own, |_| format!("{row}iterations {}", outcome.iterations))
    }

    fn emit(&mut self, outcome: &Outcome, own: &Value, for_people: impl Fn(&str) -> String) -> Result<bool> {
        let Outcome { iterations, rel_residual, unknowns, verdict, .. } = outcome;
        let mut line = own.clone();
        line["converged"] = json!(outcome.converged());
        line["iterations"] = json!(iterations);
        line["rel_residual"] = json!(rel_residual);
        line["unknowns"] = json!(unknowns);
        if let Err(error) = verdict {
            self.has_failed = true;
            let _ = writeln!(stderr(), "error: {error}");
        }
        let written = match verdict {
            _ if self.json => writeln!(stdout(), "{line}"),
            Ok(summary) => writeln!(stdout(), "{}", for_people(summary)),
            Err(_) => Ok(()),
        };
        match written {
            // A reader that has seen enough, as `head` has, is no reason to lose the files.
            Err(error) if error.kind() != ErrorKind::BrokenPipe => {
                Err(format!("cannot print the result: {error}.").into())
            }
            _ => Ok(outcome.converged()),
        }
    }

    /// Tells a person something, unless the output is for a program.
    pub fn say(&self, remark: impl std::fmt::Display) {
        if !self.json {
            let _ = writeln!(stdout(), "{remark}");
        }
    }
}

/// The keys and values of a JSON object as people read them, with nine significant digits at most.
fn pairs(object: &Value) -> impl Iterator<Item = (&String, String)> {
    object.as_object().into_iter().flatten().map(|(key, value)| match value {
        Value::String(text) => (key, text.clone()),
        _ => match value
            .as_f64()
            .filter(|_| value.is_f64())
            .map(|number| format!("{number:.8e}").parse::<f64>())
        {
            Some(Ok(rounded)) => (key, format!("{rounded:?}")),
            _ => (key, value.to_string()),
        },
    })
}

impl Outcome {
    /// The solution with the record of its solve, to which an example adds its derived fields.
    pub fn dataset<'a, const D: usize>(&self, solution: &'a Field<D>, settings: &Settings) -> Dataset<'a, D> {
        let dataset = Dataset::new(solution.grid()).with_field("solution", solution).with_settings(settings);
        self.report.iter().fold(dataset, Dataset::with_report)
    }
}

pub struct Bar(Option<ProgressBar>);

impl Bar {
    /// Shows that a share of the work is done.
    pub fn show(&self, share: f64, message: std::fmt::Arguments) {
        if let Some(bar) = &self.0 {
            bar.set_message(message.to_string());
            bar.set_position((1000.0 * share.clamp(0.0, 1.0)) as u64);
        }
    }

    /// Shows how many of the digits from 1 down to the tolerance a value has gained.
    pub fn approach(&self, value: f64, tolerance: f64, name: std::fmt::Arguments) {
        self.show(value.ln() / tolerance.max(f64::EPSILON).ln(), format_args!("{name} {value:.1e}"));
    }
}

impl Drop for Bar {
    fn drop(&mut self) {
        self.0.iter().for_each(ProgressBar::finish_and_clear);
    }
}
