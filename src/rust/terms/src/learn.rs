//! The whole learner, step by step.

use crate::algebra::{slices, some_rows};
use crate::data::matrix::Matrix;
use crate::data::scale::Standard;
use crate::data::sparse::SparseColumn;
use crate::model::family::{Family, Kind};
use crate::model::newton::{self, Basis};
use crate::model::predictor::Predictor;
use crate::model::term::Term;
use crate::ridge::dense::Dense;
use crate::ridge::layout::Layout;
use crate::ridge::{weigh_sparse, Weight};
use crate::search::pool::Pool;
use crate::search::score::{add_curves, Score};
use crate::search::select;
use crate::search::selection::{Selection, Target};
use crate::tuning::newton::{FINE, ROUGH};
use crate::tuning::ridge::{EVIDENCE, OUTCOME_LIGHTENING, PLENTY};
use crate::tuning::size::SEARCH_ROWS;
use crate::whole::Whole;
use plaft_runner::{require, Result, Runner};
use std::sync::Arc;

pub struct Response<'a> {
    pub kind: Kind,
    pub y: &'a [f64],
    pub status: Option<&'a [f64]>,
    /// For a censored response, the value from which each row was watched, or minus infinity.
    pub entry: Option<&'a [f64]>,
    /// For a censored response, the lower and the upper bounds of each row's value.
    pub bounds: Option<[&'a [f64]; 2]>,
    /// Weights of its own, in place of the task's.
    pub weights: Option<&'a [f64]>,
    /// Columns that are in its model throughout the search: for an outcome, the exposures.
    pub forced: Vec<&'a [f64]>,
    /// Whether they stay in the final model.
    pub keeps_forced: bool,
}

impl Response<'_> {
    /// Its likelihood, in the caller's units.
    pub fn family(&self, weights: &[f64]) -> Result<Family> {
        self.family_in(Standard::NONE, weights)
    }

    fn family_in(&self, standard: Standard, weights: &[f64]) -> Result<Family> {
        let applied = |values: &[f64]| standard.applied(values.to_vec());
        Family::new(self.kind, applied(self.y), self.status, self.weights.unwrap_or(weights))?
            .entering(self.entry.map(applied))?
            .between(self.bounds.map(|bounds| bounds.map(applied)))
    }
}

pub struct Task<'a> {
    pub x: Matrix<'a>,
    /// For each column, the number of the large factor whose level it marks, or zero.
    pub factors: &'a [usize],
    pub weights: &'a [f64],
    pub clusters: &'a [usize],
    /// The exposures, then the outcome.
    pub responses: Vec<Response<'a>>,
}

impl Task<'_> {
    pub(crate) fn check(&self) -> Result<()> {
        let columns = self.responses.iter().flat_map(|response| response.forced.iter().chain([&response.y]));
        let mut lengths = columns.map(|column| column.len()).chain([self.weights.len(), self.clusters.len()]);
        let even = lengths.all(|rows| rows == self.x.rows) && self.factors.len() == self.x.columns;
        require(even && !self.responses.is_empty(), "a task has ragged parts")
    }
}

#[derive(Debug, Clone)]
pub struct Learned {
    pub predictor: Predictor,
    /// The coefficients of the forced columns that stayed.
    pub slopes: Vec<f64>,
}

/// Which of n rows a search sees. What it misses falls as one over their number, and the standard error as one over the
/// root of n. So their number grows as that root, and the bias in standard errors is no more than at `SEARCH_ROWS`.
pub fn search_rows(n: usize) -> Vec<usize> {
    some_rows(n, (SEARCH_ROWS as f64 * n as f64).sqrt() as usize)
}

pub fn learn(task: &Task, runner: &Runner) -> Result<Vec<Learned>> {
    task.check()?;
    let n = task.x.rows;
    let rows = search_rows(n);
    let layout = Layout::new(&task.x, task.factors, &rows, runner)?;
    let mut pool = Pool::new(&task.x, &rows, layout.sources.clone(), layout.codes.clone(), runner)?;
    let dense = Dense::new(&pool, runner)?;
    let prepare = |of: fn(&Response) -> bool| -> Result<Vec<Prepared>> {
        task.responses.iter().map(|response| Prepared::new(response, of(response), task, &rows)).collect()
    };
    let (searched, finished) = (prepare(|_| true)?, prepare(|response| response.keeps_forced)?);

    let mut selections = select_together(&searched, &mut pool, runner)?;
    for (selection, prepared) in selections.iter_mut().zip(&finished) {
        if prepared.some.forced.len() < selection.target.forced.len() {
            let cost = selection.cost.clone();
            *selection = Selection { cost, ..Selection::new(&prepared.some, &pool, selection.chosen.clone(), runner)? };
        }
    }
    let plenty = n > SEARCH_ROWS && searched[searched.len() - 1].all.family.size() >= PLENTY * dense.features;
    let ridges = weigh_groups(&mut selections, &pool, &dense, &layout, plenty, runner)?;
    add_score_curves(&mut selections, &mut pool, &dense, &ridges, runner)?;

    let chosen: Vec<usize> = selections.iter().flat_map(|selection| selection.chosen.iter().copied()).collect();
    let with_group = ridges.iter().any(|ridges| ridges.dense.is_some());
    let whole = Whole::new(&chosen, with_group, &pool, &dense, &task.x, runner)?;
    let finish = |((selection, prepared), ridges)| {
        finish(selection, prepared, ridges, (&pool, &dense, &layout, &whole), task, runner)
    };
    selections.iter().zip(&finished).zip(&ridges).map(finish).collect()
}

