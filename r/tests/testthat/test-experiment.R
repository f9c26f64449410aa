skip_if_not_installed("SingleCellExperiment")

test_that("a SingleCellExperiment gives its components, else its logcounts", {
  mapped <- function(...) unname(SingleCellExperiment::reducedDim(run(...), "gtsne"))
  cells <- SingleCellExperiment::SingleCellExperiment(list(logcounts = t(flowers)), colData = iris[5])
  expect_identical(mapped(cells), unname(run(flowers)))
  expect_identical(mapped(cells, features = colnames(flowers)[3:4]), unname(run(flowers[, 3:4])))
  SingleCellExperiment::reducedDim(cells, "PCA") <- flowers[, 1:3]
  expect_identical(mapped(cells), unname(run(flowers[, 1:3])))
  expect_identical(mapped(cells, reduction = "pca", dims = 1:2), unname(run(flowers[, 1:2])))
  expect_identical(mapped(cells, assay = "logcounts"), unname(run(flowers)))
  expect_identical(mapped(cells, batch = "Species"), unname(run(flowers[, 1:3], batch = iris[5])))
  expect_error(run(cells, counts = TRUE), "no assay 'counts'; it has logcounts")
})

# Three types of cell, each with five times as much of 30 genes of its own.
tissue <- function(kinds, genes = paste0("Gene", 1:200)) {
  rates <- (1 + 1:200 %% 3) / 2 * ifelse(outer(0:199 %/% 30 + 1, kinds, "=="), 5, 1)
  counts <- matrix(rpois(length(rates), rates), 200, dimnames = list(genes, NULL))
  logs <- log2(1 + t(t(counts) / colSums(counts)) * 1e4)
  ids <- data.frame(ID = sprintf("ENSG%011d", 1:200), Type = "Gene Expression")
  SingleCellExperiment::SingleCellExperiment(list(counts = counts, logcounts = logs), rowData = ids)
}

points_of <- function(...) {
  SingleCellExperiment::reducedDim(suppressWarnings(RunGTSNE(..., verbose = FALSE), classes = "gtsne_warning"), "gtsne")
}

test_that("new cells' genes are matched by id, and their values must be of the model's kind", {
  set.seed(1)
  kinds <- rep(1:3, 40)
  reference <- points_of(tissue(kinds), counts = TRUE, npcs = 5, return.model = TRUE)
  renamed <- tissue(kinds, paste0("New", 1:200))[200:1, ]
  placed <- points_of(renamed, counts = TRUE, reduction.model = reference)
  expect_identical(kinds[apply(placed, 1, function(point) which.min(colSums((t(reference) - point)^2)))], kinds)
  expect_error(run(renamed, reduction.model = reference), "counts", class = "gtsne_input_error")
})

test_that("antibodies are left out", {
  set.seed(1)
  cells <- tissue(rep(1:3, 40))
  SummarizedExperiment::rowData(cells)$Type[191:200] <- "Antibody Capture"
  expect_identical(points_of(cells, counts = TRUE, npcs = 5), points_of(cells[1:190, ], counts = TRUE, npcs = 5))
})

test_that("components with another rotation are not placed", {
  with_components <- function(rows) {
    cells <- SingleCellExperiment::SingleCellExperiment(list(logcounts = t(flowers[rows, ])))
    fit <- prcomp(flowers[rows, ])
    SingleCellExperiment::reducedDim(cells, "PCA") <- structure(fit$x, rotation = fit$rotation)
    cells
  }
  reference <- points_of(with_components(1:150), return.model = TRUE)
  expect_silent(run(with_components(1:150), reduction.model = reference))
  expect_error(run(with_components(1:50), reduction.model = reference), "computed apart", class = "gtsne_input_error")
})
