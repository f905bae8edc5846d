//! The vector code of the pair sums: some subjects of one bucket, against the buckets of their partners.

use crate::pairs::kernel::{Kernel, Pairs};
use crate::pairs::lanes::{Eight, Lanes};
use crate::pairs::mirror::Mirror;
use crate::pairs::normal::{cdf_and_density, CUTOFF};
use crate::pairs::sorted::Sorted;
use pulp::{Arch, Simd, WithSimd};
use std::marker::PhantomData;
use std::ops::Range;

/// Stands in for a distance of zero, which gives the limits of Φ and φ with no branch.
const TINY: f64 = 1e-150;

/// A rough pass takes Φ as 0 or 1 beyond this. The errors on either side nearly cancel.
const ROUGH_CUTOFF: f64 = 3.5;

/// What a pass over the pairs must get right. A pair's term is a Φ - b, with a = (Δᵢ + Δⱼ) / 2 and b = Δⱼ / 2.
#[derive(Clone, Copy, PartialEq)]
pub enum Pass {
    /// Each subject's own sum.
    BySubject,
    /// Only the weighted total, for a kernel that is the same from both sides of a pair.
    Total,
    /// Likewise, on a shorter band: good enough to steer a search, and never to end one.
    RoughTotal,
}

pub struct Task<'a> {
    pub own: &'a Sorted<'a>,
    /// Places in its order.
    pub subjects: Range<usize>,
    pub partners: &'a [Sorted<'a>],
    pub pass: Pass,
}

pub struct Scanned {
    /// The kernel's sums for each subject in turn.
    pub sums: Vec<f64>,
    pub mirrors: Vec<Mirror>,
}

/// One subject with the eight partners in a tile, before any weight.
#[inline(always)]
fn pairs_in<'a, S: Simd>(simd: S, e: f64, own: &'a [f64], tile: &'a [Eight]) -> Pairs<'a, S> {
    let partners = &tile[2..][..own.len()];
    let first = Lanes::new(simd, partners[0]) - own[0];
    let distance = if own.len() == 1 {
        first.abs()
    } else {
        let mut squares = first * first;
        for k in 1..own.len() {
            let difference = Lanes::new(simd, partners[k]) - own[k];
            squares = squares + difference * difference;
        }
        squares.sqrt()
    };
    let inverse_distance = first.splat(1.0) / (distance + TINY);
    let standardised = (Lanes::new(simd, tile[0]) - e) * inverse_distance;
    let (cdf, density) = cdf_and_density(standardised);
    Pairs { simd, own, partners, inverse_distance, standardised, cdf, density }
}

impl Task<'_> {
    pub fn run<K: Kernel>(&self, arch: Arch) -> Scanned {
        arch.dispatch(Scan::<K>(self, PhantomData))
    }

    /// The a and b for the pairs with a bucket, or `None` if they are left to it or add nothing.
    ///
    /// Of two buckets the smaller visits the larger, whose long runs suit vector code.
    fn factors(&self, partner: &Sorted) -> Option<(f64, f64)> {
        let rank = |sorted: &Sorted| (sorted.order.len(), sorted.number);
        let (status, theirs) = (self.own.bucket.status, partner.bucket.status);
        let both_sides = self.pass != Pass::BySubject && partner.number != self.own.number;
        let share = if both_sides { 1.0 } else { 0.5 };
        (rank(self.own) <= rank(partner) && status + theirs > 0.0)
            .then_some((share * (status + theirs), share * theirs))
    }

    /// `own` and `inside` are scratch space, for a subject's u and its sums over a run.
    #[inline(always)]
    fn scan<K: Kernel, S: Simd>(&self, simd: S, own: &mut [f64], inside: &mut [Eight]) -> Scanned {
        let (dim, width) = (own.len(), inside.len());
        let subjects = &self.own.order[self.subjects.clone()];
        let ends = (subjects[0].0, subjects[subjects.len() - 1].0);
        let cutoff = if self.pass == Pass::RoughTotal { ROUGH_CUTOFF } else { CUTOFF };
        let mut sums = vec![0.0; subjects.len() * width];
        let mut lanes = vec![Eight::default(); sums.len()];
        let mut mirrors = Vec::new();
        for partner in self.partners {
            let Some((a, b)) = self.factors(partner) else { continue };
            let span = partner.span(ends, &self.own.bucket.lowest, &self.own.bucket.highest, cutoff);
            let mut run = span.start..span.start;
            let mirrored = self.pass == Pass::BySubject && partner.number != self.own.number;
            let mut mirror = mirrored.then(|| Mirror::new::<K>(partner.number, span, dim));
            for (index, &(e, _)) in subjects.iter().enumerate() {
                let weight = self.own.read_exposure(self.subjects.start + index, own);
                partner.seek(&mut run, e, own, cutoff);
                let tiles = partner.tiles[run.start * (dim + 2)..run.end * (dim + 2)].chunks_exact(dim + 2);
                inside.fill(Eight::default());
                if let Some(mirror) = &mut mirror {
                    let theirs = mirror.visit::<K>(&run, own, (a * weight, b * weight));
                    for (tile, theirs) in tiles.zip(theirs.chunks_exact_mut(width)) {
                        let pairs = pairs_in(simd, e, own, tile);
                        K::inside(inside, Lanes::new(simd, tile[1]), &pairs);
                        K::inside(theirs, pairs.cdf.splat(a * weight), &pairs);
                    }
                } else {
                    for tile in tiles {
                        K::inside(inside, Lanes::new(simd, tile[1]), &pairs_in(simd, e, own, tile));
                    }
                }
                for (&term, sum) in inside.iter().zip(&mut lanes[index * width..]) {
                    let term = Lanes::new(simd, term);
                    term.add_product_to(term.splat(a), sum);
                }
                let sums = &mut sums[index * width..][..width];
                K::above(sums, a, own, &partner.totals[run.end * (dim + 1)..][..=dim]);
                K::above(sums, -b, own, &partner.totals[..=dim]);
            }
            mirrors.extend(mirror);
        }
        for (sum, lanes) in sums.iter_mut().zip(lanes) {
            *sum += lanes.sum();
        }
        Scanned { sums, mirrors }
    }
}

/// A task, for pulp to run on the best instructions that the processor reports.
struct Scan<'a, 'b, K>(&'a Task<'b>, PhantomData<K>);

impl<K: Kernel> WithSimd for Scan<'_, '_, K> {
    type Output = Scanned;

    /// The usual case of one exposure is compiled on its own, with its sums in registers.
    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Scanned {
        match self.0.own.bucket.lowest.len() {
            1 => self.0.scan::<K, S>(simd, &mut [0.0], &mut [Eight::default(); 3][..K::width(1)]),
            dim => self.0.scan::<K, S>(simd, &mut vec![0.0; dim], &mut vec![Eight::default(); K::width(dim)]),
        }
    }
}
