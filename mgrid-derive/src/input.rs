//! The struct that carries the derive: its fields and its attribute.

use crate::Errors;
use crate::vocabulary::Target;
use proc_macro2::{Ident, TokenStream, TokenTree};
use syn::ext::IdentExt;
use syn::parse::ParseStream;
use syn::{Data, DeriveInput, Token, Type};

const EXAMPLE: &str = "`#[mgrid(operator = laplacian(u))]`";

pub struct Input<'a> {
    pub item: &'a DeriveInput,
    pub target: Target,
    pub fields: Vec<(&'a Ident, &'a Type)>,
    /// What follows `operator =`. Its absence has been reported.
    pub operator: Option<TokenStream>,
}

impl<'a> Input<'a> {
    pub fn read(item: &'a DeriveInput, target: Target, errors: &mut Errors) -> Self {
        Self { item, target, fields: fields(item, target, errors), operator: operator(item, errors) }
    }

    pub fn field(&self, name: &Ident) -> Option<(&'a Ident, &'a Type)> {
        self.fields.iter().copied().find(|(field, _)| field.unraw() == name.unraw())
    }
}

fn fields<'a>(item: &'a DeriveInput, target: Target, errors: &mut Errors) -> Vec<(&'a Ident, &'a Type)> {
    let not_a_struct = format!("`{}` is derived for structs only. Implement it by hand.", target.name());
    let mut named = Vec::new();
    match &item.data {
        Data::Struct(data) => {
            named.extend(data.fields.iter().filter_map(|field| Some((field.ident.as_ref()?, &field.ty))));
        }
        Data::Enum(data) => errors.at(data.enum_token, not_a_struct),
        Data::Union(data) => errors.at(data.union_token, not_a_struct),
    }
    for (field, _) in &named {
        let meaning = match field.unraw().to_string().as_str() {
            "u" => "the unknown",
            "pi" => "the constant",
            name if target.axes().contains(&name) => "a coordinate",
            _ => continue,
        };
        errors.at(field, format!("`{field}` is {meaning} in the operator. Give the field another name."));
    }
    for attribute in inner_attributes(&item.data).filter(|attribute| attribute.path().is_ident("mgrid")) {
        errors.at(attribute, "a field takes no `mgrid` attribute. Put it on the struct.");
    }
    named
}

fn inner_attributes(data: &Data) -> impl Iterator<Item = &syn::Attribute> {
    let fields = if let Data::Struct(data) = data { Some(&data.fields) } else { None };
    fields.into_iter().flatten().flat_map(|field| &field.attrs)
}

fn operator(item: &DeriveInput, errors: &mut Errors) -> Option<TokenStream> {
    let (mut operator, mut explained) = (None, false);
    for attribute in item.attrs.iter().filter(|attribute| attribute.path().is_ident("mgrid")) {
        let Ok(entries) =
            attribute.parse_args_with(|input: ParseStream| input.parse_terminated(entry, Token![,]))
        else {
            errors.at(&attribute.meta, format!("this attribute is malformed. Write it as {EXAMPLE}."));
            explained = true;
            continue;
        };
        for (key, value) in entries {
            explained = true;
            if key != "operator" {
                errors.at(
                    &key,
                    format!("`{key}` is not an option. The only one is `operator`, as in {EXAMPLE}."),
                );
            } else if value.is_empty() {
                errors.at(key, format!("`operator` has no equation. Write it as {EXAMPLE}."));
            } else if operator.is_some() {
                errors.at(key, "`operator` is given twice. Keep one, with the sum of the terms.");
            } else {
                operator = Some(value);
            }
        }
    }
    if !explained {
        errors.at(&item.ident, format!("`{}` has no operator. Add one, such as {EXAMPLE}.", item.ident));
    }
    operator
}

/// `key` or `key = tokens`, up to the next comma.
fn entry(input: ParseStream) -> syn::Result<(Ident, TokenStream)> {
    let (key, mut value) = (input.parse()?, TokenStream::new());
    if input.parse::<Option<Token![=]>>()?.is_some() {
        while !input.is_empty() && !input.peek(Token![,]) {
            value.extend([input.parse::<TokenTree>()?]);
        }
    }
    Ok((key, value))
}
