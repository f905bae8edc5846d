//! What a search for patterns works with, and the ridge regression on those that it has found.

use super::problem::{Problem, Ridge};
use super::Form;
use crate::algebra::{columns_by_rows, Column, Small};
use plaft_runner::{Result, Runner};
use std::ops::Range;

pub struct Search {
    pub problem: Problem,
    /// The inputs on the rows of the search: each feature evenly spread, and then each as it is spaced.
    pub values: Vec<Vec<f64>>,
    /// For each feature, whether it has more than two values.
    pub smooth: Vec<bool>,
    /// For each feature, how many times clusters multiply the noise along it.
    pub design_effects: Vec<f64>,
    /// For each feature, whether a selected term reads it.
    pub selected: Vec<bool>,
}

/// A pattern during the search.
#[derive(Clone)]
pub struct Found {
    pub form: Form,
    /// Positions among the search's.
    pub inputs: Vec<usize>,
    pub columns: Vec<Column>,
    /// Of each column's coefficient in the prior, over the errors'.
    pub variance: f64,
}

/// The ridge regression on some patterns.
#[derive(Clone)]
pub struct Fitted {
    pub found: Vec<Found>,
    pub ridge: Ridge,
    pub left: Problem,
}

impl Search {
    pub fn features(&self) -> usize {
        self.smooth.len()
    }

    /// The other input of the same feature.
    pub fn twin(&self, input: usize) -> usize {
        (input + self.features()) % self.values.len()
    }

    pub fn design_effect(&self, input: usize) -> f64 {
        self.design_effects[input % self.features()]
    }

    pub fn found(&self, form: Form, inputs: Vec<usize>, variance: f64, runner: &Runner) -> Result<Found> {
        let values: Vec<&[f64]> = inputs.iter().map(|&input| self.values[input].as_slice()).collect();
        Ok(Found { columns: columns_on(&form, &values, runner)?, form, inputs, variance })
    }

    pub fn fit(&self, found: Vec<Found>, runner: &Runner) -> Result<Fitted> {
        Fitted::new(&self.problem, found, runner)
    }
}

/// A pattern's columns, from the values of its inputs.
pub fn columns_on(form: &Form, values: &[&[f64]], runner: &Runner) -> Result<Vec<Column>> {
    let on = |rows: Range<usize>| form.columns(&values.iter().map(|own| &own[rows.clone()]).collect::<Vec<_>>());
    columns_by_rows(values[0].len(), runner, on)
}

pub fn columns_of(found: &[Found]) -> Vec<&[f64]> {
    found.iter().flat_map(|own| own.columns.iter().map(|column| column.as_slice())).collect()
}

pub fn ridge_of(problem: &Problem, found: &[Found], runner: &Runner) -> Result<Ridge> {
    let variances: Vec<f64> = found.iter().flat_map(|own| vec![own.variance; own.columns.len()]).collect();
    problem.ridge(&problem.products(&columns_of(found), runner)?, &variances)
}

impl Fitted {
    pub fn new(problem: &Problem, found: Vec<Found>, runner: &Runner) -> Result<Self> {
        let ridge = ridge_of(problem, &found, runner)?;
        Ok(Self { left: problem.less(&columns_of(&found), &ridge.coefficients, runner)?, found, ridge })
    }

    /// Where a pattern's columns stand among all.
    pub fn place_of(&self, pattern: usize) -> Range<usize> {
        let start = columns_of(&self.found[..pattern]).len();
        start..start + self.found[pattern].columns.len()
    }

    pub fn coefficients_of(&self, pattern: usize) -> Small {
        self.ridge.coefficients.rows_range(self.place_of(pattern)).into_owned()
    }

    /// What the other patterns leave.
    pub fn without(&self, pattern: usize, runner: &Runner) -> Result<Problem> {
        self.left.less(&columns_of(&self.found[pattern..=pattern]), &-self.coefficients_of(pattern), runner)
    }

    pub fn with(&self, more: Found) -> Vec<Found> {
        self.found.iter().cloned().chain([more]).collect()
    }
}
