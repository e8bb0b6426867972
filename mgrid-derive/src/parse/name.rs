//! Names: unknowns, coordinates and fields, and the entries of those that are vectors or tensors.

use super::arithmetic::{Parser, as_name, integer};
use crate::shape::as_array;
use crate::term::{Kind, Term};
use crate::vocabulary::nearest;
use proc_macro2::Ident;
use syn::ext::IdentExt;
use syn::{Expr, ExprIndex, Type};

impl Parser<'_> {
    pub(super) fn name(&mut self, name: &Ident) -> Kind {
        let text = name.unraw().to_string();
        if let Some(unknown) = self.input.unknown(&text) {
            Kind::Unknown(unknown)
        } else if let Some(axis) = self.input.target.axes().iter().position(|&axis| axis == text) {
            Kind::Coordinate(axis)
        } else if text == "pi" {
            Kind::Pi
        } else if let Some((_, ty)) = self.input.field(name) {
            self.entries(name, ty, Vec::new())
        } else {
            let (owner, cure) = (&self.input.item.ident, self.cure_for_name(&text));
            let what = if self.input.target.system { "field or unknown" } else { "field" };
            self.refuse(name, format!("`{owner}` has no {what} `{text}`. {cure}"))
        }
    }

    /// A field whose type is an array is the vector of its entries.
    fn entries(&mut self, name: &Ident, ty: &Type, subscripts: Vec<usize>) -> Kind {
        let Some(array) = as_array(ty) else { return Kind::Field(name.clone(), subscripts) };
        let length = integer(&array.len).map_or(self.input.target.dimensions, |length| length as usize);
        let entry = |n| Term::new(self.entries(name, &array.elem, [&subscripts[..], &[n]].concat()), name);
        Kind::Vector((0..length).map(entry).collect())
    }

    /// `v[0]`.
    pub(super) fn subscript(&mut self, indexed: &ExprIndex) -> Kind {
        let whole = self.term(&indexed.expr);
        match &whole.bare().kind {
            Kind::Invalid => Kind::Invalid,
            Kind::Vector(entries) => match integer(&indexed.index).and_then(|n| entries.get(n as usize)) {
                Some(entry) if entry.has_vector() => entry.kind.clone(),
                Some(entry) => Kind::Parenthesised(entry.clone().into()),
                None => {
                    let message = format!("there is no such entry. Use a number below {}.", entries.len());
                    self.refuse(&indexed.index, message)
                }
            },
            _ => self.refuse(
                indexed,
                "only a field whose type is written `[T; N]` takes a subscript. Any other is read at the point.",
            ),
        }
    }

    /// The unknown that an expression names, as the argument of a derivative.
    pub(super) fn unknown(&self, expr: &Expr) -> Option<usize> {
        self.input.unknown(&as_name(expr)?.unraw().to_string())
    }

    /// The name of the unknown whose equation this is, for examples in messages.
    pub(super) fn own_name(&self) -> &str {
        &self.input.equations[self.equation].unknown
    }

    fn cure_for_name(&self, name: &str) -> String {
        let target = self.input.target;
        let fields = self.input.fields.iter().map(|(field, _)| field.to_string());
        let unknowns = self.input.equations.iter().map(|equation| equation.unknown.clone());
        let built_in = ["pi"].iter().chain(target.axes()).map(|&name| name.to_owned());
        let known: Vec<_> = fields.chain(unknowns).chain(built_in).collect();
        if target.in_3d().axes().contains(&name) {
            format!("Add it, or use another coordinate: {}.", target.axes_in_words())
        } else if let Some(callee) = target.callee(name) {
            format!("Add it, or call the function: `{}`.", callee.example(name, self.own_name()))
        } else if let Some(nearest) = nearest(name, &known) {
            format!("Did you mean `{nearest}`?")
        } else {
            format!("Add it, or use one of {}.", known.join(", "))
        }
    }
}
