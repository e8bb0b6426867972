//! Terms that borrow the caller's arrays, and their copies for a grid.

use crate::arrays::{Input, field, number, owned_shape, spread};
use crate::error::{Error, Result, per_axis};
use crate::ranks::Ranks;
use mgrid::terms::{self, Parameter, Terms};
use mgrid::{Axis, ErrorKind, Grid};

/// A [`terms::Term`] of any dimension, under the same name.
///
/// In `DiffusionByAxis` and `Transport`, an array with one more along its own axis is on the faces.
#[derive(Debug)]
#[allow(missing_docs)]
pub enum Term<'a> {
    U,
    Neighbour(Vec<isize>),
    Slope(Axis),
    Curvature(Axis, Axis),
    Laplacian,
    Upwind(Axis, Input<'a>),
    Advection(Vec<Input<'a>>),
    Diffusion(Input<'a>),
    DiffusionByAxis(Vec<Input<'a>>),
    /// The entries, row after row.
    TensorDiffusion(Vec<Input<'a>>),
    Transport(Vec<Input<'a>>),
}

/// A term with its factor.
#[derive(Debug)]
#[allow(missing_docs)]
pub struct Product<'a> {
    pub factor: Input<'a>,
    pub term: Term<'a>,
}

/// The terms that a solver has been given so far.
#[derive(Clone, Default)]
pub(crate) struct Operator<const D: usize> {
    pub terms: Terms<D>,
    has_terms: bool,
    has_tensor_or_transport: bool,
}

impl<const D: usize> Operator<D> {
    pub fn require_terms(&self) -> Result {
        let message = "the operator has no terms, so it does not involve u. Add some before solving.";
        if self.has_terms { Ok(()) } else { Err(Error::new(ErrorKind::ZeroDiagonal, message.into())) }
    }

    /// Whether the flux through a side vanishes with the slope across it.
    pub fn is_flux_along_slope(&self) -> bool {
        !self.has_tensor_or_transport
    }
}

/// Copies coefficients for a grid.
pub(crate) struct Copier<'a, const D: usize> {
    pub grid: &'a Grid<D>,
    pub ranks: &'a Ranks,
}

impl<const D: usize> Copier<'_, D> {
    pub fn add(&self, sum: Operator<D>, Product { factor, term }: &Product<'_>) -> Result<Operator<D>> {
        let has_tensor_or_transport =
            sum.has_tensor_or_transport || matches!(term, Term::TensorDiffusion(_) | Term::Transport(_));
        let (factor, term) = (self.at_points("the factor of a term", factor)?, self.term(term)?);
        let terms = self.ranks.agree(sum.terms.plus(factor, term).map_err(Into::into))?;
        Ok(Operator { terms, has_terms: true, has_tensor_or_transport })
    }

    fn term(&self, term: &Term<'_>) -> Result<terms::Term<D>> {
        Ok(match term {
            Term::U => terms::Term::U,
            Term::Neighbour(offset) => terms::Term::Neighbour(per_axis("offset", offset.clone())?),
            Term::Slope(axis) => terms::Term::Slope(*axis),
            Term::Curvature(one, other) => terms::Term::Curvature(*one, *other),
            Term::Laplacian => terms::Term::Laplacian,
            Term::Upwind(axis, velocity) => {
                terms::Term::Upwind(*axis, self.at_points("a velocity", velocity)?)
            }
            Term::Advection(velocity) => terms::Term::Advection(self.vector("velocity", velocity)?),
            Term::Diffusion(k) => terms::Term::Diffusion(self.at_points("the conductivity", k)?),
            Term::DiffusionByAxis(k) => terms::Term::DiffusionByAxis(self.of_flux("conductivity", k)?),
            Term::TensorDiffusion(entries) => {
                let rows = entries
                    .chunks(entries.len().isqrt().max(1))
                    .map(|row| self.vector("column of the tensor", row));
                terms::Term::TensorDiffusion(per_axis("row of the tensor", rows.collect::<Result<_>>()?)?)
            }
            Term::Transport(velocity) => terms::Term::Transport(self.of_flux("velocity", velocity)?),
        })
    }

    fn vector(&self, name: &str, inputs: &[Input<'_>]) -> Result<[Parameter<D>; D]> {
        let each = inputs.iter().map(|input| self.at_points(&format!("a {name}"), input));
        per_axis(name, each.collect::<Result<_>>()?)
    }

    /// A vector whose components may each be on their own faces.
    fn of_flux(&self, name: &str, inputs: &[Input<'_>]) -> Result<[Parameter<D>; D]> {
        let (inputs, what): ([_; D], _) = (per_axis(name, inputs.iter().collect())?, format!("a {name}"));
        let axes: &[Axis] = if D == 2 { &[Axis::X, Axis::Z] } else { &[Axis::X, Axis::Y, Axis::Z] };
        let each = inputs.into_iter().enumerate().map(|(along, input)| {
            let mut faces = owned_shape(self.grid);
            faces[along] += 1;
            if input.shape().get(along) != Some(&faces[along]) {
                return self.at_points(&what, input);
            }
            let values = spread(&what, input, &faces);
            self.ranks
                .agree(values.and_then(|values| Ok(Parameter::on_faces(self.grid, axes[along], &values)?)))
        });
        per_axis(name, each.collect::<Result<_>>()?)
    }

    fn at_points(&self, what: &str, input: &Input<'_>) -> Result<Parameter<D>> {
        if let Some(number) = number(input) {
            return Ok(number.into());
        }
        let mut field = self.ranks.agree(field(what, input, self.grid))?;
        field.exchange_halo();
        Ok(field.into())
    }
}