/// A response in standard units, so that no result depends on the caller's.
struct Prepared {
    all: Target,
    /// On the rows of the search.
    some: Target,
    standard: Standard,
    forced: Vec<Standard>,
}

impl Prepared {
    fn new(response: &Response, with_forced: bool, task: &Task, rows: &[usize]) -> Result<Self> {
        let mut standard = if response.kind == Kind::Binary { Standard::NONE } else { Standard::of(response.y) };
        if standard.inverse_spread == 0.0 {
            standard.inverse_spread = 1.0;
        }
        let family = response.family_in(standard, task.weights)?;
        let columns = response.forced.iter().filter(|_| with_forced);
        let forced: Vec<Standard> = columns.clone().map(|column| Standard::of(column)).collect();
        let columns = columns.zip(&forced).map(|(column, own)| own.applied(column.to_vec()));
        let all = Target::new(family, [vec![1.0; task.x.rows]].into_iter().chain(columns).collect());
        Ok(Self { some: all.on(rows, task.clusters)?, all, standard, forced })
    }
}

/// Selects terms for each response in turn, and then offers each the terms that the later ones found.
fn select_together<'a>(responses: &'a [Prepared], pool: &mut Pool, runner: &Runner) -> Result<Vec<Selection<'a>>> {
    let (mut selections, mut chosen) = (Vec::new(), Vec::new());
    for response in responses {
        let selection = select(&response.some, pool, &chosen, runner)?;
        let new: Vec<usize> = selection.chosen.iter().copied().filter(|term| !chosen.contains(term)).collect();
        chosen.extend(new);
        selections.push(selection);
    }
    share_terms(&mut selections, pool, &chosen, runner)?;
    Ok(selections)
}

/// Offers terms to the exposures. What they hold is not shrunk in the outcome's model: a term that both models shrank
/// would leave a bias.
fn share_terms(selections: &mut [Selection], pool: &Pool, offered: &[usize], runner: &Runner) -> Result<()> {
    let Some((outcome, exposures)) = selections.split_last_mut() else { return Ok(()) };
    for exposure in exposures {
        exposure.accept_offers(pool, offered, runner)?;
        exposure.chosen.iter().for_each(|&term| outcome.cost[term] = f64::NEG_INFINITY);
    }
    Ok(())
}

/// A response's ridge penalty on each group that enters.
struct Ridges {
    dense: Option<f64>,
    sparse: Vec<Option<f64>>,
}

/// A group enters every model or none, on the evidence of all the responses.
fn weigh_groups(
    selections: &mut [Selection],
    pool: &Pool,
    dense: &Dense,
    layout: &Layout,
    plenty: bool,
    runner: &Runner,
) -> Result<Vec<Ridges>> {
    let mut weights = Vec::new();
    for selection in selections.iter_mut() {
        let linear = if plenty { Weight::NONE } else { dense.weigh(selection, pool, runner)? };
        weights.push([vec![linear], weigh_sparse(&layout.searched, selection, pool, runner)?].concat());
    }
    let ridges = |(selection, own): (&Selection, &Vec<Weight>)| {
        let lightening = if selection.target.family.kind.is_survival() { OUTCOME_LIGHTENING } else { 1.0 };
        let ridge = |group: usize| {
            let evidence: f64 = weights.iter().map(|response| response[group].evidence.max(0.0)).sum();
            (evidence > EVIDENCE).then(|| (lightening * own[group].variance).recip())
        };
        Ridges { dense: if plenty { Some(0.0) } else { ridge(0) }, sparse: (1..own.len()).map(ridge).collect() }
    };
    Ok(selections.iter().zip(&weights).map(ridges).collect())
}

