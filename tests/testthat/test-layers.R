# The groups of R files, by prefix, from the bottom up. A group calls only those on the lines above its own.
layers <- list(
  c("plaftdml", "extendr"), "utils", "arguments", "core", "stats", c("design", "block"), "outcome",
  c("learner", "guess"), "cohort", "estimator", "gaps", "fit", c("effects", "diagnose"),
  c("compare", "methods"), "study", "plots"
)

# The folder `R` of a checkout, or of the tarball that R CMD check has unpacked.
source_files <- function() {
  folders <- test_path("..", "..", c("R", "00_pkg_src/plaftdml/R"))
  files <- list.files(folders, "[.]R$", full.names = TRUE)
  skip_if(length(files) == 0, "The package's source is not at hand")
  files
}

# A row for each definition: its `name`, the `group` of its file, and the names that it `uses`.
definitions_in <- function(files) {
  do.call(rbind, lapply(files, function(file) {
    made <- Filter(function(code) is.call(code) && identical(code[[1]], quote(`<-`)), as.list(parse(file)))
    uses <- lapply(made, function(code) codetools::findGlobals(as.function(list(code[[3]]))))
    names <- vapply(made, function(code) as.character(code[[2]]), "")
    data.frame(name = names, group = rep(sub("(-.*)?[.]R$", "", basename(file)), length(made)), uses = I(uses))
  }))
}

upward_calls <- function(definitions) {
  level <- setNames(rep(seq_along(layers), lengths(layers)), unlist(layers))[definitions$group]
  as.character(unlist(lapply(seq_along(level), function(k) {
    wrong <- definitions$name %in% definitions$uses[[k]] & definitions$group != definitions$group[k] & level >= level[k]
    paste(definitions$name[k], "calls", definitions$name[wrong], recycle0 = TRUE)
  })))
}

test_that("each group of files calls only those below it", {
  skip_if_not_installed("codetools")
  definitions <- definitions_in(source_files())
  expect_setequal(definitions$group, unlist(layers))
  expect_identical(anyDuplicated(definitions$name), 0L)
  expect_identical(upward_calls(definitions), character())
  planted <- data.frame(name = "planted", group = "core", uses = I(list("new_fit")))
  expect_identical(upward_calls(rbind(definitions, planted)), "planted calls new_fit")
})

test_that("every kind of outcome, design and arm has every method", {
  own <- ls(asNamespace("plaftdml"))
  generics <- Filter(function(name) is.function(get(name)) && "UseMethod" %in% all.names(body(get(name))), own)
  generics <- generics[!paste0(generics, ".default") %in% own]
  kinds <- list(
    outcome = c("right_censored", "left_truncated"), design = c("independent_sample", "cluster_sample"),
    arm = c("direct_arm", "stretch_arm", "flexible_arm")
  )
  wanted <- unlist(lapply(generics, function(name) paste(name, kinds[[names(formals(name))[1]]], sep = ".")))
  expect_gt(length(wanted), 40)
  expect_identical(setdiff(wanted, own), character())
})
