# Builds the pkgdown site into the folder that is named, or `site`. Run from the top of the checkout, with plaftdml and
# pkgdown installed. It works on a copy, in which links to the repository's files become links to the site's pages.
destination <- c(commandArgs(trailingOnly = TRUE), "site")[1L]
dir.create(destination, showWarnings = FALSE, recursive = TRUE)
copy <- file.path(tempfile(), "plaftdml")
dir.create(copy, recursive = TRUE)
parts <- c("DESCRIPTION", "NAMESPACE", "README.md", "NEWS.md", "LICENSE.md", "_pkgdown.yml", "man", "vignettes", "inst")
stopifnot(file.copy(c(parts, list.files("docs", "[.]md$", full.names = TRUE)), copy, recursive = TRUE))

readme <- readLines(file.path(copy, "README.md"))
readme <- gsub("[(]vignettes/([a-z]+)[.]Rmd[)]", "(articles/\\1.html)", readme)
readme <- gsub("[(]docs/([a-z-]+)[.]md[)]", "(\\1.html)", sub("(NEWS.md)", "(news/index.html)", readme, fixed = TRUE))
writeLines(readme, file.path(copy, "README.md"))

# The package is not on CRAN, so there is nothing to ask it.
options(pkgdown.internet = FALSE)
pkgdown::build_site(copy,
  override = list(destination = normalizePath(destination)), install = FALSE, new_process = FALSE, preview = FALSE
)
