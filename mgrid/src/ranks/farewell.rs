//! A rank that leaves early must not hang the job.
//!
//! When an error or a panic ends `main` on one rank, MPI's shutdown waits there for the others, while
//! they wait for that rank in a reduction. So at its shutdown a rank tells the next one how many reductions it
//! made. If that rank finds itself in a later one, it can never finish, and it aborts the job.

use crate::error::Error;
use mpi::attribute::CommAttribute;
use mpi::environment::{is_finalized, is_initialized};
use mpi::request::{Request, Scope};
use mpi::topology::SimpleCommunicator;
use mpi::traits::{AnyCommunicator, Communicator, Destination, Source};
use std::cell::{Cell, OnceCell, RefCell};
use std::io::Write;
use std::mem::ManuallyDrop;
use std::rc::Rc;
use std::time::Duration;

/// The highest tag that every MPI allows, which a program is least likely to use.
const TAG: i32 = 32767;

/// How often a waiting rank tests its request between looks for a farewell.
const TESTS_BETWEEN_LOOKS: usize = 1000;

thread_local! {
    /// Never freed, as MPI has shut down by the time that the thread ends.
    static WATCHED: RefCell<Vec<ManuallyDrop<Rc<Channel>>>> = RefCell::default();
    /// The last error since this thread last met the other ranks.
    static LAST_ERROR: RefCell<Option<String>> = RefCell::default();
    static IS_HOOKED: Cell<bool> = Cell::default();
}

/// Duplicates of the caller's communicator, so that no message of ours meets one of theirs.
pub(super) struct Channel {
    pub all: SimpleCommunicator,
    /// The ranks that share this one's memory.
    pub machine: SimpleCommunicator,
    reductions: Cell<u64>,
    heard: OnceCell<Farewell>,
}

#[derive(serde::Serialize, serde::Deserialize)]
struct Farewell {
    rank: i32,
    reductions: u64,
    last_error: Option<String>,
}

impl Channel {
    /// A channel to the ranks of a communicator.
    ///
    /// On the main thread it lasts until MPI shuts down, and serves every grid on the same ranks.
    pub fn open(communicator: &impl Communicator) -> Rc<Self> {
        use mpi::topology::CommunicatorRelation::Congruent;
        let is_for_them = |channel: &&ManuallyDrop<Rc<Self>>| channel.all.compare(communicator) == Congruent;
        if let Some(known) =
            WATCHED.with_borrow(|all| all.iter().find(is_for_them).map(|known| Rc::clone(known)))
        {
            return known;
        }
        let can_be_watched = roll_call(communicator);
        let all = communicator.duplicate();
        let machine = all.split_shared(0);
        let channel = Rc::new(Self { all, machine, reductions: Cell::new(0), heard: OnceCell::new() });
        if can_be_watched {
            hook_shutdown();
            WATCHED.with_borrow_mut(|all| all.push(ManuallyDrop::new(channel.clone())));
        }
        channel
    }

    /// Waits for a reduction, unless the rank before this one has left without making it.
    pub fn complete<'a, B: ?Sized>(&self, reduction: Request<'a, B, impl Scope<'a>>) {
        self.reductions.set(self.reductions.get() + 1);
        wait(reduction, || {
            if let Some(farewell) = self.farewell().filter(|left| left.reductions < self.reductions.get()) {
                farewell.abort();
            }
        });
    }

    fn farewell(&self) -> Option<&Farewell> {
        if let Some(farewell) = Farewell::from_previous(&self.all) {
            self.heard.get_or_init(|| farewell);
        }
        self.heard.get()
    }
}

impl Farewell {
    fn send_to_next(communicator: &SimpleCommunicator, reductions: u64) {
        let own = Self {
            rank: SimpleCommunicator::world().rank(),
            reductions,
            last_error: LAST_ERROR.with_borrow(Clone::clone),
        };
        let bytes = serde_json::to_vec(&own).expect("plain data always serialises");
        let next = communicator.process_at_rank((communicator.rank() + 1) % communicator.size());
        next.send_with_tag(&bytes[..], TAG);
    }

