//! Which dimension of a variable runs along which axis of the grid.

use super::file::{File, Variable};
use crate::error::{Error, ErrorKind, Result};
use crate::io::messages::{malformed, quoted};
use crate::io::variable::Choice;

/// What a dimension measures. The axes of a grid come in this order.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Role {
    X,
    Y,
    Z,
    Unknown,
    Time,
}

/// How a variable falls on a grid.
pub(super) struct Mapping {
    /// For each axis of the grid, the place of its dimension among the variable's.
    pub along: Vec<usize>,
    /// For each dimension that is not among those, the index to read.
    pub held: Vec<usize>,
}

impl Mapping {
    /// For a grid of so many `axes`, whose `shape` may settle what the names leave open.
    pub fn new(
        file: &File,
        variable: &Variable,
        choice: &Choice,
        axes: usize,
        shape: Option<&[usize]>,
    ) -> Result<Self> {
        let (sizes, shown) = (variable.shape(), variable.described());
        if sizes.contains(&0) {
            return Err(malformed(format!("{shown} has no values. Choose another variable or file.")));
        }
        let place = |name: &String| {
            let found = variable.dimension_names().position(|other| other == name);
            found.ok_or_else(|| {
                Error::setting(format!("{shown} has no dimension {}. Use its names.", quoted(name)))
            })
        };
        let (mut held, mut free) = (vec![0; sizes.len()], (0..sizes.len()).collect::<Vec<_>>());
        for (name, index) in &choice.at {
            let place = place(name)?;
            if *index >= sizes[place] {
                let name = quoted(name);
                return Err(Error::setting(format!(
                    "{shown} has no index {index} along {name}. Count from 0."
                )));
            }
            held[place] = *index;
            free.retain(|&other| other != place);
        }

        let roles: Vec<Role> = variable.dimension_names().map(|name| role(file, variable, name)).collect();
        let mut along = match &choice.axes {
            Some(names) => names.iter().map(place).collect::<Result<Vec<_>>>()?,
            None => widest(free.clone(), &sizes, &roles, axes),
        };
        let is_used_once =
            |place: &usize| free.contains(place) && along.iter().filter(|&other| other == place).count() == 1;
        if choice.axes.is_some() && (along.len() != axes || !along.iter().all(is_used_once)) {
            return Err(Error::setting(format!(
                "`axes` needs {axes} different dimensions, none of them given to `at`."
            )));
        }
        let spare = free.iter().filter(|place| !along.contains(place) && sizes[**place] > 1).count();
        let has_time =
            choice.axes.is_none() && axes > 1 && along.iter().any(|&place| roles[place] == Role::Time);
        if along.len() < axes || spare > 0 || has_time {
            return Err(misfit(&shown, axes, spare > 0 || has_time));
        }
        if choice.axes.is_none() {
            along = in_order(along, &roles, |order| {
                shape.is_some_and(|shape| order.iter().map(|&place| &sizes[place]).eq(shape))
            })
            .ok_or_else(|| {
                malformed(format!(
                    "the names of {shown} do not tell which dimension is which axis. Rename them x, y and z, \
                         or list them with `io::Variable::axes`."
                ))
            })?;
        }
        Ok(Self { along, held })
    }
}

fn misfit(shown: &str, axes: usize, has_more: bool) -> Error {
    let cure = match has_more {
        true => "Pick an index along each other dimension with `io::Variable::at`, or ask for more axes.",
        false => "Ask for as many axes as it has.",
    };
    Error::new(ErrorKind::ShapeMismatch, format!("{shown} does not fit a {axes}D grid. {cure}"))
}

/// The dimensions to keep: those with several points, and then those that are most surely in space.
fn widest(mut free: Vec<usize>, sizes: &[usize], roles: &[Role], axes: usize) -> Vec<usize> {
    free.sort_by_key(|&place| (sizes[place] == 1, roles[place]));
    free.truncate(axes);
    free
}

