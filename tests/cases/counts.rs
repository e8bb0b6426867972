//! The iterations that hard geometry takes on default settings, over seeds, sizes and sides.

use crate::common::{self, assert_near, assert_same, direct_solution};
use crate::draw::Draw;
use crate::globe::{Globe, Land};
use crate::media;
use crate::mesh::Mesh;
use crate::problem::{Equation, Problem, Role, Rule};
use crate::reference::{assemble::assemble, refine::largest};
use mgrid::Result;
use mgrid::ndarray::Axis as ArrayAxis;
use mgrid::prelude::*;

/// One problem of a kind. Its seed also picks its dimension, its sides and how hard it is.
#[derive(Clone, Copy)]
struct Sample {
    seed: u64,
    /// Multiplies the unknowns.
    growth: f64,
}

struct Kind {
    name: &'static str,
    most: usize,
    seeds: u64,
    /// What the sample is, and its iterations.
    run: fn(Sample) -> (String, Result<usize>),
}

impl Sample {
    fn scaled<const D: usize>(self, shape: [usize; D]) -> [usize; D] {
        shape.map(|n| (n as f64 * self.growth.powf(1.0 / D as f64)).round() as usize)
    }

    /// Each choice in 2D and then in 3D.
    fn choose<T: Copy>(self, choices: &[T]) -> T {
        choices[self.seed as usize / 2 % choices.len()]
    }

    fn mesh(self, draw: &mut Draw) -> Mesh {
        match self.seed % 2 {
            0 => media::cells(&self.scaled([(); 2].map(|()| draw.random.usize(150..260)))),
            _ => media::cells(&self.scaled([(); 3].map(|()| draw.random.usize(28..42)))),
        }
    }

    /// Solves Poisson's equation as `shape` changes it, between one of four sets of sides.
    fn count(self, shape: impl FnOnce(&mut Draw, &Mesh, &mut Equation) -> String) -> (String, Result<usize>) {
        let mut draw = media::seeded(self.seed);
        let mut mesh = self.mesh(&mut draw);
        let sides = draw.pick(&["through", "grounded", "insulated", "periodic"]);
        mesh.lines.iter_mut().for_each(|line| line.is_periodic = sides == "periodic");
        let mut equation = Equation { source: draw.smooth(&mesh, 1.5), ..Equation::laplace(&mesh) };
        match sides {
            "through" => equation.walls[0] = [1.0, 0.0].map(|value| Rule::dirichlet(value).into()),
            "grounded" => equation.rules_mut().for_each(|rule| *rule = Rule::dirichlet(0.0)),
            _ => {}
        }
        let what = shape(&mut draw, &mesh, &mut equation);
        let description = format!("{:?}, {sides}, {what}", &mesh.shape()[..mesh.dimensions()]);
        let problem = Problem { mesh, equations: vec![equation] };
        let iterations = common::solve(&problem).map(|(u, report)| {
            // Elsewhere a direct solve would take longer than all the rest.
            if problem.mesh.dimensions() == 2 && self.growth == 1.0 && report.stop == mgrid::Stop::Tolerance {
                assert_same(&u, &direct_solution(&assemble(&problem, &[])));
            }
            report.iterations
        });
        (description, iterations)
    }
}

const CONTRASTS: [f64; 4] = [1e3, 1e9, 1e-6, 1e-9];

fn bubbles(sample: Sample) -> (String, Result<usize>) {
    sample.count(|draw, mesh, equation| {
        let contrast = sample.choose(&CONTRASTS);
        equation.k =
            draw.balls(mesh, 6).into_iter().map(|is_inside| if is_inside { contrast } else { 1.0 }).collect();
        format!("k {contrast:e}")
    })
}

fn obstacles(sample: Sample) -> (String, Result<usize>) {
    sample.count(|draw, mesh, equation| {
        let count = sample.choose(&[2, 5, 9]);
        equation.roles = draw.bodies(mesh, count, Role::Off);
        format!("{count} balls")
    })
}

fn rock(sample: Sample) -> (String, Result<usize>) {
    sample.count(|draw, mesh, equation| {
        let (contrast, noise) = (sample.choose(&[1e3_f64, 1e6, 1e9]), media::blurred_noise(draw, mesh, 6));
        let widest = largest(noise.iter().copied());
        equation.k = noise.iter().map(|noise| contrast.powf(0.5 * noise / widest)).collect();
        format!("log-normal over {contrast:e}")
    })
}

fn jumps(sample: Sample) -> (String, Result<usize>) {
    sample.count(|draw, mesh, equation| {
        let (contrast, blocks) = (sample.choose(&[1e3_f64, 1e6, 1e9]), draw.between(4.0, 8.0));
        let is_high = [[[(); 8]; 8]; 8].map(|plane| plane.map(|line| line.map(|()| draw.chance(0.5))));
        equation.k = mesh.sample(|position| {
            let [i, j, k] = position.map(|x| (x * blocks) as usize);
            if is_high[i][j][k] { contrast } else { 1.0 }
        });
        format!("blocks at {contrast:e}")
    })
}

fn pores(sample: Sample) -> (String, Result<usize>) {
    sample.count(|draw, mesh, equation| {
        // Random voxels percolate at 0.593 in 2D and 0.312 in 3D; smooth pores at 0.5 and about 0.16.
        let (passes, porosities) =
            sample.choose(&[(9, [0.6, 0.35]), (2, [0.55, 0.25]), (0, [0.7, 0.45]), (0, [0.61, 0.33])]);
        let porosity = porosities[mesh.dimensions() - 2];
        equation.roles =
            media::off_unless(&media::lowest(&media::blurred_noise(draw, mesh, passes), porosity));
        format!("porosity {porosity}, blurred {passes} times")
    })
}

