//! Every value that was chosen and not derived, with its reason.
//!
//! A cost is a chi-squared statistic that a term must reach. The usual one is twice the log of the number of rivals
//! that the term was found among, which noise alone passes in about one search in four.

/// What the search sees.
pub mod size {
    /// Terms are chosen on this many rows and fitted on all. A term too weak to be seen here is too weak to bias much.
    pub const SEARCH_ROWS: usize = 10_000;
    /// More terms than this are better left to trees.
    pub const MOST_TERMS: usize = 100;
    /// A model takes one term for this many events, or informative rows.
    pub const ROWS_PER_TERM: usize = 5;
    /// Searches nearly always settle in half this many rounds.
    pub const MOST_ROUNDS: usize = 12;
    /// Rows in one task. It is fixed, so that sums do not depend on the threads, and a task's columns stay in cache.
    pub const CHUNK: usize = 512;
}

/// The costs of terms.
pub mod cost {
    /// No term enters on less than two standard errors.
    pub const LEAST: f64 = 4.0;
    /// Extra costs, for shapes that a real effect is less likely to have than a line.
    pub const SQUARE: f64 = 2.0;
    pub const CURVE: f64 = 1.0;
    pub const STEP: f64 = 4.0;
    pub const PRODUCT: f64 = 1.0;
    /// For a product with a column that has no effect of its own, and for a third factor.
    pub const STRANGER: f64 = 3.0;
    pub const THIRD_FACTOR: f64 = 4.0;
    /// Leaving out a shape of columns that predict an exposure biases the estimate. Leaving out any other only adds
    /// noise, as does taking a false one, so those pay this too.
    pub const NOT_CONFOUNDING: f64 = 5.0;
    /// The curves of one column are so alike that they count as this many rivals.
    pub const RIVALS_PER_CURVE: f64 = 5.0;
    /// Terms that fall this far short come in too, to be shrunk most of the way to zero.
    pub const LENIENCE: f64 = 2.0;
    /// The price of fitting a coefficient, in the odds that a term is real.
    pub const COEFFICIENT: f64 = 3.0;

    pub fn among(rivals: f64) -> f64 {
        LEAST.max(2.0 * rivals.ln())
    }
}

/// Shortcuts of the search.
pub mod search {
    /// The exact test is for terms whose raw score reaches this share of their cost. A grown term overlaps with the
    /// chosen ones, which hides most of its score, so it needs less.
    pub const PLAUSIBLE_SIMPLE: f64 = 0.2;
    pub const PLAUSIBLE_GROWN: f64 = 0.03;
    pub const PLAUSIBLE_PRODUCT: f64 = 0.25;
    /// A term with less than this share of its variance left beside the chosen ones is as good as in.
    pub const REDUNDANT: f64 = 0.01;
    /// Of terms whose gains are within this share of each other, the first is taken. Two levels of a factor tie once
    /// the rest are in, and rounding, which differs between machines and units, must not decide.
    pub const TIED: f64 = 1e-6;
    /// The most columns with no effect as yet that are tried for waves, and for products with each other. These bound
    /// the time.
    pub const WAVY_COLUMNS: usize = 200;
    pub const STRANGERS: usize = 60;
    /// The chance that noise passes for a wave in some column, and the bins of that test, half a deviation wide.
    pub const WAVY_CHANCE: f64 = 0.05;
    pub const WAVY_BINS: usize = 8;
    /// The products, and the sparse codes, that one round may add to the pool.
    pub const NEW_PRODUCTS: usize = 12;
    pub const NEW_CODES: usize = 12;
    /// Longer products are the work of trees.
    pub const MOST_FACTORS: usize = 3;
    /// A sum of fewer linear terms than this is no score: their own curves and products can stand for its curve.
    pub const SCORE_TERMS: usize = 4;
}

/// The shapes of a column, on a scale with unit variance.
pub mod shape {
    /// The quantiles at which hinges and bumps sit.
    pub const KNOTS: [f64; 5] = [0.08, 0.26, 0.5, 0.74, 0.92];
    /// A hinge rises over this share of its column's range at least. A shorter one is so steep that a new row just
    /// beyond the range would get a wild prediction.
    pub const SHORTEST_HINGE: f64 = 0.03;
    /// A bump falls to a third at the next knot.
    pub const BUMP_SHARPNESS: f64 = 3.0;
    /// These keep a cube nearly clear of the line, and a vee of the constant, for a column that is about normal.
    pub const CUBE_TILT: f64 = 2.0;
    pub const VEE_MEAN: f64 = 0.8;
    /// Added to the variance of a step, against cuts that set only a few rows apart.
    pub const STEP_GUARD: f64 = 0.03;
    /// A column beyond this skewness or kurtosis has a long tail, and its curves are built on its logarithm.
    pub const SKEWED: f64 = 1.0;
    pub const HEAVY_TAILED: f64 = 6.0;
    /// The quantile of the distance from its origin beyond which a skewed or a heavy-tailed column is logarithmic.
    pub const SKEWED_UNIT: f64 = 0.15;
    pub const HEAVY_UNIT: f64 = 0.75;
    /// New rows may go this share of the training range beyond it, and no further.
    pub const EXTRAPOLATION: f64 = 0.1;
    /// A spread below this share of the mean is rounding error.
    pub const CONSTANT: f64 = 1e-10;
}

