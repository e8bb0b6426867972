//! Whether an operator depends on `u` in the way that its trait promises.

use crate::Errors;
use crate::term::{Kind, Role, Term};
use crate::vocabulary::Target;

pub fn dependence_on_u(operator: &Term, target: Target, errors: &mut Errors) {
    let faults = match dependence(operator) {
        Dependence::None => {
            return errors.at(
                &operator.tokens,
                "the operator has no `u`. Write `L u` here, and the rest in the source.",
            );
        }
        Dependence::Some(faults) if target.linear => faults,
        _ => return,
    };
    let nonlinear = Target { linear: false, ..target }.name();
    for fault in faults {
        match fault {
            Fault::Constant(term) => errors.at(
                &term.tokens,
                "this term has no `u`. Move it to the source: the equation is `operator = source`.",
            ),
            Fault::Nonlinear(term) => {
                errors.at(&term.tokens, format!("this is not linear in `u`. Derive `{nonlinear}` instead."));
            }
        }
    }
}

enum Dependence<'a> {
    None,
    /// It involves `u`, and would be linear but for these faults.
    Some(Vec<Fault<'a>>),
    /// It hangs on a part that did not parse.
    Unknown,
}

enum Fault<'a> {
    Constant(&'a Term),
    Nonlinear(&'a Term),
}

fn dependence(term: &Term) -> Dependence<'_> {
    let linear = || Dependence::Some(Vec::new());
    let nonlinear = || Dependence::Some(vec![Fault::Nonlinear(term)]);
    match &term.kind {
        Kind::Invalid => Dependence::Unknown,
        Kind::Number(_) | Kind::Pi | Kind::Coordinate(_) | Kind::Field(_) => Dependence::None,
        Kind::U | Kind::Slope(_) | Kind::Curvature(_) => linear(),
        Kind::Parenthesised(inner) | Kind::Negated(inner) | Kind::IntegerPower(inner, 1) => dependence(inner),
        Kind::IntegerPower(..) | Kind::Function(..) if has_u(term) => nonlinear(),
        Kind::Upwind(_, velocity) if has_u(velocity) => nonlinear(),
        Kind::Diffusion(_, factors) if factors.iter().any(|(_, factor)| has_u(factor)) => nonlinear(),
        Kind::Upwind(..) | Kind::Diffusion(..) => linear(),
        Kind::Sum(terms) if has_u(term) => {
            let faults = terms.iter().flat_map(|(_, term)| match dependence(term) {
                Dependence::None => vec![Fault::Constant(term)],
                Dependence::Some(faults) => faults,
                Dependence::Unknown => Vec::new(),
            });
            Dependence::Some(faults.collect())
        }
        Kind::Product(factors) if has_u(term) => {
            match factors.iter().filter(|(_, factor)| has_u(factor)).collect::<Vec<_>>()[..] {
                [(Role::Multiplier, only)] => dependence(only),
                _ => nonlinear(),
            }
        }
        _ if term.any(&|kind| matches!(kind, Kind::Invalid)) => Dependence::Unknown,
        _ => Dependence::None,
    }
}

fn has_u(term: &Term) -> bool {
    term.any(&|kind| {
        matches!(kind, Kind::U | Kind::Slope(_) | Kind::Curvature(_) | Kind::Upwind(..) | Kind::Diffusion(..))
    })
}
