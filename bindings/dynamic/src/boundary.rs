//! Sides and regions that borrow the caller's arrays, and their copies for a grid.

use crate::arrays::{Input, Mask, number, owned_shape, spread};
use crate::error::{Error, Result};
use crate::posed::Statement;
use mgrid::ndarray::{self, ArrayD, ArrayViewD};
use mgrid::{ErrorKind, Grid, Side, Values};

const SIDES: [Side; 6] = [Side::Left, Side::Right, Side::Front, Side::Back, Side::Top, Side::Bottom];

/// A [`mgrid::Condition`] of any dimension.
#[derive(Debug)]
#[allow(missing_docs, clippy::large_enum_variant)]
pub enum Condition<'a> {
    /// `a u + b du/dn = g`, which covers Dirichlet and Neumann.
    Robin {
        a: Input<'a>,
        b: Input<'a>,
        g: Input<'a>,
    },
    Flux(Input<'a>),
    Periodic,
}

/// One statement about `u` at the sides or inside. Where two overlap, the later holds.
#[derive(Debug)]
#[allow(missing_docs, clippy::large_enum_variant)]
pub enum Boundary<'a> {
    /// A condition on one side or on every side, and on all of that or on a part.
    Side {
        side: Option<Side>,
        part: Option<Mask<'a>>,
        condition: Condition<'a>,
    },
    FreeSpace,
    Hold {
        region: Mask<'a>,
        values: Input<'a>,
    },
    SwitchOff {
        region: Mask<'a>,
    },
    HoldInside {
        level_set: Input<'a>,
        values: Input<'a>,
    },
    SwitchOffInside {
        level_set: Input<'a>,
    },
    AtLeast(Input<'a>),
    AtMost(Input<'a>),
}

/// The side that its `Display` calls `name`.
pub fn side_named(name: &str) -> Result<Side> {
    SIDES.into_iter().find(|side| side.to_string() == name).ok_or_else(|| {
        let cure = "Use left or right for x, front or back for y, and top or bottom for z.";
        Error::new(ErrorKind::InvalidBoundary, format!("there is no side {name:?}. {cure}"))
    })
}

impl Boundary<'_> {
    pub(crate) fn copied_for<const D: usize>(&self, grid: &Grid<D>) -> Result<Vec<Statement<D>>> {
        let at_points = |what: &str, input: &Input<'_>| match number(input) {
            Some(number) => Ok(Values::from(number)),
            None => spread(what, input, &owned_shape(grid)).map(Values::from),
        };
        let (held, body) = ("the array of held values", "the level set of a body");
        Ok(vec![match self {
            Self::Side { side, part, condition } => {
                return Wall::chosen(*side, grid)?
                    .iter()
                    .map(|wall| wall.statement(part.as_ref(), condition))
                    .collect();
            }
            Self::FreeSpace => Statement::FreeSpace,
            Self::Hold { region: mask, values } => {
                Statement::Hold(region(mask, grid)?.into(), at_points(held, values)?)
            }
            Self::SwitchOff { region: mask } => Statement::SwitchOff(region(mask, grid)?.into()),
            Self::HoldInside { level_set, values } => {
                Statement::HoldInside(at_points(body, level_set)?, at_points(held, values)?)
            }
            Self::SwitchOffInside { level_set } => Statement::SwitchOffInside(at_points(body, level_set)?),
            Self::AtLeast(floor) => Statement::AtLeast(at_points("the floor", floor)?),
            Self::AtMost(ceiling) => Statement::AtMost(at_points("the ceiling", ceiling)?),
        }])
    }
}

pub(crate) fn region<const D: usize>(mask: &Mask<'_>, grid: &Grid<D>) -> Result<ArrayD<bool>> {
    let (what, shape) = ("the mask of a region", owned_shape(grid));
    Ok(match mask {
        Mask::Flags(flags) => spread(what, flags, &shape)?.to_owned(),
        Mask::Numbers(numbers) => flags(spread(what, numbers, &shape)?),
    })
}

fn flags(numbers: Input<'_>) -> ArrayD<bool> {
    numbers.mapv(|number| number != 0.0)
}

/// A side of a particular grid.
struct Wall<const D: usize> {
    side: Side,
    /// The axis that it ends, and whether that is the low (0) or the high (1) end.
    axis: usize,
    end: usize,
    /// The shape of the part of the grid that this process holds.
    box_shape: [usize; D],
}

impl<const D: usize> Wall<D> {
    /// That side, or else all that the grid has.
    fn chosen(side: Option<Side>, grid: &Grid<D>) -> Result<Vec<Self>> {
        let (own, names): (&[usize], _) = match D {
            1 => (&[0, 1], "left and right"),
            2 => (&[0, 1, 4, 5], "left, right, top and bottom"),
            _ => (&[0, 1, 2, 3, 4, 5], "all six"),
        };
        let box_shape = owned_shape(grid);
        let all = own.iter().enumerate().map(|(place, &own)| Self {
            side: SIDES[own],
            axis: place / 2,
            end: place % 2,
            box_shape,
        });
        let chosen: Vec<_> = all.filter(|wall| side.is_none_or(|side| side == wall.side)).collect();
        match side {
            Some(side) if chosen.is_empty() => {
                let message = format!("a {D}D grid has no {side} side. Its sides are {names}.");
                Err(Error::new(ErrorKind::InvalidBoundary, message))
            }
            _ => Ok(chosen),
        }
    }

    fn statement(&self, part: Option<&Mask<'_>>, condition: &Condition<'_>) -> Result<Statement<D>> {
        let condition = match condition {
            Condition::Robin { a, b, g } => {
                mgrid::Condition::robin(self.values(a)?, self.values(b)?, self.values(g)?)
            }
            Condition::Flux(flux) => mgrid::Condition::flux(self.values(flux)?),
            Condition::Periodic => mgrid::Condition::periodic(),
        };
        Ok(match part {
            Some(part) => Statement::Part(self.side, self.part(part)?.into(), condition),
            None => Statement::Side(self.side, condition),
        })
    }

    fn values(&self, input: &Input<'_>) -> Result<Values<D>> {
        number(input).map_or_else(|| Ok(self.array(input)?.into()), |number| Ok(number.into()))
    }

    fn part(&self, mask: &Mask<'_>) -> Result<ArrayD<bool>> {
        match mask {
            Mask::Flags(flags) => self.array(flags),
            Mask::Numbers(numbers) => Ok(flags(self.array(numbers)?.view())),
        }
    }

    /// The side's own values, from an array for the side or for the whole box.
    fn array<T: Clone>(&self, array: &ArrayViewD<'_, T>) -> Result<ArrayD<T>> {
        let what = format!("the array for the {} side", self.side);
        if let Ok(whole) = spread(&what, array, &self.box_shape) {
            return Ok(match self.box_shape[self.axis].checked_sub(1) {
                Some(last) => whole.index_axis(ndarray::Axis(self.axis), self.end * last).to_owned(),
                None => whole.to_owned(),
            });
        }
        let mut shape = self.box_shape.to_vec();
        shape.remove(self.axis);
        Ok(spread(&what, array, &shape)?.to_owned())
    }
}
