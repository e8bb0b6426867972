//! The address of each row of a table, so that the stencil's kernel finds one by a single load.

#![allow(unsafe_code)]

use super::Recycled;
use std::any::Any;
use std::ops::Range;
use std::sync::Arc;

#[derive(Debug)]
pub(crate) struct RowIndex<T> {
    /// Each is valid to read for `shortest` values, while this lives.
    pub(super) rows: Recycled<Entry<T>>,
    pub(super) shortest: usize,
    _owner: Arc<dyn Any + Send + Sync>,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Entry<T> {
    pub values: *const T,
    /// The lanes over which every half-row is constant.
    pub uniform: [u32; 2],
}

// SAFETY: an entry stands for a shared slice.
unsafe impl<T: Sync> Send for Entry<T> {}
// SAFETY: likewise.
unsafe impl<T: Sync> Sync for Entry<T> {}

impl<T: Sync + 'static> RowIndex<T> {
    /// `row` borrows each from the owner, which can neither change nor be dropped while a share of it is held here.
    pub fn new<O: Send + Sync + 'static>(
        owner: Arc<O>,
        count: usize,
        row: impl Fn(&O, usize) -> (&[T], Range<usize>),
    ) -> Self {
        let (mut rows, mut shortest) = (Recycled::with_capacity(count), usize::MAX);
        for (values, uniform) in (0..count).map(|number| row(&owner, number)) {
            shortest = shortest.min(values.len());
            rows.push(Entry { values: values.as_ptr(), uniform: [uniform.start as u32, uniform.end as u32] });
        }
        Self { rows, shortest, _owner: owner }
    }
}
