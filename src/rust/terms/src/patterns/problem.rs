//! The regression on which patterns are sought: several responses with normal errors, beside some lines.
//!
//! The errors may be correlated, as they are when the outcome's slope on an exposure is not yet right. So a fit is
//! judged by the determinant of its residuals' covariance, which no such slope changes.

use crate::algebra::{add_to, combine, cross, dot, factor, gather, inverse, invert_lower, mean, slices, times, Small};
use crate::tuning::newton::TINY;
use plaft_runner::{Result, Runner};
use std::sync::Arc;

#[derive(Clone)]
pub struct Problem {
    /// With mean 1.
    pub weights: Arc<Vec<f64>>,
    /// Orthonormal under the weights.
    pub lines: Arc<Vec<Vec<f64>>>,
    /// What the lines leave of each.
    pub responses: Vec<Vec<f64>>,
    /// How many independent rows of equal weight would say as much.
    size: f64,
}

/// The products of some columns with themselves and the responses, once the lines are taken out of them.
pub struct Products {
    pub own: Small,
    pub with_responses: Small,
    /// The columns' regression on the lines.
    pub with_lines: Small,
}

/// A ridge regression.
#[derive(Clone)]
pub struct Ridge {
    /// Twice the log of its marginal likelihood over that of the lines alone.
    pub evidence: f64,
    /// A column for each response.
    pub coefficients: Small,
    /// Of the penalised products.
    pub inverse: Small,
    /// The covariance of the errors, times the design effect.
    pub noise: Small,
}

impl Problem {
    /// The lines must hold the constant, and the responses be of order 1.
    pub fn new(weights: &[f64], lines: &[&[f64]], mut responses: Vec<Vec<f64>>) -> Self {
        let usual = mean(weights);
        let weights: Vec<f64> = weights.iter().map(|weight| weight / usual).collect();
        let mut orthonormal: Vec<Vec<f64>> = Vec::new();
        for column in lines {
            let mut line = column.to_vec();
            take_out(&mut line, &times(column, &weights), &orthonormal);
            let left = dot(&times(&line, &weights), &line);
            if left > TINY * weights.len() as f64 {
                orthonormal.push(line.iter().map(|value| value / left.sqrt()).collect());
            }
        }
        for response in &mut responses {
            let weighted = times(response, &weights);
            take_out(response, &weighted, &orthonormal);
        }
        let size = (weights.len() as f64).powi(2) / dot(&weights, &weights);
        Self { weights: Arc::new(weights), lines: Arc::new(orthonormal), responses, size }
    }

    pub fn rows(&self) -> usize {
        self.weights.len()
    }

    /// On some of its rows.
    pub fn on(&self, rows: &[usize]) -> Self {
        let some = |columns: &[Vec<f64>]| columns.iter().map(|column| gather(column, rows)).collect::<Vec<_>>();
        let mut lines = some(&self.lines);
        lines.iter_mut().flatten().for_each(|value| *value *= (self.rows() as f64).sqrt());
        let thinned = Self::new(&gather(&self.weights, rows), &slices(&lines), some(&self.responses));
        Self { size: self.size * rows.len() as f64 / self.rows() as f64, ..thinned }
    }

    /// For patterns along which clusters multiply the noise.
    pub fn discounted(&self, design_effect: f64) -> Self {
        Self { size: self.size / design_effect, ..self.clone() }
    }

    /// The responses' sums of products, kept positive where one is fitted exactly.
    fn squares(&self) -> Small {
        let weighted: Vec<Vec<f64>> = self.responses.iter().map(|response| times(response, &self.weights)).collect();
        let guard = |i: usize, j: usize| if i == j { TINY * self.rows() as f64 } else { 0.0 };
        Small::from_fn(weighted.len(), weighted.len(), |i, j| dot(&weighted[i], &self.responses[j]) + guard(i, j))
    }

    pub fn scores(&self) -> Result<Scores> {
        let count = self.responses.len();
        let whitening = invert_lower(factor(&(self.squares() / self.size))?.l_dirty());
        let mut values = Vec::with_capacity(self.rows() * (count + 1));
        for (row, &weight) in self.weights.iter().enumerate() {
            let whitened = |k: usize| (0..=k).map(|j| whitening[(k, j)] * self.responses[j][row]).sum::<f64>();
            values.push(weight);
            values.extend((0..count).map(|k| weight * whitened(k)));
        }
        Ok(Scores { values, width: count + 1 })
    }

