//! Derives the problem traits of `mgrid` from an equation.
//!
//! Use it through `mgrid`, which re-exports the derives and documents the equations that they take.

mod check;
mod generate;
mod input;
mod parse;
mod term;
#[cfg(test)]
mod tests;
mod vocabulary;

use input::Input;
use proc_macro2::TokenStream;
use quote::ToTokens;
use syn::{DeriveInput, Error};
use vocabulary::Target;

macro_rules! derives {
    ($($function:ident: $name:ident, $dimensions:literal, linear: $linear:literal;)*) => {$(
        #[doc = concat!("Implements `", stringify!($name), "` from `#[mgrid(operator = ...)]`.")]
        #[proc_macro_derive($name, attributes(mgrid))]
        pub fn $function(item: proc_macro::TokenStream) -> proc_macro::TokenStream {
            let target = Target { dimensions: $dimensions, linear: $linear };
            expand(&syn::parse_macro_input!(item), target).unwrap_or_else(Error::into_compile_error).into()
        }
    )*};
}

derives! {
    linear_1: LinearProblem1, 1, linear: true;
    linear_2: LinearProblem, 2, linear: true;
    linear_3: LinearProblem3, 3, linear: true;
    nonlinear_1: NonlinearProblem1, 1, linear: false;
    nonlinear_2: NonlinearProblem, 2, linear: false;
    nonlinear_3: NonlinearProblem3, 3, linear: false;
}

fn expand(item: &DeriveInput, target: Target) -> syn::Result<TokenStream> {
    let mut errors = Errors::default();
    let input = Input::read(item, target, &mut errors);
    let operator = parse::operator(&input, &mut errors);
    check::dependence_on_u(&operator, target, &mut errors);
    errors.0.map_or_else(|| Ok(generate::implementation(&input, &operator)), Err)
}

/// Every mistake so far, so that one compilation shows them all.
#[derive(Default)]
struct Errors(Option<Error>);

impl Errors {
    fn at(&mut self, culprit: impl ToTokens, message: impl std::fmt::Display) {
        self.push(Error::new_spanned(culprit, message));
    }

    fn push(&mut self, error: Error) {
        match &mut self.0 {
            Some(earlier) => earlier.combine(error),
            None => self.0 = Some(error),
        }
    }
}
