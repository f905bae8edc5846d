//! The likelihood of a response, given each row's linear predictor, eta, and a scale.

use super::bracketed::Bracket;
use super::truncated::{next_scale, Window};
use crate::algebra::{add_to, chunks, dot, gather, mean, sum};
use crate::data::scale::Standard;
use crate::tuning::newton::{FIRST_SCALE_STEPS, LEAST_SCALE, SCALE_STRIDE, TINY};
use plaft_runner::{require, Result, Runner};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Normal,
    /// Zeros and ones, whose linear predictor is the log odds.
    Binary,
    /// Right-censored, with logistic errors, which resist heavy tails.
    Censored,
    /// Right-censored and watched from an entry onwards, with Weibull's errors.
    Truncated,
    /// Known to lie between two bounds, with logistic errors.
    Bracketed,
}

impl Kind {
    pub(crate) fn is_survival(self) -> bool {
        !matches!(self, Self::Normal | Self::Binary)
    }
}

#[derive(Debug, Clone)]
pub struct Family {
    pub kind: Kind,
    y: Vec<f64>,
    /// All ones unless the response is censored.
    status: Vec<f64>,
    /// Empty unless the response is truncated.
    entry: Vec<f64>,
    /// The lower and the upper bounds. Empty unless the response is bracketed.
    bounds: [Vec<f64>; 2],
    /// Added to the log odds of a binary response, unless it is empty.
    offset: Vec<f64>,
    /// With mean 1.
    weights: Vec<f64>,
    least_scale: f64,
}

/// Of the log likelihood in each row's linear predictor, weighted.
#[derive(Debug, Clone, Default)]
pub struct Derivatives {
    pub score: Vec<f64>,
    pub curvature: Vec<f64>,
}

/// It only enters sums, where `ln_1p()` would add time and no accuracy.
pub(super) fn softplus(x: f64) -> f64 {
    x.max(0.0) + (1.0 + (-x.abs()).exp()).ln()
}

pub(super) fn logistic(x: f64) -> f64 {
    1.0 / (1.0 + (-x).exp())
}

fn spread(values: &[f64]) -> f64 {
    let inverse = Standard::of(values).inverse_spread;
    if inverse > 0.0 {
        inverse.recip()
    } else {
        1.0
    }
}

impl Family {
    pub fn new(kind: Kind, y: Vec<f64>, status: Option<&[f64]>, weights: &[f64]) -> Result<Self> {
        let status = status.map_or_else(|| vec![1.0; y.len()], <[f64]>::to_vec);
        require(!y.is_empty() && status.len() == y.len() && weights.len() == y.len(), "a response has ragged parts")?;
        require(y.iter().chain(&status).chain(weights).all(|x| x.is_finite()), "a response must be finite")?;
        let usual = mean(weights);
        require(usual > 0.0, "weights must be positive")?;
        let least_scale = spread(&y) * if kind == Kind::Censored { LEAST_SCALE } else { TINY };
        let weights = weights.iter().map(|weight| weight / usual).collect();
        Ok(Self {
            kind,
            y,
            status,
            entry: Vec::new(),
            bounds: Default::default(),
            offset: Vec::new(),
            weights,
            least_scale,
        })
    }

    /// A censored response becomes a truncated one if it has entries.
    pub fn entering(self, entry: Option<Vec<f64>>) -> Result<Self> {
        let Some(entry) = entry else { return Ok(self) };
        let precedes = entry.len() == self.rows() && entry.iter().zip(&self.y).all(|(entry, y)| entry <= y);
        require(self.kind == Kind::Censored && precedes, "entries must come before censored exits")?;
        Ok(Self { kind: Kind::Truncated, entry, ..self })
    }

    /// A censored response becomes a bracketed one if it has bounds. One with entries stays as it is.
    pub fn between(self, bounds: Option<[Vec<f64>; 2]>) -> Result<Self> {
        let Some([lower, upper]) = bounds.filter(|_| self.kind == Kind::Censored) else { return Ok(self) };
        let even = lower.len() == self.rows() && upper.len() == self.rows();
        let holds =
            |(&lower, &upper): (&f64, &f64)| lower <= upper && lower < f64::INFINITY && upper > f64::NEG_INFINITY;
        require(even && lower.iter().zip(&upper).all(holds), "bounds must come in order")?;
        Ok(Self { kind: Kind::Bracketed, bounds: [lower, upper], ..self })
    }

