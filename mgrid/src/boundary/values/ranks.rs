//! Arrays that each rank gives for its own box, put together into what every rank needs.
//!
//! A rank needs the whole of each side, since it chooses the unknowns from them, and the regions only
//! in and around its box.

use super::{Entry, Pointwise, entry};
use crate::boundary::Side;
use crate::error::{Error, ErrorKind, Result};
use crate::field::Field;
use crate::grid::Grid;
use crate::mesh::indices;
use crate::ranks::Reduction;
use ndarray::ArrayD;
use std::array::from_fn;
use std::sync::Arc;

/// Where a set of values is read.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(in crate::boundary) enum Place {
    Side(Side),
    EverySide,
    Inside,
}

/// One set of values or one region of the boundary conditions.
pub(in crate::boundary) struct Slot<'a, const D: usize> {
    place: Place,
    given: &'a mut dyn Given<D>,
}

/// What one rank gave for a slot. The greatest over the ranks decides what is done.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Form {
    NoArray,
    Whole,
    Own,
}

/// Replaces arrays for the ranks' own boxes by what each rank needs. A misfit on one is an error on all.
pub(in crate::boundary) fn share_among_ranks<const D: usize>(
    grid: &Grid<D>,
    mut slots: Vec<Slot<'_, D>>,
) -> Result<()> {
    let ranks = grid.ranks();
    if !ranks.are_many() {
        return Ok(());
    }
    #[cfg(feature = "mpi")]
    grid.check_same_on(&ranks)?;
    slots.retain(|slot| !matches!(slot.place, Place::Side(side) if side.axis().position(D).is_none()));
    let forms: Vec<Form> = ranks.agree(slots.iter().map(|slot| slot.form(grid)).collect())?;
    let places = || slots.iter().map(|slot| format!("values at {:?}", slot.place)).collect();
    let is_alike = ranks.require_same(ErrorKind::InvalidBoundary, "boundary conditions", places);
    if is_alike.is_err() {
        // Whole arrays need nothing of the other ranks.
        return if ranks.any(forms.contains(&Form::Own)) { is_alike } else { Ok(()) };
    }
    let mut forms: Vec<f64> = forms.into_iter().map(|form| f64::from(form as u8)).collect();
    ranks.reduce(&mut forms, Reduction::Max);
    for (Slot { place, given }, form) in slots.into_iter().zip(forms) {
        let is_at_least = |least: Form| form >= f64::from(least as u8);
        match place {
            // A rank's part of a side has the shape of the whole side, if no cut meets that side.
            Place::Side(side) if is_at_least(Form::Whole) => given.join_sides(grid, Some(side)),
            Place::EverySide if is_at_least(Form::Own) => given.join_sides(grid, None),
            Place::Inside if is_at_least(Form::Own) => given.add_halo(grid),
            _ => {}
        }
    }
    Ok(())
}

impl<const D: usize> Slot<'_, D> {
    fn form(&self, grid: &Grid<D>) -> Result<Form> {
        let Some(found) = self.given.shape() else { return Ok(Form::NoArray) };
        let (whole, own) = (grid.shape(), grid.owned_shape());
        let (what, wanted) = match self.place {
            _ if found == whole => return Ok(Form::Whole),
            _ if found == own => return Ok(Form::Own),
            Place::EverySide if (0..D).any(|axis| found == without(whole, axis)) => return Ok(Form::Whole),
            Place::EverySide => ("an array for every side".into(), [own.to_vec(), whole.to_vec()]),
            Place::Inside => ("an array for a region".into(), [own.to_vec(), whole.to_vec()]),
            Place::Side(side) => {
                let (axis, end) = axis_and_end::<D>(side);
                if found == without(whole, axis) {
                    return Ok(Form::Whole);
                }
                let is_unused = found.contains(&0) && !touches(grid, axis, end);
                if found == without(own, axis) || is_unused {
                    return Ok(Form::Own);
                }
                (format!("an array for the {side} side"), [without(own, axis), without(whole, axis)])
            }
        };
        let ([own, whole], what) = (wanted, grid.ranks().whose(&what));
        let message = format!(
            "{what} has shape {found:?}. Give it the shape {own:?} for the rank's own box, or {whole:?} for the whole grid."
        );
        Err(Error::new(ErrorKind::ShapeMismatch, message))
    }
}

