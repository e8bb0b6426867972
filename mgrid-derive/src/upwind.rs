//! Which way each advective flux flows.
//!
//! `div(v * u - grad(u))` and `div(grad(u) - v * u)` both carry `u` along `v`, and `div(grad(u) + v * u)`
//! carries it the other way. So it is the sign beside the diffusion that counts, not the sign alone.

use crate::term::{Flux, Form, Kind, Role, Sign, Term};

/// Sets the direction of every advective flux in the equation of the unknown `own`.
pub fn orient(operator: &mut Term, own: usize) {
    let (mut by_diffusion, mut by_value) = (None, None);
    each_term(operator, Sign::Plus, &mut |sign, kind| match kind {
        _ if kind.unknown() != Some(own) => {}
        Kind::Unknown(_) => by_value = by_value.or(Some(sign)),
        _ if is_diffusion(kind) => by_diffusion = by_diffusion.or(Some(sign.times(Sign::Minus))),
        _ => {}
    });
    let of_operator = by_diffusion.or(by_value).unwrap_or(Sign::Plus);
    each_term(operator, Sign::Plus, &mut |sign, kind| {
        if let Kind::Divergence(Flux { form: Form::Advective(direction), .. }) = kind {
            *direction = sign.times(of_operator);
        }
    });
}

fn is_diffusion(kind: &Kind) -> bool {
    match kind {
        Kind::Divergence(flux) => flux.form == Form::Diffusive,
        Kind::Curvature { helper, .. } => {
            ["laplacian", "dxx", "dyy", "dzz"].iter().any(|name| helper == name)
        }
        _ => matches!(kind, Kind::TensorDiffusion { .. }),
    }
}

/// Visits the terms of an operator, each with the sign that is written before it.
fn each_term(term: &mut Term, sign: Sign, visit: &mut impl FnMut(Sign, &mut Kind)) {
    match &mut term.kind {
        Kind::Parenthesised(inner) => each_term(inner, sign, visit),
        Kind::Negated(inner) => each_term(inner, sign.times(Sign::Minus), visit),
        Kind::Sum(terms) => terms.iter_mut().for_each(|(own, term)| each_term(term, sign.times(*own), visit)),
        Kind::Product(factors) => {
            let of_all = factors.iter().fold(sign, |sign, (_, factor)| sign.times(written_sign(factor)));
            for (_, factor) in factors.iter_mut().filter(|(role, _)| *role == Role::Multiplier) {
                let of_others = of_all.times(written_sign(factor));
                each_term(factor, of_others, visit);
            }
        }
        kind => visit(sign, kind),
    }
}

/// The sign of a factor, if every name in it stands for something positive.
fn written_sign(factor: &Term) -> Sign {
    match &factor.bare().kind {
        Kind::Negated(inner) => written_sign(inner).times(Sign::Minus),
        Kind::Product(factors) => {
            factors.iter().fold(Sign::Plus, |sign, (_, each)| sign.times(written_sign(each)))
        }
        _ => Sign::Plus,
    }
}
