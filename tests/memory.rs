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

#[test]
fn repeated_solves_take_no_more_memory() {
    for (contrast, sides) in
        [(1.0, BoundaryConditions::dirichlet(1.0)), (1e3, BoundaryConditions::periodic())]
    {
        let mut solver = heat(512, contrast, sides);
        let region = Region::new(ALLOCATOR);
        step(&mut solver, 1);
        // What is allocated is the lists of steps: together, less than a tenth of one field.
        let change = region.change();
        assert!(
            change.bytes_allocated < 512 * 512 * 8 / 10 && change.bytes_allocated / change.allocations < 512,
            "{change:?}"
        );
    }

    let mut solver = heat(12, 1.0, BoundaryConditions::dirichlet(0.0));
    let region = Region::new(ALLOCATOR);
    (1..=10_000).for_each(|number| step(&mut solver, number));
    let change = region.change();
    assert!(change.bytes_allocated.saturating_sub(change.bytes_deallocated) < 4096, "{change:?}");
}