/// The penalty on each forced column, chosen term and column of the dense group.
fn penalties(selection: &Selection, pool: &Pool, ridge: Option<f64>, width: usize) -> Vec<f64> {
    // No linear term is shrunk more than it would be in the dense group.
    let capped = |(&term, penalty): (&usize, f64)| {
        ridge.filter(|_| pool.term(term).is_linear()).map_or(penalty, |r| r.min(penalty))
    };
    let mut penalties = vec![0.0; selection.target.forced.len()];
    penalties.extend(selection.chosen.iter().zip(selection.shrinkage_penalties()).map(capped));
    penalties.resize(width, ridge.unwrap_or(0.0));
    penalties
}

/// Makes a score of each model's linear part, and lets every response take curves in any of them.
fn add_score_curves(
    selections: &mut [Selection],
    pool: &mut Pool,
    dense: &Dense,
    ridges: &[Ridges],
    runner: &Runner,
) -> Result<()> {
    let mut scores = Vec::new();
    for (selection, ridges) in selections.iter().zip(ridges) {
        let (forced, chosen) = (selection.target.forced.len(), &selection.chosen);
        let (mut coefficients, mut lines) = (selection.fit.coefficients.clone(), Vec::new());
        if ridges.dense.is_some() {
            let members = dense.members(pool, chosen);
            let group = dense.columns(&members, &dense.searched);
            let basis = Basis { dense: [selection.basis(pool), group].concat(), sparse: &[] };
            let penalties = penalties(selection, pool, ridges.dense, basis.dense.len());
            coefficients = newton::fit(&basis, &selection.target.family, &penalties, selection.start(), ROUGH, runner)?
                .coefficients;
            lines = dense.lines(&members, &coefficients[forced + chosen.len()..]);
        }
        lines.extend(chosen.iter().map(|&term| pool.term(term).clone()).zip(coefficients[forced..].iter().copied()));
        scores.extend(Score::new(pool, &lines, runner)?);
    }
    if scores.is_empty() {
        return Ok(());
    }
    let mut curves = Vec::new();
    for selection in selections.iter_mut() {
        curves = add_curves(selection, pool, &scores, &curves, runner)?;
    }
    share_terms(selections, pool, &curves, runner)
}

/// Fits a response's terms and groups on all the rows.
fn finish(
    selection: &Selection,
    prepared: &Prepared,
    ridges: &Ridges,
    (pool, dense, layout, whole): (&Pool, &Dense, &Layout, &Whole),
    task: &Task,
    runner: &Runner,
) -> Result<Learned> {
    let chosen: Vec<_> = selection.chosen.iter().map(|&term| &pool.candidates[term]).collect();
    let members = if ridges.dense.is_some() { dense.members(pool, &selection.chosen) } else { Vec::new() };
    let mut columns = whole.terms(&selection.chosen);
    if !members.is_empty() {
        columns.extend(dense.columns(&members, &whole.group));
    }

    let (forced, width) = (prepared.all.forced.len(), prepared.all.forced.len() + columns.len());
    let mut penalties = penalties(selection, pool, ridges.dense, width);
    let mut sparse: Vec<SparseColumn> = Vec::new();
    for (group, ridge) in layout.groups.iter().zip(&ridges.sparse) {
        let Some(ridge) = ridge else { continue };
        sparse.extend(group.iter().cloned());
        penalties.resize(width + sparse.len(), *ridge);
    }
    let basis = Basis { dense: [slices(&prepared.all.forced), columns].concat(), sparse: &sparse };
    let fit = newton::fit(&basis, &prepared.all.family, &penalties, selection.start(), FINE, runner)?;

    // Back to the caller's units, with every centring in the intercept.
    let coefficients: Vec<f64> =
        fit.coefficients.iter().map(|value| value / prepared.standard.inverse_spread).collect();
    let standards = prepared.forced.iter().chain(chosen.iter().map(|own| &own.standard));
    let raw: Vec<(f64, f64)> =
        standards.zip(&coefficients[1..]).map(|(s, value)| (value * s.inverse_spread, s.centre)).collect();
    let intercept =
        prepared.standard.centre + coefficients[0] - raw.iter().map(|(value, centre)| value * centre).sum::<f64>();
    let mut terms: Vec<(Term, f64)> =
        chosen.iter().zip(&raw[forced - 1..]).map(|(own, raw)| (own.term.clone(), raw.0)).collect();
    if !members.is_empty() {
        terms.extend(dense.lines(&members, &coefficients[forced + chosen.len()..width]));
    }
    let sparse = sparse.iter().zip(&coefficients[width..]).map(|(own, value)| (own.column, value / own.unit)).collect();
    let features = Arc::new(pool.features.clone());
    let predictor = Predictor {
        features,
        width: task.x.columns,
        intercept,
        terms,
        chosen: chosen.len(),
        sparse,
        patterns: Vec::new(),
    };
    Ok(Learned { predictor, slopes: raw[..forced - 1].iter().map(|raw| raw.0).collect() })
}
