# Lints every R file. plaftdml must be installed, so that lintr can see its functions.
# Tests and scripts share names between files, which lintr cannot follow, so that check is for R/ alone.
library(lintr)

style <- linters_with_defaults(line_length_linter = line_length_linter(120L))
# These came or went between the versions of lintr that CI runs.
style[c("cyclocomp_linter", "indentation_linter")] <- NULL
files <- list.files(c("R", "tests", "tools", "bench", "studies", "inst", "vignettes", ".ci"), "[.](R|Rmd)$",
  recursive = TRUE, full.names = TRUE
)
lints <- unlist(recursive = FALSE, lapply(files, function(file) {
  lint(file, linters = style[startsWith(file, "R/") | names(style) != "object_usage_linter"])
}))
for (found in lints) print(found)
cat(length(lints), "lints in", length(files), "files\n")
quit(status = as.integer(length(lints) > 0L))
