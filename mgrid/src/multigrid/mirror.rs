//! The order of the colours on the way up a cycle.

use super::{Evidence, Rung};
use crate::method::{Krylov, Method};
use crate::relax::Order;

/// The levels whose sweeps on the way up mirror those on the way down, as conjugate gradients prefer.
#[derive(Debug, Clone, Copy)]
pub(super) enum Mirrored {
    Nowhere,
    /// On a chequerboard, the same order both ways smooths better, and the flexible method bears it on one level.
    /// That saves about one iteration in six. A solve that takes over 15 anyway can lose a third.
    BelowFinest,
    Everywhere,
}

impl Mirrored {
    pub fn choose(evidence: Evidence<'_>, method: &Method, rung: Rung) -> Self {
        let Evidence { settings, stencil, .. } = evidence;
        let is_automatic = !settings.fixes_the_cycle() && settings.krylov.is_none();
        let coarsens_evenly = evidence.is_even() && evidence.extended_axes() > 1;
        match method.krylov {
            Krylov::ConjugateGradients
                if is_automatic && rung == Rung::Adapted && stencil.is_star() && coarsens_evenly =>
            {
                Self::BelowFinest
            }
            Krylov::ConjugateGradients => Self::Everywhere,
            _ => Self::Nowhere,
        }
    }

    /// The order on the way up, on a level with this `share` of the finest level's points.
    pub fn order_up(self, share: f64) -> Order {
        match self {
            Self::BelowFinest if share < 1.0 => Order::Backward,
            Self::Everywhere => Order::Backward,
            _ => Order::Forward,
        }
    }
}
