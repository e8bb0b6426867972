//! Multifrontal elimination in nested-dissection order.
//!
//! Each pivot is the sum of its row's remaining links and sink (Grassmann, Taksar and Heyman, 1985). On an
//! M-matrix nothing is then subtracted, so the factors are accurate at any contrast.

use super::row::{Link, Row};
use mgrid::ndarray::linalg::general_mat_mul;
use mgrid::ndarray::{Array2, s};

/// Sets of up to this many rows are not dissected further.
const LEAF: usize = 12;
/// The pivots that share one matrix product.
const PANEL: usize = 12;

/// Fronts in the order of their elimination.
pub struct Factors(Vec<Front>);

/// The first of `nodes`, one for each pivot, are eliminated, and the rest border on them.
struct Front {
    nodes: Vec<usize>,
    pivots: Vec<Pivot>,
}

/// Both vectors are over the nodes that follow the pivot in its front.
struct Pivot {
    diagonal: f64,
    links: Vec<f64>,
    multipliers: Vec<f64>,
}

/// The links among some nodes, with their sinks as a last column. The diagonal is never read.
struct Block {
    nodes: Vec<usize>,
    links: Array2<f64>,
}

struct Dissection<'a> {
    rows: &'a [Row],
    sinks: &'a [f64],
    incoming: Vec<Vec<Link>>,
    is_eliminated: Vec<bool>,
    /// Each node's place in the set at hand, and `None` between uses.
    slots: Vec<Option<usize>>,
    fronts: Vec<Front>,
}

impl Factors {
    /// The factors of the rows' links with these sinks.
    pub fn new(rows: &[Row], sinks: &[f64]) -> Self {
        let mut incoming = vec![Vec::new(); rows.len()];
        for (from, row) in rows.iter().enumerate() {
            row.links.iter().for_each(|link| incoming[link.to].push(Link { to: from, weight: link.weight }));
        }
        let (is_eliminated, slots) = (vec![false; rows.len()], vec![None; rows.len()]);
        let mut dissection = Dissection { rows, sinks, incoming, is_eliminated, slots, fronts: Vec::new() };
        dissection.eliminate((0..rows.len()).collect());
        Self(dissection.fronts)
    }

    pub fn solve(&self, mut values: Vec<f64>) -> Vec<f64> {
        for Front { nodes, pivots } in &self.0 {
            for (p, pivot) in pivots.iter().enumerate() {
                let value = values[nodes[p]];
                for (&node, multiplier) in nodes[p + 1..].iter().zip(&pivot.multipliers) {
                    values[node] += multiplier * value;
                }
            }
        }
        for Front { nodes, pivots } in self.0.iter().rev() {
            for (p, pivot) in pivots.iter().enumerate().rev() {
                let mut sum = values[nodes[p]];
                for (&node, weight) in nodes[p + 1..].iter().zip(&pivot.links) {
                    sum += weight * values[node];
                }
                values[nodes[p]] = sum / pivot.diagonal;
            }
        }
        values
    }
}

