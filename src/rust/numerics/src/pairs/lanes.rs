//! Eight numbers at a time, on whichever vector instructions pulp has chosen.
//!
//! Instruction sets differ only in whether they fuse a multiplication with an addition.

use pulp::Simd;
use std::array::from_fn;
use std::ops::{Add, Div, Mul, Sub};

pub const LANES: usize = 8;

/// Eight numbers in memory.
#[derive(Debug, Clone, Copy, Default)]
#[repr(align(64))]
pub struct Eight(pub [f64; LANES]);

impl Eight {
    #[inline(always)]
    pub fn sum(self) -> f64 {
        let halves: [f64; 4] = from_fn(|lane| self.0[lane] + self.0[lane + 4]);
        (halves[0] + halves[2]) + (halves[1] + halves[3])
    }
}

/// Eight numbers with the instructions that work on them.
#[derive(Clone, Copy)]
pub struct Lanes<S> {
    simd: S,
    pub values: Eight,
}

/// A macro, because a closure would be compiled without the vector instructions.
macro_rules! lanewise {
    ($lanes:expr, $other:expr, |$simd:ident, $a:ident, $b:pat_param| $result:expr) => {{
        let (mut lanes, other) = ($lanes, $other);
        let $simd = lanes.simd;
        let (own, theirs) = (S::as_mut_simd_f64s(&mut lanes.values.0).0, S::as_simd_f64s(&other.values.0).0);
        for k in 0..own.len() {
            let ($a, $b) = (own[k], theirs[k]);
            own[k] = $result;
        }
        lanes
    }};
}

impl<S: Simd> Lanes<S> {
    #[inline(always)]
    pub fn new(simd: S, values: Eight) -> Self {
        Self { simd, values }
    }

    /// One number in every lane, on the same instructions.
    #[inline(always)]
    pub fn splat(self, value: f64) -> Self {
        lanewise!(self, self, |simd, _a, _| simd.splat_f64s(value))
    }

    #[inline(always)]
    pub fn abs(self) -> Self {
        lanewise!(self, self, |simd, a, _| simd.abs_f64s(a))
    }

    #[inline(always)]
    pub fn sqrt(self) -> Self {
        lanewise!(self, self, |simd, a, _| simd.sqrt_f64s(a))
    }

    #[inline(always)]
    pub fn min(self, most: f64) -> Self {
        lanewise!(self, self.splat(most), |simd, a, b| simd.min_f64s(a, b))
    }

    /// Zero, except where `test` is below `limit`.
    #[inline(always)]
    pub fn where_below(self, test: Self, limit: f64) -> Self {
        lanewise!(self, test, |simd, a, b| {
            simd.select_f64s(simd.less_than_f64s(b, simd.splat_f64s(limit)), a, simd.splat_f64s(0.0))
        })
    }

    /// Negated where `other` is negative.
    #[inline(always)]
    pub fn times_sign(self, other: Self) -> Self {
        lanewise!(self, other, |simd, a, b| simd.xor_f64s(a, simd.and_f64s(b, simd.splat_f64s(-0.0))))
    }

    /// `self * factor + term`, fused where the processor can.
    #[inline(always)]
    pub fn mul_add(mut self, factor: Self, term: Self) -> Self {
        let own = S::as_mut_simd_f64s(&mut self.values.0).0;
        let (factor, term) = (S::as_simd_f64s(&factor.values.0).0, S::as_simd_f64s(&term.values.0).0);
        for k in 0..own.len() {
            own[k] = self.simd.mul_add_e_f64s(own[k], factor[k], term[k]);
        }
        self
    }

    #[inline(always)]
    pub fn add_product_to(self, factor: Self, sum: &mut Eight) {
        *sum = self.mul_add(factor, Self::new(self.simd, *sum)).values;
    }
}

macro_rules! operator {
    ($name:ident, $method:ident, $instruction:ident) => {
        impl<S: Simd> $name for Lanes<S> {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                lanewise!(self, other, |simd, a, b| simd.$instruction(a, b))
            }
        }
        impl<S: Simd> $name<f64> for Lanes<S> {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: f64) -> Self {
                self.$method(self.splat(other))
            }
        }
    };
}

operator!(Add, add, add_f64s);
operator!(Sub, sub, sub_f64s);
operator!(Mul, mul, mul_f64s);
operator!(Div, div, div_f64s);
