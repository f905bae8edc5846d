//! Patterns that selected terms cannot follow: curves, surfaces and rules. Start at `extend`.
//!
//! They are sought in all the responses at once, and beside the lines alone, since bends that half fit a rule would
//! hide it. Each response then fits its own coefficients, by its own likelihood and beside all its selected terms.

mod base;
mod cells;
mod curve;
mod extend;
mod input;
mod metric;
mod problem;
mod rule;
mod rule_finder;
mod rules;
mod search;
mod smooths;
mod surface;

use crate::algebra::{add_to, slices};
use crate::data::scale::Scaled;
pub use extend::extend;
use input::Input;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Wanted {
    Smooths,
    Rules,
}

#[derive(Debug, Clone)]
pub enum Form {
    Curve(curve::Curve),
    Surface(surface::Surface),
    Rule(rule::Rule),
}

impl Form {
    /// On some rows, from the values of its inputs there.
    fn columns(&self, values: &[&[f64]]) -> Vec<Vec<f64>> {
        match self {
            Self::Curve(curve) => curve.columns(values[0]),
            Self::Surface(surface) => surface.columns(values),
            Self::Rule(rule) => rule.columns(values),
        }
    }
}

/// A pattern as a model holds it.
#[derive(Debug, Clone)]
pub struct Pattern {
    pub form: Form,
    inputs: Vec<Input>,
    coefficients: Vec<f64>,
}

impl Pattern {
    pub fn features(&self) -> impl Iterator<Item = usize> + '_ {
        self.inputs.iter().map(|input| input.feature)
    }

    pub fn values(&self, features: &[Scaled]) -> Vec<f64> {
        let values: Vec<Vec<f64>> =
            self.inputs.iter().map(|input| input.apply(&features[input.feature].even)).collect();
        if let Form::Surface(surface) = &self.form {
            return surface.combined(&slices(&values), &self.coefficients);
        }
        let mut total = vec![0.0; values[0].len()];
        let columns = self.form.columns(&slices(&values));
        columns.iter().zip(&self.coefficients).for_each(|(column, &weight)| add_to(&mut total, weight, column));
        total
    }
}
