//! A set of rows as distinct points, in buckets of like status and nearby exposure.
//!
//! None of this depends on β, so it is built once for a root search. Merging equal rows keeps
//! heavily tied data cheap. Narrow buckets give each subject a tight band in each bucket, and keep an
//! outlying exposure from widening everyone's.

use crate::pairs::normal::CUTOFF;
use crate::rows::Rows;
use crate::smoothing::Smoothing;
use ndarray::{Array1, Array2, Axis};
use plaft_runner::{Result, Runner};

/// Visiting one more bucket costs a subject about as much as this many pairs.
const BUCKET_COST: f64 = 32.0;

/// The density at zero of the difference of two normal draws, times their interquartile range.
const DIFFERENCE_DENSITY: f64 = 0.38;

pub struct Bucket {
    pub points: Vec<usize>,
    /// Δ, shared by the points.
    pub status: f64,
    /// The corners of the box around the points' exposures.
    pub lowest: Vec<f64>,
    pub highest: Vec<f64>,
}

pub struct Cloud {
    /// r, by point.
    pub outcome: Vec<f64>,
    /// The whitened exposure residual u, a row per point.
    pub exposure: Array2<f64>,
    /// The summed weight of the rows at each point.
    pub weight: Vec<f64>,
    point_of_row: Vec<usize>,
    /// With rank weights, each row's censored twin. It is the row's own point if that is censored.
    twin_of_row: Vec<usize>,
    /// With delayed entry, the point at each row's entry.
    entry_of_row: Vec<Option<usize>>,
    pub buckets: Vec<Bucket>,
    /// The interquartile range of r, or its range where that is zero.
    pub spread: f64,
}

impl Cloud {
    /// An event of rank weight u is an event of weight u and a censored twin of weight 1 - u: together they are the
    /// same partner to others as before. A late entrant has a censored row of weight -1 at its entry, which cancels it
    /// in the risk sets before then.
    pub fn new(rows: Rows, smoothing: &Smoothing) -> Self {
        let n = rows.len();
        if rows.rank.is_none() && rows.entry.is_none() {
            return Self::plain(rows, n, smoothing);
        }
        let share = |row: usize| rows.rank.filter(|_| rows.status[row] == 1.0).map(|rank| rank.weight[row]);
        let entry = |row: usize| rows.entry.map(|entry| entry[row]).filter(|entry| entry.is_finite());
        // Each new row's source, outcome residual and share of the source's weight.
        let mut parts: Vec<_> =
            (0..n).map(|row| (row, rows.outcome_residual[row], share(row).unwrap_or(1.0))).collect();
        parts.extend((0..n).filter_map(|row| Some((row, rows.outcome_residual[row], 1.0 - share(row)?))));
        let exits = parts.len();
        parts.extend((0..n).filter_map(|row| Some((row, entry(row)?, -1.0))));

        let source: Vec<usize> = parts.iter().map(|part| part.0).collect();
        let outcome: Array1<f64> = parts.iter().map(|part| part.1).collect();
        let weight: Array1<f64> = parts.iter().map(|part| rows.weight[part.0] * part.2).collect();
        let status = Array1::from_shape_fn(parts.len(), |k| if k < n { rows.status[k] } else { 0.0 });
        let exposure = rows.exposure_residual.select(Axis(0), &source);
        let extended = Rows {
            outcome_residual: outcome.view(),
            exposure_residual: exposure.view(),
            status: status.view(),
            weight: weight.view(),
            rank: None,
            entry: None,
        };
        let mut cloud = Self::plain(extended, exits, smoothing);
        let entries = cloud.point_of_row.split_off(exits);
        let twins = cloud.point_of_row.split_off(n);
        cloud.twin_of_row = cloud.point_of_row.clone();
        source[n..].iter().zip(twins).for_each(|(&row, twin)| cloud.twin_of_row[row] = twin);
        cloud.entry_of_row = vec![None; rows.entry.map_or(0, |_| n)];
        source[exits..].iter().zip(entries).for_each(|(&row, point)| cloud.entry_of_row[row] = Some(point));
        cloud
    }

    /// Column `k` of the points' sums, for one of the rows that the cloud was made from.
    pub fn row_sum(&self, rows: &Rows, sums: &Array2<f64>, row: usize, k: usize) -> f64 {
        let before_entry = self.entry_of_row.get(row).copied().flatten().map_or(0.0, |point| sums[[point, k]]);
        let own = sums[[self.point_of_row[row], k]] - before_entry;
        rows.rank.map_or(own, |rank| own - (1.0 - rank.weight[row]) * self.event_part(sums, row, k))
    }

    /// The part of a row's sum that its rank weight multiplies. Only for a cloud with rank weights.
    pub fn event_part(&self, sums: &Array2<f64>, row: usize, k: usize) -> f64 {
        sums[[self.point_of_row[row], k]] - sums[[self.twin_of_row[row], k]]
    }

