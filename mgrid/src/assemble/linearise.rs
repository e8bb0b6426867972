//! A nonlinear operator at a given state: its value, and its derivative as a linear operator.

use super::diagnose::non_finite;
use super::site::{Operator, Seen, Site, Sites};
use crate::boundary::{Domain, Part, Status};
use crate::error::Result;
use crate::field::Field;
use crate::mesh::{from_core, offsets, shifted};
use crate::operator::{CENTRE, NonlinearIn, Window, slot};
use crate::simd::power_of_two_below;
use crate::storage::map_pieces;

/// The step of the central differences, relative to the size of `u`: about the cube root of round-off.
const STEP: f64 = 1.0 / (1 << 19) as f64;

/// `N` around a state.
pub(crate) struct Linearised<'a, P, const D: usize> {
    problem: &'a P,
    domain: &'a Domain<D>,
    sites: Sites<'a, D>,
    /// The state at the domain's padded points, ghosts included; NaN where a point is off.
    state: Vec<f64>,
    /// The slots of a window that this dimension has, and their distances in `state`.
    neighbours: Vec<(usize, isize)>,
    /// A power of two near the size of the state.
    size: f64,
}

impl<'a, P: NonlinearIn<D>, const D: usize> Linearised<'a, P, D> {
    /// Takes the unknowns from `u`, and the rest from the boundary data times `data_share`.
    pub fn new(problem: &'a P, domain: &'a Domain<D>, u: &Field<D>, data_share: f64) -> Result<Self> {
        let value_at = |point| {
            let mut value = Ok(0.0);
            domain.resolve(0, point, 1.0, &mut |part, weight| {
                let term = match part {
                    Part::Unknown(point) => Ok(u.lookup(domain.index_of(point)).unwrap_or(f64::NAN)),
                    Part::Given(datum) => domain.value(datum).map(|value| data_share * value),
                    Part::Off => Ok(f64::NAN),
                    Part::Wall(_) | Part::Leak => return,
                };
                value = value.clone().and_then(|sum| Ok(sum + weight * term?));
            });
            value
        };
        let state: Vec<f64> = domain.padded_points().map(value_at).collect::<Result<_>>()?;
        let origin = domain.point_of([0; 3]);
        let distance = |offset| {
            Some(
                domain.padded_place(shifted(origin, offset))? as isize
                    - domain.padded_place(origin)? as isize,
            )
        };
        let neighbours = offsets().filter_map(|offset| Some((slot(offset), distance(offset)?))).collect();
        let largest = state.iter().fold(0.0_f64, |largest, value| largest.max(value.abs()));
        let size = if largest > 0.0 { power_of_two_below(largest) } else { 1.0 };
        Ok(Self { problem, domain, sites: Sites::finest(domain), state, neighbours, size })
    }

    fn window(&self, point: [isize; 3]) -> Window {
        let (mut window, place) = ([0.0; 27], self.domain.padded_place(point).unwrap_or(0));
        for &(slot, distance) in &self.neighbours {
            let value = self.state[place.wrapping_add_signed(distance)];
            window[slot] = if value.is_nan() { self.state[place] } else { value };
        }
        window
    }

    fn call(&self, site: Site<'_, D>, window: Window) -> (f64, Seen<D>) {
        let mut value = 0.0;
        let seen = site.each(&[window], |_, [level]| value = self.problem.operator(level, level.centre));
        (value, seen)
    }

    /// Writes `source - N(u)` at the unknowns, and returns its 2-norm.
    pub fn residual(&self, source: &Field<D>, out: &mut Field<D>) -> Result<f64> {
        let (domain, layout) = (self.domain, &self.domain.layout);
        let pieces = map_pieces(layout, |planes| {
            let mut values = Vec::new();
            for site in layout.rows(planes).map(|(i, j)| self.sites.row(i, j)) {
                for k in
                    (0..layout.n[2]).filter(|&k| matches!(domain.status(0, site.point(k)), Status::Unknown))
                {
                    let (value, seen) = self.call(site.only(k), self.window(site.point(k)));
                    seen.check(domain)?;
                    if !value.is_finite() {
                        return Err(non_finite(&from_core::<_, D>(site.point(k)), value));
                    }
                    let place = site
                        .point(k)
                        .iter()
                        .zip(domain.shape)
                        .fold(0, |place, (&index, size)| place * size + index as usize);
                    values.push((place, source.values()[place] - value));
                }
            }
            Ok(values)
        });
        let (out, mut norm) = (out.values_mut(), 0.0_f64);
        for piece in pieces {
            for (place, value) in piece? {
                (out[place], norm) = (value, norm.hypot(value));
            }
        }
        Ok(norm)
    }
}

impl<P: NonlinearIn<D>, const D: usize> Operator<D> for Linearised<'_, P, D> {
    fn evaluate(&self, site: Site<'_, D>, windows: &[Window], out: &mut [f64]) -> Seen<D> {
        let direction = &windows[0];
        let step = STEP * self.size
            / power_of_two_below(direction.iter().fold(0.0, |largest, value| value.abs().max(largest)));
        // On this lattice, adding a step is exact, so an operator of differences alone has zero row sums.
        let lattice = 8.0 * self.size;
        let mut all = Seen { read: 1 << CENTRE, used_default_relax: false, fault: None };
        for (k, out) in out[..site.along.len()].iter_mut().enumerate() {
            let state = self.window(site.point(k)).map(|value| (value + lattice) - lattice);
            let [ahead, behind] = [step, -step].map(|by| {
                let (value, seen) =
                    self.call(site.only(k), std::array::from_fn(|n| state[n] + by * direction[n]));
                (all.read, all.fault) = (all.read | seen.read, all.fault.or(seen.fault));
                value
            });
            *out = (ahead - behind) / (2.0 * step);
        }
        all
    }

    fn is_exact(&self) -> bool {
        false
    }
}
