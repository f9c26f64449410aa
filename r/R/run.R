RunGTSNE <- function(object, ...) UseMethod("RunGTSNE")

RunGTSNE.default <- function(object, ..., batch = NULL, graph = NULL) {
  if (is.data.frame(object)) {
    object <- as.matrix(object)
  }
  if (!is.matrix(object) && !is(object, "Matrix")) {
    refuse("object must be a Seurat object, a SingleCellExperiment or a matrix, not ", class(object)[1])
  }
  with_attributes(map_cells(list(values = Matrix::t(object), title = "object"), batch, graph, ...))
}

RunGTSNE.Seurat <- function(object, dims = NULL, reduction = "pca", features = NULL, graph = NULL, assay = NULL, ...,
                            layer = NULL, slot = NULL, counts = FALSE, batch = NULL, reduction.name = "gtsne",
                            reduction.key = NULL, nn.name = NULL, like = NULL) {
  if (uses_genes(dims, features, layer %||% slot, counts)) {
    assay <- choose_name(assay %||% SeuratObject::DefaultAssay(object), names(object@assays), "assay")
    layer <- layer %||% slot %||% if (counts) "counts" else "data"
    values <- seurat_layer(object[[assay]], layer)
    genes <- object[[assay]][[]][match(rownames(values), rownames(object[[assay]])), , drop = FALSE]
    chosen <- pick_features(values, features, paste("the layer", layer, "of the assay", assay), genes)
  } else {
    advice <- if (identical(reduction, "pca")) "run RunPCA first, or pass counts = TRUE"
    reduction <- choose_name(reduction, names(object@reductions), "reduction", advice)
    found <- object[[reduction]]
    assay <- assay %||% SeuratObject::DefaultAssay(found)
    chosen <- pick_dims(SeuratObject::Embeddings(found), dims, reduction, found@feature.loadings)
  }
  if (!is.null(nn.name)) {
    if (!is.null(graph)) {
      refuse("give graph or nn.name, not both")
    }
    advice <- "FindMultiModalNeighbors makes one, as does FindNeighbors(return.neighbor = TRUE)"
    graph <- object@neighbors[[choose_name(nn.name, names(object@neighbors), "Neighbor", advice)]]
  }
  if (is.character(like)) {
    like <- object[[choose_name(like, names(object@reductions), "reduction")]]
  }
  if (is.character(graph)) {
    graph <- object@graphs[[choose_name(graph, names(object@graphs), "graph", "FindNeighbors makes one")]]
  }
  batch <- pick_columns(object[[]][colnames(chosen$values), , drop = FALSE], batch)
  result <- map_cells(chosen, batch, graph, counts = counts, like = like, ...)
  key <- seurat_key(reduction.key %||% reduction.name, object, reduction.name)
  colnames(result$points) <- paste0(key, seq_len(ncol(result$points)))
  object[[reduction.name]] <- SeuratObject::CreateDimReducObject(
    result$points,
    assay = assay, key = key, global = TRUE, misc = result[c("steps", if (!is.null(result$model)) "model")]
  )
  object
}

RunGTSNE.SingleCellExperiment <- function(object, dims = NULL, reduction = NULL, features = NULL, graph = NULL,
                                          assay = NULL, ..., counts = FALSE, batch = NULL, reduction.name = "gtsne",
                                          like = NULL) {
  reductions <- SingleCellExperiment::reducedDimNames(object)
  if (uses_genes(dims, features, assay, counts) || is.null(c(dims, reduction)) && !"PCA" %in% toupper(reductions)) {
    assay <- assay %||% if (counts) "counts" else "logcounts"
    assay <- choose_name(assay, SummarizedExperiment::assayNames(object), "assay", "for raw counts, pass counts = TRUE")
    values <- SummarizedExperiment::assay(object, assay)
    chosen <- pick_features(values, features, paste("the assay", assay), SummarizedExperiment::rowData(object))
  } else {
    reduction <- choose_name(reduction %||% "PCA", reductions, "reduction")
    found <- SingleCellExperiment::reducedDim(object, reduction)
    chosen <- pick_dims(found, dims, reduction, attr(found, "rotation"))
  }
  if (is.character(like)) {
    like <- SingleCellExperiment::reducedDim(object, choose_name(like, reductions, "reduction"))
  }
  batch <- pick_columns(SummarizedExperiment::colData(object), batch)
  result <- map_cells(chosen, batch, graph, counts = counts, like = like, ...)
  SingleCellExperiment::reducedDim(object, reduction.name) <- with_attributes(result)
  object
}

with_attributes <- function(result) structure(result$points, model = result$model)
