# A seeded generator of ordinary cohorts and calls. A case is a clean cohort, and a twin of it as an analyst might hold
# it and ask for it. `Rscript tools/cases.R` runs thousands.

one_of <- function(...) list(...)[[sample.int(...length(), 1)]]
sometimes <- function(chance) runif(1) < chance

draw_covariate <- function(n) {
  switch(one_of("normal", "normal", "skewed", "count", "binary", "rare", "factor", "sites", "date", "score"),
    normal = rnorm(n, one_of(0, 60, 1e4), one_of(1, 10, 0.01)),
    skewed = rlnorm(n, 0, one_of(1, 2.5)),
    count = rpois(n, one_of(0.2, 3)) + 0,
    binary = rbinom(n, 1, 0.4) + 0,
    rare = rbinom(n, 1, 2 / n) + 0,
    factor = factor(sample(c("high", "low", "mid", "odd"), n, TRUE, c(5, 5, 3, 0.1))),
    sites = factor(sprintf("site%02d", sample.int(min(n %/% 4, one_of(8, 40)), n, TRUE))),
    date = 16000 + sample(0:2000, n, TRUE) + 0,
    score = sample(0:4, n, TRUE) + 0
  )
}

draw_censoring <- function(time, cohort) {
  n <- length(time)
  end <- quantile(time, one_of(0.15, 0.5, 0.8), names = FALSE)
  switch(one_of("none", "random", "one day", "registry", "site", "exposure", "few"),
    none = rep(Inf, n),
    random = rexp(n, 1 / (2 * end)),
    `one day` = rep(end, n),
    registry = end * (1.6 - rank(xtfrm(cohort$z1), ties.method = "min") / n),
    site = ifelse(xtfrm(cohort$z1) > median(xtfrm(cohort$z1)), end, Inf),
    exposure = end * exp(as.numeric(scale(xtfrm(cohort$x))) + rnorm(n, sd = 0.1)),
    few = replace(rep(Inf, n), 1:2, time[1:2] / 2)
  )
}

draw_clean_cohort <- function() {
  n <- one_of(50, 90, 150, 150, 300, 600)
  cohort <- data.frame(setNames(replicate(12, draw_covariate(n), FALSE), paste0("z", 1:12)))
  cohort <- cohort[seq_len(one_of(2, 3, 5, 12))]
  risk <- as.numeric(scale(rank(xtfrm(cohort$z1)) + rnorm(n, sd = n / 10)))
  latent <- 0.5 * risk + rnorm(n)
  cohort$x <- one_of(
    latent, exp(latent), (latent > 0) + 0, (latent > 0.9) + 0, cut(latent, c(-Inf, 0, Inf), c("control", "treated")),
    cut(latent, c(-Inf, -0.4, 0.4, Inf), c("a", "b", "c"))
  )
  error <- one_of(rnorm(n, sd = 0.7), log(rexp(n)), 0.5 * rt(n, 3))
  time <- 300 * exp(0.3 * as.numeric(scale(xtfrm(cohort$x))) + 0.5 * risk + pmin(pmax(error, -8), 8))
  censoring <- draw_censoring(time, cohort)
  grid <- one_of(0, 0, 1, 30, 180)
  cohort$time <- if (grid > 0) grid * ceiling(pmin(time, censoring) / grid) else pmin(time, censoring)
  cohort$status <- as.numeric(time <= censoring)
  for (name in names(cohort)) if (sometimes(0.2)) cohort[[name]][runif(n) < one_of(0.01, 0.05, 0.3)] <- NA
  if (sometimes(0.25)) cohort$w <- one_of(runif(n, 1, 5), rlnorm(n, 0, 1.5), rpois(n, 2) + 0, rep(2, n))
  if (sometimes(0.25)) cohort$unit <- sample.int(one_of(12, n %/% 3), n, TRUE)
  cohort
}

# The cohort with its events found at visits, which each subject has at their own pace.
seen_at_visits <- function(cohort) {
  gap <- median(cohort$time, na.rm = TRUE) / one_of(1, 3, 10) * runif(nrow(cohort), 0.8, 1.2)
  found <- cohort$status == 1
  cohort$lower <- ifelse(found, gap * floor(cohort$time / gap), cohort$time)
  cohort$upper <- ifelse(found, cohort$lower + gap, NA)
  cohort[setdiff(names(cohort), c("time", "status"))]
}

