//! Boundary conditions as users state them.

use super::values::{Place, Slot};
use super::{Region, Values};
use crate::error::{Error, ErrorKind, Result};
use crate::mesh::Axis;
use std::fmt;

/// A side of the box. Left and right end x, front and back end y, and top and bottom end z.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Side {
    /// The low end of x.
    Left,
    /// The high end of x.
    Right,
    /// The low end of y, in 3D.
    Front,
    /// The high end of y, in 3D.
    Back,
    /// The low end of z.
    Top,
    /// The high end of z.
    Bottom,
}

impl Side {
    pub(super) const ALL: [Self; 6] =
        [Self::Left, Self::Right, Self::Front, Self::Back, Self::Top, Self::Bottom];

    /// The side at the low (0) or high (1) end of an axis.
    pub(super) fn ending(axis: Axis, end: usize) -> Self {
        Self::ALL[2 * axis as usize + end]
    }

    pub(super) fn axis(self) -> Axis {
        Axis::all(3)[self as usize / 2]
    }

    /// The index of the axis that it ends, and which end.
    pub(crate) fn place<const D: usize>(self) -> Result<(usize, usize)> {
        self.axis().position(D).map(|axis| (axis, self as usize % 2)).ok_or_else(|| {
            let sides = if D == 1 { "left and right" } else { "left, right, top and bottom" };
            let message = format!("a {D}D grid has no {self} side. Its sides are {sides}.");
            Error::new(ErrorKind::InvalidBoundary, message)
        })
    }
}

impl fmt::Display for Side {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(["left", "right", "front", "back", "top", "bottom"][*self as usize])
    }
}

/// What holds on a side. Derivatives are along the outward normal.
///
/// ```
/// use mgrid::Condition;
///
/// let insulated: Condition = Condition::neumann(0.0);
/// let cooled: Condition = Condition::robin(5.0, 1.0, 100.0);
/// ```
#[derive(Debug, Clone)]
pub struct Condition<const D: usize = 2>(pub(super) Option<Robin<D>>);

/// `a u + b du/dn = g`, which covers every condition but the periodic one.
#[derive(Debug, Clone)]
pub(super) struct Robin<const D: usize> {
    pub a: Values<D>,
    pub b: Values<D>,
    pub g: Values<D>,
    pub kind: Kind,
}

/// What the `g` of a condition is.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Plain,
    /// `k du/dn`. It enters the equation beside the side, and the ghost is a plain mirror image.
    Flux,
    /// The value that the source has there in free space, which the solver sets.
    Open,
}

/// A part of the box that is held or off.
#[derive(Debug, Clone)]
pub(super) struct Inclusion<const D: usize> {
    pub shape: Shape<D>,
    pub held: Option<Values<D>>,
}

#[derive(Debug, Clone)]
pub(super) enum Shape<const D: usize> {
    Points(Region<D>),
    /// Where this level set is not positive.
    Body(Values<D>),
}

impl<const D: usize> Condition<D> {
    /// `u = value`.
    pub fn dirichlet(value: impl Into<Values<D>>) -> Self {
        Self::robin(1.0, 0.0, value)
    }

    /// `du/dn = slope`.
    pub fn neumann(slope: impl Into<Values<D>>) -> Self {
        Self::robin(0.0, 1.0, slope)
    }

    /// `a u + b du/dn = g`.
    pub fn robin(a: impl Into<Values<D>>, b: impl Into<Values<D>>, g: impl Into<Values<D>>) -> Self {
        Self(Some(Robin { a: a.into(), b: b.into(), g: g.into(), kind: Kind::Plain }))
    }

    /// `k du/dn = flux`, which is the heat that comes in through each unit of area. It is exact whatever `k` is.
    ///
    /// `k` is what stands inside the operator's divergence or, if it has none, what multiplies its second
    /// derivatives. With several divergences it is their total flux, advection included. In a system it is the
    /// flux of this unknown's equation: in elasticity, a component of the traction.
    pub fn flux(flux: impl Into<Values<D>>) -> Self {
        Self(Self::neumann(flux).0.map(|robin| Robin { kind: Kind::Flux, ..robin }))
    }

    /// The side joins the opposite one, which must be periodic too. On vertices, the last repeats the first.
    pub fn periodic() -> Self {
        Self(None)
    }
}

/// The conditions on every side, and any points that are held or switched off inside.
///
/// Start with one condition all round, and replace it where it differs. Dirichlet wins at a corner.
///
/// ```
/// use mgrid::prelude::*;
///
/// let sides = BoundaryConditions::dirichlet(0.0)
///     .with(Side::Left, Condition::neumann(0.0))
///     .with_part(Side::Top, |[x, _]: [f64; 2]| x < 0.5, Condition::neumann(1.0));
/// ```
#[derive(Debug, Clone)]
#[must_use]
pub struct BoundaryConditions<const D: usize = 2> {
    everywhere: Condition<D>,
    /// In order; the last that covers a point holds there.
    pub(super) exceptions: Vec<(Side, Option<Region<D>>, Condition<D>)>,
    /// In order too.
    pub(super) inside: Vec<Inclusion<D>>,
}

