//! A coarse level's network while it is being set up.

use super::coarsen::{DOMINANT, LEFT_OUT, LONE, Network, Split};
use super::ghosts::Ghosts;
use crate::direct::SparseRows;
use crate::ranks::Ranks;
use crate::simd::{Buffer, Recycled};
use arrayvec::ArrayVec;

/// The most nodes that grow from one seed.
const LARGEST_PART: usize = 12;

/// More links than a node has on average, as a rule. Room that is not used takes no memory.
const ROOM_FOR_LINKS: usize = 10;

/// Compressed rows of links, each with a positive weight.
#[derive(Debug, Default)]
pub(super) struct Graph {
    nodes: Recycled<Node>,
    pub links: Recycled<Link>,
    /// Other ranks' nodes, which are numbered after this rank's.
    pub ghosts: Ghosts,
    pub is_symmetric: bool,
}

#[derive(Debug, Clone, Copy)]
#[repr(C, packed(4))]
pub(super) struct Link {
    pub neighbour: u32,
    pub weight: f64,
}

#[derive(Debug, Clone, Copy)]
#[repr(C, packed(4))]
struct Node {
    /// Where its links start and end.
    links: [u32; 2],
    position: [u32; 3],
    sink: f64,
    /// Its largest link, or zero if it is to be left out.
    largest: f64,
}

/// The equation of an aggregate, while those of its nodes are added up.
pub(super) struct RowSum<'a> {
    graph: &'a mut Graph,
    /// The aggregate of each node.
    pub parents: &'a [u32],
    own: u32,
    start: usize,
    /// No link so far leads to this aggregate or a later one.
    unseen: u32,
    pub sink: f64,
    /// The links to nodes that are left out.
    lost: f64,
}

impl RowSum<'_> {
    #[inline(always)]
    pub fn add_node(&mut self, network: &impl Network, node: usize) {
        let parents = self.parents;
        let sink = network.equation(
            node,
            #[inline(always)]
            |other, weight| self.add_link(parents[other], weight),
        );
        self.sink += sink;
    }

    #[inline(always)]
    pub fn add_link(&mut self, aggregate: u32, weight: f64) {
        if aggregate == self.own {
            return;
        } else if aggregate == LEFT_OUT {
            return self.lost += weight;
        } else if aggregate >= self.unseen {
            self.unseen = aggregate + 1;
        } else if let Some(link) =
            self.graph.links[self.start..].iter_mut().find(|link| link.neighbour == aggregate)
        {
            return link.weight += weight;
        }
        self.graph.links.push(Link { neighbour: aggregate, weight });
    }

    /// Links are taken times `share`.
    #[inline(always)]
    pub fn finish(self, share: f64, position: [u32; 3]) {
        let (mut sum, mut largest, sink) = (0.0, 0.0, self.sink + share * self.lost);
        for link in &mut self.graph.links[self.start..] {
            let weight = share * link.weight;
            (link.weight, sum, largest) =
                (weight, sum + weight, if weight > largest { weight } else { largest });
        }
        let (links, largest) = (
            [self.start as u32, self.graph.links.len() as u32],
            if sink > DOMINANT * sum { 0.0 } else { largest },
        );
        self.graph.nodes.push(Node { links, position, sink, largest });
    }
}

impl Graph {
    /// For nodes that are likely to have so many `links` each.
    pub fn with_capacity(nodes: usize, links: usize) -> Self {
        let links = Recycled::expecting(links.min(ROOM_FOR_LINKS) * nodes, ROOM_FOR_LINKS * nodes);
        Self { nodes: Recycled::expecting(nodes, nodes), links, ..Self::default() }
    }

    /// Begins the row of an aggregate, whose number over all ranks is `own`.
    #[inline(always)]
    pub fn next_row<'a>(&'a mut self, own: u32, parents: &'a [u32]) -> RowSum<'a> {
        RowSum { start: self.links.len(), graph: self, parents, own, unseen: 0, sink: 0.0, lost: 0.0 }
    }

    /// Moves the rows of a piece to its own end.
    pub fn append(&mut self, piece: &mut Self) {
        let before = self.links.len() as u32;
        self.nodes.extend(
            piece.nodes.drain(..).map(|node| Node { links: node.links.map(|at| at + before), ..node }),
        );
        self.links.append(&mut piece.links);
    }

    /// Every rank's rows, on every rank. Neighbours must be numbered over all ranks.
    pub fn replicated(&self, ranks: &Ranks) -> Self {
        let mut message = Vec::new();
        for (number, node) in self.nodes.iter().enumerate() {
            message.extend(
                [self.links_of(number).len() as f64, node.sink]
                    .into_iter()
                    .chain(node.position.map(f64::from)),
            );
            self.equation(number, |neighbour, weight| message.extend([neighbour as f64, weight]));
        }
        let (all, mut whole) = (ranks.all_gather(&message), Self::default());
        let mut rest = &all[..];
        while let [degree, sink, i, j, k, links @ ..] = rest {
            let (own, mut row);
            (own, rest) = links.split_at(2 * *degree as usize);
            row = whole.next_row(whole.len() as u32, &[]);
            own.chunks(2).for_each(|link| row.add_link(link[0] as u32, link[1]));
            row.sink = *sink;
            row.finish(1.0, [i, j, k].map(|&index| index as u32));
        }
        whole
    }

