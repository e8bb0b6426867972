//! A nonlinear operator on a domain, and its residual.

use super::law::Law;
use super::lines::Lines;
use super::lone::{Responses, Values};
use super::rim::{self, RimRow};
use crate::assemble::borders::Borders;
use crate::assemble::site::Site;
use crate::boundary::{Domain, Status};
use crate::error::{Error, ErrorKind, Point, Result};
use crate::mesh::{from_core, indices};
use crate::operator::CENTRE;
use crate::storage::{Vector, each_plane};
use std::cell::RefCell;
use std::ops::Range;
use std::sync::Mutex;

/// The user's equations with their boundary conditions.
pub(crate) struct Nonlinear<'a, const D: usize> {
    pub domain: &'a Domain<D>,
    pub(super) law: &'a dyn Law<D>,
    pub(super) borders: Borders<'a, D>,
    rim: Vec<RimRow>,
}

/// Where the operator is NaN or infinite. Unlike other faults, a shorter step may avoid this one.
#[derive(Debug, Clone)]
pub(crate) struct NotFinite(pub Error);

/// A thread's work space for one row.
#[derive(Default)]
pub(super) struct Scratch {
    pub lines: Lines,
    /// Each equation's values along a run.
    pub values: Vec<f64>,
}

thread_local! {
    static SCRATCH: RefCell<Scratch> = RefCell::default();
}

/// Lends out the thread's work space. It is taken and put back, since an operator may itself run a solver.
pub(super) fn with_scratch<T>(work: impl FnOnce(&mut Scratch) -> T) -> T {
    let mut scratch = SCRATCH.take();
    let result = work(&mut scratch);
    SCRATCH.set(scratch);
    result
}

/// The first thing that went wrong in a row.
enum Trouble {
    Fault(Error),
    NotFinite(Error),
}

impl<'a, const D: usize> Nonlinear<'a, D> {
    pub fn new(law: &'a dyn Law<D>, domain: &'a Domain<D>) -> Result<Self> {
        domain.require_closed("Newton's method")?;
        Ok(Self { domain, law, borders: Borders::find(&Responses(law), domain), rim: rim::find(domain)? })
    }

    pub(super) fn rim(&self, (i, j): (usize, usize)) -> &RimRow {
        &self.rim[i * self.domain.layout.n[1] + j]
    }

    /// The row that a site is in, and its points along that row.
    pub(super) fn locate(&self, site: Site<'_, D>) -> ((usize, usize), Range<usize>) {
        let origin = self.domain.point_of([0; 3]);
        let [i, j, k] = std::array::from_fn(|a| (site.point(0)[a] - origin[a]) as usize);
        ((i, j), k..k + site.along.len())
    }

    /// Fills `lines` with what each point of a site sees. The halo of `u` must be filled.
    pub(super) fn gather(&self, u: &Vector, site: Site<'_, D>, lines: &mut Lines) {
        let (row, points) = self.locate(site);
        lines.copy_from(u, row, points.clone());
        self.rim(row).correct(u, &points, lines);
    }

    /// 1 at each unknown, and 0 elsewhere.
    pub fn unknowns(&self) -> Vector {
        let layout = &self.domain.layout;
        let (mut unknowns, ones) = (Vector::zeros(layout), vec![1.0; layout.n[2]]);
        unknowns.update(|i, j, row| {
            (0..layout.components).for_each(|column| layout.pack(&ones, row, column));
            for &(column, k) in &self.rim((i, j)).absent {
                row[layout.in_row(column, k as isize)] = 0.0;
            }
        });
        unknowns
    }

    /// Each component and value that a side or a held region imposes beside this rank's unknowns.
    pub fn given_values(&self) -> impl Iterator<Item = (usize, f64)> {
        self.rim.iter().flat_map(RimRow::given_values)
    }

    /// Whether any boundary value or flux is not zero.
    pub fn has_data(&self) -> bool {
        let has_flux = self.domain.has_any_given_flux() && !self.domain.is_homogeneous();
        self.domain.layout.ranks().any(has_flux || self.rim.iter().any(RimRow::has_data))
    }

