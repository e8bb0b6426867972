//! What a factorisation costs, counted on its fronts or estimated for a grid.

use super::dissection::LEAF;

/// The work of factoring, and the size of the factors. A solve multiplies once by each stored value.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Cost {
    pub multiplications: f64,
    pub stored: f64,
}

impl Cost {
    /// An estimate, good to a factor of about two, for a stencil that reaches one point along the `coupled` axes.
    ///
    /// It follows the dissection down, with one average box standing for all those of its depth.
    pub fn of_grid(
        shape: [usize; 3],
        mut periodic: [bool; 3],
        coupled: [bool; 3],
        components: usize,
    ) -> Self {
        let mut sides = [0, 1, 2].map(|axis| if coupled[axis] { shape[axis] as f64 } else { 1.0 });
        let mut boxes: f64 = (0..3).filter(|&axis| !coupled[axis]).map(|axis| shape[axis] as f64).product();
        // How many of the box's two faces across each axis lie against a separator.
        let mut faces = [0.0; 3];
        let mut cost = Self::default();
        loop {
            let unknowns = components as f64 * sides.iter().product::<f64>();
            let plane = |axis: usize| unknowns / sides[axis].max(1.0);
            let border = (0..3).map(|axis| faces[axis] * plane(axis)).sum();
            let planes = |axis: usize| if periodic[axis] { 2.0 } else { 1.0 };
            let cuts = (0..3).filter(|&axis| sides[axis] > planes(axis) + 1.0);
            let best = cuts.min_by(|&a, &b| (planes(a) * plane(a)).total_cmp(&(planes(b) * plane(b))));
            let Some(axis) = best.filter(|_| unknowns > LEAF as f64) else {
                cost.add_fronts(boxes, unknowns, border);
                return cost;
            };
            cost.add_fronts(boxes, planes(axis) * plane(axis), border);
            sides[axis] = (sides[axis] - planes(axis)) / 2.0;
            faces[axis] = faces[axis] / 2.0 + planes(axis);
            periodic[axis] = false;
            boxes *= 2.0;
        }
    }

    pub(super) fn add_fronts(&mut self, count: f64, pivots: f64, border: f64) {
        let size = pivots + border;
        self.multiplications += count * (size.powi(3) - border.powi(3)) / 3.0;
        self.stored += count * (size.powi(2) - border.powi(2));
    }
}
