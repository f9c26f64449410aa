Sys.setenv(GTSNE_CACHE = tempfile("cache-"))

run <- function(...) RunGTSNE(..., verbose = FALSE)

# The map that the command gives for a matrix with a row for each cell, which goes over as text.
command_map <- function(values, ...) {
  files <- tempfile(fileext = c(".csv", ".csv"))
  text <- matrix(sprintf("%.17g", as.matrix(values)), nrow(values))
  utils::write.csv(text, files[1], row.names = FALSE, quote = FALSE)
  stopifnot(system2(gtsne:::find_binary(), c("embed", files[1], "-q", "--no-cache", "-o", files[2], ...)) == 0)
  unname(as.matrix(utils::read.csv(files[2])[-1]))
}

# Puts a shell script in the program's place until the test ends.
local_program <- function(script, test = parent.frame()) {
  path <- tempfile()
  writeLines(c("#!/bin/sh", script), path)
  Sys.chmod(path, "755")
  withr::local_envvar(GTSNE_BIN = path, .local_envir = test)
}

flowers <- as.matrix(iris[1:4])
