//! What a method is chosen from.

use super::constants::STRONG;
use crate::mesh::Geometry;
use crate::stencil::{Stencil, Survey};
use std::array::from_fn;

/// A problem as plain data. All ranks hold the same.
#[derive(Debug, Clone)]
pub(crate) struct Facts {
    pub dimensions: usize,
    pub components: usize,
    pub geometry: Geometry,
    pub is_distributed: bool,
    /// The axes along which more than one rank has points.
    pub is_cut: [bool; 3],
    /// Every term lies along an axis.
    pub is_star: bool,
    /// The axes along which any point is coupled to another.
    pub couples: [bool; 3],
    pub survey: Survey,
}

impl Facts {
    pub fn new(stencil: &Stencil, geometry: Geometry, survey: Survey) -> Self {
        let layout = &stencil.layout;
        Self {
            dimensions: layout.dimensions,
            components: layout.components,
            geometry,
            is_distributed: layout.ranks().are_many(),
            is_cut: from_fn(|axis| layout.split.is_cut(axis)),
            is_star: stencil.is_star(),
            couples: from_fn(|axis| stencil.couples(axis)),
            survey,
        }
    }

    pub(super) fn is_system(&self) -> bool {
        self.components > 1
    }

    pub(super) fn has_axis(&self, axis: usize) -> bool {
        self.geometry.nodes[axis].len() > 1
    }

    /// The number of axes with more than one point.
    pub(super) fn extended_axes(&self) -> usize {
        (0..3).filter(|&axis| self.has_axis(axis)).count()
    }

    /// Whether every axis is strong enough to be coarsened with the strongest.
    pub(super) fn is_even(&self) -> bool {
        self.survey.strength.iter().all(|&strength| strength >= STRONG)
    }

    pub(super) fn can_rediscretise(&self) -> bool {
        self.is_star && self.survey.symmetric && !self.is_system() && self.geometry.centring.is_some()
    }
}