/// The one order of the dimensions that their roles allow or, if they allow several, that `fits`.
fn in_order(along: Vec<usize>, roles: &[Role], fits: impl Fn(&[usize]) -> bool) -> Option<Vec<usize>> {
    const ORDERS: [[usize; 3]; 6] = [[0, 1, 2], [0, 2, 1], [1, 0, 2], [1, 2, 0], [2, 0, 1], [2, 1, 0]];
    let count = along.len();
    // Each order, with the axis in space that it makes of each dimension.
    let mut allowed: Vec<Vec<usize>> = Vec::new();
    for axis_of in ORDERS {
        let agrees = |n: usize| roles[along[n]] > Role::Z || roles[along[n]] as usize == axis_of[n];
        let mut order: Vec<usize> = (0..count).collect();
        order.sort_by_key(|&n| axis_of[n]);
        let order: Vec<usize> = order.into_iter().map(|n| along[n]).collect();
        if (0..count).all(agrees) && !allowed.contains(&order) {
            allowed.push(order);
        }
    }
    if allowed.len() > 1 {
        allowed.retain(|order| fits(order));
    }
    <[_; 1]>::try_from(allowed).ok().map(|[only]| only)
}

/// The variable that holds the positions along a dimension: its namesake, or else the only one that could.
pub(super) fn coordinate_of<'a>(file: &'a File, user: &'a Variable, dimension: &str) -> Option<&'a Variable> {
    let size = |variable: &Variable| {
        variable.stored.dimensions.iter().find(|each| each.name == dimension).map(|each| each.size)
    };
    let is_along = |each: &&Variable| {
        each.is_numeric() && each.dimension_names().eq([dimension]) && size(each) == size(user)
    };
    let along: Vec<_> = file.visible_from(user).filter(is_along).collect();
    let listed = user.text("coordinates").unwrap_or_default();
    let is_position = |each: &&&Variable| {
        let role = role_by_name(&each.stored.name);
        let is_meant =
            role == role_by_name(dimension) || listed.split_whitespace().any(|name| name == each.stored.name);
        each.path != user.path && role != Role::Unknown && is_meant
    };
    along.iter().find(|each| each.stored.name == dimension).copied().or_else(|| {
        let [only] = along.iter().filter(is_position).collect::<Vec<_>>()[..] else { return None };
        Some(*only)
    })
}

fn role(file: &File, user: &Variable, dimension: &str) -> Role {
    let coordinate = coordinate_of(file, user, dimension);
    // Renaming a dimension to an axis must settle it, whatever attributes it has kept.
    let is_an_axis = ["x", "y", "z"].contains(&dimension);
    let clues = [
        coordinate.filter(|_| !is_an_axis).map(role_by_attributes),
        Some(role_by_name(dimension)),
        coordinate.map(|coordinate| role_by_name(&coordinate.stored.name)),
    ];
    clues.into_iter().flatten().find(|&role| role != Role::Unknown).unwrap_or(Role::Unknown)
}

/// By chapter 4 of the CF conventions.
fn role_by_attributes(coordinate: &Variable) -> Role {
    let [axis, units, standard] = ["axis", "units", "standard_name"]
        .map(|name| coordinate.text(name).unwrap_or_default().trim().to_lowercase());
    let bearing = units.strip_prefix("degree").map(|rest| rest.trim_start_matches(['s', '_']));
    match (&*axis, bearing, &*standard) {
        ("x", ..) => Role::X,
        ("y", ..) => Role::Y,
        ("z", ..) => Role::Z,
        ("t", ..) => Role::Time,
        (_, Some("east" | "e"), _) | (.., "longitude" | "grid_longitude" | "projection_x_coordinate") => {
            Role::X
        }
        (_, Some("north" | "n"), _) | (.., "latitude" | "grid_latitude" | "projection_y_coordinate") => {
            Role::Y
        }
        _ if units.contains(" since ") || standard == "time" => Role::Time,
        _ if coordinate.text("positive").is_some() => Role::Z,
        _ => Role::Unknown,
    }
}

/// By the name up to its first `_`, so that `x_edges` and `lon_rho` count.
fn role_by_name(name: &str) -> Role {
    match name.to_lowercase().split('_').next().unwrap_or_default() {
        "x" | "nx" | "xc" | "lon" | "nlon" | "rlon" | "longitude" | "easting" | "west" => Role::X,
        "y" | "ny" | "yc" | "lat" | "nlat" | "rlat" | "latitude" | "northing" | "south" => Role::Y,
        "z" | "nz" | "zc" | "depth" | "height" | "altitude" | "lev" | "level" | "plev" | "layer"
        | "bottom" => Role::Z,
        "t" | "time" => Role::Time,
        _ => Role::Unknown,
    }
}
