RunGTSNE <- function(object, ...) UseMethod("RunGTSNE")

RunGTSNE.default <- function(object, ..., batch = NULL, graph = NULL) {
  if (is.data.frame(object)) {
    object <- as.matrix(object)
  }
  if (!is.matrix(object) && !is(object, "Matrix")) {
    refuse("object must be a Seurat object, a SingleCellExperiment or a matrix, not ", class(object)[1])
  }
  with_attributes(map_cells(Matrix::t(object), "object", batch, graph, ...))
}

RunGTSNE.Seurat <- function(object, dims = NULL, reduction = "pca", features = NULL, graph = NULL, assay = NULL, ...,
                            layer = NULL, slot = NULL, counts = FALSE, batch = NULL, reduction.name = "gtsne",
                            reduction.key = NULL) {
  if (uses_genes(dims, features, layer %||% slot, counts)) {
    assay <- choose_name(assay %||% SeuratObject::DefaultAssay(object), names(object@assays), "assay")
    layer <- layer %||% slot %||% if (counts) "counts" else "data"
    title <- paste("the layer", layer, "of the assay", assay)
    values <- pick_features(seurat_layer(object[[assay]], layer), features, title)
  } else {
    advice <- if (identical(reduction, "pca")) "run RunPCA first, or pass counts = TRUE"
    reduction <- choose_name(reduction, names(object@reductions), "reduction", advice)
    found <- object[[reduction]]
    assay <- assay %||% SeuratObject::DefaultAssay(found)
    title <- paste("the reduction", reduction)
    values <- pick_dims(SeuratObject::Embeddings(found), dims, title)
  }
  if (is.character(graph)) {
    graph <- object@graphs[[choose_name(graph, names(object@graphs), "graph", "FindNeighbors makes one")]]
  }
  batch <- pick_columns(object[[]][colnames(values), , drop = FALSE], batch)
  result <- map_cells(values, title, batch, graph, counts = counts, ...)
  key <- reduction.key %||% paste0(gsub("[^[:alnum:]]", "", reduction.name), "_")
  colnames(result$points) <- paste0(key, seq_len(ncol(result$points)))
  object[[reduction.name]] <- SeuratObject::CreateDimReducObject(
    result$points,
    assay = assay, key = key, global = TRUE, misc = result[c("steps", if (!is.null(result$model)) "model")]
  )
  object
}

RunGTSNE.SingleCellExperiment <- function(object, dims = NULL, reduction = NULL, features = NULL, graph = NULL,
                                          assay = NULL, ..., counts = FALSE, batch = NULL, reduction.name = "gtsne") {
  reductions <- SingleCellExperiment::reducedDimNames(object)
  if (uses_genes(dims, features, assay, counts) || is.null(c(dims, reduction)) && !"PCA" %in% toupper(reductions)) {
    assay <- assay %||% if (counts) "counts" else "logcounts"
    assay <- choose_name(assay, SummarizedExperiment::assayNames(object), "assay", "for raw counts, pass counts = TRUE")
    title <- paste("the assay", assay)
    values <- pick_features(SummarizedExperiment::assay(object, assay), features, title)
  } else {
    reduction <- choose_name(reduction %||% "PCA", reductions, "reduction")
    title <- paste("the reduction", reduction)
    values <- pick_dims(SingleCellExperiment::reducedDim(object, reduction), dims, title)
  }
  batch <- pick_columns(SummarizedExperiment::colData(object), batch)
  result <- map_cells(values, title, batch, graph, counts = counts, ...)
  SingleCellExperiment::reducedDim(object, reduction.name) <- with_attributes(result)
  object
}

with_attributes <- function(result) structure(result$points, model = result$model)