# The cohort with a second row, and another subject's exposure in the first, for about half of the subjects.
in_two_rows <- function(cohort) {
  n <- nrow(cohort)
  cohort[c("person", "start")] <- list(seq_len(n), 0)
  change <- runif(n, 0, 2 * median(cohort$time, na.rm = TRUE))
  changed <- which(change < cohort$time)
  first <- transform(cohort, time = change, status = 0, x = sample(x))[changed, ]
  cohort$start[changed] <- change[changed]
  first$x[is.na(first$x)] <- na.omit(cohort$x)[1]
  rbind(first, cohort, make.row.names = FALSE)
}

# The same values in another class.
disguise <- function(column) {
  has <- function(package) requireNamespace(package, quietly = TRUE)
  if (is.factor(column)) {
    text <- as.character(column)
    blank <- replace(text, is.na(text), one_of("", " ", "\u00a0"))
    return(one_of(
      column, text, blank, factor(blank, unique(c(blank[is.na(text)], levels(column)))), as.ordered(column),
      factor(column, c("unused", levels(column))), I(text)
    ))
  }
  whole <- all(column == round(column), na.rm = TRUE)
  switch(one_of("plain", "integer", "matrix", "labelled", "integer64", "difftime", "period", "as is", "array"),
    integer = if (whole) as.integer(column),
    matrix = matrix(column),
    labelled = if (has("haven")) haven::labelled_spss(replace(column, is.na(column), -999), na_values = -999),
    integer64 = if (whole && has("bit64")) bit64::as.integer64(column),
    difftime = as.difftime(column, units = "days"),
    period = if (whole && has("lubridate")) lubridate::seconds_to_period(column),
    `as is` = I(column),
    array = array(column)
  ) %||% column
}

# The cohort with a row for each of a few equal periods, in which its events are found.
in_periods <- function(cohort) {
  width <- median(cohort$time, na.rm = TRUE) / one_of(1, 3)
  periods <- pmin(ceiling(replace(cohort$time, is.na(cohort$time), width) / width), 6)
  rows <- cohort[rep(seq_along(periods), periods), ]
  k <- sequence(periods)
  rows$person <- rep(seq_along(periods), periods)
  rows$status <- ifelse(k * width >= rows$time & !is.na(rows$time), rows$status, 0)
  rows[c("start", "time")] <- list((k - 1) * width, k * width)
  rows$x[k > 1] <- sample(cohort$x)[rows$person[k > 1]]
  rows$x[k == 1 & is.na(rows$x)] <- na.omit(cohort$x)[1]
  `rownames<-`(rows, NULL)
}

# The same subjects, with their times, status and labels as people store them.
as_stored <- function(held, kind) {
  if (kind == "changing" && sometimes(0.4)) {
    held$start <- readBin(writeBin(held$start, raw(), 4), "double", nrow(held), 4)
  }
  if (kind == "exact" && sometimes(0.2)) held$time <- (held$time + 0.1) - 0.1
  if (kind == "competing") {
    held$status <- factor(held$status, levels(held$status), c(one_of("", "censored", "Alive"), "1", "other"))
  } else if (is.double(held$status) && sometimes(0.3) && requireNamespace("haven", quietly = TRUE)) {
    held$status <- haven::labelled(held$status, one_of(c(Alive = 0, Dead = 1), c(No = 0, Yes = 1)))
  }
  if (!is.null(held$set) && requireNamespace("bit64", quietly = TRUE) && sometimes(0.5)) {
    held$set <- bit64::as.integer64("202401010000000000") + as.integer(held$set)
  }
  held
}

