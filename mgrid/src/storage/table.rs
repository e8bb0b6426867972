//! Coefficients at every point of a level, with equal rows stored once.
//!
//! A constant operator is thus a handful of rows that stay in cache, boundaries included, and needs
//! no code of its own.

use super::{Layout, Vector};
use crate::mesh::indices;
use crate::simd::{Buffer, Filling, LANES, Real, Recycled, RowIndex, prefetch, round_into, same};
use crate::storage::{map_each, map_pieces};
use std::convert::Infallible;
use std::ops::Range;
use std::sync::Arc;

/// How many distinct rows back a builder looks for an equal one.
const REMEMBERED: usize = 12;

/// A table with no more bytes than this is likely to be in cache.
const CACHED_BYTES: usize = 4 << 20;

/// The values of a copy that a thread takes at a time: a few huge pages.
const COPIED_AT_ONCE: usize = 1 << 21;

/// One row of coefficients, laid out like a vector's row with a component for each slot.
#[derive(Debug, Clone)]
pub(crate) struct Row<'a, T = f64> {
    pub values: &'a [T],
    /// The lanes over which every half-row is constant, so that kernels need not load it.
    pub uniform: Range<usize>,
}

#[derive(Debug, Clone)]
struct Class {
    block: usize,
    start: usize,
    uniform: Range<usize>,
}

/// A number for each slot at each point. The layout's components are the slots that a row stores itself.
#[derive(Debug)]
pub(crate) struct Table<T = f64> {
    pub layout: Layout,
    class_of_row: Recycled<u32>,
    classes: Recycled<Class>,
    blocks: Vec<Buffer<T>>,
    /// How many values before its own a row begins, to take in the slots of earlier rows.
    lead: usize,
    /// The values in a row, those included.
    len: usize,
}

impl Table {
    fn empty(layout: &Layout) -> Self {
        let (class_of_row, classes, blocks) = Default::default();
        Self { layout: layout.clone(), class_of_row, classes, blocks, lead: 0, len: layout.row_len() }
    }

    /// Rows that overlap in one block of memory, each with its own start and its uniform lanes.
    pub fn overlapping(
        layout: &Layout,
        lead: usize,
        values: Buffer,
        rows: impl Iterator<Item = (usize, Range<usize>)>,
    ) -> Self {
        let classes: Recycled<_> = rows.map(|(start, uniform)| Class { block: 0, start, uniform }).collect();
        let (class_of_row, len) = ((0..classes.len() as u32).collect(), lead + layout.row_len());
        Self { layout: layout.clone(), class_of_row, classes, blocks: vec![values], lead, len }
    }

    /// A builder for the rows of some planes. Join the pieces with [`Table::join`].
    pub fn builder(layout: &Layout, planes: usize) -> TableBuilder {
        TableBuilder { table: Self::empty(layout), rows: planes * layout.n[1], recent: Vec::new(), used: 0 }
    }

    pub fn join(layout: &Layout, pieces: impl IntoIterator<Item = TableBuilder>) -> Self {
        let mut whole = Self::empty(layout);
        for TableBuilder { mut table, .. } in pieces {
            let mut new_blocks = vec![None; table.blocks.len()];
            let numbers: Recycled<u32> = (0..table.classes.len())
                .map(|own| {
                    let Class { block, .. } = table.classes[own];
                    // Each piece finds the few rows of a constant operator for itself.
                    let mut known =
                        0..whole.classes.len().min(if own < REMEMBERED { 2 * REMEMBERED } else { 0 });
                    let equal = known.find(|&known| {
                        same(whole.row_of_class(known).values, table.row_of_class(own).values)
                    });
                    equal.unwrap_or_else(|| {
                        let block = *new_blocks[block].get_or_insert_with(|| {
                            whole.blocks.push(std::mem::take(&mut table.blocks[block]));
                            whole.blocks.len() - 1
                        });
                        whole.classes.push(Class { block, ..table.classes[own].clone() });
                        whole.classes.len() - 1
                    }) as u32
                })
                .collect();
            whole.class_of_row.extend(table.class_of_row.iter().map(|&class| numbers[class as usize]));
        }
        whole
    }

    /// A table whose rows `fill(i, j, row)` writes into zeros.
    pub fn from_fn(layout: &Layout, fill: impl Fn(usize, usize, &mut [f64]) + Sync) -> Self {
        let pieces = map_pieces(layout, |planes| {
            let (mut builder, mut row) = (Self::builder(layout, planes.len()), vec![0.0; layout.row_len()]);
            for (i, j) in layout.rows(planes) {
                row.fill(0.0);
                fill(i, j, &mut row);
                builder.push(&row, |stored| stored.copy_from_slice(&row));
            }
            builder
        });
        Self::join(layout, pieces)
    }

