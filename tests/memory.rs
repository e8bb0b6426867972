//! Repeated solves take no more memory. This has a process to itself, as it counts every allocation.

use mgrid::prelude::*;
use stats_alloc::{INSTRUMENTED_SYSTEM, Region, StatsAlloc};
use std::alloc::System;

#[global_allocator]
static ALLOCATOR: &StatsAlloc<System> = &INSTRUMENTED_SYSTEM;

#[derive(LinearProblem)]
#[mgrid(operator = 100 * u - div(k * grad(u)))]
struct Heat {
    k: Field2,
}

struct Cubic;

impl NonlinearProblem for Cubic {
    fn differential_operator(&self, level: &Level, i: isize, j: isize) -> f64 {
        level.u(i, j).powi(3) - level.laplacian(i, j)
    }
}

fn heat(n: usize, contrast: f64, sides: BoundaryConditions) -> Multigrid<Heat> {
    let grid = Grid::cells([n, n]).unwrap();
    let k = Field::from_fn(&grid, |[x, z]| if (x - 0.5).hypot(z - 0.5) < 0.3 { contrast } else { 1.0 });
    let mut solver =
        Multigrid::on_grid(Heat { k }, &grid, &Settings::default().tolerance(1e-6), sides).unwrap();
    step(&mut solver, 0);
    solver
}

fn step(solver: &mut Multigrid<Heat>, number: usize) {
    solver.source_mut().fill_with(|[x, z]| (number as f64 + 3.0 * x).sin() + z);
    assert!(solver.solve().unwrap().iterations > 0);
}

/// The bytes that some work allocates, as a share of one field of n x n.
fn fields_allocated(n: usize, work: impl FnOnce()) -> f64 {
    let region = Region::new(ALLOCATOR);
    work();
    let change = region.change();
    (change.bytes_allocated as f64 + change.bytes_reallocated.max(0) as f64) / (8 * n * n) as f64
}

#[test]
fn repeated_solves_take_no_more_memory() {
    let (n, held) =
        (1024, |value| BoundaryConditions::neumann(0.0).hold(|[x, z]: [f64; 2]| x + z < 0.3, value));
    for (contrast, sides) in
        [(1.0, BoundaryConditions::dirichlet(1.0)), (1e3, BoundaryConditions::periodic()), (2.0, held(1.0))]
    {
        let mut solver = heat(n, contrast, sides);
        let repeated = fields_allocated(n, || step(&mut solver, 1));
        // The first change of coefficients finds the memory that later ones use again.
        let changed = [2, 3, 4].map(|number| {
            fields_allocated(n, || {
                let middle = 0.5 + 0.002 * number as f64;
                solver
                    .problem_mut()
                    .k
                    .fill_with(|[x, z]| if (x - middle).hypot(z - 0.5) < 0.3 { contrast } else { 1.0 });
                step(&mut solver, number);
            })
        });
        // What is left goes with the side of the grid: some hundreds of rows. A set-up has six fields or more.
        assert!(repeated < 0.1 && changed[2] < 0.6, "{contrast}: {repeated}, then {changed:?}");
    }

    let mut solver = heat(n, 2.0, held(1.0));
    let new_values = [2, 3].map(|number| {
        fields_allocated(n, || {
            solver.set_boundary_conditions(held(number as f64)).unwrap();
            step(&mut solver, number);
        })
    });
    assert!(new_values[1] < 0.1, "{new_values:?}");

    let (grid, sides) = (Grid::cells([n / 2; 2]).unwrap(), BoundaryConditions::dirichlet(0.0));
    let mut newton = Newton::on_grid(Cubic, &grid, &Settings::default().tolerance(1e-6), sides).unwrap();
    let each_step = [30.0, 60.0, 90.0].map(|source| {
        let mut steps = 0;
        newton.source_mut().fill(source);
        fields_allocated(n / 2, || steps = newton.solve().unwrap().iterations()) / steps as f64
    });
    assert!(each_step[2] < 1.2, "{each_step:?}");

    let mut solver = heat(12, 1.0, BoundaryConditions::dirichlet(0.0));
    let region = Region::new(ALLOCATOR);
    (1..=10_000).for_each(|number| step(&mut solver, number));
    let change = region.change();
    assert!(change.bytes_allocated.saturating_sub(change.bytes_deallocated) < 4096, "{change:?}");
}
