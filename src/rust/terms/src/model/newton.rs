//! Penalised maximum likelihood, by Newton's method.

use super::family::{Derivatives, Family};
use crate::algebra::{add_to, chunks, combine, cross, dot, dots, factor, gather, slices, solve, some_rows, times};
use crate::algebra::{score_and_information, Cholesky, Small};
use crate::data::sparse::{add_columns, SparseColumn};
use crate::tuning::newton::*;
use crate::tuning::size::SEARCH_ROWS;
use nalgebra::DVector;
use plaft_runner::{Result, Runner};
use std::ops::Range;

/// The columns of a regression. Coefficients and penalties are for the dense ones, then the sparse.
pub struct Basis<'a> {
    /// The intercept comes first.
    pub dense: Vec<&'a [f64]>,
    pub sparse: &'a [SparseColumn],
}

#[derive(Debug, Clone)]
pub struct Fit {
    pub coefficients: Vec<f64>,
    pub scale: f64,
    pub derivatives: Derivatives,
    /// Of the dense columns, with their penalties.
    pub information: Cholesky,
}

/// Where Newton's method sets out. Coefficients that are not given start at zero, or the intercept at the centre.
#[derive(Default)]
pub struct Start {
    pub coefficients: Vec<f64>,
    pub scale: Option<f64>,
}

/// The dense columns on some rows.
struct Sample {
    rows: Vec<usize>,
    columns: Vec<Vec<f64>>,
}

impl Basis<'_> {
    fn eta(&self, coefficients: &[f64], runner: &Runner) -> Result<Vec<f64>> {
        let mut eta = combine(&self.dense, coefficients, self.dense[0].len(), runner)?;
        add_columns(&mut eta, self.sparse, &coefficients[self.dense.len()..]);
        Ok(eta)
    }

    /// Some of the rows, where there are many.
    fn sample(&self, runner: &Runner) -> Result<Option<Sample>> {
        let n = self.dense[0].len();
        if n <= 2 * SEARCH_ROWS || !self.sparse.is_empty() {
            return Ok(None);
        }
        let rows = some_rows(n, SEARCH_ROWS);
        Ok(Some(Sample { columns: runner.map(&self.dense, |column| gather(column, &rows))?, rows }))
    }

    /// The dense columns' scores and information. With a sample the information is taken from that, with the exact
    /// diagonal where it is larger. It only steers: the scores use every row, so the fit is the same.
    fn expansion(&self, at: &Derivatives, sample: Option<&Sample>, runner: &Runner) -> Result<(Vec<f64>, Small)> {
        let Derivatives { score, curvature } = at;
        let Some(Sample { rows, columns }) = sample else {
            return Ok((dots(&self.dense, score, runner)?, cross(&self.dense, &self.dense, curvature, runner)?));
        };
        let part = |rows: &Range<usize>| -> (Vec<f64>, Vec<f64>) {
            let (score, curvature) = (&score[rows.clone()], &curvature[rows.clone()]);
            self.dense.iter().map(|column| score_and_information(&column[rows.clone()], score, curvature)).unzip()
        };
        let (mut scores, mut exact) = (vec![0.0; columns.len()], vec![0.0; columns.len()]);
        runner.for_each(&chunks(score.len()), part, |_, part| {
            add_to(&mut scores, 1.0, &part.0);
            add_to(&mut exact, 1.0, &part.1);
        })?;
        let mut information = cross(&slices(columns), &slices(columns), &gather(curvature, rows), runner)?;
        information *= score.len() as f64 / rows.len() as f64;
        information.set_diagonal(&information.diagonal().sup(&DVector::from(exact)));
        Ok((scores, information))
    }

    /// Solves for the sparse part by conjugate gradients, with the dense part eliminated, and then for the dense.
    fn step(&self, fit: &Fit, gradient: &[f64], precision: &[f64], runner: &Runner) -> Result<Vec<f64>> {
        let (k, curvature) = (self.dense.len(), &fit.derivatives.curvature);
        if self.sparse.is_empty() {
            return Ok(solve(&fit.information, gradient));
        }
        let against = |column: &&[f64]| -> Vec<f64> {
            let weighted = times(column, curvature);
            self.sparse.iter().map(|sparse| sparse.total(|row| weighted[row])).collect()
        };
        let mixed = runner.map(&self.dense, against)?;
        let dense_part = |vector: &[f64]| mixed.iter().map(|column| dot(column, vector)).collect::<Vec<_>>();
        let eliminate = |mut sparse: Vec<f64>, dense: &[f64]| {
            let weights = solve(&fit.information, dense);
            mixed.iter().zip(weights).for_each(|(column, weight)| add_to(&mut sparse, -weight, column));
            sparse
        };
        let apply = |vector: &[f64]| {
            let mut eta = vec![0.0; curvature.len()];
            add_columns(&mut eta, self.sparse, vector);
            let eta = times(&eta, curvature);
            let own = |(j, column): (usize, &SparseColumn)| column.total(|row| eta[row]) + precision[k + j] * vector[j];
            eliminate(self.sparse.iter().enumerate().map(own).collect(), &dense_part(vector))
        };
        let diagonal = self.sparse.iter().zip(&precision[k..]).map(|(x, p)| x.total_squares(|row| curvature[row]) + p);
        let inverse_diagonal: Vec<f64> = diagonal.map(f64::recip).collect();
        let sparse = conjugate_gradients(apply, eliminate(gradient[k..].to_vec(), &gradient[..k]), &inverse_diagonal);
        let mut left = gradient[..k].to_vec();
        add_to(&mut left, -1.0, &dense_part(&sparse));
        Ok([solve(&fit.information, &left), sparse].concat())
    }
}

