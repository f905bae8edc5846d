# Rubin's rules, for results from several imputed data sets. One result comes back as it is.

#' Barnard and Rubin's degrees of freedom.
#' @param imputed Numeric vector: those that are due to the number of imputations.
#' @param missing Numeric vector, the shares of the variance that are due to missing values.
#' @param complete Numeric vector: those without missing values.
#' @noRd
pooled_df <- function(imputed, missing, complete) {
  observed <- ifelse(is.finite(complete), (complete + 1) / (complete + 3) * complete * (1 - missing), Inf)
  1 / (1 / imputed + 1 / observed)
}

#' A data frame with the pooled `estimate`, `std.error` and `df` of each row.
#' @param tables List of data frames with those columns, one for each imputation.
#' @noRd
pool_estimates <- function(tables) {
  count <- length(tables)
  if (count == 1L) {
    return(tables[[1L]][c("estimate", "std.error", "df")])
  }
  across <- function(name) do.call(cbind, lapply(tables, `[[`, name))
  estimate <- rowMeans(across("estimate"))
  between <- (1 + 1 / count) * rowSums((across("estimate") - estimate)^2) / (count - 1)
  total <- rowMeans(across("std.error")^2) + between
  missing <- ifelse(total > 0, between / total, 0)
  df <- pooled_df((count - 1) / missing^2, missing, rowMeans(across("df")))
  data.frame(estimate, std.error = sqrt(total), df)
}

#' As `wald_test()`, with the degrees of freedom of the reference F as `df.residual`. It is the test D1 of Li,
#' Raghunathan and Rubin, "Large-sample significance levels from multiply imputed data using moment-based statistics
#' and an F reference distribution". For one sum it agrees with the interval of `pool_estimates()`.
#' @param sums List of results of `linear_sums()`, one for each imputation.
#' @noRd
pooled_test <- function(sums) {
  count <- length(sums)
  mean_of <- function(name) list_mean(lapply(sums, `[[`, name))
  pooled <- list(coefficients = mean_of("coefficients"), vcov = mean_of("vcov"), df = mean_of("df"))
  if (count > 1L) {
    size <- length(pooled$coefficients)
    distance <- function(own) wald_test(replace(pooled, "coefficients", list(own$coefficients - pooled$coefficients)))
    increase <- (1 + 1 / count) * sum(vapply(sums, distance, numeric(3L))["statistic", ]) / (count - 1) / size
    free <- size * (count - 1)
    imputed <- if (free > 4 && size > 1L) {
      4 + (free - 4) * (1 + (1 - 2 / free) / increase)^2
    } else {
      free * (1 + 1 / size) * (1 + 1 / increase)^2 / 2
    }
    pooled$vcov <- (1 + increase) * pooled$vcov
    pooled$df <- pooled_df(imputed, increase / (1 + increase), pooled$df)
  }
  c(wald_test(pooled), df.residual = pooled$df)
}
