//! The Hoeffding variance, A⁻¹ V A⁻ᵀ / n, as the sum of squared influences.

use crate::band::{pair_sums, Share};
use crate::equation::Equation;
use crate::error::{require, Error, Result};
use crate::kernel::Moment;
use crate::linalg::invert;
use crate::runner::Runner;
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
        let theta = self.whitened_start(start, runner)?;
        if self.is_large() {
            // The start is usually so close that the pass which gives the variance also takes the last step.
            match self.solution_near(&theta, clusters, runner) {
                Ok((solution, step)) if step <= self.tolerance() => return Ok(solution),
                Ok(_) | Err(Error::NoRoot) => {}
                Err(error) => return Err(error),
            }
        }
        let theta = self.whitened_root(theta, self.tolerance(), runner)?;
        Ok(self.solution_near(&theta, clusters, runner)?.0)
    }

    /// The variance at θ with the estimate one Newton step on, and the length of that step.
    fn solution_near(&self, theta: &Array1<f64>, clusters: &[usize], runner: &Runner) -> Result<(Solution, f64)> {
        let (n, dim) = (clusters.len(), self.smoothing.dim());
        let sums = pair_sums::<Moment>(&self.clouds, &self.partners, theta.view(), Share::Symmetric, runner)?;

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
        Ok((Solution { estimate, influence, covariance }, step.dot(&step).sqrt()))
    }
}
