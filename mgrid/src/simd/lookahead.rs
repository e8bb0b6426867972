//! Fetching the memory of a pipeline's next plane while this one computes.

use super::LANES;
use std::ops::Range;

const LINE: usize = LANES * size_of::<f64>();

/// Memory that later steps will need, handed out to the kernels at a steady pace.
#[derive(Debug, Default)]
pub(crate) struct Lookahead {
    /// Only addresses, since the memory may be borrowed elsewhere.
    regions: Vec<Range<usize>>,
    bytes_per_block: usize,
}

impl Lookahead {
    pub fn clear(&mut self) {
        self.regions.clear();
    }

    /// Adds a range of addresses. The last one added is fetched first.
    pub fn add(&mut self, region: Range<usize>) {
        self.regions.extend((!region.is_empty()).then_some(region));
    }

    /// Spreads what was added over so many blocks of work.
    pub fn spread_over(&mut self, blocks: usize) {
        self.bytes_per_block = self.regions.iter().map(Range::len).sum::<usize>() / blocks.max(1) + 1;
    }

    /// Fetches the share of so many lanes of work.
    #[inline(always)]
    pub(super) fn fetch(&mut self, lanes: usize) {
        let Some(region) = self.regions.last_mut() else { return };
        let end = region.end.min(region.start + lanes / LANES * self.bytes_per_block);
        region.start = prefetch(region.start..end);
        if region.start >= region.end {
            self.regions.pop();
        }
    }
}

/// Asks for the memory at a range of addresses. Returns the address after the last line.
#[inline(always)]
pub(crate) fn prefetch(addresses: Range<usize>) -> usize {
    let mut lines = Stream::new(addresses.start, LINE);
    while lines.address < addresses.end {
        lines.fetch();
    }
    lines.address
}

/// Evenly spaced addresses. Fetching one line twice costs less than a branch would.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Stream {
    address: usize,
    step: usize,
}

impl Stream {
    pub fn new(address: usize, step: usize) -> Self {
        Self { address, step }
    }

    #[inline(always)]
    pub fn fetch(&mut self) {
        #[cfg(target_arch = "x86_64")]
        #[allow(unsafe_code)]
        // SAFETY: SSE is part of x86-64, and a prefetch reads nothing, whatever the address.
        unsafe {
            use std::arch::x86_64::{_MM_HINT_T1, _mm_prefetch};
            _mm_prefetch::<_MM_HINT_T1>(std::ptr::without_provenance(self.address));
        }
        self.address = self.address.wrapping_add(self.step);
    }
}
