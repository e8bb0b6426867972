//! A random diffusion problem, assembled by finite volumes without the library, and solved densely.

use crate::common::sides_of;
use crate::orders::Kind;
use fastrand::Rng;
use mgrid::prelude::*;
use std::array::from_fn;

/// `-div(scale k grad u) + shift u + drift du/dx = source`.
#[derive(Debug, Clone)]
pub struct Case<const D: usize> {
    pub grid: Grid<D>,
    edges: [Vec<f64>; D],
    pub kinds: [[Kind; 2]; D],
    data: [[f64; 2]; D],
    pub k: Field<D>,
    pub scale: [f64; D],
    pub shift: f64,
    pub drift: f64,
    pub source: Field<D>,
    held: Vec<bool>,
}

const HELD_VALUE: f64 = 0.7;
const ROBIN: [f64; 2] = [3.0, 2.0];

impl<const D: usize> Case<D> {
    pub fn draw(random: &mut Rng) -> Self {
        let (largest, is_stretched) = ([0, 200, 24, 9][D], random.u8(..4) == 0);
        let edges: [Vec<f64>; D] = from_fn(|_| {
            let (cells, width, mut edge) = (random.usize(1..=largest), 0.05 + 0.1 * random.f64(), 0.0);
            (0..=cells)
                .map(|_| (edge, edge += width * if is_stretched { 0.5 + random.f64() } else { 1.0 }).0)
                .collect()
        });
        let centring = if random.bool() { Centring::Vertex } else { Centring::Cell };
        let even = crate::common::grid(centring, from_fn(|a| edges[a].len() - 1))
            .on_box(from_fn(|a| 0.0..edges[a][edges[a].len() - 1]));
        let grid = if is_stretched { Grid::stretched(centring, edges.each_ref()) } else { even }.unwrap();
        let kinds = from_fn(|_| match random.u8(..4) {
            0 => [Kind::Periodic; 2],
            _ => from_fn(|_| [Kind::Dirichlet, Kind::Neumann, Kind::Robin][random.usize(..3)]),
        });
        let (orders, block, seed) = ([0.0, 0.3, 6.0][random.usize(..3)], random.usize(2..6), random.u64(..));
        let k = Field::from_index_fn(&grid, |index| {
            let number = index
                .iter()
                .fold(seed, |number, &i| number.wrapping_mul(1_000_003).wrapping_add((i / block) as u64));
            10_f64.powf(orders * Rng::with_seed(number).f64())
        });
        let share_held = if random.u8(..3) == 0 { 0.1 } else { 0.0 };
        // Without a shift, flow in through a Neumann side would make the problem all but singular.
        let drifts = random.u8(..4) == 0;
        let is_floating =
            kinds.as_flattened().iter().all(|kind| matches!(kind, Kind::Neumann | Kind::Periodic));
        Self {
            held: k.values().iter().map(|_| random.f64() < share_held).collect(),
            source: Field::from_index_fn(&grid, |_| random.f64() - 0.5),
            scale: from_fn(|_| if random.u8(..3) == 0 { 10_f64.powf(4.0 * random.f64() - 2.0) } else { 1.0 }),
            shift: if is_floating || drifts || random.bool() {
                (1.0 + 10.0 * random.f64()) * 10_f64.powf(orders / 2.0)
            } else {
                0.0
            },
            drift: if drifts { 20.0 * (random.f64() - 0.5) } else { 0.0 },
            data: from_fn(|_| from_fn(|_| random.f64())),
            grid,
            edges,
            kinds,
            k,
        }
    }

    pub fn sides(&self) -> BoundaryConditions<D> {
        let mut sides = BoundaryConditions::periodic();
        for (axis, end) in (0..2 * D).map(|side| (side / 2, side % 2)) {
            let condition =
                self.rule(axis, end).map_or(Condition::periodic(), |[a, b, g]| Condition::robin(a, b, g));
            sides = sides.with(sides_of::<D>()[axis][end], condition);
        }
        let mask = mgrid::ndarray::ArrayD::from_shape_vec(&self.grid.shape()[..], self.held.clone()).unwrap();
        if self.held.contains(&true) { sides.hold(mask, HELD_VALUE) } else { sides }
    }

    fn rule(&self, axis: usize, end: usize) -> Option<[f64; 3]> {
        let [a, b] = match self.kinds[axis][end] {
            Kind::Dirichlet => [1.0, 0.0],
            Kind::Neumann => [0.0, 1.0],
            Kind::Robin => ROBIN,
            Kind::Periodic => return None,
        };
        Some([a, b, self.data[axis][end]])
    }

    fn on_vertices(&self) -> bool {
        self.grid.centring() == Centring::Vertex
    }

    /// The distinct points along each axis: a periodic axis does not repeat its first vertex.
    pub fn shape(&self) -> [usize; D] {
        from_fn(|a| {
            self.grid.shape()[a] - usize::from(self.on_vertices() && self.kinds[a][0] == Kind::Periodic)
        })
    }

