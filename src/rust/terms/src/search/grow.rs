//! Offers the codes, curves, steps and products that the residuals of the current fit call for.

use super::pool::Pool;
use super::products::{promising_products, variants};
use crate::algebra::{chi_squared_tail, largest, sum};
use crate::data::feature::Source;
use crate::model::family::Derivatives;
use crate::model::term::{Shape, Term};
use crate::tuning::cost;
use crate::tuning::search::{NEW_CODES, WAVY_BINS, WAVY_CHANCE, WAVY_COLUMNS};
use crate::tuning::shape::{KNOTS, SHORTEST_HINGE, STEP_GUARD};
use plaft_runner::{Result, Runner};

/// `widely` looks also at the features that nothing chosen reads, which is slower.
pub fn grow(pool: &mut Pool, chosen: &[usize], at: &Derivatives, widely: bool, runner: &Runner) -> Result<()> {
    promote_codes(pool, at, runner)?;
    let used = pool.features_of(chosen);
    let mut curved: Vec<usize> = used.iter().copied().filter(|&feature| pool.is_smooth(feature)).collect();
    if widely {
        curved.extend(wavy_features(pool, at, runner)?.into_iter().filter(|feature| !used.contains(feature)));
    }
    let curve_cost = cost::among(cost::RIVALS_PER_CURVE * curved.len() as f64) + cost::CURVE;
    let shapes = |&feature: &usize| {
        let even = &pool.scaled[feature].even;
        let order = pool.order(feature);
        let curves = if pool.curved[feature] { Vec::new() } else { curves(feature, even, order) };
        (curves, best_step(even, order, at).map(|step| Term::new(feature, step)))
    };
    let (curves, steps): (Vec<_>, Vec<_>) = runner.map(&curved, shapes)?.into_iter().unzip();
    curved.iter().for_each(|&feature| pool.curved[feature] = true);

    let mut terms: Vec<(Term, f64)> = curves.into_iter().flatten().map(|term| (term, curve_cost)).collect();
    terms.extend(steps.into_iter().flatten().map(|term| (term, curve_cost + cost::STEP)));
    terms.extend(variants(pool, chosen));
    terms.extend(promising_products(pool, chosen, &used, at, widely, runner)?);
    pool.add(terms, runner).map(drop)
}

/// Makes features of the codes whose scores stand out.
fn promote_codes(pool: &mut Pool, at: &Derivatives, runner: &Runner) -> Result<()> {
    let statistic = |(position, code): (usize, &crate::data::sparse::SparseColumn)| {
        (position, code.total(|row| at.score[row]).powi(2) / code.total_squares(|row| at.curvature[row]))
    };
    let mut strong: Vec<(usize, f64)> = pool.codes.iter().enumerate().map(statistic).collect();
    strong.retain(|&(_, statistic)| statistic > pool.line_cost - cost::LENIENCE);
    strong.sort_by(|a, b| b.1.total_cmp(&a.1));
    strong.truncate(NEW_CODES);
    strong.sort_by_key(|&(position, _)| std::cmp::Reverse(position));
    let sources = strong.iter().map(|&(position, _)| Source::Column(pool.codes.remove(position).column)).collect();
    pool.add_simple(sources, runner)
}

/// The features along which the scores differ between bins, in a way that a line or a parabola could miss.
fn wavy_features(pool: &Pool, at: &Derivatives, runner: &Runner) -> Result<Vec<usize>> {
    let open = (0..pool.features.len()).filter(|&feature| pool.is_smooth(feature) && !pool.curved[feature]);
    let open: Vec<usize> = open.take(WAVY_COLUMNS).collect();
    let is_wavy = |&feature: &usize| {
        let mut bins = [(0.0, 0.0); WAVY_BINS];
        for ((value, score), curvature) in pool.scaled[feature].even.iter().zip(&at.score).zip(&at.curvature) {
            let bin = &mut bins[((2.0 * value + (WAVY_BINS / 2) as f64) as usize).min(WAVY_BINS - 1)];
            *bin = (bin.0 + score, bin.1 + curvature);
        }
        let statistic = bins.iter().filter(|bin| bin.1 > 0.0).map(|bin| bin.0 * bin.0 / bin.1).sum();
        (chi_squared_tail(statistic, WAVY_BINS - 1) < WAVY_CHANCE / open.len() as f64).then_some(feature)
    };
    Ok(runner.map(&open, is_wavy)?.into_iter().flatten().collect())
}

pub fn curves(feature: usize, even: &[f64], order: &[u32]) -> Vec<Term> {
    let mut knots = KNOTS.map(|share| even[order[(order.len() as f64 * share).ceil() as usize - 1] as usize]).to_vec();
    knots.dedup();
    let shapes = [Shape::Square, Shape::Cube, Shape::Vee].into_iter();
    let (lowest, highest) = (even[order[0] as usize], even[order[order.len() - 1] as usize]);
    let hinges = knots.iter().copied().filter(|knot| highest - knot > SHORTEST_HINGE * (highest - lowest));
    let shapes = shapes.chain(hinges.map(Shape::Hinge)).chain(knots.iter().copied().map(Shape::Bump));
    shapes.map(|shape| Term::new(feature, shape)).collect()
}

/// The cut with the largest change in the scores across it.
fn best_step(even: &[f64], order: &[u32], at: &Derivatives) -> Option<Shape> {
    let (information, mut score, mut curvature) = (sum(&at.curvature), 0.0, 0.0);
    let gains = order.windows(2).map(|pair| {
        let (row, next) = (pair[0] as usize, pair[1] as usize);
        (score, curvature) = (score + at.score[row], curvature + at.curvature[row]);
        let share = curvature / information;
        if even[next] > even[row] {
            score * score / (share * (1.0 - share) + STEP_GUARD)
        } else {
            f64::NAN
        }
    });
    largest(gains).map(|cut| Shape::Step((even[order[cut] as usize] + even[order[cut + 1] as usize]) / 2.0))
}