    fn from_previous(communicator: &SimpleCommunicator) -> Option<Self> {
        let previous = communicator
            .process_at_rank((communicator.rank() + communicator.size() - 1) % communicator.size());
        previous.immediate_probe_with_tag(TAG)?;
        serde_json::from_slice(&previous.receive_vec_with_tag::<u8>(TAG).0).ok()
    }

    fn abort(&self) -> ! {
        let cause = match &self.last_error {
            Some(error) => format!("Its last error: {error}"),
            None => {
                "Every rank must make the same calls. If it met an error, print that before MPI shuts down."
                    .into()
            }
        };
        abort(&format!("rank {} has shut MPI down while the others wait for it. {cause}", self.rank))
    }
}

fn abort(message: &str) -> ! {
    let _ = writeln!(std::io::stderr(), "mgrid: {message}");
    SimpleCommunicator::world().abort(1)
}

fn wait<'a, B: ?Sized>(mut request: Request<'a, B, impl Scope<'a>>, look: impl Fn()) {
    loop {
        for _ in 0..TESTS_BETWEEN_LOOKS {
            let Err(pending) = request.test() else { return set_last_error(None) };
            request = pending;
        }
        look();
    }
}

/// Meets the other ranks for the first time. Returns whether each is on the thread that will shut MPI down.
fn roll_call(communicator: &impl Communicator) -> bool {
    use mpi::traits::CommunicatorCollectives;
    let world = SimpleCommunicator::world();
    let (own, mut all) = (i32::from(is_main_thread()), 0);
    mpi::request::scope(|scope| {
        let least = mpi::collective::SystemOperation::min();
        wait(communicator.immediate_all_reduce_into(scope, &own, &mut all, least), || {
            // In a smaller communicator, the rank that left may be none of its business.
            if communicator.size() == world.size()
                && let Some(farewell) = Farewell::from_previous(&world)
            {
                farewell.abort();
            }
        });
    });
    all == 1
}

fn is_main_thread() -> bool {
    std::thread::current().name() == Some("main")
}

pub(super) fn set_last_error(error: Option<&Error>) {
    /// MPI sends a message this short without waiting for it to be received.
    const LONGEST: usize = 600;
    let text = error.map(|error| error.to_string().chars().take(LONGEST).collect());
    if LAST_ERROR.try_with(|last| last.replace(text)).is_ok()
        && error.is_some()
        && is_main_thread()
        && is_initialized()
        && !is_finalized()
    {
        hook_shutdown();
    }
}

/// MPI drops the attributes of `MPI_COMM_SELF` first when it shuts down, while messages still work.
fn hook_shutdown() {
    if !IS_HOOKED.replace(true) {
        SimpleCommunicator::self_comm().set_attr(Shutdown);
    }
}

#[derive(Clone)]
struct Shutdown;

impl CommAttribute for Shutdown {}

impl Drop for Shutdown {
    fn drop(&mut self) {
        let (world, channels) =
            (SimpleCommunicator::world(), WATCHED.try_with(RefCell::take).unwrap_or_default());
        if world.size() == 1 {
            return;
        }
        // A panic can strike in the middle of an exchange, where nobody looks for a farewell.
        if std::thread::panicking() && !channels.is_empty() {
            abort(&format!("rank {} panicked, which ends the job.", world.rank()));
        }
        // With no channel yet, the others may be waiting to distribute their first grid.
        if channels.is_empty() && LAST_ERROR.try_with(|last| last.borrow().is_some()) == Ok(true) {
            Farewell::send_to_next(&world, 0);
        }
        for channel in &channels {
            Farewell::send_to_next(&channel.all, channel.reductions.get());
        }
        while channels.iter().any(|channel| channel.farewell().is_none()) {
            std::thread::sleep(Duration::from_millis(1));
        }
    }
}
