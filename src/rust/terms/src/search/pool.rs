//! The candidate terms, with their values on the rows of the search.

use crate::algebra::{dots, sum};
use crate::data::feature::{Feature, Source};
use crate::data::matrix::Matrix;
use crate::data::scale::{Scale, Scaled, Standard};
use crate::data::sparse::SparseColumn;
use crate::model::family::Derivatives;
use crate::model::term::{features_of, Shape, Term};
use crate::tuning::cost;
use crate::tuning::search::{PLAUSIBLE_GROWN, PLAUSIBLE_SIMPLE};
use plaft_runner::{Result, Runner};
use std::sync::{Arc, OnceLock};

pub struct Candidate {
    pub term: Term,
    pub cost: f64,
    pub standard: Standard,
    /// Standardised.
    pub values: Arc<Vec<f64>>,
    /// Whether it came with its feature, and was not grown around a chosen term.
    simple: bool,
}

pub struct Pool<'a> {
    x: &'a Matrix<'a>,
    pub rows: &'a [usize],
    pub features: Vec<Feature>,
    pub scaled: Vec<Scaled>,
    /// For each feature, the rows in its order, found when first needed.
    orders: Vec<OnceLock<Vec<u32>>>,
    /// For each feature, whether its curves are in the pool.
    pub curved: Vec<bool>,
    pub candidates: Vec<Candidate>,
    /// The codes that are not features as yet.
    pub codes: Vec<SparseColumn>,
    /// What a line costs, among all the columns.
    pub line_cost: f64,
}

impl<'a> Pool<'a> {
    /// Starts with a line and a square in each source.
    pub fn new(
        x: &'a Matrix<'a>,
        rows: &'a [usize],
        sources: Vec<Source>,
        codes: Vec<SparseColumn>,
        runner: &Runner,
    ) -> Result<Self> {
        let line_cost = cost::among((sources.len() + codes.len()) as f64);
        let (features, scaled, orders, curved, candidates) = Default::default();
        let mut pool = Self { x, rows, features, scaled, orders, curved, candidates, codes, line_cost };
        pool.add_simple(sources, runner)?;
        Ok(pool)
    }

    /// Adds features without any terms, and returns their positions.
    pub fn add_features(&mut self, sources: Vec<Source>, runner: &Runner) -> Result<std::ops::Range<usize>> {
        let read = |source: &Source| {
            let values = source.read_some(self.x, self.rows, &self.scaled);
            let scale = Scale::of(&values);
            (scale, scale.apply(&values))
        };
        let (first, read) = (self.features.len(), runner.map(&sources, read)?);
        for (source, (scale, scaled)) in sources.into_iter().zip(read) {
            self.features.push(Feature { source, scale });
            self.scaled.push(scaled);
            self.orders.push(OnceLock::new());
            self.curved.push(false);
        }
        Ok(first..self.features.len())
    }

    pub fn add_simple(&mut self, sources: Vec<Source>, runner: &Runner) -> Result<()> {
        let new = self.add_features(sources, runner)?;
        let with = |shape: Shape, extra: f64, has: fn(&Scale) -> bool| {
            let features = new.clone().filter(|&feature| has(&self.features[feature].scale));
            features.map(|feature| (Term::new(feature, shape), self.line_cost + extra)).collect::<Vec<_>>()
        };
        let terms = [
            with(Shape::Linear, 0.0, |_| true),
            with(Shape::Even, 0.0, Scale::is_bent),
            with(Shape::Square, cost::SQUARE, |scale| scale.smooth),
        ];
        self.push(terms.concat(), true, runner)
    }

    /// Adds terms with their costs, and returns their positions. One that is there already keeps its lower cost.
    pub fn add(&mut self, terms: Vec<(Term, f64)>, runner: &Runner) -> Result<Vec<usize>> {
        let (mut new, mut positions) = (Vec::<(Term, f64)>::new(), Vec::new());
        for (term, cost) in terms {
            if let Some(known) = self.candidates.iter().position(|candidate| candidate.term == term) {
                self.candidates[known].cost = self.candidates[known].cost.min(cost);
                positions.push(known);
            } else if new.iter().all(|(other, _)| *other != term) {
                positions.push(self.candidates.len() + new.len());
                new.push((term, cost));
            }
        }
        self.push(new, false, runner)?;
        Ok(positions)
    }

    fn push(&mut self, terms: Vec<(Term, f64)>, simple: bool, runner: &Runner) -> Result<()> {
        let build = |(term, cost): &(Term, f64)| {
            let (standard, values) = if term.is_straight() {
                let scaled = &self.scaled[term.0[0].feature];
                (Standard::NONE, if term.is_linear() { scaled.linear.clone() } else { scaled.even.clone() })
            } else {
                let values = term.values(&self.scaled);
                let standard = Standard::of(&values);
                (standard, Arc::new(standard.applied(values)))
            };
            Candidate { term: term.clone(), cost: *cost, standard, values, simple }
        };
        let built = runner.map(&terms, build)?;
        self.candidates.extend(built);
        Ok(())
    }

    pub fn values(&self, terms: &[usize]) -> Vec<&[f64]> {
        terms.iter().map(|&term| self.candidates[term].values.as_slice()).collect()
    }

    pub fn term(&self, position: usize) -> &Term {
        &self.candidates[position].term
    }

    pub fn features_of(&self, terms: &[usize]) -> Vec<usize> {
        features_of(terms.iter().map(|&term| self.term(term)))
    }

    pub fn order(&self, feature: usize) -> &[u32] {
        self.orders[feature].get_or_init(|| {
            let mut pairs: Vec<(f64, u32)> = self.scaled[feature].even.iter().copied().zip(0..).collect();
            pairs.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
            pairs.into_iter().map(|pair| pair.1).collect()
        })
    }

    pub fn is_smooth(&self, feature: usize) -> bool {
        self.features[feature].scale.smooth
    }

    /// What each term must reach, given the features that earlier responses read.
    pub fn costs(&self, confounders: &[usize]) -> Vec<f64> {
        let cost = |candidate: &Candidate| {
            let confounds = candidate.term.features().all(|feature| confounders.contains(&feature));
            candidate.cost + if candidate.term.is_linear() || confounds { 0.0 } else { cost::NOT_CONFOUNDING }
        };
        self.candidates.iter().map(cost).collect()
    }

    /// The terms whose raw score is large enough for the exact test to be worth its time.
    pub fn plausible(&self, derivatives: &Derivatives, costs: &[f64], runner: &Runner) -> Result<Vec<usize>> {
        let all: Vec<usize> = (0..self.candidates.len()).collect();
        let (scores, information) =
            (dots(&self.values(&all), &derivatives.score, runner)?, sum(&derivatives.curvature));
        let share = |term: usize| if self.candidates[term].simple { PLAUSIBLE_SIMPLE } else { PLAUSIBLE_GROWN };
        Ok(all.into_iter().filter(|&term| scores[term].powi(2) > information * costs[term] * share(term)).collect())
    }
}
