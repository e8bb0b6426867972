//! A direct solve, refined on a double-double residual until it is exact to well past `f64`.

use super::double::Double;
use super::elimination::Factors;
use super::row::{Row, floating_regions, residual};

pub struct Exact {
    pub u: Vec<Double>,
    /// Each has a mean of zero by itself.
    pub regions: Vec<Region>,
    factors: Factors,
}

/// A connected region that nothing anchors.
pub struct Region {
    pub nodes: Vec<usize>,
    /// The constant that is taken from its source to balance it.
    pub imbalance: Double,
    /// The node that gets a sink in the factors, so that they are regular.
    pin: usize,
}

pub fn largest(values: impl IntoIterator<Item = f64>) -> f64 {
    // `f64::max` would hide a NaN.
    values.into_iter().map(f64::abs).max_by(f64::total_cmp).unwrap_or(0.0)
}

pub fn solve(rows: &[Row]) -> Exact {
    let mut sinks: Vec<f64> = rows.iter().map(|row| row.sink.rounded()).collect();
    let regions: Vec<Region> =
        floating_regions(rows).into_iter().map(|nodes| Region::new(rows, nodes)).collect();
    for Region { pin, .. } in &regions {
        sinks[*pin] = if rows[*pin].links.is_empty() { 1.0 } else { link_sum(&rows[*pin]) };
    }
    refine(rows, Factors::new(rows, &sinks), regions)
}

impl Exact {
    /// The solution of the same rows with another right-hand side.
    pub fn again(mut self, rows: &[Row]) -> Self {
        self.regions.iter_mut().for_each(|region| region.imbalance = Double::default());
        refine(rows, self.factors, self.regions)
    }
}

fn refine(rows: &[Row], factors: Factors, mut regions: Vec<Region>) -> Exact {
    let response = if regions.is_empty() { Vec::new() } else { factors.solve(vec![1.0; rows.len()]) };
    let mut u = vec![Double::default(); rows.len()];
    for _ in 0..30 {
        let mut rest = residual(rows, &u);
        for region in &regions {
            region.nodes.iter().for_each(|&node| rest[node] = rest[node] - region.imbalance);
        }
        let mut step = factors.solve(rest.into_iter().map(Double::rounded).collect());
        for region in &mut regions {
            // The source balances once nothing flows into the pin's sink.
            let excess = step[region.pin] / response[region.pin];
            region.imbalance += excess;
            region.nodes.iter().for_each(|&node| step[node] -= excess * response[node]);
        }
        u.iter_mut().zip(&step).for_each(|(u, &step)| *u += step);
        if largest(step) <= 1e-17 * largest(u.iter().map(|u| u.rounded())) {
            regions.iter().for_each(|region| region.centre(rows, &mut u));
            return Exact { u, regions, factors };
        }
    }
    panic!("the reference did not converge");
}

fn link_sum(row: &Row) -> f64 {
    row.links.iter().map(|link| link.weight).sum()
}

impl Region {
    fn new(rows: &[Row], nodes: Vec<usize>) -> Self {
        let strength = |&node: &usize| (link_sum(&rows[node]) * rows[node].volume).abs();
        let pin = *nodes.iter().max_by(|a, b| strength(a).total_cmp(&strength(b))).unwrap();
        Self { nodes, imbalance: Double::default(), pin }
    }

    pub fn centre(&self, rows: &[Row], u: &mut [Double]) {
        let (mut sum, mut volume) = (Double::default(), Double::default());
        for &node in &self.nodes {
            sum += u[node] * rows[node].volume;
            volume += rows[node].volume;
        }
        let mean = sum.rounded() / volume.rounded();
        self.nodes.iter().for_each(|&node| u[node] = u[node] - mean);
    }
}
