//! The products that are worth a test.

use super::pool::Pool;
use crate::algebra::{cross, dots, sum, Small};
use crate::model::family::Derivatives;
use crate::model::term::{Shape, Term};
use crate::tuning::cost;
use crate::tuning::search::{MOST_FACTORS, NEW_PRODUCTS, PLAUSIBLE_PRODUCT, STRANGERS};
use plaft_runner::{Result, Runner};

/// The most promising products of two features, or of a chosen term and a feature or another chosen term, with their
/// costs. `widely` tries also those of two features that nothing chosen reads.
pub fn promising_products(
    pool: &Pool,
    chosen: &[usize],
    used: &[usize],
    at: &Derivatives,
    widely: bool,
    runner: &Runner,
) -> Result<Vec<(Term, f64)>> {
    let plain = |feature: usize| (Term::new(feature, Shape::Even), pool.scaled[feature].even.as_slice());
    let shaped = chosen.iter().map(|&term| &pool.candidates[term]);
    let shaped = shaped.filter(|own| !own.term.is_straight() && own.term.0.len() < MOST_FACTORS);
    let known = used.iter().map(|&feature| plain(feature));
    let known = known.chain(shaped.map(|own| (own.term.clone(), own.values.as_slice())));
    let (mut components, mut values): (Vec<Term>, Vec<&[f64]>) = known.unzip();
    let (known, features) = (components.len(), pool.features.len() as f64);
    for (term, column) in (0..pool.features.len()).filter(|feature| !used.contains(feature)).map(plain) {
        components.push(term);
        values.push(column);
    }

    // Every component has unit variance, and so has a product of independent ones, which is close enough to rank by.
    let (information, mut found) = (sum(&at.curvature), Vec::new());
    let mut note = |scores: Small, left: &[usize], right: &[usize], cost_of: &dyn Fn(usize) -> f64| {
        for (j, &second) in right.iter().enumerate() {
            for (i, &first) in left.iter().enumerate().filter(|(_, &first)| first < second) {
                let (statistic, cost) = (scores[(i, j)].powi(2) / information, cost_of(second));
                if statistic > PLAUSIBLE_PRODUCT * cost {
                    found.push((first, second, cost, statistic));
                }
            }
        }
    };
    let all: Vec<usize> = (0..components.len()).collect();
    let among_known = cost::among((known * known) as f64 / 2.0) + cost::PRODUCT;
    let with_stranger = cost::among(known as f64 * features) + cost::STRANGER;
    let cost_of = |second: usize| if second < known { among_known } else { with_stranger };
    note(cross(&values[..known], &values, &at.score, runner)?, &all[..known], &all, &cost_of);
    if widely {
        // Among many features, those with the largest scores of their own stand for the rest.
        let (own, mut some) = (dots(&values, &at.score, runner)?, all[known..].to_vec());
        some.sort_by(|&a, &b| own[b].abs().total_cmp(&own[a].abs()));
        some.truncate(STRANGERS);
        let columns: Vec<&[f64]> = some.iter().map(|&component| values[component]).collect();
        let cost = cost::among(features * features / 2.0) + cost::STRANGER;
        note(cross(&columns, &columns, &at.score, runner)?, &some, &some, &|_| cost);
    }

    found.sort_by(|a, b| (a.2 - a.3).total_cmp(&(b.2 - b.3)));
    let products =
        found.into_iter().map(|(first, second, cost, _)| (components[first].times(&components[second]), cost));
    let distinct = |term: &Term| term.0.windows(2).all(|pair| pair[0].feature != pair[1].feature);
    let allowed = products.filter(|(term, _)| term.0.len() <= MOST_FACTORS && distinct(term)).take(NEW_PRODUCTS);
    Ok(allowed.map(|(term, cost)| (term.clone(), cost + cost::THIRD_FACTOR * (term.0.len() - 2) as f64)).collect())
}

/// Other forms of the chosen products of two features, with a step or a vee in place of a line, and their cost.
pub fn variants(pool: &Pool, chosen: &[usize]) -> Vec<(Term, f64)> {
    let forms = |feature: usize| {
        let (even, order) = (&pool.scaled[feature].even, pool.order(feature));
        let median = (even[order[(order.len() - 1) / 2] as usize] + even[order[order.len() / 2] as usize]) / 2.0;
        let shapes = [Shape::Even, Shape::Step(median), Shape::Vee];
        shapes
            .into_iter()
            .take(if pool.is_smooth(feature) { shapes.len() } else { 1 })
            .map(move |s| Term::new(feature, s))
    };
    let mut terms: Vec<Term> = Vec::new();
    for pair in chosen.iter().map(|&term| &pool.term(term).0).filter(|pieces| pieces.len() == 2) {
        for right in forms(pair[1].feature) {
            let new: Vec<Term> =
                forms(pair[0].feature).map(|left| left.times(&right)).filter(|t| !terms.contains(t)).collect();
            terms.extend(new);
        }
    }
    let cost = cost::among(terms.len() as f64 / 2.0);
    terms.into_iter().map(|term| (term, cost)).collect()
}
