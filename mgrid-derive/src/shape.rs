//! What a field's type shows of it. A macro sees only how the type is spelled.

use syn::{GenericArgument, PathArguments, Type};

/// What a reference or an `Arc` points to. A `&dyn Fn` is a coefficient as it stands.
pub fn pointee(ty: &Type) -> Option<&Type> {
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

/// The array `[T; N]` that a type is, or points to.
pub fn as_array(ty: &Type) -> Option<&syn::TypeArray> {
    match ty {
        Type::Array(array) => Some(array),
        Type::Group(group) => as_array(&group.elem),
        _ => as_array(pointee(ty)?),
    }
}

/// The type of the coefficients in a field, inside any pointers and arrays.
pub fn innermost(ty: &Type) -> &Type {
    as_array(ty).map(|array| &*array.elem).or_else(|| pointee(ty)).map_or(ty, innermost)
}
