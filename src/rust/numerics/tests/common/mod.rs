//! Seeded samples, and the paper's pair formulas written out plainly.

use ndarray::{Array1, Array2};
use plaft_numerics::{Block, Rows};
use statrs::distribution::{ContinuousCDF, Normal};

#[derive(Clone, Copy, Debug)]
pub enum Kind {
    Continuous,
    Tied,
    Outlying,
}

pub const KINDS: [Kind; 3] = [Kind::Continuous, Kind::Tied, Kind::Outlying];

#[derive(Clone)]
pub struct Sample {
    pub outcome: Array1<f64>,
    pub exposure: Array2<f64>,
    pub status: Array1<f64>,
    pub weight: Array1<f64>,
    pub subjects: Vec<usize>,
}

impl Sample {
    pub fn new(n: usize, dim: usize, kind: Kind) -> Self {
        let mut state = (n * dim) as u64;
        let mut uniform = move || {
            state = state.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
            (state >> 11) as f64 / (1u64 << 53) as f64
        };
        let exposure = Array2::from_shape_fn((n, dim), |(i, _)| match kind {
            Kind::Tied => uniform().round(),
            Kind::Outlying if i % 50 == 0 => 40.0 * uniform(),
            _ => 2.0 * uniform() - 1.0,
        });
        let outcome = Array1::from_shape_fn(n, |i| {
            let value = 0.5 * exposure.row(i).sum() + uniform() + uniform();
            match kind {
                Kind::Tied => (value * 10.0).round() / 10.0,
                _ => value,
            }
        });
        let status = Array1::from_shape_fn(n, |_| (uniform() + 0.1).round());
        let weight = Array1::from_shape_fn(n, |_| 0.5 + uniform());
        Self { outcome, exposure, status, weight, subjects: (0..n).collect() }
    }

    pub fn block(&self, split: Option<usize>) -> Block<'_> {
        let rows = Rows {
            outcome_residual: self.outcome.view(),
            exposure_residual: self.exposure.view(),
            status: self.status.view(),
            weight: self.weight.view(),
            rank: None,
            entry: None,
        };
        Block { rows, subjects: &self.subjects, split, adjustment: None }
    }

    /// The symmetric smoothed moment of one pair.
    pub fn pair(&self, i: usize, j: usize, beta: &Array1<f64>, gamma: &Array2<f64>) -> Array1<f64> {
        let x = &self.exposure.row(i) - &self.exposure.row(j);
        let scale = x.dot(&gamma.dot(&x)).sqrt();
        if scale == 0.0 {
            return x;
        }
        let cdf = Normal::standard().cdf((self.outcome[j] - self.outcome[i] + beta.dot(&x)) / scale);
        x * (self.status[i] * cdf - self.status[j] * (1.0 - cdf)) / 2.0
    }

    /// The weighted mean of the moment over a subject's partners, and the sum of their weights.
    pub fn row_mean(&self, i: usize, beta: &Array1<f64>, gamma: &Array2<f64>) -> (Array1<f64>, f64) {
        let partners = self.weight.sum() - self.weight[i];
        let add = |sum, j| sum + self.pair(i, j, beta, gamma) * self.weight[j];
        ((0..self.subjects.len()).fold(Array1::zeros(beta.len()), add) / partners, partners)
    }
}

pub fn gamma(dim: usize) -> Array2<f64> {
    Array2::from_shape_fn((dim, dim), |(k, l)| if k == l { 0.002 * (k + 1) as f64 } else { 0.0005 })
}

pub fn assert_close<'a>(got: impl IntoIterator<Item = &'a f64>, want: impl IntoIterator<Item = &'a f64>, within: f64) {
    let (got, want): (Vec<_>, Vec<_>) = (got.into_iter().collect(), want.into_iter().collect());
    assert_eq!(got.len(), want.len());
    assert!(got.iter().zip(&want).all(|(a, b)| (*a - *b).abs() <= within), "{got:?} is not {want:?}");
}