    /// The same, where rows with the same `key` are equal, and are filled only once.
    pub fn from_keys<const N: usize>(
        layout: &Layout,
        key: impl Fn(usize, usize) -> [usize; N] + Sync,
        fill: impl Fn(usize, usize, &mut [f64]) + Sync,
    ) -> Self {
        let pieces = map_pieces(layout, |planes| {
            let mut builder = Self::builder(layout, planes.len());
            layout
                .rows(planes)
                .for_each(|(i, j)| builder.push(&key(i, j).map(|part| part as f64), |row| fill(i, j, row)));
            builder
        });
        Self::join(layout, pieces)
    }

    /// Takes over a vector's storage. Its halo must be zero.
    pub fn from_vector(vector: Vector) -> Self {
        let layout = &vector.layout;
        let mut table = Self::empty(layout);
        for (i, j) in layout.rows(0..layout.n[0]) {
            let row = vector.row(i, j);
            let mut recent = table.classes.iter().enumerate().rev().take(REMEMBERED);
            let equal = recent.find(|(_, class)| vector.values[class.start..][..row.len()] == *row);
            let class = equal.map_or(table.classes.len(), |(class, _)| class);
            if class == table.classes.len() {
                let start = layout.row_start(i as isize, j as isize);
                table.classes.push(Class { block: 0, start, uniform: uniform_lanes(layout, row) });
            }
            table.class_of_row.push(class as u32);
        }
        Self { blocks: vec![vector.values], ..table }
    }

    /// The rows that are `wanted`, as a vector. The others are zero and take no memory.
    pub fn to_vector(&self, wanted: impl Fn(usize, usize) -> bool + Sync) -> Vector {
        let mut vector = Vector::sparse(&self.layout);
        vector.update(|i, j, row| {
            if wanted(i, j) {
                row.copy_from_slice(self.row(i, j).values);
            }
        });
        vector
    }

    /// A copy in another precision.
    pub fn rounded<T: Real>(&self) -> Table<T> {
        self.repacked(self.layout.components, |row, out| (round_into(out, 1.0, row), true).1)
            .expect("no row is refused")
    }

    /// A table with so many `slots`, in which `convert(row, out)` writes each stored row. It may refuse one.
    pub fn repacked<T: Real>(
        &self,
        slots: usize,
        convert: impl Fn(&[f64], &mut [T]) -> bool + Sync,
    ) -> Option<Table<T>> {
        let layout = self.layout.with_components(slots);
        let (old_len, new_len) = (self.layout.row_len(), layout.row_len());
        let (mut counts, mut classes) =
            (vec![0; self.blocks.len()], Recycled::from_iter(self.classes.iter().cloned()));
        classes
            .iter()
            .for_each(|class| counts[class.block] = counts[class.block].max(class.start / old_len + 1));
        let firsts: Vec<usize> =
            counts.iter().scan(0, |end, count| Some(std::mem::replace(end, *end + count))).collect();
        for class in classes.iter_mut() {
            (class.block, class.start) = (0, (firsts[class.block] + class.start / old_len) * new_len);
        }
        let stored =
            self.blocks.iter().zip(&counts).flat_map(|(block, &count)| block.chunks(old_len).take(count));
        let rows: usize = counts.iter().sum();
        let (mut copy, at_once) = (Buffer::unmapped(rows * new_len), COPIED_AT_ONCE.div_ceil(new_len));
        let parts = copy.parts((0..rows).step_by(at_once).map(|first| at_once.min(rows - first) * new_len));
        let convert = |(number, mut part): (usize, Filling<'_, T>)| {
            let mut own = stored.clone().skip(number * at_once).take(at_once).enumerate();
            own.all(|(n, row)| convert(row, &mut part.up_to((n + 1) * new_len)[n * new_len..]))
        };
        let blocks = (!map_each(parts.into_iter().enumerate().collect(), convert).contains(&false))
            .then(|| vec![copy])?;
        let (class_of_row, lead) =
            (self.class_of_row.iter().copied().collect(), self.lead / old_len * new_len);
        Some(Table { len: lead + new_len, layout, class_of_row, classes, blocks, lead })
    }
}

impl<T: Real> Table<T> {
    /// Rows with the same class are equal.
    #[inline(always)]
    pub fn class(&self, i: usize, j: usize) -> usize {
        self.class_of_row[i * self.layout.n[1] + j] as usize
    }

    /// The share of the rows that are stored.
    pub fn distinct_share(&self) -> f64 {
        self.classes.len() as f64 / self.class_of_row.len().max(1) as f64
    }

    /// Whether a pass streams it from memory, and does not find its few rows in cache.
    pub fn is_varying(&self) -> bool {
        self.distinct_share() > 0.5
    }

    /// Whether it does, and is also too large to stay in cache.
    pub fn is_streamed(&self) -> bool {
        self.is_varying() && self.classes.len() * self.layout.row_len() * size_of::<T>() > CACHED_BYTES
    }

    pub fn classes(&self) -> usize {
        self.classes.len()
    }

