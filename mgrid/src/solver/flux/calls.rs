//! The solvers' methods that measure fluxes.

use super::totals::{into_region, point_at, through_side};
use crate::assemble::{Borders, Coupled, Equation, Meter, Operator, Responses, Scalar, Values};
use crate::boundary::{Domain, Region, Side, Status};
use crate::error::Result;
use crate::field::Field;
use crate::operator::{LinearIn, NonlinearIn, SystemIn};
use crate::solver::discretisation::Discretisation;
use crate::solver::fields::check_grid;
use crate::solver::{Multigrid, Newton, SystemSolver};
use ndarray::{Array, Dim, Dimension};
use std::borrow::Cow;

/// An array for each axis, on the faces that cross it.
type OnFaces<const D: usize> = [Array<f64, Dim<[usize; D]>>; D];

/// # Fluxes
///
/// The flux is the vector `k grad u`, so heat flows against it. `k` is what stands inside the operator's
/// divergence or, if it has none, what multiplies its second derivatives. These methods take it from the
/// discrete equations and the present solution, so that the fluxes balance the source to the residual.
/// Under MPI every rank must call them.
///
/// ```
/// use mgrid::prelude::*;
///
/// struct Conduction;
///
/// impl LinearProblem for Conduction {
///     fn differential_operator(&self, level: &Level, i: isize, j: isize) -> f64 {
///         -level.div_k_grad(&400.0, i, j)
///     }
/// }
///
/// let sides = BoundaryConditions::neumann(0.0)
///     .with(Side::Left, Condition::flux(50.0))
///     .with(Side::Right, Condition::dirichlet(0.0));
/// let mut solver = Multigrid::on_grid(Conduction, &Grid::cells([32, 32])?, &Settings::default(), sides)?;
/// solver.solve()?;
/// assert!((solver.flux_through(Side::Right)? + 50.0).abs() < 1e-4);
/// let [along_x, _] = solver.face_fluxes()?;
/// assert!((along_x[[16, 5]] + 50.0).abs() < 1e-4);
/// # Ok::<(), mgrid::Error>(())
/// ```
impl<P: LinearIn<D>, const D: usize> Multigrid<P, D> {
    /// The integral of `k du/dn` over a side, with `n` outward: the heat that comes in there.
    pub fn flux_through(&self, side: Side) -> Result<f64> {
        measure(&Scalar(&self.problem), &self.discrete, |meter, _| through_side(meter, 0, side))
    }

    /// The integral of `k du/dn` over the faces around a region, with `n` into it: an electrode's charge, or the
    /// heat that a hot body gives off. For a curved body, give any region that holds it and no source.
    pub fn flux_into(&self, region: impl Into<Region<D>>) -> Result<f64> {
        measure(&Scalar(&self.problem), &self.discrete, |meter, _| into_region(meter, 0, &region.into()))
    }

    /// For each axis, the component of `k grad u` along it, on the faces that cross it.
    ///
    /// Each array has the grid's shape, or under MPI the rank's, with one more along its axis: face `i` lies
    /// below point `i`. A face that an insulated body covers in part has the mean over its whole area.
    pub fn face_fluxes(&self) -> Result<OnFaces<D>>
    where
        Dim<[usize; D]>: Dimension,
    {
        measure(&Scalar(&self.problem), &self.discrete, |meter, u| on_faces(meter, 0, u))
    }

    /// The volume over which each point's source counts: less beside a curved body, and zero at points that are
    /// held or off. The fluxes balance the sum of these times the source.
    pub fn volumes(&self) -> Field<D> {
        volumes(&self.discrete.domain, 0)
    }
}

/// # Fluxes
///
/// As for [`Multigrid`], with a result for each equation. In elasticity they are forces and stresses.
impl<P: SystemIn<D, M>, const M: usize, const D: usize> SystemSolver<P, M, D> {
    /// See [`Multigrid::flux_through`].
    pub fn flux_through(&self, side: Side) -> Result<[f64; M]> {
        self.measure_each(|meter, equation, _| through_side(meter, equation, side))
    }

    /// See [`Multigrid::flux_into`].
    pub fn flux_into(&self, region: impl Into<Region<D>>) -> Result<[f64; M]> {
        let region = region.into();
        self.measure_each(|meter, equation, _| into_region(meter, equation, &region))
    }

