//! The network of an MPI communicator.

use super::network::{Message, Network, Ranks, Reduction};
use crate::error::{Error, ErrorKind};
use mpi::collective::SystemOperation;
use mpi::topology::SimpleCommunicator;
use mpi::traits::{Communicator, CommunicatorCollectives, Destination, Root, Source};
use std::cell::RefCell;
use std::collections::HashMap;
use std::mem::ManuallyDrop;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

thread_local! {
    /// Communicators stay with the thread that may use them, so grids and solvers are still `Send`.
    /// Those left when the thread ends are not freed, as MPI has shut down by then.
    static COMMUNICATORS: RefCell<HashMap<usize, ManuallyDrop<SimpleCommunicator>>> = RefCell::default();
}

/// A duplicate of the caller's communicator, so that no message of ours meets one of theirs.
struct Mpi {
    key: usize,
    rank: usize,
}

impl Ranks {
    pub fn of(communicator: &impl Communicator) -> Self {
        static KEYS: AtomicUsize = AtomicUsize::new(0);
        if communicator.size() == 1 {
            return Self::default();
        }
        let key = KEYS.fetch_add(1, Ordering::Relaxed);
        COMMUNICATORS.with_borrow_mut(|all| all.insert(key, ManuallyDrop::new(communicator.duplicate())));
        Self(Some(Arc::new(Mpi { key, rank: communicator.rank() as usize })))
    }
}

impl Mpi {
    fn with<T>(&self, call: impl FnOnce(&SimpleCommunicator) -> T) -> T {
        COMMUNICATORS.with_borrow(|all| {
            call(all.get(&self.key).expect("a distributed grid is used on the thread that distributed it"))
        })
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
        self.with(|world| {
            mpi::request::scope(|scope| {
                let peer = |rank: usize| world.process_at_rank(rank as i32);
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
        self.with(|world| world.all_reduce_into(&own[..], values, operation));
    }

    fn first_error(&self, own: Option<&Error>) -> Option<Error> {
        self.with(|world| {
            let mut first = 0;
            world.all_reduce_into(
                &own.map_or(i32::MAX, |_| world.rank()),
                &mut first,
                SystemOperation::min(),
            );
            let root = (first != i32::MAX).then(|| world.process_at_rank(first))?;
            let mut bytes = own
                .and_then(|error| serde_json::to_vec(&(error.kind(), error.to_string())).ok())
                .unwrap_or_default();
            let mut len = bytes.len();
            root.broadcast_into(&mut len);
            bytes.resize(len, 0);
            root.broadcast_into(&mut bytes[..]);
            let (kind, message) = serde_json::from_slice(&bytes)
                .unwrap_or((ErrorKind::Unsupported, format!("rank {first} failed")));
            Some(Error::new(kind, message))
        })
    }
}
