//! An operator built from terms is the one that the derive makes of the same equation.

use mgrid::ndarray::Array2;
use mgrid::prelude::*;
use mgrid::terms::{Parameter, Term, Terms};
use mgrid::{ErrorKind, LinearIn, Result};

fn random<const D: usize>(grid: &Grid<D>, seed: u64) -> Field<D> {
    let mut rng = fastrand::Rng::with_seed(seed);
    Field::from_fn(grid, |_| 0.5 + rng.f64())
}

fn stretched<const D: usize>(centring: Centring, cells: [usize; D]) -> Result<Grid<D>> {
    Grid::stretched(centring, cells.map(|n| (0..=n).map(|i| (i as f64 / n as f64).exp()).collect::<Vec<_>>()))
}

fn applied<const D: usize>(problem: impl LinearIn<D>, grid: &Grid<D>) -> Result<Field<D>> {
    let sides = BoundaryConditions::dirichlet(1.0).with(Side::Right, Condition::robin(1.0, 2.0, 3.0));
    Multigrid::on_grid(problem, grid, &Settings::default(), sides)?.apply(&random(grid, 0))
}

fn assert_same<const D: usize>(found: &Field<D>, expected: &Field<D>) {
    let size = expected.values().iter().fold(0.0, |size, value| value.abs().max(size));
    assert!(size > 1.0);
    for (found, expected) in found.values().iter().zip(expected.values()) {
        assert!((found - expected).abs() < 1e-12 * size, "{found} is not {expected}");
    }
}

#[test]
fn every_term_in_3d_is_the_derives() -> Result<()> {
    #[derive(LinearProblem3)]
    #[mgrid(operator = -div(k * grad(u)) + c * u - c * laplacian(u) - 2 * dyy(u) + 0.1 * dxy(u) + 0.2 * dxz(u)
        + 0.3 * dyz(u) + c * dy(u) + 3 * upwind_dz(v, u) + v * upwind_dx(v, u) - 2 * upwind_dy(-2, u)
        - dx(k * dx(u)) - dy(4 * dy(u)) - dz(c * dz(u)))]
    struct Everything {
        k: Field3,
        c: Field3,
        v: Field3,
    }

    for centring in [Centring::Cell, Centring::Vertex] {
        let grid = stretched(centring, [7, 6, 9])?;
        let (k, c, v) = (random(&grid, 1), random(&grid, 2), random(&grid, 3) - 1.0);
        let terms = Terms::new()
            .plus(-1.0, Term::Diffusion(k.clone().into()))?
            .plus(c.clone(), Term::U)?
            .plus(-c.clone(), Term::Laplacian)?
            .plus(-2.0, Term::Curvature(Axis::Y, Axis::Y))?
            .plus(0.1, Term::Curvature(Axis::X, Axis::Y))?
            .plus(0.2, Term::Curvature(Axis::Z, Axis::X))?
            .plus(0.3, Term::Curvature(Axis::Y, Axis::Z))?
            .plus(c.clone(), Term::Slope(Axis::Y))?
            .plus(3.0, Term::Upwind(Axis::Z, v.clone().into()))?
            .plus(1.0, Term::Advection([v.clone().into(), (-2.0).into(), 0.0.into()]))?
            .plus(-1.0, Term::DiffusionByAxis([k.clone().into(), 4.0.into(), c.clone().into()]))?;
        assert_same(&applied(terms, &grid)?, &applied(Everything { k, c, v }, &grid)?);
    }
    Ok(())
}

#[test]
fn the_second_axis_in_2d_is_z() -> Result<()> {
    #[derive(LinearProblem)]
    #[mgrid(operator = dx(2 * dx(u)) + dz(k * dz(u)) + dzz(u) + dz(u) + 5 * upwind_dz(5, u) + div(3 * grad(u)))]
    struct Layers {
        k: Field2,
    }

    let grid = stretched(Centring::Cell, [9, 12])?;
    let k = random(&grid, 1);
    let terms = Terms::new()
        .plus(1.0, Term::DiffusionByAxis([2.0.into(), k.clone().into()]))?
        .plus(1.0, Term::Curvature(Axis::Z, Axis::Z))?
        .plus(1.0, Term::Slope(Axis::Z))?
        .plus(1.0, Term::Advection([0.0.into(), 5.0.into()]))?
        .plus(1.0, Term::Diffusion(3.0.into()))?;
    assert_same(&applied(terms, &grid)?, &applied(Layers { k }, &grid)?);
    Ok(())
}