fn conjugate_gradients(
    apply: impl Fn(&[f64]) -> Vec<f64>,
    mut residual: Vec<f64>,
    inverse_diagonal: &[f64],
) -> Vec<f64> {
    let mut solution = vec![0.0; residual.len()];
    let mut direction = times(&residual, inverse_diagonal);
    let mut size = dot(&residual, &direction);
    let enough = CONJUGATE_TOLERANCE * size;
    for _ in 0..MOST_CONJUGATE_STEPS {
        let image = apply(&direction);
        let bend = dot(&direction, &image);
        if size <= enough || bend <= 0.0 {
            break;
        }
        add_to(&mut solution, size / bend, &direction);
        add_to(&mut residual, -size / bend, &image);
        let mut next = times(&residual, inverse_diagonal);
        let before = std::mem::replace(&mut size, dot(&residual, &next));
        add_to(&mut next, size / before, &direction);
        direction = next;
    }
    solution
}

/// `penalty` is each coefficient's prior precision, and zero for those that it leaves out. The search stops when a step
/// would gain less than `tolerance` in log likelihood.
pub fn fit(
    basis: &Basis,
    family: &Family,
    penalty: &[f64],
    start: Start,
    tolerance: f64,
    runner: &Runner,
) -> Result<Fit> {
    let (k, width) = (basis.dense.len(), basis.dense.len() + basis.sparse.len());
    let mut coefficients = if start.coefficients.is_empty() { vec![family.centre()] } else { start.coefficients };
    coefficients.resize(width, 0.0);
    let mut eta = basis.eta(&coefficients, runner)?;
    let mut scale = start.scale.map_or_else(|| family.rescale(&eta, None, runner), Ok)?;
    let sample = basis.sample(runner)?;
    for steps in 1.. {
        let before = scale;
        let line;
        (scale, line) = family.reshape(&eta, scale, runner)?;
        if let Some((factor, shift)) = line {
            eta.iter_mut().for_each(|value| *value = factor * *value + shift);
            coefficients.iter_mut().for_each(|value| *value *= factor);
            coefficients[0] += shift;
        }
        let derivatives = family.derivatives(&eta, scale, runner)?;
        let prior = |j: usize| if j == 0 { TINY * TINY } else { WEAK_PRIOR } / (scale * scale);
        let precision: Vec<f64> = (0..width).map(|j| penalty.get(j).unwrap_or(&0.0) + prior(j)).collect();
        let (mut gradient, mut information) = basis.expansion(&derivatives, sample.as_ref(), runner)?;
        information.set_diagonal(&(information.diagonal() + DVector::from_column_slice(&precision[..k])));
        gradient.extend(basis.sparse.iter().map(|column| column.total(|row| derivatives.score[row])));
        add_to(&mut gradient, -1.0, &times(&precision, &coefficients));

        let fit = Fit { coefficients, scale, derivatives, information: factor(&information)? };
        let step = basis.step(&fit, &gradient, &precision, runner)?;
        let settled = dot(&step, &gradient) / 2.0 < tolerance && (scale / before - 1.0).abs() < SETTLED_SCALE;
        if settled || steps == MOST_STEPS {
            return Ok(fit);
        }
        coefficients = fit.coefficients;
        let objective = |eta: &[f64], at: &[f64]| -> Result<f64> {
            Ok(family.loss(eta, scale, runner)? + dot(&precision, &times(at, at)) / 2.0)
        };
        let change = basis.eta(&step, runner)?;
        let is_safe = change.iter().all(|change| change.abs() < SAFE_STEP * scale) && family.rows() <= 2 * SEARCH_ROWS;
        let current = if is_safe { None } else { Some(objective(&eta, &coefficients)?) };
        for size in (0..=MOST_HALVINGS).map(|halvings| 0.5_f64.powi(halvings)) {
            let (mut moved, mut at) = (eta.clone(), coefficients.clone());
            add_to(&mut moved, size, &change);
            add_to(&mut at, size, &step);
            if current.map_or(Ok(true), |current| objective(&moved, &at).map(|loss| loss <= current))? {
                (eta, coefficients) = (moved, at);
                break;
            }
        }
    }
    unreachable!("the loop returns at its last step")
}

/// The fit of a constant on top of some linear predictors.
pub fn fit_level(family: Family, eta: &[f64], runner: &Runner) -> Result<Fit> {
    let ones = vec![1.0; eta.len()];
    fit(&Basis { dense: vec![&ones], sparse: &[] }, &family.beyond(eta.to_vec()), &[], Start::default(), ROUGH, runner)
}
