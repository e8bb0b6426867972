//! Where the values sit along one dimension, and where the edges of their cells are.

use super::dimensions::coordinate_of;
use super::file::{File, Variable};
use super::names::{CENTRING, edges_name};
use crate::error::{Error, ErrorKind, Result};
use crate::io::messages::quoted;
use crate::limits::check_memory;
use netcdf_reader::NcType;

pub(super) struct Coordinate {
    /// Ascending. Without a coordinate variable they are the indices.
    pub points: Vec<f64>,
    pub is_given: bool,
    /// The file has the points, and so the values, in the other order.
    pub is_descending: bool,
    /// The edges that the file gives, if they still belong to the points.
    pub edges: Option<Vec<f64>>,
    /// How far storing and computing may have moved a point.
    pub round_off: f64,
    pub units: Option<String>,
    pub centring: Option<String>,
}

impl Coordinate {
    /// Along the dimension at this place among those of `user`.
    pub fn read(file: &File, user: &Variable, place: usize) -> Result<Self> {
        let (name, size) = (&user.stored.dimensions[place].name, user.shape()[place]);
        check_memory(|| format!("the dimension {}", quoted(name)), 32.0 * size as f64)?;
        let variable = coordinate_of(file, user, name);
        let mut points = match variable {
            Some(variable) => positions(file, variable)?,
            None => (0..size).map(|index| index as f64).collect(),
        };
        let is_descending = size > 1 && points[0] > points[1];
        check_monotonic(name, &points, is_descending)?;
        if is_descending {
            points.reverse();
        }
        let is_single = variable.is_some_and(|variable| variable.stored.dtype == NcType::Float);
        let precision = if is_single { 2.0 * f64::from(f32::EPSILON) } else { 8.0 * f64::EPSILON };
        let step = (points[size - 1] - points[0]) / (size - 1).max(1) as f64;
        let round_off = 1e-9 * step + precision * points[0].abs().max(points[size - 1].abs());
        let mut coordinate = Self {
            points,
            is_given: variable.is_some(),
            is_descending,
            edges: None,
            round_off: if size > 1 { round_off.min(0.25 * step) } else { round_off },
            units: variable.and_then(|variable| variable.text("units")),
            centring: variable.and_then(|variable| variable.text(CENTRING)),
        };
        if let Some(variable) = variable {
            coordinate.edges = coordinate.find_edges(file, variable)?;
        }
        Ok(coordinate)
    }

    fn find_edges(&self, file: &File, variable: &Variable) -> Result<Option<Vec<f64>>> {
        let named = |name: String| {
            file.visible_from(variable).find(|each| each.stored.name == name && each.is_numeric())
        };
        let bounds =
            variable.text("bounds").and_then(named).filter(|bounds| bounds.shape() == [self.points.len(), 2]);
        if let Some(bounds) = bounds {
            let Some(edges) = self.joined(&positions(file, bounds)?) else { return Ok(None) };
            let holds = |(cell, point): (&[f64], &f64)| (cell[0]..=cell[1]).contains(point);
            let holds_all = edges.windows(2).zip(&self.points).all(holds);
            return Ok(self.fitted(&edges).or(holds_all.then_some(edges)));
        }
        let Some(listed) = named(edges_name(&variable.stored.name)).filter(|edges| edges.shape().len() == 1)
        else {
            return Ok(None);
        };
        let mut edges = positions(file, listed)?;
        edges.sort_by(f64::total_cmp);
        Ok(self.fitted(&edges))
    }

    /// The edges of cells that are given by their two ends, if they leave no gaps.
    fn joined(&self, bounds: &[f64]) -> Option<Vec<f64>> {
        let mut cells: Vec<[f64; 2]> =
            bounds.as_chunks().0.iter().map(|&[a, b]| [a.min(b), a.max(b)]).collect();
        cells.sort_by(|a, b| a[0].total_cmp(&b[0]));
        let meet = |pair: &[[f64; 2]]| (pair[1][0] - pair[0][1]).abs() <= 1e-3 * (pair[0][1] - pair[0][0]);
        let is_sound = cells.iter().all(|cell| cell[0] < cell[1]) && cells.windows(2).all(meet);
        is_sound.then(|| cells.iter().map(|cell| cell[0]).chain([cells[cells.len() - 1][1]]).collect())
    }