draw_case <- function(kind) {
  clean <- draw_clean_cohort()
  clean <- switch(kind,
    visits = seen_at_visits(clean), changing = in_two_rows(clean), periods = in_periods(clean),
    competing = transform(clean, status = factor(status * (1 + (seq_along(status) %% 4 == 0)), 0:2)), clean
  )
  matched <- kind == "sets"
  kind <- switch(kind, periods = "changing", sets = "exact", kind)
  times <- switch(kind,
    visits = quote(Surv(lower, upper, type = "interval2")), changing = quote(Surv(start, time, status)),
    quote(Surv(time, status))
  )
  covariates <- grep("^z", names(clean), value = TRUE)
  sum_of <- function(terms) Reduce(function(left, right) call("+", left, right), terms)
  left <- if (sometimes(0.15) && length(unique(clean$z2)) < 5) quote(x + x:z2) else quote(x)
  shared <- list(seed = 1, folds = one_of(2, 2, 3))
  if (kind == "competing") shared$cause <- 1
  if (sometimes(0.1)) shared$correction <- one_of("none", if (kind == "exact") "ipcw" else "leurgans")
  if (sometimes(0.1)) shared$na.action <- one_of(na.omit, na.exclude)
  if (sometimes(0.05)) shared$repeats <- 2
  if (sometimes(0.1)) shared$subset <- (clean$person %||% seq_len(nrow(clean))) %% 7 > 0
  design <- list(weights = if ("w" %in% names(clean)) quote(w), cluster = if ("unit" %in% names(clean)) quote(unit))
  design <- Filter(Negate(is.null), c(design, id = if (kind == "changing") quote(person)))
  if (matched) clean$set <- ceiling(seq_len(nrow(clean)) / one_of(2, 4, 30))
  sets <- if (matched) list(quote(strata(set)))
  formula <- bquote(.(times) ~ .(left) | .(sum_of(c(lapply(covariates, as.name), sets))))
  clean_call <- c(list(formula = eval(formula), data = clean), design, shared)

  held <- clean
  # Two columns of times in different disguises would be in different units.
  plain <- c("status", "set", if (kind %in% c("visits", "changing")) all.vars(times))
  for (name in setdiff(names(held), plain)) held[[name]] <- disguise(held[[name]])
  if (kind %in% c("exact", "changing")) {
    held$status <- one_of(clean$status, clean$status == 1, as.integer(clean$status) + any(clean$status %in% 1))
  }
  if (sometimes(0.2) && !is.null(held$unit)) held$unit <- paste("ward", clean$unit)
  right <- one_of(formula[[3]][[3]], quote(.), quote(. - id), quote((.)))
  if (identical(right, quote(. - id))) held$id <- paste0("P", seq_len(nrow(held)))
  if (matched && "." %in% all.vars(right)) right <- sum_of(c(right, sets))
  held <- withr::with_preserve_seed(as_stored(held, kind))
  outcome <- one_of(times, if (kind == "exact") quote(survival::Surv(event = status, time = time)) else times)
  renamed <- names(held)
  if (sometimes(0.3)) renamed <- paste0(one_of("caf\u00e9 ", "%s ", "...", "a`b", "1-"), renamed)
  rename <- function(code) do.call(substitute, list(code, setNames(lapply(renamed, as.name), names(held))))
  formula <- eval(rename(call("~", outcome, call("|", left, right))))
  design <- lapply(design, function(name) one_of(rename(name), as.character(rename(name)), call("~", rename(name))))
  names(held) <- renamed
  if (sometimes(0.2) && requireNamespace("tibble", quietly = TRUE)) held <- tibble::new_tibble(held, nrow = nrow(clean))
  list(
    clean = clean_call, held = c(list(formula = formula, data = held), design, shared), through_dots = sometimes(0.3),
    options = one_of(
      list(), list(), list(OutDec = ","), list(scipen = -5), list(digits = 3), list(na.action = "na.fail"),
      list(contrasts = c("contr.sum", "contr.poly")), list(warnPartialMatchArgs = FALSE, width = 30)
    )
  )
}

# A fit that has been printed and joined to its data, or an error. A warning that is not the package's is an error.
attempt_case <- function(arguments, through_dots = FALSE) {
  run <- function() {
    fit <- do.call(if (through_dots) function(...) plaft_dml(...) else plaft_dml, arguments)
    capture.output(print(summary(fit)), print(plaft_diagnose(fit)))
    stopifnot(nrow(augment(fit)) >= nobs(fit))
    fit
  }
  tryCatch(
    suppressMessages(suppressWarnings(run(), classes = "plaftdml_warning")),
    error = identity, warning = function(warning) simpleError(paste("Warning:", conditionMessage(warning)))
  )
}

