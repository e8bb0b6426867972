//! Conservative terms: the net flux out of the volume around a point.

use super::level::GENERAL_FLUX;
use super::{Coefficient, Face, Level};

macro_rules! div_flux {
    ($($d:literal, [$($i:ident),*];)*) => {$(
        impl Level<'_, $d> {
            /// The divergence of any flux, in conservative form. `flux` gives its component along each
            /// [`Face`]'s axis, and must give the same from both sides of the face.
            ///
            /// Nothing crosses a face into an insulated body or a region that is off, and on a side with a
            /// [`Condition::flux`](crate::Condition::flux) that condition's value does.
            #[inline(always)]
            pub fn div_flux(&self, flux: impl Fn(&Face<'_, $d>) -> f64, $($i: isize),*) -> f64 {
                self.flux_divergence(flux, [$($i),*])
            }
        }
    )*};
}

div_flux! {
    1, [i];
    2, [i, j];
    3, [i, j, k];
}

impl<const D: usize> Level<'_, D> {
    /// `div(k grad u)` with harmonic means.
    #[inline(always)]
    pub(super) fn harmonic_diffusion(&self, k: &impl Coefficient<D>, index: [isize; D]) -> f64 {
        let Some(identity) = k.identity() else {
            return self.flux_balance(
                #[inline(always)]
                |face| face.mean(k),
                index,
            );
        };
        if let Some(stand_in) = self.stand_in() {
            return stand_in;
        }
        let lines: [[f64; 3]; D] = per_axis!(a => self.line(a, index, 1));
        if let (Some(row), n) = (self.row.filter(|_| self.is_centre(index)), self.place)
            && let Some((faces, len)) = row.of(k, identity)
        {
            let flows: [f64; D] = per_axis!(a => {
                let [below, here, above] = lines[a];
                faces[2 * a * len + n].get() * (below - here) + faces[(2 * a + 1) * len + n].get() * (above - here)
            });
            let [x, y, z] = crate::mesh::to_core(flows, 0.0);
            if (x + y + z).abs() <= f64::MAX {
                return x + y + z;
            }
        }
        self.copy().face_by_face(k, index)
    }

    #[inline(always)]
    fn stand_in(&self) -> Option<f64> {
        self.row?.stand_in.get()
    }

    #[inline(never)]
    fn face_by_face(self, k: &impl Coefficient<D>, index: [isize; D]) -> f64 {
        self.flux_balance(
            #[inline(always)]
            |face| face.mean(k),
            index,
        )
    }

    /// `div(k grad u)`.
    #[inline(always)]
    pub(super) fn flux_balance(&self, k: impl Fn(&Face<'_, D>) -> f64, index: [isize; D]) -> f64 {
        if let Some(stand_in) = self.stand_in() {
            return stand_in;
        }
        if let Some(view) = self.cut {
            return view.balance(&|face| face.checked_diffusive_outflow(&k), index);
        }
        self.sum_over_faces(
            #[inline(always)]
            |face| face.diffusive_outflow(&k),
            index,
        )
    }

    /// `div(F)`, from the component of `F` along each face's axis. It is not asked for on a closed face.
    #[inline(always)]
    pub(super) fn flux_divergence(&self, flux: impl Fn(&Face<'_, D>) -> f64, index: [isize; D]) -> f64 {
        self.read.set(self.read.get() | GENERAL_FLUX);
        if let Some(view) = self.cut {
            return view.balance(&|face| face.outward() as f64 * flux(face), index);
        }
        self.sum_over_faces(
            #[inline(always)]
            |face| if face.is_closed() { 0.0 } else { face.outward() as f64 * flux(face) },
            index,
        )
    }

    #[inline(always)]
    fn sum_over_faces(&self, outflow: impl Fn(&Face<'_, D>) -> f64, index: [isize; D]) -> f64 {
        // Written out, since each face's indices fold to constants only if the loop is unrolled.
        let mut balance = self.outflow(&outflow, index, 0);
        if D > 1 {
            balance += self.outflow(&outflow, index, 1);
        }
        if D > 2 {
            balance += self.outflow(&outflow, index, 2);
        }
        balance
    }

    #[inline(always)]
    fn outflow(&self, through: &impl Fn(&Face<'_, D>) -> f64, index: [isize; D], axis: usize) -> f64 {
        let (below, above) =
            (Face { level: self, index, axis, end: 0 }, Face { level: self, index, axis, end: 1 });
        (through(&below) + through(&above)) * self.metrics[axis].per_volume
    }
}
