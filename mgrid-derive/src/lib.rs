//! Derives the problem traits of `mgrid` from an equation.
//!
//! Use it through `mgrid`, which re-exports the derives and documents the equations that they take.

mod check;
mod errors;
mod generate;
mod input;
mod parse;
mod shape;
mod term;
#[cfg(test)]
mod tests;
mod upwind;
mod vocabulary;

use errors::Errors;
use input::Input;
use proc_macro2::TokenStream;
use syn::{DeriveInput, Error};
use vocabulary::Target;

macro_rules! derives {
    ($($function:ident: $name:ident, $dimensions:literal, linear: $linear:literal, system: $system:literal;)*) => {$(
        #[doc = concat!("Implements `", stringify!($name), "` from the struct's `#[mgrid(...)]` attributes.")]
        #[proc_macro_derive($name, attributes(mgrid))]
        pub fn $function(item: proc_macro::TokenStream) -> proc_macro::TokenStream {
            let target = Target { dimensions: $dimensions, linear: $linear, system: $system };
            expand(&syn::parse_macro_input!(item), target).unwrap_or_else(Error::into_compile_error).into()
        }
    )*};
}

derives! {
    linear_1: LinearProblem1, 1, linear: true, system: false;
    linear_2: LinearProblem, 2, linear: true, system: false;
    linear_3: LinearProblem3, 3, linear: true, system: false;
    nonlinear_1: NonlinearProblem1, 1, linear: false, system: false;
    nonlinear_2: NonlinearProblem, 2, linear: false, system: false;
    nonlinear_3: NonlinearProblem3, 3, linear: false, system: false;
    linear_system_1: LinearSystem1, 1, linear: true, system: true;
    linear_system_2: LinearSystem, 2, linear: true, system: true;
    linear_system_3: LinearSystem3, 3, linear: true, system: true;
    nonlinear_system_1: NonlinearSystem1, 1, linear: false, system: true;
    nonlinear_system_2: NonlinearSystem, 2, linear: false, system: true;
    nonlinear_system_3: NonlinearSystem3, 3, linear: false, system: true;
}

fn expand(item: &DeriveInput, target: Target) -> syn::Result<TokenStream> {
    let mut errors = Errors::default();
    let input = Input::read(item, target, &mut errors);
    let mut operators = Vec::new();
    for equation in 0..input.equations.len() {
        let mut operator = parse::operator(&input, equation, &mut errors);
        check::operator(&input, equation, &operator, &mut errors);
        upwind::orient(&mut operator, equation);
        operators.push(operator);
    }
    errors.into_result().map(|()| generate::implementation(&input, &operators))
}
