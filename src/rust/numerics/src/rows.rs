//! Subjects, as the pair sums see them.

use ndarray::{ArrayView1, ArrayView2, Axis, Slice};
use plaft_runner::{require, Result};
use std::ops::Range;

#[derive(Debug, Clone, Copy)]
pub struct Rows<'a> {
    /// r: log time less its prediction.
    pub outcome_residual: ArrayView1<'a, f64>,
    /// v: the exposures less their predictions, a row per subject.
    pub exposure_residual: ArrayView2<'a, f64>,
    /// Δ: 1 for an event, 0 for a censoring.
    pub status: ArrayView1<'a, f64>,
    pub weight: ArrayView1<'a, f64>,
    /// `None` gives Gehan's equation.
    pub rank: Option<RankWeights<'a>>,
    /// The log time of entry less the same prediction. A row is a partner at risk only after it. Minus infinity, or
    /// `None` for all, is the start of time.
    pub entry: Option<ArrayView1<'a, f64>>,
}

/// u, by which an event's comparisons with those who outlast it are multiplied, and its derivative in the residual.
#[derive(Debug, Clone, Copy)]
pub struct RankWeights<'a> {
    pub weight: ArrayView1<'a, f64>,
    pub slope: ArrayView1<'a, f64>,
}

impl Rows<'_> {
    pub(crate) fn len(&self) -> usize {
        self.outcome_residual.len()
    }

    pub(crate) fn check(&self, dim: usize) -> Result<()> {
        let n = self.len();
        require(
            self.exposure_residual.dim() == (n, dim) && self.status.len() == n && self.weight.len() == n,
            "the columns of the rows differ in shape",
        )?;
        let mut residuals = self.outcome_residual.iter().chain(&self.exposure_residual);
        require(residuals.all(|x| x.is_finite()), "residuals must be finite")?;
        let usable = |column: &ArrayView1<f64>| column.len() == n && column.iter().all(|x| x.is_finite());
        require(
            self.rank.is_none_or(|rank| usable(&rank.weight) && usable(&rank.slope)),
            "rank weights must be finite",
        )?;
        let precedes =
            |entry: ArrayView1<f64>| entry.len() == n && entry.iter().zip(self.outcome_residual).all(|(l, r)| l <= r);
        require(self.entry.is_none_or(precedes), "entries must come before exits")?;
        require(self.status.iter().all(|&x| x == 0.0 || x == 1.0), "status must be 0 or 1")?;
        require(self.weight.iter().all(|&x| x > 0.0 && x.is_finite()), "weights must be positive")
    }

    pub(crate) fn slice(mut self, slice: Slice) -> Self {
        self.outcome_residual.slice_axis_inplace(Axis(0), slice);
        self.exposure_residual.slice_axis_inplace(Axis(0), slice);
        self.status.slice_axis_inplace(Axis(0), slice);
        self.weight.slice_axis_inplace(Axis(0), slice);
        if let Some(entry) = &mut self.entry {
            entry.slice_axis_inplace(Axis(0), slice);
        }
        if let Some(rank) = &mut self.rank {
            rank.weight.slice_axis_inplace(Axis(0), slice);
            rank.slope.slice_axis_inplace(Axis(0), slice);
        }
        self
    }
}

/// The rows of each stratum, from where each ends.
pub(crate) fn strata(ends: &[usize], n: usize) -> Result<impl Iterator<Item = Range<usize>> + '_> {
    require(ends.is_sorted() && ends.last() == Some(&n), "strata must cover the rows in order")?;
    Ok([0].iter().chain(ends).zip(ends).map(|(&start, &end)| start..end))
}
