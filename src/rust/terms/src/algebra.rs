//! Products of tall matrices that are held as columns, and decompositions of small ones.

use crate::tuning::size::CHUNK;
use nalgebra::{DMatrix, DVector, Dyn};
use ndarray::{Array2, ArrayView1, Axis};
use plaft_runner::{Error, Result, Runner};
use statrs::function::gamma::gamma_ur;
use std::ops::Range;
use std::sync::Arc;

pub type Column = Arc<Vec<f64>>;
pub type Small = DMatrix<f64>;
pub type Cholesky = nalgebra::Cholesky<f64, Dyn>;

/// Many rows make longer tasks, so that their number stays within this.
const MOST_CHUNKS: usize = 256;

pub fn dot(left: &[f64], right: &[f64]) -> f64 {
    ArrayView1::from(left).dot(&ArrayView1::from(right))
}

pub fn sum(values: &[f64]) -> f64 {
    ArrayView1::from(values).sum()
}

/// The sums of what a function gives for each row of some columns, in one pass that stores nothing.
#[inline(always)]
pub fn totals<const C: usize, const N: usize>(columns: [&[f64]; C], of: impl Fn([f64; C]) -> [f64; N]) -> [f64; N] {
    // Sums that do not wait for each other can run in vector registers.
    const LANES: usize = 4;
    let (n, mut lanes) = (columns[0].len(), [[0.0; LANES]; N]);
    let columns = columns.map(|column| &column[..n]);
    for start in (0..n / LANES).map(|tile| tile * LANES) {
        let tile: [&[f64]; C] = std::array::from_fn(|k| &columns[k][start..start + LANES]);
        for lane in 0..LANES {
            let values = of(std::array::from_fn(|k| tile[k][lane]));
            lanes.iter_mut().zip(values).for_each(|(sums, value)| sums[lane] += value);
        }
    }
    for row in n - n % LANES..n {
        lanes.iter_mut().zip(of(columns.map(|column| column[row]))).for_each(|(sums, value)| sums[0] += value);
    }
    lanes.map(|sums| sums.iter().sum())
}

/// A column's product with the scores, and its information under the curvatures.
pub fn score_and_information(column: &[f64], score: &[f64], curvature: &[f64]) -> (f64, f64) {
    totals([column, score, curvature], |[x, score, curvature]| [x * score, x * x * curvature]).into()
}

pub fn mean(values: &[f64]) -> f64 {
    sum(values) / values.len() as f64
}

pub fn times(left: &[f64], right: &[f64]) -> Vec<f64> {
    left.iter().zip(right).map(|(a, b)| a * b).collect()
}

pub fn add_to(total: &mut [f64], weight: f64, values: &[f64]) {
    total.iter_mut().zip(values).for_each(|(total, value)| *total += weight * value);
}

pub fn gather<T: Copy>(values: &[T], rows: &[usize]) -> Vec<T> {
    rows.iter().map(|&row| values[row]).collect()
}

/// The position of the largest value, the first if several tie.
pub fn largest(values: impl IntoIterator<Item = f64>) -> Option<usize> {
    let keep = |best: (usize, f64), next: (usize, f64)| if next.1 > best.1 { next } else { best };
    values.into_iter().enumerate().filter(|(_, value)| !value.is_nan()).reduce(keep).map(|(position, _)| position)
}

/// The positions of some values, from the largest down. Ties keep their order.
pub fn descending(values: &[f64]) -> Vec<usize> {
    let mut order: Vec<usize> = (0..values.len()).collect();
    order.sort_by(|&a, &b| values[b].total_cmp(&values[a]));
    order
}

/// The fractional parts of its multiples lie evenly and never repeat, so they can stand in for random numbers.
pub const GOLDEN: f64 = 0.618_033_988_749_894_9;

/// At most `size` of `n` rows, in order, scattered by a hash so that no pattern in the data's order repeats in them.
pub fn some_rows(n: usize, size: usize) -> Vec<usize> {
    if n <= size {
        return (0..n).collect();
    }
    let within = |k: usize| {
        let (start, end) = (k * n / size, (k + 1) * n / size);
        let mixed = (k as u64 + 1).wrapping_mul(0x9E37_79B9_7F4A_7C15);
        start + ((mixed ^ (mixed >> 29)).wrapping_mul(0xBF58_476D_1CE4_E5B9) >> 32) as usize % (end - start)
    };
    (0..size).map(within).collect()
}

pub fn chunks(n: usize) -> Vec<Range<usize>> {
    let size = CHUNK.max(n.div_ceil(MOST_CHUNKS));
    (0..n).step_by(size).map(|start| start..n.min(start + size)).collect()
}

/// Joins what a function gives for each chunk of rows.
pub fn by_rows(n: usize, runner: &Runner, of: impl Fn(Range<usize>) -> Vec<f64> + Sync) -> Result<Vec<f64>> {
    Ok(runner.map(&chunks(n), |rows| of(rows.clone()))?.concat())
}

