//! Elimination with partial pivoting, for the modes of an indefinite operator, or of central flow.
//!
//! Taking points from the two ends in turn gives a ring, too, a band of two on each side.

use super::tridiagonal::{Tridiagonal, reciprocal_or_zero};

/// The coefficients from the column that is being eliminated on, and then the right-hand side.
type Equation = [f64; BAND + 1];

const BAND: usize = 5;

/// The values that each point needs to work in.
pub(super) const ROOM: usize = BAND + 1;

/// Replaces one lane's source by its solution.
pub(super) fn solve<const W: usize>(
    system: &Tridiagonal,
    eigenvalues: [f64; 2],
    values: &mut [[f64; W]],
    lane: usize,
    room: &mut [f64],
) {
    let len = system.layers.len();
    let point_at = |place: usize| if place.is_multiple_of(2) { place / 2 } else { len - 1 - place / 2 };
    let place_of = |point: usize| (2 * point).min(2 * (len - point) - 1);
    let equation = |place: usize, first_column: usize| {
        let mut row: Equation = [0.0; _];
        if place < len {
            let (t, layer) = (point_at(place), system.layers[point_at(place)]);
            row[BAND] = values[t][lane];
            row[place - first_column] = layer.sink_of(eigenvalues) + layer.lower + layer.upper;
            if t > 0 || system.is_cyclic {
                row[place_of(t.checked_sub(1).unwrap_or(len - 1)) - first_column] -= layer.lower;
            }
            if t + 1 < len || system.is_cyclic {
                row[place_of(if t + 1 < len { t + 1 } else { 0 }) - first_column] -= layer.upper;
            }
        }
        row
    };

    let (factors, mut waiting) = (&mut room.as_chunks_mut().0[..len], [equation(0, 0), equation(1, 0)]);
    for (place, factor) in factors.iter_mut().enumerate() {
        *factor = equation(place + 2, place);
        for row in &mut waiting {
            if row[0].abs() > factor[0].abs() {
                std::mem::swap(row, factor);
            }
        }
        factor[0] = reciprocal_or_zero(factor[0]);
        waiting = waiting.map(|row| eliminated(row, factor));
    }
    if system.is_singular_for(eigenvalues) {
        factors[len - 1][0] = 0.0;
    }

    let mut known = [0.0; BAND - 1];
    for (place, factor) in factors.iter().enumerate().rev() {
        let others: f64 = factor[1..].iter().zip(known).map(|(a, value)| a * value).sum();
        known = [(factor[BAND] - others) * factor[0], known[0], known[1], known[2]];
        values[point_at(place)][lane] = known[0];
    }
}

/// A row without its first column, by a pivot row that starts with its reciprocal.
fn eliminated(row: Equation, pivot: &Equation) -> Equation {
    let less = |column: usize| row[column] - row[0] * pivot[0] * pivot[column];
    [less(1), less(2), less(3), less(4), 0.0, less(BAND)]
}
