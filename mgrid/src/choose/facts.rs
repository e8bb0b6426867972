//! What a method is chosen from.

use super::constants::{NEGLIGIBLE, STRONG};
use crate::direct::Cost;
use crate::mesh::Geometry;
use crate::stencil::{Equations, Hints, Properties};
use crate::transform::Separable;
use std::array::from_fn;
use std::sync::Arc;

/// A problem as plain data. All ranks hold the same.
#[derive(Debug, Clone)]
pub(crate) struct Facts {
    pub dimensions: usize,
    pub components: usize,
    pub unknowns: usize,
    pub geometry: Geometry,
    pub is_distributed: bool,
    /// The axes along which more than one rank has points.
    pub is_cut: [bool; 3],
    /// Every term lies along an axis.
    pub is_star: bool,
    /// The axes along which any point is coupled to another.
    pub couples: [bool; 3],
    pub properties: Properties,
    /// Some region floats.
    pub is_singular: bool,
    /// The rows have been weighted so that the columns add up to about zero too.
    pub is_conservative: bool,
    /// A method has had a poor rate on it, or on earlier coefficients.
    pub has_done_badly: bool,
    /// Its factors, if transforms solve it exactly and quickly.
    pub separable: Option<Arc<Separable>>,
    pub hints: Hints,
}

impl Facts {
    pub fn new(equations: &Equations, geometry: Geometry, properties: Properties, is_singular: bool) -> Self {
        let (layout, stencil) = (equations.layout(), &equations.stencil);
        Self {
            dimensions: layout.dimensions,
            components: layout.components,
            unknowns: equations.unknowns(),
            geometry,
            is_distributed: layout.ranks().are_many(),
            is_cut: from_fn(|axis| layout.split.is_cut(axis)),
            is_star: stencil.is_star(),
            couples: from_fn(|axis| stencil.couples(axis)),
            properties,
            is_singular,
            is_conservative: false,
            has_done_badly: false,
            separable: None,
            hints: Hints::EVEN,
        }
    }

    pub fn is_symmetric(&self) -> bool {
        !self.properties.is_unsymmetric
    }

    /// Whether coefficients jump, or there are holes.
    pub(super) fn is_rough(&self) -> bool {
        self.properties.has_jumps || self.hints.diagonal_jumps
    }

    /// What a direct solve of the whole grid would cost.
    pub(super) fn direct_cost(&self) -> Cost {
        let nodes = self.geometry.nodes.each_ref();
        Cost::of_grid(
            nodes.map(|nodes| nodes.len()),
            nodes.map(|nodes| nodes.period.is_some()),
            self.couples,
            self.components,
        )
    }

    /// The points of the level, unknowns or not.
    pub(super) fn points(&self) -> f64 {
        self.geometry.nodes.iter().map(|nodes| nodes.len() as f64).product()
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
        self.hints.strength.iter().all(|&strength| strength >= STRONG)
    }

    /// Whether one axis will be coarsened alone for many levels.
    pub(super) fn is_lopsided(&self) -> bool {
        self.extended_axes() == 1 || self.hints.strength.iter().any(|&strength| strength < NEGLIGIBLE)
    }

    /// Whether to try lines with linear transfers and coarse stars first. In 3D, Galerkin levels cost several times as much.
    pub(super) fn suits_plain_lines(&self) -> bool {
        let Properties { has_large_jumps, has_gaps, has_negative_sinks, .. } = self.properties;
        let is_rough = has_large_jumps || has_gaps || self.hints.diagonal_jumps;
        let is_smooth = self.geometry.has_plain_walls && !is_rough && !has_negative_sinks;
        self.extended_axes() == 3 && is_smooth && self.can_rediscretise() && !self.has_done_badly
    }

    pub(super) fn can_rediscretise(&self) -> bool {
        self.is_star && self.is_symmetric() && !self.is_system() && self.geometry.centring.is_some()
    }
}
