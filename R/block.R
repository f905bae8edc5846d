# Pair blocks. Rows are divided into 2K half-folds, and fold k is half-folds 2k - 1 and 2k. Each pair of
# half-folds is a block, trained on all the others. A fold's own halves make a triangle, which holds every
# pair within the fold. Any other two make a rectangle, whose pairs have one row from each.

#' `count`, the number of half-folds, and each subject's `half` if the user gave labels.
#' @param folds Number of folds, or a vector of half-fold labels for the rows of the data.
#' @param cohort A cohort.
#' @noRd
read_folds <- function(folds, cohort) {
  if (length(folds) == 1L) {
    return(list(count = 2 * check_count(folds, least = 2L)))
  }
  expected <- paste("a number of folds, or a half-fold label for each of the data's", counted(cohort$size, "row"))
  check_that(folds, is.atomic(folds) && length(folds) == cohort$size && !anyNA(folds[cohort$rows]), expected)
  labels <- sort(unique(folds[cohort$rows]), method = "radix")
  if (length(labels) %% 2L == 1L || length(labels) < 4L) {
    abort("folds", "`folds` has ", counted(length(labels), "distinct label"), ", and K folds need 2K.",
      remedy = "Label half-folds, an even number of at least 4: fold k is labels 2k - 1 and 2k in sorted order."
    )
  }
  half <- match(folds[cohort$rows], labels)
  strays <- which(half != half[match(cohort$design$cluster, cohort$design$cluster)])
  if (length(strays) > 0L) {
    abort("folds", "`folds` parts a cluster from its first row in ", in_rows(cohort$rows[strays]), ".",
      remedy = "Give all the rows of a cluster the same label."
    )
  }
  list(count = length(labels), half = half)
}

#' The two-valued exposure columns, as 0 for the first row's value and 1 for the other.
#' @param cohort A cohort.
#' @noRd
exposure_groups <- function(cohort) {
  base <- cohort$exposure_parts$base
  binary <- base[, apply(base, 2L, is_binary), drop = FALSE]
  sweep(binary, 2L, binary[1L, ], `!=`) + 0
}

#' Refuses a cohort too small for its folds.
#' @param cohort A cohort.
#' @param count Number of half-folds.
#' @noRd
check_enough <- function(cohort, count) {
  groups <- exposure_groups(cohort)
  smaller <- pmin(colSums(groups), colSums(1 - groups))
  have <- c(length(cohort$rows), max(cohort$design$cluster), sum(cohort$outcome$status), smaller)
  need <- c(4 * count, count, rep(max(count, 8), 1L + length(smaller)))
  what <- c("rows", "clusters", "events", paste0("subjects in the smaller group of ", backtick(colnames(groups))))
  short <- which(have < need)[1L]
  if (!is.na(short)) {
    abort("too_few", "There are too few ", what[short], " for ", count / 2, " folds: ", have[short], ", and at least ",
      need[short], " are needed.",
      remedy = paste0(
        "Use fewer `folds` or more data. plaft_rank() gives an unadjusted estimate with no folds.",
        if (what[short] == "clusters") " To adjust for a few sites, make them a factor among the covariates instead."
      )
    )
  }
}

#' A block: whether it is a `triangle`; the subjects that it scores, who are `held_out`; for a rectangle, how many of
#' those make its `first_side`; each subject's `half`; its `label`; and each stage's `seeds`, which it draws.
#' @param halves Integer vector of its two half-folds.
#' @param half Integer vector of each subject's half-fold.
#' @param label String.
#' @noRd
new_block <- function(halves, half, label) {
  triangle <- halves[2L] %% 2L == 0L && diff(halves) == 1L
  first <- which(half == halves[1L])
  seed <- draw_seeds(1L)
  seeds <- c(trials = seed, means = seed, corrections = with_seed(seed, draw_seeds(1L)))
  list(
    triangle = triangle, held_out = c(first, which(half == halves[2L])), first_side = if (!triangle) length(first),
    half = half, label = label, seeds = seeds
  )
}

#' The subjects that a block's learners see.
#' @param block A block.
#' @noRd
training <- function(block) seq_along(block$half)[-block$held_out]

#' For each split, the list of its blocks.
#' @param cohort A cohort.
#' @param specification A specification.
#' @noRd
draw_splits <- function(cohort, specification) {
  folds <- read_folds(specification$folds, cohort)
  check_enough(cohort, folds$count)
  pairs <- utils::combn(folds$count, 2L, simplify = FALSE)
  balanced <- cbind(cohort$outcome$status, exposure_groups(cohort))
  draw <- function(suffix) {
    half <- folds$half %||% assign_folds(folds$count, cohort$design$cluster, balanced)
    lapply(Map(new_block, pairs, list(half), paste0("block ", seq_along(pairs), suffix)), check_trainable, cohort)
  }
  suffixes <- if (specification$repeats > 1L) paste(" of split", seq_len(specification$repeats)) else ""
  with_seed(specification$seed, lapply(suffixes, draw))
}

#' A block, unless its training rows leave nothing to learn.
#' @param block A block.
#' @param cohort A cohort.
#' @noRd
check_trainable <- function(block, cohort) {
  train <- training(block)
  constant <- names(which(apply(cohort$exposure_parts$base[train, , drop = FALSE], 2L, is_constant)))
  if (sum(cohort$outcome$status[train]) < 2 || length(constant) > 0L) {
    abort("too_few", "The training rows of ", block$label, " have ",
      if (length(constant) > 0L) paste("one value of", enumerate(backtick(constant))) else "fewer than 2 events", ".",
      remedy = "Spread the events and each exposure group over three half-folds or more. Change `folds` or `cluster`."
    )
  }
  block
}

#' A block's context: all that a stage knows. The first has no means or pilot yet.
#' @param block,cohort,specification A block, its cohort, and a settled specification.
#' @param means,pilot `NULL`, or the block's means and the pilot of its split.
#' @param stacking `NULL`, or a list of the weights of its split's stacks.
#' @noRd
new_context <- function(block, cohort, specification, means = NULL, pilot = NULL, stacking = NULL) {
  list(
    block = block, means = means, pilot = pilot, stacking = stacking, cohort = cohort,
    learners = specification$learners, corrections = specification$correction, control = specification$control
  )
}