impl Dissection<'_> {
    fn neighbours(&self, node: usize) -> impl Iterator<Item = usize> {
        self.rows[node].links.iter().chain(&self.incoming[node]).map(|link| link.to)
    }

    /// Eliminates a set of nodes, and returns the links that this leaves among those around it.
    fn eliminate(&mut self, nodes: Vec<usize>) -> Block {
        let (separator, halves) = if nodes.len() > LEAF { self.bisect(nodes) } else { (nodes, Vec::new()) };
        let updates: Vec<Block> = halves.into_iter().map(|half| self.eliminate(half)).collect();
        let Block { nodes, mut links } = self.gather(&separator, &updates);
        let count = separator.len();
        let pivots = factorise(&mut links, count);
        separator.iter().for_each(|&node| self.is_eliminated[node] = true);
        let update =
            Block { nodes: nodes[count..].to_vec(), links: links.slice(s![count.., count..]).to_owned() };
        self.fronts.push(Front { nodes, pivots });
        update
    }

    /// A separator across the longest axis, and the two halves that it parts.
    fn bisect(&mut self, nodes: Vec<usize>) -> (Vec<usize>, Vec<Vec<usize>>) {
        let spans = [0, 1, 2].map(|axis| {
            let indices = nodes.iter().map(|&node| self.rows[node].index[axis]);
            indices.clone().min().unwrap()..indices.max().unwrap()
        });
        let axis = (0..3).max_by_key(|&axis| spans[axis].len()).unwrap();
        let middle = spans[axis].start.midpoint(spans[axis].end);
        let (low, high): (Vec<_>, Vec<_>) =
            nodes.iter().partition(|&&node| self.rows[node].index[axis] <= middle);
        high.iter().for_each(|&node| self.slots[node] = Some(0));
        let touches_high = |&node: &usize| self.neighbours(node).any(|other| self.slots[other].is_some());
        let (separator, low) = low.into_iter().partition(touches_high);
        high.iter().for_each(|&node| self.slots[node] = None);
        (separator, vec![low, high])
    }

    /// The separator's own links, plus the updates from the halves.
    fn gather(&mut self, separator: &[usize], updates: &[Block]) -> Block {
        let mut border: Vec<usize> = separator.iter().flat_map(|&node| self.neighbours(node)).collect();
        updates.iter().for_each(|update| border.extend(&update.nodes));
        let mut nodes = Vec::new();
        for &node in separator.iter().chain(&border) {
            if !self.is_eliminated[node] && self.slots[node].is_none() {
                self.slots[node] = Some(nodes.len());
                nodes.push(node);
            }
        }
        let (size, width) = (nodes.len(), nodes.len() + 1);
        let mut links = vec![0.0; size * width];
        for (own, &node) in separator.iter().enumerate() {
            links[own * width + size] = self.sinks[node];
            for link in &self.rows[node].links {
                if let Some(other) = self.slots[link.to] {
                    links[own * width + other] += link.weight;
                }
            }
            for link in &self.incoming[node] {
                if let Some(other) = self.slots[link.to].filter(|&other| other >= separator.len()) {
                    links[other * width + own] += link.weight;
                }
            }
        }
        for update in updates {
            let slots: Vec<usize> =
                update.nodes.iter().map(|&node| self.slots[node].unwrap()).chain([size]).collect();
            for (row, weights) in slots.iter().zip(update.links.as_slice().unwrap().chunks(slots.len())) {
                for (column, weight) in slots.iter().zip(weights) {
                    links[row * width + column] += weight;
                }
            }
        }
        nodes.iter().for_each(|&node| self.slots[node] = None);
        Block { nodes, links: Array2::from_shape_vec([size, width], links).unwrap() }
    }
}

/// Eliminates the first `count` rows of a block.
fn factorise(links: &mut Array2<f64>, count: usize) -> Vec<Pivot> {
    let (width, mut pivots) = (links.ncols(), Vec::with_capacity(count));
    for start in (0..count).step_by(PANEL) {
        let end = count.min(start + PANEL);
        for p in start..end {
            let (done, rest) = links.as_slice_mut().unwrap().split_at_mut((p + 1) * width);
            let own = &done[p * width + p + 1..];
            let diagonal: f64 = own.iter().sum();
            let mut multipliers = Vec::with_capacity(own.len());
            for (i, row) in (p + 1..).zip(rest.chunks_exact_mut(width)) {
                let multiplier = row[p] / diagonal;
                row[p] = multiplier;
                multipliers.push(multiplier);
                for (entry, weight) in row[p + 1..if i < end { width } else { end }].iter_mut().zip(own) {
                    *entry += multiplier * weight;
                }
            }
            pivots.push(Pivot { diagonal, links: own.to_vec(), multipliers });
        }
        let (lower, upper, mut rest) =
            links.multi_slice_mut((s![end.., start..end], s![start..end, end..], s![end.., end..]));
        general_mat_mul(1.0, &lower, &upper, 1.0, &mut rest);
    }
    pivots
}
