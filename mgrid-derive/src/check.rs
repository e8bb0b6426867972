//! Whether an operator is a scalar, and depends on the unknowns in the way that its trait promises.

use crate::errors::Errors;
use crate::input::Input;
use crate::term::{Factor, Flux, Form, Kind, Role, Term};
use crate::vocabulary::Target;

pub fn operator(input: &Input, equation: usize, operator: &Term, errors: &mut Errors) {
    let own = &input.equations[equation].unknown;
    if operator.has_vector() {
        return stray_vectors(input, own, operator, errors);
    }
    if !operator.any(&|kind| kind.unknown() == Some(equation)) && !operator.is_invalid() {
        let message = if input.target.system {
            format!(
                "the operator of `{own}` has no `{own}`. Pair each equation with an unknown that it involves."
            )
        } else {
            "the operator has no `u`. Write `L u` here, and the rest in the source.".to_owned()
        };
        return errors.at(&operator.tokens, message);
    }
    let (Dependence::Some(faults), true) = (dependence(operator), input.target.linear) else { return };
    let nonlinear = Target { linear: false, ..input.target }.name();
    let (one, all) = if input.target.system { ("unknown", "the unknowns") } else { ("`u`", "`u`") };
    for fault in faults {
        match fault {
            Fault::Constant(term) => errors.at(
                &term.tokens,
                format!(
                    "this term has no {one}. Move it to the source: the equation is `operator = source`."
                ),
            ),
            Fault::Nonlinear(term) => {
                errors
                    .at(&term.tokens, format!("this is not linear in {all}. Derive `{nonlinear}` instead."));
            }
        }
    }
}

/// Reports the vectors that no flux has taken.
fn stray_vectors(input: &Input, own: &str, term: &Term, errors: &mut Errors) {
    let message = match &term.kind {
        Kind::Gradient(unknown) => {
            let u = &input.equations[*unknown].unknown;
            format!(
                "`grad({u})` is a vector, so it stands only as a factor of a flux, once. \
                 Write `div(k * grad({u}))`, or take components such as `dx({u})`."
            )
        }
        Kind::Vector(rows) if rows.iter().any(Term::has_vector) => {
            format!("a tensor stands only before a gradient. Write `div(K * grad({own}))`.")
        }
        Kind::Vector(_) => {
            format!(
                "a vector stands only as a factor of a flux, once. Write `div(v * {own})`, or take `v[0]`."
            )
        }
        _ => return term.parts().into_iter().for_each(|part| stray_vectors(input, own, part, errors)),
    };
    errors.at(&term.tokens, message);
}

enum Dependence<'a> {
    None,
    /// It involves an unknown, and would be linear but for these faults.
    Some(Vec<Fault<'a>>),
    /// It hangs on a part that did not parse.
    Undecided,
}

enum Fault<'a> {
    Constant(&'a Term),
    Nonlinear(&'a Term),
}

fn dependence(term: &Term) -> Dependence<'_> {
    if !term.has_unknown() {
        return if term.is_invalid() { Dependence::Undecided } else { Dependence::None };
    }
    match &term.kind {
        Kind::Parenthesised(inner) | Kind::Negated(inner) | Kind::IntegerPower(inner, 1) => dependence(inner),
        Kind::Product(factors) | Kind::Divergence(Flux { form: Form::General, factors, .. }) => {
            only_varying(factors).map_or_else(|| Dependence::Some(vec![Fault::Nonlinear(term)]), dependence)
        }
        Kind::Sum(terms) => {
            let faults = terms.iter().flat_map(|(_, term)| match dependence(term) {
                Dependence::None => vec![Fault::Constant(term)],
                Dependence::Some(faults) => faults,
                Dependence::Undecided => Vec::new(),
            });
            Dependence::Some(faults.collect())
        }
        _ if term.parts().into_iter().any(Term::has_unknown) => {
            Dependence::Some(vec![Fault::Nonlinear(term)])
        }
        _ => Dependence::Some(Vec::new()),
    }
}

/// The factor with the unknowns, if there is just one and it multiplies.
fn only_varying(factors: &[Factor]) -> Option<&Term> {
    match factors.iter().filter(|(_, factor)| factor.has_unknown()).collect::<Vec<_>>()[..] {
        [(Role::Multiplier, only)] => Some(only),
        _ => None,
    }
}