/// Groups of many small effects.
pub mod ridge {
    /// The evidence, twice a log likelihood ratio summed over the responses, from which a group enters.
    pub const EVIDENCE: f64 = 4.0;
    /// Bias is the product of two models' errors, so one lightly shrunk model is enough. It is the outcome's, because
    /// the variance formula counts that model's noise in full and misses the exposure's.
    pub const OUTCOME_LIGHTENING: f64 = 6.0;
    /// Where the search cannot see every row, all the lines enter once there are this many events for each. Their
    /// noise is then too small to weigh.
    pub const PLENTY: usize = 200;
    /// A linear term within this of its cost may be the luckiest of many weak ones.
    pub const MARGINAL: f64 = 16.0;
    /// Missing dense effects costs far more than imagining them, so such terms count for this share against them.
    pub const SPARSE_CREDIT: f64 = 0.5;
    /// More linear columns than this, or than half the rows, enter by their leading principal directions, which are
    /// found on so many rows.
    pub const MOST_DENSE: usize = 200;
    pub const ROTATION_ROWS: usize = 500;
    /// The variances tried, as powers of two times the noise in one coefficient. Sites can differ by far more than
    /// weak linear effects, which would have been chosen one by one.
    pub const SMALLEST_POWER: f64 = -6.0;
    pub const LARGEST_DENSE_POWER: f64 = 6.0;
    pub const LARGEST_SPARSE_POWER: f64 = 10.0;
    pub const POWER_STEP: f64 = 0.25;
    /// A column is a code if it is zero in all but this share of the rows, and there are this many like it.
    pub const CODE_SHARE: f64 = 0.25;
    pub const LEAST_CODES: usize = 30;
    /// The principal directions of the codes that are tried, the iterations that find each, and how far above the
    /// largest eigenvalue of noise one must stand.
    pub const CODE_DIRECTIONS: usize = 5;
    pub const POWER_ITERATIONS: usize = 20;
    pub const ABOVE_NOISE: f64 = 1.1;
}

/// Newton's method.
pub mod newton {
    /// The gain in log likelihood at which a search's fit, and a final one, stop. Both are far below the noise.
    pub const ROUGH: f64 = 0.05;
    pub const FINE: f64 = 1e-3;
    /// The scale has settled when a step moves it by less than this share, and one step moves it at most so many times.
    pub const SETTLED_SCALE: f64 = 0.01;
    pub const SCALE_STRIDE: f64 = 3.0;
    /// A logistic curvature changes by at most the exponential of the change in the linear predictor, so an exact
    /// Newton step that moves no row by this many scales cannot raise the loss, and needs no check.
    pub const SAFE_STEP: f64 = 1.5;
    /// Bounds on the loops, which are not reached unless the data are separated.
    pub const MOST_STEPS: usize = 40;
    pub const MOST_HALVINGS: i32 = 20;
    pub const FIRST_SCALE_STEPS: usize = 10;
    pub const MOST_CONJUGATE_STEPS: usize = 100;
    /// A Newton step need not be exact: this share of the squared residual may remain.
    pub const CONJUGATE_TOLERANCE: f64 = 1e-6;
    /// A prior of about three scale units for a standardised term, which keeps separated data finite.
    pub const WEAK_PRIOR: f64 = 0.1;
    /// What stands for zero in a precision, a curvature or a share, so that it can divide.
    pub const TINY: f64 = 1e-6;
    /// The least scale of a censored response, as a share of its spread.
    pub const LEAST_SCALE: f64 = 1e-3;
    /// The largest scale of a truncated one. A hazard that does not rise with log time would take it to infinity.
    pub const MOST_SCALE: f64 = 10.0;
    /// No cumulative hazard is above the exponential of this, which keeps sums of them finite.
    pub const LARGEST_EXPONENT: f64 = 40.0;
}

/// The test of whether trees have anything to find.
pub mod pattern {
    /// Trees are tried on a pattern that noise gives less often than this. A small validation set would take weaker
    /// ones for real, and the trial costs more than the whole search.
    pub const CHANCE: f64 = 0.05;
    /// Quartiles are found on this many rows, and cells are counted on that many.
    pub const QUARTILE_ROWS: usize = 100;
    pub const CELL_ROWS: usize = 150_000;
    /// Among more columns than this there is always something, and the test of their pairs is slow.
    pub const MOST_COLUMNS: usize = 30;
}
