//! Sums over pairs on the sorted band.
//!
//! A pair is smoothed only when |eⱼ - eᵢ| < CUTOFF · ρ. With each bucket sorted by e, those partners
//! are a run of tiles, which vector code visits. The partners above the run come from running
//! totals, and those below add nothing.

pub(crate) mod cloud;
pub(crate) mod kernel;
mod lanes;
mod mirror;
mod normal;
pub(crate) mod scan;
mod sorted;

use crate::pairs::cloud::{Bucket, Cloud};
use crate::pairs::kernel::Kernel;
use crate::pairs::mirror::Mirror;
use crate::pairs::scan::{Pass, Task};
use crate::pairs::sorted::Sorted;
use ndarray::{Array2, ArrayView1};
use plaft_runner::{Result, Runner};
use pulp::Arch;
use std::ops::Range;

/// Subjects in a task: few enough that an interrupt is seen soon, whatever the band's width.
const TASK_SIZE: usize = 128;

/// A cloud up to this size is summed by one thread in a few milliseconds.
const SMALL_CLOUD: usize = 2048;

/// Small clouds go to a thread in batches of about this many points. One by one, they cost as much to hand over as to
/// sum.
const BATCH_POINTS: usize = 256;

/// For each cloud, the kernel's sums for each point over the points of the cloud `partners` names. That is itself or
/// a neighbour.
pub fn pair_sums<K: Kernel>(
    clouds: &[Cloud],
    partners: &[usize],
    theta: ArrayView1<f64>,
    pass: Pass,
    runner: &Runner,
) -> Result<Vec<Array2<f64>>> {
    let batches = batches(clouds, partners);
    if batches.len() < 2 || clouds.iter().any(|cloud| cloud.weight.len() > SMALL_CLOUD) {
        return scan_clouds::<K>(clouds, partners, theta, pass, runner);
    }
    let simd = runner.simd;
    let whole = |batch: &Range<usize>| {
        let partners: Vec<usize> = partners[batch.clone()].iter().map(|partner| partner - batch.start).collect();
        scan_clouds::<K>(&clouds[batch.clone()], &partners, theta, pass, &Runner::new(1, simd, &|| false))
    };
    let sums = runner.map(&batches, whole)?.into_iter().collect::<Result<Vec<_>>>()?;
    Ok(sums.into_iter().flatten().collect())
}

/// Runs of clouds that hold all their own partners.
fn batches(clouds: &[Cloud], partners: &[usize]) -> Vec<Range<usize>> {
    let (mut batches, mut start, mut points) = (Vec::new(), 0, 0);
    for (index, cloud) in clouds.iter().enumerate() {
        points += cloud.weight.len();
        if index + 1 == clouds.len() || (points >= BATCH_POINTS && partners[index] <= index) {
            batches.push(start..index + 1);
            (start, points) = (index + 1, 0);
        }
    }
    batches
}

/// The sums of `pair_sums()`, with the threads sharing each cloud.
fn scan_clouds<K: Kernel>(
    clouds: &[Cloud],
    partners: &[usize],
    theta: ArrayView1<f64>,
    pass: Pass,
    runner: &Runner,
) -> Result<Vec<Array2<f64>>> {
    let (dim, width) = (theta.len(), K::width(theta.len()));
    let buckets: Vec<(usize, (usize, &Bucket))> = (clouds.iter().enumerate())
        .flat_map(|(index, cloud)| cloud.buckets.iter().map(move |bucket| (index, bucket)))
        .enumerate()
        .collect();
    let cloud_of = |sorted: &Sorted| buckets[sorted.number].1 .0;
    let sorted =
        runner.map(&buckets, |&(number, (cloud, bucket))| Sorted::new(&clouds[cloud], bucket, number, theta))?;

    let mut tasks = Vec::new();
    for own in &sorted {
        let (other, size) = (partners[cloud_of(own)], own.order.len());
        let partners = &sorted[sorted.partition_point(|sorted| cloud_of(sorted) < other)..];
        let partners = &partners[..clouds[other].buckets.len()];
        let task = |start: usize| Task { own, subjects: start..size.min(start + TASK_SIZE), partners, pass };
        tasks.extend((0..size).step_by(TASK_SIZE).map(task));
    }
    // The largest buckets visit the fewest, and with their short tasks last the threads finish together.
    tasks.sort_by_key(|task| task.own.order.len());

    let mut sums: Vec<Vec<f64>> = clouds.iter().map(|cloud| vec![0.0; cloud.weight.len() * width]).collect();
    let mirrored = sorted.iter().filter(|_| pass == Pass::BySubject);
    let mut mirrors: Vec<Mirror> = mirrored.map(|own| Mirror::new::<K>(own.number, 0..own.tile_count(), dim)).collect();
    let arch = if runner.simd { Arch::new() } else { Arch::Scalar };
    runner.for_each(
        &tasks,
        |task| task.run::<K>(arch),
        |task, scanned| {
            let sums = &mut sums[cloud_of(task.own)];
            for (&(_, point), row) in task.own.order[task.subjects.clone()].iter().zip(scanned.sums.chunks_exact(width))
            {
                sums[point * width..][..width].copy_from_slice(row);
            }
            for part in &scanned.mirrors {
                mirrors[part.number].absorb::<K>(part);
            }
        },
    )?;
    for (mirror, own) in mirrors.into_iter().zip(&sorted) {
        mirror.settle::<K>(own, &mut sums[cloud_of(own)]);
    }
    let matrix = |sums: Vec<f64>| Array2::from_shape_vec((sums.len() / width, width), sums).expect("whole rows");
    Ok(sums.into_iter().map(matrix).collect())
}

#[cfg(all(test, target_arch = "aarch64"))]
mod tests {
    /// Otherwise the tests of the vector code would only compare the portable code with itself.
    #[test]
    fn neon_is_used() {
        assert!(matches!(pulp::Arch::new(), pulp::Arch::Neon(_)));
    }
}
