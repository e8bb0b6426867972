//! Curved bodies: what they leave of the volumes, faces and links of the points beside them.
//!
//! A link into a held body ends on its surface (Gibou, Fedkiw, Cheng and Kang, 2002). An insulated body
//! leaves cut cells, whose faces and volumes count by the part outside it. Both keep an operator symmetric.

use super::conditions::Shape;
use super::fraction::Corners;
use super::level_set::LevelSet;
use super::values::{Place, share_among_ranks};
use super::{Domain, Region};
use crate::error::{Error, Result};
use crate::field::Field;
use crate::mesh::{from_core, indices, shifted, to_core};
use crate::operator::slot;
use std::array::from_fn;
use std::ops::Range;

/// A cut cell with less of its volume than this is switched off, which moves the surface by far less than a cell.
const SMALLEST_CELL: f64 = 1e-4;

/// The least volume of a point in a gap between held surfaces.
const THINNEST_GAP: f64 = 0.05;

/// What bodies leave of the surroundings of one point. Each is a share, and 1 where there is no body.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Clipped<const D: usize> {
    pub volume: f64,
    /// For each of the grid's axes and each end, of the face's area.
    pub faces: [[f64; 2]; D],
    /// For each slot of a window, of the distance to that neighbour, if it is in a held body.
    pub links: [Option<f64>; 27],
}

impl<const D: usize> Clipped<D> {
    pub const WHOLE: Self = Self { volume: 1.0, faces: [[1.0; 2]; D], links: [None; 27] };
}

/// The points of this rank that bodies clip, for one component.
#[derive(Debug, Default, PartialEq)]
pub(super) struct Surfaces<const D: usize> {
    /// For each owned point, 0 or 1 + its place in `clipped`. Empty if there is no body.
    marks: Vec<u32>,
    clipped: Vec<Clipped<D>>,
}

/// The insulated bodies of one component, taken together.
#[derive(Debug)]
pub(super) struct Solid<const D: usize> {
    /// The corners of this rank's volumes, and the least of the level sets at each.
    corners: [Range<usize>; D],
    levels: Vec<f64>,
    /// The share of each point's volume that is outside.
    outside: Field<D>,
}

fn place_in<const D: usize>(region: &[Range<usize>; D], index: [usize; D]) -> Option<usize> {
    (0..D).try_fold(0, |place, a| {
        region[a].contains(&index[a]).then(|| place * region[a].len() + index[a] - region[a].start)
    })
}

impl<const D: usize> Solid<D> {
    fn new(domain: &Domain<D>, bodies: &[LevelSet<'_, D>]) -> Result<Self> {
        let corners =
            domain.grid.owned().map(|range| range.start..range.end + usize::from(!range.is_empty()));
        let least = |corner| {
            bodies.iter().try_fold(f64::INFINITY, |least, body| match body.at_corner(corner) {
                level if level.is_finite() => Ok(least.min(level)),
                level => Err(Error::not_finite("the level set of a body", &corner, level)),
            })
        };
        let levels = domain.grid.ranks().agree(indices(corners.clone()).map(least).collect())?;
        let mut solid = Self { corners, levels, outside: Field::zeros(&domain.grid) };
        let outside = indices(domain.grid.owned()).map(|index| solid.around(index).outside()).collect();
        solid.outside = Field::from_values(&domain.grid, outside);
        solid.outside.exchange_halo();
        Ok(solid)
    }

    fn around(&self, index: [usize; D]) -> Corners {
        let place = |bits: usize| place_in(&self.corners, from_fn(|a| index[a] + (bits >> a & 1)));
        Corners((0..1 << D).filter_map(place).map(|place| self.levels[place]).collect())
    }

    pub fn covers(&self, index: [usize; D]) -> bool {
        self.outside.lookup(index).is_some_and(|outside| outside < SMALLEST_CELL)
    }
}

impl<const D: usize> Domain<D> {
    /// The level sets of a component's held or of its insulated bodies.
    fn bodies(&self, component: usize, held: bool) -> Vec<LevelSet<'_, D>> {
        let parts = self.conditions[component].inside.iter().filter(|part| part.held.is_some() == held);
        parts.filter_map(|part| self.level_set(&part.shape)).collect()
    }

    pub(super) fn level_set<'a>(&'a self, shape: &'a Shape<D>) -> Option<LevelSet<'a, D>> {
        if let Shape::Body(values) = shape { Some(LevelSet { values, domain: self }) } else { None }
    }

    /// Checks a component's bodies, and joins the insulated ones. Regions are marked from them.
    pub(super) fn find_solid(&self, component: usize) -> Result<Option<Solid<D>>> {
        let [insulated, held] = [false, true].map(|held| self.bodies(component, held));
        self.grid.ranks().agree(insulated.iter().chain(&held).try_for_each(|body| body.check()))?;
        (!insulated.is_empty()).then(|| Solid::new(self, &insulated)).transpose()
    }

