//! What a user may set. Whatever is left unset, the solver chooses.

use crate::error::{Error, Result};
use crate::grid::Grid;
use crate::mesh::Axis;
use crate::method::{CoarseOperator, Cycle, Krylov, Prolongation, Restriction, Smoother};
use serde::{Deserialize, Serialize};

/// The default grid, when to stop, and any part of the method that you want to fix.
///
/// The method is automatic: the solver reads the operator and picks each component that is not
/// set here. What is set is obeyed.
///
/// ```
/// use mgrid::{Cycle, Settings};
///
/// let settings = Settings::default().aspect_ratio(2.0).levels(6).cycle(Cycle::W);
/// assert_eq!(settings.grid()?.shape(), [257, 129]);
/// # Ok::<(), mgrid::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[must_use]
pub struct Settings {
    pub(crate) aspect_ratio: f64,
    pub(crate) levels: usize,
    pub(crate) min_resolution: usize,
    pub(crate) tolerance: f64,
    pub(crate) max_iterations: usize,
    pub(crate) full_multigrid: bool,
    pub(crate) remove_mean: bool,
    pub(crate) profile: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) absolute_tolerance: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) transforms: Option<bool>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) cycle: Option<Cycle>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) pre_sweeps: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) post_sweeps: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) smoother: Option<Smoother>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) relaxation: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) restriction: Option<Restriction>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) prolongation: Option<Prolongation>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) coarse_operator: Option<CoarseOperator>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) coarsen: Option<Vec<Axis>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) coarsest: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) krylov: Option<Krylov>,
}

const MAX_SWEEPS: usize = 1000;

impl Default for Settings {
    fn default() -> Self {
        Self {
            aspect_ratio: 1.0,
            levels: 8,
            min_resolution: 4,
            tolerance: 1e-10,
            max_iterations: 400,
            full_multigrid: false,
            remove_mean: false,
            profile: false,
            absolute_tolerance: None,
            transforms: None,
            cycle: None,
            pre_sweeps: None,
            post_sweeps: None,
            smoother: None,
            relaxation: None,
            restriction: None,
            prolongation: None,
            coarse_operator: None,
            coarsen: None,
            coarsest: None,
            krylov: None,
        }
    }
}

