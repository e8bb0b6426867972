//! The value of a term, at a point or on a face.

use crate::input::Input;
use crate::term::{Kind, Role, Sign, Term};
use proc_macro2::{Literal, TokenStream};
use quote::{format_ident, quote};

/// Where a term is evaluated.
#[derive(Clone, Copy)]
pub enum Place {
    Point,
    /// In a closure whose `face` shows the unknown `of`.
    Face {
        of: usize,
        mean: Mean,
    },
}

/// How fields are taken to a face.
#[derive(Clone, Copy, PartialEq)]
pub enum Mean {
    Harmonic,
    Linear,
}

/// Fields are always read through `self`, so their names cannot clash with the locals.
pub struct Generator<'a> {
    pub input: &'a Input<'a>,
    /// `i, j` or its like.
    pub index: TokenStream,
}

impl Generator<'_> {
    pub fn value(&self, term: &Term, place: Place) -> TokenStream {
        let (index, value) = (&self.index, |term| self.value(term, place));
        let level = self.level(term.kind.unknown().unwrap_or(0));
        let subscript = |axis: &usize| Literal::usize_unsuffixed(*axis);
        match (&term.kind, place) {
            (_, Place::Face { mean: Mean::Harmonic, .. }) if term.is_material() && term.has_field() => {
                let coefficient = self.coefficient(term);
                quote!(face.mean(#coefficient))
            }
            (Kind::Number(number), _) => quote!(#number),
            (Kind::Pi, _) => quote!(::core::f64::consts::PI),
            (Kind::Unknown(_), Place::Point) => quote!(#level.u(#index)),
            (Kind::Unknown(unknown), Place::Face { of, .. }) => {
                let face = self.face(*unknown, of);
                quote!(#face.u())
            }
            (Kind::Coordinate(axis), _) => {
                let axis = subscript(axis);
                match place {
                    Place::Point => quote!(#level.position(#index)[#axis]),
                    Place::Face { .. } => quote!(face.position()[#axis]),
                }
            }
            (Kind::Slope { axis, .. }, Place::Point) => {
                let helper = format_ident!("d{}", self.input.target.axes()[*axis]);
                quote!(#level.#helper(#index))
            }
            (Kind::Slope { unknown, axis }, Place::Face { of, .. }) => {
                let (face, axis) = (self.face(*unknown, of), subscript(axis));
                quote!(#face.gradient()[#axis])
            }
            (Kind::Field(..), _) => {
                let coefficient = self.coefficient(term);
                match place {
                    Place::Point => quote!(#level.value(#coefficient, #index)),
                    Place::Face { .. } => quote!(face.linear(#coefficient)),
                }
            }
            (Kind::Parenthesised(inner), _) => {
                let inner = value(inner);
                quote!((#inner))
            }
            (Kind::Negated(inner), _) => signed(Sign::Minus, value(inner)),
            (Kind::Sum(terms), _) => {
                let (joint, others) = self.joint_fluxes(terms);
                let others = others.into_iter().map(|(sign, term)| (*sign, value(term)));
                sum(joint.into_iter().map(|call| (Sign::Plus, call)).chain(others))
            }
            (Kind::Product(factors), _) => self.product(factors, place),
            (Kind::IntegerPower(base, exponent), _) => {
                let base = value(base);
                quote!(f64::powi(#base, #exponent))
            }
            (Kind::Function(method, arguments), _) => {
                let (method, arguments) = (format_ident!("{method}"), arguments.iter().map(value));
                quote!(f64::#method(#(#arguments),*))
            }
            (Kind::Curvature { helper, .. }, _) => quote!(#level.#helper(#index)),
            (Kind::Upwind { helper, velocity, .. }, _) => {
                let velocity = value(velocity);
                quote!(#level.#helper(#velocity, #index))
            }
            (Kind::Divergence(flux), _) => self.divergence(flux),
            (Kind::TensorDiffusion { entries, .. }, _) => {
                let tensor = self.tensor(entries);
                quote!(#level.div_tensor_grad(#tensor, #index))
            }
            (Kind::Gradient(_) | Kind::Vector(_) | Kind::Invalid, _) => {
                unreachable!("nothing is generated after an error")
            }
        }
    }

    /// The view of an unknown.
    pub fn level(&self, unknown: usize) -> TokenStream {
        let unknown = Literal::usize_unsuffixed(unknown);
        if self.input.target.system { quote!(levels[#unknown]) } else { quote!(level) }
    }

    /// The closure's face, as an unknown sees it.
    fn face(&self, unknown: usize, shown: usize) -> TokenStream {
        let level = self.level(unknown);
        if unknown == shown { quote!(face) } else { quote!(face.of(&#level)) }
    }

    /// Fields share one harmonic mean wherever they stand in a product: across a jump, the flux is
    /// right with the harmonic mean of `k / mu`, and wrong with the quotient of their means.
    pub fn product(&self, factors: &[(Role, Term)], place: Place) -> TokenStream {
        let shares_a_mean = |(_, factor): &(Role, Term)| {
            matches!(place, Place::Face { mean: Mean::Harmonic, .. })
                && factor.is_material()
                && factor.has_field()
        };
        let (material, others): (Vec<_>, Vec<_>) = factors.iter().cloned().partition(shares_a_mean);
        let material = (!material.is_empty()).then(|| (Role::Multiplier, Term::product(material)));
        let mut product = TokenStream::new();
        for (role, factor) in material.iter().chain(&others) {
            let factor = self.value(factor, place);
            product.extend(match (role, product.is_empty()) {
                (Role::Multiplier, true) => factor,
                (Role::Multiplier, false) => quote!(* #factor),
                (Role::Divisor, true) => quote!(1f64 / #factor),
                (Role::Divisor, false) => quote!(/ #factor),
            });
        }
        if product.is_empty() { quote!(1f64) } else { product }
    }
}

pub fn sum(terms: impl IntoIterator<Item = (Sign, TokenStream)>) -> TokenStream {
    let mut sum = TokenStream::new();
    for (sign, term) in terms {
        sum.extend(if sign == Sign::Plus && !sum.is_empty() { quote!(+ #term) } else { signed(sign, term) });
    }
    sum
}

pub fn signed(sign: Sign, value: TokenStream) -> TokenStream {
    if sign == Sign::Minus { quote!(-#value) } else { value }
}
