//! How a surface measures distance, chosen by the marginal likelihood: first how much each input counts, and then along
//! which directions. So a map keeps two inputs of thirty, and a wave or a network keeps a few mixtures of them.

use super::problem::{Problem, Products, Ridge};
use super::search::{Found, Search};
use super::surface::Surface;
use super::Form;
use crate::algebra::{
    chunks, columns_by_rows, descending, factor, gather, inverse, slices, some_rows, spectrum, Small,
};
use crate::data::scale::Standard;
use crate::tuning::surface::*;
use plaft_runner::{Result, Runner};
use std::ops::Range;

/// A surface that is being tried.
#[derive(Clone)]
struct Trial {
    inputs: Vec<usize>,
    metric: Small,
    /// Of the surface in the prior, over the errors'.
    variance: f64,
}

/// What the data say of a trial.
struct Judged {
    /// With a better variance.
    trial: Trial,
    evidence: f64,
    /// Of the evidence, as the trial's coordinates are stretched and sheared.
    slope: Small,
}

/// The residuals and the inputs on which metrics are compared.
struct Judge<'a> {
    problem: Problem,
    search: &'a Search,
    rows: Vec<usize>,
}

fn knots_for(rows: usize) -> usize {
    ((KNOTS_PER_ROOT * (rows as f64).sqrt()) as usize).min(MOST_KNOTS)
}

fn diagonal(scales: Vec<f64>) -> Small {
    Small::from_diagonal(&scales.into())
}

/// The weighted sum of the outer products of the differences between two sets of points, which have a row each.
fn scatter(first: &Small, second: &Small, weights: &Small) -> Small {
    let own = |points: &Small, totals: &[f64]| {
        Small::from_fn(points.ncols(), points.nrows(), |axis, k| points[(k, axis)] * totals[k]) * points
    };
    let mixed = first.transpose() * (weights * second);
    own(first, weights.column_sum().as_slice()) + own(second, weights.row_sum().as_slice()) - &mixed - mixed.transpose()
}

/// The ridge regression whose prior variance is near the best, and that variance. It moves by MacKay's update: the
/// signal that was fitted, over the degrees of freedom that it took.
fn settled_ridge(problem: &Problem, products: &Products, mut variance: f64) -> Result<(Ridge, f64)> {
    let count = products.own.nrows();
    let mut steps = 0;
    loop {
        let ridge = problem.ridge(products, &vec![variance; count])?;
        let signal = (&ridge.coefficients * inverse(&factor(&ridge.noise)?)).dot(&ridge.coefficients);
        let degrees = problem.responses.len() as f64 * (count as f64 - ridge.inverse.trace() / variance);
        let next =
            (signal / degrees).max(variance / VARIANCE_STRIDE).min(variance * VARIANCE_STRIDE).min(MOST_VARIANCE);
        if steps == VARIANCE_STEPS || (next / variance).ln().abs() < SETTLED_VARIANCE {
            return Ok((ridge, variance));
        }
        (steps, variance) = (steps + 1, next);
    }
}

