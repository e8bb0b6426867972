//! The network of an MPI communicator.

use super::farewell::Channel;
use super::network::{Message, Network, Ranks, Reduction};
use crate::error::{Error, ErrorKind, Result};
use crate::limits::Claim;
use mpi::collective::SystemOperation;
use mpi::traits::{Communicator, CommunicatorCollectives, Destination, Root, Source};
use std::cell::RefCell;
use std::collections::HashMap;
use std::mem::ManuallyDrop;
use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

thread_local! {
    /// Communicators stay with the thread that may use them, so grids and solvers are still `Send`.
    /// Those left when the thread ends are not freed, as MPI has shut down by then.
    static COMMUNICATORS: RefCell<HashMap<usize, ManuallyDrop<Rc<Channel>>>> = RefCell::default();
}

/// The key to a channel.
struct Mpi {
    key: usize,
    rank: usize,
}

impl Ranks {
    pub fn of(communicator: &impl Communicator) -> Result<Self> {
        static KEYS: AtomicUsize = AtomicUsize::new(0);
        if communicator.size() == 1 {
            return Ok(Self::default());
        }
        let key = KEYS.fetch_add(1, Ordering::Relaxed);
        let channel = Channel::open(communicator);
        COMMUNICATORS.with_borrow_mut(|all| all.insert(key, ManuallyDrop::new(channel)));
        let ranks = Self(Some(Arc::new(Mpi { key, rank: communicator.rank() as usize })));
        ranks.agree(check_thread_level()).map(|()| ranks)
    }
}

/// Keeps rayon to the calling thread if MPI allows no others, unless more were asked for.
fn check_thread_level() -> Result<()> {
    if mpi::environment::threading_support() != mpi::Threading::Single {
        return Ok(());
    }
    let asked = std::env::var("RAYON_NUM_THREADS").ok().and_then(|count| count.parse::<usize>().ok());
    if asked.is_none_or(|count| count <= 1) {
        // This fails if there is a pool already, whose size is then what counts.
        rayon::ThreadPoolBuilder::new().num_threads(1).use_current_thread().build_global().ok();
    }
    match rayon::current_num_threads() {
        1 => Ok(()),
        threads => Err(Error::new(
            ErrorKind::Unsupported,
            format!(
                "MPI was started for a single thread, and rayon has {threads}. Start it with \
                 `mpi::initialize_with_threading(Threading::Funneled)`, or set RAYON_NUM_THREADS=1."
            ),
        )),
    }
}

impl Mpi {
    fn with<T>(&self, call: impl FnOnce(&Channel) -> T) -> T {
        COMMUNICATORS.with_borrow(|all| {
            call(all.get(&self.key).expect("a distributed grid is used on the thread that distributed it"))
        })
    }

    fn broadcast(&self, root: usize, mut bytes: Vec<u8>) -> Vec<u8> {
        self.with(|channel| {
            let (root, mut length) = (channel.all.process_at_rank(root as i32), bytes.len());
            root.broadcast_into(&mut length);
            bytes.resize(length, 0);
            root.broadcast_into(&mut bytes[..]);
        });
        bytes
    }
}

impl Drop for Mpi {
    fn drop(&mut self) {
        if let Ok(Some(communicator)) = COMMUNICATORS.try_with(|all| all.borrow_mut().remove(&self.key))
            && !mpi::environment::is_finalized()
        {
            drop(ManuallyDrop::into_inner(communicator));
        }
    }
}

impl Network for Mpi {
    fn rank(&self) -> usize {
        self.rank
    }

    fn is_usable_here(&self) -> bool {
        COMMUNICATORS.with_borrow(|all| all.contains_key(&self.key)) && !mpi::environment::is_finalized()
    }

    fn exchange(&self, sends: &[Message], receives: &mut [Message]) {
        self.with(|channel| {
            mpi::request::scope(|scope| {
                let peer = |rank: usize| channel.all.process_at_rank(rank as i32);
                let sent: Vec<_> = sends
                    .iter()
                    .map(|(rank, values)| peer(*rank).immediate_send(scope, &values[..]))
                    .collect();
                for (rank, values) in receives {
                    peer(*rank).receive_into(&mut values[..]);
                }
                sent.into_iter().for_each(|request| request.wait_without_status());
            });
        });
    }

    fn reduce(&self, values: &mut [f64], reduction: Reduction) {
        let operation = match reduction {
            Reduction::Sum => SystemOperation::sum(),
            Reduction::Max => SystemOperation::max(),
        };
        let own = values.to_vec();
        self.with(|channel| {
            mpi::request::scope(|scope| {
                channel.complete(channel.all.immediate_all_reduce_into(scope, &own[..], values, operation));
            });
        });
    }

    fn first_error(&self, own: Option<&Error>) -> Option<Error> {
        let mut negated = [own.map_or(f64::MIN, |_| -(self.rank as f64))];
        self.reduce(&mut negated, Reduction::Max);
        let first = (negated[0] > f64::MIN).then(|| -negated[0] as usize)?;
        let bytes = own.and_then(|error| serde_json::to_vec(&(error.kind(), error.to_string())).ok());
        let (kind, message) = serde_json::from_slice(&self.broadcast(first, bytes.unwrap_or_default()))
            .unwrap_or((ErrorKind::Unsupported, format!("rank {first} failed")));
        Some(Error::new(kind, message))
    }

    fn first_text(&self, own: &str) -> String {
        // Only a reduction notices a rank that has left.
        self.reduce(&mut [0.0], Reduction::Sum);
        String::from_utf8_lossy(&self.broadcast(0, own.into())).into()
    }

    fn neighbours_claims(&self, own: Claim) -> Vec<Claim> {
        /// The bytes, and then the pools, with zeros for those that are missing.
        const WORDS: usize = 16;
        let mut words = [own.bytes.to_bits()].into_iter().chain(own.pools).collect::<Vec<_>>();
        words.resize(WORDS, 0);
        let claim = |words: &[u64]| Claim {
            bytes: f64::from_bits(words[0]),
            pools: words[1..].iter().copied().filter(|&pool| pool != 0).collect(),
        };
        self.with(|Channel { machine, .. }| {
            let mut all = vec![0; WORDS * machine.size() as usize];
            machine.all_gather_into(&words[..], &mut all[..]);
            let others = (0..).zip(all.chunks(WORDS)).filter(|&(rank, _)| rank != machine.rank());
            others.map(|(_, words)| claim(words)).collect()
        })
    }
}
