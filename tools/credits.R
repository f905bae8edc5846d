# Writes LICENSE.note, which credits every crate that a release vendors. Run from the top of the package.
# A crate that names no authors is credited to its contributors, with its repository.
metadata <- system2("cargo", c("metadata", "--locked", "--format-version=1", "--manifest-path=src/rust/Cargo.toml"),
  stdout = TRUE
)
crates <- Filter(function(crate) !is.null(crate$source), jsonlite::parse_json(metadata)$packages)

#' @param crate List, from cargo's metadata.
credit <- function(crate) {
  authors <- trimws(sub("<.*", "", unlist(crate$authors)))
  authors <- authors[nzchar(authors)]
  if (is.null(crate$license) || (length(authors) == 0L && is.null(crate$repository))) {
    stop("The crate ", crate$name, " gives no licence, or no one to credit.", call. = FALSE)
  }
  fields <- c(
    Name = paste(crate$name, crate$version), Repository = crate$repository, License = crate$license,
    Authors = if (length(authors) > 0L) toString(authors) else paste("The contributors to", crate$name)
  )
  c("", paste(format(paste0(names(fields), ":")), fields))
}

stopifnot(length(crates) == sum(grepl("^source = ", readLines("src/rust/Cargo.lock"))))
note <- c("The source package holds these Rust crates.", unlist(lapply(crates, credit)))
writeLines(note, "LICENSE.note", useBytes = TRUE)
