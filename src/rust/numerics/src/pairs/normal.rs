//! The normal distribution function and density on lanes, to an absolute error of 1e-14 within the cutoff.
//!
//! Library versions branch, so they do not vectorise, and the one in statrs is off by 2.5e-11.

use crate::pairs::lanes::Lanes;
use pulp::Simd;
use statrs::consts::SQRT_2PI;

/// Beyond this many standard deviations Φ is within 4e-14 of 0 or 1.
pub const CUTOFF: f64 = 7.5;

/// Φ(-z) = exp(-z²/2) (½ + s P(s)) with s = z / (z + 4). These are the coefficients of P, fitted by
/// least squares to Φ(-z) at 120 Chebyshev points of s for z in [0, 8.3], in 50-digit arithmetic.
const TAIL: [f64; 12] = [
    -1.5957691216060899,
    2.4042308784563846,
    -2.1065377739378137,
    0.8719250476096567,
    0.10515725586212828,
    -0.20906387784484542,
    -0.024566019953310942,
    0.054908854012134904,
    0.014772521218260708,
    -0.0033151696394689845,
    -0.02247248047690972,
    0.010812223626473192,
];

/// The Taylor coefficients of exp, from the first power.
const EXP: [f64; 8] = [1.0, 1.0 / 2.0, 1.0 / 6.0, 1.0 / 24.0, 1.0 / 120.0, 1.0 / 720.0, 1.0 / 5040.0, 1.0 / 40320.0];

/// Horner's rule on pairs of terms, which halves the chain of dependent operations.
#[inline(always)]
fn polynomial<S: Simd, const N: usize>(coefficients: &[f64; N], x: Lanes<S>) -> Lanes<S> {
    let square = x * x;
    let mut value = x.mul_add(x.splat(coefficients[N - 1]), x.splat(coefficients[N - 2]));
    for pair in (0..N / 2 - 1).rev() {
        value = value.mul_add(square, x.mul_add(x.splat(coefficients[2 * pair + 1]), x.splat(coefficients[2 * pair])));
    }
    value
}

/// Φ(z) and its density. Beyond the cutoff they are exactly 0 or 1, and 0.
#[inline(always)]
pub fn cdf_and_density<S: Simd>(z: Lanes<S>) -> (Lanes<S>, Lanes<S>) {
    let size = z.abs().min(CUTOFF);
    // exp(-z²/2) is the 64th power of exp(-z²/128), where the series is short.
    let exponent = size * size * (-1.0 / 128.0);
    let mut bell = polynomial(&EXP, exponent).mul_add(exponent, z.splat(1.0));
    for _ in 0..6 {
        bell = bell * bell;
    }
    let bell = bell.where_below(size, CUTOFF);
    let s = size / (size + 4.0);
    let from_half = bell.mul_add(polynomial(&TAIL, s).mul_add(s, z.splat(0.5)), z.splat(-0.5));
    let cdf = z.splat(0.5) - from_half.times_sign(z);
    (cdf, bell * (1.0 / SQRT_2PI))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn at(z: f64) -> (f64, f64) {
        let (cdf, density) = cdf_and_density(Lanes::new(pulp::Scalar::new(), crate::pairs::lanes::Eight([z; 8])));
        (cdf.values.0[3], density.values.0[3])
    }

    #[test]
    fn agrees_with_the_power_series() {
        for step in -7499..7500 {
            let z = f64::from(step) / 1000.0;
            let density = (-z * z / 2.0).exp() / SQRT_2PI;
            let (mut term, mut series) = (z, 0.0);
            for k in 1..300 {
                series += term;
                term *= z * z / f64::from(2 * k + 1);
            }
            assert!((at(z).0 - 0.5 - density * series).abs() < 1e-14, "{z}");
            assert!((at(z).1 - density).abs() < 1e-14, "{z}");
        }
    }

    #[test]
    fn is_exact_at_the_centre_and_past_the_cutoff() {
        assert_eq!(at(0.0).0, 0.5);
        assert_eq!(at(CUTOFF), (1.0, 0.0));
        assert_eq!(at(-1e200), (0.0, 0.0));
    }
}
