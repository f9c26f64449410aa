# Takes from an object what the arguments name, or says what it has instead.

uses_genes <- function(dims, features, layer, counts) {
  if (!isTRUE(counts) && !isFALSE(counts)) {
    refuse("counts must be TRUE or FALSE")
  }
  genes <- counts || !is.null(features) || !is.null(layer)
  if (genes && !is.null(dims)) {
    refuse("dims belongs to a reduction, so it cannot go with features, counts or a matrix of genes")
  }
  genes
}

# Case is free, since Seurat writes "pca" and Bioconductor "PCA".
choose_name <- function(name, choices, kind, advice = NULL) {
  if (!is.character(name) || length(name) != 1) {
    refuse(kind, " must be one name")
  }
  found <- c(choices[choices == name], choices[tolower(choices) == tolower(name)])
  if (length(found) == 0) {
    has <- if (length(choices) > 0) paste("it has", toString(choices))
    refuse(paste(c(paste("the object has no", kind, sQuote(name, FALSE)), has, advice), collapse = "; "))
  }
  found[1]
}

pick_dims <- function(embeddings, dims, title) {
  dims <- dims %||% seq_len(ncol(embeddings))
  if (!is.numeric(dims) || !all(dims %in% seq_len(ncol(embeddings)))) {
    refuse("dims must be within 1:", ncol(embeddings), ", the dimensions of ", title)
  }
  if (length(dims) == 1 && dims > 1) {
    refuse("dims = ", dims, " is that dimension alone; for the first ", dims, ", write dims = 1:", dims)
  }
  t(as.matrix(embeddings[, dims, drop = FALSE]))
}

pick_features <- function(values, features, title) {
  if (is.null(features)) {
    return(values)
  }
  absent <- if (is.character(features)) setdiff(features, rownames(values))
  if (length(absent) > 0) {
    refuse(title, " lacks ", length(absent), " of the features, such as ", absent[1])
  }
  values[if (is.factor(features)) as.character(features) else features, , drop = FALSE]
}

pick_columns <- function(table, columns) {
  if (!is.null(columns)) {
    columns <- vapply(columns, choose_name, "", choices = names(table), kind = "metadata column", USE.NAMES = FALSE)
    as.list(table[columns])
  }
}

seurat_layer <- function(assay, layer) {
  if (utils::packageVersion("SeuratObject") < "5") {
    return(methods::slot(assay, choose_name(layer, c("counts", "data", "scale.data"), "slot")))
  }
  version_5 <- asNamespace("SeuratObject")
  layers <- version_5$Layers(assay)
  # Merged samples have a layer each, such as counts.1, and LayerData would give only the first.
  parts <- layers[startsWith(layers, paste0(layer, "."))]
  if (layer %in% layers || length(parts) < 2) {
    layer <- choose_name(if (layer %in% layers) layer else c(parts, layer)[1], layers, "layer")
    return(version_5$LayerData(assay, layer))
  }
  version_5$LayerData(version_5$JoinLayers(assay, layers = layer, new = layer), layer)
}
