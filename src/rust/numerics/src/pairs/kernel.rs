//! What is summed over a subject's partners.
//!
//! Each term is multiplied by the partner's weight. `ρ` is the length of the whitened `X`.

use crate::pairs::lanes::{Eight, Lanes};
use pulp::Simd;

/// One subject with eight partners.
pub struct Pairs<'a, S> {
    pub simd: S,
    pub own: &'a [f64],
    pub partners: &'a [Eight],
    /// 1 / ρ. Where ρ is zero it is large but finite, so that X / ρ is zero.
    pub inverse_distance: Lanes<S>,
    /// E.
    pub standardised: Lanes<S>,
    pub cdf: Lanes<S>,
    pub density: Lanes<S>,
}

impl<S: Simd> Pairs<'_, S> {
    /// Component `k` of X.
    #[inline(always)]
    fn difference(&self, k: usize) -> Lanes<S> {
        self.cdf.splat(self.own[k]) - Lanes::new(self.simd, self.partners[k])
    }
}

pub trait Kernel {
    /// 1 if a pair's terms are the same from either side, and -1 if they change sign.
    const MIRROR_SIGN: f64;

    /// The number of sums.
    fn width(dim: usize) -> usize;

    /// Adds `weight` times some pairs within the band.
    fn inside<S: Simd>(sums: &mut [Eight], weight: Lanes<S>, pairs: &Pairs<S>);

    /// Adds `share` times the partners for which Φ = 1, given their `totals`: Σ w, then Σ w u.
    fn above(sums: &mut [f64], share: f64, own: &[f64], totals: &[f64]);
}

/// Φ X, then the matrix φ X X' / ρ: the moment and its Jacobian.
pub struct Moment;

impl Kernel for Moment {
    const MIRROR_SIGN: f64 = 1.0;

    #[inline(always)]
    fn width(dim: usize) -> usize {
        dim + dim * dim
    }

    #[inline(always)]
    fn inside<S: Simd>(sums: &mut [Eight], weight: Lanes<S>, pairs: &Pairs<S>) {
        let dim = pairs.own.len();
        for k in 0..dim {
            let difference = pairs.difference(k);
            (pairs.cdf * difference).add_product_to(weight, &mut sums[k]);
            let slope = pairs.density * (difference * pairs.inverse_distance);
            for l in 0..dim {
                (slope * pairs.difference(l)).add_product_to(weight, &mut sums[dim + k * dim + l]);
            }
        }
    }

    #[inline(always)]
    fn above(sums: &mut [f64], share: f64, own: &[f64], totals: &[f64]) {
        for (k, own) in own.iter().enumerate() {
            sums[k] += share * (own * totals[0] - totals[1 + k]);
        }
    }
}

/// Φ, then φ X / ρ, then the matrix φ E X X' / ρ²: the parts of the two W.
pub struct Sensitivity;

impl Kernel for Sensitivity {
    const MIRROR_SIGN: f64 = -1.0;

    #[inline(always)]
    fn width(dim: usize) -> usize {
        1 + dim + dim * dim
    }

    #[inline(always)]
    fn inside<S: Simd>(sums: &mut [Eight], weight: Lanes<S>, pairs: &Pairs<S>) {
        let dim = pairs.own.len();
        pairs.cdf.add_product_to(weight, &mut sums[0]);
        for k in 0..dim {
            let slope = pairs.density * (pairs.difference(k) * pairs.inverse_distance);
            slope.add_product_to(weight, &mut sums[1 + k]);
            for l in 0..dim {
                let direction = pairs.difference(l) * pairs.inverse_distance;
                (slope * pairs.standardised * direction).add_product_to(weight, &mut sums[1 + dim + k * dim + l]);
            }
        }
    }

    #[inline(always)]
    fn above(sums: &mut [f64], share: f64, _: &[f64], totals: &[f64]) {
        sums[0] += share * totals[0];
    }
}
