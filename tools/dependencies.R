# Installs the R packages that are missing. Run from the top of the checkout:
#   Rscript tools/dependencies.R          what the package needs
#   Rscript tools/dependencies.R --tests  and what its tests and linters use
# Any other arguments name more packages. Each comes from the first source that has it:
# Debian, the repository in PLAFTDML_REPO, the configured CRAN, and for xgboost Debian's source package.

#' @param fields Character vector of DESCRIPTION fields such as `Imports`.
package_names <- function(fields) {
  entries <- unlist(strsplit(fields[!is.na(fields)], ","))
  setdiff(trimws(sub("\\(.*", "", gsub("\\s+", " ", entries))), c("R", ""))
}

#' @param package String, an R package's name.
debian_name <- function(package) paste0("r-cran-", tolower(package))

#' @param package String, an R package's name.
in_debian <- function(package) {
  # Debian's packages are for Debian's R alone.
  if (!nzchar(Sys.which("apt-cache")) || R.home() != "/usr/lib/R") {
    return(FALSE)
  }
  policy <- system2("apt-cache", c("policy", debian_name(package)), stdout = TRUE, env = "LC_ALL=C")
  any(grepl("Candidate: [0-9]", policy))
}

#' The packages of the named repository, or else of CRAN, that run on this R.
repository_index <- function() {
  named <- Sys.getenv("PLAFTDML_REPO")
  if (dir.exists(named)) named <- paste0("file://", normalizePath(named))
  repos <- if (nzchar(named)) named else setdiff(getOption("repos"), "@CRAN@")
  suppressWarnings(utils::available.packages(repos = repos))
}

#' Finds a source for each missing package and for what it needs, needs first.
#' @param packages Character vector of package names.
#' @param index Function that returns the repository's index.
#' @param plan Named character vector, the sources found so far.
plan_sources <- function(packages, index, plan = character()) {
  for (package in packages) {
    if (package %in% names(plan) || nzchar(system.file(package = package))) next
    if (in_debian(package)) {
      plan[package] <- "Debian"
    } else if (package %in% rownames(index())) {
      needs <- package_names(index()[package, c("Depends", "Imports", "LinkingTo")])
      plan <- plan_sources(needs, index, plan)
      plan[package] <- "the repository"
    } else if (package == "xgboost") {
      plan <- plan_sources(c("Matrix", "data.table", "jsonlite"), index, plan)
      plan[package] <- "Debian's source"
    } else {
      plan[package] <- "nowhere"
    }
  }
  plan
}

#' The first library that can be written to, or else the user's own.
target_library <- function() {
  writable <- .libPaths()[file.access(.libPaths(), 2L) == 0L]
  if (length(writable) > 0L) {
    return(writable[1L])
  }
  own <- path.expand(Sys.getenv("R_LIBS_USER"))
  dir.create(own, recursive = TRUE, showWarnings = FALSE)
  .libPaths(c(own, .libPaths()))
  own
}

#' @param script String, a script in `tools`.
#' @param arguments Character vector of its arguments.
run_tool <- function(script, arguments) {
  if (system2(file.path("tools", script), shQuote(arguments)) != 0L) stop(script, " failed.", call. = FALSE)
}

description <- read.dcf("DESCRIPTION")[1L, ]
arguments <- commandArgs(trailingOnly = TRUE)
required <- c(package_names(description["Imports"]), setdiff(arguments, "--tests"))
optional <- character()
if ("--tests" %in% arguments) {
  required <- c(required, "testthat", "lintr", "roxygen2", "codetools")
  optional <- package_names(description["Suggests"])
}

index <- local({
  known <- NULL
  function() if (is.null(known)) known <<- repository_index() else known
})
plan <- plan_sources(c(required, optional), index)
from <- function(source) names(plan)[plan == source]

if (any(from("nowhere") %in% required)) {
  stop("No source has ", toString(intersect(from("nowhere"), required)),
    ". Set PLAFTDML_REPO to a repository that does.",
    call. = FALSE
  )
}
for (source in setdiff(plan, "nowhere")) message("Will install from ", source, ": ", toString(from(source)))
if ("nowhere" %in% plan) message("Optional and not available for this R: ", toString(from("nowhere")))

lib <- target_library()
if ("Debian" %in% plan) run_tool("apt.sh", debian_name(from("Debian")))
if ("the repository" %in% plan) {
  utils::install.packages(from("the repository"), lib = lib, available = index(), dependencies = FALSE,
    contriburl = unique(index()[, "Repository"]), type = "source", quiet = TRUE
  )
}
if ("Debian's source" %in% plan) run_tool("xgboost-from-debian.sh", lib)

failed <- Filter(function(package) !nzchar(system.file(package = package)), names(plan)[plan != "nowhere"])
if (length(failed) > 0L) stop("Could not install ", toString(failed), ".", call. = FALSE)
