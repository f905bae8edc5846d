//! The partners' side of the pairs that subjects visit.
//!
//! A pair's term is the same from both sides, up to the kernel's sign, so it is computed once and given to both.

use crate::pairs::kernel::Kernel;
use crate::pairs::lanes::{Eight, LANES};
use crate::pairs::sorted::Sorted;
use std::ops::Range;

/// What is owed to the points in some tiles of one bucket.
pub struct Mirror {
    /// The bucket's number.
    pub number: usize,
    first: usize,
    /// For each tile, the kernel's sums over the subjects whose run held it.
    inside: Vec<Eight>,
    /// For each tile and one more, Σ a w and Σ a w u over the subjects whose run ended before it.
    ended: Vec<f64>,
    /// Σ b w and Σ b w u over all the subjects.
    baseline: Vec<f64>,
}

impl Mirror {
    pub fn new<K: Kernel>(number: usize, tiles: Range<usize>, dim: usize) -> Self {
        Self {
            number,
            first: tiles.start,
            inside: vec![Eight::default(); tiles.len() * K::width(dim)],
            ended: vec![0.0; (tiles.len() + 1) * (dim + 1)],
            baseline: vec![0.0; dim + 1],
        }
    }

    /// Records a subject with its `run`, and its weight times the a and b of a Φ - b. Returns the run's sums.
    #[inline(always)]
    pub fn visit<K: Kernel>(&mut self, run: &Range<usize>, own: &[f64], (a, b): (f64, f64)) -> &mut [Eight] {
        let (dim, start, end) = (own.len(), run.start - self.first, run.end - self.first);
        for (totals, factor) in [(&mut self.ended[end * (dim + 1)..], a), (&mut self.baseline, b)] {
            totals[0] += factor;
            for k in 0..dim {
                totals[1 + k] += factor * own[k];
            }
        }
        &mut self.inside[start * K::width(dim)..end * K::width(dim)]
    }

    /// Adds a part to the mirror of the whole bucket.
    pub fn absorb<K: Kernel>(&mut self, part: &Self) {
        let add = |sums: &mut [f64], terms: &[f64]| sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += term);
        let dim = self.baseline.len() - 1;
        for (sums, terms) in self.inside[part.first * K::width(dim)..].iter_mut().zip(&part.inside) {
            add(&mut sums.0, &terms.0);
        }
        add(&mut self.ended[part.first * (dim + 1)..], &part.ended);
        add(&mut self.baseline, &part.baseline);
    }

    /// Adds what a whole bucket is owed to `sums`, which has a row for each point of its cloud.
    pub fn settle<K: Kernel>(mut self, sorted: &Sorted, sums: &mut [f64]) {
        let dim = self.baseline.len() - 1;
        let width = K::width(dim);
        let mut own = vec![0.0; dim];
        for (tile, members) in sorted.order.chunks(LANES).enumerate() {
            for (total, ended) in self.baseline.iter_mut().zip(&self.ended[tile * (dim + 1)..]) {
                *total -= ended;
            }
            for (lane, &(_, point)) in members.iter().enumerate() {
                let sums = &mut sums[point * width..][..width];
                sorted.read_exposure(tile * LANES + lane, &mut own);
                K::above(sums, 1.0, &own, &self.baseline);
                for (sum, lanes) in sums.iter_mut().zip(&self.inside[tile * width..]) {
                    *sum += K::MIRROR_SIGN * lanes.0[lane];
                }
            }
        }
    }
}
