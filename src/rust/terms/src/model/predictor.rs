//! A fitted model, which predicts for any rows and says what it holds.

use super::term::{features_of, Shape, Term};
use crate::algebra::{add_to, by_rows};
use crate::data::feature::{evaluate, Feature, Source};
use crate::data::matrix::Matrix;
use plaft_runner::{require, Result, Runner};
use std::sync::Arc;

#[derive(Debug, Clone)]
pub struct Predictor {
    pub(crate) features: Arc<Vec<Feature>>,
    pub(crate) width: usize,
    pub(crate) intercept: f64,
    /// With their coefficients. The first `chosen` came from the search, and the rest from the dense group.
    pub(crate) terms: Vec<(Term, f64)>,
    pub(crate) chosen: usize,
    /// The coefficients of the caller's sparse columns.
    pub(crate) sparse: Vec<(usize, f64)>,
}

/// Where a feature comes from.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Origin {
    Column(usize),
    Count,
    Direction,
    Score,
}

/// One component of a chosen term.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Component {
    pub origin: Origin,
    pub shape: Shape,
}

impl Predictor {
    /// In the response's own unit, or as log odds. The forced columns are taken to be zero.
    pub fn predict(&self, x: &Matrix, runner: &Runner) -> Result<Vec<f64>> {
        require(x.columns == self.width, "new rows have other columns than the model was trained on")?;
        // Most terms are lines, which need no column of their own.
        let (lines, others): (Vec<_>, Vec<_>) = self
            .terms
            .iter()
            .partition(|(term, _)| term.is_linear() && self.features[term.0[0].feature].stands_alone());
        let wanted = features_of(others.iter().map(|(term, _)| term));
        by_rows(x.rows, runner, |rows| {
            let mut total = x.weighted_sum(&self.sparse, rows.clone());
            total.iter_mut().for_each(|value| *value += self.intercept);
            for (term, weight) in &lines {
                let Feature { source, scale } = &self.features[term.0[0].feature];
                let values = source.read(x, rows.clone(), &[]);
                total.iter_mut().zip(scale.line(&values)).for_each(|(total, value)| *total += weight * value);
            }
            let features = evaluate(&self.features, &wanted, x, rows);
            others.iter().for_each(|(term, weight)| add_to(&mut total, *weight, &term.values(&features)));
            total
        })
    }

    pub fn chosen(&self) -> Vec<Vec<Component>> {
        let origin = |feature: usize| match self.features[feature].source {
            Source::Column(column) => Origin::Column(column),
            Source::Count(_) => Origin::Count,
            Source::Direction(_) => Origin::Direction,
            Source::Score(_) => Origin::Score,
        };
        let components =
            |term: &Term| term.0.iter().map(|p| Component { origin: origin(p.feature), shape: p.shape }).collect();
        self.terms[..self.chosen].iter().map(|(term, _)| components(term)).collect()
    }

    /// Whether every other linear term is in the model too.
    pub fn is_dense(&self) -> bool {
        self.terms.len() > self.chosen
    }

    /// The caller's columns that entered in sparse groups.
    pub fn shrunken_columns(&self) -> Vec<usize> {
        self.sparse.iter().map(|&(column, _)| column).collect()
    }
}
