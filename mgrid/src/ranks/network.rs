//! What the solver asks of the other processes.

use crate::error::{Error, Result};
use crate::limits::Claim;
use std::fmt;
use std::sync::Arc;

/// Values on their way to or from another rank.
pub(crate) type Message = (usize, Vec<f64>);

#[derive(Clone, Copy)]
pub(crate) enum Reduction {
    Sum,
    Max,
}

/// What the solver needs from MPI. Calls come only from the thread that called the solver.
pub(super) trait Network: Send + Sync {
    fn rank(&self) -> usize;
    fn is_usable_here(&self) -> bool;
    /// Messages between two ranks arrive in the order in which they were listed.
    fn exchange(&self, sends: &[Message], receives: &mut [Message]);
    fn reduce(&self, values: &mut [f64], reduction: Reduction);
    /// The error of the lowest rank that has one.
    fn first_error(&self, own: Option<&Error>) -> Option<Error>;
    /// Rank 0's text.
    fn first_text(&self, own: &str) -> String;
    /// The claims of the other ranks on this machine.
    fn neighbours_claims(&self, own: Claim) -> Vec<Claim>;
}

/// A handle on the processes.
#[derive(Clone, Default)]
pub(crate) struct Ranks(pub(super) Option<Arc<dyn Network>>);

impl Ranks {
    pub fn are_many(&self) -> bool {
        self.0.is_some()
    }

    pub fn own(&self) -> usize {
        self.0.as_ref().map_or(0, |network| network.rank())
    }

    /// Refuses to go on from a thread that may not call MPI.
    pub fn check_thread(&self) -> Result<()> {
        if self.0.as_ref().is_none_or(|network| network.is_usable_here()) {
            return Ok(());
        }
        let message =
            "a distributed grid can only be used on the thread that distributed it, while MPI is running.";
        Err(Error::new(crate::error::ErrorKind::Unsupported, message))
    }

    /// Refuses `what` if there is more than one process.
    pub fn require_one(&self, what: &str) -> Result<()> {
        if self.are_many() { Err(Error::needs_one_process(what)) } else { Ok(()) }
    }

    pub fn exchange(&self, sends: &[Message], receives: &mut [Message]) {
        if let Some(network) = &self.0 {
            network.exchange(sends, receives);
        }
    }

    pub fn reduce(&self, values: &mut [f64], reduction: Reduction) {
        if let Some(network) = &self.0 {
            network.reduce(values, reduction);
        }
    }

    pub fn sum<const N: usize>(&self, mut values: [f64; N]) -> [f64; N] {
        self.reduce(&mut values, Reduction::Sum);
        values
    }

    pub fn max(&self, value: f64) -> f64 {
        let mut values = [value];
        self.reduce(&mut values, Reduction::Max);
        values[0]
    }

    pub fn any(&self, own: bool) -> bool {
        self.max(f64::from(own)) > 0.0
    }
}

impl fmt::Debug for Ranks {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "rank {}", self.own())
    }
}

/// Grids are equal if they are cut in the same way, whichever handle they came with.
impl PartialEq for Ranks {
    fn eq(&self, other: &Self) -> bool {
        self.own() == other.own()
    }
}
