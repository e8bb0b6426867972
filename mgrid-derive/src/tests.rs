//! The messages, the tokens that they point at, and the expansions.

use crate::expand;
use crate::vocabulary::Target;
use insta::assert_snapshot;
use std::fmt::Write;

const LINEAR: Target = Target { dimensions: 2, linear: true, system: false };
const NONLINEAR: Target = Target { dimensions: 2, linear: false, system: false };
const SYSTEM: Target = Target { system: true, ..LINEAR };

/// Each one-line item, with every error underlined as the compiler would.
fn errors(target: Target, items: &[impl AsRef<str>]) -> String {
    let mut report = String::new();
    for item in items.iter().map(AsRef::as_ref) {
        writeln!(report, "{item}").unwrap();
        for error in expand(&syn::parse_str(item).unwrap(), target).expect_err(item) {
            let (start, end) = (error.span().start().column, error.span().end().column);
            writeln!(report, "{}{} {error}", " ".repeat(start), "^".repeat(end - start)).unwrap();
        }
        writeln!(report).unwrap();
    }
    report
}

fn item(operator: &str) -> String {
    format!("#[mgrid(operator = {operator})] struct Heat {{ k: Field2, sigma: f64 }}")
}

fn expansion(target: Target, item: &str) -> String {
    let tokens = expand(&syn::parse_str(item).unwrap(), target).unwrap();
    prettyplease::unparse(&syn::parse2(tokens).unwrap())
}

#[test]
fn unknown_names() {
    let operators = [
        "laplacian(u) - sigam * u",
        "div(K * grad(u)) + density * u",
        "dxx(u) + dy(u) + y * u",
        "laplace(u) + dzx(u) + log(k) * u",
        "dvi(kk * grad(u))",
        "bessel(x) * u",
        "laplacian * u",
    ];
    assert_snapshot!(
        errors(LINEAR, &operators.map(item)) + &errors(Target { dimensions: 1, ..LINEAR }, &[item("dzz(u)")])
    );
}

#[test]
fn terms_that_are_not_linear() {
    let operators = [
        "laplacian(u) + u * u - abs(u) + 1 / u",
        "dxx(u) + u * (1 - u) + sigma * (u + 1).exp()",
        "div((1 + u) * grad(u)) + upwind_dx(u, u)",
        "laplacian(u) - sigma * sin(x) + k * (u - 1)",
        "k * x",
    ];
    assert_snapshot!(
        errors(LINEAR, &operators.map(item))
            + &errors(Target { dimensions: 3, ..LINEAR }, &[item("u.powi(2)")])
    );
}

#[test]
fn malformed_operators() {
    let operators = [
        "div(u^2 * grad(u)) + sigm * u",
        "u ** 2 + u % 2 + 2u + 1e999",
        "pow(u) + dx(u, x) + u.exp(2) + upwind_dz(u)",
        "dxx(k * u) + dx(k * u) + upwind_dx(u, k)",
        "grad(u) + div(k * u) + div(k / grad(u))",
        "div(grad(u) * grad(u)) + div(dxx(u) * grad(u))",
        "self.sigma * u + consts::PI * u + k[0] * u",
        "\"laplacian(u)\"",
        "laplacian(u) sigma",
        "laplacian(u) = sigma",
        "laplacian(u) +",
        "exp(x)",
    ];
    assert_snapshot!(errors(NONLINEAR, &operators.map(item)));
}

#[test]
fn malformed_items() {
    let items = [
        "struct Poisson;",
        "#[mgrid] struct Poisson;",
        "#[mgrid(operator)] struct Poisson;",
        "#[mgrid(equation = laplacian(u))] struct Poisson;",
        "#[mgrid(operator = dxx(u))] #[mgrid(operator = dzz(u))] struct Poisson;",
        "#[mgrid(operator = laplacian(u))] enum Poisson {}",
        "#[mgrid(operator = y * u)] struct Flow { u: f64, x: f64, y: f64, pi: f64 }",
        "#[mgrid(operator = k * u)] struct Flow { #[mgrid(skip)] k: f64 }",
    ];
    assert_snapshot!(errors(LINEAR, &items));
}

#[test]
fn linear_expansion() {
    let item = "#[mgrid(operator = -div(k * grad(u)) + sigma * u)] struct Diffusion<'a, S> { k: &'a Field2, sigma: S }";
    assert_snapshot!(expansion(LINEAR, item));
}

#[test]
fn anisotropic_expansion() {
    let item = item("dx(x * k * dx(u) / sigma) / x - dx(k * dx(u)) - dz((1 + pow(dz(u), 2)) * dz(u))");
    assert_snapshot!(expansion(NONLINEAR, &item));
}

#[test]
fn malformed_vectors_and_tensors() {
    let operators = [
        "laplacian(u) + v * u + t * u + v[2] * u + t[0] * u",
        "div([k, k, k] * u) + div([[k, 0], [k]] * grad(u)) + div([[k, 0], k] * grad(u))",
        "div(x * t * grad(u)) + div([[u, 0], [0, 1]] * grad(u))",
        "div(v * u + k * u) + div(k * (v * u + grad(u)) / sigma)",
        "div(t * u) + dx(grad(u)) + div(v * v * u)",
        "div(v * u * u - grad(u)) + div(v + grad(u)) + dx(exp(u)) + div(grad(k * u))",
    ];
    let item = |operator| {
        format!("#[mgrid(operator = {operator})] struct S {{ k: f64, v: [f64; 2], t: [[f64; 2]; 2] }}")
    };
    assert_snapshot!(errors(LINEAR, &operators.map(item)));
}

#[test]
fn malformed_systems() {
    let items = [
        "struct Pair;",
        "#[mgrid(operator = laplacian(u))] struct Pair;",
        "#[mgrid(operator(a, b) = laplacian(a))] struct Pair;",
        "#[mgrid(operator(a) = dxx(a), operator(a) = dzz(a), operator(b))] struct Pair;",
        "#[mgrid(operator(x) = dxx(x), operator(k) = dxx(k))] struct Pair { k: f64 }",
        "#[mgrid(operator(a) = laplacian(b), operator(b) = b + u + dxx(a * b) + dzz)] struct Pair;",
        "#[mgrid(operator(salt) = dxx(salt) + haet, operator(heat) = heat + grad(salt))] struct Pair;",
        "#[mgrid(operator(a) = dxx(a) + a * b + 1, operator(b) = div(b * grad(a)))] struct Pair;",
    ];
    assert_snapshot!(
        errors(SYSTEM, &items) + &errors(LINEAR, &["#[mgrid(operator(a) = dxx(a))] struct One;"])
    );
}

#[test]
fn transport_expansion() {
    let item = "#[mgrid(operator = div(v * u - [[a, 1], [1, a]] / mu * grad(u)))]
        struct Plume<'a, V> { v: &'a [V; 2], a: Field2, mu: f64 }";
    assert_snapshot!(expansion(LINEAR, item));
}

#[test]
fn system_expansion() {
    let item =
        "#[mgrid(operator(u) = dx(e * dx(u) - alpha * p) + dz(e * (dz(u) + dx(p))), operator(p) = p + dx(u))]
        struct Coupled { e: Field2, alpha: f64 }";
    assert_snapshot!(expansion(SYSTEM, item));
}
