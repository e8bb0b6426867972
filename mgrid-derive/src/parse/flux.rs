//! The divergence of a flux, taken apart into diffusion, advection and the rest.

use super::arithmetic::Parser;
use crate::term::{Factor, Flux, Form, Kind, Role, Sign, Term};
use proc_macro2::TokenStream;
use syn::Expr;

/// A flux, or one term of it, as a flat product.
#[derive(Clone)]
struct Product {
    sign: Sign,
    factors: Vec<Factor>,
    /// What errors about it point at.
    tokens: TokenStream,
}

/// Terms to be added up.
type Parts = Vec<(Sign, Term)>;

impl Product {
    fn of(term: &Term) -> Self {
        Self { sign: Sign::Plus, factors: Vec::new(), tokens: term.tokens.clone() }.times(term)
    }

    /// Takes a further factor apart, through parentheses and minus signs. A divisor stays whole.
    fn times(mut self, term: &Term) -> Self {
        match &term.bare().kind {
            Kind::Negated(inner) => return self.signed(Sign::Minus).times(inner),
            Kind::Product(factors) => {
                for (role, factor) in factors {
                    match role {
                        Role::Multiplier => self = self.times(factor),
                        Role::Divisor => self.factors.push((Role::Divisor, factor.clone())),
                    }
                }
            }
            Kind::Sum(_) => {
                let sum = Kind::Parenthesised(term.bare().clone().into());
                self.factors.push((Role::Multiplier, Term::new(sum, &term.tokens)));
            }
            _ => self.factors.push((Role::Multiplier, term.clone())),
        }
        self
    }

    fn signed(self, sign: Sign) -> Self {
        Self { sign: self.sign.times(sign), ..self }
    }

    /// Removes the last multiplier from which `pick` takes something.
    fn take<T>(&mut self, pick: impl Fn(&Term) -> Option<T>) -> Option<T> {
        let multipliers = self.factors.iter().enumerate().filter(|(_, (role, _))| *role == Role::Multiplier);
        let picked = |(place, (_, factor)): (usize, &Factor)| Some((place, pick(factor.bare())?));
        let (place, taken) = multipliers.rev().find_map(picked)?;
        self.factors.remove(place);
        Some(taken)
    }

    /// Removes an unknown's gradient, or its slope along an axis: that of `own`, if there are several.
    fn take_slope(&mut self, axis: Option<usize>, own: usize) -> Option<usize> {
        let unknown = |factor: &Term| match factor.kind {
            Kind::Gradient(unknown) if axis.is_none() => Some(unknown),
            Kind::Slope { unknown, axis: along } if axis == Some(along) => Some(unknown),
            _ => None,
        };
        self.take(|factor| unknown(factor).filter(|&unknown| unknown == own)).or_else(|| self.take(unknown))
    }

    fn take_vector(&mut self) -> Option<Term> {
        self.take(|factor| matches!(factor.kind, Kind::Vector(_)).then(|| factor.clone()))
    }

    /// Multiplies out a factor that is a sum and passes the test.
    fn multiplied_out(&self, test: impl Fn(&Term) -> bool) -> Option<Vec<Self>> {
        let mut rest = self.clone();
        let terms = rest.take(|factor| match &factor.kind {
            Kind::Sum(terms) if test(factor) => Some(terms.clone()),
            _ => None,
        })?;
        let with = |(sign, term): &(Sign, Term)| {
            Self { tokens: term.tokens.clone(), ..rest.clone() }.signed(*sign).times(term)
        };
        Some(terms.iter().map(with).collect())
    }

    fn into_part(self, kind: impl FnOnce(Vec<Factor>) -> Kind) -> Parts {
        vec![(self.sign, Term::new(kind(self.factors), self.tokens))]
    }

    fn into_flux(self, form: Form, unknown: usize, axis: Option<usize>) -> Parts {
        self.into_part(|factors| Kind::Divergence(Flux { form, unknown, axis, factors }))
    }
}

