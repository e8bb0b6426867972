//! Limits on sizes, checked before anything is allocated.

use crate::error::{Error, ErrorKind, Result};

/// The most cells along one axis.
pub(crate) const MAX_CELLS_PER_AXIS: usize = 1 << 30;

/// The most points in a grid, over all ranks.
pub(crate) const MAX_POINTS: f64 = (1u64 << 48) as f64;

/// Below this, asking the system would cost more than the work.
const ALWAYS_FITS: f64 = 32e6;

/// Refuses `what` if it needs more `bytes` than this process can have.
pub(crate) fn check_memory(what: impl FnOnce() -> String, bytes: f64) -> Result<()> {
    if bytes < ALWAYS_FITS {
        return Ok(());
    }
    let limit = memory_limit().unwrap_or(isize::MAX as f64);
    if bytes <= limit {
        return Ok(());
    }
    let message = format!(
        "{} needs about {} of memory, and {} is available. Use a smaller grid, or more machines.",
        what(),
        size(bytes),
        size(limit)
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

/// The tightest of the machine's, the container's and the process's limits. Only Linux tells.
fn memory_limit() -> Option<f64> {
    let number_after = |path: &str, label: &str| {
        let text = std::fs::read_to_string(path).ok()?;
        text.split_once(label)?.1.split_whitespace().next()?.parse::<f64>().ok()
    };
    let kilobytes = |path, label| number_after(path, label).map(|size| size * 1024.0);
    let left_of =
        |limit, used| Some(number_after("/proc/self/limits", limit)? - kilobytes("/proc/self/status", used)?);
    let swap = kilobytes("/proc/meminfo", "SwapFree:").unwrap_or(0.0);
    let limits = [
        kilobytes("/proc/meminfo", "MemAvailable:").map(|free| free + swap),
        number_after("/sys/fs/cgroup/memory.max", ""),
        number_after("/sys/fs/cgroup/memory/memory.limit_in_bytes", ""),
        left_of("Max address space", "VmSize:"),
        left_of("Max data size", "VmData:"),
    ];
    limits.into_iter().flatten().reduce(f64::min)
}

/// What the leanest solve holds for each point: source, solution and their working copies.
pub(crate) const LEAST_BYTES_PER_POINT: f64 = 36.0;

/// The geometry and transfer weights that a solver keeps for each point of each axis. It matters in 1D.
pub(crate) const BYTES_PER_AXIS_POINT: f64 = 600.0;
