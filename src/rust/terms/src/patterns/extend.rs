//! From the models of selected terms to models with patterns too, step by step.

use super::base::{mean_model, Base, Selected};
use super::input::Input;
use super::problem::Problem;
use super::rules::find_rules;
use super::search::{columns_on, Fitted, Found, Search};
use super::smooths::find_smooths;
use super::Wanted;
use crate::algebra::{dot, gather, slices, GOLDEN};
use crate::data::scale::{Scaled, Standard};
use crate::learn::{search_rows, Learned, Task};
use crate::search::clusters::Clusters;
use crate::tuning::newton::TINY;
use crate::tuning::patterns::{EXPOSURE_LIGHTENING, OUTCOME_LIGHTENING};
use plaft_runner::{require, Result, Runner};

/// The `models` that `learn()` gave for a task, with the patterns that are `wanted`.
pub fn extend(task: &Task, models: &[Learned], wanted: Wanted, runner: &Runner) -> Result<Vec<Learned>> {
    task.check()?;
    require(models.len() == task.responses.len(), "each response needs its model")?;
    require(models[0].predictor.width == task.x.columns, "a model has other columns than its task")?;
    let (rows, known) = (search_rows(task.x.rows), &models[0].predictor.features);
    let selected = models.iter().zip(&task.responses).map(|(model, own)| Selected::new(model, own, task, runner));
    let selected: Vec<Selected> = selected.collect::<Result<_>>()?;
    let on = |rows: &[usize]| -> Result<(Vec<Scaled>, Vec<Base>)> {
        let mut features: Vec<Scaled> = Vec::new();
        for feature in known.iter() {
            features.push(feature.scale.apply(&feature.source.read_some(&task.x, rows, &features)));
        }
        let bases = selected.iter().map(|own| Base::new(own, rows, &features, runner)).collect::<Result<_>>()?;
        Ok((features, bases))
    };
    let (features, bases) = on(&rows)?;

    // A score was fitted to these rows, so a pattern in it would seem better than it is.
    let open: Vec<usize> = (0..known.len()).filter(|&feature| known[feature].stands_alone()).collect();
    let spread: Vec<Input> = runner.map(&open, |&k| Input::new(k, &features[k].even))?.into_iter().flatten().collect();
    let inputs: Vec<Input> = spread.iter().cloned().chain(spread.iter().map(Input::as_spaced)).collect();
    let values = runner.map(&inputs, |input| input.apply(&features[input.feature].even))?;
    drop(features);

    let (weights, ones) = (gather(task.weights, &rows), vec![1.0; rows.len()]);
    let chosen = || bases.iter().flat_map(|base| &base.chosen);
    let lines = chosen().filter(|own| own.term.is_straight()).map(|own| own.values.as_slice());
    let lines: Vec<&[f64]> = [ones.as_slice()].into_iter().chain(lines).collect();
    let problem = Problem::new(&weights, &lines, bases.iter().map(|base| base.working_response(&weights)).collect());
    let clusters = Clusters::new(rows.iter().map(|&row| task.clusters[row]));
    let search = Search {
        smooth: spread.iter().map(|input| known[input.feature].scale.smooth).collect(),
        selected: spread
            .iter()
            .map(|input| chosen().any(|own| own.term.features().any(|k| k == input.feature)))
            .collect(),
        design_effects: design_effects(&values[..spread.len()], &problem, clusters.as_ref())?,
        problem,
        values,
    };

    let fit = match wanted {
        Wanted::Smooths => find_smooths(&search, runner)?,
        Wanted::Rules => find_rules(&search, runner)?,
    };
    if fit.found.is_empty() {
        return Ok(models.to_vec());
    }
    let variances = variances(&fit);
    if rows.len() == task.x.rows {
        return bases.iter().zip(variances).map(|(base, own)| base.with(&fit.found, &own, &inputs, runner)).collect();
    }

    // The columns of a surface would not fit in memory for all the rows. So each part of them is fitted under its
    // share of the penalty, and the mean of those fits is nearly the fit of all.
    let parts = task.x.rows.div_ceil(rows.len());
    let mut fits = vec![Vec::new(); models.len()];
    for part in 0..parts {
        let is_in = |&row: &usize| ((row as f64 * GOLDEN).fract() * parts as f64) as usize == part;
        let (features, bases) = on(&(0..task.x.rows).filter(is_in).collect::<Vec<_>>())?;
        let moved = |own: &Found| {
            let values = own.inputs.iter().map(|&k| inputs[k].apply(&features[inputs[k].feature].even));
            Ok(Found { columns: columns_on(&own.form, &slices(&values.collect::<Vec<_>>()), runner)?, ..own.clone() })
        };
        let found: Vec<Found> = fit.found.iter().map(moved).collect::<Result<_>>()?;
        for ((fits, base), own) in fits.iter_mut().zip(&bases).zip(&variances) {
            let own: Vec<f64> = own.iter().map(|variance| variance * parts as f64).collect();
            fits.push(base.with(&found, &own, &inputs, runner)?);
        }
    }
    Ok(fits.into_iter().map(mean_model).collect())
}

/// For each input, one plus its correlation within clusters times what they add to the variance of a mean residual.
fn design_effects(inputs: &[Vec<f64>], problem: &Problem, clusters: Option<&Clusters>) -> Result<Vec<f64>> {
    let Some(clusters) = clusters else { return Ok(vec![1.0; inputs.len()]) };
    let excess = |scores: &Vec<f64>| clusters.within(scores) / dot(scores, scores).max(TINY);
    let excess = problem.scores()?.columns().iter().map(excess).fold(0.0, f64::max);
    let pairs = clusters.within(&vec![1.0; problem.rows()]);
    Ok(inputs
        .iter()
        .map(|own| 1.0 + excess * clusters.within(&Standard::of(own).applied(own.clone())) / pairs)
        .collect())
}

/// For each response, the prior variance of each pattern's coefficients. In the outcome's model, what predicts an
/// exposure is hardly shrunk.
fn variances(fit: &Fitted) -> Vec<Vec<f64>> {
    let of = |response: usize| -> Vec<f64> {
        let own = |(k, own): (usize, &Found)| {
            let degrees: f64 = fit.place_of(k).map(|j| 1.0 - fit.ridge.inverse[(j, j)] / own.variance).sum();
            let signal = fit.coefficients_of(k).column(response).norm_squared() / fit.ridge.noise[(response, response)];
            (signal / degrees.max(TINY)).max(TINY * own.variance)
        };
        fit.found.iter().enumerate().map(own).collect()
    };
    let mut variances: Vec<Vec<f64>> = (0..fit.left.responses.len()).map(of).collect();
    if let Some((outcome, exposures)) = variances.split_last_mut() {
        for (k, own) in outcome.iter_mut().enumerate() {
            *own = exposures.iter().map(|exposure| OUTCOME_LIGHTENING * exposure[k]).fold(*own, f64::max);
            exposures.iter_mut().for_each(|exposure| exposure[k] *= EXPOSURE_LIGHTENING);
        }
    }
    variances
}
