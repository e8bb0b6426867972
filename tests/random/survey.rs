//! Draws and judges many cases, on all cores.

use crate::draw::{Draw, Size};
use crate::families::{ALL, Family};
use crate::judge::{Fault, Verdict, judge};
use crate::tally::{self, Record};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::str::FromStr;
use std::sync::Mutex;

pub fn variable<T: FromStr>(name: &str) -> Option<T> {
    let text = std::env::var(name).ok()?;
    Some(text.parse().unwrap_or_else(|_| panic!("{name} cannot be `{text}`")))
}

pub fn run(size: Size, count: usize) {
    let (name, seed) = (variable::<String>("MGRID_FAMILY"), variable::<u64>("MGRID_SEED"));
    let families: Vec<&Family> =
        ALL.iter().filter(|family| name.as_ref().is_none_or(|name| name == family.name)).collect();
    assert!(
        !families.is_empty(),
        "the families are {:?}",
        ALL.iter().map(|family| family.name).collect::<Vec<_>>()
    );
    let seeds = seed.map_or(0..count.div_ceil(families.len()) as u64, |seed| seed..seed + 1);
    let jobs = Mutex::new(seeds.flat_map(|seed| families.iter().map(move |&family| (family, seed))));
    let (next_job, records) = (|| jobs.lock().unwrap().next(), Mutex::new(Vec::new()));
    // A pool for each worker, or a solve that waits would take up another case.
    std::thread::scope(|scope| {
        for _ in 0..rayon::current_num_threads() {
            scope.spawn(|| {
                let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
                while let Some((family, seed)) = next_job() {
                    let record = pool.install(|| try_one(family, seed, size));
                    records.lock().unwrap().push(record);
                }
            });
        }
    });
    let mut records = records.into_inner().unwrap();
    records.sort_by_key(|record| (record.seed, record.family));
    for Record { family, description, verdict, .. } in records.iter().filter(|_| seed.is_some()) {
        println!("{family}: {description}\n{}\n", verdict.log.join("\n"));
    }
    println!("{size:?} problems\n{}", tally::table(&families, &records));
    println!("{}", tally::failures(&records, variable("MGRID_FAILURES").unwrap_or(20)));
    let failed = records.iter().filter(|record| !record.verdict.faults.is_empty()).count();
    assert!(
        failed == 0,
        "{failed} of {} problems failed. Rerun one with MGRID_FAMILY and MGRID_SEED.",
        records.len()
    );
}

fn try_one(family: &Family, seed: u64, size: Size) -> Record {
    let mut draw = Draw::new(family.name, seed, size);
    let case = (family.draw)(&mut draw);
    let verdict = catch_unwind(AssertUnwindSafe(|| judge(&case))).unwrap_or_else(|panic| {
        let message =
            panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
        Verdict { faults: vec![(Fault::Panic, message.unwrap_or_default().into())], ..Verdict::default() }
    });
    Record { family: family.name, seed, description: draw.describe(&case), verdict }
}
