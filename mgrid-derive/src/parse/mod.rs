//! From the tokens of an equation to a [`Term`]: arithmetic and names here, calls in [`call`].

mod call;

use crate::Errors;
use crate::input::Input;
use crate::term::{Kind, Role, Sign, Term};
use crate::vocabulary::nearest;
use proc_macro2::{Group, Ident, Punct, Spacing, TokenStream, TokenTree};
use quote::ToTokens;
use syn::ext::IdentExt;
use syn::{BinOp, Expr, ExprBinary, Lit, UnOp};

const GRAMMAR: &str = "Use numbers, names, calls, parentheses and `+ - * /`.";

pub fn operator(input: &Input, errors: &mut Errors) -> Term {
    let invalid = Term::new(Kind::Invalid, TokenStream::new());
    let Some(tokens) = input.operator.clone() else { return invalid };
    if let Some(TokenTree::Punct(last)) = tokens.clone().into_iter().last() {
        errors.at(&last, format!("the operator ends in `{last}`. Remove it, or add what follows."));
        return invalid;
    }
    match syn::parse2(without_carets(tokens, errors)) {
        Ok(expr) => Parser { input, errors, in_flux: false }.term(&expr),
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

struct Parser<'a> {
    input: &'a Input<'a>,
    errors: &'a mut Errors,
    /// Inside a conductivity, which is evaluated on the faces between the points.
    in_flux: bool,
}

impl Parser<'_> {
    fn term(&mut self, expr: &Expr) -> Term {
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
            Expr::Field(_) => {
                self.refuse(expr, "only the struct's own fields can be read. Name one without `self.`.")
            }
            _ => self.refuse(expr, format!("this is not arithmetic. {GRAMMAR}")),
        };
        Term::new(kind, expr)
    }

    fn refuse(&mut self, culprit: impl ToTokens, message: impl std::fmt::Display) -> Kind {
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

    fn name(&mut self, name: &Ident) -> Kind {
        let (text, target) = (name.unraw().to_string(), self.input.target);
        if let Some(axis) = target.axes().iter().position(|&axis| axis == text) {
            return Kind::Coordinate(axis);
        }
        match (text.as_str(), self.input.field(name)) {
            ("u", _) => Kind::U,
            ("pi", _) => Kind::Pi,
            (_, Some(_)) => Kind::Field(name.clone()),
            _ => {
                let (owner, cure) = (&self.input.item.ident, self.cure_for_name(&text));
                self.refuse(name, format!("`{owner}` has no field `{text}`. {cure}"))
            }
        }
    }

    fn cure_for_name(&self, name: &str) -> String {
        let target = self.input.target;
        let fields = self.input.fields.iter().map(|(field, _)| field.to_string());
        let built_in = ["u", "pi"].iter().chain(target.axes()).map(|&name| name.to_owned());
        let known: Vec<_> = fields.chain(built_in).collect();
        if target.in_3d().axes().contains(&name) {
            format!("Add it, or use another coordinate: {}.", target.axes_in_words())
        } else if let Some(callee) = target.callee(name) {
            format!("Add it, or call the function: `{}`.", callee.example(name))
        } else if let Some(nearest) = nearest(name, &known) {
            format!("Did you mean `{nearest}`?")
        } else {
            format!("Add it, or use one of {}.", known.join(", "))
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

fn as_name(expr: &Expr) -> Option<&Ident> {
    match bare(expr) {
        Expr::Path(path) if path.qself.is_none() => path.path.get_ident(),
        _ => None,
    }
}
