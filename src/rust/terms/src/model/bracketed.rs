//! The likelihood of log times that are only known to lie between two bounds, with logistic errors.
//!
//! The chance of an interval is F(upper) S(lower) (1 - exp(lower - upper)) in standard units, and the last factor does
//! not depend on the linear predictor. For an exact time the first two are the density.

use super::family::{logistic, softplus};

/// Below this width in standard units, an interval counts as an exact time in the scale's derivatives.
const NARROW: f64 = 1e-6;

/// One row's log times. The lower may be minus infinity, and the upper is infinite for a censored row.
#[derive(Debug, Clone, Copy)]
pub struct Bracket {
    pub lower: f64,
    pub upper: f64,
}

impl Bracket {
    /// Minus the log likelihood, less what depends on the scale alone.
    pub fn loss(self, eta: f64, scale: f64) -> f64 {
        softplus((self.lower - eta) / scale) + softplus((eta - self.upper) / scale)
    }

    /// The score and the curvature of the linear predictor, at unit scale.
    pub fn derivatives(self, eta: f64, scale: f64) -> (f64, f64) {
        let (below, above) = (logistic((self.lower - eta) / scale), logistic((eta - self.upper) / scale));
        (below - above, below * (1.0 - below) + above * (1.0 - above))
    }

    /// The score and the curvature of the precision, which is one over the scale.
    pub fn precision_derivatives(self, eta: f64, precision: f64) -> [f64; 2] {
        let width = self.upper - self.lower;
        let [mut score, mut curvature] = if width.is_infinite() {
            [0.0; 2]
        } else if width * precision < NARROW {
            [precision.recip(), precision.powi(-2)]
        } else {
            let share = width / (width * precision).exp_m1();
            [share, share * (share + width)]
        };
        for excess in [self.lower - eta, eta - self.upper].into_iter().filter(|excess| excess.is_finite()) {
            let chance = logistic(excess * precision);
            score -= excess * chance;
            curvature += excess * excess * chance * (1.0 - chance);
        }
        [score, curvature]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn derivatives_are_those_of_the_chance_of_the_interval() {
        let (eta, precision, step) = (0.3, 1.4_f64, 1e-4);
        for (lower, upper) in [(-0.4, 0.9), (f64::NEG_INFINITY, 0.2), (0.5, f64::INFINITY)] {
            let bracket = Bracket { lower, upper };
            let plain = |eta: f64, p: f64| (logistic((upper - eta) * p) - logistic((lower - eta) * p)).ln();
            let differences = |at: &dyn Fn(f64) -> f64| {
                [(at(step) - at(-step)) / (2.0 * step), (2.0 * at(0.0) - at(step) - at(-step)) / (step * step)]
            };
            let close = |a: [f64; 2], b: [f64; 2]| (a[0] - b[0]).abs() + (a[1] - b[1]).abs() < 1e-5;
            let (score, curvature) = bracket.derivatives(eta, precision.recip());
            assert!(close(differences(&|by| plain(eta + by / precision, precision)), [score, curvature]));
            assert!(close(
                differences(&|by| plain(eta, precision + by)),
                bracket.precision_derivatives(eta, precision)
            ));
            let gain = bracket.loss(eta, precision.recip()) - bracket.loss(1.0, precision.recip());
            assert!((gain - plain(1.0, precision) + plain(eta, precision)).abs() < 1e-12);
        }
    }
}
