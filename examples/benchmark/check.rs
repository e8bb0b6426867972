//! The answer, measured by plain loops that share nothing with the solver.

use crate::cases::Case;
use mgrid::Field;

pub struct Measures {
    pub rel_residual: f64,
    /// The unknown that is N/2 past the first along each axis.
    pub u_mid: f64,
    pub u_rms: f64,
}

pub fn measure<const D: usize>(case: &Case<D>, u: &Field<D>) -> Measures {
    let (u, k, source, unknowns) = (u.values(), case.k.map(Field::values), case.source(), case.unknowns());
    let (owned, n) = (case.grid.owned(), unknowns.end);
    let strides: [usize; D] =
        std::array::from_fn(|a| owned[a + 1..].iter().map(|range| range.len()).product());
    let [mut residuals, mut sources, mut values, mut u_mid] = [0.0; 4];
    case.each_unknown(|index, place| {
        let (here, f) = (u[place], source(index));
        let mut residual = f - case.shift * here;
        for (a, by) in (0..D).flat_map(|a| [(a, -1), (a, 1)]) {
            let is_inside = unknowns.contains(&index[a].wrapping_add_signed(by));
            let next = place.wrapping_add_signed(by * strides[a] as isize);
            let conductance = match k {
                None => 1.0,
                Some(k) if is_inside => 2.0 * k[place] * k[next] / (k[place] + k[next]),
                // The wall is half a cell away.
                Some(k) => 2.0 * k[place],
            };
            let scale = (n * n) as f64 * if a == 0 { case.x_scale } else { 1.0 };
            residual -= scale * conductance * (here - if is_inside { u[next] } else { 0.0 });
        }
        residuals += residual * residual;
        sources += f * f;
        values += here * here;
        if index == [unknowns.start + n / 2; D] {
            u_mid = here;
        }
    });
    let count = unknowns.len().pow(D as u32) as f64;
    Measures { rel_residual: (residuals / sources).sqrt(), u_mid, u_rms: (values / count).sqrt() }
}

/// The most memory that this process has held, in units of 2^20 bytes. Only Linux tells.
pub fn peak_rss_mb() -> Option<f64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    Some(status.split_once("VmHWM:")?.1.split_whitespace().next()?.parse::<f64>().ok()? / 1024.0)
}
