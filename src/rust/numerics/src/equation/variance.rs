//! The Hoeffding variance, A⁻¹ V A⁻ᵀ / n, as the sum of squared influences.

use crate::pairs::pair_sums;
use crate::equation::{Equation, ROUGH_TOLERANCE};
use plaft_runner::{require, Error, Result};
use crate::pairs::kernel::Moment;
use crate::linalg::{invert, norm};
use plaft_runner::Runner;
use crate::pairs::scan::Pass;
use ndarray::{Array1, Array2, ArrayView1};

#[derive(Debug, Clone)]
pub struct Solution {
    pub estimate: Array1<f64>,
    /// Each subject's first-order part of β̂ - β, a row per subject.
    pub influence: Array2<f64>,
    pub covariance: Array2<f64>,
}

impl Equation<'_> {
    /// The root and its variance. `clusters` has each subject's cluster, counted from zero, and influences
    /// are summed within them.
    pub fn fit(&self, start: Option<ArrayView1<f64>>, clusters: &[usize], runner: &Runner) -> Result<Solution> {
        let mut subjects = self.sides.iter().flat_map(|side| side.subjects.iter()).chain(clusters.iter());
        require(subjects.all(|&index| index < clusters.len()), "subjects and clusters must be counted from zero")?;
        let mut theta = self.whitened_start(start, runner)?;
        // On many rows the start is so close that the pass which gives the variance also takes the last step.
        for _ in 0..if self.is_large() { 2 } else { 0 } {
            let (solution, step) = match self.solution_near(&theta, clusters, runner) {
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
        Ok(self.solution_near(&theta, clusters, runner)?.0)
    }

    /// The variance at θ with the estimate one Newton step on, and the step, which is taken away from θ.
    fn solution_near(
        &self,
        theta: &Array1<f64>,
        clusters: &[usize],
        runner: &Runner,
    ) -> Result<(Solution, Array1<f64>)> {
        let (n, dim) = (clusters.len(), self.smoothing.dim());
        let sums = pair_sums::<Moment>(&self.clouds, &self.partners, theta.view(), Pass::BySubject, runner)?;

        // wᵢ Σⱼ wⱼ ψ(i, j).
        let mut projection = Array2::<f64>::zeros((n, dim));
        for (index, side) in self.sides.iter().enumerate() {
            let cloud = &self.clouds[index];
            for (row, (&subject, &point)) in side.subjects.iter().zip(&cloud.point_of_row).enumerate() {
                for k in 0..dim {
                    let sum = sums[index][[point, k]] + side.adjustment[[row, k]];
                    projection[[subject, k]] += side.rows.weight[row] * sum;
                }
            }
        }

        let total = self.total(&sums);
        let inverse_jacobian = invert(&total.jacobian).ok_or(Error::NoRoot)?;
        let step = inverse_jacobian.dot(&(total.moment + &self.offset));
        let influence = projection.dot(&(inverse_jacobian.dot(&self.smoothing.root.t()) * -2.0));
        let mut by_cluster = Array2::<f64>::zeros((n, dim));
        for ((subject, k), value) in influence.indexed_iter() {
            by_cluster[[clusters[subject], k]] += value;
        }
        let covariance = Array2::from_shape_fn((dim, dim), |(k, l)| by_cluster.column(k).dot(&by_cluster.column(l)));
        let estimate = self.smoothing.root.dot(&(theta - &step));
        Ok((Solution { estimate, influence, covariance }, step))
    }
}