    pub fn points(&self) -> Vec<[usize; D]> {
        let shape = self.shape();
        (0..shape.iter().product())
            .map(|row: usize| from_fn(|a| row / shape[a + 1..].iter().product::<usize>() % shape[a]))
            .collect()
    }

    /// The place in a field of a point.
    pub fn place(&self, point: [usize; D]) -> usize {
        (0..D).fold(0, |place, a| place * self.grid.shape()[a] + point[a])
    }

    /// The matrix as triplets, and the right-hand side.
    pub fn assemble(&self) -> (Vec<(usize, usize, f64)>, Vec<f64>) {
        let (mut entries, mut rhs) = (Vec::new(), Vec::new());
        for (row, point) in self.points().into_iter().enumerate() {
            let is_at = |axis: usize, end: usize| point[axis] == end * (self.shape()[axis] - 1);
            let dirichlet = (0..2 * D).map(|side| (side / 2, side % 2)).find(|&(a, end)| {
                self.on_vertices() && is_at(a, end) && self.kinds[a][end] == Kind::Dirichlet
            });
            if let Some(value) = self.held[self.place(point)]
                .then_some(HELD_VALUE)
                .or(dirichlet.map(|(a, end)| self.data[a][end]))
            {
                entries.push((row, row, 1.0));
                rhs.push(value);
                continue;
            }
            entries.push((row, row, self.shift));
            rhs.push(self.source.values()[self.place(point)]);
            (0..D).for_each(|axis| self.add_fluxes((row, point), axis, &mut entries, &mut rhs[row]));
        }
        (entries, rhs)
    }

    fn add_fluxes(
        &self,
        (row, point): (usize, [usize; D]),
        axis: usize,
        entries: &mut Vec<(usize, usize, f64)>,
        rhs: &mut f64,
    ) {
        let (size, i, stride) =
            (self.shape()[axis], point[axis], self.shape()[axis + 1..].iter().product::<usize>());
        let width = |cell: usize| self.edges[axis][cell + 1] - self.edges[axis][cell];
        let neighbours = [(i + size - 1) % size, (i + 1) % size];
        let walls = [0, 1].map(|end| self.rule(axis, end).filter(|_| i == end * (size - 1)));
        // The lengths from this point to a face, and from the face to the neighbour.
        let halves = [0, 1].map(|end| match (self.on_vertices(), walls[end]) {
            (true, Some(_)) => [0.0; 2],
            (true, None) => [0.5 * width([neighbours[0], i][end]); 2],
            (false, _) => [0.5 * width(i), 0.5 * width(neighbours[end])],
        });
        let (volume, k) = (halves[0][0] + halves[1][0], |i| {
            self.scale[axis] * self.k.values()[self.place(from_fn(|a| if a == axis { i } else { point[a] }))]
        });
        let column = |end: usize| row - i * stride + neighbours[end] * stride;
        for end in 0..2 {
            let ([near, far], drift) = (
                halves[end],
                if axis == 0 && (self.drift < 0.0) == (end == 1) { self.drift.abs() } else { 0.0 },
            );
            let Some([a, b, g]) = walls[end] else {
                let conductance =
                    1.0 / ((near / k(i) + far / k(neighbours[end])) * volume) + drift / (near + far);
                entries.extend([(row, row, conductance), (row, column(end), -conductance)]);
                continue;
            };
            // The outward slope at the wall is (g - a u) / (b + a near).
            let per_slope =
                (k(i) / volume + drift * if self.on_vertices() { 2.0 } else { 1.0 }) / (b + a * near);
            entries.push((row, row, per_slope * a));
            *rhs += per_slope * g;
            if self.on_vertices() {
                entries.extend([
                    (row, row, drift / (2.0 * volume)),
                    (row, column(1 - end), -drift / (2.0 * volume)),
                ]);
            }
        }
    }
}

/// Gaussian elimination. The matrices here are diagonally dominant, so they need no pivoting.
pub fn solve_densely(entries: &[(usize, usize, f64)], rhs: &[f64]) -> Vec<f64> {
    let (n, mut x) = (rhs.len(), rhs.to_vec());
    let mut rows = vec![vec![0.0; n]; n];
    entries.iter().for_each(|&(row, column, value)| rows[row][column] += value);
    for p in 0..n {
        let (done, rest) = rows.split_at_mut(p + 1);
        for (offset, row) in rest.iter_mut().enumerate().filter(|(_, row)| row[p] != 0.0) {
            let factor = row[p] / done[p][p];
            row[p..].iter_mut().zip(&done[p][p..]).for_each(|(entry, pivot)| *entry -= factor * pivot);
            x[p + 1 + offset] -= factor * x[p];
        }
    }
    for p in (0..n).rev() {
        x[p] = (x[p] - (p + 1..n).map(|column| rows[p][column] * x[column]).sum::<f64>()) / rows[p][p];
    }
    x
}