    pub fn products(&self, columns: &[&[f64]], runner: &Runner) -> Result<Products> {
        let (k, lines) = (columns.len(), self.lines.len());
        let others = [columns, &slices(&self.lines), &slices(&self.responses)].concat();
        let all = cross(columns, &others, &self.weights, runner)?;
        let with_lines = all.columns(k, lines).into_owned();
        let own = all.columns(0, k) - &with_lines * with_lines.transpose();
        Ok(Products { own, with_responses: all.columns(k + lines, self.responses.len()).into_owned(), with_lines })
    }

    /// `variances` are those of the coefficients in the prior, over the errors'.
    pub fn ridge(&self, products: &Products, variances: &[f64]) -> Result<Ridge> {
        let mut penalised = products.own.clone();
        variances.iter().enumerate().for_each(|(k, variance)| penalised[(k, k)] += variance.recip());
        let penalised = factor(&penalised)?;
        let coefficients = penalised.solve(&products.with_responses);
        let before = self.squares();
        let after = &before - products.with_responses.transpose() * &coefficients;
        let gain = factor(&before)?.ln_determinant() - factor(&after)?.ln_determinant();
        let price = penalised.ln_determinant() + variances.iter().map(|variance| variance.ln()).sum::<f64>();
        let evidence = self.size * gain - self.responses.len() as f64 * price;
        Ok(Ridge { evidence, coefficients, inverse: inverse(&penalised), noise: after / self.size })
    }

    /// With a fit taken out of the responses.
    pub fn less(&self, columns: &[&[f64]], coefficients: &Small, runner: &Runner) -> Result<Self> {
        let mut left = self.clone();
        for (k, response) in left.responses.iter_mut().enumerate().filter(|_| !columns.is_empty()) {
            add_to(response, -1.0, &combine(columns, coefficients.column(k).as_slice(), self.rows(), runner)?);
            let weighted = times(response, &self.weights);
            take_out(response, &weighted, &self.lines);
        }
        Ok(left)
    }
}

fn take_out(values: &mut [f64], weighted: &[f64], orthonormal: &[Vec<f64>]) {
    orthonormal.iter().for_each(|line| add_to(values, -dot(line, weighted), line));
}

/// For each row its weight, and then its weighted responses. Those are made independent, and of such a size that the
/// square of a total over the weight in it is chi-squared.
pub struct Scores {
    values: Vec<f64>,
    pub width: usize,
}

impl Scores {
    #[inline]
    pub fn row(&self, row: usize) -> &[f64] {
        &self.values[row * self.width..][..self.width]
    }

    pub fn rows(&self) -> usize {
        self.values.len() / self.width
    }

    /// Each response's, without the weights.
    pub fn columns(&self) -> Vec<Vec<f64>> {
        (1..self.width).map(|k| self.values[k..].iter().step_by(self.width).copied().collect()).collect()
    }

    /// Their totals in each of so many cells, end to end, from some rows with their cells.
    #[inline]
    pub fn totals(&self, count: usize, cells: impl Iterator<Item = (usize, usize)>) -> Vec<f64> {
        let mut totals = vec![0.0; count * self.width];
        // One exposure and the outcome are by far the usual case, and a loop of known length is much faster.
        if self.width == 3 {
            cells.for_each(|(row, cell)| add_to(&mut totals[3 * cell..][..3], 1.0, &self.values[3 * row..][..3]));
        } else {
            cells.for_each(|(row, cell)| add_to(&mut totals[cell * self.width..][..self.width], 1.0, self.row(row)));
        }
        totals
    }

    pub fn total(&self, rows: &[usize]) -> Vec<f64> {
        self.totals(1, rows.iter().map(|&row| (row, 0)))
    }
}

/// The sum of the squares of a total of scores, without its weight.
#[inline]
pub fn squared(total: &[f64]) -> f64 {
    total[1..].iter().map(|value| value * value).sum()
}
