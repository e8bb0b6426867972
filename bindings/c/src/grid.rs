//! Grids.

use crate::array::{inputs, mgrid_array};
use crate::status::{guard, mgrid_status};
use crate::{names, pointer};
use mgrid_dynamic::{Error, Grid, Result};
use std::ffi::c_int;

/// A box cut into cells along one to three axes.
pub struct mgrid_grid {
    pub(crate) grid: Grid,
}

/// Makes a grid with so many equal `cells` along each of `ndim` axes, from `lower` to `upper`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mgrid_grid_uniform(
    centring: c_int,
    ndim: c_int,
    cells: *const usize,
    lower: *const f64,
    upper: *const f64,
    grid: *mut *mut mgrid_grid,
) -> mgrid_status {
    guard(|| unsafe {
        pointer::hand_over("grid", grid, || {
            let (lower, upper) =
                (pointer::per_axis("lower", lower, ndim)?, pointer::per_axis("upper", upper, ndim)?);
            let extent: Vec<_> = lower.iter().zip(upper).map(|(&low, &high)| low..high).collect();
            let grid =
                Grid::uniform(names::centring(centring)?, pointer::per_axis("cells", cells, ndim)?, &extent)?;
            Ok(mgrid_grid { grid })
        })
    })
}

/// Makes a grid from `ndim` 1D arrays: the increasing coordinates of its cells' edges along each axis.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mgrid_grid_stretched(
    centring: c_int,
    ndim: c_int,
    edges: *const mgrid_array,
    grid: *mut *mut mgrid_grid,
) -> mgrid_status {
    guard(|| unsafe {
        pointer::hand_over("grid", grid, || {
            let edges = inputs("edges", edges, ndim)?;
            if edges.iter().any(|line| line.ndim() != 1) {
                return Err(Error::argument("`edges` must hold a 1D array for each axis.".into()));
            }
            let edges: Vec<Vec<f64>> = edges.iter().map(|line| line.iter().copied().collect()).collect();
            let edges: Vec<_> = edges.iter().map(Vec::as_slice).collect();
            Ok(mgrid_grid { grid: Grid::stretched(names::centring(centring)?, &edges)? })
        })
    })
}

/// Spreads a grid over an MPI communicator, given as `MPI_Comm_c2f(comm)`. This rank holds `count` points along
/// each axis from index `first`, counted from 0. The boxes must come from cuts that run right across the grid.
///
/// Every rank then makes the same calls on the grid's solvers, from this thread, with arrays for its own box.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mgrid_grid_distribute(
    grid: *mut mgrid_grid,
    communicator: c_int,
    ndim: c_int,
    first: *const usize,
    count: *const usize,
) -> mgrid_status {
    guard(|| unsafe {
        let grid = &mut pointer::exclusive("grid", grid)?.grid;
        let (first, count) =
            (pointer::per_axis("first", first, ndim)?, pointer::per_axis("count", count, ndim)?);
        let owned = first.iter().zip(count).map(|(&first, &count)| first..first.saturating_add(count));
        *grid = distributed(grid, communicator, owned.collect())?;
        Ok(())
    })
}

/// Frees a grid, unless it is null. Its solvers do not need it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mgrid_grid_free(grid: *mut mgrid_grid) {
    guard(|| unsafe { pointer::take_back(grid) });
}

type Owned = Vec<std::ops::Range<usize>>;

#[cfg(feature = "mpi")]
unsafe fn distributed(grid: &Grid, communicator: c_int, owned: Owned) -> Result<Grid> {
    use mgrid_dynamic::mgrid::mpi::raw::FromRaw;
    use mgrid_dynamic::mgrid::mpi::topology::SimpleCommunicator;
    use mgrid_dynamic::mgrid::mpi::{environment, ffi};

    if !environment::is_initialized() || environment::is_finalized() {
        return Err(Error::argument("MPI is not running. Call MPI_Init first.".into()));
    }
    // A wrapper frees its communicator, so it gets a duplicate of the caller's.
    let own = unsafe {
        let (mut own, mut is_between_groups) = (ffi::RSMPI_COMM_NULL, 0);
        let given = ffi::RSMPI_Comm_f2c(communicator);
        let is_usable = given != ffi::RSMPI_COMM_NULL
            && ffi::MPI_Comm_test_inter(given, &mut is_between_groups) == 0
            && is_between_groups == 0
            && ffi::MPI_Comm_dup(given, &mut own) == 0;
        is_usable.then(|| SimpleCommunicator::from_raw(own))
    };
    let own =
        own.ok_or_else(|| Error::argument("`communicator` is null, or is not an intracommunicator.".into()))?;
    grid.distribute(&own, owned)
}

#[cfg(not(feature = "mpi"))]
unsafe fn distributed(_: &Grid, _: c_int, _: Owned) -> Result<Grid> {
    let message = "this library was built without MPI. Build it with `make FEATURES=mpi`.".into();
    Err(Error { kind: Some(mgrid_dynamic::mgrid::ErrorKind::Unsupported), message, report: None })
}
