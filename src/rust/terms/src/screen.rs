//! Quick tests of every column against a fit's scores, for the learners that start from a fit.

use crate::algebra::{chi_squared_tail, dot, gather, some_rows, sum, totals};
use crate::data::matrix::Matrix;
use crate::model::family::Derivatives;
use crate::tuning::ridge::CODE_SHARE;
use crate::tuning::screen::*;
use crate::tuning::shape::CONSTANT;
use plaft_runner::{require, Result, Runner};

/// Each column's squared score over its robust variance. Both are taken about the column's mean.
pub fn score_statistics(x: &Matrix, score: &[f64], runner: &Runner) -> Result<Vec<f64>> {
    require(score.len() == x.rows, "the scores must match the rows")?;
    let (total, total_squares) = (sum(score), dot(score, score));
    let statistic = |&column: &usize| {
        let mut centre = 0.0;
        if x.is_rare(column, x.rows / 2) {
            // Mostly zeros, so its mean is small beside its spread, and the sums can be centred afterwards.
            let (mut first, mut mixed, mut second) = (0.0, 0.0, 0.0);
            x.visit(column, 0..x.rows, |row, value| {
                centre += value / x.rows as f64;
                first += value * score[row];
                mixed += value * score[row] * score[row];
                second += (value * score[row]).powi(2);
            });
            let size = second - 2.0 * centre * mixed + centre * centre * total_squares;
            return if size > 0.0 { (first - centre * total).powi(2) / size } else { 0.0 };
        }
        let values = x.read(column, 0..x.rows);
        centre += sum(&values) / x.rows as f64;
        let [first, size] = totals([&values, score], |[value, score]| {
            let part = (value - centre) * score;
            [part, part * part]
        });
        if size > (CONSTANT * centre).powi(2) * total_squares {
            first * first / size
        } else {
            0.0
        }
    };
    runner.map(&(0..x.columns).collect::<Vec<_>>(), statistic)
}

/// The columns on which trees are worth trying: the `known` ones and those of the `open` along which the scores differ
/// between quarters. None, if no column and no pair of them shows a pattern.
pub fn patterned_columns(
    x: &Matrix,
    known: &[usize],
    open: &[usize],
    at: &Derivatives,
    runner: &Runner,
) -> Result<Vec<usize>> {
    require(
        at.score.len() == x.rows && known.iter().chain(open).all(|&k| k < x.columns),
        "columns must match the matrix",
    )?;
    let rows = some_rows(x.rows, CELL_ROWS);
    let (score, curvature) = (gather(&at.score, &rows), gather(&at.curvature, &rows));
    let few = some_rows(rows.len(), QUARTILE_ROWS);
    let quarters = |&column: &usize| -> Vec<u8> {
        let values = x.read_some(column, &rows);
        let mut some = gather(&values, &few);
        let place = |quarter: usize| (quarter * few.len()).div_ceil(4) - 1;
        let mut end = few.len();
        let [c, b, a] = [3, 2, 1].map(|quarter| {
            let within = std::mem::replace(&mut end, place(quarter) + 1);
            *some[..within].select_nth_unstable_by(place(quarter), f64::total_cmp).1
        });
        values.iter().map(|&value| u8::from(value > a) + u8::from(value > b) + u8::from(value > c)).collect()
    };
    let chance = |left: &[u8], right: &[u8]| {
        let mut cells = [(0.0, 0.0); 16];
        for (((a, b), score), curvature) in left.iter().zip(right).zip(&score).zip(&curvature) {
            let cell = &mut cells[usize::from(4 * a + b) % 16];
            *cell = (cell.0 + score, cell.1 + curvature);
        }
        let filled = cells.iter().filter(|cell| cell.1 > 0.0);
        chi_squared_tail(filled.clone().map(|cell| cell.0 * cell.0 / cell.1).sum(), filled.count().max(2) - 1)
    };

    // A rare column has no shape to find, and the search has tried its line.
    let open: Vec<usize> =
        open.iter().copied().filter(|&k| !x.is_rare(k, (CODE_SHARE * x.rows as f64) as usize)).collect();
    let stands_out = |column: &usize| {
        let own = quarters(column);
        (chance(&own, &own) < CHANCE / open.len() as f64).then_some(*column)
    };
    let new: Vec<usize> = runner.map(&open, stands_out)?.into_iter().flatten().collect();
    let columns = [known, &new].concat();
    if !new.is_empty() || columns.len() > MOST_COLUMNS {
        return Ok(columns);
    }
    let binned = runner.map(&columns, quarters)?;
    let pairs: Vec<(usize, usize)> = (0..columns.len()).flat_map(|j| (0..=j).map(move |i| (i, j))).collect();
    let chances = runner.map(&pairs, |&(i, j)| chance(&binned[i], &binned[j]))?;
    Ok(if chances.iter().any(|&chance| chance < CHANCE / pairs.len() as f64) { columns } else { Vec::new() })
}
