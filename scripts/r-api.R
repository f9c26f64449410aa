# Fails if a name, position or default in testdata/released/r.txt is gone. With --record, it then extends that list.
# Run it from the project's root, with Rscript.

code <- new.env()
for (file in list.files("r/R", full.names = TRUE)) sys.source(file, code)
namespace <- parseNamespaceFile("r", ".")
methods <- paste(namespace$S3methods[, 1], namespace$S3methods[, 2], sep = ".")

# An argument after the dots can only be passed by name, so it has no position to keep.
describe <- function(name, defaults) {
  dots <- match("...", names(defaults), length(defaults) + 1)
  positions <- ifelse(seq_along(defaults) < dots, paste0(" position=", seq_along(defaults)), "")
  texts <- vapply(defaults, deparse1, "")
  needed <- setdiff(names(defaults)[texts == ""], "...")
  c(sprintf("%s(%s):%s default=%s", name, names(defaults), positions, texts)[texts != ""],
    paste(c(paste(name, "needs:"), needed), collapse = " "))
}

shared <- as.list(formals(code$map_cells))
now <- c(
  unlist(lapply(c(namespace$exports, methods), function(name) describe(name, formals(code[[name]])))),
  head(describe("RunGTSNE", shared[match("...", names(shared)):length(shared)]), -1),
  sprintf("RunGTSNE(%s): flag=%s", names(code$flag_names), code$flag_names),
  sprintf("RunGTSNE(%s): ignored", code$umap_only)
)

released <- "testdata/released/r.txt"
broken <- setdiff(readLines(released), now)
if (length(broken) > 0) {
  stop("these promises to R users are broken:\n", paste(broken, collapse = "\n"), call. = FALSE)
}
if ("--record" %in% commandArgs(TRUE)) {
  writeLines(sort(unique(now), method = "radix"), released)
}
