//! Calls: functions, derivatives of `u`, and the divergence of a flux.

use super::{Parser, as_name, bare};
use crate::term::{Kind, Role, Sign, Term};
use crate::vocabulary::Callee;
use proc_macro2::Ident;
use syn::{BinOp, Expr, ExprUnary, Lit, UnOp};

impl Parser<'_> {
    /// A method's receiver is its first argument.
    pub(super) fn call(&mut self, name: &Ident, arguments: &[&Expr]) -> Kind {
        let (text, target) = (name.to_string(), self.input.target);
        let Some(callee) = target.callee(&text) else {
            let cure = target.cure_for_callee(&text);
            self.errors.at(name, format!("there is no derivative or function `{name}`. {cure}"));
            // The unknown name may be a slip for `div`, so a gradient inside it is no mistake.
            let factors = arguments.iter().flat_map(|argument| factors(argument).1);
            for (_, factor) in factors.filter(|(_, factor)| !is_applied_to_u(factor, "grad")) {
                self.term(factor);
            }
            return Kind::Invalid;
        };
        let example = callee.example(&text);
        if arguments.len() != callee.arity() {
            let count = ["one argument", "two arguments"][callee.arity() - 1];
            return self.refuse(
                name,
                format!("`{name}` takes {count}, not {}. Write `{example}`.", arguments.len()),
            );
        }
        let last = arguments[arguments.len() - 1];
        match callee {
            Callee::Function(method, _) => self.function(method, arguments),
            Callee::Power => match integer(last) {
                Some(exponent) => Kind::IntegerPower(self.term(arguments[0]).into(), exponent),
                None => self.function("powf", arguments),
            },
            Callee::First(axis) if is_u(last) => Kind::Slope(axis),
            Callee::Grad => {
                let cure = "Write `div(k * grad(u))`, or take components such as `dx(u)`.";
                self.refuse(
                    name,
                    format!("`grad(u)` is a vector, so it stands only as a factor of a flux, once. {cure}"),
                )
            }
            _ if self.in_flux => {
                let cure = "Use only fields, coordinates, `u` and first derivatives such as `dx(u)` there.";
                self.refuse(name, format!("this `{name}` cannot be taken inside a flux. {cure}"))
            }
            Callee::First(axis) => self.diffusion(name, Some(axis), last),
            Callee::Div => self.diffusion(name, None, last),
            _ if !is_u(last) => {
                self.refuse(last, format!("`{name}` applies to `u` alone. Write `{example}`."))
            }
            Callee::Second => Kind::Curvature(name.clone()),
            Callee::Upwind => Kind::Upwind(name.clone(), self.term(arguments[0]).into()),
        }
    }

    fn function(&mut self, method: &'static str, arguments: &[&Expr]) -> Kind {
        Kind::Function(method, arguments.iter().map(|argument| self.term(argument)).collect())
    }

    /// `div(k * grad(u))`, or `dx(k * dx(u))` along one axis.
    fn diffusion(&mut self, name: &Ident, axis: Option<usize>, flux: &Expr) -> Kind {
        let slope = if axis.is_some() { name.to_string() } else { "grad".to_owned() };
        let (sign, mut factors) = factors(flux);
        let is_slope =
            |&(role, factor): &(Role, &Expr)| role == Role::Multiplier && is_applied_to_u(factor, &slope);
        let Some(position) = factors.iter().rposition(is_slope) else {
            let cure = match axis {
                Some(_) => "`u`, or a product such as",
                None => "a product such as",
            };
            let message =
                format!("`{name}` takes {cure} `k * {slope}(u)`. Write anything else as separate terms.");
            return self.refuse(flux, message);
        };
        factors.remove(position);

        self.in_flux = true;
        let conductivity = factors.into_iter().map(|(role, factor)| (role, self.term(factor))).collect();
        self.in_flux = false;

        let diffusion = Kind::Diffusion(axis, conductivity);
        match sign {
            Sign::Plus => diffusion,
            Sign::Minus => Kind::Negated(Term::new(diffusion, flux).into()),
        }
    }
}

/// Takes a product apart, through parentheses and minus signs. A divisor stays whole.
fn factors(expr: &Expr) -> (Sign, Vec<(Role, &Expr)>) {
    match bare(expr) {
        Expr::Unary(ExprUnary { op: UnOp::Neg(_), expr, .. }) => {
            let (sign, factors) = factors(expr);
            (sign.flipped(), factors)
        }
        Expr::Binary(product) if matches!(product.op, BinOp::Mul(_)) => {
            let ((sign, left), (other, right)) = (factors(&product.left), factors(&product.right));
            (if sign == other { Sign::Plus } else { Sign::Minus }, [left, right].concat())
        }
        Expr::Binary(quotient) if matches!(quotient.op, BinOp::Div(_)) => {
            let (sign, mut factors) = factors(&quotient.left);
            factors.push((Role::Divisor, &quotient.right));
            (sign, factors)
        }
        _ => (Sign::Plus, vec![(Role::Multiplier, expr)]),
    }
}

fn is_u(expr: &Expr) -> bool {
    as_name(expr).is_some_and(|name| name == "u")
}

/// Whether this is `function(u)` or `u.function()`.
fn is_applied_to_u(expr: &Expr, function: &str) -> bool {
    match bare(expr) {
        Expr::Call(call) => {
            as_name(&call.func).is_some_and(|name| name == function)
                && call.args.len() == 1
                && is_u(&call.args[0])
        }
        Expr::MethodCall(call) => call.method == function && call.args.is_empty() && is_u(&call.receiver),
        _ => false,
    }
}

fn integer(expr: &Expr) -> Option<i32> {
    match bare(expr) {
        Expr::Lit(syn::ExprLit { lit: Lit::Int(integer), .. }) if integer.suffix().is_empty() => {
            integer.base10_parse().ok()
        }
        Expr::Unary(ExprUnary { op: UnOp::Neg(_), expr, .. }) => integer(expr)?.checked_neg(),
        _ => None,
    }
}
