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
/// that you would write by hand, and `relax` keeps its default. The other derives take the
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
/// A field whose type is written `[T; N]` is a vector, with entries `v[0]`, `v[1]` and so on, and
/// `[[T; N]; N]` is a tensor. A type alias hides that from the derive. Both can also be written out,
/// as in `[z, -x]` and `[[a, b], [b, c]]`.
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
/// | `div(K * grad(u))` | The same with a tensor, or with a vector that holds its diagonal |
/// | `div(v * u)`, `dx(v * u)` and so on | Conservative advection, by first-order upwind fluxes |
/// | `div` or `dx` of anything else | The balance of that flux, from central values on the faces |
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
/// # Other fluxes
///
/// A flux may be a sum, and each term gets its own scheme. The factors beside `u` are a velocity.
/// Its fields are interpolated linearly to the faces, unless they are arrays on the faces already.
/// Which way is upwind follows from the signs as written, taking the conductivity as positive: both
/// `div(v * u - k * grad(u))` and `div(k * grad(u) - v * u)` carry `u` along `v`.
///
/// A tensor, and whatever multiplies it, is made of fields and numbers alone.
///
/// ```
/// use mgrid::prelude::*;
///
/// /// A solute in layered rock.
/// #[derive(LinearProblem)]
/// #[mgrid(operator = div(velocity * u - dispersion * grad(u)) + decay * u)]
/// struct Plume {
///     velocity: [Field2; 2],
///     dispersion: [[f64; 2]; 2],
///     decay: f64,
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

/// Implements [`LinearSystem`](trait@crate::LinearSystem) from an equation for each unknown.
///
/// `operator(name) = ...` names an unknown and gives its equation, which must involve it. Their order
/// is that of the solver's sources, solutions and sides. The equations are those of
/// [`LinearProblem`](derive@crate::LinearProblem), with these names in place of `u`.
///
/// ```
/// /// A hinged plate: its bending moment, and its deflection.
/// #[derive(mgrid::LinearSystem)]
/// #[mgrid(operator(m) = laplacian(m))]
/// #[mgrid(operator(w) = stiffness * laplacian(w) - m)]
/// struct Plate {
///     stiffness: f64,
/// }
/// ```
///
/// A flux may hold any of the unknowns and their first derivatives. Only the equation's own unknown
/// is taken from upwind. Fields that multiply a derivative get the harmonic mean, so each must keep
/// one sign. Written in this form, elasticity takes a traction as a `Condition::flux`:
///
/// ```
/// #[derive(mgrid::LinearSystem)]
/// #[mgrid(operator(u) = dx((lambda + 2 * mu) * dx(u) + lambda * dz(w)) + dz(mu * (dz(u) + dx(w))))]
/// #[mgrid(operator(w) = dx(mu * (dz(u) + dx(w))) + dz(lambda * dx(u) + (lambda + 2 * mu) * dz(w)))]
/// struct Elasticity {
///     lambda: mgrid::Field2,
///     mu: mgrid::Field2,
/// }
/// ```
///
pub use mgrid_derive::LinearSystem;

/// [`LinearSystem`](derive@crate::LinearSystem) along x.
///
/// ```
/// #[derive(mgrid::LinearSystem1)]
/// #[mgrid(operator(hot) = dx(speed * hot - dx(hot)) + exchange * (hot - cold))]
/// #[mgrid(operator(cold) = dx(-speed * cold - dx(cold)) + exchange * (cold - hot))]
/// struct CounterFlow {
///     speed: f64,
///     exchange: f64,
/// }
/// ```
///
pub use mgrid_derive::LinearSystem1;

/// [`LinearSystem`](derive@crate::LinearSystem) over (x, y, z).
///
/// ```
/// #[derive(mgrid::LinearSystem3)]
/// #[mgrid(operator(fast) = -div(d[0] * grad(fast)) + removal * fast)]
/// #[mgrid(operator(slow) = -div(d[1] * grad(slow)) + absorption * slow - removal * fast)]
/// struct Neutrons {
///     d: [mgrid::Field3; 2],
///     removal: f64,
///     absorption: f64,
/// }
/// ```
///
pub use mgrid_derive::LinearSystem3;

/// Implements [`NonlinearSystem`](trait@crate::NonlinearSystem) from an equation for each unknown.
///
/// It is written as [`LinearSystem`](derive@crate::LinearSystem) is, but the unknowns may appear in
/// any way, and a term may be without them.
///
/// ```
/// /// An implicit step, whose sources are the old `u` and `v` over `dt`.
/// #[derive(mgrid::NonlinearSystem)]
/// #[mgrid(operator(u) = u / dt - 2e-5 * laplacian(u) + u * v * v - feed * (1 - u))]
/// #[mgrid(operator(v) = v / dt - 1e-5 * laplacian(v) - u * v * v + (feed + kill) * v)]
/// struct GrayScott {
///     dt: f64,
///     feed: f64,
///     kill: f64,
/// }
/// ```
///
pub use mgrid_derive::NonlinearSystem;

/// [`NonlinearSystem`](derive@crate::NonlinearSystem) along x.
///
/// ```
/// #[derive(mgrid::NonlinearSystem1)]
/// #[mgrid(operator(cells) = cells - dx(dx(cells) - taxis * cells * dx(signal)))]
/// #[mgrid(operator(signal) = signal - dxx(signal) - cells)]
/// struct Chemotaxis {
///     taxis: f64,
/// }
/// ```
///
pub use mgrid_derive::NonlinearSystem1;

/// [`NonlinearSystem`](derive@crate::NonlinearSystem) over (x, y, z).
///
/// ```
/// #[derive(mgrid::NonlinearSystem3)]
/// #[mgrid(operator(c) = c - dt * div((1 - c * c) * grad(mu)))]
/// #[mgrid(operator(mu) = mu - pow(c, 3) + c + kappa * laplacian(c))]
/// struct CahnHilliard {
///     dt: f64,
///     kappa: f64,
/// }
/// ```
///
pub use mgrid_derive::NonlinearSystem3;
