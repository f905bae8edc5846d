//! What terms are built on: a column of the covariates, or a sum of many.

use super::matrix::Matrix;
use super::scale::{Scale, Scaled};
use crate::algebra::{add_to, gather};
use std::borrow::Cow;
use std::ops::Range;

#[derive(Debug, Clone)]
pub enum Source {
    Column(usize),
    /// The number of codes that a row has, as a weight for each column.
    Count(Vec<(usize, f64)>),
    /// A principal direction of the codes, likewise.
    Direction(Vec<(usize, f64)>),
    /// The linear part of a response's model.
    Score(Vec<Loading>),
}

/// An earlier feature's part in a score.
#[derive(Debug, Clone, Copy)]
pub struct Loading {
    pub feature: usize,
    pub even: bool,
    pub weight: f64,
}

#[derive(Debug, Clone)]
pub struct Feature {
    pub source: Source,
    pub scale: Scale,
}

impl Source {
    /// The values on some rows. A score reads the `earlier` features on the same rows.
    pub fn read<'a>(&self, matrix: &Matrix<'a>, rows: Range<usize>, earlier: &[Scaled]) -> Cow<'a, [f64]> {
        match self {
            Self::Column(column) => matrix.read(*column, rows),
            Self::Count(weights) | Self::Direction(weights) => matrix.weighted_sum(weights, rows).into(),
            Self::Score(loadings) => {
                let mut total = vec![0.0; rows.len()];
                for loading in loadings {
                    let scaled = &earlier[loading.feature];
                    add_to(&mut total, loading.weight, if loading.even { &scaled.even } else { &scaled.linear });
                }
                total.into()
            }
        }
    }

    /// As `read()`, for scattered rows.
    pub fn read_some(&self, matrix: &Matrix, rows: &[usize], earlier: &[Scaled]) -> Vec<f64> {
        match self {
            Self::Score(_) => self.read(matrix, 0..rows.len(), earlier).into_owned(),
            _ => gather(&self.read(matrix, 0..matrix.rows, &[]), rows),
        }
    }
}

impl Feature {
    /// Whether it reads the caller's matrix alone.
    pub fn stands_alone(&self) -> bool {
        !matches!(self.source, Source::Score(_))
    }
}

/// The features that are `wanted` on some rows, and those that they read. The others are left empty.
pub fn evaluate(features: &[Feature], wanted: &[usize], matrix: &Matrix, rows: Range<usize>) -> Vec<Scaled> {
    let mut needed = vec![false; features.len()];
    for &feature in wanted {
        needed[feature] = true;
        if let Source::Score(loadings) = &features[feature].source {
            loadings.iter().for_each(|loading| needed[loading.feature] = true);
        }
    }
    let mut values = vec![Scaled::default(); features.len()];
    for (k, feature) in features.iter().enumerate().filter(|(k, _)| needed[*k]) {
        values[k] = feature.scale.apply(&feature.source.read(matrix, rows.clone(), &values));
    }
    values
}
