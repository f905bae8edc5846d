//! The censoring-corrected outcome residual φ = ξ - ∫ Q dM / G.
//!
//! With H = 1 / max(G, floor), dΛ / G is taken as the jump of H. An event leaves the risk set before
//! a censoring at the same time, so for any Q
//! ∫ Q dM / G = (1 - Δ) Q(y) H(y-) - Σ Q(u) dH(u), summed over u < y.

use crate::censoring::curve::{Curve, Curves, ResidualLife};
use plaft_runner::{require, Result, Runner};
use std::ops::Range;

const TASK_SIZE: usize = 256;

/// IPCW and KSvR have the sign that the paper prints. With the other, both equal Leurgans.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Correction {
    Leurgans,
    Ipcw,
    Ksvr,
}

#[derive(Debug, Clone, Copy)]
pub struct Censoring<'a> {
    pub correction: Correction,
    /// S.
    pub event_curves: Curves<'a>,
    /// G.
    pub censoring_curves: Curves<'a>,
    /// The least value that G takes.
    pub floor: f64,
    /// The log time at which the integrals of the martingale term end. It may be infinite.
    pub tau: f64,
}

impl Censoring<'_> {
    fn residual(&self, y: f64, event: bool, ell: f64, censoring: Curve, mut life: ResidualLife) -> (f64, f64) {
        let mut q = |u: f64| match self.correction {
            _ if u > self.tau => 0.0,
            Correction::Leurgans => -life.at(u),
            Correction::Ipcw => u + life.at(u) - ell,
            Correction::Ksvr => u + life.at(u),
        };
        let (mut level, mut weight, mut stretch, mut martingale) = (1.0, 1.0, 0.0, 0.0);
        for (u, next) in censoring.steps().take_while(|&(u, _)| u < y) {
            level = next.max(self.floor);
            let jump = 1.0 / level - weight;
            weight = 1.0 / level;
            stretch += jump * (y - u);
            martingale -= jump * q(u);
            if next <= self.floor {
                break;
            }
        }
        if !event {
            martingale += weight * q(y);
        }
        let event_weight = if event { weight } else { 0.0 };
        let xi = match self.correction {
            Correction::Leurgans => y + stretch - ell,
            Correction::Ipcw => event_weight * (y - ell),
            Correction::Ksvr => event_weight * y - ell,
        };
        (xi - martingale, level)
    }
}

/// For each subject, φ and the floored G(y-).
pub fn corrected_residuals(
    log_time: &[f64],
    status: &[f64],
    ell: &[f64],
    censoring: &Censoring,
    runner: &Runner,
) -> Result<Vec<(f64, f64)>> {
    let n = log_time.len();
    require(n > 0 && status.len() == n && ell.len() == n, "times, status and predictions differ in length")?;
    require(censoring.floor > 0.0 && censoring.floor <= 1.0, "the floor must lie in (0, 1]")?;
    require(!censoring.tau.is_nan(), "tau must be a number")?;
    let events = &censoring.event_curves;
    events.check(n)?;
    censoring.censoring_curves.check(n)?;

    let shared = events.share_shape().then(|| events.of(0).areas());
    let subject = |i: usize| {
        let own = if shared.is_none() { events.of(i).areas() } else { Vec::new() };
        let life = ResidualLife::new(events.of(i), shared.as_ref().unwrap_or(&own), censoring.tau);
        censoring.residual(log_time[i], status[i] == 1.0, ell[i], censoring.censoring_curves.of(i), life)
    };
    let tasks: Vec<Range<usize>> = (0..n).step_by(TASK_SIZE).map(|start| start..n.min(start + TASK_SIZE)).collect();
    Ok(runner.map(&tasks, |task| task.clone().map(subject).collect::<Vec<_>>())?.concat())
}
