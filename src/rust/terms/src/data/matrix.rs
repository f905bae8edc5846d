//! The covariates as the caller holds them: by column, dense or compressed.

use plaft_runner::{require, Result};
use std::borrow::Cow;
use std::ops::Range;

#[derive(Debug, Clone, Copy)]
pub struct Matrix<'a> {
    pub rows: usize,
    pub columns: usize,
    values: &'a [f64],
    /// Where each column starts among the values, and each value's row.
    compressed: Option<(&'a [i32], &'a [i32])>,
}

impl<'a> Matrix<'a> {
    pub fn dense(rows: usize, columns: usize, values: &'a [f64]) -> Result<Self> {
        require(values.len() == rows * columns, "a matrix does not fill its shape")?;
        Ok(Self { rows, columns, values, compressed: None })
    }

    pub fn sparse(rows: usize, starts: &'a [i32], indices: &'a [i32], values: &'a [f64]) -> Result<Self> {
        let whole = starts.first() == Some(&0) && starts.last().map(|&end| end as usize) == Some(values.len());
        require(whole && starts.is_sorted() && indices.len() == values.len(), "a sparse matrix is malformed")?;
        Ok(Self { rows, columns: starts.len() - 1, values, compressed: Some((starts, indices)) })
    }

    /// Visits the values of a column that are not zero, with their positions among some rows.
    pub(crate) fn visit(&self, column: usize, rows: Range<usize>, mut visit: impl FnMut(usize, f64)) {
        let Some((starts, indices)) = self.compressed else {
            let values = self.values[column * self.rows..][rows].iter().enumerate();
            return values.filter(|(_, &value)| value != 0.0).for_each(|(row, &value)| visit(row, value));
        };
        let own = starts[column] as usize..starts[column + 1] as usize;
        let first = own.start + indices[own.clone()].partition_point(|&row| (row as usize) < rows.start);
        for entry in (first..own.end).take_while(|&entry| (indices[entry] as usize) < rows.end) {
            if self.values[entry] != 0.0 {
                visit(indices[entry] as usize - rows.start, self.values[entry]);
            }
        }
    }

    pub(crate) fn read(&self, column: usize, rows: Range<usize>) -> Cow<'a, [f64]> {
        if self.compressed.is_none() {
            return self.values[column * self.rows..][rows].into();
        }
        self.weighted_sum(&[(column, 1.0)], rows).into()
    }

    pub(crate) fn read_some(&self, column: usize, rows: &[usize]) -> Vec<f64> {
        crate::algebra::gather(&self.read(column, 0..self.rows), rows)
    }

    pub(crate) fn weighted_sum(&self, weights: &[(usize, f64)], rows: Range<usize>) -> Vec<f64> {
        let mut total = vec![0.0; rows.len()];
        for &(column, weight) in weights {
            self.visit(column, rows.clone(), |row, value| total[row] += weight * value);
        }
        total
    }

    /// Whether a column has at most so many values that are not zero.
    pub(crate) fn is_rare(&self, column: usize, most: usize) -> bool {
        let values = match self.compressed {
            None => &self.values[column * self.rows..][..self.rows],
            Some((starts, _)) => &self.values[starts[column] as usize..starts[column + 1] as usize],
        };
        values.iter().filter(|&&value| value != 0.0).nth(most).is_none()
    }
}
