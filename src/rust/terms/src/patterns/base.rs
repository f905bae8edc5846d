//! A response's own regression on its selected terms and some patterns.

use super::input::Input;
use super::search::{columns_of, Found};
use super::Pattern;
use crate::algebra::{add_to, combine, gather, mean};
use crate::data::scale::{Scaled, Standard};
use crate::learn::{Learned, Response, Task};
use crate::model::family::Family;
use crate::model::newton::{self, Basis, Fit, Start};
use crate::model::term::Term;
use crate::tuning::newton::TINY;
use crate::tuning::patterns::TOLERANCE;
use plaft_runner::{Result, Runner};

/// A chosen term on some rows.
pub struct Chosen<'a> {
    pub term: &'a Term,
    standard: Standard,
    pub values: Vec<f64>,
    /// Of those values, in the model of selected terms.
    coefficient: f64,
}

pub struct Base<'a> {
    model: &'a Learned,
    /// All of that model but its chosen terms is the offset: its slopes, and its groups of small effects.
    family: Family,
    pub chosen: Vec<Chosen<'a>>,
    /// On the chosen lines alone, with its linear predictors.
    lines: (Fit, Vec<f64>),
}

/// The fit of a constant, some chosen terms, and the columns of some patterns under their penalties.
fn refit(
    family: &Family,
    chosen: &[&Chosen],
    patterns: &[&[f64]],
    penalties: &[f64],
    runner: &Runner,
) -> Result<(Fit, Vec<f64>)> {
    let ones = vec![1.0; family.rows()];
    let terms = chosen.iter().map(|own| own.values.as_slice());
    let basis = Basis {
        dense: [ones.as_slice()].into_iter().chain(terms).chain(patterns.iter().copied()).collect(),
        sparse: &[],
    };
    let coefficients: Vec<f64> = [0.0].into_iter().chain(chosen.iter().map(|own| own.coefficient)).collect();
    let penalties = [&vec![0.0; coefficients.len()], penalties].concat();
    let fit = newton::fit(&basis, family, &penalties, Start { coefficients, scale: None }, TOLERANCE, runner)?;
    let eta = combine(&basis.dense, &fit.coefficients, ones.len(), runner)?;
    Ok((fit, eta))
}

/// A response's model of selected terms, with its likelihood and linear predictors on all the rows.
pub struct Selected<'a> {
    model: &'a Learned,
    family: Family,
    eta: Vec<f64>,
}

impl<'a> Selected<'a> {
    pub fn new(model: &'a Learned, response: &Response, task: &Task, runner: &Runner) -> Result<Self> {
        let mut eta = model.predictor.predict(&task.x, runner)?;
        response.forced.iter().zip(&model.slopes).for_each(|(column, &slope)| add_to(&mut eta, slope, column));
        Ok(Self { model, family: response.family(task.weights)?, eta })
    }
}

impl<'a> Base<'a> {
    pub fn new(selected: &Selected<'a>, rows: &[usize], features: &[Scaled], runner: &Runner) -> Result<Self> {
        let (model, mut offset) = (selected.model, gather(&selected.eta, rows));
        let on_rows = |(term, weight): &'a (Term, f64)| {
            let values = term.values(features);
            let standard = Standard::of(&values);
            let coefficient = if standard.inverse_spread > 0.0 { weight / standard.inverse_spread } else { 0.0 };
            Chosen { term, standard, values: standard.applied(values), coefficient }
        };
        let chosen: Vec<Chosen> = model.predictor.chosen_terms().iter().map(on_rows).collect();
        chosen.iter().for_each(|own| add_to(&mut offset, -own.coefficient, &own.values));
        let family = selected.family.on(rows)?.beyond(offset);
        let straight: Vec<&Chosen> = chosen.iter().filter(|own| own.term.is_straight()).collect();
        Ok(Self { lines: refit(&family, &straight, &[], &[], runner)?, model, family, chosen })
    }

    /// What a normal regression can take for the response: the fit of its lines, and a step along the scores there. It
    /// is standardised.
    pub fn working_response(&self, weights: &[f64]) -> Vec<f64> {
        let (Fit { derivatives: at, .. }, eta) = &self.lines;
        let (curvature, usual) = (mean(&at.curvature), mean(weights));
        let own = |((eta, score), weight): ((&f64, &f64), &f64)| eta + score / (weight / usual).max(TINY) / curvature;
        let values: Vec<f64> = eta.iter().zip(&at.score).zip(weights).map(own).collect();
        Standard::of(&values).applied(values)
    }

    /// Its model with some patterns. `variances` are those of their coefficients in the prior, over the errors'.
    pub fn with(&self, found: &[Found], variances: &[f64], inputs: &[Input], runner: &Runner) -> Result<Learned> {
        let curvature = mean(&self.lines.0.derivatives.curvature);
        let penalty = |(own, variance): (&Found, &f64)| vec![curvature / variance; own.columns.len()];
        let penalties: Vec<f64> = found.iter().zip(variances).flat_map(penalty).collect();
        let chosen: Vec<&Chosen> = self.chosen.iter().collect();
        let (fit, _) = refit(&self.family, &chosen, &columns_of(found), &penalties, runner)?;

        let (mut learned, mut coefficients) = (self.model.clone(), fit.coefficients.into_iter());
        let predictor = &mut learned.predictor;
        predictor.intercept += coefficients.next().unwrap_or_default();
        for ((own, term), coefficient) in self.chosen.iter().zip(&mut predictor.terms).zip(&mut coefficients) {
            let change = (coefficient - own.coefficient) * own.standard.inverse_spread;
            term.1 += change;
            predictor.intercept -= change * own.standard.centre;
        }
        let pattern = |own: &Found| Pattern {
            form: own.form.clone(),
            inputs: own.inputs.iter().map(|&input| inputs[input].clone()).collect(),
            coefficients: coefficients.by_ref().take(own.columns.len()).collect(),
        };
        predictor.patterns = found.iter().map(pattern).collect();
        Ok(learned)
    }
}

/// The mean of some models that differ only in their coefficients.
pub fn mean_model(mut models: Vec<Learned>) -> Learned {
    let mut mean = models.remove(0);
    for (done, model) in models.iter().enumerate() {
        let toward = |mean: &mut f64, value: f64| *mean += (value - *mean) / (done + 2) as f64;
        let (mean, own) = (&mut mean.predictor, &model.predictor);
        toward(&mut mean.intercept, own.intercept);
        mean.terms.iter_mut().zip(&own.terms).for_each(|(mean, own)| toward(&mut mean.1, own.1));
        for (mean, own) in mean.patterns.iter_mut().zip(&own.patterns) {
            mean.coefficients.iter_mut().zip(&own.coefficients).for_each(|(mean, &own)| toward(mean, own));
        }
    }
    mean
}
