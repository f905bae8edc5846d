//! A bucket in the order of e, as tiles for vector code.

use crate::pairs::cloud::{Bucket, Cloud};
use crate::pairs::lanes::{Eight, LANES};
use ndarray::ArrayView1;
use std::ops::Range;

/// A bucket in the order of e at one θ.
pub struct Sorted<'a> {
    pub bucket: &'a Bucket,
    /// Its place among the buckets of all the clouds.
    pub number: usize,
    /// e and the point.
    pub order: Vec<(f64, usize)>,
    /// For each tile of eight points: e, w, then the components of u. Padding has no weight.
    pub tiles: Vec<Eight>,
    /// Each tile's least and greatest e.
    ends: Vec<(f64, f64)>,
    /// Σ w and Σ w u over each tile and all later ones, then zeros.
    pub totals: Vec<f64>,
}

impl<'a> Sorted<'a> {
    pub fn new(cloud: &Cloud, bucket: &'a Bucket, number: usize, theta: ArrayView1<f64>) -> Self {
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

    /// Copies u of the point at a place in the order to `own`, and returns its weight.
    #[inline(always)]
    pub fn read_exposure(&self, place: usize, own: &mut [f64]) -> f64 {
        let (tile, lane) = (&self.tiles[place / LANES * (own.len() + 2)..], place % LANES);
        for (k, own) in own.iter_mut().enumerate() {
            *own = tile[2 + k].0[lane];
        }
        tile[1].0[lane]
    }

    pub fn tile_count(&self) -> usize {
        self.ends.len()
    }

    /// The tiles that can hold a partner within `cutoff` of some subject in a box, whose e is from `least` to
    /// `greatest`.
    pub fn span(&self, (least, greatest): (f64, f64), lowest: &[f64], highest: &[f64], cutoff: f64) -> Range<usize> {
        let reach = cutoff * self.farthest(lowest, highest);
        self.ends.partition_point(|ends| ends.1 < least - reach)
            ..self.ends.partition_point(|ends| ends.0 <= greatest + reach)
    }

    /// Moves `run` to the span of the one subject at `e` and `own`. Subjects come in the order of e, so it seldom
    /// moves far.
    #[inline(always)]
    pub fn seek(&self, run: &mut Range<usize>, e: f64, own: &[f64], cutoff: f64) {
        let reach = cutoff * self.farthest(own, own);
        run.start = self.walk(run.start, |(_, greatest)| greatest < e - reach);
        run.end = self.walk(run.end, |(least, _)| least <= e + reach);
    }

    /// The greatest ρ between this bucket and a box.
    #[inline(always)]
    fn farthest(&self, lowest: &[f64], highest: &[f64]) -> f64 {
        let along = |k: usize| (highest[k] - self.bucket.lowest[k]).max(self.bucket.highest[k] - lowest[k]);
        match lowest.len() {
            1 => along(0),
            dim => (0..dim).map(|k| along(k) * along(k)).sum::<f64>().sqrt(),
        }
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