    #[inline(always)]
    pub fn row_of_class(&self, class: usize) -> Row<'_, T> {
        let Class { block, start, uniform } = self.classes[class].clone();
        Row { values: &self.blocks[block][start - self.lead..][..self.len], uniform }
    }

    #[inline(always)]
    pub fn row(&self, i: usize, j: usize) -> Row<'_, T> {
        self.row_of_class(self.class(i, j))
    }

    /// Where each row is, in the order of the rows.
    pub fn index(self: &Arc<Self>) -> RowIndex<T> {
        RowIndex::new(self.clone(), self.class_of_row.len(), |table, number| {
            let Row { values, uniform } = table.row_of_class(table.class_of_row[number] as usize);
            (values, uniform)
        })
    }

    /// The bytes in a row's own slots, and how far past its start those of the next row but one are likely to be.
    pub fn bytes_ahead(&self) -> [usize; 2] {
        [self.layout.row_len(), self.len + self.layout.row_len()].map(|values| values * size_of::<T>())
    }

    /// Asks for the rows of the blocks of 2 x 2 points at a row, since a loop reads them in no order that a processor foresees.
    pub fn prefetch_blocks(&self, (i, j): (usize, usize)) {
        let [planes, rows, _] = self.layout.n;
        for [i, j] in indices([i..planes.min(i + 2), j..rows.min(j + 2)]).take_while(|_| self.is_streamed()) {
            let own = self.row(i, j).values[self.lead..].as_ptr_range();
            prefetch(own.start.addr()..own.end.addr());
        }
    }

    /// The values from one row to another, if they are stored one after another.
    pub fn consecutive(&self, first: (usize, usize), last: (usize, usize)) -> Option<&[T]> {
        let [from, to] = [first, last].map(|(i, j)| &self.classes[self.class(i, j)]);
        let rows = (last.0 - first.0) * self.layout.n[1] + last.1 - first.1;
        (from.block == to.block && from.start + rows * self.layout.row_len() == to.start)
            .then(|| &self.blocks[from.block][from.start..to.start + self.layout.row_len()])
    }

    #[inline]
    pub fn get(&self, slot: usize, [i, j, k]: [isize; 3]) -> T {
        self.row(i as usize, j as usize).values[self.layout.in_row(slot, k)]
    }
}

/// Takes the rows of a piece of a table, in order.
#[derive(Debug)]
pub(crate) struct TableBuilder {
    table: Table,
    rows: usize,
    /// The keys of the last few classes, by class number modulo `REMEMBERED`.
    recent: Vec<(Recycled<f64>, u32)>,
    /// How much of the last block is taken.
    used: usize,
}

impl TableBuilder {
    /// Adds the next row. If a recent row had the same `key` it is reused; else `fill` writes it into zeros.
    pub fn push(&mut self, key: &[f64], fill: impl FnOnce(&mut [f64])) {
        let Ok(()) = self.try_push(key, |row| {
            fill(row);
            Ok::<(), Infallible>(())
        });
    }

    pub fn try_push<E>(
        &mut self,
        key: &[f64],
        fill: impl FnOnce(&mut [f64]) -> Result<(), E>,
    ) -> Result<(), E> {
        let Table { layout, class_of_row, classes, blocks, .. } = &mut self.table;
        if let Some(&(_, class)) = self.recent.iter().rev().find(|(known, _)| same(known, key)) {
            class_of_row.push(class);
            return Ok(());
        }
        let row_len = layout.row_len();
        if blocks.last().is_none_or(|block| self.used == block.len()) {
            // Take room for every row only once it is clear that they differ.
            let rows = if classes.len() < REMEMBERED { 1 } else { self.rows - class_of_row.len() };
            blocks.push(Buffer::sparse(rows * row_len));
            self.used = 0;
        }
        let (class, block, start) = (classes.len(), blocks.len() - 1, self.used);
        blocks[block].map_up_to(start + row_len);
        let row = &mut blocks[block][start..][..row_len];
        fill(row)?;
        self.used += row_len;
        classes.push(Class { block, start, uniform: uniform_lanes(layout, row) });
        class_of_row.push(class as u32);
        match self.recent.get_mut(class % REMEMBERED) {
            Some((oldest, its_class)) => {
                oldest.clear();
                oldest.extend(key.iter().copied());
                *its_class = class as u32;
            }
            None => self.recent.push((key.iter().copied().collect(), class as u32)),
        }
        Ok(())
    }
}

/// The run of whole vectors around the middle of a row over which each half-row is constant.
pub(crate) fn uniform_lanes(layout: &Layout, row: &[f64]) -> Range<usize> {
    let middle = layout.lanes() / 2 / LANES * LANES;
    let is_uniform = |&start: &usize| {
        row.chunks(layout.half).all(|half| half[start..][..LANES].iter().all(|&value| value == half[middle]))
    };
    let after = (middle..layout.lanes()).step_by(LANES).take_while(is_uniform).count();
    let before = (0..middle).step_by(LANES).rev().take_while(|start| after > 0 && is_uniform(start)).count();
    middle - before * LANES..middle + after * LANES
}
