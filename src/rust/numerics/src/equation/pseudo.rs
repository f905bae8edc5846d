//! The pseudo-outcomes of the Riesz regressions: twice the mean of W over a subject's partners.
//!
//! Whitened, with a = (Δᵢ + Δⱼ) / 2 and ρ the length of X:
//! W_ℓ = a φ X / ρ, and W_m = a φ E X X' / ρ² - W_ℓ θ' - (a Φ - Δⱼ / 2) I.
//! Rank weights multiply each Δ, and W_ℓ then loses Δᵢ u'ᵢ Φ X / 2.

use crate::pairs::cloud::triangles;
use crate::pairs::kernel::{Moment, Sensitivity};
use crate::pairs::pair_sums;
use crate::pairs::scan::Pass;
use crate::rows::{strata, Rows};
use crate::smoothing::Smoothing;
use ndarray::{Array2, ArrayView1, Axis};
use plaft_runner::{require, Result, Runner};

#[derive(Debug, Clone)]
pub struct PseudoOutcomes {
    /// Column k is for the derivative of equation k in ℓ.
    pub ell: Array2<f64>,
    /// Column k·dim + l is for the derivative of equation k in the m of exposure l.
    pub m: Array2<f64>,
}

/// Partners are the other rows of a subject's stratum. The rows come stratum by stratum, and `ends` says where each
/// ends.
pub fn pseudo_outcomes(
    rows: Rows,
    ends: &[usize],
    beta: ArrayView1<f64>,
    smoothing: &Smoothing,
    runner: &Runner,
) -> Result<PseudoOutcomes> {
    let (n, dim) = (rows.len(), smoothing.dim());
    rows.check(dim)?;
    require(n > 1, "there are no pairs")?;
    let theta = smoothing.theta(beta)?;
    let ranges: Vec<_> = strata(ends, n)?.filter(|range| range.len() > 1).collect();
    let groups: Vec<Rows> = ranges.iter().map(|range| rows.slice(range.clone().into())).collect();
    let (clouds, partners) = triangles(&groups, smoothing, runner)?;
    let sums = pair_sums::<Sensitivity>(&clouds, &partners, theta.view(), Pass::BySubject, runner)?;
    let moments = rows.rank.map(|_| pair_sums::<Moment>(&clouds, &partners, theta.view(), Pass::BySubject, runner));
    let moments = moments.transpose()?;

    // A subject's pair with itself has X = 0 and adds nothing to W_ℓ, and its parts of W_m cancel.
    let (mut ell, mut m) = (Array2::zeros((n, dim)), Array2::zeros((n, dim * dim)));
    for (index, (group, cloud)) in groups.iter().zip(&clouds).enumerate() {
        let total_weight = group.weight.sum();
        for (row, at) in ranges[index].clone().enumerate() {
            let twice_mean = 2.0 / (total_weight - group.weight[row]);
            let sum = |k: usize| cloud.row_sum(group, &sums[index], row, k);
            for k in 0..dim {
                let moving = group.rank.zip(moments.as_ref());
                let drift =
                    moving.map_or(0.0, |(rank, moments)| rank.slope[row] * cloud.event_part(&moments[index], row, k));
                let slope = sum(1 + k) - drift;
                ell[[at, k]] = twice_mean * slope;
                for l in 0..dim {
                    let diagonal = if k == l { sum(0) } else { 0.0 };
                    m[[at, k * dim + l]] = twice_mean * (sum(1 + dim + k * dim + l) - slope * theta[l] - diagonal);
                }
            }
        }
    }
    // Back in the caller's units, W_ℓ is L⁻ᵀ W_ℓ and W_m is L⁻ᵀ W_m L'.
    let back = &smoothing.inverse_root;
    let tall = m.into_shape_with_order((n * dim, dim)).expect("whole rows");
    let mut m = tall.dot(&smoothing.root.t()).as_standard_layout().into_owned();
    for mut own in m.axis_chunks_iter_mut(Axis(0), dim) {
        let turned = back.t().dot(&own);
        own.assign(&turned);
    }
    Ok(PseudoOutcomes { ell: ell.dot(back), m: m.into_shape_with_order((n, dim * dim)).expect("whole rows") })
}
