//! Cholesky factors of matrices with a row per exposure: too small to be worth linking LAPACK.

use ndarray::{s, Array1, Array2, ArrayView2};

pub fn norm(vector: &Array1<f64>) -> f64 {
    vector.dot(vector).sqrt()
}

/// The lower triangle L with LL' = `matrix`, if that is positive definite.
pub fn cholesky(matrix: ArrayView2<f64>) -> Option<Array2<f64>> {
    let mut lower = Array2::<f64>::zeros(matrix.raw_dim());
    for i in 0..matrix.nrows() {
        for j in 0..=i {
            let rest = matrix[[i, j]] - lower.slice(s![i, ..j]).dot(&lower.slice(s![j, ..j]));
            lower[[i, j]] = if j < i {
                rest / lower[[j, j]]
            } else if rest > 0.0 && rest.is_finite() {
                rest.sqrt()
            } else {
                return None;
            };
        }
    }
    Some(lower)
}

pub fn invert_lower(lower: &Array2<f64>) -> Array2<f64> {
    let mut inverse = Array2::<f64>::zeros(lower.raw_dim());
    for j in 0..lower.nrows() {
        inverse[[j, j]] = 1.0 / lower[[j, j]];
        for i in j + 1..lower.nrows() {
            inverse[[i, j]] = -lower.slice(s![i, j..i]).dot(&inverse.slice(s![j..i, j])) / lower[[i, i]];
        }
    }
    inverse
}

/// The inverse of a symmetric matrix, if it is positive definite.
pub fn invert(matrix: &Array2<f64>) -> Option<Array2<f64>> {
    let half = invert_lower(&cholesky(matrix.view())?);
    Some(half.t().dot(&half))
}

#[cfg(test)]
mod tests {
    use super::*;
    use ndarray::array;

    #[test]
    fn inverts_a_positive_definite_matrix_and_no_other() {
        let matrix = array![[4.0, 2.0, -1.0], [2.0, 3.0, 0.5], [-1.0, 0.5, 2.0]];
        let error = invert(&matrix).unwrap().dot(&matrix) - Array2::<f64>::eye(3);
        assert!(error.iter().all(|entry| entry.abs() < 1e-14));
        assert!(invert(&array![[1.0, 2.0], [2.0, 1.0]]).is_none());
    }
}
