//! Sums over pairs on the sorted band.
//!
//! A pair is smoothed only when |eⱼ - eᵢ| < CUTOFF · ρ. With each bucket sorted by e, those partners
//! are a run of tiles, which vector code visits. The partners above the run come from running
//! totals, and those below add nothing.

use crate::cloud::{Bucket, Cloud};
use crate::error::Result;
use crate::kernel::{Kernel, Pairs};
use crate::lanes::{Eight, Lanes, LANES};
use crate::normal::{cdf_and_density, CUTOFF};
use crate::runner::Runner;
use ndarray::{Array2, ArrayView1};
use pulp::{Arch, Simd, WithSimd};
use std::marker::PhantomData;
use std::ops::Range;

/// Subjects in a task: few enough that an interrupt is seen soon, whatever the band's width.
const TASK_SIZE: usize = 128;

/// Stands in for a distance of zero, which gives the limits of Φ and φ with no branch.
const TINY: f64 = 1e-150;

/// A rough pass takes Φ as 0 or 1 beyond this. The errors on either side nearly cancel.
const ROUGH_CUTOFF: f64 = 3.5;

/// How the terms of a pair are shared out between its two subjects.
#[derive(Clone, Copy)]
pub enum Share {
    /// Each subject gets its own sum of the symmetric kernel, ((Δᵢ + Δⱼ) Φ - Δⱼ) / 2.
    Symmetric,
    /// Only the total is right. Events take all the terms, and a pair in two buckets is visited once.
    TotalOnly,
    /// Likewise, on a shorter band: good enough to steer a search, and never to end one.
    RoughTotal,
}

impl Share {
    /// The a and b of a Φ - b, for a subject of one bucket with the partners in another.
    fn of(self, own: &Sorted, partner: &Sorted) -> (f64, f64) {
        let (status, theirs) = (own.bucket.status, partner.bucket.status);
        match self {
            Self::Symmetric => ((status + theirs) / 2.0, theirs / 2.0),
            _ if status == 0.0 || theirs == 0.0 || own.number == partner.number => (status, 0.0),
            _ if own.number < partner.number => (2.0, 1.0),
            _ => (0.0, 0.0),
        }
    }
}

/// A bucket in the order of e at one θ.
struct Sorted<'a> {
    bucket: &'a Bucket,
    /// Its place among the buckets of all the clouds.
    number: usize,
    /// e and the point.
    order: Vec<(f64, usize)>,
    /// For each tile of eight points: e, w, then the components of u. Padding has no weight.
    tiles: Vec<Eight>,
    /// Each tile's least and greatest e.
    ends: Vec<(f64, f64)>,
    /// Σ w and Σ w u over each tile and all later ones, then zeros.
    totals: Vec<f64>,
}

impl<'a> Sorted<'a> {
    fn new(cloud: &Cloud, bucket: &'a Bucket, number: usize, theta: ArrayView1<f64>) -> Self {
        let dim = theta.len();
        let residual =
            |point: usize| (0..dim).fold(cloud.outcome[point], |e, k| e - theta[k] * cloud.exposure[[point, k]]);
        let mut order: Vec<(f64, usize)> = bucket.points.iter().map(|&point| (residual(point), point)).collect();
        order.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));

        let count = order.len().div_ceil(LANES);
        let mut tiles = vec![Eight::default(); count * (dim + 2)];
        let mut totals = vec![0.0; (count + 1) * (dim + 1)];
        for (index, members) in order.chunks(LANES).enumerate().rev() {
            let tile = &mut tiles[index * (dim + 2)..][..dim + 2];
            for lane in 0..LANES {
                let (e, point) = members[lane.min(members.len() - 1)];
                tile[0].0[lane] = e;
                tile[1].0[lane] = if lane < members.len() { cloud.weight[point] } else { 0.0 };
                for k in 0..dim {
                    tile[2 + k].0[lane] = cloud.exposure[[point, k]];
                }
            }
            for k in 0..=dim {
                let own =
                    Eight(std::array::from_fn(|lane| tile[1].0[lane] * if k == 0 { 1.0 } else { tile[1 + k].0[lane] }));
                totals[index * (dim + 1) + k] = own.sum() + totals[(index + 1) * (dim + 1) + k];
            }
        }
        let ends = order.chunks(LANES).map(|tile| (tile[0].0, tile[tile.len() - 1].0)).collect();
        Self { bucket, number, order, tiles, ends, totals }
    }

    /// Moves `run` to the tiles that can hold a smoothed partner of the subject at `e` and `own`.
    /// Subjects come in the order of e, so it seldom moves far.
    #[inline(always)]
    fn seek(&self, run: &mut Range<usize>, e: f64, own: &[f64], cutoff: f64) {
        let farthest = |k: usize| (own[k] - self.bucket.lowest[k]).max(self.bucket.highest[k] - own[k]);
        let squares = || (0..own.len()).map(|k| farthest(k) * farthest(k)).sum::<f64>();
        let reach = cutoff * if own.len() == 1 { farthest(0) } else { squares().sqrt() };
        run.start = self.walk(run.start, |(_, greatest)| greatest < e - reach);
        run.end = self.walk(run.end, |(least, _)| least <= e + reach);
    }

    /// The first tile that is not `before`, searching from `tile`.
    #[inline(always)]
    fn walk(&self, mut tile: usize, before: impl Fn((f64, f64)) -> bool) -> usize {
        while tile > 0 && !before(self.ends[tile - 1]) {
            tile -= 1;
        }
        while tile < self.ends.len() && before(self.ends[tile]) {
            tile += 1;
        }
        tile
    }
}

