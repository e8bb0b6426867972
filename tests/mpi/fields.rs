//! A distributed field behaves as the whole one does.

use crate::cases::{assert_same, hash};
use mgrid::mpi::topology::SimpleCommunicator;
use mgrid::mpi::traits::Communicator;
use mgrid::prelude::*;

pub fn all(world: &SimpleCommunicator) {
    for whole in [Grid::vertices([13, 12, 14]), Grid::cells([13, 12, 14])].map(Result::unwrap) {
        let grid = whole.clone().distribute(world).unwrap();
        let [spread, alone] = [&grid, &whole].map(|grid| Field::from_index_fn(grid, hash));
        assert!(spread.len() < alone.len());
        assert!(
            (spread.integral() - alone.integral()).abs() < 1e-14 && spread.norm_max() == alone.norm_max()
        );
        assert!(
            (spread.interpolate([0.5, 0.49, 0.51]).unwrap() - alone.interpolate([0.5, 0.49, 0.51]).unwrap())
                .abs()
                < 1e-14
        );
        assert_same(&spread.laplacian(), || alone.laplacian(), 1e-12);
        assert_same(&spread.dxz(), || alone.dxz(), 1e-12);

        spread.save("field.nc").unwrap();
        assert_eq!(Field::load("field.nc", &whole).unwrap(), alone);
        assert_eq!(Field::load("field.nc", &grid).unwrap(), spread);
        for name in ["u.nc", "u.npy", "u.vti", "u.vtr", "u.png", "viewers.nc"] {
            let save = |field: &Field3, name: &str| {
                let dataset = mgrid::Dataset::new(field.grid())
                    .with_field("solution", field)
                    .with_field("v", -field.clone());
                if name.contains("viewers") { dataset.for_viewers() } else { dataset }.save(name).unwrap();
            };
            save(&spread, name);
            if world.rank() == 0 {
                save(&alone, &format!("alone-{name}"));
                assert!(
                    std::fs::read(name).unwrap() == std::fs::read(format!("alone-{name}")).unwrap(),
                    "{name}"
                );
            }
            if name.ends_with(".nc") || name.ends_with(".npy") {
                assert_eq!(Field::load(name, &grid).unwrap(), spread);
            }
        }
        assert_eq!(spread.save("no/such/folder.nc").unwrap_err().kind(), mgrid::ErrorKind::Io);
    }
    arithmetic_keeps_the_halo(world);
    if world.size() == 4 {
        no_rank_holds_the_whole(world);
    }
}

fn arithmetic_keeps_the_halo(world: &SimpleCommunicator) {
    struct Tensor([[Field; 2]; 2]);

    impl LinearProblem for Tensor {
        fn differential_operator(&self, level: &Level, i: isize, j: isize) -> f64 {
            -level.div_tensor_grad(&self.0, i, j)
        }
    }

    let solve = |grid: &Grid| {
        let k = Field::from_fn(grid, |[x, z]| 1.0 + 5.0 * x * z);
        let (along, across) = ((2.0 * &k + &k).mapped(f64::sqrt), 0.1 * &k);
        let problem = Tensor([[along.clone(), across.clone()], [across, along]]);
        let sides = BoundaryConditions::dirichlet(0.0);
        let mut solver = Multigrid::on_grid(problem, grid, &Settings::default(), sides).unwrap();
        solver.source_mut().fill(1.0);
        solver.solve().unwrap();
        solver.into_solution()
    };
    let whole = Grid::cells([40, 36]).unwrap();
    assert_same(&solve(&whole.clone().distribute(world).unwrap()), || solve(&whole), 1e-7);
}

/// The most memory that this process has held.
fn peak_bytes() -> usize {
    let status = std::fs::read_to_string("/proc/self/status").unwrap();
    1024 * status.split_once("VmHWM:").unwrap().1.split_whitespace().next().unwrap().parse::<usize>().unwrap()
}

fn no_rank_holds_the_whole(world: &SimpleCommunicator) {
    let grid = Grid::cells([256; 3]).unwrap().distribute(world).unwrap();
    let u = Field::from_index_fn(&grid, |[i, j, k]| (i + 1000 * j + 1_000_000 * k) as f64);
    let (before, whole) = (peak_bytes(), 8 * 256_usize.pow(3));
    u.save("large.nc").unwrap();
    assert!(Field::load("large.nc", &grid).unwrap() == u);
    assert!(peak_bytes() - before < whole * 2 / 3, "{}", peak_bytes() - before);
}
