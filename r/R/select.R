# Takes from an object what the arguments name, or says what it has instead. What is chosen is a list of
#   values: the matrix, with a column for each cell
#   title:  what messages call it
#   facts:  what the object knows of it, for the program
#   origin: what a model must remember of it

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

pick_dims <- function(embeddings, dims, reduction, loadings) {
  title <- paste("the reduction", reduction)
  dims <- dims %||% seq_len(ncol(embeddings))
  if (!is.numeric(dims) || !all(dims %in% seq_len(ncol(embeddings)))) {
    refuse("dims must be within 1:", ncol(embeddings), ", the dimensions of ", title)
  }
  if (length(dims) == 1 && dims > 1) {
    refuse("dims = ", dims, " is that dimension alone; for the first ", dims, ", write dims = 1:", dims)
  }
  axes <- colnames(embeddings) %||% paste0("dim_", seq_len(ncol(embeddings)))
  values <- t(as.matrix(embeddings[, dims, drop = FALSE]))
  rownames(values) <- axes[dims]
  list(
    values = values, title = title,
    facts = list(matrix_description = list(scale = jsonlite::unbox("coordinates"))),
    origin = list(reduction = reduction, axes = axes, dims = dims, loadings = loadings)
  )
}

# `genes` is a table with a row for each row of `values`, whose text may hold their ids, names and types.
pick_features <- function(values, features, title, genes) {
  text <- Filter(function(column) is.character(column) || is.factor(column), as.list(genes))
  text <- lapply(text, function(column) replace(as.character(column), is.na(column), ""))
  if (!is.null(features)) {
    rows <- if (is.character(features) || is.factor(features)) match(features, rownames(values)) else features
    if (anyNA(rows)) {
      refuse(title, " lacks ", sum(is.na(rows)), " of the features, such as ", features[is.na(rows)][1])
    }
    values <- values[rows, , drop = FALSE]
    text <- lapply(text, `[`, rows)
  }
  list(values = values, title = title, facts = list(feature_columns = text), origin = list(title = title))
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
  if (layer %in% layers || length(parts) == 0) {
    parts <- choose_name(layer, layers, "layer")
  }
  cells <- unlist(lapply(parts, function(part) colnames(version_5$LayerData(assay, part))))
  if (anyDuplicated(cells)) {
    refuse("the layers ", toString(parts), " hold the same cells; name one of them as layer")
  }
  if (length(cells) > 0 && length(cells) < ncol(assay)) {
    refuse(
      "only ", length(cells), " of the ", ncol(assay), " cells are in ", toString(parts), ", of the layers ",
      toString(layers), "; run JoinLayers, and then make the layer ", layer, " again"
    )
  }
  if (length(parts) == 1) {
    return(version_5$LayerData(assay, parts))
  }
  version_5$LayerData(version_5$JoinLayers(assay, layers = layer, new = layer), layer)
}

# A key is a letter, any letters and digits, and an underscore, and no two parts of an object share one.
seurat_key <- function(wanted, object, name) {
  stem <- sub("^([0-9]|$)", "gtsne\\1", gsub("[^A-Za-z0-9]", "", wanted))
  keys <- SeuratObject::Key(object)
  taken <- sub("_$", "", keys[names(keys) != make.names(name)])
  paste0(utils::tail(make.unique(c(unique(taken), stem), sep = ""), 1), "_")
}
