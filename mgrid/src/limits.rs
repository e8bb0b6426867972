//! Limits on sizes, checked before anything is allocated.

mod system;

use crate::error::{Error, ErrorKind, Result};
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;
use system::{Pool, System};

/// The most cells along one axis.
pub(crate) const MAX_CELLS_PER_AXIS: usize = 1 << 30;

/// The most points in a grid, over all ranks.
pub(crate) const MAX_POINTS: f64 = (1u64 << 48) as f64;

/// What the leanest solve holds for each point: source, solution and their working copies.
pub(crate) const LEAST_BYTES_PER_POINT: f64 = 36.0;

/// The geometry and transfer weights that a solver keeps for each point of each axis. It matters in 1D.
pub(crate) const BYTES_PER_AXIS_POINT: f64 = 600.0;

/// Below this, reading the process's own limits would cost more than the work.
const ALWAYS_FITS: f64 = 1e6;

/// The same for the limits that processes share, which take a dozen files to find.
pub(crate) const FITS_ANY_MACHINE: f64 = 16e6;

/// Memory that a process is about to take, and the shared pools that it will come out of.
#[derive(Debug, Clone)]
#[cfg_attr(not(feature = "mpi"), allow(dead_code))]
pub(crate) struct Claim {
    pub bytes: f64,
    pub pools: Vec<u64>,
}

/// Refuses `what` if it needs more `bytes` than this process can have, beyond what it holds now.
///
/// Where all ranks allocate at once, use `Ranks::check_memory`, which counts those that share a machine.
pub(crate) fn check_memory(what: impl FnOnce() -> String, bytes: f64) -> Result<()> {
    let system = System::this();
    let shared = if bytes < FITS_ANY_MACHINE { Vec::new() } else { system.shared_pools() };
    check_against(&system, &shared, what, bytes, &[])
}

/// Like [`check_memory`], where `swap` trades this process's claim for those of the others on its machine.
pub(crate) fn check_memory_beside(
    what: impl FnOnce() -> String,
    bytes: f64,
    swap: impl FnOnce(Claim) -> Vec<Claim>,
) -> Result<()> {
    let system = System::this();
    let shared = system.shared_pools();
    let others = swap(Claim { bytes, pools: shared.iter().map(|pool| pool.id).collect() });
    check_against(&system, &shared, what, bytes, &others)
}

/// Under a limit on address space, has each of rayon's threads take its stack and its heap now.
///
/// The C library maps 64 MB for a thread at its first allocation, which would otherwise come after the check.
pub(crate) fn start_threads_if_limited(bytes: f64) {
    static HAVE_STARTED: AtomicBool = AtomicBool::new(false);
    if bytes < ALWAYS_FITS || HAVE_STARTED.load(Relaxed) || !System::this().has_own_limits() {
        return;
    }
    HAVE_STARTED.store(true, Relaxed);
    let (sender, receiver) = std::sync::mpsc::channel();
    rayon::spawn_broadcast(move |_| drop(sender.send(Box::new(0_u8))));
    // A thread that is slow to answer is busy, and so has its heap.
    let others = rayon::current_num_threads() - usize::from(rayon::current_thread_index().is_some());
    (0..others).try_for_each(|_| receiver.recv_timeout(Duration::from_secs(1)).map(drop)).ok();
}

/// What a request needs of one limit, and what that limit leaves.
struct Demand {
    bytes: f64,
    ranks: usize,
    room: f64,
    limit: &'static str,
}

fn check_against(
    system: &System,
    shared: &[Pool],
    what: impl FnOnce() -> String,
    bytes: f64,
    others: &[Claim],
) -> Result<()> {
    let own = if bytes < ALWAYS_FITS { Vec::new() } else { system.own_pools() };
    let demand = |pool: &Pool| {
        let sharers = others.iter().filter(|claim| claim.pools.contains(&pool.id));
        let bytes = bytes + sharers.clone().map(|claim| claim.bytes).sum::<f64>();
        Demand { bytes, ranks: 1 + sharers.count(), room: pool.room.max(0.0), limit: pool.limit }
    };
    let unmet = own.iter().chain(shared).map(demand).filter(|demand| demand.bytes > demand.room);
    let Some(Demand { bytes, ranks, room, limit }) = unmet.min_by(|a, b| a.room.total_cmp(&b.room)) else {
        return Ok(());
    };
    let sharing = if ranks > 1 { format!(" for the {ranks} ranks on one machine") } else { String::new() };
    let message = format!(
        "{} needs about {} of memory{sharing}, and {} is available{limit}. Use a smaller grid, or more machines.",
        what(),
        size(bytes),
        size(room)
    );
    Err(Error::new(ErrorKind::TooLarge, message))
}

/// A number of bytes for people.
pub(crate) fn size(bytes: f64) -> String {
    match bytes {
        ..1e9 => format!("{:.0} MB", bytes / 1e6),
        ..1e13 => format!("{:.1} GB", bytes / 1e9),
        _ => format!("{:.1e} GB", bytes / 1e9),
    }
}

#[cfg(test)]
mod tests;
