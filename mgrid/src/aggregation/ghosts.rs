//! Copies of the other ranks' nodes that this rank's are linked to.

use super::graph::Link;
use crate::ranks::{Message, Ranks};

/// Who sends what. In one process there is nothing to do.
#[derive(Debug, Clone, Default)]
pub(super) struct Ghosts {
    pub ranks: Ranks,
    /// The nodes that each rank wants of this one.
    sends: Vec<(usize, Vec<u32>)>,
    /// How many ghosts come from each rank, in their order.
    receives: Vec<(usize, usize)>,
}

impl Ghosts {
    /// Renumbers the ends of `links`, from numbers over all ranks to this rank's: its own `count` from `offset`, then ghosts.
    pub fn localise(links: &mut [Link], offset: usize, count: usize, ranks: &Ranks) -> Self {
        let own = offset as u32..(offset + count) as u32;
        let mut ghosts: Vec<u32> =
            links.iter().map(|link| link.neighbour).filter(|node| !own.contains(node)).collect();
        ghosts.sort_unstable();
        ghosts.dedup();
        for Link { neighbour: node, .. } in links {
            *node = if own.contains(node) {
                *node - own.start
            } else {
                (count + ghosts.partition_point(|ghost| ghost < node)) as u32
            };
        }
        let ends = ranks.all_gather(&[f64::from(own.end)]);
        let owner = |node: u32| ends.partition_point(|&end| end <= f64::from(node));
        let request = |nodes: &[u32]| (owner(nodes[0]), nodes.iter().map(|&node| f64::from(node)).collect());
        let requests: Vec<Message> = ghosts.chunk_by(|&a, &b| owner(a) == owner(b)).map(request).collect();

        // A link need not have one in return, so each rank is told who will ask, and for how much.
        let notices: Vec<f64> = requests
            .iter()
            .flat_map(|(owner, nodes)| [ranks.own(), *owner, nodes.len()])
            .map(|part| part as f64)
            .collect();
        let notices = ranks.all_gather(&notices);
        let to_this_rank = notices.chunks(3).filter(|notice| notice[1] as usize == ranks.own());
        let mut wanted: Vec<Message> =
            to_this_rank.map(|notice| (notice[0] as usize, vec![0.0; notice[2] as usize])).collect();
        ranks.exchange(&requests, &mut wanted);
        Self {
            ranks: ranks.clone(),
            sends: wanted
                .into_iter()
                .map(|(rank, nodes)| (rank, nodes.iter().map(|&node| node as u32 - own.start).collect()))
                .collect(),
            receives: requests.iter().map(|(rank, nodes)| (*rank, nodes.len())).collect(),
        }
    }

    pub fn len(&self) -> usize {
        self.receives.iter().map(|(_, count)| count).sum()
    }

    /// The same, once this rank's nodes have moved to these places.
    pub fn moved(&self, places: &[u32]) -> Self {
        let sends = self
            .sends
            .iter()
            .map(|(rank, nodes)| (*rank, nodes.iter().map(|&node| places[node as usize]).collect()));
        Self { sends: sends.collect(), ..self.clone() }
    }

    /// Fetches the ghosts' values, which start at `first`.
    pub fn fill<V: Copy>(
        &self,
        values: &mut [V],
        first: usize,
        send: impl Fn(V) -> f64,
        receive: impl Fn(f64) -> V,
    ) {
        if !self.ranks.are_many() {
            return;
        }
        let pack = |(rank, nodes): &(usize, Vec<u32>)| {
            (*rank, nodes.iter().map(|&node| send(values[node as usize])).collect())
        };
        let sends: Vec<Message> = self.sends.iter().map(pack).collect();
        let mut receives: Vec<Message> =
            self.receives.iter().map(|&(rank, count)| (rank, vec![0.0; count])).collect();
        self.ranks.exchange(&sends, &mut receives);
        values[first..]
            .iter_mut()
            .zip(receives.iter().flat_map(|(_, sent)| sent))
            .for_each(|(value, &sent)| *value = receive(sent));
    }
}