macro_rules! setters {
    ($($(#[$doc:meta])* $name:ident: $type:ty;)*) => {$(
        $(#[$doc])*
        pub fn $name(self, $name: $type) -> Self {
            Self { $name: $name.into(), ..self }
        }
    )*};
}

impl Settings {
    setters! {
        /// The default grid covers [0, aspect ratio] x [0, 1]. Default 1.
        aspect_ratio: f64;
        /// The default grid is its coarsest level, doubled `levels - 1` times. Default 8.
        levels: usize;
        /// The intervals along the shorter side of the default grid's coarsest level. Default 4.
        min_resolution: usize;
        /// Stop when the residual's 2-norm is this times the right-hand side's. Default 1e-10.
        tolerance: f64;
        /// Also stop once the error in `u` is estimated to be below this, in the units of `u`. A source that is
        /// only round-off then gives a solution at once, whether or not it balances.
        absolute_tolerance: f64;
        /// Whether fast transforms may solve a separable problem in place of multigrid. Default true.
        transforms: bool;
        /// Give up after this many cycles or Krylov steps. Default 400.
        max_iterations: usize;
        /// Make the first iteration a full-multigrid pass, up from the coarsest level.
        full_multigrid: bool;
        /// Remove the mean from a singular problem's source, however large it is.
        remove_mean: bool;
        /// Put a table of the levels, with the time in each step, into the report.
        profile: bool;
        /// The shape of the cycle.
        cycle: Cycle;
        /// The smoothing sweeps before the coarse correction.
        pre_sweeps: usize;
        /// The smoothing sweeps after the coarse correction.
        post_sweeps: usize;
        /// The smoother. Its weight is then 1, unless [`relaxation`](Self::relaxation) is set.
        smoother: Smoother;
        /// The smoother's weight: above 1 over-relaxes, and below 1 damps, as weighted Jacobi does.
        relaxation: f64;
        /// How residuals move to coarser levels.
        restriction: Restriction;
        /// How corrections move to finer levels.
        prolongation: Prolongation;
        /// Where the coarse operators come from.
        coarse_operator: CoarseOperator;
        /// Stop coarsening an axis at this many cells, 2 or more. That level is solved directly.
        coarsest: usize;
        /// The Krylov method around the cycle.
        krylov: Krylov;
    }

    /// Coarsen these axes on every level, and no others.
    pub fn coarsen(self, axes: impl IntoIterator<Item = Axis>) -> Self {
        Self { coarsen: Some(axes.into_iter().collect()), ..self }
    }

    /// The vertex-centred grid that the aspect ratio, levels and minimum resolution describe.
    ///
    /// On the coarsest level, the longer side has the count that makes the spacings most nearly equal.
    pub fn grid(&self) -> Result<Grid<2>> {
        self.check()?;
        let short = self.min_resolution as f64;
        let ideal = short * self.aspect_ratio.max(1.0 / self.aspect_ratio);
        let long = if ideal / ideal.floor() <= ideal.ceil() / ideal { ideal.floor() } else { ideal.ceil() };
        let coarsest = if self.aspect_ratio >= 1.0 { [long, short] } else { [short, long] };
        let cells = coarsest.map(|n| n * ((self.levels - 1) as f64).exp2());
        crate::grid::check_size(&cells)?;
        let what = || format!("a grid of {} x {} cells", cells[0], cells[1]);
        crate::limits::check_memory(what, crate::limits::LEAST_BYTES_PER_POINT * cells[0] * cells[1])?;
        Grid::vertices(cells.map(|n| n as usize))?.on_box([0.0..self.aspect_ratio, 0.0..1.0])
    }

    /// Whether the user chose a component, so that the solver may not move to another method.
    pub(crate) fn fixes_the_hierarchy(&self) -> bool {
        let transfers = self.restriction.is_some() || self.prolongation.is_some() || self.coarsen.is_some();
        let smoothing = self.smoother.is_some() || self.relaxation.is_some();
        transfers || smoothing || self.coarse_operator.is_some() || self.krylov == Some(Krylov::None)
    }

    /// Whether the user chose any part of the cycle, and so expects the textbook's iterates.
    pub(crate) fn fixes_the_cycle(&self) -> bool {
        self.fixes_the_hierarchy()
            || self.cycle.is_some()
            || self.pre_sweeps.is_some()
            || self.post_sweeps.is_some()
    }

    /// Whether the user chose anything that only levels on grids can obey.
    pub(crate) fn needs_grid_levels(&self) -> bool {
        self.fixes_the_cycle() || self.coarsest.is_some() || self.full_multigrid
    }

    pub(crate) fn allows_transforms(&self) -> bool {
        self.transforms != Some(false) && !self.needs_grid_levels() && self.krylov.is_none()
    }

    /// Refuses values that are wrong for any problem.
    pub(crate) fn check(&self) -> Result<()> {
        let require = |ok: bool, name: &str, value: &dyn std::fmt::Debug, cure: &str| match ok {
            true => Ok(()),
            false => Err(Error::setting(format!("`{name}` is {value:?}. {cure}"))),
        };
        let positive = |x: f64| x > 0.0 && x.is_finite();
        require(
            positive(self.aspect_ratio),
            "aspect_ratio",
            &self.aspect_ratio,
            "Use a positive, finite width.",
        )?;
        require(self.levels >= 1, "levels", &self.levels, "Use at least 1.")?;
        require(self.min_resolution >= 1, "min_resolution", &self.min_resolution, "Use at least 1.")?;
        let tolerance = self.tolerance;
        require(
            (0.0..1.0).contains(&tolerance),
            "tolerance",
            &tolerance,
            "Use a value from 0 up to 1, such as 1e-8.",
        )?;
        let absolute = self.absolute_tolerance.unwrap_or(0.0);
        let is_size = absolute >= 0.0 && absolute.is_finite();
        require(is_size, "absolute_tolerance", &absolute, "Use a finite error in u, from 0 up.")?;
        require(self.max_iterations >= 1, "max_iterations", &self.max_iterations, "Use at least 1.")?;
        for (name, sweeps) in [("pre_sweeps", self.pre_sweeps), ("post_sweeps", self.post_sweeps)] {
            let sweeps = sweeps.unwrap_or(1);
            require(sweeps <= MAX_SWEEPS, name, &sweeps, "Use at most 1000; 1 or 2 is usual.")?;
        }
        let smooths = (self.pre_sweeps, self.post_sweeps) != (Some(0), Some(0));
        require(smooths, "pre_sweeps + post_sweeps", &0, "A cycle needs at least one sweep.")?;
        let weight = self.relaxation.unwrap_or(1.0);
        require(weight > 0.0 && weight < 2.0, "relaxation", &weight, "Use a weight between 0 and 2.")?;
        let coarsest = self.coarsest.unwrap_or(2);
        require(coarsest >= 2, "coarsest", &coarsest, "Use at least 2 cells a side.")?;
        let some_axis = self.coarsen.as_ref().is_none_or(|axes| !axes.is_empty());
        require(some_axis, "coarsen", &[0; 0], "Name at least one axis.")
    }
}
