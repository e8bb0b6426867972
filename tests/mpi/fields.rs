//! A distributed field behaves as the whole one does.

use crate::cases::{assert_same, hash};
use mgrid::mpi::topology::SimpleCommunicator;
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
        assert_eq!(spread.save("no/such/folder.nc").unwrap_err().kind(), mgrid::ErrorKind::Io);
    }
}
