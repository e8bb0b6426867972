//! Conservative terms, through the cheapest helper that expresses them.

use super::value::{Generator, Mean, Place, signed, sum};
use crate::term::{Flux, Form, Kind, Sign, Term};
use proc_macro2::TokenStream;
use quote::{format_ident, quote};

/// A term such as `-dx(k * dx(u))`.
#[derive(Clone, Copy)]
struct Along<'a> {
    sign: Sign,
    flux: &'a Flux,
}

impl<'a> Along<'a> {
    /// The terms that make up `term`, if it has nothing but fluxes along single axes.
    fn all_of(sign: Sign, term: &'a Term) -> Option<Vec<Self>> {
        match &term.bare().kind {
            Kind::Divergence(flux) if flux.axis.is_some() => Some(vec![Self { sign, flux }]),
            Kind::Negated(inner) => Self::all_of(sign.times(Sign::Minus), inner),
            Kind::Sum(terms) => {
                let each = terms.iter().map(|(inner, term)| Self::all_of(sign.times(*inner), term));
                Some(each.collect::<Option<Vec<_>>>()?.concat())
            }
            _ => None,
        }
    }

    fn is_diffusive(self) -> bool {
        self.flux.form == Form::Diffusive
    }

    fn shares_a_call_with(self, other: Self) -> bool {
        self.flux.unknown == other.flux.unknown && self.is_diffusive() == other.is_diffusive()
    }
}

impl Generator<'_> {
    pub(super) fn divergence(&self, flux: &Flux) -> TokenStream {
        let (level, index) = (self.level(flux.unknown), &self.index);
        if flux.axis.is_some() {
            self.by_axis(&[Along { sign: Sign::Plus, flux }])
        } else if flux.factors.is_empty() {
            quote!(#level.laplacian(#index))
        } else if flux.factors.iter().all(|(_, factor)| factor.is_material()) {
            let coefficient = self.coefficient(&Term::product(flux.factors.clone()));
            quote!(#level.div_k_grad(#coefficient, #index))
        } else {
            let conductivity = self.on_face(flux);
            quote!(#level.diffusion(#[inline(always)] |face| #conductivity, #index))
        }
    }

    /// Takes a sum's fluxes along single axes in as few passes over the faces as will do, and returns the other terms.
    pub(super) fn joint_fluxes<'a>(
        &self,
        terms: &'a [(Sign, Term)],
    ) -> (Vec<TokenStream>, Vec<&'a (Sign, Term)>) {
        let (mut calls, mut others) = (Vec::<Vec<Along>>::new(), Vec::new());
        for entry @ (sign, term) in terms {
            let Some(fluxes) = Along::all_of(*sign, term) else {
                others.push(entry);
                continue;
            };
            for along in fluxes {
                match calls.iter_mut().find(|call| call[0].shares_a_call_with(along)) {
                    Some(call) => call.push(along),
                    None => calls.push(vec![along]),
                }
            }
        }
        (calls.iter().map(|call| self.by_axis(call)).collect(), others)
    }

    /// One call, for terms that can share it.
    fn by_axis(&self, terms: &[Along]) -> TokenStream {
        let arm = |(axis, name): (usize, &&str)| {
            let crossing = terms.iter().filter(|along| along.flux.axis == Some(axis));
            let total = sum(crossing.map(|along| (along.sign, self.on_face(along.flux))));
            let name = format_ident!("{}", name.to_uppercase());
            (!total.is_empty()).then(|| quote!(::mgrid::Axis::#name => #total,))
        };
        let arms: Vec<_> = self.input.target.axes().iter().enumerate().filter_map(arm).collect();
        let other_axes = (arms.len() < 3).then(|| quote!(_ => 0f64,));
        let helper = if terms[0].is_diffusive() { quote!(diffusion) } else { quote!(div_flux) };
        let (level, index) = (self.level(terms[0].flux.unknown), &self.index);
        quote!(#level.#helper(#[inline(always)] |face| match face.axis() { #(#arms)* #other_axes }, #index))
    }

    /// The conductivity of a diffusive flux, and the whole of any other.
    fn on_face(&self, flux: &Flux) -> TokenStream {
        let product = self.product(&flux.factors, Place::Face { of: flux.unknown, mean: self.mean(flux) });
        match flux.form {
            Form::Advective(direction) => {
                let velocity = signed(direction, quote!(rate));
                quote!(({ let rate = #product; rate * face.upwind(#velocity) }))
            }
            Form::Diffusive | Form::General => product,
        }
    }

    /// In a stress such as `mu * (dz(u) + dx(w))`, both slopes must get one mean, or a rotation would strain.
    fn mean(&self, flux: &Flux) -> Mean {
        let is_stress = self.input.target.system && flux.factors.iter().any(|(_, factor)| factor.has_slope());
        match flux.form {
            Form::Diffusive => Mean::Harmonic,
            Form::General if is_stress => Mean::Harmonic,
            Form::General | Form::Advective(_) => Mean::Linear,
        }
    }
}