    /// Writes `source - N(u)` at the unknowns, and leaves the rest of `out`, which should be zero.
    pub fn residual(
        &self,
        u: &mut Vector,
        source: &Vector,
        out: &mut Vector,
    ) -> Result<Result<(), NotFinite>> {
        u.fill_halo();
        let (layout, first) = (&self.domain.layout, Mutex::new(None));
        each_plane(layout, [out.slab()], |i, [slab]| {
            let trouble = with_scratch(|scratch| {
                (0..layout.n[1])
                    .find_map(|j| self.residual_row(u, source, (i, j), scratch, slab.row(i, j)).err())
            });
            if let (Some(trouble), Ok(mut first)) = (trouble, first.lock())
                && first.as_ref().is_none_or(|&(plane, _)| i < plane)
            {
                *first = Some((i, trouble));
            }
            []
        });
        let (fault, not_finite) = match first.into_inner().ok().flatten() {
            None => (Ok(()), Ok(())),
            Some((_, Trouble::Fault(error))) => (Err(error), Ok(())),
            Some((_, Trouble::NotFinite(error))) => (Ok(()), Err(error)),
        };
        layout.ranks().agree(fault)?;
        Ok(layout.ranks().agree(not_finite).map_err(NotFinite))
    }

    /// Takes the equations again where a flux is given, a body cuts the volume or a side is a pole.
    fn mend_borders(&self, site: Site<'_, D>, lines: &Lines, values: &mut [f64]) -> Result<()> {
        let (components, len) = (self.domain.layout.components, site.along.len());
        for [equation, k] in indices([0..components, 0..if self.borders.is_plain { 0 } else { len }]) {
            let point = site.point(k);
            if let Some(mut volume) = self.borders.at(point, equation)
                && matches!(self.domain.status(equation, point), Status::Unknown)
            {
                volume.take_data()?;
                values[equation * len + k] =
                    volume.total(&Values(self.law), &lines.windows(components, D, k))?;
            }
        }
        Ok(())
    }

    fn residual_row(
        &self,
        u: &Vector,
        source: &Vector,
        (i, j): (usize, usize),
        Scratch { lines, values }: &mut Scratch,
        out: &mut [f64],
    ) -> Result<(), Trouble> {
        let (layout, rim, source) = (&self.domain.layout, self.rim((i, j)), source.row(i, j));
        for run in &rim.runs {
            let site = self.borders.sites.row(i, j).part(run.clone());
            self.gather(u, site, lines);
            values.resize(layout.components * run.len(), 0.0);
            self.law.along(site, lines, values).check().map_err(Trouble::Fault)?;
            self.mend_borders(site, lines, values).map_err(Trouble::Fault)?;
            for (equation, values) in values.chunks(run.len()).enumerate() {
                for (k, &value) in run.clone().zip(values) {
                    let place = layout.in_row(equation, k as isize);
                    out[place] = source[place] - value;
                    if !value.is_finite() && !rim.absent.contains(&(equation, k)) {
                        return Err(Trouble::NotFinite(not_finite(site, lines, k - run.start, value)));
                    }
                }
            }
        }
        rim.absent.iter().for_each(|&(equation, k)| out[layout.in_row(equation, k as isize)] = 0.0);
        Ok(())
    }
}

fn not_finite<const D: usize>(site: Site<'_, D>, lines: &Lines, k: usize, value: f64) -> Error {
    let state =
        (0..site.domain.layout.components).map(|column| format!("{:.3e}", lines.line(column, CENTRE)[k]));
    let message = format!(
        "`differential_operator` is {value} at {}, where u is {}. Look there for an overflow (0 * sinh(u) is NaN \
         once sinh(u) overflows), a division by zero, or a root or logarithm of a negative number.",
        Point(&from_core::<_, D>(site.point(k))),
        state.collect::<Vec<_>>().join(", "),
    );
    Error::new(ErrorKind::NotFinite, message)
}
