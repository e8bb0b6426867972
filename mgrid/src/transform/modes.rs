//! The eigenvectors of the second difference along a uniform axis.

use std::f64::consts::PI;

/// How a uniform axis ends. Each kind is a mirror, in which the solution is even or odd.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum End {
    NoFluxVertex,
    NoFluxCell,
    DirichletCell,
    DirichletVertex,
}

impl End {
    /// How far past the last unknown the mirror stands, in spacings.
    pub fn gap(self) -> f64 {
        match self {
            Self::NoFluxVertex => 0.0,
            Self::NoFluxCell | Self::DirichletCell => 0.5,
            Self::DirichletVertex => 1.0,
        }
    }

    pub fn is_odd(self) -> bool {
        matches!(self, Self::DirichletCell | Self::DirichletVertex)
    }
}

/// An axis along which the operator is a second difference with links of 1.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Modes {
    /// The number of unknowns, and of modes.
    pub len: usize,
    /// The low and the high end, unless the axis is periodic.
    pub ends: Option<[End; 2]>,
}

impl Modes {
    /// The volume of a point, by which its equation is weighted.
    pub fn volume(self, index: usize) -> f64 {
        let is_on_wall = |side| self.end_at(index, side) == Some(End::NoFluxVertex);
        if is_on_wall(0) || is_on_wall(1) { 0.5 } else { 1.0 }
    }

    /// The link from a point to its lower (0) or upper (1) side.
    pub fn link(self, index: usize, side: usize) -> f64 {
        match self.end_at(index, side) {
            None => 1.0,
            Some(end) if end.is_odd() => 1.0 / end.gap(),
            Some(_) => 0.0,
        }
    }

    fn end_at(self, index: usize, side: usize) -> Option<End> {
        self.ends.filter(|_| index == side * (self.len - 1)).map(|ends| ends[side])
    }

    /// The spacings from a point to its next image: once round, or to both mirrors and back.
    pub fn period(self) -> f64 {
        self.ends
            .map_or(self.len as f64, |[low, high]| 2.0 * ((self.len - 1) as f64 + low.gap() + high.gap()))
    }

    /// How many waves of a mode fit in a period. Each odd mirror adds a half.
    pub fn waves(self, mode: usize) -> f64 {
        mode as f64 + 0.5 * self.ends.iter().flatten().filter(|end| end.is_odd()).count() as f64
    }

    pub fn eigenvalue(self, mode: usize) -> f64 {
        // The nearer alias keeps small eigenvalues accurate.
        let waves = self.waves(mode).min(self.period() - self.waves(mode));
        (2.0 * (PI * waves / self.period()).sin()).powi(2)
    }

    /// The distance between the samples that the Fourier transform takes.
    ///
    /// On cells, every other point and the mirror images of the rest are evenly spaced, which halves
    /// the transform (Makhoul, 1980).
    pub fn stride(self) -> usize {
        if self.ends.is_some_and(|ends| ends.map(End::gap) == [0.5; 2]) { 2 } else { 1 }
    }

    /// Whether exchanging mode and point leaves the transform as it is, which makes it its own inverse.
    pub fn is_symmetric(self) -> bool {
        self.ends.is_none_or(|ends| ends == [End::DirichletVertex; 2])
    }

    /// The length of the Fourier transform.
    pub fn samples(self) -> usize {
        self.period() as usize / self.stride()
    }
}
