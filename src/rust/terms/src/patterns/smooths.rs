//! The search for curves and surfaces.

use super::cells;
use super::curve::add_curves;
use super::metric::best_surface;
use super::search::{Fitted, Search};
use crate::tuning::surface::{ANOTHER, INPUT_PRICE, MOST_SURFACES, OWN_SHARE};
use plaft_runner::{Result, Runner};

fn worth(fit: &Fitted) -> f64 {
    fit.ridge.evidence - INPUT_PRICE * fit.found.iter().map(|own| own.inputs.len()).sum::<usize>() as f64
}

fn mixed(paired: &[f64], share: f64, own: &[f64]) -> Vec<f64> {
    paired.iter().zip(own).map(|(paired, own)| paired + share * own).collect()
}

/// A fit with one more surface, if that is worth more.
fn add_surface(search: &Search, fit: &Fitted, promise: &[f64], runner: &Runner) -> Result<Option<Fitted>> {
    let Some(surface) = best_surface(search, &fit.left, promise, runner)? else { return Ok(None) };
    Ok(Some(search.fit(fit.with(surface), runner)?).filter(|more| worth(more) > worth(fit)))
}

pub fn find_smooths(search: &Search, runner: &Runner) -> Result<Fitted> {
    let lines = search.fit(Vec::new(), runner)?;
    let own = cells::promise(search, &cells::alone(search, &lines.left, runner)?);
    let curves = add_curves(search, lines.clone(), runner)?;
    let paired = cells::paired(search, &curves.left, &own, runner)?;
    let share = if curves.found.is_empty() { 1.0 } else { OWN_SHARE };
    let mut best =
        add_surface(search, &curves, &mixed(&paired, share, &own), runner)?.unwrap_or_else(|| curves.clone());

    // What curves leave of a map or a ridge is harder to follow than the whole of it, so the surface goes first too.
    if !curves.found.is_empty() {
        if let Some(surface) = add_surface(search, &lines, &mixed(&paired, 1.0, &own), runner)? {
            let other = add_curves(search, surface, runner)?;
            best = if worth(&other) > worth(&best) { other } else { best };
        }
    }
    for _ in 1..MOST_SURFACES {
        let paired = cells::paired(search, &best.left, &own, runner)?;
        let is_clear = paired.iter().any(|&evidence| evidence > ANOTHER);
        let Some(more) = (if is_clear { add_surface(search, &best, &paired, runner)? } else { None }) else { break };
        best = more;
    }
    Ok(best)
}
