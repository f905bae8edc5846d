//! The cross-fitted estimating equation: Σ wᵢ wⱼ ψ(i, j) over the ordered pairs of every block.

pub(crate) mod influence;
pub(crate) mod pseudo;
pub(crate) mod risk;
pub(crate) mod root;

use crate::equation::root::{find_root, Scale, Value};
use crate::pairs::cloud::Cloud;
use crate::pairs::kernel::Moment;
use crate::pairs::pair_sums;
use crate::pairs::scan::Pass;
use crate::rows::{strata, Rows};
use crate::smoothing::Smoothing;
use ndarray::{s, Array1, Array2, ArrayView1, ArrayView2, Axis, Slice};
use plaft_runner::{require, Error, Result, Runner};

/// The number of distinct rows on one side of a block from which a pass over the pairs is worth saving.
const LARGE: usize = 10_000;

/// A large search with no start first solves the equation on every 8th row.
const THINNING: isize = 8;

/// A Newton step this short, in units of the smoothing, ends a rough search.
pub(crate) const ROUGH_TOLERANCE: f64 = 0.1;

/// A Jacobian below this share of its usual size counts as zero.
const FLAT: f64 = 1e-8;

/// With delayed entry the moment fades to zero far from its root, so steps are cut to this share of the usual reach.
const CAUTION: f64 = 0.2;

/// Held-out subjects with the predictions of one set of nuisance fits.
#[derive(Debug, Clone, Copy)]
pub struct Block<'a> {
    pub rows: Rows<'a>,
    /// Each row's subject, counted from zero.
    pub subjects: &'a [usize],
    /// A rectangle pairs the rows before this one with the rest. A triangle, `None`, pairs them all.
    pub split: Option<usize>,
    /// α_ℓ φ + α_m v for each row, whose mean over a pair is γ. `None` leaves the moment unaugmented.
    pub adjustment: Option<ArrayView2<'a, f64>>,
}

/// A triangle, or one of the two sides of a rectangle.
#[derive(Clone)]
pub(crate) struct Side<'a> {
    pub rows: Rows<'a>,
    pub subjects: ArrayView1<'a, usize>,
    /// Each row's Σ wⱼ γ(i, j) over its partners, whitened.
    pub adjustment: Array2<f64>,
}

pub struct Equation<'a> {
    pub(crate) sides: Vec<Side<'a>>,
    /// For each side, the side that holds its partners.
    pub(crate) partners: Vec<usize>,
    pub(crate) clouds: Vec<Cloud>,
    pub(crate) smoothing: &'a Smoothing,
    /// Σ wᵢ wⱼ γ(i, j), which does not depend on β.
    pub(crate) offset: Array1<f64>,
    /// Σ wᵢ wⱼ.
    pair_weight: f64,
}

/// Σ wⱼ over each row's partners.
fn partner_weights(own: &Rows, other: &Rows, triangle: bool) -> Array1<f64> {
    let total = other.weight.sum();
    own.weight.mapv(|weight| if triangle { total - weight } else { total })
}

impl<'a> Block<'a> {
    /// A block for each stratum that has pairs. The rows come stratum by stratum, `ends` says where each ends, and for
    /// a rectangle `splits` says how many of its rows are on the first side.
    pub fn strata(&self, ends: &[usize], splits: Option<&[usize]>) -> Result<Vec<Self>> {
        let n = self.rows.len();
        self.rows.check(self.rows.exposure_residual.ncols())?;
        require(
            self.subjects.len() == n && self.adjustment.is_none_or(|terms| terms.nrows() == n),
            "a block is ragged",
        )?;
        require(splits.is_none_or(|splits| splits.len() == ends.len()), "each stratum needs a split")?;
        let stratum = |(index, range): (usize, std::ops::Range<usize>)| {
            let split = splits.map(|splits| splits[index]);
            split.map_or(range.len() > 1, |split| split != 0 && split != range.len()).then(|| Self {
                rows: self.rows.slice(range.clone().into()),
                subjects: &self.subjects[range.clone()],
                split,
                adjustment: self.adjustment.map(|terms| terms.slice_move(s![range, ..])),
            })
        };
        Ok(strata(ends, n)?.enumerate().filter_map(stratum).collect())
    }

