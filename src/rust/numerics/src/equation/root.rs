//! The root of a gradient: Newton's direction, with a bracketed step. If the function is not convex, it is a local
//! minimum downhill of the start.

use crate::linalg::{invert, norm};
use ndarray::{Array1, Array2};
use plaft_runner::{Error, Result};

const MAX_DIRECTIONS: usize = 200;
const MAX_TRIALS: usize = 80;

/// There is no root if none is bracketed within this multiple of the reach.
const HORIZON: f64 = 1e9;

/// A function and its derivative: here the mean of ψ over the pairs, in β.
#[derive(Debug, Clone)]
pub struct Value {
    pub moment: Array1<f64>,
    pub jacobian: Array2<f64>,
}

/// The natural sizes of a problem.
#[derive(Debug, Clone, Copy)]
pub struct Scale {
    /// A change in the argument large enough to reorder the residuals.
    pub reach: f64,
    /// A slope below this is rounding error.
    pub flat: f64,
    /// The search ends with a Newton step shorter than this, which leaves an error near its square.
    pub tolerance: f64,
    pub convex: bool,
}

pub fn find_root(
    evaluate: impl Fn(&Array1<f64>) -> Result<Value>,
    start: Array1<f64>,
    scale: Scale,
) -> Result<Array1<f64>> {
    if !(scale.flat > 0.0 && scale.reach.is_finite()) {
        return Err(Error::NoRoot);
    }
    let floor = Array2::<f64>::eye(start.len()) * scale.flat;
    let mut value = evaluate(&start)?;
    let mut point = start;
    for _ in 0..MAX_DIRECTIONS {
        let steep = invert(&(&value.jacobian - &floor)).is_some();
        let inverse = if steep { invert(&value.jacobian) } else { invert(&(&value.jacobian + &floor)) };
        let size = norm(&value.moment);
        let step = match inverse {
            Some(inverse) => -inverse.dot(&value.moment),
            None if !scale.convex && size > 0.0 => &value.moment * (-scale.reach / size),
            None => return Err(Error::NoRoot),
        };
        let length = norm(&step);
        if length <= scale.tolerance * scale.reach.min(1.0) + 4.0 * f64::EPSILON * norm(&point) {
            return if steep { Ok(point + step) } else { Err(Error::NoRoot) };
        }
        let direction = step * (scale.reach / length).min(1.0);
        (point, value) = search_line(&evaluate, &point, &value, &direction, scale)?;
    }
    Err(Error::NoRoot)
}

/// A point along `direction` where the slope has halved. The slope rises along the line, so the
/// search widens until it changes sign, and then stays within that bracket.
fn search_line(
    evaluate: &impl Fn(&Array1<f64>) -> Result<Value>,
    origin: &Array1<f64>,
    at_origin: &Value,
    direction: &Array1<f64>,
    scale: Scale,
) -> Result<(Array1<f64>, Value)> {
    let enough = direction.dot(&at_origin.moment).abs() / 2.0;
    let (mut below, mut above, mut distance) = (0.0, f64::INFINITY, 1.0);
    for _ in 0..MAX_TRIALS {
        if distance * norm(direction) > HORIZON * scale.reach {
            break;
        }
        let point = origin + &(direction * distance);
        let value = evaluate(&point)?;
        let slope = direction.dot(&value.moment);
        // Where a function levels off after its minimum, the slope is small too.
        let rising = scale.convex || direction.dot(&value.jacobian.dot(direction)) > 0.0;
        if slope.abs() <= enough && rising {
            return Ok((point, value));
        }
        *(if slope < 0.0 { &mut below } else { &mut above }) = distance;
        let widening = if scale.convex { 4.0 } else { 2.0 };
        distance = if above.is_finite() { (below + above) / 2.0 } else { widening * distance };
    }
    Err(Error::NoRoot)
}

#[cfg(test)]
mod tests {
    use super::*;
    use ndarray::array;

    fn solve(function: impl Fn(f64) -> (f64, f64), start: f64) -> Result<f64> {
        solve_within(function, start, Scale { reach: 10.0, flat: 1e-8, tolerance: 1e-6, convex: true })
    }

    fn solve_within(function: impl Fn(f64) -> (f64, f64), start: f64, scale: Scale) -> Result<f64> {
        let evaluate = |x: &Array1<f64>| {
            let (value, slope) = function(x[0]);
            Ok(Value { moment: array![value], jacobian: array![[slope]] })
        };
        find_root(evaluate, array![start], scale).map(|root| root[0])
    }

    #[test]
    fn converges_from_where_newton_diverges() {
        for start in [-1e6, -30.0, 0.0, 5.0, 1e4] {
            let root = solve(|x| ((x - 2.0).tanh(), (x - 2.0).cosh().powi(-2)), start).unwrap();
            assert!((root - 2.0).abs() < 1e-10);
        }
    }

    #[test]
    fn finds_the_root_of_a_function_that_fades_on_both_sides() {
        let fading = |x: f64| (x * (-x * x / 2.0).exp(), (1.0 - x * x) * (-x * x / 2.0).exp());
        for start in [-3.0, -1.01, 0.99, 2.0] {
            let root = solve_within(fading, start, Scale { reach: 0.5, flat: 1e-8, tolerance: 1e-6, convex: false });
            assert!(root.unwrap().abs() < 1e-10);
        }
    }

    #[test]
    fn a_function_that_never_crosses_zero_has_no_root() {
        assert_eq!(solve(|x| (x.tanh() + 1.5, x.cosh().powi(-2)), 0.0), Err(Error::NoRoot));
        assert_eq!(solve(|x| (x.tanh() + 1.0, x.cosh().powi(-2)), 0.0), Err(Error::NoRoot));
    }
}
