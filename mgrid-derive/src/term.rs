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

/// Unknowns and axes go by their numbers.
#[derive(Clone)]
pub enum Kind {
    Number(f64),
    Pi,
    Unknown(usize),
    Coordinate(usize),
    /// A field of the struct, or with subscripts an entry of one.
    Field(Ident, Vec<usize>),
    Parenthesised(Box<Term>),
    Negated(Box<Term>),
    Sum(Vec<(Sign, Term)>),
    Product(Vec<Factor>),
    IntegerPower(Box<Term>, i32),
    /// A method of `f64`.
    Function(&'static str, Vec<Term>),
    /// A first derivative.
    Slope {
        unknown: usize,
        axis: usize,
    },
    /// A second derivative, by its name on `Level`.
    Curvature {
        unknown: usize,
        helper: Ident,
    },
    /// An upwind derivative, by its name on `Level`.
    Upwind {
        unknown: usize,
        helper: Ident,
        velocity: Box<Term>,
    },
    /// The divergence of one product.
    Divergence(Flux),
    /// `div(K * grad(u))`, with the entries of `K` row by row.
    TensorDiffusion {
        unknown: usize,
        entries: Vec<Term>,
    },
    /// `grad(u)`, until it is taken into a flux.
    Gradient(usize),
    /// A term for each axis, until it is taken into a flux. A tensor is a vector of rows.
    Vector(Vec<Term>),
    /// Something already reported, which must cause no further error.
    Invalid,
}

/// A flux along one axis, or along all of them.
#[derive(Clone)]
pub struct Flux {
    pub form: Form,
    pub unknown: usize,
    pub axis: Option<usize>,
    pub factors: Vec<Factor>,
}

/// What the factors of a flux multiply.
#[derive(Clone, Copy, PartialEq)]
pub enum Form {
    /// The unknown's slope across the face.
    Diffusive,
    /// The unknown, from upwind. The velocity is their product, with this sign.
    Advective(Sign),
    /// Nothing: they are the whole flux.
    General,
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

pub type Factor = (Role, Term);

impl Sign {
    pub fn times(self, other: Self) -> Self {
        if self == other { Self::Plus } else { Self::Minus }
    }
}

impl Kind {
    /// The unknown that this reads itself, leaving aside the terms inside it.
    pub fn unknown(&self) -> Option<usize> {
        match self {
            Self::Divergence(flux) => (flux.form != Form::General).then_some(flux.unknown),
            Self::Unknown(unknown)
            | Self::Gradient(unknown)
            | Self::Slope { unknown, .. }
            | Self::Curvature { unknown, .. }
            | Self::Upwind { unknown, .. }
            | Self::TensorDiffusion { unknown, .. } => Some(*unknown),
            _ => None,
        }
    }
}

impl Term {
    pub fn new(kind: Kind, tokens: impl ToTokens) -> Self {
        Self { kind, tokens: tokens.into_token_stream() }
    }

    /// The product of some factors, which is the factor itself if there is just one.
    pub fn product(factors: Vec<Factor>) -> Self {
        match &factors[..] {
            [(Role::Multiplier, only)] => only.clone(),
            _ => Self::new(Kind::Product(factors), TokenStream::new()),
        }
    }

    /// The term inside any parentheses.
    pub fn bare(&self) -> &Self {
        if let Kind::Parenthesised(inner) = &self.kind { inner.bare() } else { self }
    }

    /// The terms directly inside this one.
    pub fn parts(&self) -> Vec<&Self> {
        match &self.kind {
            Kind::Parenthesised(inner)
            | Kind::Negated(inner)
            | Kind::IntegerPower(inner, _)
            | Kind::Upwind { velocity: inner, .. } => vec![inner],
            Kind::Sum(terms) => terms.iter().map(|(_, term)| term).collect(),
            Kind::Product(factors) | Kind::Divergence(Flux { factors, .. }) => {
                factors.iter().map(|(_, factor)| factor).collect()
            }
            Kind::Function(_, terms) | Kind::Vector(terms) | Kind::TensorDiffusion { entries: terms, .. } => {
                terms.iter().collect()
            }
            _ => Vec::new(),
        }
    }

    /// Whether this or any term inside it passes the test.
    pub fn any(&self, test: &impl Fn(&Kind) -> bool) -> bool {
        test(&self.kind) || self.parts().into_iter().any(|part| part.any(test))
    }

    pub fn has_field(&self) -> bool {
        self.any(&|kind| matches!(kind, Kind::Field(..)))
    }

    pub fn has_unknown(&self) -> bool {
        self.any(&|kind| kind.unknown().is_some())
    }

    pub fn has_slope(&self) -> bool {
        self.any(&|kind| matches!(kind, Kind::Slope { .. }))
    }

    pub fn has_vector(&self) -> bool {
        self.any(&|kind| matches!(kind, Kind::Gradient(_) | Kind::Vector(_)))
    }

    pub fn is_invalid(&self) -> bool {
        self.any(&|kind| matches!(kind, Kind::Invalid))
    }

    /// Whether it is made of fields and numbers alone.
    pub fn is_material(&self) -> bool {
        !self.has_unknown() && !self.any(&|kind| matches!(kind, Kind::Coordinate(_)))
    }
}
