//! The struct's fields as `Coefficient`s.

use super::{Generator, Place};
use crate::input::Input;
use crate::term::{Kind, Term};
use proc_macro2::{Ident, Literal, TokenStream, TokenTree};
use quote::{ToTokens, quote, quote_spanned};
use syn::ext::IdentExt;
use syn::{GenericArgument, Generics, PathArguments, Type, parse_quote};

/// The numbers that are not a `Coefficient` until they are cast.
const CAST: [&str; 11] = ["f32", "i8", "i16", "i32", "i64", "isize", "u8", "u16", "u32", "u64", "usize"];

impl Generator<'_> {
    /// A reference to a `Coefficient`, for a term of fields and numbers.
    pub(super) fn coefficient(&self, term: &Term) -> TokenStream {
        match &term.kind {
            Kind::Field(name) => self.field(name),
            Kind::Parenthesised(inner) => self.coefficient(inner),
            _ => {
                let (index, value) = (&self.index, self.value(term, Place::Point));
                let dimensions = Literal::usize_unsuffixed(self.input.target.dimensions);
                if term.has_field() {
                    quote!(&|[#index]: [isize; #dimensions]| #value)
                } else {
                    quote!(&(#value))
                }
            }
        }
    }

    fn field(&self, name: &Ident) -> TokenStream {
        let (field, mut ty) = self.input.field(name).expect("the parser found the field");
        let mut value = quote!(self.#field);
        while let Some(target) = pointee(ty) {
            (value, ty) = (quote!(*#value), target);
        }
        if CAST.contains(&ty.to_token_stream().to_string().as_str()) {
            value = quote!((#value as f64));
        }
        // With this span, a field of the wrong type is reported where the operator names it.
        let label = name.unraw().to_string();
        quote_spanned!(name.span()=> &::mgrid::__private::Named(#label, &#value))
    }
}

/// What a reference or an `Arc` points to. A `&dyn Fn` is a coefficient as it stands.
fn pointee(ty: &Type) -> Option<&Type> {
    let target = match ty {
        Type::Group(group) => return pointee(&group.elem),
        Type::Reference(reference) => &*reference.elem,
        Type::Path(path) => {
            let last = path.path.segments.last().filter(|last| last.ident == "Arc")?;
            let PathArguments::AngleBracketed(arguments) = &last.arguments else { return None };
            let GenericArgument::Type(target) = arguments.args.first()? else { return None };
            target
        }
        _ => return None,
    };
    let inside = if let Type::Paren(parenthesised) = target { &*parenthesised.elem } else { target };
    (!matches!(inside, Type::TraitObject(_))).then_some(target)
}

/// The struct's generics, with the bounds that the implementation needs.
pub(super) fn bounded_generics(input: &Input, operator: &Term) -> Generics {
    let mut generics = input.item.generics.clone();
    let types = input.item.generics.type_params().map(|parameter| &parameter.ident);
    let parameters: Vec<_> =
        types.chain(input.item.generics.const_params().map(|parameter| &parameter.ident)).collect();
    if parameters.is_empty() {
        return generics;
    }
    let bounds = &mut generics.make_where_clause().predicates;
    bounds.push(parse_quote!(Self: ::core::marker::Sync));
    let dimensions = Literal::usize_unsuffixed(input.target.dimensions);
    for &(field, mut ty) in &input.fields {
        while let Some(target) = pointee(ty) {
            ty = target;
        }
        let is_read =
            operator.any(&|kind| matches!(kind, Kind::Field(name) if name.unraw() == field.unraw()));
        if is_read && mentions(ty.to_token_stream(), &parameters) {
            bounds.push(parse_quote!(#ty: ::mgrid::Coefficient<#dimensions>));
        }
    }
    generics
}

fn mentions(tokens: TokenStream, names: &[&Ident]) -> bool {
    tokens.into_iter().any(|token| match token {
        TokenTree::Ident(name) => names.contains(&&name),
        TokenTree::Group(group) => mentions(group.stream(), names),
        _ => false,
    })
}