impl Judge<'_> {
    fn judge(&self, trial: Trial, runner: &Runner) -> Result<Judged> {
        let Self { problem, search, rows } = self;
        let (n, responses, variance) = (problem.rows(), problem.responses.len() as f64, trial.variance);
        let values: Vec<Vec<f64>> = trial.inputs.iter().map(|&input| gather(&search.values[input], rows)).collect();
        let most = (knots_for(n) as f64 * SEARCH_SHARE).ceil() as usize;
        let surface = Surface::new(trial.metric.clone(), &slices(&values), most, SEARCH_MISSES / (n as f64 * variance));
        let points =
            |rows: &Range<usize>| surface.coordinates(&values.iter().map(|own| &own[rows.clone()]).collect::<Vec<_>>());
        let kernels = columns_by_rows(n, runner, |rows| surface.kernels(&points(&rows)))?;
        let kernels: Vec<&[f64]> = kernels.iter().map(|column| column.as_slice()).collect();

        let (count, whitening, back) = (kernels.len(), &surface.whitening, surface.whitening.transpose());
        let raw = problem.products(&kernels, runner)?;
        let products =
            Products { own: whitening * &raw.own * &back, with_responses: whitening * &raw.with_responses, ..raw };
        let (ridge, variance) = settled_ridge(problem, &products, variance)?;
        let precision = inverse(&factor(&ridge.noise)?);
        let signal = &ridge.coefficients * &precision * ridge.coefficients.transpose();

        // The slope in a row's kernels is a mixture of those kernels, its lines and its responses.
        let spent = &back * (signal + &ridge.inverse * responses) * whitening;
        let parts =
            [-&spent, products.with_lines.transpose() * &spent, precision * ridge.coefficients.transpose() * whitening];
        let mixing = Small::from_rows(&parts.iter().flat_map(|part| part.row_iter()).collect::<Vec<_>>());
        let columns = [kernels, slices(&problem.lines), slices(&problem.responses)].concat();
        let knots = surface.knots.transpose();
        let of_rows = |rows: &Range<usize>| {
            let packed = columns.iter().map(|column| &column[rows.clone()]).collect::<Vec<_>>().concat();
            let packed = Small::from_vec(rows.len(), columns.len(), packed);
            let mut slopes = &packed * &mixing;
            for (slopes, kernel) in
                slopes.as_mut_slice().chunks_mut(rows.len()).zip(packed.as_slice().chunks(rows.len()))
            {
                let weighted = kernel.iter().zip(&problem.weights[rows.clone()]);
                slopes.iter_mut().zip(weighted).for_each(|(slope, (kernel, weight))| *slope *= 2.0 * kernel * weight);
            }
            scatter(&points(rows), &knots, &slopes)
        };
        let among = Small::from_vec(count, count, surface.kernels(&knots).concat());
        let mut slope =
            -scatter(&knots, &knots, &(&back * whitening * responses - spent / variance).component_mul(&among));
        runner.for_each(&chunks(n), of_rows, |_, part| slope -= part)?;
        Ok(Judged { trial: Trial { variance, ..trial }, evidence: ridge.evidence, slope })
    }

    /// Takes some steps uphill, and gives the best trial on the way.
    fn climb(
        &self,
        from: Judged,
        steps: &[f64],
        step: fn(&Judged, f64) -> Result<Trial>,
        runner: &Runner,
    ) -> Result<Judged> {
        let mut path = vec![from];
        for &size in steps {
            path.push(self.judge(step(&path[path.len() - 1], size)?, runner)?);
        }
        Ok(path.into_iter().reduce(better).expect("a path has its start"))
    }
}

fn better(first: Judged, second: Judged) -> Judged {
    if second.evidence > first.evidence {
        second
    } else {
        first
    }
}

/// By how much a step of some size multiplies a distance. Only the sign of a steep slope counts.
fn stretch(slope: f64, size: f64) -> f64 {
    (size * slope / (slope.abs() + GENTLE)).exp()
}

/// A step that keeps the inputs as the axes, and drops any that hardly counts.
fn rescaled(Judged { trial, slope, .. }: &Judged, size: f64) -> Result<Trial> {
    let scales: Vec<f64> = (0..slope.nrows()).map(|k| trial.metric[(k, k)] * stretch(slope[(k, k)], size)).collect();
    let least = FAINT_INPUT * scales.iter().copied().fold(0.0, f64::max);
    let kept: Vec<usize> = (0..scales.len()).filter(|&k| scales[k] >= least).collect();
    Ok(Trial { inputs: gather(&trial.inputs, &kept), metric: diagonal(gather(&scales, &kept)), ..*trial })
}

/// A step along the principal directions of the slope.
fn turned(Judged { trial, slope, .. }: &Judged, size: f64) -> Result<Trial> {
    let mut change = Small::identity(slope.nrows(), slope.nrows());
    for (value, vector) in spectrum(slope.clone())? {
        change +=
            Small::from_fn(vector.len(), vector.len(), |i, j| vector[i] * vector[j]) * (stretch(value, size) - 1.0);
    }
    Ok(Trial { metric: change * &trial.metric, ..trial.clone() })
}

