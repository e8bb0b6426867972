//! From a checked [`Term`] to the calls on `Level` that one would write by hand.

mod coefficient;
mod diffusion;

use crate::input::Input;
use crate::term::{Kind, Role, Sign, Term};
use proc_macro2::{Ident, Literal, Span, TokenStream};
use quote::{format_ident, quote};

pub fn implementation(input: &Input, operator: &Term) -> TokenStream {
    let (name, dimensions) = (&input.item.ident, Literal::usize_unsuffixed(input.target.dimensions));
    let problem = format_ident!("{}", input.target.name());
    let generics = coefficient::bounded_generics(input, operator);
    let (parameters, arguments, bounds) = generics.split_for_impl();

    let index = ["i", "j", "k"].map(|name| Ident::new(name, Span::call_site()));
    let index = &index[..input.target.dimensions];
    let body = Generator { input, index: quote!(#(#index),*) }.value(operator, Place::Point);
    quote! {
        #[automatically_derived]
        impl #parameters ::mgrid::#problem for #name #arguments #bounds {
            #[inline(always)]
            fn differential_operator(&self, level: &::mgrid::Level<'_, #dimensions>, #(#index: isize),*) -> f64 {
                #body
            }
        }
    }
}

/// Where a term is evaluated.
#[derive(Clone, Copy, PartialEq)]
enum Place {
    Point,
    Face,
}

/// Fields are always read through `self`, so their names cannot clash with the locals.
struct Generator<'a> {
    input: &'a Input<'a>,
    /// `i, j` or its like.
    index: TokenStream,
}

impl Generator<'_> {
    fn value(&self, term: &Term, place: Place) -> TokenStream {
        let index = &self.index;
        let value = |term| self.value(term, place);
        let subscript = |axis: &usize| Literal::usize_unsuffixed(*axis);
        match (&term.kind, place) {
            (_, Place::Face) if term.is_material() && term.has_field() => {
                let coefficient = self.coefficient(term);
                quote!(face.mean(#coefficient))
            }
            (Kind::Number(number), _) => quote!(#number),
            (Kind::Pi, _) => quote!(::core::f64::consts::PI),
            (Kind::U, Place::Point) => quote!(level.u(#index)),
            (Kind::U, Place::Face) => quote!(face.u()),
            (Kind::Coordinate(axis), _) => {
                let axis = subscript(axis);
                match place {
                    Place::Point => quote!(level.position(#index)[#axis]),
                    Place::Face => quote!(face.position()[#axis]),
                }
            }
            (Kind::Slope(axis), Place::Point) => {
                let helper = format_ident!("d{}", self.input.target.axes()[*axis]);
                quote!(level.#helper(#index))
            }
            (Kind::Slope(axis), Place::Face) => {
                let axis = subscript(axis);
                quote!(face.gradient()[#axis])
            }
            (Kind::Field(_), _) => {
                let coefficient = self.coefficient(term);
                quote!(level.value(#coefficient, #index))
            }
            (Kind::Parenthesised(inner), _) => {
                let inner = value(inner);
                quote!((#inner))
            }
            (Kind::Negated(inner), _) => signed(Sign::Minus, value(inner)),
            (Kind::Sum(terms), _) => self.sum(terms, place),
            (Kind::Product(factors), Place::Face) => self.on_face(factors),
            (Kind::Product(factors), Place::Point) => {
                product(factors.iter().map(|(role, factor)| (*role, value(factor))))
            }
            (Kind::IntegerPower(base, exponent), _) => {
                let base = value(base);
                quote!(f64::powi(#base, #exponent))
            }
            (Kind::Function(method, arguments), _) => {
                let (method, arguments) = (format_ident!("{method}"), arguments.iter().map(value));
                quote!(f64::#method(#(#arguments),*))
            }
            (Kind::Curvature(helper), _) => quote!(level.#helper(#index)),
            (Kind::Upwind(helper, velocity), _) => {
                let velocity = value(velocity);
                quote!(level.#helper(#velocity, #index))
            }
            (Kind::Diffusion(axis, factors), _) => self.diffusion(*axis, factors),
            (Kind::Invalid, _) => unreachable!("nothing is generated after an error"),
        }
    }

    fn sum(&self, terms: &[(Sign, Term)], place: Place) -> TokenStream {
        let (joint_diffusion, others) = self.joint_diffusion(terms);
        let others = others.into_iter().map(|(sign, term)| (*sign, self.value(term, place)));
        let mut sum = TokenStream::new();
        for (sign, term) in joint_diffusion.map(|call| (Sign::Plus, call)).into_iter().chain(others) {
            sum.extend(if sign == Sign::Plus && !sum.is_empty() {
                quote!(+ #term)
            } else {
                signed(sign, term)
            });
        }
        sum
    }
}

fn signed(sign: Sign, value: TokenStream) -> TokenStream {
    if sign == Sign::Minus { quote!(-#value) } else { value }
}

fn product(factors: impl IntoIterator<Item = (Role, TokenStream)>) -> TokenStream {
    let mut product = TokenStream::new();
    for (role, factor) in factors {
        product.extend(match (role, product.is_empty()) {
            (Role::Multiplier, true) => factor,
            (Role::Multiplier, false) => quote!(* #factor),
            (Role::Divisor, true) => quote!(1f64 / #factor),
            (Role::Divisor, false) => quote!(/ #factor),
        });
    }
    if product.is_empty() { quote!(1f64) } else { product }
}
