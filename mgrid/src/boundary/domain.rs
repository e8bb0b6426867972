//! Boundary conditions on a grid: which points are unknowns, and what each side says at each point.

use super::body::{Solid, Surfaces};
use super::conditions::{Inclusion, Robin, Shape};
use super::regions::Regions;
use super::structure::{Kinds, Rule};
use super::values::{Pointwise, share_among_ranks};
use super::{BoundaryConditions, Condition, Side};
use crate::error::{Error, ErrorKind, Point, Result};
use crate::grid::Grid;
use crate::mesh::{Axis, Centring, Geometry, Nodes, OPEN, core_axes, from_core, indices, to_core};
use crate::storage::Layout;
use std::array::from_fn;
use std::sync::Arc;

/// A grid with conditions for each component. Points are grid indices along the three axes of the core.
#[derive(Debug)]
pub(crate) struct Domain<const D: usize> {
    pub grid: Grid<D>,
    pub(super) conditions: Vec<BoundaryConditions<D>>,
    pub shape: [usize; 3],
    /// The distinct points along each periodic axis, and 0 for the others.
    pub period: [usize; 3],
    /// The unknowns. Vertices on a side that is Dirichlet throughout are not among them.
    pub layout: Layout,
    /// The grid index of the level's first unknown.
    pub first: [usize; 3],
    /// For each side, `b / a` if it is the same all along and for every component.
    depths: [[Option<f64>; 2]; 3],
    /// For each component and side of the core, those of `a`, `b` and `g` that are one number all along.
    pub(super) constants: Vec<[[Option<f64>; 3]; 6]>,
    pub(super) regions: Arc<Regions>,
    /// For each component, its insulated bodies, and the points that any body clips.
    pub(super) solids: Vec<Option<Solid<D>>>,
    pub(super) surfaces: Vec<Surfaces<D>>,
    pub(super) kinds: Kinds,
    /// It goes up when new conditions differ from the last in more than their values, on this rank.
    pub structure: u64,
}

fn invalid<T>(message: String) -> Result<T> {
    Err(Error::new(ErrorKind::InvalidBoundary, message))
}

impl<const D: usize> Domain<D> {
    pub fn new(grid: &Grid<D>, conditions: Vec<BoundaryConditions<D>>) -> Result<Self> {
        Self::after(None, grid, conditions)
    }

    /// The same grid with other conditions. It shares the regions, unless they have changed.
    pub fn with_conditions(&self, conditions: Vec<BoundaryConditions<D>>) -> Result<Self> {
        Self::after(Some(self), &self.grid, conditions)
    }

    fn after(
        earlier: Option<&Self>,
        grid: &Grid<D>,
        mut conditions: Vec<BoundaryConditions<D>>,
    ) -> Result<Self> {
        share_among_ranks(grid, conditions.iter_mut().flat_map(BoundaryConditions::slots).collect())?;
        let periodic = to_core(grid.ranks().agree(check(grid, &conditions))?, false);
        let (shape, cells) =
            (to_core(grid.shape(), 1), to_core::<_, D>(from_fn(|a| grid.line(a).cells()), 1));
        let (components, split) = (conditions.len(), grid.split());
        let mut domain = Self {
            grid: grid.clone(),
            constants: conditions
                .iter()
                .map(|each| from_fn(|side| constants(each, Self::side(side / 2, side % 2))))
                .collect(),
            conditions,
            shape,
            period: from_fn(|a| if periodic[a] { cells[a] } else { 0 }),
            layout: Layout::new(D, components, periodic, split.clone()),
            first: [0; 3],
            depths: [[None; 2]; 3],
            regions: Arc::default(),
            solids: Vec::new(),
            surfaces: Vec::new(),
            kinds: Kinds::default(),
            structure: 0,
        };
        let what = || format!("a grid of {:?} points", grid.shape());
        let bytes = 16.0 * (domain.layout.len() + components * domain.layout.points()) as f64
            + crate::limits::BYTES_PER_AXIS_POINT * shape.iter().sum::<usize>() as f64;
        earlier.map_or_else(|| split.ranks.check_memory(what, bytes), |_| Ok(()))?;

        let (mut kinds, mut counts) = (Kinds::default(), shape);
        for &axis in core_axes(D) {
            if periodic[axis] {
                counts[axis] = cells[axis];
                continue;
            }
            domain.depths[axis] = [domain.depth(axis, 0, &mut kinds)?, domain.depth(axis, 1, &mut kinds)?];
            let [low, high] =
                domain.depths[axis].map(|depth| usize::from(domain.has_vertices() && depth == Some(0.0)));
            // With no point between two Dirichlet sides, theirs stay in as held points.
            if low + high < shape[axis] {
                (domain.first[axis], counts[axis]) = (low, shape[axis] - low - high);
            }
        }
        let unknowns = split.mapped(|axis, cut| cut.saturating_sub(domain.first[axis]).min(counts[axis]));
        domain.layout = domain.layout.with_split(unknowns);
        let held =
            |each: &BoundaryConditions<D>| each.inside.iter().map(|part| part.held.is_some()).collect();
        kinds.held = domain.conditions.iter().map(held).collect();
        domain.kinds = kinds;
        domain.solids = (0..components).map(|c| domain.find_solid(c)).collect::<Result<_>>()?;
        domain.regions = domain.mark_regions(earlier.filter(|earlier| domain.has_kinds_of(earlier)));
        domain.surfaces = (0..components).map(|c| domain.find_surfaces(c)).collect();
        domain.structure =
            earlier.map_or(0, |earlier| earlier.structure + u64::from(!domain.has_structure_of(earlier)));
        Ok(domain)
    }

