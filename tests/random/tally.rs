//! The table and the list of failures that a run prints.

use crate::families::Family;
use crate::judge::{Fault, Verdict};

pub struct Record {
    pub family: &'static str,
    pub seed: u64,
    pub description: String,
    pub verdict: Verdict,
}

const FAULTS: [(Fault, &str); 6] = [
    (Fault::Refused, "refused"),
    (Fault::Wrong, "wrong"),
    (Fault::Panic, "panic"),
    (Fault::EstimateHigh, "est high"),
    (Fault::EstimateLow, "est low"),
    (Fault::Report, "report"),
];

/// Problems are counted, and iterations are those of single solves. "Gave up" is the refusals that are allowed.
pub fn table(families: &[&Family], records: &[Record]) -> String {
    let headings =
        ["drawn", "Ok", "gave up"].into_iter().chain(FAULTS.map(|(_, name)| name)).chain(["median", "worst"]);
    let mut lines = vec![line("family", headings)];
    for family in families {
        lines.push(line(family.name, counts(records.iter().filter(|record| record.family == family.name))));
    }
    lines.push(line("all", counts(records.iter())));
    lines.join("\n")
}

fn line(name: &str, cells: impl IntoIterator<Item = impl std::fmt::Display>) -> String {
    cells.into_iter().fold(format!("{name:<14}"), |line, cell| format!("{line}{cell:>9}"))
}

fn counts<'a>(records: impl Iterator<Item = &'a Record>) -> Vec<usize> {
    let verdicts: Vec<&Verdict> = records.map(|record| &record.verdict).collect();
    let has = |verdict: &Verdict, wanted: Fault| verdict.faults.iter().any(|(fault, _)| *fault == wanted);
    let count = |test: &dyn Fn(&Verdict) -> bool| verdicts.iter().filter(|verdict| test(verdict)).count();
    let gave_up =
        count(&|verdict| !verdict.is_ok && !has(verdict, Fault::Refused) && !has(verdict, Fault::Panic));
    let mut counts = vec![verdicts.len(), count(&|verdict| verdict.is_ok), gave_up];
    counts.extend(FAULTS.map(|(fault, _)| count(&|verdict| has(verdict, fault))));
    let mut iterations: Vec<usize> = verdicts.iter().flat_map(|verdict| verdict.iterations.clone()).collect();
    iterations.sort_unstable();
    counts.extend(
        [iterations.get(iterations.len() / 2), iterations.last()].map(|count| count.copied().unwrap_or(0)),
    );
    counts
}

/// The gravest fault of each failed problem, the gravest of them first.
pub fn failures(records: &[Record], most: usize) -> String {
    let mut failed: Vec<_> =
        records.iter().filter_map(|record| Some((record.verdict.faults.iter().min()?, record))).collect();
    failed.sort_by_key(|((fault, _), _)| *fault);
    let lines =
        failed.iter().take(most).map(|((fault, finding), Record { family, seed, description, .. })| {
            format!("{fault:?} {family} {seed}: {finding:.110} | {description}")
        });
    lines.collect::<Vec<_>>().join("\n")
}
