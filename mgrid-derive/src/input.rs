//! The struct that carries the derive: its fields and its attributes.

use crate::errors::Errors;
use crate::vocabulary::Target;
use proc_macro2::{Ident, TokenStream, TokenTree};
use syn::ext::IdentExt;
use syn::parse::{Parse, ParseStream};
use syn::{Data, DeriveInput, Token, Type};

pub struct Input<'a> {
    pub item: &'a DeriveInput,
    pub target: Target,
    pub fields: Vec<(&'a Ident, &'a Type)>,
    /// One for each unknown, in order.
    pub equations: Vec<Equation>,
}

pub struct Equation {
    pub unknown: String,
    /// What follows the `=`. If that is nothing, it has been reported.
    pub operator: TokenStream,
}

impl<'a> Input<'a> {
    pub fn read(item: &'a DeriveInput, target: Target, errors: &mut Errors) -> Self {
        let mut input = Self { item, target, fields: Vec::new(), equations: Vec::new() };
        input.read_equations(errors);
        input.read_fields(errors);
        input
    }

    pub fn field(&self, name: &Ident) -> Option<(&'a Ident, &'a Type)> {
        self.fields.iter().copied().find(|(field, _)| field.unraw() == name.unraw())
    }

    /// The number of the unknown with this name.
    pub fn unknown(&self, name: &str) -> Option<usize> {
        self.equations.iter().position(|equation| equation.unknown == name)
    }

    /// What a name stands for in an operator, if it is not free for a field or a further unknown.
    fn meaning(&self, name: &str) -> Option<&'static str> {
        match name {
            "pi" => Some("the constant"),
            "u" if !self.target.system => Some("the unknown"),
            _ if self.target.axes().contains(&name) => Some("a coordinate"),
            _ => self.unknown(name).map(|_| "an unknown"),
        }
    }

    fn read_fields(&mut self, errors: &mut Errors) {
        let not_a_struct =
            format!("`{}` is derived for structs only. Implement it by hand.", self.target.name());
        let fields = match &self.item.data {
            Data::Struct(data) => &data.fields,
            Data::Enum(data) => return errors.at(data.enum_token, not_a_struct),
            Data::Union(data) => return errors.at(data.union_token, not_a_struct),
        };
        self.fields = fields.iter().filter_map(|field| Some((field.ident.as_ref()?, &field.ty))).collect();
        for (field, _) in &self.fields {
            if let Some(meaning) = self.meaning(&field.unraw().to_string()) {
                errors.at(
                    field,
                    format!("`{field}` is {meaning} in the operator. Give the field another name."),
                );
            }
        }
        for attribute in fields.iter().flat_map(|field| &field.attrs).filter(is_ours) {
            errors.at(attribute, "a field takes no `mgrid` attribute. Put it on the struct.");
        }
    }

    fn read_equations(&mut self, errors: &mut Errors) {
        let (item, example, mut is_explained) = (self.item, self.target.example(), false);
        for attribute in item.attrs.iter().filter(is_ours) {
            match attribute
                .parse_args_with(|input: ParseStream| input.parse_terminated(Entry::parse, Token![,]))
            {
                Ok(entries) => {
                    is_explained |= !entries.is_empty();
                    entries.into_iter().for_each(|entry| self.add_equation(entry, errors));
                }
                Err(_) => {
                    is_explained = true;
                    errors
                        .at(&attribute.meta, format!("this attribute is malformed. Write it as {example}."));
                }
            }
        }
        if !is_explained {
            errors.at(&item.ident, format!("`{}` has no operator. Add one, such as {example}.", item.ident));
        }
    }

    fn add_equation(&mut self, Entry { key, unknown, value }: Entry, errors: &mut Errors) {
        let example = self.target.example();
        if key != "operator" {
            let message = format!("`{key}` is not an option. The only one is `operator`, as in {example}.");
            return errors.at(&key, message);
        }
        let name = match (&unknown, self.target.system) {
            (None, false) => "u".to_owned(),
            (Some(unknown), true) => unknown.unraw().to_string(),
            (None, true) => {
                return errors
                    .at(key, format!("each operator of a system names its unknown, as in {example}."));
            }
            (Some(unknown), false) => {
                let system = Target { system: true, ..self.target }.name();
                let cure = format!("Write `operator = ...` in terms of `u`, or derive `{system}`.");
                return errors.at(unknown, format!("only a system names its unknowns. {cure}"));
            }
        };
        let (written, culprit) = match &unknown {
            Some(unknown) => (format!("operator({name})"), unknown),
            None => ("operator".to_owned(), &key),
        };
        if self.unknown(&name).is_some() {
            return errors
                .at(culprit, format!("`{written}` is given twice. Keep one, with the sum of the terms."));
        }
        if let Some(meaning) = self.meaning(&name).filter(|_| self.target.system) {
            errors.at(
                culprit,
                format!("`{name}` is {meaning} in the operator. Give the unknown another name."),
            );
        }
        if value.is_empty() {
            errors.at(&key, format!("`{written}` has no equation. Write it as {example}."));
        }
        self.equations.push(Equation { unknown: name, operator: value });
    }
}

fn is_ours(attribute: &&syn::Attribute) -> bool {
    attribute.path().is_ident("mgrid")
}

/// `key(unknown) = value`, up to the next comma. Only the key is sure to be there.
struct Entry {
    key: Ident,
    unknown: Option<Ident>,
    value: TokenStream,
}

impl Parse for Entry {
    fn parse(input: ParseStream) -> syn::Result<Self> {
        let mut entry = Self { key: input.parse()?, unknown: None, value: TokenStream::new() };
        if input.peek(syn::token::Paren) {
            let inside;
            syn::parenthesized!(inside in input);
            entry.unknown = Some(inside.parse()?);
        }
        if input.parse::<Option<Token![=]>>()?.is_some() {
            while !input.is_empty() && !input.peek(Token![,]) {
                entry.value.extend([input.parse::<TokenTree>()?]);
            }
        }
        Ok(entry)
    }
}
