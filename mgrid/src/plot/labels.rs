//! Numbers as an axis shows them.

/// `n` times a power of ten, rounded once.
pub(super) fn decimal(n: i64, exponent: i32) -> f64 {
    format!("{n}e{exponent}").parse().expect("this is a number")
}

/// `n` times a power of ten, in the notation that suits an axis of values up to `size`.
///
/// The ticks of an axis share the exponent and the size, and so their decimals and their power of ten.
pub(super) fn label(n: i64, exponent: i32, size: f64) -> String {
    match size.log10().floor() as i32 {
        magnitude if PLAIN.contains(&magnitude) => plain(n, exponent),
        // Map coordinates, whose many digits a power of ten would not shorten.
        magnitude @ 6..=8 if magnitude - exponent > 2 => plain(n, exponent),
        _ if n == 0 => "0".into(),
        magnitude => scientific(n, exponent, magnitude),
    }
}

/// The powers of ten at which numbers are written out.
pub(super) const PLAIN: std::ops::RangeInclusive<i32> = -3..=5;

pub(super) fn plain(n: i64, exponent: i32) -> String {
    format!("{:.*}", (-exponent).max(0) as usize, decimal(n, exponent)).replace('-', "−")
}

/// As a multiple of ten to the `magnitude`.
pub(super) fn scientific(n: i64, exponent: i32, magnitude: i32) -> String {
    format!("{}×{}", plain(n, exponent - magnitude), power_of_ten(magnitude))
}

/// A value to six digits, without trailing zeros.
pub(super) fn constant_label(value: f64) -> String {
    let text = format!("{value:.5e}");
    let (mantissa, exponent) = text.split_once('e').expect("a finite number has an exponent");
    let digits: i64 = mantissa.replace('.', "").parse().expect("a mantissa is digits");
    let zeros = (0..=5).rfind(|&zeros| digits % 10_i64.pow(zeros) == 0).unwrap_or(0);
    let exponent: i32 = exponent.parse().expect("an exponent is digits");
    label(digits / 10_i64.pow(zeros), exponent - 5 + zeros as i32, 1.00001 * value.abs().min(1e308))
}

pub(super) fn power_of_ten(exponent: i32) -> String {
    const RAISED: [char; 10] = ['⁰', '¹', '²', '³', '⁴', '⁵', '⁶', '⁷', '⁸', '⁹'];
    let raise = |c: char| c.to_digit(10).map_or('⁻', |digit| RAISED[digit as usize]);
    "10".chars().chain(exponent.to_string().chars().map(raise)).collect()
}
