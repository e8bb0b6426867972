//! Equations as links and a sink, which keeps each row sum exact.

use super::double::Double;

/// `sum of weight (u - u[to]) + sink u = rhs`.
#[derive(Debug, Clone, Default)]
pub struct Row {
    pub links: Vec<Link>,
    pub sink: Double,
    pub rhs: Double,
    /// The weight of the point in a floating region's mean.
    pub volume: f64,
    /// Where the point is on the grid, which orders the elimination.
    pub index: [usize; 3],
}

#[derive(Debug, Clone, Copy)]
pub struct Link {
    pub to: usize,
    pub weight: f64,
}

impl Row {
    pub fn link(&mut self, to: usize, weight: f64) {
        if weight != 0.0 {
            self.links.push(Link { to, weight });
        }
    }
}

pub fn residual(rows: &[Row], u: &[Double]) -> Vec<Double> {
    let of_row = |(row, &here): (&Row, &Double)| {
        row.links
            .iter()
            .fold(row.rhs - row.sink * here, |rest, link| rest - (here - u[link.to]) * link.weight)
    };
    rows.iter().zip(u).map(of_row).collect()
}

/// The connected sets of rows that have no sink.
pub fn floating_regions(rows: &[Row]) -> Vec<Vec<usize>> {
    fn root(parents: &mut [usize], mut node: usize) -> usize {
        while parents[node] != node {
            parents[node] = parents[parents[node]];
            node = parents[node];
        }
        node
    }
    let mut parents: Vec<usize> = (0..rows.len()).collect();
    for (node, row) in rows.iter().enumerate() {
        for link in &row.links {
            let [one, other] = [node, link.to].map(|node| root(&mut parents, node));
            parents[one] = other;
        }
    }
    let mut regions = vec![Vec::new(); rows.len()];
    (0..rows.len()).for_each(|node| regions[root(&mut parents, node)].push(node));
    let floats = |region: &Vec<usize>| region.iter().all(|&node| rows[node].sink.rounded() == 0.0);
    regions.into_iter().filter(|region| !region.is_empty() && floats(region)).collect()
}
