//! The likelihood of log times that were only watched from an entry onwards, with Weibull's errors.
//!
//! A logistic likelihood is not concave once it is truncated, and is flat in the linear predictor for those who enter
//! late. This one is a Poisson regression of the status on the cumulative hazard between entry and exit.

use crate::tuning::newton::{LARGEST_EXPONENT, MOST_SCALE, SCALE_STRIDE, TINY};

/// One row's log times. An entry of minus infinity is the start of time.
#[derive(Debug, Clone, Copy)]
pub struct Window {
    pub entry: f64,
    pub exit: f64,
}

impl Window {
    /// A function of log time, times the cumulative hazard, at the exit less at the entry.
    fn across<const N: usize>(self, eta: f64, scale: f64, of: impl Fn(f64) -> [f64; N]) -> [f64; N] {
        // Both ends are lowered alike, so that a wild linear predictor still counts as a poor one.
        let excess = ((self.exit - eta) / scale - LARGEST_EXPONENT).max(0.0);
        let at = |time: f64| of(time).map(|value| value * ((time - eta) / scale - excess).exp());
        let (upper, lower) = (at(self.exit), if self.entry.is_finite() { at(self.entry) } else { [0.0; N] });
        std::array::from_fn(|k| upper[k] - lower[k])
    }

    /// The expected number of events.
    pub fn expected(self, eta: f64, scale: f64) -> f64 {
        self.across(eta, scale, |_| [1.0])[0]
    }

    /// The integrals of 1, of log time less an `origin`, and of its square, over the cumulative hazard.
    pub fn moments(self, eta: f64, scale: f64, origin: f64) -> [f64; 3] {
        self.across(eta, scale, |time| {
            let mean = time - origin - scale;
            [1.0, mean, mean * mean + scale * scale]
        })
    }
}

/// A Newton step for the scale, with the hazard ratios held as they are. `observed` is the events' mean log time, and
/// `moments` the sums of the rows'. The scale is in standard units.
pub fn next_scale(scale: f64, observed: f64, moments: [f64; 3]) -> f64 {
    let [mean, square] = [1, 2].map(|k| moments[k] / moments[0].max(f64::MIN_POSITIVE));
    let precision = scale.recip() + (observed - mean) / (square - mean * mean).max(TINY);
    precision.clamp(scale.recip() / SCALE_STRIDE, scale.recip() * SCALE_STRIDE).recip().min(MOST_SCALE.max(scale))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn moments_are_integrals_over_the_hazard() {
        let (window, eta, scale, steps) = (Window { entry: -0.4, exit: 0.9 }, 0.3, 0.7, 100_000);
        let width = (window.exit - window.entry) / f64::from(steps);
        let times = (0..steps).map(|step| window.entry + (f64::from(step) + 0.5) * width);
        for (power, moment) in (0..).zip(window.moments(eta, scale, 0.1)) {
            let term = |time: f64| (time - 0.1).powi(power) * ((time - eta) / scale).exp() / scale * width;
            assert!((times.clone().map(term).sum::<f64>() - moment).abs() < 1e-8);
        }
        let whole = Window { entry: f64::NEG_INFINITY, exit: eta };
        assert_eq!(whole.expected(eta, scale), 1.0);
    }
}
