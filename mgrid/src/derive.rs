//! The derives, and the manual of the equations that they take.

/// Implements [`LinearProblem`](trait@crate::LinearProblem) from an equation.
///
/// ```
/// use mgrid::prelude::*;
///
/// #[derive(LinearProblem)]
/// #[mgrid(operator = -div(k * grad(u)) + sigma * u)]
/// struct Diffusion {
///     k: Field2,
///     sigma: f64,
/// }
/// ```
///
/// The operator is the left side of `L u = source`. It becomes the calls on [`Level`](crate::Level)
/// that you would write by hand, and `relax` keeps its default. The other five derives take the
/// same equations.
///
/// # Names
///
/// | Name | Meaning |
/// |---|---|
/// | `u` | The unknown |
/// | `x`, `y`, `z` | The coordinates: x in 1D, x and z in 2D, all three in 3D |
/// | `pi` | 3.14159... |
/// | Any other | A field of the struct |
///
/// A field is a number or any other [`Coefficient`](crate::Coefficient), such as a
/// [`Field`](crate::Field) or an array of the grid's shape. It may be behind a reference or an
/// `Arc`, or of a generic type. It may not be called `u`, `pi` or after a coordinate.
///
/// ```
/// use mgrid::{ndarray::Array2, prelude::*};
///
/// #[derive(LinearProblem)]
/// #[mgrid(operator = laplacian(u) - pow(mode * pi, 2) * k * u + drift * dz(u))]
/// struct Mode<'a, V> {
///     mode: u32,
///     k: &'a Array2<f64>,
///     drift: V,
/// }
/// ```
///
/// # Arithmetic
///
/// Numbers, `+ - * /`, unary minus and parentheses are Rust's, but every number is an `f64`, so
/// `1 / 2` is a half. Any call can be written as a method: `u.exp()`, `u.powi(2)`, `k.max(0)`.
///
/// | Arguments | Functions |
/// |---|---|
/// | One | `exp`, `ln`, `log10`, `sqrt`, `cbrt`, `abs`, `signum` |
/// | One | `sin`, `cos`, `tan`, `asin`, `acos`, `atan`, `sinh`, `cosh`, `tanh` |
/// | Two | `pow` (also `powi` and `powf`), `min`, `max`, `hypot`, `atan2` |
///
/// # Derivatives
///
/// Each exists for the axes of the problem's dimension.
///
/// | Written | Meaning |
/// |---|---|
/// | `dx(u)`, `dy(u)`, `dz(u)` | Central first derivatives |
/// | `dxx(u)`, `dyy(u)`, `dzz(u)`, `laplacian(u)` | Second derivatives, and their sum |
/// | `dxy(u)`, `dxz(u)`, `dyz(u)` | Mixed derivatives |
/// | `upwind_dx(v, u)` and so on | A first derivative from the side that `v` comes from. Advection is `v * upwind_dx(v, u)` |
/// | `div(k * grad(u))` | Conservative diffusion |
/// | `dx(k * dx(u))` and so on | Conservative diffusion along one axis |
///
/// # Conservative diffusion
///
/// The flux is any product or quotient with `grad(u)` as one factor. The other factors are the
/// conductivity, which is evaluated on the [`Face`](crate::Face)s between the points:
///
/// - The factors made of fields get one harmonic mean together, which keeps the flux right across
///   a jump. Fields inside another factor, as in `(1 + beta * u)`, get their own. A harmonic mean
///   needs values of one sign.
/// - Coordinates are those of the face.
/// - In a nonlinear problem, `u` and its first derivatives are taken on the face.
///
/// ```
/// use mgrid::prelude::*;
///
/// /// Pressure in cylindrical coordinates, with x as the radius.
/// #[derive(LinearProblem)]
/// #[mgrid(operator = div(x * grad(u) / density) / x)]
/// struct Pressure {
///     density: Field2,
/// }
/// ```
///
/// # Mistakes
///
/// An unknown name, a term that is not linear in `u` and a term without `u` are compile errors on
/// the tokens at fault. A term without `u` belongs in the source.
///
/// ```compile_fail
/// #[derive(mgrid::LinearProblem)]
/// #[mgrid(operator = laplacian(u) + u * u)]
/// //                                ^^^^^ this is not linear in `u`. Derive `NonlinearProblem` instead.
/// struct Reaction;
/// ```
///
pub use mgrid_derive::LinearProblem;

/// [`LinearProblem`](derive@crate::LinearProblem) along x.
///
/// ```
/// #[derive(mgrid::LinearProblem1)]
/// #[mgrid(operator = -epsilon * dxx(u) + speed * upwind_dx(speed, u))]
/// struct BoundaryLayer {
///     epsilon: f64,
///     speed: f64,
/// }
/// ```
///
pub use mgrid_derive::LinearProblem1;

/// [`LinearProblem`](derive@crate::LinearProblem) over (x, y, z).
///
/// ```
/// use mgrid::prelude::*;
///
/// #[derive(LinearProblem3)]
/// #[mgrid(operator = dx(k * dx(u)) + dy(k * dy(u)) + dz(k_vertical * dz(u)))]
/// struct Darcy<'a> {
///     k: &'a Field3,
///     k_vertical: &'a Field3,
/// }
/// ```
///
pub use mgrid_derive::LinearProblem3;

/// Implements [`NonlinearProblem`](trait@crate::NonlinearProblem) from an equation.
///
/// The equations are those of [`LinearProblem`](derive@crate::LinearProblem), but `u` may appear in
/// any way, and a term may be without it.
///
/// ```
/// #[derive(mgrid::NonlinearProblem)]
/// #[mgrid(operator = div(grad(u) / sqrt(1 + pow(dx(u), 2) + pow(dz(u), 2))))]
/// struct MinimalSurface;
/// ```
///
pub use mgrid_derive::NonlinearProblem;

/// [`NonlinearProblem`](derive@crate::NonlinearProblem) along x.
///
/// ```
/// #[derive(mgrid::NonlinearProblem1)]
/// #[mgrid(operator = dxx(u) + lambda * u.exp())]
/// struct Bratu {
///     lambda: f64,
/// }
/// ```
///
pub use mgrid_derive::NonlinearProblem1;

/// [`NonlinearProblem`](derive@crate::NonlinearProblem) over (x, y, z).
///
/// ```
/// #[derive(mgrid::NonlinearProblem3)]
/// #[mgrid(operator = -div(k * (1 + u * u) * grad(u)))]
/// struct Conduction {
///     k: mgrid::Field3,
/// }
/// ```
///
pub use mgrid_derive::NonlinearProblem3;
