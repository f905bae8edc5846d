//! The pseudo-outcomes of the Riesz regressions: twice the mean of W over a subject's partners.
//!
//! Whitened, with a = (Δᵢ + Δⱼ) / 2 and ρ the length of X:
//! W_ℓ = a φ X / ρ, and W_m = a φ E X X' / ρ² - W_ℓ θ' - (a Φ - Δⱼ / 2) I.

use crate::pairs::pair_sums;
use crate::pairs::cloud::Cloud;
use plaft_runner::{require, Result};
use crate::pairs::kernel::Sensitivity;
use crate::rows::Rows;
use plaft_runner::Runner;
use crate::pairs::scan::Pass;
use crate::smoothing::Smoothing;
use ndarray::{linalg::kron, Array2, ArrayView1};

#[derive(Debug, Clone)]
pub struct PseudoOutcomes {
    /// Column k is for the derivative of equation k in ℓ.
    pub ell: Array2<f64>,
    /// Column k·dim + l is for the derivative of equation k in the m of exposure l.
    pub m: Array2<f64>,
}

pub fn pseudo_outcomes(
    rows: Rows,
    beta: ArrayView1<f64>,
    smoothing: &Smoothing,
    runner: &Runner,
) -> Result<PseudoOutcomes> {
    let (n, dim) = (rows.len(), smoothing.dim());
    rows.check(dim)?;
    require(n > 1, "there are no pairs")?;
    let theta = smoothing.theta(beta)?;
    let clouds = [Cloud::new(rows, smoothing)];
    let sums = &pair_sums::<Sensitivity>(&clouds, &[0], theta.view(), Pass::BySubject, runner)?[0];

    // A subject's pair with itself has Φ = ½ and X = 0, so it adds nothing to either W.
    let total_weight = rows.weight.sum();
    let (mut ell, mut m) = (Array2::zeros((n, dim)), Array2::zeros((n, dim * dim)));
    for (row, &point) in clouds[0].point_of_row.iter().enumerate() {
        let twice_mean = 2.0 / (total_weight - rows.weight[row]);
        let rank = sums[[point, 0]];
        for k in 0..dim {
            let slope = sums[[point, 1 + k]];
            ell[[row, k]] = twice_mean * slope;
            for l in 0..dim {
                let diagonal = if k == l { rank } else { 0.0 };
                m[[row, k * dim + l]] =
                    twice_mean * (sums[[point, 1 + dim + k * dim + l]] - slope * theta[l] - diagonal);
            }
        }
    }
    // Back in the caller's units, W_ℓ is L⁻ᵀ W_ℓ and W_m is L⁻ᵀ W_m L'.
    let back = &smoothing.inverse_root;
    Ok(PseudoOutcomes { ell: ell.dot(back), m: m.dot(&kron(back, &smoothing.root.t())) })
}
