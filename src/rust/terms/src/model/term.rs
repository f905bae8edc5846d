//! A term is a product of pieces, and a piece is one shape of one feature.

use crate::data::scale::Scaled;
use crate::tuning::shape::{BUMP_SHARPNESS, CUBE_TILT, VEE_MEAN};

/// Knots are on the even scale.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Shape {
    Linear,
    Even,
    Square,
    Cube,
    Hinge(f64),
    Step(f64),
    Bump(f64),
    Vee,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Piece {
    pub feature: usize,
    pub shape: Shape,
}

/// Its pieces are in the order of their features.
#[derive(Debug, Clone, PartialEq)]
pub struct Term(pub Vec<Piece>);

impl Piece {
    fn multiply(&self, product: &mut [f64], features: &[Scaled]) {
        fn by(product: &mut [f64], values: &[f64], shape: impl Fn(f64) -> f64) {
            product.iter_mut().zip(values).for_each(|(product, &value)| *product *= shape(value));
        }
        let Scaled { linear, even } = &features[self.feature];
        match self.shape {
            Shape::Linear => by(product, linear, |x| x),
            Shape::Even => by(product, even, |x| x),
            Shape::Square => by(product, even, |x| x * x - 1.0),
            Shape::Cube => by(product, even, |x| x * (x * x - CUBE_TILT)),
            Shape::Hinge(knot) => by(product, even, |x| (x - knot).max(0.0)),
            Shape::Step(knot) => by(product, even, |x| if x > knot { 0.5 } else { -0.5 }),
            Shape::Bump(knot) => by(product, even, |x| (-BUMP_SHARPNESS * (x - knot) * (x - knot)).exp()),
            Shape::Vee => by(product, even, |x| x.abs() - VEE_MEAN),
        }
    }
}

impl Term {
    pub fn new(feature: usize, shape: Shape) -> Self {
        Self(vec![Piece { feature, shape }])
    }

    pub fn times(&self, other: &Self) -> Self {
        let mut pieces = [self.0.as_slice(), other.0.as_slice()].concat();
        pieces.sort_by_key(|piece| piece.feature);
        Self(pieces)
    }

    pub fn features(&self) -> impl Iterator<Item = usize> + '_ {
        self.0.iter().map(|piece| piece.feature)
    }

    pub fn is_linear(&self) -> bool {
        self.0.len() == 1 && self.0[0].shape == Shape::Linear
    }

    /// A line on either scale.
    pub fn is_straight(&self) -> bool {
        self.0.len() == 1 && matches!(self.0[0].shape, Shape::Linear | Shape::Even)
    }

    pub fn values(&self, features: &[Scaled]) -> Vec<f64> {
        let mut product = vec![1.0; features[self.0[0].feature].linear.len()];
        self.0.iter().for_each(|piece| piece.multiply(&mut product, features));
        product
    }
}

/// The features that some terms read, in the order in which they first do.
pub fn features_of<'a>(terms: impl IntoIterator<Item = &'a Term>) -> Vec<usize> {
    let mut seen = std::collections::BTreeSet::new();
    terms.into_iter().flat_map(Term::features).filter(|&feature| seen.insert(feature)).collect()
}
