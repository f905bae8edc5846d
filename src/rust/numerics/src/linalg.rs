//! nalgebra's Cholesky factors, for ndarray's matrices with a row per exposure.

use nalgebra::{Cholesky, DMatrix, Dyn};
use ndarray::{Array1, Array2, ArrayView2};

pub fn norm(vector: &Array1<f64>) -> f64 {
    vector.dot(vector).sqrt()
}

fn cholesky(matrix: ArrayView2<f64>) -> Option<Cholesky<f64, Dyn>> {
    let matrix = DMatrix::from_fn(matrix.nrows(), matrix.ncols(), |i, j| matrix[[i, j]]);
    matrix.iter().all(|entry| entry.is_finite()).then(|| matrix.cholesky())?
}

fn array(matrix: &DMatrix<f64>) -> Array2<f64> {
    Array2::from_shape_fn(matrix.shape(), |entry| matrix[entry])
}

/// The lower triangle L with LL' = `matrix`, and its inverse, if the matrix is positive definite.
pub fn root_and_inverse(matrix: ArrayView2<f64>) -> Option<(Array2<f64>, Array2<f64>)> {
    let lower = cholesky(matrix)?.unpack();
    let inverse = lower.solve_lower_triangular(&DMatrix::identity(lower.nrows(), lower.ncols()))?;
    Some((array(&lower), array(&inverse)))
}

/// The inverse of a symmetric matrix, if it is positive definite.
pub fn invert(matrix: &Array2<f64>) -> Option<Array2<f64>> {
    Some(array(&cholesky(matrix.view())?.inverse()))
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
