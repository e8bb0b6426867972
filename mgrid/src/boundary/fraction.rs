//! How much of a box lies outside a body, from the level set at the box's corners.

use arrayvec::ArrayVec;

/// A box of up to three dimensions. Bit `a` of a corner's place is its end along axis `a`.
#[derive(Debug, Clone)]
pub(super) struct Corners(pub ArrayVec<f64, 8>);

/// The values at the vertices of a point, a segment, a triangle or a tetrahedron.
type Simplex = ArrayVec<f64, 4>;

impl Corners {
    /// The face at one end of an axis.
    pub fn face(&self, axis: usize, end: usize) -> Self {
        Self((0..self.0.len()).filter(|place| place >> axis & 1 == end).map(|place| self.0[place]).collect())
    }

    /// The share of the box in which the level set is positive. It is exact for a plane.
    pub fn outside(&self) -> f64 {
        match self.0.iter().filter(|&&value| value > 0.0).count() {
            0 => 0.0,
            count if count == self.0.len() => 1.0,
            _ => self.outside_of_cone(Simplex::new()),
        }
    }

    /// The same for the cone from some apexes to this box. It splits into equal cones from its middle to its faces.
    fn outside_of_cone(&self, mut apexes: Simplex) -> f64 {
        apexes.push(self.0.iter().sum::<f64>() / self.0.len() as f64);
        let faces = 2 * self.0.len().ilog2() as usize;
        if faces == 0 {
            return outside_of_simplex(apexes);
        }
        let cones = (0..faces).map(|face| self.face(face / 2, face % 2).outside_of_cone(apexes.clone()));
        cones.sum::<f64>() / faces as f64
    }
}

/// Splits the simplex where the surface crosses an edge, until no edge is crossed.
fn outside_of_simplex(values: Simplex) -> f64 {
    let find = |sign: f64| values.iter().position(|value| sign * value > 0.0);
    let (outer, inner) = match (find(1.0), find(-1.0)) {
        (None, _) => return 0.0,
        (_, None) => return 1.0,
        (Some(outer), Some(inner)) => (outer, inner),
    };
    let with_crossing_for = |vertex: usize| {
        let mut part = values.clone();
        part[vertex] = 0.0;
        outside_of_simplex(part)
    };
    let share = values[outer] / (values[outer] - values[inner]);
    share * with_crossing_for(inner) + (1.0 - share) * with_crossing_for(outer)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_plane_cuts_a_tetrahedron_from_a_cube() {
        let level = |place: usize| {
            0.3 - [1.0, 2.0, 0.5].iter().enumerate().map(|(a, n)| n * (place >> a & 1) as f64).sum::<f64>()
        };
        let cube = Corners((0..8).map(level).collect());
        assert!((cube.outside() - 0.3 * 0.15 * 0.6 / 6.0).abs() < 1e-15);
        assert!((cube.face(1, 0).outside() - 0.3 * 0.6 / 2.0).abs() < 1e-15);
        assert_eq!(cube.face(1, 1).outside(), 0.0);
    }
}
