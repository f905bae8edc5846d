# Stops unless Rust is as new as DESCRIPTION asks, and logs its version, as CRAN requires.
local({
  oldest <- sub(".*rustc >= ([0-9.]+).*", "\\1", read.dcf("DESCRIPTION", "SystemRequirements"))
  remedy <- paste0("Install Rust ", oldest, " or later, with rustup or your system's packages, and try again.")
  Sys.setenv(PATH = paste(Sys.getenv("PATH"), path.expand("~/.cargo/bin"), sep = .Platform$path.sep))
  for (tool in c("cargo", "rustc")) {
    if (!nzchar(Sys.which(tool))) stop(tool, " was not found. ", remedy, call. = FALSE)
    banner <- system2(tool, "--version", stdout = TRUE)[1L]
    message("Using ", banner)
    if (numeric_version(sub("^[a-z]+ ([0-9.]+).*", "\\1", banner)) < oldest) {
      stop(banner, " is too old. ", remedy, call. = FALSE)
    }
  }
})
