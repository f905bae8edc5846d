//! Which features show a pattern, alone or in pairs, judged by the scores' totals in cells of several sizes.

use super::input::bins;
use super::problem::{squared, Problem};
use super::search::Search;
use crate::algebra::{add_to, descending};
use crate::tuning::cells::{ALONE, CHANCE_SHARE, PAIRED, PAIRED_FEATURES, SELECTED};
use crate::tuning::cost;
use plaft_runner::{Result, Runner};

/// Twice the log likelihood ratio of cells whose means vary, against none that do.
fn evidence(totals: &[f64], width: usize, design_effect: f64) -> f64 {
    let filled = totals.chunks(width).filter(|cell| cell[0] > 0.0);
    let (count, statistic) = filled.fold((0, 0.0), |(count, sum), cell| (count + 1, sum + squared(cell) / cell[0]));
    let degrees = ((count.max(2) - 1) * (width - 1)) as f64;
    let ratio = (statistic / design_effect / degrees).max(1.0);
    degrees * (ratio - 1.0 - ratio.ln())
}

/// The most evidence from any of the `counts` of cells along a side. The last is the finest, and the others divide it.
fn best_evidence(totals: &[f64], width: usize, counts: &[usize], design_effect: f64) -> f64 {
    let finest = counts[counts.len() - 1];
    let merged = |&count: &usize| {
        let ratio = finest / count;
        let mut bands = vec![0.0; (totals.len() / (finest * width)).div_ceil(ratio) * finest * width];
        for (band, rows) in bands.chunks_mut(finest * width).zip(totals.chunks(ratio * finest * width)) {
            rows.chunks(finest * width).for_each(|row| add_to(band, 1.0, row));
        }
        let mut merged = vec![0.0; bands.len() / ratio];
        for (cell, parts) in merged.chunks_mut(width).zip(bands.chunks(ratio * width)) {
            parts.chunks(width).for_each(|part| add_to(cell, 1.0, part));
        }
        evidence(&merged, width, design_effect)
    };
    counts[..counts.len() - 1].iter().map(merged).fold(evidence(totals, width, design_effect), f64::max)
}

/// Each feature's evidence in some residuals.
pub fn alone(search: &Search, left: &Problem, runner: &Runner) -> Result<Vec<f64>> {
    let (finest, scores) = (ALONE[ALONE.len() - 1], left.scores()?);
    runner.map(&(0..search.features()).collect::<Vec<_>>(), |&feature| {
        let cells = bins(&search.values[feature], finest).into_iter().map(usize::from).enumerate();
        best_evidence(&scores.totals(finest, cells), scores.width, &ALONE, search.design_effect(feature))
    })
}

/// Each feature's evidence `alone`, and more for one that a selected term reads.
pub fn promise(search: &Search, alone: &[f64]) -> Vec<f64> {
    alone.iter().zip(&search.selected).map(|(alone, &selected)| alone + SELECTED * f64::from(selected)).collect()
}

/// Each feature's evidence with its best partner, less what the best of so many would show by chance. Of very many
/// features, those that `promise` most are paired.
pub fn paired(search: &Search, left: &Problem, promise: &[f64], runner: &Runner) -> Result<Vec<f64>> {
    let (finest, scores) = (PAIRED[PAIRED.len() - 1], left.scores()?);
    let some: Vec<usize> = descending(promise).into_iter().take(PAIRED_FEATURES).collect();
    let binned = runner.map(&some, |&feature| bins(&search.values[feature], finest))?;
    let with_earlier = |&j: &usize| -> Vec<f64> {
        let with = |i: usize| {
            let cells = binned[i].iter().zip(&binned[j]).map(|(&a, &b)| usize::from(a) * finest + usize::from(b));
            let design_effect = search.design_effect(some[i]).max(search.design_effect(some[j]));
            best_evidence(&scores.totals(finest * finest, cells.enumerate()), scores.width, &PAIRED, design_effect)
        };
        (0..j).map(with).collect()
    };
    let chance = CHANCE_SHARE * cost::among((some.len() as f64).powi(2) / 2.0);
    let mut best = vec![0.0_f64; search.features()];
    for (j, row) in runner.map(&(0..some.len()).collect::<Vec<_>>(), with_earlier)?.iter().enumerate() {
        for (i, evidence) in row.iter().enumerate() {
            [some[i], some[j]].into_iter().for_each(|feature| best[feature] = best[feature].max(evidence - chance));
        }
    }
    Ok(best)
}