    fn sides(&self, smoothing: &Smoothing) -> Result<Vec<Side<'a>>> {
        let n = self.rows.len();
        self.rows.check(smoothing.dim())?;
        require(self.subjects.len() == n, "a block needs a subject for each row")?;
        require(self.split.is_none_or(|split| split <= n), "a block is split past its end")?;
        let terms = match self.adjustment {
            Some(terms) => {
                require(terms.dim() == (n, smoothing.dim()), "adjustments must match the exposures")?;
                require(terms.iter().all(|x| x.is_finite()), "adjustments must be finite")?;
                smoothing.whiten(terms)
            }
            None => Array2::zeros((n, smoothing.dim())),
        };
        let slices = match self.split {
            Some(split) => vec![Slice::from(..split), Slice::from(split..)],
            None => vec![Slice::from(..)],
        };
        let side = |(&own, &other): (&Slice, &Slice)| {
            let (rows, partners) = (self.rows.slice(own), self.rows.slice(other));
            let own_terms = terms.slice_axis(Axis(0), own);
            let their_terms = partners.weight.dot(&terms.slice_axis(Axis(0), other));
            // In a triangle, a row is no partner of its own: its term leaves both halves of the mean.
            let own_count = if self.split.is_none() { 2.0 } else { 0.0 };
            let total = partners.weight.sum();
            let adjustment = Array2::from_shape_fn(own_terms.raw_dim(), |(i, k)| {
                (own_terms[[i, k]] * (total - own_count * rows.weight[i]) + their_terms[k]) / 2.0
            });
            let subjects = ArrayView1::from(self.subjects).slice_move(s![own]);
            Side { rows, subjects, adjustment }
        };
        Ok(slices.iter().zip(slices.iter().rev()).map(side).collect())
    }
}