/// A run of one bucket's subjects, against all the buckets of their partners.
struct Task<'a> {
    cloud: usize,
    exposure: &'a Array2<f64>,
    own: &'a Sorted<'a>,
    subjects: &'a [(f64, usize)],
    partners: &'a [Sorted<'a>],
    share: Share,
}

#[inline(always)]
fn add_tile<K: Kernel, S: Simd>(
    simd: S,
    sums: &mut [Eight],
    dim: usize,
    share: f64,
    e: f64,
    own: &[f64],
    tile: &[Eight],
) {
    let partners = &tile[2..][..dim];
    let first = Lanes::new(simd, partners[0]) - own[0];
    let distance = if dim == 1 {
        first.abs()
    } else {
        let mut squares = first * first;
        for k in 1..dim {
            let difference = Lanes::new(simd, partners[k]) - own[k];
            squares = squares + difference * difference;
        }
        squares.sqrt()
    };
    let inverse_distance = first.splat(1.0) / (distance + TINY);
    let standardised = (Lanes::new(simd, tile[0]) - e) * inverse_distance;
    let (cdf, density) = cdf_and_density(standardised);
    let weight = Lanes::new(simd, tile[1]) * share;
    let (cdf, density) = (cdf * weight, density * weight);
    K::inside(sums, dim, &Pairs { simd, own, partners, inverse_distance, standardised, cdf, density });
}

/// The kernel's sums for each subject in turn. `inside` is scratch space.
#[inline(always)]
fn scan<K: Kernel, S: Simd>(simd: S, task: &Task, dim: usize, inside: &mut [Eight]) -> Vec<f64> {
    let width = K::width(dim);
    let mut sums = vec![0.0; task.subjects.len() * width];
    let mut own = vec![0.0; dim];
    let cutoff = if matches!(task.share, Share::RoughTotal) { ROUGH_CUTOFF } else { CUTOFF };
    let mut visits = Vec::new();
    for sorted in task.partners {
        let factors = task.share.of(task.own, sorted);
        if factors.0 > 0.0 {
            let tile = sorted.ends.partition_point(|ends| ends.1 < task.subjects[0].0);
            visits.push((sorted, factors, tile..tile));
        }
    }
    for (&(e, point), sums) in task.subjects.iter().zip(sums.chunks_exact_mut(width)) {
        for (k, own) in own.iter_mut().enumerate() {
            *own = task.exposure[[point, k]];
        }
        let own = &own[..dim];
        inside.fill(Eight::default());
        for &mut (sorted, (share, baseline), ref mut run) in &mut visits {
            sorted.seek(run, e, own, cutoff);
            for tile in sorted.tiles[run.start * (dim + 2)..run.end * (dim + 2)].chunks_exact(dim + 2) {
                add_tile::<K, S>(simd, inside, dim, share, e, own, tile);
            }
            K::above(sums, share, own, &sorted.totals[run.end * (dim + 1)..][..=dim]);
            K::above(sums, -baseline, own, &sorted.totals[..=dim]);
        }
        for (sum, lanes) in sums.iter_mut().zip(&*inside) {
            *sum += lanes.sum();
        }
    }
    sums
}

/// A task, for pulp to run on the best instructions that the processor reports.
struct Scan<'a, 'b, K>(&'a Task<'b>, PhantomData<K>);

impl<K: Kernel> WithSimd for Scan<'_, '_, K> {
    type Output = Vec<f64>;

    /// The usual case of one exposure is compiled on its own, with its sums in registers.
    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Vec<f64> {
        match self.0.exposure.ncols() {
            1 => scan::<K, S>(simd, self.0, 1, &mut [Eight::default(); 3][..K::width(1)]),
            dim => scan::<K, S>(simd, self.0, dim, &mut vec![Eight::default(); K::width(dim)]),
        }
    }
}

/// For each cloud, the kernel's sums for each point over the points of the cloud `partners` names.
pub fn pair_sums<K: Kernel>(
    clouds: &[Cloud],
    partners: &[usize],
    theta: ArrayView1<f64>,
    share: Share,
    runner: &Runner,
) -> Result<Vec<Array2<f64>>> {
    let buckets: Vec<(usize, (&Cloud, &Bucket))> =
        clouds.iter().flat_map(|cloud| cloud.buckets.iter().map(move |bucket| (cloud, bucket))).enumerate().collect();
    let mut flat =
        runner.map(&buckets, |&(number, (cloud, bucket))| Sorted::new(cloud, bucket, number, theta))?.into_iter();
    let sorted: Vec<Vec<Sorted>> =
        clouds.iter().map(|cloud| flat.by_ref().take(cloud.buckets.len()).collect()).collect();

    let mut tasks = Vec::new();
    for (cloud, own) in sorted.iter().enumerate() {
        for own in own {
            tasks.extend(own.order.chunks(TASK_SIZE).map(|subjects| Task {
                cloud,
                exposure: &clouds[cloud].exposure,
                own,
                subjects,
                partners: &sorted[partners[cloud]],
                share,
            }));
        }
    }
    let arch = if runner.simd { Arch::new() } else { Arch::Scalar };
    let results = runner.map(&tasks, |task| arch.dispatch(Scan::<K>(task, PhantomData)))?;

    let width = K::width(theta.len());
    let mut sums: Vec<Array2<f64>> = clouds.iter().map(|cloud| Array2::zeros((cloud.weight.len(), width))).collect();
    for (task, result) in tasks.iter().zip(results) {
        for (&(_, point), row) in task.subjects.iter().zip(result.chunks_exact(width)) {
            for (k, &sum) in row.iter().enumerate() {
                sums[task.cloud][[point, k]] = sum;
            }
        }
    }
    Ok(sums)
}
