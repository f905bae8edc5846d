//! The learner through its public face, against answers that can be worked out directly.

use plaft_runner::{Error, Runner};
use plaft_terms::{learn, score_statistics, Kind, Learned, Matrix, Origin, Response, Shape, Task};

const N: usize = 2000;

fn uniforms(seed: u64, count: usize) -> Vec<f64> {
    let mut state = seed;
    let mut next = move || {
        state = state.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (state >> 11) as f64 / (1u64 << 53) as f64 - 0.5
    };
    (0..count).map(|_| next()).collect()
}

fn fitted(x: Matrix, y: &[f64], runner: &Runner) -> Result<Learned, Error> {
    let (factors, weights, clusters) = (vec![0; x.columns], vec![1.0; N], (0..N).collect::<Vec<_>>());
    let responses = vec![Response {
        kind: Kind::Normal,
        y,
        status: None,
        entry: None,
        bounds: None,
        weights: None,
        forced: Vec::new(),
        keeps_forced: false,
    }];
    learn(&Task { x, factors: &factors, weights: &weights, clusters: &clusters, responses }, runner)
        .map(|mut all| all.remove(0))
}

fn runner(threads: usize) -> Runner<'static> {
    Runner::new(threads, true, &|| false)
}

#[test]
fn a_step_is_found_where_it_is_on_any_number_of_threads() {
    let values = uniforms(1, 5 * N);
    let x = Matrix::dense(N, 5, &values).unwrap();
    let truth: Vec<f64> = values[2 * N..3 * N].iter().map(|&value| if value > 0.2 { 3.0 } else { 1.0 }).collect();
    let y: Vec<f64> = truth.iter().zip(uniforms(2, N)).map(|(truth, noise)| truth + noise).collect();
    let predict = |threads: usize| {
        let predictor = fitted(x, &y, &runner(threads)).unwrap().predictor;
        let is_step = |term: &Vec<plaft_terms::Component>| {
            term[0].origin == Origin::Column(2) && matches!(term[0].shape, Shape::Step(_))
        };
        assert!(predictor.chosen().iter().any(is_step));
        predictor.predict(&x, &runner(threads)).unwrap()
    };
    let predicted = predict(1);
    assert_eq!(predicted, predict(2));
    assert!(predicted.iter().zip(&truth).map(|(a, b)| (a - b).powi(2)).sum::<f64>() < 0.002 * N as f64);
}

#[test]
fn constant_columns_and_an_exact_fit_give_finite_predictions() {
    let line = uniforms(3, N);
    let values = [vec![7.0; N], line.clone(), line.clone()].concat();
    let x = Matrix::dense(N, 3, &values).unwrap();
    let predicted = fitted(x, &line, &runner(1)).unwrap().predictor.predict(&x, &runner(1)).unwrap();
    assert!(predicted.iter().zip(&line).all(|(a, b)| (a - b).abs() < 1e-3));
}

#[test]
fn score_statistics_are_those_of_centred_columns_in_either_storage() {
    let (column, score) = ([0.0, 2.0, 0.0, 0.0], [1.0, -3.0, 0.5, 2.0]);
    let parts: Vec<f64> = column.iter().zip(score).map(|(value, score)| (value - 0.5) * score).collect();
    let expected = parts.iter().sum::<f64>().powi(2) / parts.iter().map(|part| part * part).sum::<f64>();
    let shifted = column.map(|value| value + 1e6);
    let matrices =
        [Matrix::dense(4, 1, &column), Matrix::dense(4, 1, &shifted), Matrix::sparse(4, &[0, 1], &[1], &[2.0])];
    for x in matrices {
        assert!((score_statistics(&x.unwrap(), &score, &runner(1)).unwrap()[0] - expected).abs() < 1e-9);
    }
}

#[test]
fn bad_input_and_interrupts_are_errors() {
    let values = uniforms(4, N);
    let x = Matrix::dense(N, 1, &values).unwrap();
    assert!(matches!(fitted(x, &values[1..], &runner(1)), Err(Error::Invalid(_))));
    assert!(matches!(fitted(x, &[f64::NAN; N], &runner(1)), Err(Error::Invalid(_))));
    assert!(matches!(fitted(x, &values, &Runner::new(1, true, &|| true)), Err(Error::Interrupted)));
    assert!(Matrix::sparse(4, &[0, 2], &[1], &[2.0]).is_err());
}