    /// Its linear predictors are then added to an offset.
    pub(crate) fn beyond(mut self, offset: Vec<f64>) -> Self {
        if self.kind == Kind::Binary {
            return Self { offset, ..self };
        }
        for times in [&mut self.y, &mut self.entry].into_iter().chain(&mut self.bounds) {
            add_to(times, -1.0, &offset);
        }
        self
    }

    fn log_odds(&self, eta: &[f64], row: usize) -> f64 {
        eta[row] + self.offset.get(row).unwrap_or(&0.0)
    }

    fn window(&self, row: usize) -> Window {
        Window { entry: self.entry[row], exit: self.y[row] }
    }

    fn bracket(&self, row: usize) -> Bracket {
        Bracket { lower: self.bounds[0][row], upper: self.bounds[1][row] }
    }

    fn events(&self) -> f64 {
        dot(&self.weights, &self.status).max(TINY)
    }

    pub(crate) fn on(&self, rows: &[usize]) -> Result<Self> {
        let entry = (self.kind == Kind::Truncated).then(|| gather(&self.entry, rows));
        let bounds = (self.kind == Kind::Bracketed).then(|| self.bounds.each_ref().map(|own| gather(own, rows)));
        let kind = if entry.is_some() || bounds.is_some() { Kind::Censored } else { self.kind };
        Self::new(kind, gather(&self.y, rows), Some(&gather(&self.status, rows)), &gather(&self.weights, rows))?
            .entering(entry)?
            .between(bounds)
    }

    pub fn rows(&self) -> usize {
        self.y.len()
    }

    /// The number of informative rows.
    pub(crate) fn size(&self) -> usize {
        match self.kind {
            Kind::Binary => 2 * (sum(&self.y) as usize).min(self.rows() - sum(&self.y) as usize),
            _ => sum(&self.status) as usize,
        }
    }

    /// A linear predictor from which to start.
    pub fn centre(&self) -> f64 {
        let centre = dot(&self.weights, &self.y) / self.rows() as f64;
        let share = centre.clamp(TINY, 1.0 - TINY);
        if self.kind == Kind::Binary {
            (share / (1.0 - share)).ln()
        } else {
            centre
        }
    }

    /// The curvature of a typical row at unit scale.
    pub fn information(&self) -> f64 {
        match self.kind {
            Kind::Normal => 1.0,
            Kind::Binary => logistic(self.centre()) * logistic(-self.centre()),
            Kind::Censored | Kind::Bracketed => mean(&self.status) / 3.0,
            Kind::Truncated => mean(&self.status),
        }
    }

    fn total<const N: usize>(&self, runner: &Runner, of: impl Fn(usize) -> [f64; N] + Sync) -> Result<[f64; N]> {
        let add = |total: [f64; N], part: [f64; N]| std::array::from_fn(|k| total[k] + part[k]);
        let weighted = |row: usize| of(row).map(|value| value * self.weights[row]);
        let parts = runner.map(&chunks(self.rows()), |rows| rows.clone().map(weighted).fold([0.0; N], add))?;
        Ok(parts.into_iter().fold([0.0; N], add))
    }

    /// Minus the log likelihood, less what depends on the scale alone.
    pub fn loss(&self, eta: &[f64], scale: f64, runner: &Runner) -> Result<f64> {
        let of = |row: usize| {
            let z = (self.y[row] - eta[row]) / scale;
            [match self.kind {
                Kind::Normal => z * z / 2.0,
                Kind::Binary => softplus(self.log_odds(eta, row)) - self.y[row] * self.log_odds(eta, row),
                Kind::Censored => (1.0 + self.status[row]) * softplus(z) - self.status[row] * z,
                Kind::Truncated => self.window(row).expected(eta[row], scale) - self.status[row] * z,
                Kind::Bracketed => self.bracket(row).loss(eta[row], scale),
            }]
        };
        Ok(self.total(runner, of)?[0])
    }