fn without<const D: usize>(shape: [usize; D], axis: usize) -> Vec<usize> {
    (0..D).filter(|&a| a != axis).map(|a| shape[a]).collect()
}

fn axis_and_end<const D: usize>(side: Side) -> (usize, usize) {
    (side.axis().position(D).expect("sides that the grid lacks were left out"), side as usize % 2)
}

fn touches<const D: usize>(grid: &Grid<D>, axis: usize, end: usize) -> bool {
    !grid.owned_shape().contains(&0) && grid.owned()[axis].contains(&(end * (grid.shape()[axis] - 1)))
}

/// Values or a region, whichever it is.
trait Given<const D: usize> {
    fn shape(&self) -> Option<&[usize]>;
    /// Takes each point of one side, or of all, from the rank that owns it.
    fn join_sides(&mut self, grid: &Grid<D>, only: Option<Side>);
    fn add_halo(&mut self, grid: &Grid<D>);
}

impl<T: Entry, const D: usize> Given<D> for Pointwise<T, D> {
    fn shape(&self) -> Option<&[usize]> {
        if let Self::Array(array) = self { Some(array.shape()) } else { None }
    }

    fn join_sides(&mut self, grid: &Grid<D>, only: Option<Side>) {
        *self = match only.map(axis_and_end::<D>) {
            Some((axis, end)) => Self::Array(Arc::new(self.whole_side(grid, axis, end))),
            None => Self::Sides((0..2 * D).map(|side| self.whole_side(grid, side / 2, side % 2)).collect()),
        };
    }

    fn add_halo(&mut self, grid: &Grid<D>) {
        let values = indices(grid.owned()).map(self.own_values(grid, None)).collect();
        let mut field = Field::from_values(grid, values);
        field.exchange_halo();
        *self = Self::OwnBox(Arc::new(field));
    }
}

impl<T: Entry, const D: usize> Pointwise<T, D> {
    /// For [`share_among_ranks`].
    pub(in crate::boundary) fn slot(&mut self, place: Place) -> Slot<'_, D> {
        Slot { place, given: self }
    }

    /// The value at any point that this rank owns, whether its array is for its box or for the grid.
    fn own_values(&self, grid: &Grid<D>, side: Option<(usize, usize)>) -> impl Fn([usize; D]) -> f64 {
        let (axis, own) = (side.map(|(axis, _)| axis), grid.owned_shape());
        let is_own = |shape: &[usize]| shape == own || axis.is_some_and(|axis| shape == without(own, axis));
        let (is_own, corner) = (self.shape().is_some_and(is_own), grid.owned().map(|range| range.start));
        move |index| match self {
            Self::Array(array) if is_own => {
                entry::<T, D>(array, from_fn(|a| index[a] - corner[a]), axis).into()
            }
            // An array for another side is no value here, which the solver reports if it needs one.
            Self::Array(_) if self.check_shape("", grid, axis).is_err() => f64::NAN,
            _ => self.at(grid, index, side).into(),
        }
    }

    fn whole_side(&self, grid: &Grid<D>, axis: usize, end: usize) -> ArrayD<T> {
        let mut side = ArrayD::zeros(without(grid.shape(), axis));
        if touches(grid, axis, end) {
            let (mut points, foot) = (grid.owned(), end * (grid.shape()[axis] - 1));
            points[axis] = foot..foot + 1;
            let value = self.own_values(grid, Some((axis, end)));
            for index in indices(points) {
                side[&without(index, axis)[..]] = value(index);
            }
        }
        grid.ranks().reduce(side.as_slice_mut().expect("a new array is in order"), Reduction::Sum);
        side.mapv(T::from_number)
    }
}
