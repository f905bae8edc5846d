//! Every value that was chosen and not derived, with its reason.
//!
//! A cost is a chi-squared statistic that a term must reach. The usual one is twice the log of the number of rivals
//! that the term was found among, which noise alone passes in about one search in four.

/// What the search sees.
pub mod size {
    /// Up to this many rows, the search sees them all. Newton's method is steered by no more.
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
pub mod screen {
    /// Trees are tried on a pattern that noise gives less often than this. A small validation set would take weaker
    /// ones for real, and the trial costs more than the whole search.
    pub const CHANCE: f64 = 0.05;
    /// Quartiles are found on this many rows, and cells are counted on that many.
    pub const QUARTILE_ROWS: usize = 100;
    pub const CELL_ROWS: usize = 150_000;
    /// Among more columns than this there is always something, and the test of their pairs is slow.
    pub const MOST_COLUMNS: usize = 30;
}

/// Curves, surfaces and rules. A value here is judged by the covariance of the errors of m and f, which is what biases
/// the estimate.
pub mod patterns {
    /// In the outcome's model, a pattern's prior variance is at least this many times an exposure's. More adds noise and
    /// takes no bias away.
    pub const OUTCOME_LIGHTENING: f64 = 20.0;
    /// An exposure's is this many times what predicts it best, which likewise trades a little noise for less bias.
    pub const EXPOSURE_LIGHTENING: f64 = 2.0;
    /// The gain in log likelihood at which a fit of a hundred or so coefficients stops.
    pub const TOLERANCE: f64 = 0.5;
}

/// A feature on a scale from 0 to 1.
pub mod input {
    /// Its distribution function is a broken line of this many pieces.
    pub const CELLS: usize = 64;
    /// The density is smoothed over this many standard deviations. More would bend a fast wave too much to follow.
    pub const BANDWIDTH: f64 = 0.4;
    /// This share of the scale is a straight line, which keeps values apart where there are hardly any.
    pub const LINEAR_SHARE: f64 = 0.02;
}

/// The screening of features by cells.
pub mod cells {
    /// The numbers of cells along one feature, and along each of two. Few see a broad pattern best, and many a fine one.
    pub const ALONE: [usize; 8] = [3, 4, 6, 8, 12, 24, 48, 96];
    pub const PAIRED: [usize; 5] = [2, 3, 4, 6, 12];
    /// The most features whose pairs are tried, which bounds the time.
    pub const PAIRED_FEATURES: usize = 50;
    /// The evidence that the best pair shows by chance, as a share of the usual cost among so many.
    pub const CHANCE_SHARE: f64 = 0.5;
    /// The evidence that a selected term stands for. A line may be all that one feature of a network shows by itself.
    pub const SELECTED: f64 = 8.0;
}

pub mod curve {
    /// The most cosines, as a multiple of the root of the rows and in all. A year's seasons take two.
    pub const COSINES_PER_ROOT: f64 = 2.0;
    pub const MOST_COSINES: usize = 200;
    /// A curve has fewer cosines than its input has values, which are counted in this many rows for each.
    pub const DISTINCT_ROWS: usize = 10;
    /// Their variances fall as this power of the frequency, as those of a curve with corners do.
    pub const FALL: i32 = 4;
    /// A cosine whose signal is under this share of its noise would be shrunk away, and is left out.
    pub const FAINTEST: f64 = 0.05;
    /// A curve is tried if its cells show this share of its cost, in so many features at most.
    pub const PLAUSIBLE: f64 = 0.4;
    pub const MOST_CURVES: usize = 12;
}

pub mod surface {
    /// The most knots, as a multiple of the root of the rows and in all. More gain nothing on a few
    /// thousand rows. Metrics are compared on a share of them.
    pub const KNOTS_PER_ROOT: f64 = 4.0;
    pub const MOST_KNOTS: usize = 400;
    pub const SEARCH_SHARE: f64 = 0.4;
    /// Knots are chosen among this many rows for each.
    pub const CANDIDATES_PER_KNOT: usize = 5;
    /// Fewer do if the signal that they cannot hold is no more than this, as a chi-squared statistic. The share of
    /// the prior that they leave stays above the last, or their kernels would be too alike to tell apart.
    pub const SEARCH_MISSES: f64 = 2.0;
    pub const FINAL_MISSES: f64 = 0.2;
    pub const LEAST_LEFT: f64 = 1e-6;
    /// No squared distance counts as more than this. Products of smaller kernels would be subnormal, and slow.
    pub const FARTHEST: f64 = 100.0;
    /// The most inputs. Fewer miss parts of a network, and more gain nothing.
    pub const MOST_INPUTS: usize = 8;
    /// An input is dropped if its scale is under this share of the largest.
    pub const FAINT_INPUT: f64 = 0.1;
    /// Beside curves, a feature's own evidence counts for this share, since they have taken most of it.
    pub const OWN_SHARE: f64 = 0.1;
    /// Metrics are compared on enough rows to show this much evidence, and on no fewer than that many.
    pub const ENOUGH_EVIDENCE: f64 = 500.0;
    pub const LEAST_ROWS: usize = 1500;
    /// The search starts from the better of a broad and a fine surface. From the broad one alone it misses waves.
    pub const FIRST_SCALES: [f64; 2] = [5.0, 15.0];
    /// Its prior variance starts at this many times the evidence of the cells for each row.
    pub const FIRST_VARIANCE: f64 = 0.4;
    /// The steps in the log of a distance, along the inputs and then in any direction. More steps fit noise.
    pub const RESCALING: [f64; 5] = [0.7, 0.6, 0.5, 0.4, 0.3];
    pub const TURNING: [f64; 3] = [0.6, 0.45, 0.3];
    /// A slope of the evidence this steep takes half a step.
    pub const GENTLE: f64 = 2.0;
    /// One step changes the prior variance at most so many times, and it stays under the second.
    pub const VARIANCE_STRIDE: f64 = 4.0;
    pub const MOST_VARIANCE: f64 = 100.0;
    /// It takes at most so many steps for one metric, and none whose log is under the second.
    pub const VARIANCE_STEPS: usize = 3;
    pub const SETTLED_VARIANCE: f64 = 0.3;
    /// The metric was fitted to both responses, so its errors are the same in both models, and that is a bias. A turned
    /// one therefore keeps this share of the plain one, and all distances are stretched by the second.
    pub const UNTURNED_SHARE: f64 = 0.3;
    pub const SHARPENING: f64 = 1.25;
    /// What each input of a curve or a surface must add to the evidence.
    pub const INPUT_PRICE: f64 = 2.0;
    /// Another surface is tried while some pair shows this much evidence, up to so many.
    pub const ANOTHER: f64 = 15.0;
    pub const MOST_SURFACES: usize = 3;
}

pub mod rule {
    /// Conditions are compared on this many bins of so many inputs, and their cuts then placed between two rows.
    pub const BINS: usize = 32;
    pub const MOST_INPUTS: usize = 24;
    /// Longer rules hold too few rows to be found, and more are better left to smooths and trees.
    pub const MOST_CONDITIONS: usize = 4;
    pub const MOST_RULES: usize = 16;
    /// Rules grow from this many inputs. Of the results so many get the exact test, and half as many overlaps.
    pub const SEED_INPUTS: usize = 6;
    pub const OFFERS: usize = 6;
    /// After each new rule, this many of the latest are found again.
    pub const REVISED: usize = 4;
    /// The cuts of one input count as this many rivals.
    pub const CUTS_PER_INPUT: f64 = 10.0;
    /// A condition is tried on this share of its cost, since the next may show what it is worth.
    pub const LOOK_AHEAD: f64 = 0.5;
    /// Added to the rows in a rule, against those that set only a few apart.
    pub const SMALL_GUARD: f64 = 5.0;
    /// The prior variance of a rule's effect, over the errors'.
    pub const VARIANCE: f64 = 0.3;
    /// A soft cut is a logistic curve with this slope for each standard error of its place. That is half as wide
    /// again as the error, which the search understates.
    pub const SHARPNESS: f64 = 1.2;
    /// The size of the column that moves a cut, beside its rule's.
    pub const EDGE_SIZE: f64 = 2.0;
    /// A gap between two values counts as no wider than this, so that a cut between two categories stays sharp.
    pub const WIDEST_GAP: f64 = 0.02;
}
