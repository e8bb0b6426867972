//! The components of a multigrid method.

use crate::mesh::{Axis, core_axes};
use serde::{Deserialize, Serialize};
use std::fmt;

/// Defines an enum whose variants have one name in files, messages and reports.
macro_rules! choice {
    ($(#[$doc:meta])* $name:ident { $($(#[$about:meta])* $variant:ident = $text:literal,)* }) => {
        $(#[$doc])*
        #[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
        #[non_exhaustive]
        pub enum $name {
            $($(#[$about])* #[serde(rename = $text)] $variant,)*
        }

        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.pad(match self { $(Self::$variant => $text,)* })
            }
        }
    };
}

choice! {
    /// How often a cycle visits the coarser levels.
    Cycle {
        /// Once.
        V = "v",
        /// Twice.
        W = "w",
        /// By an F cycle, then a V cycle.
        F = "f",
    }
}

choice! {
    /// What damps the rough part of the error on each level.
    Smoother {
        /// Gauss-Seidel by colours: two for a star stencil, 2^d for a box.
        RedBlack = "red-black",
        /// Gauss-Seidel in index order, on one thread.
        Lexicographic = "lexicographic",
        /// Jacobi. It smooths only with a [`relaxation`](crate::Settings::relaxation) below 1.
        Jacobi = "jacobi",
        /// Zebra Gauss-Seidel on whole lines along x.
        LinesX = "lines-x",
        /// Zebra Gauss-Seidel on whole lines along y.
        LinesY = "lines-y",
        /// Zebra Gauss-Seidel on whole lines along z.
        LinesZ = "lines-z",
        /// Zebra lines along each axis in turn.
        AlternatingLines = "alternating-lines",
        /// Zebra Gauss-Seidel on xy planes, each solved by a 2D cycle.
        PlanesXY = "planes-xy",
        /// Zebra Gauss-Seidel on xz planes.
        PlanesXZ = "planes-xz",
        /// Zebra Gauss-Seidel on yz planes.
        PlanesYZ = "planes-yz",
        /// The problem's own [`relax`](crate::LinearProblem::relax), by colours.
        Relax = "relax",
    }
}

choice! {
    /// How a residual moves to the next coarser level.
    Restriction {
        /// The transpose of linear interpolation: (1 2 1) / 4 on vertices, (1 3 3 1) / 8 on cells.
        FullWeighting = "full-weighting",
        /// The value at the same vertex. Vertex grids only.
        Injection = "injection",
        /// The average of 2, 4 or 8 cells. Cell grids and matrices only.
        Average = "average",
        /// The transpose of interpolation from the operator.
        Operator = "operator",
    }
}

choice! {
    /// How a correction moves to the next finer level.
    Prolongation {
        /// Linear along each axis.
        Linear = "linear",
        /// The coarse cell's value in each of its children. Cell grids and matrices only.
        Constant = "constant",
        /// Weights from the operator, which keep the flux continuous across jumps.
        Operator = "operator",
    }
}

choice! {
    /// Where the coarse levels' operators come from.
    CoarseOperator {
        /// The same star stencil on the coarse spacing, with averaged coefficients.
        Rediscretised = "rediscretised",
        /// The product of restriction, operator and prolongation.
        Galerkin = "galerkin",
    }
}

choice! {
    /// The Krylov method that the cycle preconditions.
    Krylov {
        /// Cycles alone.
        None = "none",
        /// Flexible conjugate gradients, for symmetric definite operators.
        ConjugateGradients = "cg",
        /// Generalised conjugate residuals, which is flexible GMRES, for any operator.
        Gcr = "gcr",
    }
}

choice! {
    /// What kind of method approximates the inverse.
    Family {
        /// Cycles through ever coarser grids.
        Multigrid = "multigrid",
        /// Cycles through levels whose unknowns are connected groups of finer ones. Each coarse level is visited
        /// twice, as two Krylov steps: a K cycle.
        Aggregation = "aggregation",
        /// Sine, cosine or Fourier transforms, which are exact. The method's other fields do not apply.
        Transform = "transform",
        /// A sparse direct solve of the whole grid. Of the method's other fields, only `krylov` applies.
        Direct = "direct",
    }
}

impl Smoother {
    /// The axes along which the smoother solves for many points at once.
    pub(crate) fn block_axes(self, dimensions: usize) -> &'static [Axis] {
        match self {
            Self::LinesX => &[Axis::X],
            Self::LinesY => &[Axis::Y],
            Self::LinesZ => &[Axis::Z],
            Self::PlanesXY => &[Axis::X, Axis::Y],
            Self::PlanesXZ => &[Axis::X, Axis::Z],
            Self::PlanesYZ => &[Axis::Y, Axis::Z],
            Self::AlternatingLines => Axis::all(dimensions),
            Self::RedBlack | Self::Lexicographic | Self::Jacobi | Self::Relax => &[],
        }
    }

    /// The same, as a flag for each axis of the core.
    pub(crate) fn solves_along(self, dimensions: usize) -> [bool; 3] {
        let mut along = [false; 3];
        for position in self.block_axes(dimensions).iter().filter_map(|axis| axis.position(dimensions)) {
            along[core_axes(dimensions)[position]] = true;
        }
        along
    }

    pub(crate) fn is_coloured(self) -> bool {
        matches!(self, Self::RedBlack | Self::Relax)
    }

    pub(crate) fn is_planes(self) -> bool {
        matches!(self, Self::PlanesXY | Self::PlanesXZ | Self::PlanesYZ)
    }
}

/// The components that a solve used, whether set or chosen.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Method {
    /// The kind of method.
    #[serde(default = "multigrid")]
    pub family: Family,
    /// The shape of the cycle.
    pub cycle: Cycle,
    /// The sweeps before the coarse correction, on the finest level.
    pub pre_sweeps: usize,
    /// The sweeps after it.
    pub post_sweeps: usize,
    /// The smoother.
    pub smoother: Smoother,
    /// The smoother's weight on the finest level; the mean, if each colour has its own.
    pub relaxation: f64,
    /// The restriction.
    pub restriction: Restriction,
    /// The prolongation.
    pub prolongation: Prolongation,
    /// Where the coarse operators came from.
    pub coarse_operator: CoarseOperator,
    /// The Krylov method around the cycle.
    pub krylov: Krylov,
    /// What the solver saw in the operator that led to this choice. For people, not for parsing.
    pub reason: String,
}

/// The only family of the first release, whose reports name none.
fn multigrid() -> Family {
    Family::Multigrid
}

impl Method {
    fn describe_cycle(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { cycle, pre_sweeps, post_sweeps, smoother, .. } = self;
        write!(f, "{cycle:?}({pre_sweeps},{post_sweeps}), {smoother} smoothing")?;
        if self.relaxation != 1.0 {
            write!(f, " weighted by {:.3}", self.relaxation)?;
        }
        write!(f, ", {} restriction, {} prolongation", self.restriction, self.prolongation)?;
        write!(f, ", {} coarse operators", self.coarse_operator)
    }
}

impl fmt::Display for Method {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { pre_sweeps, post_sweeps, smoother, .. } = self;
        match self.family {
            Family::Multigrid => self.describe_cycle(f)?,
            Family::Aggregation => {
                write!(f, "K({pre_sweeps},{post_sweeps}), {smoother} smoothing, split aggregation")?
            }
            Family::Transform => f.write_str("fast transforms and a tridiagonal solve")?,
            Family::Direct => f.write_str("a sparse direct solve")?,
        }
        match self.krylov {
            Krylov::None => Ok(()),
            krylov => write!(f, ", inside {krylov}"),
        }
    }
}
