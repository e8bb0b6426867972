//! An operator, with its names resolved.

use proc_macro2::{Ident, TokenStream};
use quote::ToTokens;

/// A part of an operator.
#[derive(Clone)]
pub struct Term {
    pub kind: Kind,
    /// What the user wrote, for errors to point at.
    pub tokens: TokenStream,
}

#[derive(Clone)]
pub enum Kind {
    Number(f64),
    Pi,
    U,
    Coordinate(usize),
    Field(Ident),
    Parenthesised(Box<Term>),
    Negated(Box<Term>),
    Sum(Vec<(Sign, Term)>),
    Product(Vec<(Role, Term)>),
    IntegerPower(Box<Term>, i32),
    /// A method of `f64`.
    Function(&'static str, Vec<Term>),
    /// The first derivative of `u` along an axis.
    Slope(usize),
    /// A second derivative of `u`, by its name on `Level`.
    Curvature(Ident),
    /// An upwind derivative of `u`, by its name on `Level`, and the velocity.
    Upwind(Ident, Box<Term>),
    /// Conservative diffusion along one axis or all of them, with the factors of the conductivity.
    Diffusion(Option<usize>, Vec<(Role, Term)>),
    /// Something already reported, which must cause no further error.
    Invalid,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Sign {
    Plus,
    Minus,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    Multiplier,
    Divisor,
}

impl Sign {
    pub fn flipped(self) -> Self {
        if self == Self::Plus { Self::Minus } else { Self::Plus }
    }
}

impl Term {
    pub fn new(kind: Kind, tokens: impl ToTokens) -> Self {
        Self { kind, tokens: tokens.into_token_stream() }
    }

    /// Whether this or any term inside it passes the test.
    pub fn any(&self, test: &impl Fn(&Kind) -> bool) -> bool {
        test(&self.kind)
            || match &self.kind {
                Kind::Parenthesised(inner)
                | Kind::Negated(inner)
                | Kind::IntegerPower(inner, _)
                | Kind::Upwind(_, inner) => inner.any(test),
                Kind::Sum(terms) => terms.iter().any(|(_, term)| term.any(test)),
                Kind::Product(factors) | Kind::Diffusion(_, factors) => {
                    factors.iter().any(|(_, factor)| factor.any(test))
                }
                Kind::Function(_, arguments) => arguments.iter().any(|argument| argument.any(test)),
                _ => false,
            }
    }

    pub fn has_field(&self) -> bool {
        self.any(&|kind| matches!(kind, Kind::Field(_)))
    }

    /// Whether a part of a conductivity is made of fields and numbers alone.
    pub fn is_material(&self) -> bool {
        !self.any(&|kind| matches!(kind, Kind::U | Kind::Slope(_) | Kind::Coordinate(_)))
    }
}
