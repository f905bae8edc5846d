//! A column on two scales: `linear`, which is standardised, and `even`, which first takes a logarithm if the column
//! has a long tail. Every shape but the line is built on the even scale.

use crate::algebra::{mean, totals};
use crate::tuning::shape::{CONSTANT, EXTRAPOLATION, HEAVY_TAILED, HEAVY_UNIT, SKEWED, SKEWED_UNIT};
use std::sync::Arc;

/// Takes a column to mean 0 and variance 1, and a constant one to 0.
#[derive(Debug, Clone, Copy)]
pub struct Standard {
    pub centre: f64,
    pub inverse_spread: f64,
}

impl Standard {
    pub const NONE: Self = Self { centre: 0.0, inverse_spread: 1.0 };

    pub fn of(values: &[f64]) -> Self {
        let centre = mean(values);
        let [squares] = totals([values], |[value]| [(value - centre) * (value - centre)]);
        let spread = (squares / values.len() as f64).sqrt();
        Self { centre, inverse_spread: if spread > CONSTANT * centre.abs() { spread.recip() } else { 0.0 } }
    }

    #[inline]
    pub fn apply(&self, value: f64) -> f64 {
        (value - self.centre) * self.inverse_spread
    }

    pub fn applied(&self, mut values: Vec<f64>) -> Vec<f64> {
        values.iter_mut().for_each(|value| *value = self.apply(*value));
        values
    }
}

#[derive(Debug, Clone, Copy)]
struct Bend {
    origin: f64,
    unit: f64,
    standard: Standard,
}

#[derive(Debug, Clone, Copy)]
pub struct Scale {
    standard: Standard,
    lowest: f64,
    highest: f64,
    bend: Option<Bend>,
    /// Whether the column has more than two values, and so can have a curve.
    pub smooth: bool,
}

#[derive(Debug, Clone, Default)]
pub struct Scaled {
    pub linear: Arc<Vec<f64>>,
    pub even: Arc<Vec<f64>>,
}

impl Scale {
    pub fn of(values: &[f64]) -> Self {
        let standard = Standard::of(values);
        let widen =
            |(low, high): (f64, f64), &x: &f64| (if x < low { x } else { low }, if x > high { x } else { high });
        let (lowest, highest) = values.iter().fold((f64::INFINITY, f64::NEG_INFINITY), widen);
        let smooth = standard.inverse_spread > 0.0 && values.iter().any(|&x| x > lowest && x < highest);
        let [third, fourth] = totals([values], |[x]| {
            let z = standard.apply(x);
            [z * z * z, z * z * z * z]
        });
        let (skewness, kurtosis) = (third / values.len() as f64, fourth / values.len() as f64);
        let bend = |origin: f64, share: f64| {
            let distances = values.iter().map(|x| (x - origin).abs()).filter(|&distance| distance > 0.0);
            let unit = quantile(distances.collect(), share);
            let bent: Vec<f64> = values.iter().map(|x| ((x - origin) / unit).asinh()).collect();
            Bend { origin, unit, standard: Standard::of(&bent) }
        };
        let bend = if smooth && skewness.abs() > SKEWED {
            Some(bend(if skewness > 0.0 { lowest } else { highest }, SKEWED_UNIT))
        } else {
            (smooth && kurtosis > HEAVY_TAILED).then(|| bend(quantile(values.to_vec(), 0.5), HEAVY_UNIT))
        };
        Self { standard, lowest, highest, bend, smooth }
    }

    pub fn is_bent(&self) -> bool {
        self.bend.is_some()
    }

    /// The values on the linear scale.
    pub fn line<'a>(&self, values: &'a [f64]) -> impl Iterator<Item = f64> + 'a {
        let slack = EXTRAPOLATION * (self.highest - self.lowest);
        let (low, high, standard) = (self.lowest - slack, self.highest + slack, self.standard);
        values.iter().map(move |x| standard.apply(x.clamp(low, high)))
    }

    pub fn apply(&self, values: &[f64]) -> Scaled {
        let linear: Arc<Vec<f64>> = Arc::new(self.line(values).collect());
        let even = self.bend.map_or(linear.clone(), |Bend { origin, unit, standard }| {
            let bent = |x: &f64| standard.apply(((x.clamp(self.lowest, self.highest) - origin) / unit).asinh());
            Arc::new(values.iter().map(bent).collect())
        });
        Scaled { linear, even }
    }
}

/// The quantile that interpolates between neighbouring values.
pub fn quantile(mut values: Vec<f64>, share: f64) -> f64 {
    let position = share * (values.len() - 1) as f64;
    let (_, &mut below, rest) = values.select_nth_unstable_by(position as usize, f64::total_cmp);
    below + position.fract() * (rest.iter().copied().reduce(f64::min).unwrap_or(below) - below)
}
