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

test_that("layers that hold only some cells, or the same ones, are refused", {
  skip_if_not_installed("SeuratObject", "5")
  parts <- SeuratObject::CreateSeuratObject(counts)
  parts[["RNA"]] <- split(parts[["RNA"]], rep(1:4, 20))
  for (part in 1:2) {
    layer <- paste0("data.", part)
    SeuratObject::LayerData(parts, layer) <- log1p(counts[, seq(part, 80, 4)])
    pattern <- paste("only", 20 * part, "of the 80 cells are in data.1.*counts.4.*JoinLayers")
    expect_error(run(parts, layer = "data"), pattern, class = "gtsne_input_error")
  }
  both <- SeuratObject::CreateSeuratObject(list(genes = counts[1:200, ], antibodies = counts[201:230, ]))
  expect_error(run(both, counts = TRUE), "counts.genes, counts.antibodies hold the same cells")
})

test_that("any name and key give a reduction that DimPlot draws", {
  skip_if_not_installed("Seurat")
  axis <- function(name, key = NULL, object = cells) {
    made <- run(object, perplexity = 10, reduction.name = name, reduction.key = key)
    names(Seurat::DimPlot(made, reduction = utils::tail(names(made@reductions), 1))$data)[1]
  }
  expect_identical(suppressWarnings(axis("3d.map")), "gtsne3dmap_1") # Seurat 4 warns that it adds an X
  expect_identical(axis("map", "GT"), "GT_1")
  expect_identical(axis("map", "my_map_"), "mymap_1")
  expect_identical(axis("map", "PC_"), "PC1_1")
  expect_identical(axis("gtsne", object = run(cells, perplexity = 10)), "gtsne_1")
  colnames(cells@reductions$pca@cell.embeddings) <- paste0("other", 1:19)
  expect_identical(axis("gtsne"), "gtsne_1")
})

test_that("nn.name maps a Neighbor's neighbours", {
  skip_if_not_installed("Seurat")
  found <- Seurat::FindNeighbors(cells, dims = 6:12, k.param = 10, return.neighbor = TRUE, verbose = FALSE)
  indices <- found[["RNA.nn"]]@nn.idx
  listed <- function(points, nearest) {
    found <- apply(as.matrix(dist(points)), 1, order)[1 + seq_len(nearest), , drop = FALSE]
    mean(vapply(seq_len(nrow(indices)), function(i) mean(found[, i] %in% indices[i, ]), numeric(1)))
  }
  points <- suppressWarnings(SeuratObject::Embeddings(run(found, nn.name = "RNA.nn"), "gtsne"))
  expect_gt(listed(points, 1), 0.9)
  # Among so few cells, the very nearest is listed in most maps.
  expect_gt(listed(points, 9), listed(mapped(cells), 9) + 0.1)
  expect_error(run(cells, nn.name = "weighted.nn"), "no Neighbor 'weighted.nn'", class = "gtsne_input_error")
})

test_that("a Neighbor's weights fall with distance, and sum to log2(k) on any scale", {
  distances <- as.matrix(dist(cumsum(1:20)^1.5))
  indices <- t(apply(distances, 1, order))[, 1:8]
  for (scale in c(1e-9, 1e9)) {
    weights <- as.matrix(neighbor_weights(indices, scale * t(apply(distances, 1, sort))[, 1:8], NULL))
    expect_equal(unname(rowSums(weights)), rep(3, 20), tolerance = 0.01)
    expect_identical(order(-weights[9, ])[1:7], unname(indices[9, -1]))
  }
})

# The share of the placed cells whose nearest reference cell is of their cluster.
placed_well <- function(reference, ...) {
  points <- SeuratObject::Embeddings(reference, "gtsne")
  placed <- SeuratObject::Embeddings(RunGTSNE(..., reduction.model = reference[["gtsne"]], verbose = FALSE), "gtsne")
  nearest <- apply(placed, 1, function(point) which.min(colSums((t(points) - point)^2)))
  mean(cells$RNA_snn_res.1[rownames(points)[nearest]] == cells$RNA_snn_res.1[rownames(placed)])
}

test_that("a reduction is placed only in the model's own space", {
  skip_if_not_installed("Seurat")
  reference <- run(cells[, 1:40 * 2], dims = 1:5, perplexity = 10, return.model = TRUE)
  query <- cells[, 1:40 * 2 - 1]
  expect_gt(placed_well(reference, query, dims = 1:5), 0.8)
  expect_warning(placed_well(reference, query, n.neighbors = 5), "ignoring n.neighbors", class = "gtsne_warning")

  projected <- SeuratObject::Embeddings(query, "pca")
  for (name in c("ref.pca", "scvi")) {
    key <- paste0(sub(".", "", name, fixed = TRUE), "_")
    colnames(projected) <- paste0(key, 1:19)
    query[[name]] <- SeuratObject::CreateDimReducObject(projected, key = key, assay = "RNA")
  }
  expect_gt(expect_silent(placed_well(reference, query, reduction = "ref.pca")), 0.8)
  expect_warning(placed_well(reference, query, reduction = "scvi"), "no loadings show", class = "gtsne_warning")
  expect_silent(placed_well(reference, query, reduction = "scvi", settings = list(map.same_space = TRUE)))

  own <- suppressWarnings(Seurat::RunPCA(query, npcs = 5, verbose = FALSE))
  expect_error(placed_well(reference, own), "computed apart", class = "gtsne_input_error")
  expect_error(placed_well(reference, query, counts = TRUE), "from the reduction pca", class = "gtsne_input_error")
})

test_that("counts are placed on a map of counts", {
  suppressWarnings(classes = "gtsne_warning", { # of so few genes and cells
    reference <- run(cells[, 1:40 * 2], counts = TRUE, perplexity = 10, return.model = TRUE)
    expect_gt(placed_well(reference, cells[, 1:40 * 2 - 1], counts = TRUE), 0.8)
  })
  expect_error(placed_well(reference, cells), "made from the layer counts", class = "gtsne_input_error")
})

test_that("like keeps the layout of a reduction, by the cells' names", {
  earlier <- run(cells, perplexity = 10)
  turned <- -SeuratObject::Embeddings(earlier, "gtsne")
  expect_gt(min(diag(cor(mapped(cells, like = turned[80:11, ]), turned))), 0.9)
  expect_gt(min(diag(cor(mapped(earlier[, 11:80], like = "gtsne"), -turned[11:80, ]))), 0.9)
  expect_gt(min(diag(cor(run(unname(components), perplexity = 10, like = unname(turned)), turned))), 0.9)
  expect_error(mapped(cells, like = "pca"), "two or three columns", class = "gtsne_input_error")
})
