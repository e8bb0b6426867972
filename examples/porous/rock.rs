//! Permeability, from files or from a seed.

use crate::Flags;
use crate::common::Result;
use mgrid::ndarray::{Array2, Array3, Axis, Ix3, s};
use mgrid::{Field, Field3, Grid};
use std::f64::consts::TAU;
use std::path::Path;

/// The horizontal and the vertical permeability of the chosen layers.
pub fn permeability(flags: &Flags) -> Result<[Field3; 2]> {
    let [kx, kz] = match (&flags.kx, &flags.kz) {
        (Some(kx), Some(kz)) => [load(kx)?, load(kz)?],
        (Some(k), None) => load(k).map(|k| [k.clone(), k])?,
        (None, _) => layered(flags.seed),
    };
    if kx.shape() != kz.shape() {
        let (x, z) = (kx.shape(), kz.shape());
        return Err(format!("--kx has shape {x:?} and --kz {z:?}. Give both on the same cells.").into());
    }
    let (nx, ny, nz) = kx.dim();
    let (first, last) = flags.layers.clone().unwrap_or(1..=nz).into_inner();
    if last > nz {
        return Err(
            format!("--layers ends at {last}, but the rock has {nz} layers. Count them from 1.").into()
        );
    }
    let cells = [nx, ny, last + 1 - first];
    let grid = Grid::cells(cells)?.on_box([0, 1, 2].map(|a| 0.0..flags.cell[a] * cells[a] as f64))?;
    let [kx, kz] = [kx, kz].map(|k| Field::from_array(&grid, &k.slice(s![.., .., first - 1..last])));
    Ok([kx?, kz?])
}

fn load(path: &Path) -> Result<Array3<f64>> {
    let (name, array) = (path.display(), mgrid::io::read_npy(path)?);
    let wrong_shape = format!("`{name}` has shape {:?}. Give it three axes: x, y and z.", array.shape());
    let k = array.into_dimensionality::<Ix3>().map_err(|_| wrong_shape)?;
    match k.indexed_iter().find(|&(_, &k)| !(k > 0.0 && k.is_finite())) {
        Some((index, k)) => {
            Err(format!("`{name}` holds {k} at {index:?}. A permeability must be positive and finite.")
                .into())
        }
        None => Ok(k),
    }
}

/// Independent layers, each log-normal about a mean of its own, and ten times as tight across as along.
fn layered(seed: u64) -> [Array3<f64>; 2] {
    const WAVES: usize = 24;
    let [nx, ny, nz] = [48, 96, 32];
    let (mut random, mut kx) = (fastrand::Rng::with_seed(seed), Array3::zeros([nx, ny, nz]));
    let mut normal = move || (-2.0 * (1.0 - random.f64()).ln()).sqrt() * (TAU * random.f64()).cos();
    for mut layer in kx.axis_iter_mut(Axis(2)) {
        let mut log_k = Array2::from_elem([nx, ny], 3.0 + 1.5 * normal());
        // A sum of random waves is Gaussian. These are correlated over about 4 cells along x and 8 along y.
        for _ in 0..WAVES {
            let (along_x, along_y, phase) = (normal() / 4.0, normal() / 8.0, TAU * normal());
            for ((i, j), log_k) in log_k.indexed_iter_mut() {
                *log_k += 2.0
                    * (2.0 / WAVES as f64).sqrt()
                    * (along_x * i as f64 + along_y * j as f64 + phase).cos();
            }
        }
        layer.assign(&log_k.exp());
    }
    let kz = 0.1 * &kx;
    [kx, kz]
}
