//! Curves in a score of many covariates.
//!
//! The square of a sum of twelve columns is 78 products, each too weak to be found. The sum itself is known, from the
//! linear part of a model, so it becomes a feature.

use super::grow::curves;
use super::pool::Pool;
use super::selection::Selection;
use crate::data::feature::{Loading, Source};
use crate::model::term::{Shape, Term};
use crate::tuning::cost;
use crate::tuning::search::SCORE_TERMS;
use plaft_runner::{Result, Runner};

/// A score's line and its curves, as positions in the pool.
pub struct Score {
    line: usize,
    curves: Vec<usize>,
}

impl Score {
    /// From the terms of a model with their coefficients, if enough of them are straight.
    pub fn new(pool: &mut Pool, terms: &[(Term, f64)], runner: &Runner) -> Result<Option<Self>> {
        let loading = |(term, weight): &(Term, f64)| Loading {
            feature: term.0[0].feature,
            even: !term.is_linear(),
            weight: *weight,
        };
        let loadings: Vec<Loading> = terms.iter().filter(|(term, _)| term.is_straight()).map(loading).collect();
        if loadings.len() < SCORE_TERMS {
            return Ok(None);
        }
        let feature = pool.add_features(vec![Source::Score(loadings)], runner)?.start;
        if !pool.is_smooth(feature) {
            return Ok(None);
        }
        let cost = cost::among(2.0 * cost::RIVALS_PER_CURVE) + cost::CURVE;
        let mut terms = vec![Term::new(feature, Shape::Linear)];
        terms.extend(curves(feature, &pool.scaled[feature].even, pool.order(feature)));
        // A score is near to normal, so its square stands for most curves, and the others must do better.
        let priced = |term: Term| {
            (term.clone(), cost + if term.0[0].shape == Shape::Square { 0.0 } else { cost::NOT_CONFOUNDING })
        };
        let positions = pool.add(terms.into_iter().map(priced).collect(), runner)?;
        Ok(Some(Self { line: positions[0], curves: positions[1..].to_vec() }))
    }
}

/// Adds the curves that a response calls for, after the `offered` ones. Returns all that it added.
pub fn add_curves(
    selection: &mut Selection,
    pool: &Pool,
    scores: &[Score],
    offered: &[usize],
    runner: &Runner,
) -> Result<Vec<usize>> {
    selection.cost.extend(pool.candidates[selection.cost.len()..].iter().map(|candidate| candidate.cost));
    // A score was fitted to these rows, so without its line a curve would be taken for that alone.
    let lines: Vec<usize> = scores.iter().map(|score| score.line).collect();
    let mut trial = selection.clone();
    trial.extend(pool, &[&lines, offered].concat(), runner)?;
    let open: Vec<usize> =
        scores.iter().flat_map(|score| &score.curves).copied().filter(|t| !offered.contains(t)).collect();
    let added = [offered.to_vec(), trial.add_best(pool, &open, &selection.cost, runner)?].concat();
    if !added.is_empty() {
        trial.remove(pool, &lines, runner)?;
        *selection = trial;
    }
    Ok(added)
}
