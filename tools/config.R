# Writes src/Makevars from its template.
#
# A release tarball holds the crates, and builds offline on two jobs with a cargo home of its own.
# A checkout builds with the user's own cargo settings and cache. DEBUG asks for a debug build, and
# CARGO_TARGET_DIR for build products that outlive the install.
source("tools/msrv.R")

cargo <- find_rust("cargo")
rustc <- find_rust("rustc")
windows <- .Platform$OS.type == "windows"
triple <- if (R.version$arch == "aarch64") "aarch64-pc-windows-gnullvm" else "x86_64-pc-windows-gnu"
if (windows) check_target(rustc, triple)

vendored <- file.exists("src/rust/vendor.tar.xz")
debugging <- !tolower(Sys.getenv("DEBUG")) %in% c("", "false", "0", "no")
# cargo builds for a named target in a folder of that name.
named_target <- if (!windows) Sys.getenv("CARGO_BUILD_TARGET")
own_target <- Sys.getenv("CARGO_TARGET_DIR")

unpack <- "tar -xf rust/vendor.tar.xz && mkdir -p .cargo && cp rust/vendor-config.toml .cargo/config.toml"
fields <- c(
  TARGET_DIR = if (nzchar(own_target)) own_target else "rust/target",
  LIBDIR = paste(c(named_target[nzchar(named_target)], if (debugging) "debug" else "release"), collapse = "/"),
  TRIPLE = triple,
  # cargo optimises across crates only if the static library is all that it is asked for.
  BUILD = paste0("RUSTC=\"", rustc, "\" \"", cargo, "\" rustc --lib --crate-type=staticlib --locked"),
  UNPACK = if (vendored) unpack else "@true",
  CARGO_HOME = if (vendored) "CARGO_HOME=\"$(CURDIR)/.cargo\"" else "",
  CARGO_FLAGS = paste(c(if (vendored) "-j 2 --offline", if (!debugging) "--release"), collapse = " "),
  # R CMD check would report the calls to abort() in a static library left in the tree.
  CLEAN_TARGET = if (debugging || nzchar(own_target)) "" else "rust/target"
)

makevars <- if (windows) "src/Makevars.win" else "src/Makevars"
text <- readLines(paste0(makevars, ".in"))
for (name in names(fields)) text <- gsub(paste0("@", name, "@"), fields[[name]], text, fixed = TRUE)
writeBin(charToRaw(paste0(text, "\n", collapse = "")), makevars)
