//! Blurring values along one axis by a Gaussian, at a cost for each point that does not grow with its width.

use super::span::Span;
use crate::simd::blend;
use ndarray::{Array2, ArrayView2};
use std::f64::consts::{PI, SQRT_2};
use std::ops::Range;

/// `exp(-(x / width)^2)` with an integral of 1, cut off where it has fallen by so many natural digits.
#[derive(Debug, Clone, Copy)]
pub(super) struct Gaussian {
    pub width: f64,
    pub digits: f64,
}

/// The weights of consecutive inputs in one output.
#[derive(Debug)]
pub(super) struct Band {
    pub first: usize,
    pub weights: Vec<f64>,
}

impl Gaussian {
    fn reach(self) -> f64 {
        self.width * self.digits.sqrt()
    }

    /// The positions within reach of a centre.
    fn near(self, positions: &[f64], centre: f64) -> Range<usize> {
        let [start, end] =
            [-1.0, 1.0].map(|by| positions.partition_point(|&x| x < centre + by * self.reach()));
        start..end
    }

    /// Its integral over each cell that it reaches.
    pub fn over_cells(self, edges: &[f64], centre: f64) -> Band {
        let near = self.near(edges, centre);
        let first = near.start.saturating_sub(1);
        let sums = edges[first..edges.len().min(near.end + 1)]
            .iter()
            .map(|x| 0.5 * libm::erf((x - centre) / self.width));
        let sums: Vec<f64> = sums.collect();
        Band { first, weights: sums.windows(2).map(|pair| pair[1] - pair[0]).collect() }
    }

    /// The trapezoidal rule for it, on nodes so far apart.
    fn over_nodes(self, nodes: &[f64], spacing: f64, centre: f64) -> Band {
        let near = self.near(nodes, centre);
        let weight =
            |x: &f64| spacing * (-((x - centre) / self.width).powi(2)).exp() / (self.width * PI.sqrt());
        Band { first: near.start, weights: nodes[near].iter().map(weight).collect() }
    }
}

/// From values in cells to their blur at some targets, in one stage or two.
#[derive(Debug)]
pub(super) struct Blur(Vec<Vec<Band>>);

impl Blur {
    /// A wide Gaussian is two narrower ones in turn, and between them a few even nodes carry the values.
    pub fn new(gaussian: Gaussian, Span { walls, edges, targets, .. }: &Span) -> Self {
        let half = Gaussian { width: gaussian.width / SQRT_2, ..gaussian };
        let spacing = 0.5 * PI * gaussian.width / (gaussian.digits + 1.0).sqrt();
        // All ranks have the same nodes, so that their sum is one process's.
        let (start, end) = (walls[0] - half.reach(), walls[1] + half.reach());
        let count = ((end - start) / spacing).ceil();
        if count >= targets.len() as f64 {
            return Self(vec![targets.iter().map(|&target| gaussian.over_cells(edges, target)).collect()]);
        }
        let nodes: Vec<f64> = (0..=count as usize).map(|n| start + n as f64 * spacing).collect();
        Self(vec![
            nodes.iter().map(|&node| half.over_cells(edges, node)).collect(),
            targets.iter().map(|&target| half.over_nodes(&nodes, spacing, target)).collect(),
        ])
    }

    /// The first stage, down the columns. It leaves no more rows than there are targets.
    pub fn gather(&self, values: ArrayView2<'_, f64>) -> Array2<f64> {
        apply(&self.0[0], values)
    }

    /// The second stage, if there is one.
    pub fn spread(&self, values: Array2<f64>) -> Array2<f64> {
        match self.0.get(1) {
            Some(bands) => apply(bands, values.view()),
            None => values,
        }
    }
}

fn apply(bands: &[Band], values: ArrayView2<'_, f64>) -> Array2<f64> {
    let (len, values) = (values.ncols(), values.as_standard_layout());
    let values = values.as_slice().expect("it is in standard order");
    let mut out = vec![0.0; bands.len() * len];
    for (band, out) in bands.iter().zip(out.chunks_mut(len)).filter(|(band, _)| !band.weights.is_empty()) {
        blend(out, 0.0, band.weights.iter().copied().zip(values[band.first * len..].chunks(len)));
    }
    Array2::from_shape_vec((bands.len(), len), out).expect("a row for each band")
}
