//! Replacing the ghosts and given values in an equation by what they stand for.

use crate::boundary::{Datum, Domain, Part};
use crate::operator::slot;
use crate::simd::Recycled;
use crate::stencil::Term;
use std::array::from_fn;

/// The part of an equation that is boundary data: it belongs on the right-hand side.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Lift {
    pub unknown: [u32; 3],
    pub equation: u32,
    pub datum: Datum,
    pub weight: f64,
}

pub(super) struct Folder<'a, const D: usize> {
    domain: &'a Domain<D>,
    terms: &'a [Term],
    /// Each offset's place among the terms that join one equation to one component.
    places: [usize; 27],
    pub per_equation: usize,
}

impl<'a, const D: usize> Folder<'a, D> {
    pub fn new(domain: &'a Domain<D>, terms: &'a [Term]) -> Self {
        let places = from_fn(|n| terms.iter().position(|term| slot(term.offset) == n).unwrap_or(usize::MAX));
        Self { domain, terms, places, per_equation: terms.len() / domain.layout.components }
    }

    /// Adds one equation's terms to `folded`, with each ghost and given value replaced by what it stands for.
    pub fn fold(
        &self,
        coefficient: impl Fn(usize) -> f64,
        (unknown, equation): ([usize; 3], usize),
        folded: &mut [f64],
        lifts: &mut Recycled<Lift>,
    ) {
        let (domain, layout, own) = (self.domain, &self.domain.layout, unknown.map(|index| index as isize));
        let centre = domain.point_of(own);
        let plain = domain.plain_neighbours(centre);
        for term in &self.terms[equation * self.per_equation..][..self.per_equation] {
            let a = coefficient(term.slot);
            if term.is_diagonal() || plain >> slot(term.offset) & 1 == 1 {
                folded[term.slot] += a;
                continue;
            }
            let block = term.slot - self.places[slot(term.offset)];
            let offset_to = |point: [isize; 3]| -> [isize; 3] {
                from_fn(|a| if domain.period[a] == 1 { 0 } else { point[a] - centre[a] })
            };
            // A link to the point itself carries nothing, and what leaks from a link is a sink.
            let is_link = term.is_link();
            let mut add = |offset, weight| folded[block + self.places[slot(offset)]] += weight;
            let mut take = |part, weight: f64| match part {
                Part::Unknown(point) if !is_link || offset_to(point) != [0; 3] => {
                    add(offset_to(point), weight)
                }
                Part::Given(datum) => lifts.push(Lift {
                    unknown: unknown.map(|index| index as u32),
                    equation: equation as u32,
                    datum,
                    weight,
                }),
                Part::Wall(point) if (0..3).any(|a| !layout.exists(a, own[a] + offset_to(point)[a])) => {
                    add(offset_to(point), weight)
                }
                Part::Wall(_) | Part::Leak if is_link => add([0; 3], -weight),
                _ => {}
            };
            let mut mirrored = 0.0;
            if a != 0.0 {
                domain.resolve_from(centre, (term.column, term.offset), a, &mut |part, weight| match part {
                    Part::Off => mirrored += weight,
                    part => take(part, weight),
                });
            }
            // Where another component is off here as well, it counts as zero.
            if mirrored != 0.0 && !is_link {
                domain.resolve(term.column, centre, mirrored, &mut take);
            }
        }
    }
}