    /// Clips this rank's points, once the regions are marked.
    pub(super) fn find_surfaces(&self, component: usize) -> Surfaces<D> {
        let mut surfaces = Surfaces::default();
        let has_held = !self.bodies(component, true).is_empty();
        if !has_held && self.solids[component].is_none() {
            return surfaces;
        }
        let near_held = if has_held { self.near_held_bodies(component) } else { Vec::new() };
        for (place, index) in indices(self.grid.owned()).enumerate() {
            let point = to_core(index.map(|index| index as isize), 0);
            let solid = self.solids[component].as_ref().filter(|solid| solid.outside.values()[place] < 1.0);
            let is_near_held = near_held.get(place) == Some(&true);
            let is_clipped = (solid.is_some() || is_near_held) && self.region(component, point) == 0;
            if is_clipped {
                let mut clipped = Clipped::WHOLE;
                if let Some(corners) = solid.map(|solid| solid.around(index)) {
                    clipped.volume = corners.outside();
                    clipped.faces = from_fn(|axis| from_fn(|end| corners.face(axis, end).outside()));
                }
                self.shorten_links(component, point, &mut clipped);
                surfaces.clipped.push(clipped);
            }
            surfaces.marks.push(if is_clipped { surfaces.clipped.len() as u32 } else { 0 });
        }
        surfaces
    }

    /// The body that holds a point.
    fn holder(&self, component: usize, point: [isize; 3]) -> Option<LevelSet<'_, D>> {
        let part = &self.conditions[component].inside[self.region(component, point).checked_sub(1)?];
        self.level_set(&part.shape).filter(|_| part.held.is_some() && !self.is_beyond_wall(point))
    }

    /// For each owned point, whether a body holds any point within a step of it.
    fn near_held_bodies(&self, component: usize) -> Vec<bool> {
        let owned = to_core(self.grid.owned().map(|range| [range.start, range.end]), [0, 1]);
        let shape = owned.map(|[start, end]| end - start);
        let around = from_fn(|a| 0..shape[a] + 2 * usize::from(self.layout.axes().contains(&a)));
        let margin: [usize; 3] = from_fn(|a| usize::from(self.layout.axes().contains(&a)));
        let mut near = vec![false; shape.iter().product()];
        for index in indices::<3>(around).take_while(|_| !shape.contains(&0)) {
            let point = from_fn(|a| (owned[a][0] + index[a]) as isize - margin[a] as isize);
            if self.holder(component, point).is_some() {
                let reach = |a: usize| index[a].saturating_sub(2 * margin[a])..shape[a].min(index[a] + 1);
                for [i, j] in indices([reach(0), reach(1)]) {
                    near[(i * shape[1] + j) * shape[2]..][reach(2)].fill(true);
                }
            }
        }
        near
    }

    /// Ends the links into held bodies on their surfaces. The volume reaches there too, so that a source
    /// beside the body counts to second order.
    fn shorten_links(&self, component: usize, point: [isize; 3], clipped: &mut Clipped<D>) {
        for offset in Self::around() {
            let body = self.holder(component, shifted(point, offset)).filter(|body| body.at(point) > 0.0);
            clipped.links[slot(offset)] = body.map(|body| body.crossing(point, offset));
        }
        let (index, least) =
            (from_core::<_, D>(point).map(|index| index as usize), THINNEST_GAP * clipped.volume);
        for [axis, end] in indices([0..D, 0..2]) {
            let offset = Self::step(axis, 2 * end as isize - 1);
            let next = shifted(point, offset);
            let Some((share, body)) = clipped.links[slot(offset)].zip(self.holder(component, next)) else {
                continue;
            };
            let [here, there] = [point, next].map(|point| self.position(point)[axis]);
            let face = self.face_position(axis, index[axis] + end);
            let gain = (share * (there - here).abs() - (face - here).abs()) / self.width(axis, point);
            clipped.volume += gain * clipped.faces[axis][end] * body.squared_normal(point)[axis];
        }
        clipped.volume = clipped.volume.max(least);
    }

    /// What bodies leave of the surroundings of one of this rank's points, unless that is everything.
    #[inline]
    pub fn clipped(&self, component: usize, point: [isize; 3]) -> Option<&Clipped<D>> {
        let Surfaces { marks, clipped } =
            self.surfaces.get(component).filter(|all| !all.clipped.is_empty())?;
        let place = place_in(&self.grid.owned(), from_core(point.map(|index| index as usize)))?;
        clipped.get(marks[place].checked_sub(1)? as usize)
    }

    /// The value that an inclusion holds at a point or, given a link to that point, where that crosses its surface.
    pub(super) fn held_value(
        &self,
        (component, number): (usize, usize),
        point: [isize; 3],
        link: [isize; 3],
    ) -> f64 {
        let Some(values) = &self.conditions[component].inside[number].held else { return 0.0 };
        let (values, outside) = (LevelSet { values, domain: self }, shifted(point, link.map(|by| -by)));
        let share = self.clipped(component, outside).and_then(|clipped| clipped.links[slot(link)]);
        // An array may have values only inside the body.
        let on_surface =
            share.map(|share| values.along(outside, link, share)).filter(|value| value.is_finite());
        on_surface.unwrap_or_else(|| values.at(point))
    }

    pub fn has_bodies(&self) -> bool {
        self.conditions.iter().flat_map(|each| &each.inside).any(|part| matches!(part.shape, Shape::Body(_)))
    }

    /// 1 at this rank's points in a region, and 0 at the others.
    pub fn marks(&self, region: &Region<D>) -> Result<Field<D>> {
        let mut region = region.clone();
        share_among_ranks(&self.grid, vec![region.0.slot(Place::Inside)])?;
        self.grid.ranks().agree(region.0.check_shape("the mask of a region", &self.grid, None))?;
        let mark = |index| f64::from(region.0.at(&self.grid, index, None));
        Ok(Field::from_values(&self.grid, indices(self.grid.owned()).map(mark).collect()))
    }

    /// Whether bodies clip a point, for any component.
    #[inline]
    pub fn is_clipped(&self, point: [isize; 3]) -> bool {
        (0..self.conditions.len()).any(|component| self.clipped(component, point).is_some())
    }
}
