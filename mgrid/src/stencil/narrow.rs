//! A stencil's copy in single precision, which leaves out what it can: a cycle waits on these bytes.

use super::{Kernel, Stencil, Term};
use crate::simd::{Real, vectorised};
use std::any::Any;
use std::sync::Arc;

/// Two readings of a link that are this close round to the same number, or to the next.
const SAME_WHEN_ROUNDED: f64 = f32::EPSILON as f64 / 4.0;

/// How many distinct rows are looked at before a saving is tried on all.
const SAMPLE: usize = 16;

/// The stored slots of a scalar stencil that its copy does without.
#[derive(Debug, Clone, Copy, Default)]
struct Savings {
    /// All zeros.
    sink: Option<usize>,
    /// The link back along the row, which is the link on from the point before; and the slot of that one.
    back: Option<[usize; 2]>,
}

impl Stencil {
    /// The same operator in another precision. In `f64` it is shared.
    pub fn narrowed<T: Real>(&self) -> Arc<Kernel<T>> {
        (self.kernel.clone() as Arc<dyn Any + Send + Sync>).downcast().unwrap_or_else(|_| {
            let copy = self.copy(self.likely_savings()).or_else(|| self.copy(Savings::default()));
            Arc::new(copy.expect("a whole copy holds on every row"))
        })
    }

    /// A term's place among the slots that a row stores itself.
    fn stored(&self, term: &Term) -> usize {
        term.slot % self.table.layout.components
    }

    fn likely_savings(&self) -> Savings {
        let (table, classes) = (&self.table, self.table.classes());
        let slot = |by| {
            self.find(0, 0, [0, 0, by]).filter(|_| self.layout.components == 1).map(|term| self.stored(term))
        };
        let holds = |savings: Savings| {
            (0..classes).step_by(classes.div_ceil(SAMPLE).max(1)).all(|class| {
                let values = table.row_of_class(class).values;
                self.allows(savings, &values[values.len() - table.layout.row_len()..])
            })
        };
        Savings {
            sink: slot(0).filter(|&sink| holds(Savings { sink: Some(sink), back: None })),
            back: slot(-1)
                .zip(slot(1))
                .map(Into::into)
                .filter(|&back| holds(Savings { sink: None, back: Some(back) })),
        }
    }

    /// Whether a stored row loses nothing. A lane past the last point must not gain a link.
    #[inline(always)]
    fn allows(&self, Savings { sink, back }: Savings, row: &[f64]) -> bool {
        let (layout, mut holds) = (&self.layout, true);
        if let Some(sink) = sink {
            holds &= row[layout.component(sink)].iter().fold(true, |all, &sink| all & (sink == 0.0));
        }
        if let Some([back, on]) = back {
            for parity in 0..2 {
                let (backs, ons) =
                    (&row[layout.half_row(back, 1 - parity)][parity..], &row[layout.half_row(on, parity)]);
                for (back, on) in backs.iter().zip(ons) {
                    holds &= (back - on).abs() <= SAME_WHEN_ROUNDED * back.abs();
                }
            }
        }
        holds
    }

    /// None if some row does not allow the savings.
    fn copy<T: Real>(&self, savings: Savings) -> Option<Kernel<T>> {
        let (layout, stored) = (&self.layout, self.table.layout.components);
        let is_kept = |&slot: &usize| {
            let is_saved = savings.sink == Some(slot) || savings.back.is_some_and(|[back, _]| back == slot);
            !is_saved && self.terms.iter().any(|term| self.stored(term) == slot)
        };
        let kept: Vec<usize> = (0..stored).filter(is_kept).collect();
        let new_slot =
            |slot: usize| Some(slot / stored * kept.len() + kept.binary_search(&(slot % stored)).ok()?);
        let table = self.table.repacked(kept.len().max(1), |row, out: &mut [T]| {
            vectorised(
                #[inline(always)]
                || {
                    for (out, &slot) in out.chunks_mut(layout.component(0).len()).zip(&kept) {
                        out.iter_mut()
                            .zip(&row[layout.component(slot)])
                            .for_each(|(out, &entry)| *out = T::of(entry));
                        if let Some([back, _]) = savings.back.filter(|&[_, on]| on == slot) {
                            out[layout.in_row(0, -1)] = T::of(row[layout.in_row(back, 0)]);
                        }
                    }
                    self.allows(savings, row)
                },
            )
        })?;
        Some(Kernel::new(layout, &self.terms, Arc::new(table), |term, parity| match savings.back {
            Some([back, on]) if term.offset == [0, 0, -1] => {
                Some(layout.in_row(new_slot(term.slot - back + on)?, parity as isize - 1))
            }
            _ => Some(layout.half_row(new_slot(term.slot)?, parity).start),
        }))
    }
}
