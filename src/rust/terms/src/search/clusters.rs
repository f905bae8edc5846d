//! What clusters do to the tests of terms.
//!
//! A column that is constant within clusters has only as many values as there are clusters, and a few of its curves
//! can fit them all. The residuals then show no sign of chance, so a robust variance alone would let more in. Here
//! the rows of a cluster share a random effect, whose variance is judged as new clusters would show it.

use crate::algebra::{dot, sum, times, Small};
use crate::model::newton::Fit;
use crate::tuning::newton::TINY;
use std::collections::HashMap;

/// Each row's cluster, counted from zero without gaps.
pub struct Clusters {
    of_row: Vec<usize>,
    count: usize,
}

impl Clusters {
    /// `None` if every row is its own.
    pub fn new(labels: impl Iterator<Item = usize>) -> Option<Self> {
        let mut numbers = HashMap::new();
        let number = |label: usize| {
            let next = numbers.len();
            *numbers.entry(label).or_insert(next)
        };
        let of_row: Vec<usize> = labels.map(number).collect();
        (numbers.len() < of_row.len()).then_some(Self { count: numbers.len(), of_row })
    }

    pub fn totals(&self, values: &[f64]) -> Vec<f64> {
        let mut totals = vec![0.0; self.count];
        self.of_row.iter().zip(values).for_each(|(&cluster, value)| totals[cluster] += value);
        totals
    }

    /// The sum of the products of two rows' values, over the ordered pairs that share a cluster. It is not negative.
    pub fn within(&self, values: &[f64]) -> f64 {
        let totals = self.totals(values);
        (dot(&totals, &totals) - dot(values, values)).max(0.0)
    }

    /// What the clusters share beside a fit on some columns.
    pub fn shared(&self, basis: &[&[f64]], fit: &Fit) -> Shared {
        let curvature = &fit.derivatives.curvature;
        let totals: Vec<f64> = basis.iter().flat_map(|column| self.totals(&times(column, curvature))).collect();
        let totals = Small::from_row_slice(basis.len(), self.count, &totals);
        // How far each cluster's effect moves each coefficient, and so how many of those effects the fit has absorbed.
        let pulls = fit.information.solve(&totals);
        let sizes = self.totals(curvature);
        let absorbed: f64 = (0..self.count).map(|g| pulls.column(g).dot(&totals.column(g)) / sizes[g].max(TINY)).sum();
        let left = (1.0 - absorbed / self.count as f64).max(1.0 / self.count as f64);
        let pairs = self.within(curvature);
        // As in generalised cross-validation, the share that is left enters squared.
        let variance = if pairs > 0.0 { self.within(&fit.derivatives.score) / pairs / (left * left) } else { 0.0 };

        let (own, usual) = (fit.information.inverse().diagonal(), dot(curvature, curvature) / sum(curvature));
        let inflation = |j: usize| 1.0 + variance * (pulls.row(j).norm_squared() / own[j] - usual).max(0.0);
        Shared { variance, inflations: (0..basis.len()).map(inflation).collect() }
    }
}

#[derive(Clone, Default)]
pub struct Shared {
    /// Of the effect that a cluster's rows share, in their linear predictors.
    pub variance: f64,
    /// For each coefficient, its variance over what the likelihood says.
    pub inflations: Vec<f64>,
}