    /// The first `exits` rows are exits, and any others entries.
    fn plain(rows: Rows, exits: usize, smoothing: &Smoothing) -> Self {
        let whitened = smoothing.whiten(rows.exposure_residual);
        let rest = |row: usize| whitened.row(row).into_iter().chain([&rows.status[row]]);
        let mut order: Vec<(f64, usize)> = rows.outcome_residual.iter().copied().zip(0..).collect();
        order.sort_unstable_by(|a, b| {
            a.0.total_cmp(&b.0).then_with(|| {
                let mut columns = rest(a.1).zip(rest(b.1)).map(|(x, y)| x.total_cmp(y));
                columns.find(|order| order.is_ne()).unwrap_or(a.1.cmp(&b.1))
            })
        });

        let mut point_of_row = vec![0; rows.len()];
        let (mut first_rows, mut weight) = (Vec::new(), Vec::new());
        for equal in order.chunk_by(|a, b| a.0 == b.0 && rest(a.1).eq(rest(b.1))) {
            for &(_, row) in equal {
                point_of_row[row] = first_rows.len();
            }
            first_rows.push(equal[0].1);
            weight.push(equal.iter().map(|&(_, row)| rows.weight[row]).sum());
        }

        let shape = (first_rows.len(), smoothing.dim());
        order.retain(|&(_, row)| row < exits);
        let mut cloud = Self {
            outcome: first_rows.iter().map(|&row| rows.outcome_residual[row]).collect(),
            exposure: Array2::from_shape_fn(shape, |(point, k)| whitened[[first_rows[point], k]]),
            weight,
            point_of_row,
            twin_of_row: Vec::new(),
            entry_of_row: Vec::new(),
            buckets: Vec::new(),
            spread: spread(&order),
        };
        for status in [0.0, 1.0] {
            let points = (0..shape.0).filter(|&point| rows.status[first_rows[point]] == status);
            cloud.add_buckets(points.collect(), status);
        }
        cloud
    }

    /// Halves boxes along their widest side while that saves more pairs than it costs.
    fn add_buckets(&mut self, points: Vec<usize>, status: f64) {
        let mut pending = vec![points];
        while let Some(points) = pending.pop() {
            if points.is_empty() {
                continue;
            }
            let range = |column: ndarray::ArrayView1<f64>| {
                let widen = |(low, high): (f64, f64), &point: &usize| (low.min(column[point]), high.max(column[point]));
                points.iter().fold((f64::INFINITY, f64::NEG_INFINITY), widen)
            };
            let (lowest, highest): (Vec<f64>, Vec<f64>) = self.exposure.columns().into_iter().map(range).unzip();
            let width = |k: usize| highest[k] - lowest[k];
            let widest = (0..lowest.len()).fold(0, |best, k| if width(k) > width(best) { k } else { best });
            let needless_share = (CUTOFF * DIFFERENCE_DENSITY * width(widest) / self.spread).min(1.0);
            let middle = lowest[widest] + width(widest) / 2.0;
            if needless_share * points.len() as f64 > BUCKET_COST && middle < highest[widest] {
                let (below, above) = points.iter().partition(|&&point| self.exposure[[point, widest]] <= middle);
                pending.extend([below, above]);
            } else {
                self.buckets.push(Bucket { points, status, lowest, highest });
            }
        }
    }

    pub fn event_weight(&self) -> f64 {
        let events = self.buckets.iter().filter(|bucket| bucket.status == 1.0);
        events.flat_map(|bucket| &bucket.points).map(|&point| self.weight[point]).sum()
    }

    /// The mean absolute deviation of the whitened exposures.
    pub fn exposure_spread(&self) -> f64 {
        let deviation = |column: ndarray::ArrayView1<f64>| {
            let mean = column.mean().unwrap_or(0.0);
            column.iter().map(|u| (u - mean).abs()).sum::<f64>()
        };
        self.exposure.columns().into_iter().map(deviation).sum::<f64>() / self.exposure.len().max(1) as f64
    }
}

/// A cloud for each stratum, and the position of each one's partners, which is its own.
pub fn triangles(strata: &[Rows], smoothing: &Smoothing, runner: &Runner) -> Result<(Vec<Cloud>, Vec<usize>)> {
    Ok((runner.map(strata, |&rows| Cloud::new(rows, smoothing))?, (0..strata.len()).collect()))
}

fn spread(sorted: &[(f64, usize)]) -> f64 {
    let between = |skip: usize| sorted[sorted.len() - 1 - skip].0 - sorted[skip].0;
    let skips = [sorted.len() / 4, 0].into_iter().filter(|_| !sorted.is_empty());
    skips.map(between).find(|&gap| gap > 0.0).unwrap_or(1.0)
}

#[cfg(test)]
mod tests {
    use super::*;
    use ndarray::array;

    fn cloud(outcome: impl Fn(usize) -> f64, exposure: impl Fn(usize) -> f64) -> Cloud {
        let n = 10_000;
        let ones = Array1::ones(n);
        let outcome = Array1::from_shape_fn(n, outcome);
        let exposure = Array2::from_shape_fn((n, 1), |(i, _)| exposure(i));
        let rows = Rows {
            outcome_residual: outcome.view(),
            exposure_residual: exposure.view(),
            status: ones.view(),
            weight: ones.view(),
            rank: None,
            entry: None,
        };
        Cloud::new(rows, &Smoothing::new(array![[1e-4]].view()).unwrap())
    }

    #[test]
    fn equal_rows_become_one_point() {
        let cloud = cloud(|i| (i % 25) as f64, |i| (i % 2) as f64);
        assert_eq!(cloud.weight, vec![200.0; 50]);
    }

    #[test]
    fn an_outlier_gets_a_bucket_of_its_own() {
        let cloud = cloud(|i| (i as f64).sin(), |i| if i == 7 { 1e6 } else { (i as f64).cos() });
        let outlying = cloud.buckets.iter().find(|bucket| bucket.highest[0] > 1.0).unwrap();
        assert_eq!(outlying.points, [cloud.point_of_row[7]]);
    }
}
