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
