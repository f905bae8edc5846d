//! Forward selection from a pool of terms that grows around what is chosen.

pub mod clusters;
mod forward;
mod grow;
pub mod pool;
mod products;
pub mod score;
pub mod selection;

use crate::tuning::{cost, size};
use plaft_runner::{Result, Runner};
use pool::Pool;
use selection::{Selection, Target};

/// Alternates adding strong terms and growing the pool. A term that later ones make needless is not dropped: its final
/// coefficient is shrunk away.
///
/// The terms that earlier responses chose are `offered`. They go in untested and stay: a confounder that is weak here
/// still biases the estimate if it is left out.
pub fn select<'a>(target: &'a Target, pool: &mut Pool, offered: &[usize], runner: &Runner) -> Result<Selection<'a>> {
    let first = offered.iter().copied().take(target.most_terms() / 2).collect();
    let mut selection = Selection::new(target, pool, first, runner)?;
    let confounders = pool.features_of(offered);
    for round in 0..size::MOST_ROUNDS {
        if round > 0 {
            let passed = selection.chosen.iter().zip(selection.wald_statistics());
            let passed = passed.filter(|(term, wald)| offered.contains(term) || *wald > selection.cost[**term]);
            let passed: Vec<usize> = passed.map(|(&term, _)| term).collect();
            grow::grow(pool, &passed, &selection.fit.derivatives, round == 1, runner)?;
        }
        selection.cost = pool.costs(&confounders);
        let lenient: Vec<f64> = selection.cost.iter().map(|own| cost::LEAST.max(own - cost::LENIENCE)).collect();
        let mut open = pool.plausible(&selection.fit.derivatives, &lenient, runner)?;
        open.retain(|term| !selection.chosen.contains(term));
        if selection.add_best(pool, &open, &lenient, runner)?.is_empty() && round > 0 {
            break;
        }
    }
    Ok(selection)
}
