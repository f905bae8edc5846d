//! One response's chosen terms, with their fit.

use super::clusters::{Clusters, Shared};
use super::forward::forward;
use super::pool::Pool;
use crate::algebra::{dot, gather, slices};
use crate::model::family::Family;
use crate::model::newton::{self, Basis, Fit, Start};
use crate::tuning::newton::ROUGH;
use crate::tuning::{cost, size};
use plaft_runner::{Result, Runner};

/// A response in standard units, on some rows.
pub struct Target {
    pub family: Family,
    /// The columns that are always in its model, the intercept first.
    pub forced: Vec<Vec<f64>>,
    pub(super) clusters: Option<Clusters>,
}

impl Target {
    pub fn new(family: Family, forced: Vec<Vec<f64>>) -> Self {
        Self { family, forced, clusters: None }
    }

    pub fn on(&self, rows: &[usize], clusters: &[usize]) -> Result<Self> {
        let forced = self.forced.iter().map(|column| gather(column, rows)).collect();
        Ok(Self {
            family: self.family.on(rows)?,
            forced,
            clusters: Clusters::new(rows.iter().map(|&row| clusters[row])),
        })
    }

    pub fn most_terms(&self) -> usize {
        (self.family.size() / size::ROWS_PER_TERM).clamp(1, size::MOST_TERMS)
    }

    /// The variance of a sum of the rows' contributions. Weights, unequal variances and clusters can make it larger
    /// than the likelihood says.
    pub fn variance_of(&self, contributions: &[f64]) -> f64 {
        let Some(clusters) = &self.clusters else { return dot(contributions, contributions) };
        let totals = clusters.totals(contributions);
        dot(&totals, &totals)
    }
}

#[derive(Clone)]
pub struct Selection<'a> {
    pub target: &'a Target,
    /// Positions in the pool.
    pub chosen: Vec<usize>,
    /// Of the forced columns, then the chosen terms.
    pub fit: Fit,
    pub shared: Shared,
    /// What each term of the pool had to reach. Minus infinity marks one that is not to be shrunk.
    pub cost: Vec<f64>,
}

fn rough_fit(target: &Target, pool: &Pool, chosen: &[usize], start: Start, runner: &Runner) -> Result<(Fit, Shared)> {
    let basis = Basis { dense: [slices(&target.forced), pool.values(chosen)].concat(), sparse: &[] };
    let fit = newton::fit(&basis, &target.family, &[], start, ROUGH, runner)?;
    let shared = target.clusters.as_ref().map(|clusters| clusters.shared(&basis.dense, &fit)).unwrap_or_default();
    Ok((fit, shared))
}

impl<'a> Selection<'a> {
    pub fn new(target: &'a Target, pool: &Pool, chosen: Vec<usize>, runner: &Runner) -> Result<Self> {
        let (fit, shared) = rough_fit(target, pool, &chosen, Start::default(), runner)?;
        Ok(Self { target, chosen, fit, shared, cost: Vec::new() })
    }

    pub fn basis<'b>(&'b self, pool: &'b Pool) -> Vec<&'b [f64]> {
        [slices(&self.target.forced), pool.values(&self.chosen)].concat()
    }

    /// The present fit, from which one with more columns can set out.
    pub fn start(&self) -> Start {
        Start { coefficients: self.fit.coefficients.clone(), scale: Some(self.fit.scale) }
    }

    pub fn extend(&mut self, pool: &Pool, terms: &[usize], runner: &Runner) -> Result<()> {
        if !terms.is_empty() {
            self.chosen.extend(terms);
            (self.fit, self.shared) = rough_fit(self.target, pool, &self.chosen, self.start(), runner)?;
        }
        Ok(())
    }

    pub fn remove(&mut self, pool: &Pool, terms: &[usize], runner: &Runner) -> Result<()> {
        if terms.is_empty() {
            return Ok(());
        }
        let mut start = self.start();
        let of_terms = start.coefficients.split_off(self.target.forced.len());
        start
            .coefficients
            .extend(self.chosen.iter().zip(of_terms).filter(|own| !terms.contains(own.0)).map(|own| own.1));
        self.chosen.retain(|term| !terms.contains(term));
        (self.fit, self.shared) = rough_fit(self.target, pool, &self.chosen, start, runner)?;
        Ok(())
    }

    /// Adds those of the `open` terms that reach their costs, and returns them.
    pub fn add_best(&mut self, pool: &Pool, open: &[usize], costs: &[f64], runner: &Runner) -> Result<Vec<usize>> {
        let most = self.target.most_terms().saturating_sub(self.chosen.len());
        if open.is_empty() || most == 0 {
            return Ok(Vec::new());
        }
        let added = gather(open, &forward(&pool.values(open), gather(costs, open), self, pool, most, runner)?);
        self.extend(pool, &added, runner)?;
        Ok(added)
    }

    /// Adds those of the other responses' terms that do more than noise would.
    pub fn accept_offers(&mut self, pool: &Pool, offered: &[usize], runner: &Runner) -> Result<()> {
        let mut costs = vec![cost::LEAST; pool.candidates.len()];
        self.chosen.iter().for_each(|&term| costs[term] = self.cost[term]);
        let open: Vec<usize> = offered.iter().copied().filter(|term| !self.chosen.contains(term)).collect();
        self.add_best(pool, &open, &costs, runner)?;
        self.cost = costs;
        Ok(())
    }

    /// Each chosen term's Wald statistic, and the variance that the likelihood gives its coefficient.
    fn tests(&self) -> Vec<(f64, f64)> {
        let variances = self.fit.information.inverse().diagonal();
        let test = |j: usize| {
            let inflation = self.shared.inflations.get(j).unwrap_or(&1.0);
            (self.fit.coefficients[j] * self.fit.coefficients[j] / (variances[j] * inflation), variances[j])
        };
        (self.target.forced.len()..variances.len()).map(test).collect()
    }

    pub fn wald_statistics(&self) -> Vec<f64> {
        self.tests().iter().map(|test| test.0).collect()
    }

    /// A ridge penalty for each chosen term, which multiplies its coefficient by the chance that it is real. The log
    /// odds are half the excess of its Wald statistic over its cost and the price of a coefficient.
    pub fn shrinkage_penalties(&self) -> Vec<f64> {
        let penalty = |(&term, (wald, variance)): (&usize, (f64, f64))| {
            ((self.cost[term] + cost::COEFFICIENT - wald) / 2.0).exp() / variance
        };
        self.chosen.iter().zip(self.tests()).map(penalty).collect()
    }
}
