//! The `impl` block.

use super::value::{Generator, Place};
use crate::input::Input;
use crate::shape::innermost;
use crate::term::{Kind, Term};
use proc_macro2::{Ident, Literal, Span, TokenStream, TokenTree};
use quote::{ToTokens, format_ident, quote};
use syn::ext::IdentExt;
use syn::{Generics, parse_quote};

pub fn implementation(input: &Input, operators: &[Term]) -> TokenStream {
    let (name, dimensions) = (&input.item.ident, Literal::usize_unsuffixed(input.target.dimensions));
    let problem = format_ident!("{}", input.target.name());
    let generics = bounded_generics(input, operators);
    let (parameters, arguments, bounds) = generics.split_for_impl();

    let index = ["i", "j", "k"].map(|name| Ident::new(name, Span::call_site()));
    let index = &index[..input.target.dimensions];
    let generator = Generator { input, index: quote!(#(#index),*) };
    let values = operators.iter().map(|operator| generator.value(operator, Place::Point));

    let (level, count) =
        (quote!(::mgrid::Level<'_, #dimensions>), Literal::usize_unsuffixed(operators.len()));
    let (problem, views, output, body) = if input.target.system {
        (
            quote!(#problem<#count>),
            quote!(levels: &[#level; #count]),
            quote!([f64; #count]),
            quote!([#(#values),*]),
        )
    } else {
        (quote!(#problem), quote!(level: &#level), quote!(f64), quote!(#(#values)*))
    };
    quote! {
        #[automatically_derived]
        impl #parameters ::mgrid::#problem for #name #arguments #bounds {
            #[inline(always)]
            fn differential_operator(&self, #views, #(#index: isize),*) -> #output {
                #body
            }
        }
    }
}

/// The struct's generics, with the bounds that the implementation needs.
fn bounded_generics(input: &Input, operators: &[Term]) -> Generics {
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
    for &(field, ty) in &input.fields {
        let reads_it = |kind: &Kind| matches!(kind, Kind::Field(name, _) if name.unraw() == field.unraw());
        let (is_read, ty) = (operators.iter().any(|operator| operator.any(&reads_it)), innermost(ty));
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
