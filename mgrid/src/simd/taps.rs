//! Where a stencil's terms find their coefficients and values, and how far that reaches.

use super::LANES;

/// A term as one half-row sees it: where its coefficients and its values start, from their rows' starts.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Tap {
    pub coefficients: usize,
    pub values: isize,
}

/// One equation on one half-row.
#[derive(Debug, Clone)]
pub(crate) struct Equation {
    /// So many `links` come first, and then the couplings to other components.
    pub taps: Vec<Tap>,
    pub links: usize,
    /// Where its own values and its sinks start in their rows.
    pub own: usize,
    pub sink: usize,
}

/// How far the kernel reads from the start of a row.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Extent {
    /// Back, and on, among the values.
    pub before: usize,
    pub values: usize,
    pub own: usize,
    pub coefficients: usize,
    pub sinks: usize,
}

/// The equations of a stencil. The kernel's safety rests on `extent` being theirs, so they cannot be changed.
#[derive(Debug, Clone)]
pub(crate) struct Taps {
    /// For each component and parity.
    equations: Vec<[Equation; 2]>,
    lanes: usize,
    extent: Extent,
    scalar_links: Option<usize>,
}

impl Taps {
    /// A half-row is read up to a multiple of this many lanes.
    pub(super) const WIDEST_VECTOR: usize = 2 * LANES;

    pub fn new(equations: Vec<[Equation; 2]>, lanes: usize) -> Self {
        assert!(lanes.is_multiple_of(LANES));
        let (read, mut extent) = (lanes.next_multiple_of(Self::WIDEST_VECTOR), Extent::default());
        for Equation { taps, own, sink, .. } in equations.as_flattened() {
            (extent.own, extent.sinks) = (extent.own.max(own + read), extent.sinks.max(sink + read));
            extent.values = extent.values.max(extent.own);
            for &Tap { coefficients, values } in taps {
                extent.before = extent.before.max(values.min(0).unsigned_abs());
                extent.values = extent.values.max(read.saturating_add_signed(values));
                extent.coefficients = extent.coefficients.max(coefficients + read);
            }
        }
        let scalar_links = match &equations[..] {
            [[even, odd]] if [odd.links, even.taps.len(), odd.taps.len()] == [even.links; 3] => {
                Some(even.links)
            }
            _ => None,
        };
        Self { equations, lanes, extent, scalar_links }
    }

    #[inline(always)]
    pub fn equations(&self) -> &[[Equation; 2]] {
        &self.equations
    }

    #[inline(always)]
    pub(super) fn lanes(&self) -> usize {
        self.lanes
    }

    #[inline(always)]
    pub(super) fn extent(&self) -> &Extent {
        &self.extent
    }

    /// The number of taps, if there is one component and all are links.
    #[inline]
    pub(super) fn scalar_links(&self) -> Option<usize> {
        self.scalar_links
    }
}
