//! The parser, and its numbers, sums and products.

use crate::errors::Errors;
use crate::input::Input;
use crate::term::{Kind, Role, Sign, Term};
use proc_macro2::{Group, Ident, Punct, Spacing, TokenStream, TokenTree};
use quote::ToTokens;
use syn::{BinOp, Expr, ExprBinary, Lit, UnOp};

const GRAMMAR: &str = "Use numbers, names, calls, parentheses and `+ - * /`.";

pub fn operator(input: &Input, equation: usize, errors: &mut Errors) -> Term {
    let invalid = Term::new(Kind::Invalid, TokenStream::new());
    let tokens = input.equations[equation].operator.clone();
    if tokens.is_empty() {
        return invalid;
    }
    if let Some(TokenTree::Punct(last)) = tokens.clone().into_iter().last() {
        errors.at(&last, format!("the operator ends in `{last}`. Remove it, or add what follows."));
        return invalid;
    }
    match syn::parse2(without_carets(tokens, errors)) {
        Ok(expr) => Parser { input, equation, errors, in_flux: false }.term(&expr),
        Err(error) => {
            errors.push(syn::Error::new(error.span(), format!("{error}. {GRAMMAR}")));
            invalid
        }
    }
}

/// Reports each `^` and reads it as `*`. Rust binds `^` more loosely than `+`, which would
/// scramble the rest of the equation into errors that the user did not make.
fn without_carets(tokens: TokenStream, errors: &mut Errors) -> TokenStream {
    let replace = |token: TokenTree| {
        let mut replacement = match &token {
            TokenTree::Punct(punct) if punct.as_char() == '^' => {
                errors.at(punct, "`^` is not a power. Write `pow(a, b)`.");
                TokenTree::from(Punct::new('*', Spacing::Alone))
            }
            TokenTree::Group(group) => {
                Group::new(group.delimiter(), without_carets(group.stream(), errors)).into()
            }
            _ => return token,
        };
        replacement.set_span(token.span());
        replacement
    };
    tokens.into_iter().map(replace).collect()
}

pub(super) struct Parser<'a> {
    pub input: &'a Input<'a>,
    /// The number of the equation, and so of its own unknown.
    pub equation: usize,
    pub errors: &'a mut Errors,
    /// Inside a flux, which is evaluated on the faces between the points.
    pub in_flux: bool,
}

impl Parser<'_> {
    pub fn term(&mut self, expr: &Expr) -> Term {
        let kind = match expr {
            Expr::Lit(literal) => self.number(&literal.lit),
            Expr::Path(_) if as_name(expr).is_none() => {
                self.refuse(expr, "a path cannot be read here. Store its value in a field.")
            }
            Expr::Path(path) => self.name(&path.path.segments[0].ident),
            Expr::Paren(inner) => Kind::Parenthesised(self.term(&inner.expr).into()),
            Expr::Group(inner) => Kind::Parenthesised(self.term(&inner.expr).into()),
            Expr::Unary(unary) => match unary.op {
                UnOp::Neg(_) => Kind::Negated(self.term(&unary.expr).into()),
                UnOp::Deref(star) => {
                    self.refuse(star, "this `*` has nothing on its left. For a power, write `pow(a, b)`.")
                }
                other => self.refuse(other, format!("this is not arithmetic. {GRAMMAR}")),
            },
            Expr::Binary(binary) => self.binary(binary),
            Expr::Call(call) => match as_name(&call.func) {
                Some(name) => self.call(name, &call.args.iter().collect::<Vec<_>>()),
                None => self.refuse(
                    &call.func,
                    "this is not a function. Call one by its bare name, or multiply with `*`.",
                ),
            },
            Expr::MethodCall(call) => {
                let arguments: Vec<_> = [&*call.receiver].into_iter().chain(&call.args).collect();
                self.call(&call.method, &arguments)
            }
            Expr::Array(array) => Kind::Vector(self.terms(&array.elems.iter().collect::<Vec<_>>())),
            Expr::Index(indexed) => self.subscript(indexed),
            Expr::Field(_) => {
                self.refuse(expr, "only the struct's own fields can be read. Name one without `self.`.")
            }
            _ => self.refuse(expr, format!("this is not arithmetic. {GRAMMAR}")),
        };
        Term::new(kind, expr)
    }

    pub fn terms(&mut self, exprs: &[&Expr]) -> Vec<Term> {
        exprs.iter().map(|expr| self.term(expr)).collect()
    }

    pub fn refuse(&mut self, culprit: impl ToTokens, message: impl std::fmt::Display) -> Kind {
        self.errors.at(culprit, message);
        Kind::Invalid
    }

    fn number(&mut self, literal: &Lit) -> Kind {
        let (digits, suffix) = match literal {
            Lit::Int(integer) => (integer.base10_digits(), integer.suffix()),
            Lit::Float(float) => (float.base10_digits(), float.suffix()),
            _ => return self.refuse(literal, "this is not a number. Write the operator without quotes."),
        };
        match digits.parse::<f64>() {
            _ if !matches!(suffix, "" | "f64") => self.refuse(
                literal,
                format!("a number takes no suffix. For a product, write `{digits} * {suffix}`."),
            ),
            Ok(value) if value.is_finite() => Kind::Number(value),
            _ => self.refuse(literal, "this number is too large for an `f64`. Rescale the equation."),
        }
    }

    /// Gathers `a + b - c` into one sum and `a * b / c` into one product, in the order written.
    fn binary(&mut self, binary: &ExprBinary) -> Kind {
        let (left, right) = (self.term(&binary.left), self.term(&binary.right));
        let sum = |sign| match left.kind.clone() {
            Kind::Sum(terms) => Kind::Sum([terms, vec![(sign, right.clone())]].concat()),
            _ => Kind::Sum(vec![(Sign::Plus, left.clone()), (sign, right.clone())]),
        };
        let product = |role| match left.kind.clone() {
            Kind::Product(factors) => Kind::Product([factors, vec![(role, right.clone())]].concat()),
            _ => Kind::Product(vec![(Role::Multiplier, left.clone()), (role, right.clone())]),
        };
        match binary.op {
            BinOp::Add(_) => sum(Sign::Plus),
            BinOp::Sub(_) => sum(Sign::Minus),
            BinOp::Mul(_) => product(Role::Multiplier),
            BinOp::Div(_) => product(Role::Divisor),
            other => self.refuse(other, format!("this is not arithmetic. {GRAMMAR}")),
        }
    }
}

/// The expression inside any parentheses, visible or left by a macro.
fn bare(expr: &Expr) -> &Expr {
    match expr {
        Expr::Paren(inner) => bare(&inner.expr),
        Expr::Group(inner) => bare(&inner.expr),
        _ => expr,
    }
}

pub(super) fn as_name(expr: &Expr) -> Option<&Ident> {
    match bare(expr) {
        Expr::Path(path) if path.qself.is_none() => path.path.get_ident(),
        _ => None,
    }
}

/// The value of a whole number written out.
pub(super) fn integer(expr: &Expr) -> Option<i32> {
    match bare(expr) {
        Expr::Lit(syn::ExprLit { lit: Lit::Int(integer), .. }) if integer.suffix().is_empty() => {
            integer.base10_parse().ok()
        }
        Expr::Unary(syn::ExprUnary { op: UnOp::Neg(_), expr, .. }) => integer(expr)?.checked_neg(),
        _ => None,
    }
}
