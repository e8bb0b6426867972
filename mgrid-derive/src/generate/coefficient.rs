//! The struct's fields as `Coefficient`s.

use super::value::{Generator, Place};
use crate::shape::{as_array, pointee};
use crate::term::{Kind, Term};
use proc_macro2::{Ident, Literal, TokenStream};
use quote::{ToTokens, quote, quote_spanned};
use syn::ext::IdentExt;

/// The numbers that are not a `Coefficient` until they are cast.
const CAST: [&str; 11] = ["f32", "i8", "i16", "i32", "i64", "isize", "u8", "u16", "u32", "u64", "usize"];

impl Generator<'_> {
    /// A reference to a `Coefficient`, for a term of fields and numbers.
    pub(super) fn coefficient(&self, term: &Term) -> TokenStream {
        let term = term.bare();
        if let Kind::Field(name, subscripts) = &term.kind {
            return self.field(name, subscripts);
        }
        let (index, value, dimensions) = (&self.index, self.value(term, Place::Point), self.dimensions());
        if term.has_field() { quote!(&|[#index]: [isize; #dimensions]| #value) } else { quote!(&(#value)) }
    }

    /// A reference to a matrix of `Coefficient`s. One closure serves every entry, since they must be of one type.
    pub(super) fn tensor(&self, entries: &[Term]) -> TokenStream {
        let (index, dimensions) = (&self.index, self.dimensions());
        let numbers: Vec<_> = (0..entries.len()).map(Literal::usize_unsuffixed).collect();
        let rows = numbers.chunks(self.input.target.dimensions).map(|row| quote!([#(entry(#row)),*]));
        let values = entries.iter().map(|entry| self.value(entry, Place::Point));
        quote!(&{
            let entry = |number: usize| move |[#index]: [isize; #dimensions]| match number {
                #(#numbers => #values,)*
                _ => 0f64,
            };
            [#(#rows),*]
        })
    }

    fn dimensions(&self) -> Literal {
        Literal::usize_unsuffixed(self.input.target.dimensions)
    }

    fn field(&self, name: &Ident, subscripts: &[usize]) -> TokenStream {
        let (field, mut ty) = self.input.field(name).expect("the parser found the field");
        let (mut value, mut label) = (quote!(self.#field), name.unraw().to_string());
        for subscript in subscripts.iter().copied().map(Literal::usize_unsuffixed) {
            ty = &as_array(ty).expect("the parser found the array").elem;
            (value, label) = (quote!(#value[#subscript]), format!("{label}[{subscript}]"));
        }
        while let Some(target) = pointee(ty) {
            (value, ty) = (quote!(*#value), target);
        }
        if CAST.contains(&ty.to_token_stream().to_string().as_str()) {
            value = quote!((#value as f64));
        }
        // With this span, a field of the wrong type is reported where the operator names it.
        quote_spanned!(name.span()=> &::mgrid::__private::Named(#label, &#value))
    }
}
