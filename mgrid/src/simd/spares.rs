//! Memory that one set-up leaves for the next, so that a time loop does not go back to the allocator.
//!
//! A set-up allocates in many places and on many threads, so the spare blocks are lent to one pool for
//! the whole process. Solvers that lend at once may end up with each other's blocks, which does no harm.

use super::map_pages;
use super::pages::note_freed;
use std::any::Any;
use std::ops::{Deref, DerefMut};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};

/// The allocator is quick with blocks smaller than this.
const FEWEST_BYTES: usize = 8 << 10;

const PAGE: usize = 4096;

static POOL: Mutex<Vec<Block>> = Mutex::new(Vec::new());
static LENDERS: AtomicUsize = AtomicUsize::new(0);

#[derive(Debug)]
struct Block {
    vector: Box<dyn Any + Send + Sync>,
    capacity: usize,
    /// It has been in use since it was last lent.
    is_wanted: bool,
}

fn pool() -> MutexGuard<'static, Vec<Block>> {
    POOL.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The blocks that a solver keeps between its set-ups.
#[derive(Debug, Default)]
pub(crate) struct Spares(Vec<Block>);

/// While it lasts, a [`Recycled`] vector comes from the pool and goes back to it.
pub(crate) struct Loan(());

impl Spares {
    pub fn lend(&mut self) -> Loan {
        let mut pool = pool();
        LENDERS.fetch_add(1, Ordering::Relaxed);
        pool.extend(self.0.drain(..).map(|block| Block { is_wanted: false, ..block }));
        Loan(())
    }

    /// Ends a loan, and keeps the blocks that were of use during it.
    pub fn reclaim(&mut self, loan: Loan) {
        self.0.extend(pool().extract_if(.., |block| block.is_wanted));
        drop(loan);
    }
}

impl Drop for Loan {
    fn drop(&mut self) {
        let mut pool = pool();
        if LENDERS.fetch_sub(1, Ordering::Relaxed) == 1 {
            pool.clear();
        }
    }
}

/// A vector whose memory is used again, if some solver is lending.
#[derive(Debug)]
pub(crate) struct Recycled<T> {
    vector: Vec<T>,
    /// A pointer, so that types which hold one need no bound on `T`.
    give_back: fn(Vec<T>),
}

impl<T: Send + Sync + 'static> Recycled<T> {
    /// An empty one, with room for at least so many values.
    pub fn with_capacity(len: usize) -> Self {
        Self::expecting(0, len)
    }

    /// The same, with the memory mapped for the `fewest` values that it will get.
    pub fn expecting(fewest: usize, most: usize) -> Self {
        let mut vector = spare(most).unwrap_or_else(|| {
            let mut vector = Vec::with_capacity(with_slack::<T>(most));
            let room = &mut vector.spare_capacity_mut()[..fewest];
            map_pages(room);
            vector
        });
        vector.clear();
        Self::from(vector)
    }

    /// So many zeros. The flag says that their memory has been in use.
    pub fn zeros(len: usize) -> (Self, bool)
    where
        T: Copy + Default + PartialEq,
    {
        let Some(mut vector) = spare::<T>(len) else {
            let mut vector = vec![T::default(); with_slack::<T>(len)];
            vector.truncate(len);
            return (Self::from(vector), false);
        };
        vector.resize(len, T::default());
        // A page that was never written takes no memory, and must stay so.
        let is_dirty = |line: &[T]| line.iter().fold(false, |any, &value| any | (value != T::default()));
        for page in vector.chunks_mut(PAGE / size_of::<T>()).filter(|page| page.chunks(32).any(is_dirty)) {
            page.fill(T::default());
        }
        (Self::from(vector), true)
    }

    /// So many copies of a value.
    pub fn filled(value: T, len: usize) -> Self
    where
        T: Clone,
    {
        let mut filled = Self::with_capacity(len);
        filled.resize(len, value);
        filled
    }

    // These take the place of the vector's own, so that it grows through the pool too.

    #[inline(always)]
    pub fn reserve(&mut self, more: usize) {
        if more > self.vector.capacity() - self.vector.len() {
            self.grow(more);
        }
    }

    #[inline(always)]
    pub fn push(&mut self, value: T) {
        self.reserve(1);
        self.vector.push(value);
    }

    #[inline]
    pub fn resize(&mut self, len: usize, value: T)
    where
        T: Clone,
    {
        self.reserve(len.saturating_sub(self.len()));
        self.vector.resize(len, value);
    }

    #[inline(always)]
    pub fn extend(&mut self, values: impl IntoIterator<Item = T>) {
        let values = values.into_iter();
        self.reserve(values.size_hint().0);
        self.vector.extend(values);
    }

    #[cold]
    fn grow(&mut self, more: usize) {
        let mut larger = Self::with_capacity((self.len() + more).max(2 * self.len()).max(4));
        larger.vector.append(&mut self.vector);
        *self = larger;
    }

    fn from(vector: Vec<T>) -> Self {
        Self { vector, give_back }
    }
}

/// Sizes follow the coefficients, so a new block has room to grow. That is never touched, and takes no memory.
fn with_slack<T>(len: usize) -> usize {
    if len * size_of::<T>() < FEWEST_BYTES { len } else { len + len / 16 }
}

fn is_pooled<T>(len: usize) -> bool {
    len * size_of::<T>() >= FEWEST_BYTES && LENDERS.load(Ordering::Relaxed) > 0
}

/// The smallest block that has the room, and not half as much again.
fn spare<T: 'static>(len: usize) -> Option<Vec<T>> {
    let mut pool = is_pooled::<T>(len).then(pool)?;
    let fits = |block: &Block| (len..=len + len / 2).contains(&block.capacity) && block.vector.is::<Vec<T>>();
    let best = (0..pool.len()).filter(|&n| fits(&pool[n])).min_by_key(|&n| pool[n].capacity)?;
    pool.swap_remove(best).vector.downcast().ok().map(|vector| *vector)
}

fn give_back<T: Send + Sync + 'static>(vector: Vec<T>) {
    if is_pooled::<T>(vector.capacity()) {
        let mut pool = pool();
        if LENDERS.load(Ordering::Relaxed) > 0 {
            pool.push(Block { capacity: vector.capacity(), vector: Box::new(vector), is_wanted: true });
        }
    } else {
        note_freed(size_of_val(&vector[..]));
    }
}

impl<T> Default for Recycled<T> {
    fn default() -> Self {
        Self { vector: Vec::new(), give_back: drop }
    }
}

impl<T: Send + Sync + 'static> FromIterator<T> for Recycled<T> {
    fn from_iter<I: IntoIterator<Item = T>>(values: I) -> Self {
        let values = values.into_iter();
        let (fewest, most) = values.size_hint();
        let mut all = Self::with_capacity(most.unwrap_or(fewest));
        values.for_each(|value| all.push(value));
        all
    }
}

impl<T> Drop for Recycled<T> {
    fn drop(&mut self) {
        (self.give_back)(std::mem::take(&mut self.vector));
    }
}

impl<T> Deref for Recycled<T> {
    type Target = Vec<T>;

    #[inline]
    fn deref(&self) -> &Vec<T> {
        &self.vector
    }
}

impl<T> DerefMut for Recycled<T> {
    #[inline]
    fn deref_mut(&mut self) -> &mut Vec<T> {
        &mut self.vector
    }
}