impl Parser<'_> {
    /// `div(flux)`, or `dx(flux)` along one axis.
    pub(super) fn divergence(&mut self, axis: Option<usize>, flux: &Expr) -> Kind {
        self.in_flux = true;
        let product = Product::of(&self.term(flux));
        self.in_flux = false;

        let parts = match axis {
            Some(axis) => self.component(product, axis),
            None => self.vector(product),
        };
        match &parts[..] {
            [(Sign::Plus, only)] => only.kind.clone(),
            [(Sign::Minus, only)] => Kind::Negated(only.clone().into()),
            _ => Kind::Parenthesised(Term::new(Kind::Sum(parts), flux).into()),
        }
    }

    fn vector(&mut self, mut flux: Product) -> Parts {
        if let Some(unknown) = flux.take_slope(None, self.equation) {
            return match flux.take_vector() {
                Some(tensor) if tensor.parts().into_iter().any(Term::has_vector) => {
                    self.tensor_diffusion(flux, &tensor, unknown)
                }
                Some(diagonal) => self.by_axis(flux, &diagonal, |_, along, axis| {
                    along.into_flux(Form::Diffusive, unknown, Some(axis))
                }),
                None => flux.into_flux(Form::Diffusive, unknown, None),
            };
        }
        if let Some(vector) = flux.take_vector() {
            return self.by_axis(flux, &vector, Self::component);
        }
        if let Some(terms) = flux.multiplied_out(Term::has_vector) {
            return terms.into_iter().flat_map(|term| self.vector(term)).collect();
        }
        if !flux.factors.iter().any(|(_, factor)| factor.is_invalid()) {
            let u = self.own_name();
            let message = format!(
                "`div` takes a vector, such as `k * grad({u})`, `[a, b] * {u}`, or `v * {u}` for a field whose \
                 type is written `[T; {}]`.",
                self.input.target.dimensions
            );
            self.errors.at(&flux.tokens, message);
        }
        invalid(flux)
    }

    /// The parts of `flux` times each entry of a vector.
    fn by_axis(
        &mut self,
        flux: Product,
        vector: &Term,
        parts: impl Fn(&Self, Product, usize) -> Parts,
    ) -> Parts {
        let Some(entries) = self.one_for_each_axis(vector) else { return invalid(flux) };
        let along = |(axis, entry)| parts(self, flux.clone().times(entry), axis);
        entries.into_iter().enumerate().flat_map(along).collect()
    }

    fn component(&self, mut flux: Product, axis: usize) -> Parts {
        let own = self.equation;
        if let Some(unknown) = flux.take_slope(Some(axis), own) {
            return flux.into_flux(Form::Diffusive, unknown, Some(axis));
        }
        // A flux with a slope in it is no advection, even if the unknown is one of its factors.
        let has_slope = flux.factors.iter().any(|(_, factor)| factor.has_slope());
        let is_own = |factor: &Term| matches!(factor.kind, Kind::Unknown(unknown) if unknown == own);
        if !has_slope && flux.take(|factor| is_own(factor).then_some(())).is_some() {
            return flux.into_flux(Form::Advective(Sign::Plus), own, Some(axis));
        }
        let is_whole = flux.factors.len() == 1;
        let hides_a_form =
            |sum: &Term| is_whole || if has_slope { sum.has_slope() } else { sum.has_unknown() };
        match flux.multiplied_out(hides_a_form) {
            Some(terms) => terms.into_iter().flat_map(|term| self.component(term, axis)).collect(),
            None => flux.into_flux(Form::General, own, Some(axis)),
        }
    }

    /// The other factors go into each entry, so that the matrix stays symmetric.
    fn tensor_diffusion(&mut self, flux: Product, tensor: &Term, unknown: usize) -> Parts {
        let Some(rows) = self.one_for_each_axis(tensor) else { return invalid(flux) };
        let rows: Option<Vec<_>> = rows.into_iter().map(|row| self.one_for_each_axis(row.bare())).collect();
        let Some(entries) = rows.map(|rows| rows.concat()) else { return invalid(flux) };
        let mut everything = entries.iter().copied().chain(flux.factors.iter().map(|(_, factor)| factor));
        if let Some(culprit) = everything.find(|term| !term.is_material()) {
            let cure = "Store its values in a field, or write the flux along each axis.";
            self.errors.at(&culprit.tokens, format!("a tensor is made of fields and numbers alone. {cure}"));
            return invalid(flux);
        }
        flux.into_part(|factors| {
            let scaled = |entry: &Term| {
                let entry = Term::new(Kind::Parenthesised(entry.clone().into()), &entry.tokens);
                Term::product([vec![(Role::Multiplier, entry)], factors.clone()].concat())
            };
            Kind::TensorDiffusion { unknown, entries: entries.into_iter().map(scaled).collect() }
        })
    }

    fn one_for_each_axis<'t>(&mut self, vector: &'t Term) -> Option<Vec<&'t Term>> {
        let target = self.input.target;
        let entries = if matches!(vector.kind, Kind::Vector(_)) { vector.parts() } else { vec![vector] };
        if entries.len() != target.dimensions {
            let (length, axes) = (entries.len(), target.axes_in_words());
            self.errors.at(
                &vector.tokens,
                format!("this has length {length}. Give one entry for each axis: {axes}."),
            );
        }
        (entries.len() == target.dimensions).then_some(entries)
    }
}

fn invalid(flux: Product) -> Parts {
    flux.into_part(|_| Kind::Invalid)
}
