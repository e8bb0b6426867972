//! From values to places along an axis, and round numbers to mark it with.

use super::labels::{PLAIN, constant_label, decimal, label, plain, power_of_ten, scientific};

/// The values along an axis or a colour bar.
#[derive(Debug, Clone, Copy)]
pub(super) struct Scale {
    /// The ends; on a logarithmic scale, their logarithms. They are equal for a constant.
    low: f64,
    high: f64,
    kind: Kind,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Linear,
    /// Linear, with ticks at whole numbers only.
    Whole,
    Log,
}

#[derive(Debug)]
pub(super) struct Tick {
    /// From 0 at the low end to 1 at the high.
    pub fraction: f64,
    /// Empty for a minor tick.
    pub label: String,
}

/// Values that agree to this share of their size differ by round-off, and count as one.
const RESOLUTION: f64 = 1e-14;

/// So do values this close, as the step between their ticks would underflow.
const LEAST_SPAN: f64 = 1e-305;

impl Kind {
    pub fn can_show(self, value: f64) -> bool {
        value.is_finite() && (self != Self::Log || value > 0.0)
    }

    fn apply(self, value: f64) -> f64 {
        if self == Self::Log { value.log10() } else { value }
    }
}

impl Scale {
    /// From the least to the greatest of the values that it can show, if there are any.
    pub fn spanning(values: impl IntoIterator<Item = f64>, kind: Kind) -> Option<Self> {
        let shown = values.into_iter().filter(|&value| kind.can_show(value)).map(|value| (value, value));
        let (low, high) = shown.reduce(|(low, high), (value, _)| (low.min(value), high.max(value)))?;
        let constant = high - low <= (RESOLUTION * high.abs()).max(LEAST_SPAN);
        Some(Self { low: kind.apply(low), high: kind.apply(if constant { low } else { high }), kind })
    }

    /// The same, widened at one end so that `centre` is in the middle.
    pub fn centred_on(self, centre: f64) -> Self {
        let centre = self.kind.apply(centre);
        let reach = (self.high - centre).max(centre - self.low);
        Self { low: (centre - reach).max(f64::MIN), high: (centre + reach).min(f64::MAX), ..self }
    }

    /// The same with a margin at each end, so that no point sits on the frame.
    pub fn padded(self) -> Self {
        let margin = 0.08 * self.half_span();
        Self { low: (self.low - margin).max(f64::MIN), high: (self.high + margin).min(f64::MAX), ..self }
    }

    /// Where a value lies, from 0 to 1; NaN if it cannot be shown.
    pub fn fraction(&self, value: f64) -> f64 {
        if self.kind.can_show(value) { self.place(self.kind.apply(value)) } else { f64::NAN }
    }

    /// Round values that cut the scale into about `parts` parts, or fewer.
    pub fn ticks(&self, parts: usize) -> Vec<Tick> {
        if self.half_span() == 0.0 {
            let value = if self.kind == Kind::Log { 10_f64.powf(self.low) } else { self.low };
            return vec![Tick { fraction: 0.5, label: constant_label(value) }];
        }
        let mut ticks = match self.kind {
            Kind::Log => self.log_ticks(parts),
            _ => self.linear_ticks(self.low, self.high, parts),
        };
        ticks.retain(|tick| is_within(tick.fraction));
        ticks
    }

    // Halves, because the span of two finite values can overflow.
    fn half_span(&self) -> f64 {
        0.5 * self.high - 0.5 * self.low
    }

    fn place(&self, along: f64) -> f64 {
        if self.half_span() == 0.0 { 0.5 } else { (0.5 * along - 0.5 * self.low) / self.half_span() }
    }

    fn linear_ticks(&self, low: f64, high: f64, parts: usize) -> Vec<Tick> {
        let least = ((0.5 * high - 0.5 * low) / parts as f64 * 2.0).clamp(f64::MIN_POSITIVE, 1e308);
        let least = if self.kind == Kind::Whole { least.max(1.0) } else { least };
        let decade = least.log10().floor() as i32;
        let steps = [(1, decade), (2, decade), (5, decade)];
        let wide_enough = |&(digit, exponent): &(i64, i32)| decimal(digit, exponent) >= least * (1.0 - 1e-9);
        let (digit, exponent) = steps.into_iter().find(wide_enough).unwrap_or((1, decade + 1));
        let step = decimal(digit, exponent);
        let size = low.abs().max(high.abs());
        let multiples = ((low / step).floor() as i64..=(high / step).ceil() as i64).map(|k| k * digit);
        let tick =
            |n| Tick { fraction: self.fraction(decimal(n, exponent)), label: label(n, exponent, size) };
        multiples.map(tick).collect()
    }

