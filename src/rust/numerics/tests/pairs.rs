//! The banded sums against plain double loops and finite differences.

mod common;

use common::{assert_close, gamma, Kind, Sample, KINDS};
use ndarray::{Array1, Array2};
use plaft_numerics::{pseudo_outcomes, Equation, Error, Runner, Smoothing};

fn runner(threads: usize, simd: bool) -> Runner<'static> {
    Runner::new(threads, simd, &|| false)
}

fn cases() -> impl Iterator<Item = (Sample, Array2<f64>, Array1<f64>)> {
    let case = |dim, kind| (Sample::new(230, dim, kind), gamma(dim), Array1::from_elem(dim, 0.43));
    [1, 3].into_iter().flat_map(move |dim| KINDS.map(|kind| case(dim, kind)))
}

#[test]
fn the_moment_of_triangles_and_rectangles_is_the_plain_mean() {
    for (sample, gamma, beta) in cases() {
        let (smoothing, runner) = (Smoothing::new(gamma.view()).unwrap(), runner(1, true));
        for split in [None, Some(101)] {
            let (mut sum, mut weight) = (Array1::zeros(beta.len()), 0.0);
            for i in 0..split.unwrap_or(230) {
                for j in split.unwrap_or(i + 1)..230 {
                    sum = sum + sample.pair(i, j, &beta, &gamma) * sample.weight[i] * sample.weight[j];
                    weight += sample.weight[i] * sample.weight[j];
                }
            }
            let equation = Equation::new(&[sample.block(split)], &smoothing, &runner).unwrap();
            assert_close(&equation.value(beta.view(), &runner).unwrap().moment, &(sum / weight), 1e-10);
        }
    }
}

#[test]
fn the_jacobian_is_the_slope_of_the_moment() {
    for (sample, gamma, beta) in cases() {
        let (smoothing, runner) = (Smoothing::new(gamma.view()).unwrap(), runner(1, true));
        let equation = Equation::new(&[sample.block(None)], &smoothing, &runner).unwrap();
        let at = |beta: &Array1<f64>| equation.value(beta.view(), &runner).unwrap();
        for (l, step) in (Array2::<f64>::eye(beta.len()) * 1e-6).rows().into_iter().enumerate() {
            let slope = (at(&(&beta + &step)).moment - at(&(&beta - &step)).moment) / 2e-6;
            assert_close(at(&beta).jacobian.column(l), &slope, 1e-7);
        }
    }
}

#[test]
fn pseudo_outcomes_are_the_slopes_of_a_subjects_mean() {
    // Equal exposures have no derivative, only the limit that the R tests check.
    for dim in [1, 3] {
        let (sample, gamma, beta) = (Sample::new(120, dim, Kind::Continuous), gamma(dim), Array1::from_elem(dim, 0.4));
        let smoothing = Smoothing::new(gamma.view()).unwrap();
        let pseudo = pseudo_outcomes(
            sample.block(None).rows,
            &[sample.subjects.len()],
            beta.view(),
            &smoothing,
            &runner(1, true),
        )
        .unwrap();
        for i in 0..12 {
            let twice_slope = |raise: &dyn Fn(&mut Sample, f64)| {
                let at = |step| {
                    let mut moved = sample.clone();
                    raise(&mut moved, step);
                    moved.row_mean(i, &beta, &gamma).0
                };
                (at(1e-6) - at(-1e-6)) / 1e-6
            };
            assert_close(pseudo.ell.row(i), &twice_slope(&|sample, step| sample.outcome[i] -= step), 1e-5);
            for l in 0..dim {
                let slope = twice_slope(&|sample, step| sample.exposure[[i, l]] -= step);
                assert_close((0..dim).map(|k| &pseudo.m[[i, k * dim + l]]), &slope, 1e-5);
            }
        }
    }
}

#[test]
fn influences_balance_each_subjects_mean_at_the_root() {
    for (sample, gamma, _) in cases() {
        let (smoothing, runner) = (Smoothing::new(gamma.view()).unwrap(), runner(1, true));
        let equation = Equation::new(&[sample.block(None)], &smoothing, &runner).unwrap();
        let root = equation.solve(None, &runner).unwrap();
        let value = equation.value(root.view(), &runner).unwrap();
        assert!(value.moment.iter().all(|moment| moment.abs() < 1e-12));

        let influence = equation.fit(None, sample.subjects.len(), &runner).unwrap().influence;
        let pairs = sample.weight.sum().powi(2) - sample.weight.dot(&sample.weight);
        for i in 0..230 {
            let (mean, partners) = sample.row_mean(i, &root, &gamma);
            let pull = mean * (-2.0 * sample.weight[i] * partners / pairs);
            assert_close(&value.jacobian.dot(&influence.row(i)), &pull, 1e-11);
        }
    }
}

#[test]
fn a_large_root_is_exact_on_any_threads_and_instructions() {
    for kind in KINDS {
        let sample = Sample::new(10_500, 1, kind);
        let smoothing = Smoothing::new((gamma(1) / 50.0).view()).unwrap();
        let fit = |runner: Runner| {
            let equation = Equation::new(&[sample.block(None)], &smoothing, &runner).unwrap();
            let solution = equation.fit(None, sample.subjects.len(), &runner).unwrap();
            assert!(equation.value(solution.estimate.view(), &runner).unwrap().moment[0].abs() < 1e-11);
            [solution.estimate[0], solution.influence.mapv(|x| x * x).sum().sqrt()]
        };
        let reference = fit(runner(1, true));
        assert_eq!(fit(runner(2, true)), reference);
        assert_close(&fit(runner(1, false)), &reference, 1e-12);
    }
}

#[test]
fn influences_match_the_plain_sums_across_many_buckets_and_tasks() {
    for (dim, kind) in [(1, Kind::Continuous), (1, Kind::Outlying), (2, Kind::Outlying)] {
        let (sample, gamma) = (Sample::new(3000, dim, kind), gamma(dim) / 10.0);
        let (smoothing, runner) = (Smoothing::new(gamma.view()).unwrap(), runner(2, true));
        let equation = Equation::new(&[sample.block(None)], &smoothing, &runner).unwrap();
        let solution = equation.fit(None, sample.subjects.len(), &runner).unwrap();
        let jacobian = equation.value(solution.estimate.view(), &runner).unwrap().jacobian;
        let pairs = sample.weight.sum().powi(2) - sample.weight.dot(&sample.weight);
        for i in (0..3000).step_by(125) {
            let (mean, partners) = sample.row_mean(i, &solution.estimate, &gamma);
            let pull = mean * (-2.0 * sample.weight[i] * partners / pairs);
            assert_close(&jacobian.dot(&solution.influence.row(i)), &pull, 1e-11);
        }
    }
}

#[test]
fn bad_input_is_an_error() {
    let (smoothing, runner) = (Smoothing::new(gamma(1).view()).unwrap(), runner(1, true));
    let solve = |sample: &Sample| Equation::new(&[sample.block(None)], &smoothing, &runner)?.solve(None, &runner);
    let mut sample = Sample::new(100, 1, Kind::Tied);
    sample.status = sample.exposure.column(0).to_owned();
    assert_eq!(solve(&sample), Err(Error::NoRoot));
    sample.outcome[3] = f64::NAN;
    assert!(matches!(solve(&sample), Err(Error::Invalid(_))));
    assert!(matches!(solve(&Sample::new(1, 1, Kind::Tied)), Err(Error::Invalid(_))));
}
