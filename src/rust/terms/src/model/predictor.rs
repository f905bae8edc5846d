//! A fitted model, which predicts for any rows and says what it holds.

use super::term::{features_of, Piece, Shape, Term};
use crate::algebra::{add_to, by_rows};
use crate::data::feature::{evaluate, Feature, Source};
use crate::data::matrix::Matrix;
use crate::patterns::{Form, Pattern};
use plaft_runner::{require, Result, Runner};
use std::collections::BTreeSet;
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
    pub(crate) patterns: Vec<Pattern>,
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
        let mut wanted = features_of(others.iter().map(|(term, _)| term));
        wanted.extend(self.patterns.iter().flat_map(Pattern::features));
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
            self.patterns.iter().for_each(|pattern| add_to(&mut total, 1.0, &pattern.values(&features)));
            total
        })
    }

    pub(crate) fn chosen_terms(&self) -> &[(Term, f64)] {
        &self.terms[..self.chosen]
    }

    fn origin(&self, feature: usize) -> Origin {
        match self.features[feature].source {
            Source::Column(column) => Origin::Column(column),
            Source::Count(_) => Origin::Count,
            Source::Direction(_) => Origin::Direction,
            Source::Score(_) => Origin::Score,
        }
    }

    pub fn chosen(&self) -> Vec<Vec<Component>> {
        let component = |piece: &Piece| Component { origin: self.origin(piece.feature), shape: piece.shape };
        self.chosen_terms().iter().map(|(term, _)| term.0.iter().map(component).collect()).collect()
    }

    /// Each pattern's kind, "curve", "surface" or "rule", with what it reads.
    pub fn patterns(&self) -> Vec<(&'static str, Vec<Origin>)> {
        let described = |pattern: &Pattern| {
            let kind = match pattern.form {
                Form::Curve(_) => "curve",
                Form::Surface(_) => "surface",
                Form::Rule(_) => "rule",
            };
            let features: BTreeSet<usize> = pattern.features().collect();
            (kind, features.into_iter().map(|feature| self.origin(feature)).collect())
        };
        self.patterns.iter().map(described).collect()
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