fn eddies(sample: Sample) -> (String, Result<usize>) {
    sample.count(|draw, mesh, equation| {
        let peclet = sample.choose(&[1e2, 1e3, 1e4, 1e5, 1e7]);
        equation.velocity = draw.eddies(mesh, peclet);
        format!("Peclet {peclet:e}")
    })
}

fn globe(sample: Sample) -> (String, Result<usize>) {
    let ([latitudes, _], land) =
        (sample.scaled([sample.choose(&[180, 90, 125]); 2]), [Land::Off, Land::Held]);
    let land = land[sample.seed as usize % 2];
    let report = Globe::new(sample.seed, latitudes, land).solve();
    (format!("{latitudes} latitudes, land {land:?}"), report.map(|(_, report)| report.iterations))
}

#[derive(LinearProblem3)]
#[mgrid(operator = dx(kx * dx(u)) + dy(kx * dy(u)) + dz(kz * dz(u)))]
struct Darcy<'a> {
    kx: &'a Field3,
    kz: &'a Field3,
}

/// As SPE10: flat cells, with log-normal layers above, and sand channels in tight mud below.
fn layered_rock(sample: Sample) -> (String, Result<usize>) {
    let (mut draw, along) = (media::seeded(sample.seed), sample.seed as usize % 3);
    let shape @ [nx, ny, nz] = sample.scaled([30, 70, 28]);
    let grid = Grid::cells(shape).unwrap().on_box([
        0.0..20.0 * nx as f64,
        0.0..10.0 * ny as f64,
        0.0..2.0 * nz as f64,
    ]);
    let (grid, plane) = (grid.unwrap(), media::cells(&[nx, ny]));
    let (mut kx, mut kz) = (Field::zeros(&grid), Field::zeros(&grid));
    for layer in 0..nz {
        let [broad, fine] = [12, 1].map(|passes| media::blurred_noise(&mut draw, &plane, passes));
        for (place, (broad, fine)) in broad.into_iter().zip(fine).enumerate() {
            let (log_k, vertical_share) = match (5 * layer < 2 * nz, broad.abs() < 0.03) {
                (true, _) => (2.5 + 35.0 * broad + 3.0 * fine, if broad > 0.0 { 0.3 } else { 1e-4 }),
                (false, true) => (6.5 + 5.0 * fine, 0.3),
                (false, false) => (-2.0 + 9.0 * fine, 1e-4),
            };
            let (index, k) = ([place / ny, place % ny, layer], log_k.exp().clamp(6.65e-4, 2e4));
            (kx[index], kz[index]) = (k, vertical_share * k);
        }
    }
    let [inlet, outlet] =
        [[Side::Left, Side::Right], [Side::Front, Side::Back], [Side::Top, Side::Bottom]][along];
    let sides = BoundaryConditions::neumann(0.0)
        .with(inlet, Condition::dirichlet(1.0))
        .with(outlet, Condition::dirichlet(0.0));
    let mut solver =
        Multigrid::on_grid(Darcy { kx: &kx, kz: &kz }, &grid, &Settings::default(), sides).unwrap();
    let iterations = solver.solve().map(|report| {
        let [first, last] = [0, shape[along] - 1].map(|i| {
            [solver.solution(), [&kx, &kx, &kz][along]].map(|field| field.index_axis(ArrayAxis(along), i))
        });
        let (inflow, outflow) = (((1.0 - &first[0]) * first[1]).sum(), (&last[0] * &last[1]).sum());
        assert_near(inflow, outflow, 1e-7 * (first[1].sum() + last[1].sum()));
        report.iterations
    });
    (format!("{shape:?}, along axis {along}"), iterations)
}

impl Kind {
    /// Prints a sample's count, and returns it if the solve converged.
    fn count(&self, seed: u64, growth: f64) -> Option<usize> {
        let (description, iterations) = (self.run)(Sample { seed, growth });
        let outcome =
            iterations.as_ref().map_or_else(|error| format!("{:.90}", error.to_string()), usize::to_string);
        println!("{} {seed} ({description}): {outcome}", self.name);
        iterations.ok()
    }

    fn check(&self) {
        let counts: Vec<_> = (0..self.seeds).map(|seed| self.count(seed, 1.0)).collect();
        let is_few = |count: &Option<usize>| count.is_some_and(|count| count <= self.most);
        assert!(counts.iter().all(is_few), "{} may take {}, and took {counts:?}", self.name, self.most);
    }

    fn check_growth(&self) {
        let pairs: Vec<_> =
            (0..self.seeds).map(|seed| [1.0, 10.0].map(|growth| self.count(seed, growth))).collect();
        let grows_little = |pair: &[Option<usize>; 2]| matches!(*pair, [Some(small), Some(large)] if large <= (4 * small).div_ceil(3));
        assert!(pairs.iter().all(grows_little), "{} may grow by a third, and took {pairs:?}", self.name);
    }
}

macro_rules! kinds {
    ($($name:ident: at most $most:literal, on $seeds:literal seeds;)*) => {$(
        mod $name {
            const KIND: super::Kind = super::Kind { name: stringify!($name), most: $most, seeds: $seeds, run: super::$name };

            #[test]
            fn take_few_iterations() {
                KIND.check();
            }

            #[test]
            #[ignore = "large"]
            fn take_hardly_more_at_ten_times_the_unknowns() {
                KIND.check_growth();
            }
        }
    )*};
}

kinds! {
    bubbles: at most 16, on 8 seeds;
    obstacles: at most 16, on 6 seeds;
    rock: at most 16, on 6 seeds;
    jumps: at most 16, on 6 seeds;
    pores: at most 25, on 8 seeds;
    globe: at most 25, on 6 seeds;
    eddies: at most 40, on 10 seeds;
    layered_rock: at most 25, on 3 seeds;
}
