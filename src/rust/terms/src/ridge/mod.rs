//! Many small effects, none large enough to be chosen, can together confound. They enter as a group under one ridge
//! penalty: the linear terms, the levels of a large factor, or the codes.

pub mod dense;
pub mod layout;

use crate::algebra::{add_to, combine, cross, dot, dots, factor, largest, mean, solve, Cholesky};
use crate::data::sparse::SparseColumn;
use crate::search::pool::Pool;
use crate::search::selection::Selection;
use crate::tuning::newton::TINY;
use crate::tuning::ridge::{LARGEST_SPARSE_POWER, POWER_STEP, SMALLEST_POWER};
use plaft_runner::{Result, Runner};

/// The variance of a group's coefficients that maximises the marginal likelihood of their scores.
#[derive(Debug, Clone, Copy)]
pub struct Weight {
    pub variance: f64,
    /// Twice the log likelihood ratio against no variance.
    pub evidence: f64,
}

impl Weight {
    pub const NONE: Self = Self { variance: TINY * TINY, evidence: 0.0 };

    /// From the information and the squared score in each of some uncorrelated directions, out of `free` in all.
    fn of(directions: &[(f64, f64)], free: f64, largest_power: f64) -> Self {
        if directions.is_empty() {
            return Self::NONE;
        }
        let usual = directions.iter().map(|direction| direction.0).sum::<f64>() / directions.len() as f64;
        let at = |step: usize| {
            let variance = (SMALLEST_POWER + POWER_STEP * step as f64).exp2() / usual;
            let spent: f64 = directions.iter().map(|(information, _)| (variance * information).ln_1p()).sum();
            let explained: f64 =
                directions.iter().map(|(own, square)| square * variance / (1.0 + variance * own)).sum();
            // The noise level is profiled out, since the effects that were left out have inflated it.
            Self { variance, evidence: -spent - free * (-explained / free).ln_1p() }
        };
        let tried: Vec<Self> = (0..=((largest_power - SMALLEST_POWER) / POWER_STEP) as usize).map(at).collect();
        largest(tried.iter().map(|weight| weight.evidence)).map_or(Self::NONE, |best| tried[best])
    }
}

/// A fit's scores with its own columns regressed out, scaled to unit variance.
///
/// Every row then counts with the mean curvature. A row's own is low where its score is large, which among many columns
/// looks like signal.
struct Residuals<'a> {
    basis: Vec<&'a [f64]>,
    gram: Cholesky,
    values: Vec<f64>,
    free: f64,
    curvature: f64,
}

impl<'a> Residuals<'a> {
    fn new(selection: &'a Selection, pool: &'a Pool, runner: &Runner) -> Result<Option<Self>> {
        let (basis, at) = (selection.basis(pool), &selection.fit.derivatives);
        let mut gram = cross(&basis, &basis, &vec![1.0; at.score.len()], runner)?;
        gram.set_diagonal(&gram.diagonal().add_scalar(TINY));
        let gram = factor(&gram)?;
        let (mut values, slopes) = (at.score.clone(), solve(&gram, &dots(&basis, &at.score, runner)?));
        add_to(&mut values, -1.0, &combine(&basis, &slopes, at.score.len(), runner)?);
        let (free, squares) = (values.len() as f64 - basis.len() as f64, dot(&values, &values));
        let unit = (free / squares).sqrt();
        values.iter_mut().for_each(|value| *value *= unit);
        Ok((free > 0.0 && squares > 0.0).then(|| Self { basis, gram, values, free, curvature: mean(&at.curvature) }))
    }
}

/// The weight of each sparse group. Its columns are taken to be uncorrelated: levels are, and codes nearly so once what
/// they share is in the model.
pub fn weigh_sparse(
    groups: &[Vec<SparseColumn>],
    selection: &Selection,
    pool: &Pool,
    runner: &Runner,
) -> Result<Vec<Weight>> {
    if groups.is_empty() {
        return Ok(Vec::new());
    }
    let Some(residuals) = Residuals::new(selection, pool, runner)? else { return Ok(vec![Weight::NONE; groups.len()]) };
    let direction = |column: &SparseColumn| {
        let size = column.total_squares(|_| 1.0);
        let score = column.total(|row| residuals.values[row]);
        (size > 0.0).then_some((residuals.curvature * size, residuals.curvature * score * score))
    };
    let weigh = |group: &Vec<SparseColumn>| {
        let directions: Vec<(f64, f64)> = group.iter().filter_map(direction).collect();
        // More columns than rows overlap, and explain the same residuals several times over.
        Weight::of(&directions, residuals.free.max(2.0 * directions.len() as f64), LARGEST_SPARSE_POWER)
    };
    runner.map(groups, weigh)
}