    pub fn derivatives(&self, eta: &[f64], scale: f64, runner: &Runner) -> Result<Derivatives> {
        let inverse = scale.recip();
        let of = |row: usize| {
            let (z, status) = ((self.y[row] - eta[row]) * inverse, self.status[row]);
            let (score, curvature) = match self.kind {
                Kind::Normal => (z, 1.0),
                Kind::Binary => {
                    let chance = logistic(self.log_odds(eta, row));
                    (self.y[row] - chance, chance * (1.0 - chance) + TINY)
                }
                Kind::Censored => {
                    let below = logistic(z);
                    ((1.0 + status) * below - status, (1.0 + status) * below * (1.0 - below) + TINY)
                }
                Kind::Truncated => {
                    let expected = self.window(row).expected(eta[row], scale);
                    (expected - status, expected + TINY)
                }
                Kind::Bracketed => {
                    let (score, curvature) = self.bracket(row).derivatives(eta[row], scale);
                    (score, curvature + TINY)
                }
            };
            (self.weights[row] * score * inverse, self.weights[row] * curvature * inverse * inverse)
        };
        let mut all = Derivatives::default();
        let keep = |_: &_, (score, curvature): (Vec<f64>, Vec<f64>)| {
            all.score.extend(score);
            all.curvature.extend(curvature);
        };
        runner.for_each(&chunks(self.rows()), |rows| rows.clone().map(of).unzip(), keep)?;
        Ok(all)
    }

    /// Newton's step for one over the scale of logistic errors.
    fn precision_step(&self, eta: &[f64], precision: f64, runner: &Runner) -> Result<f64> {
        if self.kind == Kind::Bracketed {
            let [score, curvature] =
                self.total(runner, |row| self.bracket(row).precision_derivatives(eta[row], precision))?;
            return Ok(score / (curvature + TINY));
        }
        let [slope, curvature] = self.total(runner, |row| {
            let (e, status) = (self.y[row] - eta[row], self.status[row]);
            let below = logistic(e * precision);
            [e * ((1.0 + status) * below - status), e * e * (1.0 + status) * below * (1.0 - below)]
        })?;
        let events = self.events();
        Ok((events / precision - slope) / (events / (precision * precision) + curvature))
    }

    /// The best scale for these linear predictors, or with a scale to start `from`, a better one.
    pub fn rescale(&self, eta: &[f64], from: Option<f64>, runner: &Runner) -> Result<f64> {
        let residual = |row: usize| self.y[row] - eta[row];
        let scale = match self.kind {
            Kind::Binary => return Ok(1.0),
            Kind::Normal => (self.total(runner, |row| [residual(row).powi(2)])?[0] / self.rows() as f64).sqrt(),
            Kind::Censored | Kind::Bracketed => {
                // The likelihood is concave in 1 / scale, so Newton's method runs there.
                let start = from.unwrap_or_else(|| spread(&(0..self.rows()).map(residual).collect::<Vec<_>>()));
                let mut precision = start.max(self.least_scale).recip();
                for _ in 0..if from.is_some() { 1 } else { FIRST_SCALE_STEPS } {
                    let step = self.precision_step(eta, precision, runner)?;
                    precision += step.max(precision / SCALE_STRIDE - precision).min((SCALE_STRIDE - 1.0) * precision);
                    if step.abs() < TINY * precision {
                        break;
                    }
                }
                precision.recip()
            }
            Kind::Truncated => {
                let mut scale = from.unwrap_or_else(|| spread(&(0..self.rows()).map(residual).collect::<Vec<_>>()));
                let observed = self.total(runner, |row| [self.status[row] * residual(row)])?[0] / self.events();
                for _ in 0..FIRST_SCALE_STEPS {
                    let moments = self.total(runner, |row| self.window(row).moments(eta[row], scale, eta[row]))?;
                    scale = next_scale(scale, observed, moments).max(self.least_scale);
                }
                scale
            }
        };
        Ok(scale.max(self.least_scale))
    }

    /// A better scale, and the line `(factor, shift)` that takes the linear predictors with it. Truncated data fix the
    /// hazard ratios far better than the scale, so a step that held the linear predictors would hardly move.
    pub fn reshape(&self, eta: &[f64], scale: f64, runner: &Runner) -> Result<(f64, Option<(f64, f64)>)> {
        if self.kind != Kind::Truncated {
            return Ok((self.rescale(eta, Some(scale), runner)?, None));
        }
        let observed = self.total(runner, |row| [self.status[row] * self.y[row]])?[0] / self.events();
        let moments = self.total(runner, |row| self.window(row).moments(eta[row], scale, 0.0))?;
        let next = next_scale(scale, observed, moments).max(self.least_scale);
        let factor = next / scale;
        let [expected] = self.total(runner, |row| [self.window(row).expected(factor * eta[row], next)])?;
        Ok((next, Some((factor, next * (expected.max(f64::MIN_POSITIVE) / self.events()).ln()))))
    }
}