/// The best surface for some residuals, if there is evidence of one. `promise` is each feature's of a part in it.
pub fn best_surface(search: &Search, left: &Problem, promise: &[f64], runner: &Runner) -> Result<Option<Found>> {
    let top = promise.iter().copied().fold(0.0, f64::max);
    let promising = descending(promise).into_iter().take_while(|&input| promise[input] > FAINT_INPUT.powi(2) * top);
    let inputs: Vec<usize> = promising.take(MOST_INPUTS).collect();
    if inputs.len() < 2 {
        return Ok(None);
    }
    let (n, shares) = (left.rows(), gather(promise, &inputs));
    let total: f64 = shares.iter().sum();
    let design_effect =
        inputs.iter().zip(&shares).map(|(&input, share)| search.design_effect(input) * share / total).sum();
    let rows = some_rows(n, LEAST_ROWS.max((n as f64 * ENOUGH_EVIDENCE / top) as usize));
    let judge = Judge { problem: left.on(&rows).discounted(design_effect), search, rows };

    let first = |&scale: &f64| {
        let metric = diagonal(shares.iter().map(|share| scale * (share / total).sqrt()).collect());
        judge.judge(Trial { inputs: inputs.clone(), metric, variance: FIRST_VARIANCE * total / n as f64 }, runner)
    };
    let start = better(first(&FIRST_SCALES[0])?, first(&FIRST_SCALES[1])?);
    if start.evidence <= 0.0 {
        return Ok(None);
    }
    let spread = judge.climb(start, &RESCALING, rescaled, runner)?;
    let width = |input: usize| Standard::of(&search.values[input]).inverse_spread.recip();
    let Trial { inputs, metric, variance } = &spread.trial;
    let scales = inputs.iter().enumerate().map(|(k, &input)| metric[(k, k)] * width(input) / width(search.twin(input)));
    let twins = inputs.iter().map(|&input| search.twin(input)).collect();
    let spaced =
        judge.judge(Trial { inputs: twins, metric: diagonal(scales.collect()), variance: *variance }, runner)?;
    let plain = better(spread, spaced);

    let (size, along_inputs, evidence) = (plain.trial.inputs.len() as f64, plain.trial.clone(), plain.evidence);
    let best = judge.climb(plain, &TURNING, turned, runner)?;
    let mut trial = along_inputs;
    if best.evidence > evidence + size * (size - 1.0) / 2.0 {
        let square = best.trial.metric.transpose() * &best.trial.metric + trial.metric.pow(2) * UNTURNED_SHARE;
        trial = Trial { metric: factor(&square)?.l().transpose(), ..best.trial };
    }
    let values: Vec<&[f64]> = trial.inputs.iter().map(|&input| search.values[input].as_slice()).collect();
    let surface =
        Surface::new(trial.metric * SHARPENING, &values, knots_for(n), FINAL_MISSES / (n as f64 * trial.variance));
    search.found(Form::Surface(surface), trial.inputs, trial.variance, runner).map(Some)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_slope_of_the_evidence_is_its_finite_difference() {
        let (n, runner) = (400, Runner::new(1, true, &|| false));
        let sequence = |root: f64| (0..n).map(|row| ((row * row) as f64 * root.sqrt()).fract()).collect::<Vec<_>>();
        let values = vec![sequence(2.0), sequence(3.0)];
        let response = |root: f64| {
            let noise = sequence(root);
            (0..n).map(|row| (7.0 * values[0][row] + 3.0 * values[1][row]).sin() + 3.0 * noise[row]).collect()
        };
        let weights: Vec<f64> = sequence(11.0).iter().map(|value| 1.0 + value).collect();
        let problem = Problem::new(&weights, &[&vec![1.0; n], &values[0]], vec![response(5.0), response(7.0)]);
        let search = Search { problem, values, smooth: vec![], design_effects: vec![], selected: vec![] };
        let judge = Judge { problem: search.problem.clone(), search: &search, rows: (0..n).collect() };
        let first = Trial { inputs: vec![0, 1], metric: diagonal(vec![4.0, 3.0]), variance: 1.0 };
        let at = judge.judge(judge.judge(first, &runner).unwrap().trial, &runner).unwrap();

        for (i, j) in [(0, 0), (0, 1), (1, 1)] {
            let evidence = |step: f64| {
                let mut change = Small::identity(2, 2);
                change[(i, j)] += step;
                judge.judge(Trial { metric: change * &at.trial.metric, ..at.trial.clone() }, &runner).unwrap().evidence
            };
            let difference = (evidence(1e-6) - evidence(-1e-6)) / 2e-6;
            assert!(difference.abs() > 1.0 && (difference / at.slope[(i, j)] - 1.0).abs() < 1e-3, "{difference}");
        }
    }
}
