//! The automatic methods, and which of them an operator needs.

use super::plan::STRONG;
use crate::mesh::Geometry;
use crate::method::Smoother;
use crate::settings::Settings;
use crate::stencil::{Stencil, Survey};

/// The automatic methods, from the cheapest to the most robust. A poor rate moves a solve one down.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Rung {
    /// Linear transfers and point smoothing.
    Geometric,
    /// Interpolation from the operator and Galerkin coarse operators, inside a Krylov method.
    Adapted,
    Lines,
    Planes,
    /// A large direct solve under a Krylov method that allows any operator.
    Direct,
}

/// Point smoothing copes if no more than this share of the points have an unusual strong direction.
const TOLERATED_DRIFT: f64 = 0.03;

/// The same within the planes across lines, where rough rock scatters the directions harmlessly.
const TOLERATED_DRIFT_ACROSS_LINES: f64 = 0.12;

/// What a method is chosen from.
#[derive(Clone, Copy)]
pub(crate) struct Evidence<'a> {
    pub settings: &'a Settings,
    pub stencil: &'a Stencil,
    pub survey: &'a Survey,
    pub geometry: &'a Geometry,
}

impl Evidence<'_> {
    pub(super) fn is_system(self) -> bool {
        self.stencil.layout.components > 1
    }

    /// Whether every axis is strong enough to be coarsened with the strongest.
    pub(super) fn is_even(self) -> bool {
        self.survey.strength.iter().all(|&strength| strength >= STRONG)
    }

    /// The number of axes with more than one point.
    pub(super) fn extended_axes(self) -> usize {
        self.stencil.layout.global.iter().filter(|&&points| points > 1).count()
    }

    pub(super) fn can_rediscretise(self) -> bool {
        self.stencil.is_star()
            && self.survey.symmetric
            && !self.is_system()
            && self.geometry.centring.is_some()
    }

    /// The axis for lines that leaves the most even planes across them, of those that are on one rank.
    fn line_axis(self) -> Option<usize> {
        let layout = &self.stencil.layout;
        let drift = |axis: usize| (self.survey.drift[axis] / TOLERATED_DRIFT).floor();
        let whole = layout
            .axes()
            .iter()
            .rev()
            .copied()
            .filter(|&axis| !layout.split.is_cut(axis) && layout.global[axis] > 1);
        whole.min_by(|&a, &b| drift(a).total_cmp(&drift(b)))
    }

    fn allows(self, rung: Rung) -> bool {
        let layout = &self.stencil.layout;
        match rung {
            Rung::Geometric | Rung::Direct => true,
            Rung::Adapted => !self.is_system(),
            Rung::Lines => !self.is_system() && layout.dimensions > 1 && self.line_axis().is_some(),
            Rung::Planes => !self.is_system() && self.extended_axes() == 3 && !layout.ranks().are_many(),
        }
    }

    /// The cheapest method that should cope, and why.
    pub fn first_rung(self) -> (Rung, String) {
        let Self { survey, geometry, .. } = self;
        // In 2D, lines cost little more than points do.
        let tolerated = TOLERATED_DRIFT / if self.stencil.layout.dimensions == 2 { 6.0 } else { 1.0 };
        let drifts = survey.drift.iter().any(|&drift| drift > tolerated);
        let lines_cope =
            self.line_axis().is_some_and(|axis| survey.drift[axis] <= TOLERATED_DRIFT_ACROSS_LINES);
        let (rung, reason) = match () {
            _ if self.is_system() => (Rung::Geometric, "the unknowns at each point are coupled"),
            _ if drifts && !lines_cope && self.allows(Rung::Planes) => {
                (Rung::Planes, "any axis may be the strong one")
            }
            _ if drifts && self.allows(Rung::Lines) => {
                (Rung::Lines, "the strong direction changes over the domain")
            }
            _ if drifts => (Rung::Adapted, "the strong direction changes, but lines cannot cross ranks"),
            _ if !survey.symmetric => (Rung::Adapted, "the operator is not symmetric"),
            _ if geometry.centring.is_none() => (Rung::Adapted, "a matrix has no geometry"),
            _ if !geometry.has_plain_walls => {
                (Rung::Adapted, "there are obstacles, or a side changes its condition")
            }
            _ if survey.rough => (Rung::Adapted, "the coefficients jump"),
            _ if !self.stencil.is_star() => (Rung::Adapted, "the stencil has diagonal terms"),
            _ => (Rung::Geometric, "the coefficients are constant or smooth"),
        };
        let follows =
            !self.is_even() && rung <= Rung::Adapted && self.settings.coarsen.is_none() && !self.is_system();
        (rung, format!("{reason}{}", if follows { "; the strongly coupled axes coarsen first" } else { "" }))
    }

    /// The method to try after `rung` has done badly, unless the user fixed the method.
    pub fn next_rung(self, rung: Rung) -> Option<Rung> {
        // No smoother or transfer helps with waves that a coarse level cannot carry.
        let ladder = match self.survey.maybe_indefinite && rung == Rung::Geometric {
            true => &[Rung::Direct][..],
            false => &[Rung::Adapted, Rung::Lines, Rung::Planes, Rung::Direct],
        };
        ladder
            .iter()
            .copied()
            .find(|&next| next > rung && self.allows(next) && !self.settings.fixes_the_hierarchy())
    }

    pub(super) fn smoother(self, rung: Rung) -> Smoother {
        let drift = self.survey.drift;
        match (rung, self.line_axis()) {
            (Rung::Lines, Some(2)) => Smoother::LinesZ,
            (Rung::Lines, Some(1)) => Smoother::LinesY,
            (Rung::Lines, Some(_)) => Smoother::LinesX,
            (Rung::Planes, _) if drift[2] > 2.0 * drift[0] => Smoother::PlanesXY,
            (Rung::Planes, _) => Smoother::PlanesYZ,
            (Rung::Direct, _) if self.first_rung().0 > Rung::Geometric && self.allows(Rung::Lines) => {
                self.smoother(Rung::Lines)
            }
            _ => Smoother::RedBlack,
        }
    }
}
