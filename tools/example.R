# Runs the first fit in the README, as it is written there.
readme <- readLines("README.md", encoding = "UTF-8")
first <- match("library(plaftdml)", readme)
last <- first + match("```", readme[-seq_len(first)]) - 1L
source(textConnection(readme[first:last]), echo = TRUE, spaced = FALSE, max.deparse.length = Inf)