    pub fn has_vertices(&self) -> bool {
        self.grid.centring() == Centring::Vertex
    }

    /// Whether this is a grid of cells with some side that is neither periodic nor Dirichlet throughout.
    pub fn has_flux_through_cells(&self) -> bool {
        !self.has_vertices()
            && core_axes(D).iter().any(|&axis| self.period[axis] == 0 && self.depths[axis] != [Some(0.0); 2])
    }

    /// The grid's own number for an axis of the core.
    pub fn own_axis(axis: usize) -> usize {
        core_axes(D).iter().position(|&core| core == axis).unwrap_or(0)
    }

    pub(super) fn side(axis: usize, end: usize) -> Side {
        Side::ending(Axis::all(D)[Self::own_axis(axis)], end)
    }

    /// The grid index of one of this rank's unknowns.
    #[inline]
    pub fn point_of(&self, unknown: [isize; 3]) -> [isize; 3] {
        from_fn(|a| unknown[a] + (self.first[a] + self.layout.start[a]) as isize)
    }

    /// The index at which a point's data are found: wrapped if periodic, and else kept inside.
    pub fn index_of(&self, point: [isize; 3]) -> [usize; D] {
        from_core(from_fn(|a| match self.period[a] {
            0 => point[a].clamp(0, self.shape[a] as isize - 1) as usize,
            period => point[a].rem_euclid(period as isize) as usize,
        }))
    }

    /// The condition that holds on a side at the foot of a point.
    pub(super) fn condition(
        &self,
        component: usize,
        (axis, end): (usize, usize),
        index: [usize; D],
    ) -> &Robin<D> {
        let side = Some((Self::own_axis(axis), end));
        let mut layers = self.conditions[component].layers(Self::side(axis, end));
        let found =
            layers.find(|(region, _)| region.is_none_or(|region| region.0.at(&self.grid, index, side)));
        found
            .and_then(|(_, condition)| condition.0.as_ref())
            .expect("a side that is not periodic has a condition")
    }

    /// `a` and `b` of that condition.
    pub fn rule(&self, component: usize, side: (usize, usize), point: [isize; 3]) -> [f64; 2] {
        if let [Some(a), Some(b), _] = self.constants[component][2 * side.0 + side.1] {
            return [a, b];
        }
        let index = self.index_of(point);
        let Robin { a, b, .. } = self.condition(component, side, index);
        [a, b].map(|values| values.0.at(&self.grid, index, Some((Self::own_axis(side.0), side.1))))
    }

    /// Checks a side's rules, and finds `b / a` if that is uniform. Every rank looks at the whole side.
    fn depth(&self, axis: usize, end: usize, kinds: &mut Kinds) -> Result<Option<f64>> {
        let (side, mut common, mut is_uniform) = (Self::side(axis, end), None, true);
        for (component, constants) in self.constants.iter().enumerate() {
            let varies = constants[2 * axis + end][..2].contains(&None);
            let foot = end * (self.shape[axis] - 1);
            let repeats = if varies { 1 } else { self.shape.iter().product::<usize>() / self.shape[axis] };
            kinds.begin_side();
            for point in indices::<3>(from_fn(|a| {
                if a == axis { foot..foot + 1 } else { 0..if varies { self.shape[a] } else { 1 } }
            })) {
                let [a, b] = self.rule(component, (axis, end), point.map(|index| index as isize));
                let index: [usize; D] = from_core(point);
                if let Some(bad) = [a, b].into_iter().find(|value| !value.is_finite()) {
                    return Err(Error::not_finite(
                        &format!("a Robin coefficient of the {side} side"),
                        &index,
                        bad,
                    ));
                }
                if a == 0.0 && b == 0.0 {
                    return invalid(format!(
                        "the Robin condition on the {side} side has a = b = 0 at {}. Make one non-zero.",
                        Point(&index)
                    ));
                }
                let kind = self.condition(component, (axis, end), index).kind;
                kinds.add(Rule { coefficients: [a, b], kind }, repeats);
                let depth = if a == 0.0 { f64::INFINITY } else { b / a };
                is_uniform &= *common.get_or_insert(depth) == depth;
            }
        }
        Ok(common.filter(|&depth| is_uniform && depth >= 0.0))
    }

