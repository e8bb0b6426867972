//! Every mistake so far, so that one compilation shows them all.

use quote::ToTokens;
use syn::Error;

#[derive(Default)]
pub struct Errors(Option<Error>);

impl Errors {
    pub fn at(&mut self, culprit: impl ToTokens, message: impl std::fmt::Display) {
        self.push(Error::new_spanned(culprit, message));
    }

    /// A factor that was multiplied into a sum is met once for each term, but reported once.
    pub fn push(&mut self, error: Error) {
        let key = |error: &Error| format!("{:?} {error}", error.span());
        match &mut self.0 {
            Some(earlier) if (&*earlier).into_iter().any(|other| key(&other) == key(&error)) => {}
            Some(earlier) => earlier.combine(error),
            None => self.0 = Some(error),
        }
    }

    pub fn into_result(self) -> syn::Result<()> {
        self.0.map_or(Ok(()), Err)
    }
}
