skip_if_not_installed("SeuratObject")
cells <- SeuratObject::pbmc_small
components <- SeuratObject::Embeddings(cells, "pca")
counts <- seurat_layer(cells[["RNA"]], "counts")
mapped <- function(object, ...) unname(SeuratObject::Embeddings(run(object, perplexity = 10, ...), "gtsne"))
ran <- function(object) with(SeuratObject::Misc(object[["gtsne"]], "steps"), stage[status == "ran"])

test_that("DimPlot draws the command's map", {
  skip_if_not_installed("Seurat")
  drawn <- Seurat::DimPlot(run(cells, perplexity = 10), reduction = "gtsne")$data
  expect_identical(unname(as.matrix(drawn[c("gtsne_1", "gtsne_2")])), command_map(components, "--perplexity 10"))
  expect_identical(rownames(drawn), colnames(cells))
})

test_that("a new alpha runs only the optimiser", {
  cache <- tempfile()
  expect_length(ran(run(cells, perplexity = 10, cache = cache)), 5)
  expect_identical(ran(run(cells, perplexity = 10, cache = cache, alpha = 5)), "optimize")
})

test_that("RunUMAP's arguments choose the matrix and the names", {
  genes <- rownames(cells)[1:40]
  logs <- Matrix::t(seurat_layer(cells[["RNA"]], "data")[genes, ])
  expect_identical(mapped(cells, dims = 2:6), unname(run(components[, 2:6], perplexity = 10)))
  expect_identical(mapped(cells, features = genes), unname(run(logs, perplexity = 10)))
  suppressWarnings(classes = "gtsne_warning", { # of so few genes and cells
    expect_identical(mapped(cells, counts = TRUE), unname(run(Matrix::t(counts), counts = TRUE, perplexity = 10)))
    expect_identical(mapped(cells, batch = "groups"), unname(run(components, batch = cells$groups, perplexity = 10)))
  })
  both <- expect_silent(run(run(cells, perplexity = 10), perplexity = 10, reduction.name = "gtsne.2"))
  expect_identical(colnames(both[["gtsne.2"]]), c("gtsne2_1", "gtsne2_2"))
})

test_that("a graph is matched to the cells by name", {
  points <- SeuratObject::Embeddings(run(cells, graph = "RNA_snn"), "gtsne")
  graph <- as(cells[["RNA_snn"]], "dgCMatrix")
  expect_identical(run(components, graph = graph[80:1, 80:1]), points)
  nearest <- apply(as.matrix(dist(points)), 1, order)[2, ]
  expect_gt(mean(graph[cbind(1:80, nearest)] > 0), 0.95)
})

test_that("what the object lacks is named", {
  refused <- function(pattern, ...) expect_error(run(cells, ...), pattern, class = "gtsne_input_error")
  refused("no reduction 'harmony'; it has pca, tsne", reduction = "harmony")
  refused("within 1:19", dims = 1:30)
  refused("write dims = 1:10", dims = 10)
  refused("such as NOPE", features = c("MS4A1", "NOPE"))
  refused("cannot go with features", dims = 1:5, features = "MS4A1")
  refused("no metadata column 'donor'", batch = "donor")
  refused("no graph 'wsnn'", graph = "wsnn")
})

test_that("the split layers of Seurat 5 are all mapped", {
  skip_if_not_installed("SeuratObject", "5")
  parts <- SeuratObject::CreateSeuratObject(counts)
  expected <- mapped(parts, counts = TRUE)
  parts[["RNA"]] <- split(parts[["RNA"]], rep(c("a", "b"), 40))
  expect_identical(mapped(parts, counts = TRUE), expected)
  expect_error(run(parts, features = "MS4A1"), "no layer 'data'")
})