#[test]
fn tensors_transport_and_faces_are_the_derives_with_either_sign() -> Result<()> {
    #[derive(LinearProblem)]
    #[mgrid(operator = div(v * u) - div(tensor * grad(u)))]
    struct Dispersion {
        v: [Array2<f64>; 2],
        tensor: [[Field2; 2]; 2],
    }

    let grid = stretched(Centring::Cell, [9, 12])?;
    let (across, xz) =
        (Array2::from_shape_fn((10, 12), |(i, j)| ((i * j) as f64).sin()), random(&grid, 4) * 0.1);
    let (along, tensor) = (random(&grid, 3) - 1.0, [[random(&grid, 1), xz.clone()], [xz, random(&grid, 2)]]);
    let terms = |outside: f64, inside: f64| {
        let on_faces = Parameter::on_faces(&grid, Axis::X, &(&across * inside))?;
        Terms::new()
            .plus(outside * inside, Term::Transport([on_faces, (&along * inside).into()]))?
            .plus(-outside, Term::TensorDiffusion(tensor.clone().map(|row| row.map(Parameter::from))))
    };
    let expected =
        applied(Dispersion { v: [across.clone(), along.clone().into()], tensor: tensor.clone() }, &grid)?;
    for (outside, inside) in [(1.0, 1.0), (1.0, -1.0), (-1.0, 1.0), (-1.0, -1.0)] {
        assert_same(&(applied(terms(outside, inside)?, &grid)? * outside), &expected);
    }
    Ok(())
}

#[test]
fn a_stencil_of_neighbours_solves_its_own_equations() -> Result<()> {
    // 2 u[i] - u[i - 1] - u[i + 1] = 2, with zeros at both ends, is solved by i (n - i).
    let n = 500;
    let terms = Terms::new()
        .plus(2.0, Term::U)?
        .plus(-1.0, Term::Neighbour([-1]))?
        .plus(-1.0, Term::Neighbour([1]))?;
    let sides = BoundaryConditions::dirichlet(0.0);
    let mut solver = Multigrid::on_grid(terms, &Grid::vertices([n])?, &Settings::default(), sides)?;
    solver.source_mut().fill(2.0);
    solver.solve()?;
    (0..=n).for_each(|i| assert!((solver.solution()[i] - (i * (n - i)) as f64).abs() < 1e-4));
    Ok(())
}

#[test]
fn terms_that_do_not_fit_the_grid_are_refused() -> Result<()> {
    let missing = Terms::<2>::new().plus(1.0, Term::Curvature(Axis::X, Axis::Y)).unwrap_err();
    insta::assert_snapshot!(missing, @"a term acts along y, which a 2D grid lacks. Its axes are x and z.");

    let grid = Grid::cells([8, 6])?;
    let refusal = |factor: f64, term| {
        let terms = Terms::new().plus(1.0, Term::Laplacian)?.plus(factor, term)?;
        applied(terms, &grid)
    };
    let transposed = random(&Grid::cells([6, 8])?, 1);
    assert_eq!(
        refusal(1.0, Term::Diffusion(transposed.into())).unwrap_err().kind(),
        ErrorKind::ShapeMismatch
    );
    assert_eq!(refusal(1.0, Term::Neighbour([2, 0])).unwrap_err().kind(), ErrorKind::ReachTooFar);
    let on_faces = Parameter::on_faces(&grid, Axis::X, &Array2::ones((9, 6)))?;
    let along_z = refusal(1.0, Term::DiffusionByAxis([1.0.into(), on_faces])).unwrap_err();
    assert_eq!(along_z.kind(), ErrorKind::ShapeMismatch);
    assert_eq!(refusal(f64::NAN, Term::U).unwrap_err().kind(), ErrorKind::NotFinite);
    Ok(())
}

#[test]
fn constant_terms_follow_the_spacing_and_the_sides_of_each_row() -> Result<()> {
    #[derive(LinearProblem3)]
    #[mgrid(operator = 2 * u - laplacian(u) + 3 * dx(u) + 0.2 * dyz(u))]
    struct Constant;

    let edges =
        |widths: &[f64]| Vec::from_iter((0..=widths.len()).map(|end| widths[..end].iter().sum::<f64>()));
    let uneven =
        [edges(&[1.0, 1.0, 1.0, 2.0, 2.0]), edges(&[0.5, 0.5, 0.5, 0.5, 0.25, 0.5, 0.5]), edges(&[0.1; 6])];
    for centring in [Centring::Cell, Centring::Vertex] {
        let grid = Grid::stretched(centring, uneven.clone())?;
        let terms = Terms::new()
            .plus(2.0, Term::U)?
            .plus(-1.0, Term::Laplacian)?
            .plus(3.0, Term::Slope(Axis::X))?
            .plus(0.2, Term::Curvature(Axis::Y, Axis::Z))?;
        assert_same(&applied(terms, &grid)?, &applied(Constant, &grid)?);
    }
    Ok(())
}