    /// See [`Multigrid::face_fluxes`].
    pub fn face_fluxes(&self) -> Result<[OnFaces<D>; M]>
    where
        Dim<[usize; D]>: Dimension,
    {
        self.measure_each(on_faces)
    }

    fn measure_each<T>(
        &self,
        take: impl Fn(&Meter<'_, D>, usize, &[Field<D>]) -> Result<T>,
    ) -> Result<[T; M]> {
        let each: Vec<T> = measure(&Coupled::<P, M>(&self.problem), &self.discrete, |meter, u| {
            (0..M).map(|equation| take(meter, equation, u)).collect()
        })?;
        Ok(each.try_into().ok().expect("a result for each equation"))
    }
}

/// # Fluxes
///
/// As for [`Multigrid`], with `k` at the present solution.
impl<P: NonlinearIn<D>, const D: usize> Newton<P, D> {
    /// See [`Multigrid::flux_through`].
    pub fn flux_through(&self, side: Side) -> Result<f64> {
        self.measure(|meter, _| through_side(meter, 0, side))
    }

    /// See [`Multigrid::flux_into`].
    pub fn flux_into(&self, region: impl Into<Region<D>>) -> Result<f64> {
        self.measure(|meter, _| into_region(meter, 0, &region.into()))
    }

    /// See [`Multigrid::face_fluxes`].
    pub fn face_fluxes(&self) -> Result<OnFaces<D>>
    where
        Dim<[usize; D]>: Dimension,
    {
        self.measure(|meter, u| on_faces(meter, 0, u))
    }

    fn measure<T>(&self, take: impl FnOnce(&Meter<'_, D>, &[Field<D>]) -> Result<T>) -> Result<T> {
        let law = Equation(&self.problem);
        measure_with([&Values(&law), &Responses(&law)], &self.discrete, take)
    }
}

fn measure<T, const D: usize>(
    operator: &dyn Operator<D>,
    discrete: &Discretisation<D>,
    take: impl FnOnce(&Meter<'_, D>, &[Field<D>]) -> Result<T>,
) -> Result<T> {
    measure_with([operator; 2], discrete, take)
}

/// The borders are found from a linear likeness of the operator.
fn measure_with<T, const D: usize>(
    [operator, likeness]: [&dyn Operator<D>; 2],
    Discretisation { domain, sources, solutions, .. }: &Discretisation<D>,
    take: impl FnOnce(&Meter<'_, D>, &[Field<D>]) -> Result<T>,
) -> Result<T> {
    let ranks = domain.layout.ranks();
    ranks.check_thread()?;
    for (name, fields) in [("the source", sources), ("the solution", solutions)] {
        ranks.agree(fields.iter().try_for_each(|field| check_grid(name, field, domain)))?;
    }
    let mut solutions = Cow::from(solutions);
    if ranks.are_many() {
        solutions.to_mut().iter_mut().for_each(Field::exchange_halo);
    }
    take(&Meter::new(operator, Borders::find(likeness, domain), &solutions, sources), &solutions)
}

fn on_faces<const D: usize>(meter: &Meter<'_, D>, equation: usize, u: &[Field<D>]) -> Result<OnFaces<D>>
where
    Dim<[usize; D]>: Dimension,
{
    Ok(super::faces::on_faces(meter, equation, &u[equation])?.map(|(shape, values)| {
        let mut dimensions = Dim::<[usize; D]>::zeros(D);
        (0..D).for_each(|axis| dimensions[axis] = shape[axis]);
        Array::from_shape_vec(dimensions, values).expect("a value for each face")
    }))
}

fn volumes<const D: usize>(domain: &Domain<D>, component: usize) -> Field<D> {
    let volume = |index: [usize; D]| {
        let (point, grid) = (point_at(index), &domain.grid);
        let whole: f64 = (0..D).map(|axis| grid.line(axis).share(grid.centring(), index[axis])).product();
        match domain.status(component, point) {
            Status::Off => 0.0,
            Status::Given(datum, _) if datum.axis().is_none() => 0.0,
            _ => whole * domain.clipped(component, point).map_or(1.0, |clipped| clipped.volume),
        }
    };
    Field::from_values(&domain.grid, crate::mesh::indices(domain.grid.owned()).map(volume).collect())
}
