//! The Hoeffding variance, A⁻¹ V A⁻ᵀ / n, as the sum of squared influences.

use crate::band::{pair_sums, Share};
use crate::equation::Equation;
use crate::error::{require, Error, Result};
use crate::kernel::Moment;
use crate::linalg::invert;
use crate::runner::Runner;
use ndarray::{Array2, ArrayView1};

#[derive(Debug, Clone)]
pub struct Variance {
    /// Each subject's first-order part of β̂ - β, a row per subject.
    pub influence: Array2<f64>,
    pub covariance: Array2<f64>,
}

impl Equation<'_> {
    /// `clusters` has each subject's cluster, counted from zero. Influences are summed within them.
    pub fn variance(&self, beta: ArrayView1<f64>, clusters: &[usize], runner: &Runner) -> Result<Variance> {
        let (n, dim) = (clusters.len(), self.smoothing.dim());
        let mut subjects = self.sides.iter().flat_map(|side| side.subjects.iter()).chain(clusters.iter());
        require(subjects.all(|&index| index < n), "subjects and clusters must be counted from zero")?;
        let theta = self.smoothing.theta(beta)?;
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

        let inverse_jacobian = invert(&self.total(&sums).jacobian).ok_or(Error::NoRoot)?;
        let influence = projection.dot(&(inverse_jacobian.dot(&self.smoothing.root.t()) * -2.0));
        let mut by_cluster = Array2::<f64>::zeros((n, dim));
        for ((subject, k), value) in influence.indexed_iter() {
            by_cluster[[clusters[subject], k]] += value;
        }
        let covariance = Array2::from_shape_fn((dim, dim), |(k, l)| by_cluster.column(k).dot(&by_cluster.column(l)));
        Ok(Variance { influence, covariance })
    }
}
