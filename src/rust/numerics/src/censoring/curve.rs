//! Survival curves on the log-time scale, one for each subject, held without an n × times matrix
//! where they share a shape.

use ndarray::{ArrayView1, ArrayView2};
use plaft_runner::{require, Result};

/// Subject i's curve is `survival[i]((t - shift[i]) / scale[i]) ^ power[i]`: right-continuous, and 1 before the
/// first time. Each of the four holds either a row for every subject or one row for all.
#[derive(Debug, Clone, Copy)]
pub struct Curves<'a> {
    pub time: &'a [f64],
    pub survival: ArrayView2<'a, f64>,
    pub shift: &'a [f64],
    pub power: &'a [f64],
    pub scale: &'a [f64],
}

/// One subject's curve.
#[derive(Clone, Copy)]
pub(crate) struct Curve<'a> {
    time: &'a [f64],
    survival: ArrayView1<'a, f64>,
    shift: f64,
    power: f64,
    scale: f64,
}

impl<'a> Curves<'a> {
    pub(crate) fn check(&self, n: usize) -> Result<()> {
        let lengths = [self.survival.nrows(), self.shift.len(), self.power.len(), self.scale.len()];
        require(lengths.iter().all(|&length| length == 1 || length == n), "curves must match the subjects")?;
        require(self.survival.ncols() == self.time.len(), "curves need a value at each time")?;
        require(self.time.windows(2).all(|pair| pair[0] < pair[1]), "a curve's times must increase")?;
        let mut numbers = self.time.iter().chain(self.shift).chain(self.power).chain(self.scale).chain(&self.survival);
        require(numbers.all(|x| x.is_finite()), "curves must be finite")
    }

    /// Whether the subjects' curves differ by no more than a shift and a scale.
    pub(crate) fn share_shape(&self) -> bool {
        self.survival.nrows() == 1 && self.power.len() == 1
    }

    pub(crate) fn of(&self, subject: usize) -> Curve<'a> {
        let own = |length: usize| subject.min(length - 1);
        Curve {
            time: self.time,
            survival: self.survival.index_axis_move(ndarray::Axis(0), own(self.survival.nrows())),
            shift: self.shift[own(self.shift.len())],
            power: self.power[own(self.power.len())],
            scale: self.scale[own(self.scale.len())],
        }
    }
}

impl<'a> Curve<'a> {
    /// The time of each drop and the level after it.
    pub fn steps(self) -> impl Iterator<Item = (f64, f64)> + 'a {
        (0..self.time.len()).map(move |k| (self.moved(self.time[k]), self.level(k)))
    }

    fn moved(&self, time: f64) -> f64 {
        time * self.scale + self.shift
    }

    fn level(&self, k: usize) -> f64 {
        if self.power == 1.0 {
            self.survival[k]
        } else {
            self.survival[k].powf(self.power)
        }
    }

    /// For each step, the level before it and the area from it to the last time, at unit scale.
    pub fn areas(&self) -> Vec<(f64, f64)> {
        let mut areas = vec![(1.0, 0.0); self.time.len()];
        for k in (1..self.time.len()).rev() {
            areas[k].0 = self.level(k - 1);
            areas[k - 1].1 = areas[k].1 + areas[k].0 * (self.time[k] - self.time[k - 1]);
        }
        areas
    }
}

/// ∫ S from u to τ, over S(u), for a rising sequence of u. A curve ends at its last time.
pub(crate) struct ResidualLife<'a, 'b> {
    curve: Curve<'a>,
    areas: &'b [(f64, f64)],
    beyond_tau: f64,
    /// The first step after the latest u.
    next: usize,
}

impl<'a, 'b> ResidualLife<'a, 'b> {
    pub fn new(curve: Curve<'a>, areas: &'b [(f64, f64)], tau: f64) -> Self {
        let next = curve.time.partition_point(|&time| curve.moved(time) <= tau);
        let beyond_tau = Self { curve, areas, beyond_tau: 0.0, next }.level_and_area(tau).1;
        Self { curve, areas, beyond_tau, next: 0 }
    }

    fn level_and_area(&mut self, u: f64) -> (f64, f64) {
        while let Some(&time) = self.curve.time.get(self.next) {
            let time = self.curve.moved(time);
            if time > u {
                let (level, later) = self.areas[self.next];
                return (level, level * (time - u) + later * self.curve.scale);
            }
            self.next += 1;
        }
        (0.0, 0.0)
    }

    pub fn at(&mut self, u: f64) -> f64 {
        let (level, area) = self.level_and_area(u);
        if level > 0.0 {
            (area - self.beyond_tau).max(0.0) / level
        } else {
            0.0
        }
    }
}