    /// The number of this rank's nodes.
    #[inline]
    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    #[inline(always)]
    pub fn links_of(&self, node: usize) -> &[Link] {
        let [start, end] = self.nodes[node].links;
        &self.links[start as usize..end as usize]
    }

    #[inline(always)]
    pub fn sink(&self, node: usize) -> f64 {
        self.nodes[node].sink
    }

    pub fn to_sparse_rows(&self) -> SparseRows {
        SparseRows {
            starts: std::iter::once(0).chain(self.nodes.iter().map(|node| node.links[1])).collect(),
            columns: self.links.iter().map(|link| link.neighbour).collect(),
            entries: self.links.iter().map(|link| -link.weight).collect(),
            sinks: self.nodes.iter().map(|node| node.sink.max(0.0)).collect(),
            positions: self.nodes.iter().map(|node| node.position).collect(),
        }
    }

    /// The larger of a link's weight and that of the link back.
    #[inline(always)]
    fn two_way_weight(&self, node: u32, link: Link) -> f64 {
        if self.is_symmetric {
            return link.weight;
        }
        let back = self.links_of(link.neighbour as usize).iter().find(|back| back.neighbour == node);
        back.map_or(0.0, |back| back.weight).max(link.weight)
    }

    /// Grows a part from the last of `members`, over nodes that are `LONE` so far.
    ///
    /// Where a strong direction has been coarsened alone, each place holds a stack of nodes, and a whole connected part
    /// would be a long chain. So a second node from one place joins only beside the seed, or by closing a square.
    #[inline(always)]
    fn grow(&self, strength: f64, members: &mut Recycled<u32>, parents: &mut [u32]) {
        let (nodes, first) = (&self.nodes[..], members.len() - 1);
        let (part, origin) = (parents[members[first] as usize], nodes[members[first] as usize].position);
        let (mut next, mut taken, mut passed_over) = (first, 1_u32, ArrayVec::<u32, 64>::new());
        while let Some(&member) = members.get(next) {
            let least = strength * strength * nodes[member as usize].largest;
            for &link in self.links_of(member as usize) {
                let neighbour = link.neighbour;
                if parents[neighbour as usize] != LONE {
                    continue;
                }
                let Node { position, largest, .. } = nodes[neighbour as usize];
                let [i, j, k] = [0, 1, 2].map(|axis| position[axis] ^ origin[axis]);
                let is_full = members.len() - first == LARGEST_PART;
                if (i | j | k) > 1 || is_full || self.two_way_weight(member, link).powi(2) < least * largest {
                    continue;
                }
                let place = 1 << (4 * i + 2 * j + k);
                if next == first || taken & place == 0 || passed_over.contains(&neighbour) {
                    (parents[neighbour as usize], taken) = (part, taken | place);
                    members.push(neighbour);
                } else if !passed_over.is_full() {
                    passed_over.push(neighbour);
                }
            }
            next += 1;
        }
    }
}

/// The nodes of each part in turn, and where each one's start.
pub(super) struct Members {
    nodes: Recycled<u32>,
    starts: Recycled<u32>,
}

impl Network for Graph {
    type Parts = Members;
    type Room = ();

    #[inline(always)]
    fn equation(&self, node: usize, mut link: impl FnMut(usize, f64)) -> f64 {
        for &Link { neighbour, weight } in self.links_of(node) {
            link(neighbour as usize, weight);
        }
        self.sink(node)
    }

    #[inline(always)]
    fn position(&self, node: usize) -> [u32; 3] {
        self.nodes[node].position
    }

    fn usual_links(&self) -> usize {
        (self.links.len() + self.len() / 2) / self.len().max(1)
    }

    fn split(&self, strength: f64) -> Split<Members> {
        let mut buffer = Buffer::<u32>::zeros(self.len() + self.ghosts.len());
        let (mut nodes, mut starts) =
            (Recycled::expecting(self.len(), self.len()), Recycled::with_capacity(self.len() / 2 + 1));
        let parents = &mut buffer[..];
        parents[self.len()..].fill(LEFT_OUT);
        for (parent, node) in parents.iter_mut().zip(self.nodes.iter()) {
            *parent = if node.largest > 0.0 { LONE } else { LEFT_OUT };
        }
        for seed in 0..self.len() {
            if parents[seed] != LONE {
                continue;
            }
            let start = nodes.len();
            parents[seed] = starts.len() as u32;
            nodes.push(seed as u32);
            self.grow(strength, &mut nodes, parents);
            if nodes.len() == start + 1 {
                parents[seed] = LONE;
                nodes.pop();
            } else {
                starts.push(start as u32);
            }
        }
        let count = starts.len();
        starts.push(nodes.len() as u32);
        Split { parents: buffer, parts: Members { nodes, starts }, count }
    }

    #[inline(always)]
    fn add_part(
        &self,
        Members { nodes, starts }: &Members,
        part: usize,
        _: &mut (),
        sum: &mut RowSum<'_>,
    ) -> [u32; 3] {
        let members = &nodes[starts[part] as usize..starts[part + 1] as usize];
        for &node in members {
            sum.add_node(self, node as usize);
        }
        self.position(members[0] as usize)
    }

    fn fill_halo(&self, numbers: &mut [u32]) {
        self.ghosts.fill(numbers, self.len(), f64::from, |sent| sent as u32);
    }
}
