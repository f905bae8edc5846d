# Every random step runs under a seed of its own, so that no result depends on where or when it ran.

#' Evaluates code under a seed, and leaves the user's generator as it was.
#' @param seed Integer.
#' @param code Expression.
#' @noRd
with_seed <- function(seed, code) {
  force(seed)
  global <- globalenv()
  state <- global$.Random.seed
  kinds <- RNGkind()
  on.exit(if (is.null(state)) {
    suppressWarnings(RNGkind(kinds[1L], kinds[2L], kinds[3L]))
    rm(".Random.seed", envir = global)
  } else {
    global[[".Random.seed"]] <- state
  })
  set.seed(seed, kind = "Mersenne-Twister", normal.kind = "Inversion", sample.kind = "Rejection")
  code
}

#' @param count Number of seeds to draw from the current generator.
#' @noRd
draw_seeds <- function(count) sample.int(.Machine$integer.max, count, replace = TRUE)

#' The user's seed, or else one from the user's generator.
#' @param seed `NULL` or a whole number.
#' @noRd
settle_seed <- function(seed) {
  if (is.null(seed)) {
    return(draw_seeds(1L))
  }
  whole <- is_number(seed) && seed == round(seed) && abs(seed) <= .Machine$integer.max
  as.integer(check_that(seed, whole, "NULL or a whole number"))
}

#' The positions of at most `size` rows, at random.
#' @param n,size Numbers.
#' @noRd
subsample <- function(n, size) if (n <= size) seq_len(n) else sort(sample.int(n, size))