/// As `by_rows()`, for a function that gives several columns.
pub fn columns_by_rows(
    n: usize,
    runner: &Runner,
    of: impl Fn(Range<usize>) -> Vec<Vec<f64>> + Sync,
) -> Result<Vec<Column>> {
    let mut columns = Vec::new();
    let append = |_: &_, part: Vec<Vec<f64>>| {
        columns.resize_with(part.len(), || Vec::with_capacity(n));
        columns.iter_mut().zip(part).for_each(|(column, rows)| column.extend(rows));
    };
    runner.for_each(&chunks(n), |rows| of(rows.clone()), append)?;
    Ok(columns.into_iter().map(Arc::new).collect())
}

/// Each column's product with a vector.
pub fn dots(columns: &[&[f64]], vector: &[f64], runner: &Runner) -> Result<Vec<f64>> {
    let groups: Vec<_> = columns.chunks((CHUNK * CHUNK / 4).div_ceil(vector.len().max(1))).collect();
    Ok(runner.map(&groups, |group| group.iter().map(|column| dot(column, vector)).collect::<Vec<_>>())?.concat())
}

/// The sum of some columns times their coefficients.
pub fn combine(columns: &[&[f64]], coefficients: &[f64], n: usize, runner: &Runner) -> Result<Vec<f64>> {
    by_rows(n, runner, |rows| {
        let mut total = vec![0.0; rows.len()];
        columns
            .iter()
            .zip(coefficients)
            .for_each(|(column, &weight)| add_to(&mut total, weight, &column[rows.clone()]));
        total
    })
}

/// Some rows of the columns, a column to each row of the result.
pub fn pack(columns: &[&[f64]], rows: Range<usize>) -> Array2<f64> {
    let parts: Vec<&[f64]> = columns.iter().map(|column| &column[rows.clone()]).collect();
    Array2::from_shape_vec((columns.len(), rows.len()), parts.concat()).expect("the parts fill the shape")
}

/// L' diag(weights) R.
pub fn cross(left: &[&[f64]], right: &[&[f64]], weights: &[f64], runner: &Runner) -> Result<Small> {
    let mut total = Array2::<f64>::zeros((left.len(), right.len()));
    let product = |rows: &Range<usize>| {
        let (count, weights) = (left.len() + right.len(), &weights[rows.clone()]);
        let mut values = Vec::with_capacity(count * rows.len());
        left.iter().for_each(|column| values.extend(column[rows.clone()].iter().zip(weights).map(|(x, w)| x * w)));
        right.iter().for_each(|column| values.extend_from_slice(&column[rows.clone()]));
        let both = Array2::from_shape_vec((count, rows.len()), values).expect("the parts fill the shape");
        let (weighted, plain) = both.view().split_at(Axis(0), left.len());
        weighted.dot(&plain.t())
    };
    runner.for_each(&chunks(weights.len()), product, |_, part| total += &part)?;
    Ok(Small::from_fn(left.len(), right.len(), |row, column| total[[row, column]]))
}

/// The Cholesky factor. Where rounding has cost a matrix its definiteness, its diagonal is raised until it has one.
pub fn factor(matrix: &Small) -> Result<Cholesky> {
    let raised = |share: f64| matrix + Small::from_diagonal(&(matrix.diagonal() * share));
    let found = [0.0, 1e-12, 1e-9, 1e-6, 1e-3, 1.0].into_iter().find_map(|share| raised(share).cholesky());
    found.ok_or(Error::Invalid("an information matrix is not finite"))
}

pub fn solve(factor: &Cholesky, right: &[f64]) -> Vec<f64> {
    factor.solve(&DVector::from_column_slice(right)).data.into()
}

/// The inverse of a lower triangle. Each column is solved for below the diagonal alone, which is a third of the work.
pub fn invert_lower(lower: &Small) -> Small {
    let size = lower.nrows();
    let mut inverse = Small::identity(size, size);
    for k in 0..size {
        let corner = lower.view((k, k), (size - k, size - k));
        corner.solve_lower_triangular_mut(&mut inverse.view_mut((k, k), (size - k, 1)));
    }
    inverse
}

pub fn inverse(factor: &Cholesky) -> Small {
    let root = invert_lower(factor.l_dirty());
    root.transpose() * root
}

/// The eigenvalues of a symmetric matrix with their vectors, the largest first.
pub fn spectrum(matrix: Small) -> Result<Vec<(f64, Vec<f64>)>> {
    let (size, invalid) = (matrix.nrows(), Error::Invalid("a matrix has no eigenvalues"));
    if matrix.iter().all(|&entry| entry == 0.0) {
        return Ok(Vec::new());
    }
    let found = matrix.try_symmetric_eigen(f64::EPSILON, 1000 * size).ok_or(invalid)?;
    let vectors = found.eigenvectors.column_iter().map(|vector| vector.iter().copied().collect());
    let mut pairs: Vec<(f64, Vec<f64>)> = found.eigenvalues.iter().copied().zip(vectors).collect();
    pairs.sort_by(|a, b| b.0.total_cmp(&a.0));
    Ok(pairs)
}

pub fn slices(columns: &[Vec<f64>]) -> Vec<&[f64]> {
    columns.iter().map(Vec::as_slice).collect()
}

pub fn chi_squared_tail(statistic: f64, degrees: usize) -> f64 {
    if statistic > 0.0 {
        gamma_ur(degrees as f64 / 2.0, statistic.min(f64::MAX) / 2.0)
    } else {
        1.0
    }
}
