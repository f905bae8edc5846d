# A status whose name or labels say that it is coded the other way round. It is refused.

status_words <- list(
  # `cens` is not among these, since well-known data sets use it for an event.
  censoring = c("censored", "censoring", "censor", "cnsr", "alive", "living", "survived", "survivor", "surviving"),
  event = c(
    "dead", "death", "died", "deceased", "event", "failed", "failure", "relapse", "relapsed", "progressed",
    "progression", "recurred", "recurrence", "uncensored"
  ),
  negation = c("no", "not", "non", "none", "without", "free")
)

#' What each of some names or labels says: "censoring", "event" or `NA`.
#' @param texts Character vector.
#' @noRd
status_meaning <- function(texts) {
  words <- strsplit(tolower(gsub("([a-z])([A-Z])", "\\1 \\2", as_utf8(texts))), "[^a-z]+")
  vapply(words, function(own) {
    has <- vapply(status_words, function(known) any(own %in% known), NA)
    # A negation turns "no event" round, but not "non-cancer death" or "death without relapse".
    turned <- has[["negation"]] && sum(nzchar(own)) <= 2L
    if (has[["censoring"]] != has[["event"]]) {
      if (has[["event"]] != turned) "event" else "censoring"
    } else if (has[["negation"]] && (has[["event"]] || length(own) == 1L)) {
      "censoring"
    } else {
      NA_character_
    }
  }, "")
}

#' @param outcome List from `read_outcome()`.
#' @param rows Integer vector of the rows kept.
#' @param observed The outcome that was made of them.
#' @param named Logical: whether the user named a `cause`.
#' @noRd
check_status_coding <- function(outcome, rows, observed, named) {
  label <- outcome$labels[2L]
  refuse <- function(..., remedy) {
    abort("status", ..., remedy = paste(remedy, overrule_advice("status", "it is coded as it was read")))
  }
  if (is.factor(outcome$status)) {
    levels <- levels(outcome$status)
    censored <- levels[status_meaning(levels) %in% "censoring"]
    if (length(censored) > 0L && !levels[1L] %in% censored) {
      refuse("The first level of ", backtick(label), " is taken for censoring, but it is ", quoted(levels[1L]),
        ", and a later one is ", quoted(censored[1L]), ".",
        remedy = paste0("Write `relevel(", label, ", ", quoted(censored[1L]), ")`.")
      )
    }
    return(invisible())
  }
  said <- outcome$status_text
  codes <- as.double(outcome$status[rows])
  is_censored <- observed$status + competing_events(observed) == 0
  codes <- c(event = codes[observed$status == 1][1L], censoring = codes[is_censored][1L])
  labels <- as.character(names(said$labels))[match(codes, said$labels)]
  is_answer <- tolower(trimws(labels)) %in% c("yes", "no")
  meaning <- replace(status_meaning(labels), is_answer, NA)
  if (all(is.na(meaning)) && !named) {
    # The event's code is a yes to the column's name, unless its label is a no.
    is_no <- tolower(trimws(labels[1L])) %in% "no"
    meaning[1L] <- if (xor(status_meaning(c(said$name, "")[1L]) %in% "censoring", is_no)) "censoring" else "event"
  }
  wrong <- which(meaning != names(codes))[1L]
  if (!is.na(wrong)) {
    evidence <- if (is.na(labels[wrong])) "its name says the opposite" else paste("its label is", quoted(labels[wrong]))
    other <- paste(label, "==", if (is.na(codes[[2L]])) 0 else codes[[2L]])
    refuse("The value ", codes[[wrong]], " of ", backtick(label), " is taken for ", c("the event", "censoring")[wrong],
      ", but ", evidence, ".",
      remedy = if (named) "Make it a factor whose first level is censoring." else
        paste0("Say which value is the event, as in `Surv(time, ", other, ")`.")
    )
  }
}
