//! How many sweeps, in which order, and from what.

/// What the work on a level starts from.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Start {
    Current,
    Zero,
}

/// The order in which a sweep takes its colours or points. One of each makes a symmetric pair.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Order {
    Forward,
    Backward,
}

impl Order {
    /// The `n`th of `count` things in this order.
    #[inline]
    pub fn nth(self, n: usize, count: usize) -> usize {
        if self == Self::Forward { n } else { count - 1 - n }
    }
}

/// Sweeps of a level's smoother, one after another.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Sweeps {
    pub count: usize,
    pub order: Order,
    /// A weight for each colour in turn. Those past its end take the level's.
    pub weights: &'static [f64],
}

impl Sweeps {
    pub fn new(count: usize, order: Order) -> Self {
        Self { count, order, weights: &[] }
    }
}