    /// Edges with the points in the middles of their cells. Tools that crop or rescale the points leave the edges alone.
    fn fitted(&self, edges: &[f64]) -> Option<Vec<f64>> {
        let (centres, count) = (middles(edges), self.points.len());
        let first = centres.partition_point(|&centre| centre < self.points[0] - self.round_off);
        let cropped = edges.get(first..=first + count).map(<[f64]>::to_vec);
        let rescaled = |is_mirrored: bool| {
            let [from, to] = if is_mirrored { [count - 1, 0] } else { [0, count - 1] };
            let scale = (self.points[count - 1] - self.points[0]) / (centres[to] - centres[from]);
            let mut moved: Vec<_> =
                edges.iter().map(|edge| self.points[0] + scale * (edge - centres[from])).collect();
            moved.sort_by(f64::total_cmp);
            moved
        };
        let mirrorings =
            [self.is_descending, !self.is_descending].into_iter().filter(|_| centres.len() == count);
        let mut candidates = cropped.into_iter().chain(mirrorings.map(rescaled));
        candidates.find(|edges| self.first_apart(&middles(edges), &self.points).is_none())
    }

    /// Where two lists of positions first differ by more than round-off.
    fn first_apart(&self, these: &[f64], those: &[f64]) -> Option<usize> {
        let is_close = |(a, b): (&f64, &f64)| (a - b).abs() <= self.round_off;
        these.iter().zip(those).position(|pair| !is_close(pair))
    }

    /// Whether the positions are evenly spaced, to round-off.
    pub fn is_even(&self, positions: &[f64]) -> bool {
        self.first_apart(positions, &evenly_spaced(positions)).is_none()
    }

    /// The file's edges, or else edges half way between the points.
    pub fn cell_edges(&self) -> Vec<f64> {
        let points = &self.points;
        let (first, last) = (points[0], points[points.len() - 1]);
        match &self.edges {
            Some(edges) => edges.clone(),
            None if points.len() == 1 => vec![first - 0.5, first + 0.5],
            None if self.is_even(points) => {
                let half = 0.5 * (last - first) / (points.len() - 1) as f64;
                let ends = [first - half, last + half]
                    .map(|end| shortest_within(end, 1e-3 * self.round_off.min(1e-9 * half)));
                let mut edges = vec![ends[0]; points.len() + 1];
                edges[points.len()] = ends[1];
                evenly_spaced(&edges)
            }
            None => {
                let inner = middles(points);
                let ends = [2.0 * first - inner[0], 2.0 * last - inner[inner.len() - 1]];
                [&ends[..1], &inner, &ends[1..]].concat()
            }
        }
    }
}

pub(super) fn middles(edges: &[f64]) -> Vec<f64> {
    edges.windows(2).map(|cell| 0.5 * (cell[0] + cell[1])).collect()
}

/// As many positions, with the same ends.
pub(super) fn evenly_spaced(positions: &[f64]) -> Vec<f64> {
    let (first, steps) = (positions[0], positions.len() - 1);
    let between = (0..steps).map(|i| first + (positions[steps] - first) * i as f64 / steps as f64);
    between.chain([positions[steps]]).collect()
}

/// The decimal with the fewest digits near a value, so that a box that ended at 0 and 1 does so again.
fn shortest_within(value: f64, distance: f64) -> f64 {
    let rounded = (0..17).filter_map(|digits| format!("{value:.digits$e}").parse().ok());
    [0.0].into_iter().chain(rounded).find(|near: &f64| (near - value).abs() <= distance).unwrap_or(value)
}

/// A `float` is taken as the decimal that it prints as: 0.1, and not 0.10000000149.
fn positions(file: &File, variable: &Variable) -> Result<Vec<f64>> {
    let mut values = file.read_all(variable)?;
    if variable.stored.dtype == NcType::Float {
        values.iter_mut().for_each(|value| *value = (*value as f32).to_string().parse().unwrap_or(*value));
    }
    Ok(values)
}

fn check_monotonic(name: &str, points: &[f64], is_descending: bool) -> Result<()> {
    let is_in_order = |pair: &[f64]| if is_descending { pair[0] > pair[1] } else { pair[0] < pair[1] };
    let fault = if let Some(i) = points.iter().position(|point| !point.is_finite()) {
        format!("is {} at index {i}. Give every point a position", points[i])
    } else if let Some(i) = points.windows(2).position(|pair| !is_in_order(pair)) {
        format!(
            "goes from {:?} to {:?} at index {i}. Sort the file along it, with no point twice",
            points[i],
            points[i + 1]
        )
    } else {
        return Ok(());
    };
    Err(Error::new(ErrorKind::InvalidGrid, format!("the coordinate {} {fault}.", quoted(name))))
}
