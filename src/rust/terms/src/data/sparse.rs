//! Columns that are mostly zero: the levels of a large factor, or codes.

use super::matrix::Matrix;
use crate::algebra::{dot, mean};
use crate::tuning::ridge::{ABOVE_NOISE, CODE_DIRECTIONS, POWER_ITERATIONS};

/// A column's values that are not zero, in units of their mean size, so that an indicator stays an indicator.
#[derive(Debug, Clone)]
pub struct SparseColumn {
    /// Its position in the caller's matrix.
    pub column: usize,
    pub unit: f64,
    entries: Vec<(u32, f64)>,
}

impl SparseColumn {
    pub fn new(matrix: &Matrix, column: usize) -> Self {
        let mut entries = Vec::new();
        matrix.visit(column, 0..matrix.rows, |row, value| entries.push((row as u32, value)));
        let size: f64 = entries.iter().map(|entry| entry.1.abs()).sum();
        let unit = if entries.is_empty() { 1.0 } else { size / entries.len() as f64 };
        entries.iter_mut().for_each(|entry| entry.1 /= unit);
        Self { column, unit, entries }
    }

    /// The column on some of the rows, which are given in order.
    pub fn on(&self, rows: &[usize]) -> Self {
        let moved = |&(row, value): &(u32, f64)| rows.binary_search(&(row as usize)).ok().map(|at| (at as u32, value));
        Self { column: self.column, unit: self.unit, entries: self.entries.iter().filter_map(moved).collect() }
    }

    /// Σ x f(row).
    pub fn total(&self, of: impl Fn(usize) -> f64) -> f64 {
        self.entries.iter().map(|&(row, value)| value * of(row as usize)).sum()
    }

    /// Σ x² f(row).
    pub fn total_squares(&self, of: impl Fn(usize) -> f64) -> f64 {
        self.entries.iter().map(|&(row, value)| value * value * of(row as usize)).sum()
    }
}

/// Adds the columns times their coefficients to a total.
pub fn add_columns(total: &mut [f64], columns: &[SparseColumn], coefficients: &[f64]) {
    for (column, coefficient) in columns.iter().zip(coefficients) {
        column.entries.iter().for_each(|&(row, value)| total[row as usize] += coefficient * value);
    }
}

/// The leading principal directions of the standardised columns, as long as they stand above noise. Each is a weight
/// for every column.
pub fn directions(columns: &[SparseColumn], n: usize) -> Vec<Vec<f64>> {
    let rows = n as f64;
    let variance =
        |column: &SparseColumn| column.total_squares(|_| 1.0) / rows - (column.total(|_| 1.0) / rows).powi(2);
    let inverse: Vec<f64> =
        columns.iter().map(variance).map(|v| if v > 0.0 { v.sqrt().recip() } else { 0.0 }).collect();
    let correlate = |vector: &[f64]| -> Vec<f64> {
        let mut scores = vec![0.0; n];
        add_columns(&mut scores, columns, &crate::algebra::times(vector, &inverse));
        let centre = mean(&scores);
        columns
            .iter()
            .zip(&inverse)
            .map(|(column, scale)| scale * column.total(|row| scores[row] - centre) / rows)
            .collect()
    };
    // The edge of the Marchenko-Pastur law.
    let noise = (1.0 + (columns.len() as f64 / rows).sqrt()).powi(2);
    let mut found: Vec<Vec<f64>> = Vec::new();
    while found.len() < CODE_DIRECTIONS {
        let mut vector: Vec<f64> = (0..columns.len()).map(|k| ((k * k * found.len()) as f64).cos()).collect();
        let mut length = 0.0;
        for _ in 0..POWER_ITERATIONS {
            vector = correlate(&vector);
            for earlier in &found {
                let overlap = dot(earlier, &vector);
                crate::algebra::add_to(&mut vector, -overlap, earlier);
            }
            length = dot(&vector, &vector).sqrt();
            vector.iter_mut().for_each(|entry| *entry /= length.max(f64::MIN_POSITIVE));
        }
        if length <= ABOVE_NOISE * noise {
            break;
        }
        found.push(vector);
    }
    found.iter().map(|vector| crate::algebra::times(vector, &inverse)).collect()
}
