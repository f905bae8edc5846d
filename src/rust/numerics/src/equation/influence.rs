//! Each subject's influence on the root, from Hoeffding's projection. The caller makes a variance of them.

use crate::equation::{Equation, ROUGH_TOLERANCE};
use crate::linalg::{invert, norm};
use crate::pairs::kernel::Moment;
use crate::pairs::pair_sums;
use crate::pairs::scan::Pass;
use ndarray::{Array1, Array2, ArrayView1};
use plaft_runner::{require, Error, Result, Runner};

#[derive(Debug, Clone)]
pub struct Solution {
    pub estimate: Array1<f64>,
    /// Each subject's first-order part of β̂ - β, a row per subject.
    pub influence: Array2<f64>,
}

impl Equation<'_> {
    /// The root, and the influences of `n` subjects.
    pub fn fit(&self, start: Option<ArrayView1<f64>>, n: usize, runner: &Runner) -> Result<Solution> {
        self.check_subjects(n)?;
        let mut theta = self.whitened_start(start, runner)?;
        // On many rows the start is so close that the pass which gives the influences also takes the last step.
        let shortcut = self.is_large() && self.sides.iter().all(|side| side.rows.rank.is_none());
        for _ in 0..if shortcut { 2 } else { 0 } {
            let (solution, step) = match self.solution_near(&theta, n, runner) {
                Err(Error::NoRoot) => break,
                other => other?,
            };
            match norm(&step) {
                length if length <= self.tolerance() => return Ok(solution),
                length if length <= ROUGH_TOLERANCE => theta -= &step,
                _ => break,
            }
        }
        let theta = self.whitened_root(theta, self.tolerance(), runner)?;
        Ok(self.solution_near(&theta, n, runner)?.0)
    }

    /// One Newton step from β, which allows for the slopes of the rank weights, and the influences at β.
    pub fn step(&self, beta: ArrayView1<f64>, n: usize, runner: &Runner) -> Result<Solution> {
        self.check_subjects(n)?;
        Ok(self.solution_near(&self.smoothing.theta(beta)?, n, runner)?.0)
    }

    fn check_subjects(&self, n: usize) -> Result<()> {
        let mut subjects = self.sides.iter().flat_map(|side| side.subjects.iter());
        require(subjects.all(|&index| index < n), "subjects must be counted from zero")
    }

    /// The influences at θ with the estimate one Newton step on, and the step, which is taken away from θ.
    fn solution_near(&self, theta: &Array1<f64>, n: usize, runner: &Runner) -> Result<(Solution, Array1<f64>)> {
        let dim = self.smoothing.dim();
        let sums = pair_sums::<Moment>(&self.clouds, &self.partners, theta.view(), Pass::BySubject, runner)?;

        // wᵢ Σⱼ wⱼ ψ(i, j), and what the Jacobian gains because rank weights move with the residuals.
        let (mut projection, mut drift) = (Array2::<f64>::zeros((n, dim)), Array2::<f64>::zeros((dim, dim)));
        for ((side, cloud), sums) in self.sides.iter().zip(&self.clouds).zip(&sums) {
            let moving = side.rows.rank.map(|rank| (rank.slope, self.smoothing.whiten(side.rows.exposure_residual)));
            for (row, &subject) in side.subjects.iter().enumerate() {
                let weight = side.rows.weight[row];
                for k in 0..dim {
                    projection[[subject, k]] +=
                        weight * (cloud.row_sum(&side.rows, sums, row, k) + side.adjustment[[row, k]]);
                    if let Some((slope, exposure)) = &moving {
                        drift
                            .row_mut(k)
                            .scaled_add(-weight * slope[row] * cloud.event_part(sums, row, k), &exposure.row(row));
                    }
                }
            }
        }

        // An event's part is half of what it adds to the moment, and the gain is symmetric in the limit.
        let total = self.total(&sums);
        let inverse_jacobian = invert(&(total.jacobian + &drift + drift.t())).ok_or(Error::NoRoot)?;
        let step = inverse_jacobian.dot(&(total.moment + &self.offset));
        let influence = projection.dot(&(inverse_jacobian.dot(&self.smoothing.root.t()) * -2.0));
        let estimate = self.smoothing.root.dot(&(theta - &step));
        Ok((Solution { estimate, influence }, step))
    }
}
