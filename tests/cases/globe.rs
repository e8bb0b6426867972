//! The unit sphere's Laplacian on cells of longitude and latitude, with seeded continents, islands and lakes.

use crate::common::*;
use crate::media;
use crate::reference::row::Row;
use mgrid::Report;
use mgrid::ndarray::Array2;
use mgrid::prelude::*;
use std::f64::consts::{FRAC_PI_2, PI, TAU};

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Land {
    Held,
    Off,
}

pub struct Globe {
    grid: Grid,
    is_land: Array2<bool>,
    land: Land,
    source: Field2,
}

impl Globe {
    /// As on Earth, a third is land, with a continent at the south pole and sea at the north.
    pub fn new(seed: u64, latitudes: usize, land: Land) -> Self {
        let shape = [2 * latitudes, latitudes];
        let grid = Grid::cells(shape).unwrap().on_box([0.0..TAU, -FRAC_PI_2..FRAC_PI_2]).unwrap();
        let (mut draw, mesh) = (media::seeded(seed), media::cells(&shape));
        let mut depth = mesh.sample(|[_, y, _]| 3.0 * (2.0 * y - 1.0).powi(9));
        for periods in [2.0, 6.0, 18.0, 54.0] {
            depth
                .iter_mut()
                .zip(draw.smooth(&mesh, periods))
                .for_each(|(depth, wave)| *depth += wave / periods);
        }
        let is_land = Array2::from_shape_vec(shape, media::lowest(&depth, 0.33)).unwrap();
        let source =
            Field::from_fn(
                &grid,
                |[x, z]| if land == Land::Held { 1.0 } else { z.sin() + x.cos() * z.cos() + 0.3 },
            );
        Self { grid, is_land, land, source }
    }

    pub fn solve(&self) -> mgrid::Result<(Field2, Report)> {
        let sphere = operator(|level, i, j| {
            let metric = |face: &mgrid::Face| {
                face.position()[1].cos().powi(if face.axis() == Axis::X { -1 } else { 1 })
            };
            -level.diffusion(metric, i, j) / level.position(i, j)[1].cos()
        });
        let sides =
            no_flux().with(Side::Left, Condition::periodic()).with(Side::Right, Condition::periodic());
        let sides = match self.land {
            Land::Held => sides.hold(self.is_land.clone(), 0.0),
            Land::Off => sides.switch_off(self.is_land.clone()),
        };
        let mut solver =
            Multigrid::on_grid(sphere, &self.grid, &Settings::default().remove_mean(true), sides)?;
        *solver.source_mut() = self.source.clone();
        solver.solve().map(|report| (solver.into_solution(), report))
    }

    pub fn rows(&self) -> Vec<Row> {
        let [nx, nz] = self.grid.shape();
        let h = PI / nz as f64;
        let row = |((i, j), &is_land): ((usize, usize), &bool)| {
            let mut row = Row { volume: 1.0, index: [i, j, 0], ..Row::default() };
            if is_land {
                return Row { sink: 1.0.into(), ..row };
            }
            let z = self.grid.position([i, j])[1];
            let along = [(i + nx - 1) % nx, (i + 1) % nx].map(|i| ([i, j], 1.0 / z.cos()));
            let across = [([i, j.wrapping_sub(1)], (z - 0.5 * h).cos()), ([i, j + 1], (z + 0.5 * h).cos())];
            for ([i, j], metric) in along.into_iter().chain(across) {
                if j < nz && (self.land == Land::Held || !self.is_land[[i, j]]) {
                    row.link(i * nz + j, metric / (z.cos() * h * h));
                }
            }
            Row { rhs: self.source[[i, j]].into(), ..row }
        };
        self.is_land.indexed_iter().map(row).collect()
    }
}
