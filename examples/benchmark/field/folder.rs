//! What a case's folder holds.

use super::npy;
use crate::common::Result;
use mgrid::ndarray::ArrayD;
use mgrid::prelude::*;
use serde_json::{Value, from_value};
use std::array::from_fn;
use std::path::{Path, PathBuf};

pub struct Folder {
    path: PathBuf,
    pub operator: Operator,
    pub edges: Vec<Vec<f64>>,
    /// The low and the high side of each axis.
    pub walls: Vec<[Wall; 2]>,
    pub steps: usize,
}

/// The header of `field_cases.py` defines them.
#[derive(Clone, Copy)]
pub enum Operator {
    Diffusion,
    Vortex { peclet: f64 },
    Sphere,
    Rotated { xx: f64, xz: f64, zz: f64 },
}

#[derive(Clone, Copy, PartialEq)]
pub enum Wall {
    Dirichlet,
    Neumann,
    Periodic,
}

pub fn unreadable(path: &Path, cause: impl std::fmt::Display) -> Box<dyn std::error::Error> {
    format!("cannot read `{}`: {cause}. Write the folder with benches/peers/field_cases.py.", path.display())
        .into()
}

impl Folder {
    pub fn open(path: &Path) -> Result<Self> {
        let file = path.join("case.json");
        Self::parse(path, &file).map_err(|cause| unreadable(&file, cause))
    }

    fn parse(path: &Path, file: &Path) -> Result<Self> {
        let mut facts: Value = serde_json::from_slice(&std::fs::read(file)?)?;
        let number = |key: &str| facts[key].as_f64().ok_or_else(|| format!("there is no number `{key}`"));
        let operator = match facts["operator"].as_str() {
            Some("diffusion") => Operator::Diffusion,
            Some("vortex") => Operator::Vortex { peclet: number("peclet")? },
            Some("sphere") => Operator::Sphere,
            Some("rotated") => Operator::Rotated { xx: number("xx")?, xz: number("xz")?, zz: number("zz")? },
            _ => return Err("`operator` is not diffusion, vortex, sphere or rotated".into()),
        };
        let steps = (number("steps")? as usize).max(1);
        let edges: Vec<Vec<f64>> = from_value(facts["edges"].take())?;
        let sides: Vec<[String; 2]> = from_value(facts["sides"].take())?;
        let walls =
            sides.iter().map(|[low, high]| Ok([wall(low)?, wall(high)?])).collect::<Result<Vec<_>>>()?;
        if walls.len() != edges.len() || edges.iter().any(|edges| edges.len() < 3) {
            return Err("each axis needs a pair of sides, and two cells or more".into());
        }
        Ok(Self { path: path.into(), operator, edges, walls, steps })
    }

    pub fn name(&self) -> String {
        self.path.file_name().unwrap_or_default().to_string_lossy().into()
    }

    pub fn is_singular(&self) -> bool {
        !self.walls.as_flattened().contains(&Wall::Dirichlet)
    }

    /// A plain box if every axis is uniform, and else a grid from its edges.
    pub fn grid<const D: usize>(&self) -> mgrid::Result<Grid<D>> {
        let edges: [&[f64]; D] = from_fn(|a| &self.edges[a][..]);
        let (cells, extent) = (edges.map(|e| e.len() - 1), edges.map(|e| e[0]..e[e.len() - 1]));
        match (self.operator, edges.into_iter().all(is_uniform)) {
            (Operator::Rotated { .. }, _) => Grid::vertices(cells)?.on_box(extent),
            (_, true) => Grid::cells(cells)?.on_box(extent),
            (_, false) => Grid::stretched(Centring::Cell, edges),
        }
    }

    pub fn sides<const D: usize>(&self, grid: &Grid<D>) -> Result<BoundaryConditions<D>> {
        let [x, y, z] = [[Side::Left, Side::Right], [Side::Front, Side::Back], [Side::Top, Side::Bottom]];
        let names = if D == 2 { vec![x, z] } else { vec![x, y, z] };
        let mut sides = BoundaryConditions::dirichlet(0.0);
        for (&side, wall) in names.as_flattened().iter().zip(self.walls.as_flattened()) {
            sides = match wall {
                Wall::Dirichlet => sides,
                Wall::Neumann => sides.with(side, Condition::neumann(0.0)),
                Wall::Periodic => sides.with(side, Condition::periodic()),
            };
        }
        Ok(self.off(grid)?.into_iter().fold(sides, BoundaryConditions::switch_off))
    }

    pub fn fill_source<const D: usize>(&self, source: &mut Field<D>) -> Result {
        npy::fill(source, &self.path.join("source.npy"))
    }

    pub fn k<const D: usize>(&self, grid: &Grid<D>) -> Result<Option<Field<D>>> {
        let Some(path) = self.optional("k.npy") else { return Ok(None) };
        let mut k = Field::zeros(grid);
        npy::fill(&mut k, &path)?;
        k.exchange_halo();
        Ok(Some(k))
    }

    pub fn off<const D: usize>(&self, grid: &Grid<D>) -> Result<Option<ArrayD<bool>>> {
        self.optional("off.npy").map(|path| npy::mask(&path, &grid.shape())).transpose()
    }

    fn optional(&self, name: &str) -> Option<PathBuf> {
        Some(self.path.join(name)).filter(|path| path.exists())
    }
}

fn wall(name: &str) -> Result<Wall> {
    match name {
        "dirichlet" => Ok(Wall::Dirichlet),
        "neumann" => Ok(Wall::Neumann),
        "periodic" => Ok(Wall::Periodic),
        _ => Err(format!("a side is {name:?}, not dirichlet, neumann or periodic").into()),
    }
}

fn is_uniform(edges: &[f64]) -> bool {
    let first = edges[1] - edges[0];
    edges.windows(2).all(|pair| (pair[1] - pair[0] - first).abs() <= 1e-10 * first)
}