impl<'a> Equation<'a> {
    pub fn new(blocks: &[Block<'a>], smoothing: &'a Smoothing, runner: &Runner) -> Result<Self> {
        let (mut sides, mut partners) = (Vec::new(), Vec::new());
        for block in blocks {
            let own = block.sides(smoothing)?;
            partners.extend((sides.len()..sides.len() + own.len()).rev());
            sides.extend(own);
        }
        Self::from_sides(sides, partners, smoothing, runner)
    }

    fn from_sides(
        sides: Vec<Side<'a>>,
        partners: Vec<usize>,
        smoothing: &'a Smoothing,
        runner: &Runner,
    ) -> Result<Self> {
        let (mut offset, mut pair_weight) = (Array1::zeros(smoothing.dim()), 0.0);
        for (index, (side, &other)) in sides.iter().zip(&partners).enumerate() {
            offset += &side.rows.weight.dot(&side.adjustment);
            pair_weight += side.rows.weight.dot(&partner_weights(&side.rows, &sides[other].rows, index == other));
        }
        require(pair_weight > 0.0, "there are no pairs")?;
        let clouds = runner.map(&sides, |side| Cloud::new(side.rows, smoothing))?;
        Ok(Self { sides, partners, clouds, smoothing, offset, pair_weight })
    }

    /// Σ wᵢ times the points' sums of the `Moment` kernel.
    pub(crate) fn total(&self, sums: &[Array2<f64>]) -> Value {
        let dim = self.smoothing.dim();
        let mut total = Array1::<f64>::zeros(dim + dim * dim);
        for (cloud, sums) in self.clouds.iter().zip(sums) {
            total += &ArrayView1::from(&cloud.weight).dot(sums);
        }
        Value {
            moment: total.slice(s![..dim]).to_owned(),
            jacobian: Array2::from_shape_fn((dim, dim), |(k, l)| total[dim + k * dim + l]),
        }
    }

    fn whitened_value(&self, theta: ArrayView1<f64>, pass: Pass, runner: &Runner) -> Result<Value> {
        let total = self.total(&pair_sums::<Moment>(&self.clouds, &self.partners, theta, pass, runner)?);
        Ok(Value {
            moment: (total.moment + &self.offset) / self.pair_weight,
            jacobian: total.jacobian / self.pair_weight,
        })
    }

    pub fn value(&self, beta: ArrayView1<f64>, runner: &Runner) -> Result<Value> {
        let value = self.whitened_value(self.smoothing.theta(beta)?.view(), Pass::Total, runner)?;
        let back = &self.smoothing.inverse_root;
        Ok(Value { moment: back.t().dot(&value.moment), jacobian: back.t().dot(&value.jacobian).dot(back) })
    }

    /// The β at which the moment is zero. A good `start` saves time, and does not change the answer.
    pub fn solve(&self, start: Option<ArrayView1<f64>>, runner: &Runner) -> Result<Array1<f64>> {
        let start = self.whitened_start(start, runner)?;
        Ok(self.smoothing.root.dot(&self.whitened_root(start, self.tolerance(), runner)?))
    }

    /// The Newton step that ends a search. On many rows the moment is close to a straight line, so a
    /// longer last step is as exact and saves a pass.
    pub(crate) fn tolerance(&self) -> f64 {
        if self.is_large() {
            1e-4
        } else {
            1e-6
        }
    }

    /// A search to less than the full tolerance is only a start for another, and takes rough passes.
    pub(crate) fn whitened_root(&self, start: Array1<f64>, tolerance: f64, runner: &Runner) -> Result<Array1<f64>> {
        let pass = if tolerance > self.tolerance() { Pass::RoughTotal } else { Pass::Total };
        find_root(|theta| self.whitened_value(theta.view(), pass, runner), start, self.scale(tolerance))
    }

    /// Where the exact search starts: the caller's start or zero, which on many rows rough passes improve.
    pub(crate) fn whitened_start(&self, start: Option<ArrayView1<f64>>, runner: &Runner) -> Result<Array1<f64>> {
        let start = start.map(|beta| self.smoothing.theta(beta)).transpose()?;
        let zero = Array1::zeros(self.smoothing.dim());
        if !self.is_large() {
            return Ok(start.unwrap_or(zero));
        }
        let start = match start.map_or_else(|| self.thinned_root(runner), Ok) {
            Err(Error::NoRoot | Error::Invalid(_)) => zero,
            other => other?,
        };
        match self.whitened_root(start.clone(), ROUGH_TOLERANCE, runner) {
            Err(Error::NoRoot) => Ok(start),
            other => other,
        }
    }

    /// The root of the unaugmented equation on a thinned sample.
    fn thinned_root(&self, runner: &Runner) -> Result<Array1<f64>> {
        let step = Slice::new(0, None, THINNING);
        let thin = |side: &Side<'a>| {
            let rows = side.rows.slice(step);
            let adjustment = Array2::zeros(rows.exposure_residual.raw_dim());
            Side { rows, subjects: side.subjects.slice_move(s![step]), adjustment }
        };
        let thinned =
            Self::from_sides(self.sides.iter().map(thin).collect(), self.partners.clone(), self.smoothing, runner)?;
        thinned.whitened_root(Array1::zeros(self.smoothing.dim()), ROUGH_TOLERANCE, runner)
    }

    pub(crate) fn is_large(&self) -> bool {
        self.clouds.iter().any(|cloud| cloud.weight.len() >= LARGE)
    }

    fn scale(&self, tolerance: f64) -> Scale {
        let mean = |of: &dyn Fn(&Cloud) -> f64| self.clouds.iter().map(of).sum::<f64>() / self.clouds.len() as f64;
        let (outcome, exposure) = (mean(&|cloud| cloud.spread), mean(&Cloud::exposure_spread));
        let weight = self.sides.iter().map(|side| side.rows.weight.sum()).sum::<f64>() / self.sides.len() as f64;
        let flat = FLAT * mean(&Cloud::event_weight) / weight * exposure * exposure / outcome;
        let convex = self.sides.iter().all(|side| side.rows.entry.is_none());
        Scale { reach: outcome / exposure * if convex { 1.0 } else { CAUTION }, flat, tolerance, convex }
    }
}
