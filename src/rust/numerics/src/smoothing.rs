//! The smoothing matrix Γ = LL', and the coordinates in which it is the identity.
//!
//! With `u = L'v` and `θ = L⁻¹β`, `β'v = θ'u` and `√(X'ΓX)` is the distance between two `u`.
//! The pair sums work in these whitened coordinates alone.

use crate::linalg::root_and_inverse;
use ndarray::{Array1, Array2, ArrayView1, ArrayView2};
use plaft_runner::{require, Error, Result};

#[derive(Debug, Clone)]
pub struct Smoothing {
    /// L.
    pub(crate) root: Array2<f64>,
    /// L⁻¹.
    pub(crate) inverse_root: Array2<f64>,
}

impl Smoothing {
    pub fn new(gamma: ArrayView2<f64>) -> Result<Self> {
        require(gamma.is_square() && !gamma.is_empty(), "smoothing must be square")?;
        let (root, inverse_root) =
            root_and_inverse(gamma).ok_or(Error::Invalid("smoothing must be positive definite"))?;
        Ok(Self { root, inverse_root })
    }

    /// The number of exposures.
    pub fn dim(&self) -> usize {
        self.root.nrows()
    }

    pub(crate) fn theta(&self, beta: ArrayView1<f64>) -> Result<Array1<f64>> {
        require(
            beta.len() == self.dim() && beta.iter().all(|x| x.is_finite()),
            "there must be one finite coefficient for each exposure",
        )?;
        Ok(self.inverse_root.dot(&beta))
    }

    /// Each row times L. Equal rows stay equal to the bit, which a blocked product does not promise.
    pub(crate) fn whiten(&self, rows: ArrayView2<f64>) -> Array2<f64> {
        Array2::from_shape_fn(rows.raw_dim(), |(i, k)| (k..self.dim()).map(|j| rows[[i, j]] * self.root[[j, k]]).sum())
    }
}
