//! Forward steps, judged on the quadratic approximation to the likelihood at a fit.

use super::pool::Pool;
use super::selection::Selection;
use crate::algebra::{add_to, combine, cross, dots, largest, score_and_information, solve, times};
use crate::tuning::search::{REDUNDANT, TIED};
use plaft_runner::{Result, Runner};

/// The positions of the candidates to add to a selection, in order, `most` at most.
pub fn forward(
    candidates: &[&[f64]],
    mut costs: Vec<f64>,
    selection: &Selection,
    pool: &Pool,
    most: usize,
    runner: &Runner,
) -> Result<Vec<usize>> {
    let (basis, fit, target) = (&selection.basis(pool), &selection.fit, selection.target);
    let (curvature, n) = (&fit.derivatives.curvature, fit.derivatives.score.len());
    let explained = solve(&fit.information, &dots(basis, &fit.derivatives.score, runner)?);
    let mut residual = fit.derivatives.score.clone();
    add_to(&mut residual, -1.0, &times(curvature, &combine(basis, &explained, n, runner)?));

    // Each candidate's regression on the basis, the information that it has left beside it, and its score.
    let overlap = cross(basis, candidates, curvature, runner)?;
    let slopes = fit.information.solve(&overlap);
    let own = runner.map(candidates, |column| score_and_information(column, &residual, curvature))?;
    let (mut scores, whole): (Vec<f64>, Vec<f64>) = own.into_iter().unzip();
    let mut left: Vec<f64> = (0..whole.len()).map(|j| whole[j] - overlap.column(j).dot(&slopes.column(j))).collect();

    // Each term added leaves a direction of unit information, and every candidate's loading on it.
    let (mut added, mut directions) = (Vec::new(), Vec::<(Vec<f64>, Vec<f64>)>::new());
    while added.len() < most {
        let gain = |j: usize| if left[j] > REDUNDANT * whole[j] { scores[j] * scores[j] / left[j] } else { 0.0 };
        let surplus = |j: usize| gain(j) - costs[j];
        let Some(best) = largest((0..costs.len()).map(surplus)) else { break };
        let best = (0..best).find(|&j| surplus(j) >= surplus(best) - TIED * gain(best)).unwrap_or(best);
        let (gain, cost) = (gain(best), std::mem::replace(&mut costs[best], f64::INFINITY));
        if gain <= cost {
            break;
        }
        let mut direction = candidates[best].to_vec();
        add_to(&mut direction, -1.0, &combine(basis, slopes.column(best).as_slice(), n, runner)?);
        directions.iter().for_each(|(earlier, loadings)| add_to(&mut direction, -loadings[best], earlier));
        let unit = left[best].sqrt().recip();
        direction.iter_mut().for_each(|value| *value *= unit);

        let (size, weighted, mut after) = (scores[best] * unit, times(&direction, curvature), residual.clone());
        add_to(&mut after, -size, &weighted);
        let shared = target.clusters.as_ref().map_or(0.0, |own| selection.shared.variance * own.within(&weighted));
        if gain <= cost * target.variance_of(&times(&direction, &after)).max(1.0 + shared) {
            continue;
        }
        let loadings = dots(candidates, &weighted, runner)?;
        add_to(&mut left, -1.0, &times(&loadings, &loadings));
        add_to(&mut scores, -size, &loadings);
        residual = after;
        directions.push((direction, loadings));
        added.push(best);
    }
    Ok(added)
}
