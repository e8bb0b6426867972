//! Room for the examples' own arrays.

use super::Result;

/// Refuses a grid for whose points the example could not get so many bytes each.
///
/// The library checks what it needs itself, but cannot know of the example's own arrays.
pub fn require_memory(shape: &[usize], bytes_per_point: usize) -> Result {
    let bytes = shape.iter().fold(bytes_per_point as f64, |bytes, &n| bytes * n as f64);
    let mut trial = Vec::<u8>::new();
    let is_granted = trial.try_reserve_exact(bytes as usize).is_ok();
    std::hint::black_box(trial);
    // The system grants more than a job may use. The library knows better, and makes no grid whose field would not fit.
    let as_one_field = mgrid::Grid::cells([1 << 17, (bytes / f64::from(8 << 17)).ceil().max(1.0) as usize]);
    if is_granted && as_one_field.is_ok() {
        return Ok(());
    }
    let size = bytes / 1e9;
    Err(format!("a grid of {shape:?} points needs about {size:.1} GB of memory, which is not available. Use a smaller grid.").into())
}
