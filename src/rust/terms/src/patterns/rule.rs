//! A rule: a few conditions that must all hold, as in a clinical guideline.

use crate::algebra::times;
use crate::tuning::rule::{EDGE_SIZE, SHARPNESS};

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Condition {
    pub input: usize,
    pub cut: f64,
    pub above: bool,
    /// The standard error of the cut, or zero while it is being sought.
    pub error: f64,
}

impl Condition {
    pub fn new(input: usize, cut: f64, above: bool) -> Self {
        Self { input, cut, above, error: 0.0 }
    }

    #[inline]
    pub fn holds(&self, value: f64) -> bool {
        (value > self.cut) == self.above
    }

    /// The chance that it holds.
    fn chances(&self, values: &[f64]) -> Vec<f64> {
        if self.error == 0.0 {
            return values.iter().map(|&value| f64::from(self.holds(value))).collect();
        }
        let rate = if self.above { SHARPNESS } else { -SHARPNESS } / self.error;
        values.iter().map(|value| 1.0 / (1.0 + (rate * (self.cut - value)).exp())).collect()
    }
}

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Rule(pub Vec<Condition>);

impl Rule {
    /// The chance that it holds, and for each uncertain cut a column that can move it. With those, each response places
    /// the cut for itself. `values` has an input for each condition.
    pub fn columns(&self, values: &[&[f64]]) -> Vec<Vec<f64>> {
        let chances: Vec<Vec<f64>> = self.0.iter().zip(values).map(|(own, values)| own.chances(values)).collect();
        let all = chances.iter().fold(vec![1.0; values[0].len()], |all, own| times(&all, own));
        let uncertain = self.0.iter().zip(&chances).filter(|(condition, _)| condition.error > 0.0);
        let edge = |own: &[f64]| all.iter().zip(own).map(|(all, own)| EDGE_SIZE * all * (1.0 - own)).collect();
        [all.clone()].into_iter().chain(uncertain.map(|(_, own)| edge(own))).collect()
    }

    pub fn inputs(&self) -> Vec<usize> {
        self.0.iter().map(|condition| condition.input).collect()
    }

    pub fn without(&self, position: usize) -> Self {
        Self([&self.0[..position], &self.0[position + 1..]].concat())
    }

    pub fn and(&self, other: &Self) -> Self {
        Self([self.0.as_slice(), &other.0].concat())
    }
}