    /// Whether every side has the number zero for its data, and nothing is held.
    pub fn is_homogeneous(&self) -> bool {
        let is_zero = |axis: usize| {
            self.period[axis] > 0
                || self.constants.iter().all(|sides| (0..2).all(|end| sides[2 * axis + end][2] == Some(0.0)))
        };
        !self.has_regions() && core_axes(D).iter().all(|&axis| is_zero(axis))
    }

    pub fn geometry(&self) -> Geometry {
        let is_plain = |axis: usize| self.period[axis] > 0 || self.depths[axis].iter().all(Option::is_some);
        Geometry {
            nodes: from_fn(|axis| {
                if core_axes(D).contains(&axis) { self.nodes(axis) } else { Nodes::unit_cells(1, false) }
            }),
            first: self.first,
            centring: Some(self.grid.centring()),
            has_plain_walls: !self.has_regions() && core_axes(D).iter().all(|&axis| is_plain(axis)),
        }
    }

    fn nodes(&self, axis: usize) -> Nodes {
        let (line, periodic) = (self.grid.line(Self::own_axis(axis)), self.period[axis] > 0);
        // Whole numbers on a uniform axis keep the weights of like rows equal to the bit.
        let scaled = |i| {
            if line.has_equal_widths() { i as f64 } else { (line.edge(i) - line.edge(0)) / line.mean_width() }
        };
        let edges: Vec<f64> = (0..=line.cells()).map(scaled).collect();
        let (ends, kept) =
            ([0.0, edges[line.cells()]], self.first[axis]..self.first[axis] + self.layout.global[axis]);
        if self.has_vertices() {
            let is_left_out = [kept.start > 0, kept.end < self.shape[axis] && !periodic];
            let walls = from_fn(|end| if is_left_out[end] { ends[end] } else { OPEN[end] });
            Nodes::vertices(edges[kept].to_vec(), walls, periodic.then_some(ends[1]))
        } else {
            let beyond = |end: usize, depth: f64| ends[end] + [-1.0, 1.0][end] * depth / line.mean_width();
            Nodes::cells(
                edges,
                from_fn(|end| self.depths[axis][end].map_or(OPEN[end], |depth| beyond(end, depth))),
                periodic,
            )
        }
    }
}

fn constants<const D: usize>(conditions: &BoundaryConditions<D>, side: Side) -> [Option<f64>; 3] {
    match conditions.layers(side).next() {
        Some((None, Condition(Some(Robin { a, b, g, .. })))) => [a, b, g].map(|values| match values.0 {
            Pointwise::Constant(value) => Some(value),
            _ => None,
        }),
        _ => [None; 3],
    }
}

/// Refuses conditions that do not fit the grid or each other. Returns which axes are periodic.
fn check<const D: usize>(grid: &Grid<D>, conditions: &[BoundaryConditions<D>]) -> Result<[bool; D]> {
    let mut periodic = [None; D];
    for each in conditions {
        each.check_open()?;
        each.exceptions.iter().try_for_each(|(side, ..)| side.place::<D>().map(drop))?;
        for [axis, end] in indices([0..D, 0..2]) {
            let (name, side) = (Axis::all(D)[axis], Side::ending(Axis::all(D)[axis], end));
            for (part, condition) in each.layers(side) {
                if *periodic[axis].get_or_insert(condition.0.is_none()) != condition.0.is_none() {
                    let [low, high] = [0, 1].map(|end| Side::ending(name, end));
                    return invalid(format!(
                        "the {name} axis is periodic only in part. Make the whole of both the {low} and the {high} \
                         side periodic, for every unknown, or neither."
                    ));
                }
                let what = format!("an array for the {side} side");
                part.iter().try_for_each(|part| part.0.check_shape(&what, grid, Some(axis)))?;
                let mut arrays = condition.0.iter().flat_map(|Robin { a, b, g, .. }| [a, b, g]);
                arrays.try_for_each(|values| values.0.check_shape(&what, grid, Some(axis)))?;
            }
        }
        for Inclusion { shape, held } in &each.inside {
            match shape {
                Shape::Points(region) => region.0.check_shape("the mask of a region", grid, None)?,
                Shape::Body(level_set) => level_set.0.check_shape("the level set of a body", grid, None)?,
            }
            held.iter()
                .try_for_each(|values| values.0.check_shape("the array of held values", grid, None))?;
        }
    }
    Ok(periodic.map(|periodic| periodic == Some(true)))
}
