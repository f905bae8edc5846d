//! A curve in one input: a sum of cosines, whose sizes fall from a frequency that the data choose.

use super::cells;
use super::problem::Problem;
use super::search::{Fitted, Found, Search};
use super::Form;
use crate::algebra::{descending, dot, totals};
use crate::tuning::cost;
use crate::tuning::curve::*;
use plaft_runner::{Result, Runner};
use std::collections::BTreeSet;
use std::f64::consts::{PI, SQRT_2};

/// Each cosine's size, from the slowest.
#[derive(Debug, Clone)]
pub struct Curve(Vec<f64>);

/// Visits the cosines of some values in turn, each with its position.
fn for_cosines(values: &[f64], count: usize, mut visit: impl FnMut(usize, &[f64])) {
    let first: Vec<f64> = values.iter().map(|value| (PI * value).cos()).collect();
    let (mut before, mut now) = (vec![1.0; values.len()], first.clone());
    for k in 0..count {
        visit(k, &now);
        before
            .iter_mut()
            .zip(&now)
            .zip(&first)
            .for_each(|((before, now), first)| *before = 2.0 * first * now - *before);
        std::mem::swap(&mut before, &mut now);
    }
}

impl Curve {
    pub fn columns(&self, values: &[f64]) -> Vec<Vec<f64>> {
        let mut columns = Vec::new();
        for_cosines(values, self.0.len(), |k, cosine| {
            columns.push(cosine.iter().map(|x| SQRT_2 * self.0[k] * x).collect())
        });
        columns
    }
}

/// The curve in an input that suits some residuals best. Cosines are nearly orthogonal, so each is judged alone.
fn best_curve(search: &Search, input: usize, left: &Problem, runner: &Runner) -> Result<Found> {
    let (values, n, scores) = (&search.values[input], left.rows() as f64, left.scores()?.columns());
    let most = ((COSINES_PER_ROOT * n.sqrt()) as usize).min(MOST_COSINES);
    let distinct: BTreeSet<u64> = values.iter().take(DISTINCT_ROWS * most).map(|value| value.to_bits()).collect();
    let mut statistics = Vec::new();
    for_cosines(values, most.min(distinct.len().max(3) - 1), |_, cosine| {
        let [size] = totals([cosine, &left.weights], |[cosine, weight]| [weight * cosine * cosine]);
        statistics.push(scores.iter().map(|own| dot(own, cosine).powi(2)).sum::<f64>() / size.max(1.0));
    });

    // A signal is a coefficient's prior variance over its noise. Its share falls beyond the bend.
    let powers = |step: f64, most: f64| (0..).map(move |k| step.powi(k)).take_while(move |&value| value <= most);
    let mut best = (f64::NEG_INFINITY, Vec::new(), 1.0);
    for bend in powers(SQRT_2, statistics.len() as f64) {
        let shares: Vec<f64> = (1..=statistics.len()).map(|k| (1.0 + (k as f64 / bend).powi(FALL)).recip()).collect();
        for signal in powers(2.0, n) {
            let seen = &shares[..shares.partition_point(|share| share * signal > FAINTEST).max(1)];
            let own = |(share, statistic): (&f64, &f64)| {
                statistic * share * signal / (1.0 + share * signal) - scores.len() as f64 * (share * signal).ln_1p()
            };
            let evidence: f64 = seen.iter().zip(&statistics).map(own).sum();
            if evidence > best.0 {
                best = (evidence, seen.iter().map(|share| share.sqrt()).collect(), signal);
            }
        }
    }
    search.found(Form::Curve(Curve(best.1)), vec![input], best.2 / n, runner)
}

/// The fit to some residuals of a feature's curve, in the better of its two inputs.
fn fit_curve(search: &Search, input: usize, left: &Problem, runner: &Runner) -> Result<Fitted> {
    let discounted = left.discounted(search.design_effect(input));
    let fit = |input: usize| Fitted::new(&discounted, vec![best_curve(search, input, &discounted, runner)?], runner);
    let (first, second) = (fit(input)?, fit(search.twin(input))?);
    let better = if second.ridge.evidence > first.ridge.evidence { second } else { first };
    Ok(Fitted { left: better.left.discounted(search.design_effect(input).recip()), ..better })
}

/// Adds curves to a fit, one feature at a time.
pub fn add_curves(search: &Search, fit: Fitted, runner: &Runner) -> Result<Fitted> {
    let cost = cost::among(search.features() as f64);
    let screened = cells::alone(search, &fit.left, runner)?;
    let open = descending(&screened).into_iter().take_while(|&feature| screened[feature] > PLAUSIBLE * cost);
    let (mut found, mut left) = (fit.found.clone(), fit.left.clone());
    for feature in open.filter(|&feature| search.smooth[feature]).take(MOST_CURVES) {
        let curve = fit_curve(search, feature, &left, runner)?;
        if curve.ridge.evidence > cost {
            found.extend(curve.found);
            left = curve.left;
        }
    }
    if found.len() == fit.found.len() {
        return Ok(fit);
    }
    search.fit(found, runner)
}
