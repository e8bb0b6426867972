//! Conservative diffusion, through the cheapest helper that expresses it.

use super::{Generator, Place, product, signed};
use crate::term::{Kind, Role, Sign, Term};
use proc_macro2::TokenStream;
use quote::{format_ident, quote};

type Factors = [(Role, Term)];

/// A term such as `-dx(k * dx(u))`.
struct Along<'a> {
    axis: usize,
    sign: Sign,
    conductivity: &'a Factors,
}

impl<'a> Along<'a> {
    fn of(sign: Sign, term: &'a Term) -> Option<Self> {
        match &term.kind {
            Kind::Diffusion(Some(axis), conductivity) => Some(Self { axis: *axis, sign, conductivity }),
            Kind::Negated(inner) => Self::of(sign.flipped(), inner),
            Kind::Parenthesised(inner) => Self::of(sign, inner),
            _ => None,
        }
    }
}

impl Generator<'_> {
    pub(super) fn diffusion(&self, axis: Option<usize>, conductivity: &Factors) -> TokenStream {
        let index = &self.index;
        if let Some(axis) = axis {
            self.diffusion_by_axis(&[Along { axis, sign: Sign::Plus, conductivity }])
        } else if conductivity.is_empty() {
            quote!(level.laplacian(#index))
        } else if conductivity.iter().all(|(_, factor)| factor.is_material()) {
            let coefficient = self.coefficient(&as_term(conductivity.to_vec()));
            quote!(level.div_k_grad(#coefficient, #index))
        } else {
            let conductivity = self.on_face(conductivity);
            quote!(level.diffusion(#[inline(always)] |face| #conductivity, #index))
        }
    }

    /// Takes a sum's diffusion along each axis as one pass over the faces, and returns the other terms.
    pub(super) fn joint_diffusion<'a>(
        &self,
        terms: &'a [(Sign, Term)],
    ) -> (Option<TokenStream>, Vec<&'a (Sign, Term)>) {
        let (mut joined, mut others) = (Vec::<Along>::new(), Vec::new());
        for entry @ (sign, term) in terms {
            match Along::of(*sign, term) {
                Some(along) if joined.iter().all(|other| other.axis != along.axis) => joined.push(along),
                _ => others.push(entry),
            }
        }
        ((!joined.is_empty()).then(|| self.diffusion_by_axis(&joined)), others)
    }

    fn diffusion_by_axis(&self, terms: &[Along]) -> TokenStream {
        let arms = terms.iter().map(|along| {
            let axis = format_ident!("{}", self.input.target.axes()[along.axis].to_uppercase());
            let conductivity = signed(along.sign, self.on_face(along.conductivity));
            quote!(::mgrid::Axis::#axis => #conductivity,)
        });
        let (index, other_axes) = (&self.index, (terms.len() < 3).then(|| quote!(_ => 0f64,)));
        quote!(level.diffusion(#[inline(always)] |face| match face.axis() { #(#arms)* #other_axes }, #index))
    }

    /// The fields share one mean wherever they stand in the product: across a jump, the flux is
    /// right with the harmonic mean of `k / mu`, and wrong with the quotient of their means.
    pub(super) fn on_face(&self, conductivity: &Factors) -> TokenStream {
        let (material, others): (Vec<_>, Vec<_>) =
            conductivity.iter().cloned().partition(|(_, factor)| factor.is_material() && factor.has_field());
        let material = (!material.is_empty()).then(|| (Role::Multiplier, as_term(material)));
        product(material.iter().chain(&others).map(|(role, factor)| (*role, self.value(factor, Place::Face))))
    }
}

fn as_term(factors: Vec<(Role, Term)>) -> Term {
    match &factors[..] {
        [(Role::Multiplier, only)] => only.clone(),
        _ => Term::new(Kind::Product(factors), TokenStream::new()),
    }
}