impl<const D: usize> BoundaryConditions<D> {
    /// One condition on every side.
    pub fn all(condition: Condition<D>) -> Self {
        Self { everywhere: condition, exceptions: Vec::new(), inside: Vec::new() }
    }

    /// `u = value` on every side.
    pub fn dirichlet(value: impl Into<Values<D>>) -> Self {
        Self::all(Condition::dirichlet(value))
    }

    /// `du/dn = slope` on every side.
    pub fn neumann(slope: impl Into<Values<D>>) -> Self {
        Self::all(Condition::neumann(slope))
    }

    /// Periodic along every axis.
    pub fn periodic() -> Self {
        Self::all(Condition::periodic())
    }

    /// Replaces the condition on one side.
    pub fn with(mut self, side: Side, condition: Condition<D>) -> Self {
        self.exceptions.retain(|(other, ..)| *other != side);
        self.exceptions.push((side, None, condition));
        self
    }

    /// Replaces the condition on part of one side.
    pub fn with_part(mut self, side: Side, part: impl Into<Region<D>>, condition: Condition<D>) -> Self {
        self.exceptions.push((side, Some(part.into()), condition));
        self
    }

    /// Holds `u` at given values in a region, such as an electrode.
    pub fn hold(mut self, region: impl Into<Region<D>>, values: impl Into<Values<D>>) -> Self {
        self.inside.push(Inclusion { shape: Shape::Points(region.into()), held: Some(values.into()) });
        self
    }

    /// Takes a region out of the domain. No flux enters it, and the solution is zero there.
    pub fn switch_off(mut self, region: impl Into<Region<D>>) -> Self {
        self.inside.push(Inclusion { shape: Shape::Points(region.into()), held: None });
        self
    }

    /// Gives `u` on the true surface of a body, to second order. The body is where `level_set` is negative.
    ///
    /// The level set is a function or an array that passes smoothly through zero, such as the signed distance.
    ///
    /// ```
    /// use mgrid::BoundaryConditions;
    ///
    /// let disc = |[x, z]: [f64; 2]| (x - 0.5).hypot(z - 0.5) - 0.2;
    /// let round_electrode = BoundaryConditions::dirichlet(0.0).hold_inside(disc, 1.0);
    /// ```
    pub fn hold_inside(mut self, level_set: impl Into<Values<D>>, values: impl Into<Values<D>>) -> Self {
        self.inside.push(Inclusion { shape: Shape::Body(level_set.into()), held: Some(values.into()) });
        self
    }

    /// Insulates the true surface of a body, to second order. The body is where `level_set` is negative.
    ///
    /// A point stays an unknown while any of its cell is outside, so coefficients and the source must be
    /// valid up to a cell inside the surface. Deeper in, the solution is zero.
    pub fn switch_off_inside(mut self, level_set: impl Into<Values<D>>) -> Self {
        self.inside.push(Inclusion { shape: Shape::Body(level_set.into()), held: None });
        self
    }

    /// Whether any part of any side has a condition of this kind.
    pub(super) fn has_any(&self, kind: Kind) -> bool {
        let sides = Side::ALL.into_iter().filter(|side| side.axis().position(D).is_some());
        let mut layers = sides.flat_map(|side| self.layers(side));
        layers.any(|(_, condition)| condition.0.as_ref().is_some_and(|robin| robin.kind == kind))
    }

    /// Every set of values and every region, any of which a rank may have given for its own box.
    pub(super) fn slots(&mut self) -> Vec<Slot<'_, D>> {
        let mut slots = Vec::new();
        let sides =
            self.exceptions.iter_mut().map(|(side, part, on)| (Place::Side(*side), part.as_mut(), on));
        for (place, part, condition) in sides.chain([(Place::EverySide, None, &mut self.everywhere)]) {
            slots.extend(part.map(|part| part.0.slot(place)));
            let terms = condition.0.iter_mut().flat_map(|Robin { a, b, g, .. }| [a, b, g]);
            slots.extend(terms.map(|values| values.0.slot(place)));
        }
        for Inclusion { shape, held } in &mut self.inside {
            slots.push(match shape {
                Shape::Points(region) => region.0.slot(Place::Inside),
                Shape::Body(level_set) => level_set.0.slot(Place::Inside),
            });
            slots.extend(held.as_mut().map(|values| values.0.slot(Place::Inside)));
        }
        slots
    }

    /// The conditions on a side, from the one that wins down to the one that covers it all.
    pub(super) fn layers(&self, side: Side) -> impl Iterator<Item = (Option<&Region<D>>, &Condition<D>)> {
        let own = self.exceptions.iter().rev().filter(move |(other, ..)| *other == side);
        let is_covered = own.clone().any(|(_, region, _)| region.is_none());
        own.map(|(_, region, condition)| (region.as_ref(), condition))
            .chain((!is_covered).then_some((None, &self.everywhere)))
    }
}
