//! How far to go along a direction.

use crate::error::Result;

/// A full step that leaves more of the residual than this is worth stretching or shrinking. At a
/// double root it leaves a quarter; coming down a cubic or an exponential it leaves more.
const SLOW: f64 = 0.28;

/// Steps run from 2 to the minus this power, since a derivative that all but vanishes overshoots by any amount.
const MOST_HALVINGS: i32 = 1000;
const MOST_DOUBLINGS: i32 = 10;

/// A residual within this factor of the present one has not changed, for all that its sum can tell.
const UNCHANGED: f64 = 1e-10;

/// A share of a Newton step, and the share of the residual that it leaves.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Move {
    pub share: f64,
    pub leaves: f64,
}

impl Move {
    pub fn is_harmless(self) -> bool {
        self.leaves <= 1.0 + UNCHANGED
    }

    /// Whether the direction was good enough that no other need be tried.
    pub fn is_good(self) -> bool {
        self.share >= 0.25 || self.leaves <= 0.5
    }
}

/// The power of two of a step that leaves the least residual nearby, if any lowers it.
///
/// `leaves(share)` is the residual there over the present one, and infinite outside the operator's range.
pub(super) fn search(mut leaves: impl FnMut(f64) -> Result<f64>) -> Result<Option<Move>> {
    let mut at = |power: i32| -> Result<Move> {
        let share = f64::from(power).exp2();
        Ok(Move { share, leaves: leaves(share)? })
    };
    let Some((mut power, mut best)) = longest_harmless(&mut at)? else { return Ok(None) };
    if power < 0 || best.leaves > SLOW {
        let ways: &[i32] = if power < 0 { &[-1] } else { &[1, -1] };
        for &way in ways {
            let start = power;
            while (-MOST_HALVINGS..=MOST_DOUBLINGS).contains(&(power + way)) {
                let next = at(power + way)?;
                if next.leaves >= best.leaves {
                    break;
                }
                (power, best) = (power + way, next);
            }
            if power != start {
                break;
            }
        }
    }
    let least_gain = (1e-4 * best.share.min(1.0)).max(100.0 * UNCHANGED);
    Ok((best.leaves <= 1.0 - least_gain).then_some(best))
}

/// The longest step, up to the full one, that does not raise the residual: by bisection of its exponent.
fn longest_harmless(at: &mut impl FnMut(i32) -> Result<Move>) -> Result<Option<(i32, Move)>> {
    let (mut harmful, mut power) = (1, 0);
    let mut found = loop {
        let trial = at(power)?;
        if trial.is_harmless() {
            break trial;
        } else if power == -MOST_HALVINGS {
            return Ok(None);
        }
        (harmful, power) = (power, (2 * power).clamp(-MOST_HALVINGS, -1));
    };
    while harmful - power > 1 {
        let middle = harmful.midpoint(power);
        match at(middle)? {
            trial if trial.is_harmless() => (power, found) = (middle, trial),
            _ => harmful = middle,
        }
    }
    Ok(Some((power, found)))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn share(leaves: impl Fn(f64) -> f64) -> Option<f64> {
        search(|share| Ok(leaves(share))).unwrap().map(|found| found.share)
    }

    #[test]
    fn it_finds_the_root_of_a_power_at_any_scale_and_refuses_to_climb() {
        for exponent in [-300, -37, -1, 0] {
            let root = f64::from(exponent).exp2();
            assert_eq!(share(|t| (1.0 - (t / root).powi(7)).abs()), Some(root));
        }
        assert_eq!(share(|t| (1.0 - t / 8.0).abs().powi(8)), Some(8.0));
        assert_eq!(share(|t| 1.0 + t), None);
        assert_eq!(share(|_| f64::INFINITY), None);
    }
}
