//! A smooth surface in several inputs: a Gaussian process on some knots.

use crate::algebra::{add_to, dot, gather, invert_lower, largest, slices, some_rows, sum, Small, GOLDEN};
use crate::tuning::surface::{CANDIDATES_PER_KNOT, FARTHEST, LEAST_LEFT};

#[derive(Debug, Clone)]
pub struct Surface {
    /// Takes the inputs to coordinates in which the kernel is exp(-distance² / 2).
    metric: Small,
    /// A column for each, in those coordinates.
    pub knots: Small,
    /// Takes the kernels at the knots to columns whose coefficients are independent in the prior.
    pub whitening: Small,
}

/// Of some points, which have a row each, at a knot.
fn kernel(points: &Small, knot: &[f64]) -> Vec<f64> {
    let mut squares = vec![0.0; points.nrows()];
    for (axis, centre) in points.column_iter().zip(knot) {
        let axis = axis.as_slice();
        squares.iter_mut().zip(axis).for_each(|(total, value)| *total += (value - centre) * (value - centre));
    }
    squares.iter_mut().for_each(|square| *square = (-0.5 * square.min(FARTHEST)).exp());
    squares
}

fn coordinates(metric: &Small, values: &[&[f64]]) -> Small {
    Small::from_vec(values[0].len(), values.len(), values.concat()) * metric.transpose()
}

impl Surface {
    /// Knots go where the earlier ones leave most of the prior's variance, by a pivoted Cholesky decomposition, until
    /// the share of it that is left is small `enough`.
    pub fn new(metric: Small, values: &[&[f64]], most: usize, enough: f64) -> Self {
        let rows = some_rows(values[0].len(), CANDIDATES_PER_KNOT * most);
        let some: Vec<Vec<f64>> = values.iter().map(|input| gather(input, &rows)).collect();
        let points = coordinates(&metric, &slices(&some));
        let (mut left, mut pivots, mut factors) = (vec![1.0_f64; rows.len()], Vec::new(), Vec::<Vec<f64>>::new());
        while pivots.len() < most && sum(&left) > enough.clamp(LEAST_LEFT, 0.5) * rows.len() as f64 {
            let pivot = draw(&left, pivots.len());
            let mut column = kernel(&points, points.row(pivot).transpose().as_slice());
            factors.iter().for_each(|earlier| add_to(&mut column, -earlier[pivot], earlier));
            let unit = left[pivot].sqrt().recip();
            for (value, left) in column.iter_mut().zip(&mut left) {
                *value *= unit;
                *left = (*left - *value * *value).max(0.0);
            }
            pivots.push(pivot);
            factors.push(column);
        }
        let root = Small::from_fn(pivots.len(), pivots.len(), |i, j| factors[j][pivots[i]]);
        Self { metric, knots: points.select_rows(&pivots).transpose(), whitening: invert_lower(&root) }
    }

    /// A row for each of the inputs' rows.
    pub fn coordinates(&self, values: &[&[f64]]) -> Small {
        coordinates(&self.metric, values)
    }

    /// A column for each knot.
    pub fn kernels(&self, points: &Small) -> Vec<Vec<f64>> {
        self.knots.column_iter().map(|knot| kernel(points, knot.as_slice())).collect()
    }

    pub fn columns(&self, values: &[&[f64]]) -> Vec<Vec<f64>> {
        let kernels = self.kernels(&self.coordinates(values));
        let whitened = Small::from_vec(values[0].len(), kernels.len(), kernels.concat()) * self.whitening.transpose();
        whitened.column_iter().map(|column| column.as_slice().to_vec()).collect()
    }

    /// The sum of its columns times some coefficients, which needs no columns.
    pub fn combined(&self, values: &[&[f64]], coefficients: &[f64]) -> Vec<f64> {
        let (points, mut total) = (self.coordinates(values), vec![0.0; values[0].len()]);
        for (knot, own) in self.knots.column_iter().zip(self.whitening.column_iter()) {
            add_to(&mut total, dot(own.as_slice(), coefficients), &kernel(&points, knot.as_slice()));
        }
        total
    }
}

/// A position with a chance that goes as its share, among those with half the mean share or more. Always to take the
/// largest would put every knot on the rim.
fn draw(shares: &[f64], turn: usize) -> usize {
    let total = sum(shares);
    let mut beyond = total * (0.3 + turn as f64 * GOLDEN).fract();
    let reaches = |share: &f64| {
        beyond -= share;
        beyond < 0.0 && share * shares.len() as f64 >= 0.5 * total
    };
    shares.iter().position(reaches).or_else(|| largest(shares.iter().copied())).unwrap_or_default()
}
