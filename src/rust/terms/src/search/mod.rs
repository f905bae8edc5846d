//! Stepwise selection from a pool of terms that grows around what is chosen.

mod grow;
pub mod pool;
mod products;
pub mod score;
pub mod selection;
mod steps;

use crate::tuning::search::WIDEN_AT;
use crate::tuning::{cost, off, size};
use plaft_runner::{Result, Runner};
use pool::Pool;
use selection::{Selection, Target};

/// Alternates adding strong terms, dropping weak ones and growing the pool.
///
/// The terms that earlier responses chose are `offered`. They go in untested and stay: a confounder that is weak here
/// still biases the estimate if it is left out.
pub fn select<'a>(target: &'a Target, pool: &mut Pool, offered: &[usize], runner: &Runner) -> Result<Selection<'a>> {
    let first = offered.iter().copied().take(target.most_terms() / 2).collect();
    let mut selection = Selection::new(target, pool, first, runner)?;
    let mut tried = selection.chosen.clone();
    let confounders = pool.features_of(offered);
    let mut searched_at = f64::INFINITY;
    for round in 0..size::MOST_ROUNDS {
        if round > 0 {
            let widely = selection.fit.scale < WIDEN_AT * searched_at && !(off("rewiden") && round > 1);
            if widely {
                searched_at = selection.fit.scale;
            }
            let passed = selection.chosen.iter().zip(selection.wald_statistics());
            let passed = passed.filter(|(term, wald)| offered.contains(term) || *wald > selection.cost[**term]);
            let passed: Vec<usize> = passed.map(|(&term, _)| term).collect();
            grow::grow(pool, &passed, &selection.fit.derivatives, widely, runner)?;
        }
        selection.cost = pool.costs(&confounders);
        let lenience = if off("lenience") { 0.0 } else { cost::LENIENCE };
        let mut lenient: Vec<f64> = selection.cost.iter().map(|own| cost::LEAST.max(own - lenience)).collect();
        let mut open = pool.plausible(&selection.fit.derivatives, &lenient, runner)?;
        open.retain(|term| !tried.contains(term));
        let added = selection.add_best(pool, &open, &lenient, runner)?;
        if round > 0 && added.is_empty() {
            break;
        }
        tried.extend(added);
        offered.iter().for_each(|&term| lenient[term] = 0.0);
        if !off("drop") {
            selection.drop_weak(pool, &lenient, runner)?;
        }
    }
    Ok(selection)
}
