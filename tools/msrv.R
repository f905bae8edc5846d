# Finds Rust's tools, and stops with a remedy unless they can build the package.

#' The path of `cargo` or `rustc`, if it is as new as DESCRIPTION asks. Logs its version, as CRAN requires.
#' @param tool String.
find_rust <- function(tool) {
  oldest <- sub(".*rustc >= ([0-9.]+).*", "\\1", read.dcf("DESCRIPTION", "SystemRequirements"))
  remedy <- paste0("Install Rust ", oldest, " or later, with rustup or your system's packages, and try again.")
  # An R that was started from the desktop may not have these on its path. On Windows, R's `~` is Documents.
  homes <- c(Sys.getenv("CARGO_HOME"), file.path(c(Sys.getenv("USERPROFILE"), path.expand("~")), ".cargo"))
  folders <- Filter(dir.exists, c(file.path(homes[nzchar(homes)], "bin"), "/opt/homebrew/bin"))
  Sys.setenv(PATH = paste(c(Sys.getenv("PATH"), folders), collapse = .Platform$path.sep))
  path <- gsub("\\", "/", unname(Sys.which(tool)), fixed = TRUE)
  if (!nzchar(path)) stop(tool, " was not found. ", remedy, call. = FALSE)
  banner <- system2(path, "--version", stdout = TRUE)[1L]
  message("Using ", banner)
  if (numeric_version(sub("^[a-z]+ ([0-9.]+).*", "\\1", banner)) < oldest) {
    stop(banner, " is too old. ", remedy, call. = FALSE)
  }
  path
}

#' Rust for Windows comes with Microsoft's target, and R needs the GNU one.
#' @param rustc String, its path.
#' @param target String.
check_target <- function(rustc, target) {
  folder <- system2(rustc, c("--print", "target-libdir", "--target", target), stdout = TRUE)[1L]
  if (length(list.files(folder, "^libstd-")) == 0L) {
    stop("Rust lacks the target ", target, ", which R needs here. In a terminal, run\n\n  rustup target add ", target,
      "\n\nand install again.",
      call. = FALSE
    )
  }
}