    fn log_ticks(&self, parts: usize) -> Vec<Tick> {
        let decades = self.high - self.low;
        if decades < 1.0 {
            return self.linear_ticks(10_f64.powf(self.low), 10_f64.powf(self.high).min(f64::MAX), parts);
        }
        let strides = [1, 2, 3, 5, 10, 20, 50, 100];
        let stride = strides.into_iter().find(|&n| f64::from(n) * parts as f64 >= decades).unwrap_or(200);
        let digits = if stride == 1 { 1..=9 } else { 1..=1 };
        let is_plain = [self.low + 0.3, self.high].iter().all(|end| PLAIN.contains(&(end.floor() as i32)));
        let mut ticks = Vec::new();
        for exponent in self.low.floor() as i32..=self.high.ceil() as i32 {
            for digit in digits.clone() {
                let label = match digit {
                    1 | 2 | 5 if decades < 2.0 && is_plain => plain(digit, exponent),
                    1 | 2 | 5 if decades < 2.0 => scientific(digit, exponent, exponent),
                    1 if exponent % stride == 0 => power_of_ten(exponent),
                    _ if stride > 10 => continue,
                    _ => String::new(),
                };
                ticks
                    .push(Tick { fraction: self.place(f64::from(exponent) + (digit as f64).log10()), label });
            }
        }
        ticks
    }
}

/// Whether a fraction of a scale lies on it, to round-off.
pub(super) fn is_within(fraction: f64) -> bool {
    (-1e-9..=1.0 + 1e-9).contains(&fraction)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(low: f64, high: f64, kind: Kind) -> String {
        let ticks = Scale::spanning([low, high], kind).unwrap().ticks(4);
        ticks
            .into_iter()
            .map(|tick| tick.label)
            .filter(|label| !label.is_empty())
            .collect::<Vec<_>>()
            .join(" ")
    }

    #[test]
    fn labels_are_round_and_distinct_at_any_size() {
        assert_eq!(labels(-0.3, 0.5, Kind::Linear), "−0.2 0.0 0.2 0.4");
        assert_eq!(labels(0.0, 3.1e-20, Kind::Linear), "0 1×10⁻²⁰ 2×10⁻²⁰ 3×10⁻²⁰");
        assert_eq!(labels(500_000.0, 500_030.0, Kind::Linear), "500000 500010 500020 500030");
        assert_eq!(labels(1.0, 1.0 + 2.5e-9, Kind::Linear), "1.000000000 1.000000001 1.000000002");
        assert_eq!(labels(f64::MIN, f64::MAX, Kind::Linear), "−1×10³⁰⁸ 0 1×10³⁰⁸");
        assert_eq!(labels(0.0, 2.0, Kind::Whole), "0 1 2");
        assert_eq!(labels(1e-11, 1.0, Kind::Log), "10⁻⁹ 10⁻⁶ 10⁻³ 10⁰");
        assert_eq!(labels(8.0, 300.0, Kind::Log), "10 20 50 100 200");
        assert_eq!(labels(2e-4, 3e-3, Kind::Log), "2×10⁻⁴ 5×10⁻⁴ 1×10⁻³ 2×10⁻³");
        assert_eq!(labels(2e5, 3e6, Kind::Log), "2×10⁵ 5×10⁵ 1×10⁶ 2×10⁶");
        assert_eq!(labels(-2.5e-7, -2.5e-7, Kind::Linear), "−2.5×10⁻⁷");
    }

    #[test]
    fn every_range_has_a_few_distinct_ticks_in_order() {
        let ends = (-323..=308).step_by(7).chain([308]).map(|exponent| decimal(1, exponent));
        for (low, ratio) in
            ends.flat_map(|low| [1.0, 1.0 + 2e-14, 1.001, 1.7, 30.0, 1e200].map(|ratio| (low, ratio)))
        {
            for kind in [Kind::Linear, Kind::Log] {
                let mut ticks = Scale::spanning([low, low * ratio], kind).unwrap().padded().ticks(7);
                ticks.retain(|tick| !tick.label.is_empty());
                let distinct =
                    ticks.windows(2).all(|t| t[0].fraction <= t[1].fraction && t[0].label != t[1].label);
                assert!(distinct && (1..=9).contains(&ticks.len()), "{low:e} {ratio:e} {kind:?}: {ticks:?}");
            }
        }
    }

    #[test]
    fn a_tick_stands_where_its_value_does() {
        let ticks = Scale::spanning([-1.0, 7.0], Kind::Linear).unwrap().ticks(4);
        let places: Vec<_> = ticks.iter().map(|tick| (tick.label.as_str(), tick.fraction)).collect();
        assert_eq!(places, [("0", 0.125), ("2", 0.375), ("4", 0.625), ("6", 0.875)]);
    }
}
