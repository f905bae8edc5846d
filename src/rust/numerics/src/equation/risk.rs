//! The smoothed share at risk, which divides an event's term in the log-rank equation.

use crate::pairs::cloud::triangles;
use crate::pairs::kernel::Sensitivity;
use crate::pairs::pair_sums;
use crate::pairs::scan::Pass;
use crate::rows::{strata, RankWeights, Rows};
use crate::smoothing::Smoothing;
use ndarray::{Array1, ArrayView1};
use plaft_runner::{Result, Runner};

/// For each event, Σ wⱼ Φ(E) over its stratum, itself counted in full, as a share of the stratum's weight. 1 for a
/// censored row. The rows come stratum by stratum, and `ends` says where each ends.
pub fn shares_at_risk(
    rows: Rows,
    ends: &[usize],
    beta: ArrayView1<f64>,
    smoothing: &Smoothing,
    runner: &Runner,
) -> Result<Vec<f64>> {
    rows.check(smoothing.dim())?;
    // Any rank weights set apart what an event adds as an event, which is half of that sum.
    let ones = Array1::ones(rows.len());
    let twinned = Rows {
        outcome_residual: rows.outcome_residual.view(),
        exposure_residual: rows.exposure_residual.view(),
        status: rows.status.view(),
        weight: rows.weight.view(),
        rank: Some(RankWeights { weight: ones.view(), slope: ones.view() }),
        entry: rows.entry.as_ref().map(ArrayView1::view),
    };
    let groups: Vec<Rows> = strata(ends, rows.len())?.map(|range| twinned.slice(range.into())).collect();
    let (clouds, partners) = triangles(&groups, smoothing, runner)?;
    let sums = pair_sums::<Sensitivity>(&clouds, &partners, smoothing.theta(beta)?.view(), Pass::BySubject, runner)?;
    let mut shares = Vec::with_capacity(rows.len());
    for ((group, cloud), sums) in groups.iter().zip(&clouds).zip(&sums) {
        let total = group.weight.sum();
        let share = |row: usize| (2.0 * cloud.event_part(sums, row, 0) + group.weight[row] / 2.0) / total;
        shares.extend((0..group.len()).map(|row| if group.status[row] == 1.0 { share(row) } else { 1.0 }));
    }
    Ok(shares)
}
