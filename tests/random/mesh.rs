//! A grid of any dimension, described without the library.

use std::array::from_fn;

/// The cells along one axis.
#[derive(Debug, Clone)]
pub struct Line {
    /// From zero up.
    pub edges: Vec<f64>,
    pub is_even: bool,
    pub is_periodic: bool,
}

impl Line {
    pub fn even(cells: usize, length: f64) -> Self {
        let edges = (0..=cells).map(|i| length * (i as f64 / cells as f64)).collect();
        Self { edges, is_even: true, is_periodic: false }
    }

    pub fn cells(&self) -> usize {
        self.edges.len() - 1
    }

    pub fn length(&self) -> f64 {
        self.edges[self.cells()]
    }

    pub fn width(&self, cell: usize) -> f64 {
        if self.is_even {
            self.length() / self.cells() as f64
        } else {
            self.edges[cell + 1] - self.edges[cell]
        }
    }
}

/// Points are numbered by their place, last axis fastest. A periodic axis does not repeat its first vertex.
#[derive(Debug, Clone)]
pub struct Mesh {
    pub lines: Vec<Line>,
    pub on_vertices: bool,
}

/// What lies to one side of a point.
#[derive(Debug, Clone, Copy)]
pub struct Gap {
    /// The next point, unless a wall comes first.
    pub neighbour: Option<usize>,
    /// From the point to the face.
    pub near: f64,
    /// From the face to the neighbour.
    pub far: f64,
}

impl Mesh {
    pub fn dimensions(&self) -> usize {
        self.lines.len()
    }

    /// The points along each axis, and 1 for the axes that the mesh lacks.
    pub fn shape(&self) -> [usize; 3] {
        let points = |line: &Line| line.cells() + usize::from(self.on_vertices && !line.is_periodic);
        from_fn(|axis| self.lines.get(axis).map_or(1, points))
    }

    pub fn points(&self) -> usize {
        self.shape().iter().product()
    }

    pub fn index(&self, place: usize) -> [usize; 3] {
        let [_, ny, nz] = self.shape();
        [place / (ny * nz), place / nz % ny, place % nz]
    }

    /// The place of an index of the library's grid, which does repeat a periodic vertex.
    pub fn place(&self, index: &[usize]) -> usize {
        index.iter().zip(self.shape()).fold(0, |place, (i, size)| place * size + i % size)
    }

    /// A function of the position as a share of the box, at every point.
    pub fn sample<T>(&self, mut value: impl FnMut([f64; 3]) -> T) -> Vec<T> {
        let share = |axis: usize, i: usize| {
            self.lines.get(axis).map_or(0.5, |line| {
                0.5 * (line.edges[i] + line.edges[i + usize::from(!self.on_vertices)]) / line.length()
            })
        };
        let indices = (0..self.points()).map(|place| self.index(place));
        indices.map(|index| value(from_fn(|axis| share(axis, index[axis])))).collect()
    }

    /// Where a point is along an axis.
    pub fn coordinate(&self, place: usize, axis: usize) -> f64 {
        let (edges, i) = (&self.lines[axis].edges, self.index(place)[axis]);
        0.5 * (edges[i] + edges[i + usize::from(!self.on_vertices)])
    }

    /// The gaps below and above a point.
    pub fn gaps(&self, place: usize, axis: usize) -> [Gap; 2] {
        let (line, shape, i) = (&self.lines[axis], self.shape(), self.index(place)[axis]);
        let (size, stride) = (shape[axis], shape[axis + 1..].iter().product::<usize>());
        let beside = [(i + size - 1) % size, (i + 1) % size];
        from_fn(|end| {
            let is_at_wall = !line.is_periodic && i == end * (size - 1);
            let [near, far] = match (self.on_vertices, is_at_wall) {
                (true, true) => [0.0; 2],
                (true, false) => [0.5 * line.width([beside[0], i][end]); 2],
                (false, _) => [0.5 * line.width(i), 0.5 * line.width(beside[end])],
            };
            Gap { neighbour: (!is_at_wall).then(|| place - i * stride + beside[end] * stride), near, far }
        })
    }

    pub fn volume(&self, place: usize) -> f64 {
        let gaps = (0..self.dimensions()).map(|axis| self.gaps(place, axis));
        gaps.map(|[below, above]| below.near + above.near).product()
    }
}
