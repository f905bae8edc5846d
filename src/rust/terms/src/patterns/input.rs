//! A feature on a scale from 0 to 1, over which the rows lie about evenly.

use crate::tuning::input::{BANDWIDTH, CELLS, LINEAR_SHARE};

/// It is a smoothed distribution function. Ranks would do as well for a rule, but their jitter roughens a wave.
#[derive(Debug, Clone)]
pub struct Input {
    pub feature: usize,
    lowest: f64,
    cell: f64,
    /// At the edges of the cells.
    levels: Vec<f64>,
}

impl Input {
    /// `even` are the feature's values on its even scale. `None` if they are all the same.
    pub fn new(feature: usize, even: &[f64]) -> Option<Self> {
        let lowest = even.iter().copied().fold(f64::INFINITY, f64::min);
        let cell = (even.iter().copied().fold(f64::NEG_INFINITY, f64::max) - lowest) / CELLS as f64;
        if cell <= 0.0 {
            return None;
        }
        // A row is shared between two edges, so that rounding cannot move it from one cell to the next.
        let mut counts = [0.0; CELLS + 1];
        for value in even {
            let (edge, beyond) = place((value - lowest) / cell);
            counts[edge] += 1.0 - beyond;
            counts[edge + 1] += beyond;
        }
        let kernel: Vec<f64> =
            (0..2 * CELLS).map(|gap| (-0.5 * ((gap as f64 + 0.5) * cell / BANDWIDTH).powi(2)).exp()).collect();
        // The kernel is reflected at both ends, which leaves a uniform column as it is.
        let density = |k: usize| -> f64 {
            let near = |edge: usize| kernel[if edge > k { edge - k - 1 } else { k - edge }];
            (0..=CELLS)
                .map(|edge| counts[edge] * (near(edge) + kernel[k + edge] + kernel[2 * CELLS - 1 - k - edge]))
                .sum()
        };
        let densities: Vec<f64> = (0..CELLS).map(density).collect();
        let total: f64 = densities.iter().sum();
        let mut levels = vec![0.0];
        for (k, density) in densities.iter().enumerate() {
            levels.push(levels[k] + (1.0 - LINEAR_SHARE) * density / total + LINEAR_SHARE / CELLS as f64);
        }
        Some(Self { feature, lowest, cell, levels })
    }

    /// With the spacing of the even scale. Some patterns are simpler on one, and some on the other.
    pub fn as_spaced(&self) -> Self {
        Self { levels: (0..=CELLS).map(|edge| edge as f64 / CELLS as f64).collect(), ..*self }
    }

    pub fn apply(&self, even: &[f64]) -> Vec<f64> {
        let level = |value: &f64| {
            let (edge, beyond) = place((value - self.lowest) / self.cell);
            self.levels[edge] + beyond * (self.levels[edge + 1] - self.levels[edge])
        };
        even.iter().map(level).collect()
    }
}

/// The edge below a position, and how far beyond it the position lies.
fn place(position: f64) -> (usize, f64) {
    let position = position.clamp(0.0, CELLS as f64);
    let edge = (position as usize).min(CELLS - 1);
    (edge, position - edge as f64)
}

/// The edges of bins are this far off the round fractions, where the values of a balanced design would sit and rounding
/// would decide.
const OFF_ROUND: f64 = 1e-6;

/// Where a bin starts, of so many.
pub fn bin_edge(bin: usize, count: usize) -> f64 {
    (bin as f64 - OFF_ROUND) / count as f64
}

/// Which of so many equal parts of the scale each value lies in.
pub fn bins(values: &[f64], count: usize) -> Vec<u8> {
    values.iter().map(|value| ((value * count as f64 + OFF_ROUND) as usize).min(count - 1) as u8).collect()
}
