//! The three corrections on an example worked by hand.

use ndarray::array;
use plaft_numerics::{corrected_residuals, Censoring, Correction, Curves, Runner};

#[test]
fn the_worked_example() {
    let (event, censoring) = (array![[0.9, 0.8, 0.5, 0.2, 0.0]], array![[0.75, 0.5]]);
    let expected = [
        (Correction::Leurgans, [-1.0, 0.8055556, 1.8856481, 2.0856481]),
        (Correction::Ipcw, [-1.0, -0.8055556, -1.8856481, 3.9143519]),
        (Correction::Ksvr, [-1.0, -6.8055556, -7.8856481, 9.9143519]),
    ];
    for (correction, expected) in expected {
        let settings = Censoring {
            correction,
            event_curves: Curves {
                time: &[1.0, 2.5, 3.25, 4.0, 5.0],
                survival: event.view(),
                shift: &[0.0],
                power: &[1.0],
                scale: &[1.0],
            },
            censoring_curves: Curves {
                time: &[2.0, 3.0],
                survival: censoring.view(),
                shift: &[0.0],
                power: &[1.0],
                scale: &[1.0],
            },
            floor: 0.01,
            tau: 5.0,
        };
        let runner = Runner::new(1, true, &|| false);
        let got =
            corrected_residuals(&[2.0, 2.0, 3.5, 4.5], &[1.0, 0.0, 0.0, 1.0], &[3.0; 4], &settings, &runner).unwrap();
        for ((phi, _), expected) in got.into_iter().zip(expected) {
            assert!((phi - expected).abs() < 1e-7, "{correction:?}: {phi} is not {expected}");
        }
    }
}
