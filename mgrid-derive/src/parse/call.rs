//! Calls: functions and derivatives.

use super::arithmetic::{Parser, integer};
use crate::term::Kind;
use crate::vocabulary::Callee;
use proc_macro2::Ident;
use syn::Expr;

impl Parser<'_> {
    /// A method's receiver is its first argument.
    pub(super) fn call(&mut self, name: &Ident, arguments: &[&Expr]) -> Kind {
        let (text, target) = (name.to_string(), self.input.target);
        let Some(callee) = target.callee(&text) else {
            let cure = target.cure_for_callee(&text);
            self.errors.at(name, format!("there is no derivative or function `{name}`. {cure}"));
            // The arguments may have mistakes of their own.
            self.terms(arguments);
            return Kind::Invalid;
        };
        let example = callee.example(&text, self.own_name());
        if arguments.len() != callee.arity() {
            let count = ["one argument", "two arguments"][callee.arity() - 1];
            return self.refuse(
                name,
                format!("`{name}` takes {count}, not {}. Write `{example}`.", arguments.len()),
            );
        }
        let (last, helper) = (arguments[arguments.len() - 1], name.clone());
        match (callee, self.unknown(last)) {
            (Callee::Function(method, _), _) => Kind::Function(method, self.terms(arguments)),
            (Callee::Power, _) => match integer(last) {
                Some(exponent) => Kind::IntegerPower(self.term(arguments[0]).into(), exponent),
                None => Kind::Function("powf", self.terms(arguments)),
            },
            (Callee::First(axis), Some(unknown)) => Kind::Slope { unknown, axis },
            (Callee::Grad, Some(unknown)) => Kind::Gradient(unknown),
            (Callee::Grad, None) => self.refuse_argument(name, last, &example),
            _ if self.in_flux => {
                let u = self.own_name();
                let cure = format!(
                    "Use only fields, coordinates, `{u}` and first derivatives such as `dx({u})` there."
                );
                self.refuse(name, format!("this `{name}` cannot be taken inside a flux. {cure}"))
            }
            (Callee::First(axis), None) => self.divergence(Some(axis), last),
            (Callee::Div, _) => self.divergence(None, last),
            (_, None) => self.refuse_argument(name, last, &example),
            (Callee::Second, Some(unknown)) => Kind::Curvature { unknown, helper },
            (Callee::Upwind, Some(unknown)) => {
                Kind::Upwind { unknown, helper, velocity: self.term(arguments[0]).into() }
            }
        }
    }

    fn refuse_argument(&mut self, name: &Ident, argument: &Expr, example: &str) -> Kind {
        let unknown = if self.input.target.system { "an unknown" } else { "`u`" };
        self.refuse(argument, format!("`{name}` applies to {unknown} alone. Write `{example}`."))
    }
}
