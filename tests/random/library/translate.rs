//! Meshes, values and walls as the library's types.

use crate::mesh::Mesh;
use crate::problem::{Equation, Role, Rule, Slab};
use mgrid::ndarray::{ArrayD, Dimension};
use mgrid::prelude::*;
use std::array::from_fn;

pub fn grid<const D: usize>(mesh: &Mesh) -> mgrid::Result<Grid<D>> {
    let (lines, cells) = (&mesh.lines, from_fn(|axis| mesh.lines[axis].cells()));
    if lines.iter().all(|line| line.is_even) {
        let unit_box = if mesh.on_vertices { Grid::vertices(cells) } else { Grid::cells(cells) };
        return unit_box?.on_box(from_fn(|axis| 0.0..lines[axis].length()));
    }
    let centring = if mesh.on_vertices { Centring::Vertex } else { Centring::Cell };
    Grid::stretched(centring, from_fn(|axis| &lines[axis].edges))
}

pub fn field<const D: usize>(mesh: &Mesh, grid: &Grid<D>, values: &[f64]) -> Field<D> {
    Field::from_index_fn(grid, |index| values[mesh.place(&index)])
}

pub fn values<const D: usize>(mesh: &Mesh, field: &Field<D>) -> Vec<f64> {
    let shape = field.grid().shape();
    let in_field = |index: [usize; 3]| (0..D).fold(0, |place, axis| place * shape[axis] + index[axis]);
    (0..mesh.points()).map(|place| field.values()[in_field(mesh.index(place))]).collect()
}

fn array<T>(mesh: &Mesh, shape: &[usize], value: impl Fn(usize) -> T) -> ArrayD<T> {
    ArrayD::from_shape_fn(shape, |index| value(mesh.place(index.slice())))
}

pub fn sides<const D: usize>(mesh: &Mesh, grid: &Grid<D>, equation: &Equation) -> BoundaryConditions<D> {
    let (shape, mut sides) = (grid.shape(), BoundaryConditions::periodic());
    let condition = |Rule { a, b, gives_flux, .. }, g: mgrid::Values<D>| {
        if gives_flux { Condition::flux(g) } else { Condition::robin(a, b, g) }
    };
    let constant = |rule: Rule| condition(rule, rule.g.into());
    for axis in (0..D).filter(|&axis| !mesh.lines[axis].is_periodic) {
        let names = match axis {
            0 => [Side::Left, Side::Right],
            1 if D == 3 => [Side::Front, Side::Back],
            _ => [Side::Top, Side::Bottom],
        };
        for (side, wall) in names.into_iter().zip(&equation.walls[axis]) {
            let rippled = || array(mesh, &shape, |place| wall.rule_at(mesh, place).g);
            sides = match wall.rule {
                rule if wall.ripple == 0.0 => sides.with(side, constant(rule)),
                rule => sides.with(side, condition(rule, rippled().into())),
            };
            if let Some(patch) = &wall.patch {
                sides = sides.with_part(
                    side,
                    array(mesh, &shape, |place| patch.covers[place]),
                    constant(patch.rule),
                );
            }
        }
    }
    if let Some(Slab { edge, held }) = equation.slab {
        let level_set = move |position: [f64; D]| position[0] - edge;
        return match held {
            Some(value) => sides.hold_inside(level_set, value),
            None => sides.switch_off_inside(level_set),
        };
    }
    let held = |place: usize| if let Role::Held(value) = equation.roles[place] { Some(value) } else { None };
    if (0..mesh.points()).any(|place| held(place).is_some()) {
        let region = array(mesh, &shape, |place| held(place).is_some());
        sides = sides.hold(region, array(mesh, &shape, |place| held(place).unwrap_or(0.0)));
    }
    if equation.roles.contains(&Role::Off) {
        sides = sides.switch_off(array(mesh, &shape, |place| equation.roles[place] == Role::Off));
    }
    sides
}