# The numbers of every result that is derived from a fit, or the kind of its refusal. Each is also printed, tidied after
# its rows are reversed, and now and then drawn. `group` is a covariate's name.
derive_case <- function(fit, group, draw) {
  halves <- eval(bquote(~ I(seq_along(.(as.name(group))) %% 2 == 0)))
  subgroups <- function() plaft_subgroups(fit, halves)
  time <- median(fit$subjects$recorded) / 2
  with_package <- function(package, code) if (requireNamespace(package, quietly = TRUE)) code
  makers <- list(
    subgroups = subgroups, survival = function() plaft_survival(fit, time), usual = function() plaft_survival(fit),
    rmst = function() plaft_survival(fit, time, measure = "rmst", difference = TRUE),
    risk = function() plaft_survival(fit, time, measure = "risk", ratio = TRUE, by = halves),
    median = function() plaft_survival(fit, measure = "median"),
    prediction = function() predict(fit), anova = function() anova(fit),
    sensitivity = function() plaft_sensitivity(fit), refit = function() update(fit),
    parameters = function() with_package("parameters", c(parameters::model_parameters(fit)$SE)),
    emmeans = function() with_package("emmeans", sort(predict(emmeans::ref_grid(fit)))),
    table = function() with_package("broom.helpers", as.data.frame(broom.helpers::tidy_plus_plus(fit))),
    extractors = function() c(nrow(model.frame(fit)), dim(model.matrix(fit)), sum(fitted(fit), na.rm = TRUE))
  )
  numbers <- function(make) {
    result <- make()
    capture.output(print(result))
    if (!any(startsWith(class(result), "plaft"))) {
      return(if (is.data.frame(result)) unlist(result[c("estimate", "n_obs", "n_event")]) else result)
    }
    table <- tidy(result)
    is_empty <- inherits(result, "plaft_survival") && all(is.na(table$estimate))
    if (draw && !is_empty) withr::with_pdf(NULL, ggplot2::ggplotGrob(plot(result)))
    if (is.data.frame(result)) {
      reversed <- rev(seq_len(nrow(result)))
      labels <- setdiff(names(table), "term")
      stopifnot(isTRUE(all.equal(tidy(result[reversed, ])[labels], table[reversed, labels], check.attributes = FALSE)))
    }
    unlist(table[intersect(c("estimate", "std.error", "statistic"), names(table))])
  }
  lapply(makers, function(make) {
    tryCatch(unname(suppressMessages(suppressWarnings(numbers(make), classes = "plaftdml_warning"))),
      plaftdml_error = function(error) class(error)[1], error = identity,
      warning = function(warning) simpleError(paste("Warning:", conditionMessage(warning)))
    )
  })
}

# "fit", or a sentence that starts with "FAULT".
judge_derived <- function(case, clean, held, draw) {
  ours <- derive_case(clean, "z1", FALSE)
  group <- grep("z1$", names(case$held$data), value = TRUE)
  theirs <- withr::with_options(c(case$options, list(warn = 0)), derive_case(held, group, draw))
  # broom.helpers drops the terms of any model whose names hold a backtick.
  for (name in setdiff(names(ours), if (grepl("`", group)) "table")) {
    failed <- Find(function(result) inherits(result, "error"), list(ours[[name]], theirs[[name]]))
    if (!is.null(failed)) {
      return(paste("FAULT:", name, "gave", conditionMessage(failed)))
    }
    if (!isTRUE(all.equal(ours[[name]], theirs[[name]], tolerance = 1e-5))) {
      return(paste("FAULT: the twins differ in", name))
    }
  }
  if (identical(theirs$refit[1], unname(coef(held)[1]))) "fit" else "FAULT: the refit is another fit"
}

case_kinds <- c(
  "exact", "periods", "visits", "sets", "competing", "changing", "exact",
  "exact", "changing", "visits", "periods", "visits", "changing", "exact"
)

# "fit", the kind of refusal, or a sentence that starts with "FAULT".
judge_case <- function(seed) {
  kind <- case_kinds[seed %% length(case_kinds) + 1]
  case <- withr::with_seed(seed, suppressWarnings(draw_case(kind)))
  clean <- attempt_case(case$clean)
  held <- withr::with_options(c(case$options, list(warn = 0)), attempt_case(case$held, case$through_dots))
  about_input <- paste0("plaftdml_error_", c(
    "too_few", "no_root", "exposure", "time", "leak", "text", "missing", "rounding", "visits", "dropped", "design"
  ))
  # A gap in a subject's first row is refused.
  if (kind %in% c("changing", "periods")) about_input <- c(about_input, "plaftdml_error_episodes")
  for (result in list(clean, held)) {
    if (inherits(result, "error") && !inherits(result, about_input)) {
      return(paste("FAULT:", conditionMessage(result)))
    }
  }
  if (!identical(class(clean), class(held))) {
    refusal <- if (inherits(clean, "error")) clean else held
    return(paste("FAULT: only one twin gave", conditionMessage(refusal)))
  }
  if (inherits(clean, "error")) {
    flat <- grepl("is flat", conditionMessage(clean), fixed = TRUE)
    return(if (flat) "flat equation" else sub("plaftdml_error_", "", class(clean)[1]))
  }
  errors <- sqrt(diag(vcov(clean)))
  gap <- max(abs(coef(held) - coef(clean)) / errors, abs(sqrt(diag(vcov(held))) / errors - 1))
  if (!isTRUE(gap < 1e-6) || nobs(held) != nobs(clean)) {
    return(paste("FAULT: the twins differ by", gap))
  }
  # No ggplot can be drawn under a negative `scipen`.
  judge_derived(case, clean, held, draw = seed %% 10 == 0 && is.null(case$options$scipen))
}
