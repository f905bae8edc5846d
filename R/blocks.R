# Pair blocks. Rows are dealt into 2K half-folds, and fold k is half-folds 2k - 1 and 2k. Each pair of
# half-folds is a block, trained on all the others. A fold's own halves make a triangle, which holds every
# pair within the fold. Any other two make a rectangle, whose pairs have one row from each.

#' `count`, the number of half-folds, and each subject's `half` if the user gave labels.
#' @param folds Number of folds, or a vector of half-fold labels for the rows of the data.
#' @param cohort List from `build_cohort()`.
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
  strays <- which(half != half[match(cohort$cluster, cohort$cluster)])
  if (length(strays) > 0L) {
    abort("folds", "`folds` parts a cluster from its first row in ", in_rows(cohort$rows[strays]), ".",
      remedy = "Give all the rows of a cluster the same label."
    )
  }
  list(count = length(labels), half = half)
}

#' Deals whole clusters round the groups, so that each gets its share of events and of a binary exposure.
#' @param count Number of groups.
#' @param cluster Integer vector.
#' @param strata Numeric matrix of what to balance, the most important first.
#' @noRd
deal <- function(count, cluster, strata) {
  cluster <- match(cluster, unique(cluster))
  totals <- cbind(strata, 1)
  if (max(cluster) < length(cluster)) totals <- rowsum(totals, cluster)
  keys <- c(lapply(seq_len(ncol(totals)), function(k) totals[, k]), list(stats::runif(nrow(totals))))
  group <- integer(nrow(totals))
  group[do.call(order, keys)] <- rep_len(sample.int(count), nrow(totals))
  group[cluster]
}

#' The two-valued exposure columns, as 0 for the first row's value and 1 for the other.
#' @param cohort List from `build_cohort()`.
#' @noRd
exposure_groups <- function(cohort) {
  base <- cohort$factors$base
  binary <- base[, apply(base, 2L, is_binary), drop = FALSE]
  sweep(binary, 2L, binary[1L, ], `!=`) + 0
}

#' Refuses a cohort too small for its folds.
#' @param cohort List from `build_cohort()`.
#' @param count Number of half-folds.
#' @noRd
check_enough <- function(cohort, count) {
  groups <- exposure_groups(cohort)
  smaller <- pmin(colSums(groups), colSums(1 - groups))
  have <- c(length(cohort$y), max(cohort$cluster), sum(cohort$status), smaller)
  need <- c(4 * count, count, rep(max(count, 8), 1L + length(smaller)))
  what <- c("rows", "clusters", "events", paste0("subjects in the smaller group of ", backtick(colnames(groups))))
  short <- which(have < need)[1L]
  if (!is.na(short)) {
    abort("too_few", "There are too few ", what[short], " for ", count / 2, " folds: ", have[short], ", and at least ",
      need[short], " are needed.",
      remedy = "Use fewer `folds` or more data. plaft_rank() gives an unadjusted estimate with no folds."
    )
  }
}

#' The blocks of one split, each with its `number`, its `halves` and whether it is a `triangle`.
#' @param count Number of half-folds.
#' @noRd
pair_blocks <- function(count) {
  pairs <- utils::combn(count, 2L, simplify = FALSE)
  lapply(seq_along(pairs), function(number) {
    halves <- pairs[[number]]
    list(number = number, halves = halves, triangle = halves[2L] %% 2L == 0L && diff(halves) == 1L)
  })
}

#' The subjects that a block scores: those of its first half-fold, then those of its second.
#' @param block List from `split_blocks()`.
#' @noRd
held_out <- function(block) unlist(block$in_half[block$halves])

#' The subjects that a block's learners see.
#' @param block List from `split_blocks()`.
#' @noRd
training <- function(block) seq_along(block$half)[-held_out(block)]

#' All the blocks of one split, ready to be run as tasks. They share each subject's `half`, and the subjects `in_half`
#' each. Draws from the generator.
#' @param cohort List from `build_cohort()`.
#' @param folds List from `read_folds()`.
#' @param suffix String that ends each label.
#' @noRd
split_blocks <- function(cohort, folds, suffix = "") {
  half <- folds$half %||% deal(folds$count, cohort$cluster, cbind(cohort$status, exposure_groups(cohort)))
  dealt <- list(half = half, in_half = lapply(seq_len(folds$count), function(own) which(half == own)))
  lapply(pair_blocks(folds$count), function(block) {
    block <- c(block, dealt, list(label = paste0("block ", block$number, suffix), seed = draw_seeds(1L)))
    train <- training(block)
    constant <- names(which(apply(cohort$factors$base[train, , drop = FALSE], 2L, is_constant)))
    if (sum(cohort$status[train]) < 2 || length(constant) > 0L) {
      abort("too_few", "The training rows of ", block$label, " have ",
        if (length(constant) > 0L) paste("one value of", enumerate(backtick(constant))) else "fewer than 2 events", ".",
        remedy = "Spread the events and each exposure group over three half-folds or more. Change `folds` or `cluster`."
      )
    }
    block
  })
}
