# What places new cells on a map: the program's model, and in its attribute "origin" what the map was made from.

model_of <- function(reference) {
  model <- if (is(reference, "DimReduc")) reference@misc$model else attr(reference, "model")
  if (!is.raw(model)) {
    refuse("reduction.model holds no model; make it with RunGTSNE(..., return.model = TRUE)")
  }
  model
}

# counts and asinh say what the values are, which the program checks for itself.
ignore_fixed <- function(arguments) {
  fixed <- setdiff(names(Filter(Negate(is.null), arguments)), c("counts", "asinh", umap_only))
  if (length(fixed) > 0) {
    caution("ignoring ", toString(fixed), ", since reduction.model fixes the map's parameters")
  }
}

# The names under which the model knows the chosen features. A matrix, or an earlier release's model, has no origin.
features_for_model <- function(chosen, origin) {
  ours <- chosen$origin
  if (is.null(ours$reduction)) {
    if (!is.null(ours) && !is.null(origin$reduction)) {
      refuse("reduction.model was made from the reduction ", origin$reduction, ", so it cannot place genes")
    }
    return(rownames(chosen$values))
  }
  if (!is.null(origin) && is.null(origin$reduction)) {
    refuse("reduction.model was made from ", origin$title, "; choose the same here, by counts = TRUE or features")
  }
  if (is.null(origin)) rownames(chosen$values) else make.unique(paste(origin$axes[ours$dims]))
}

# Two reductions can be compared only if one fit made both, which their loadings show.
check_space <- function(ours, theirs) {
  way_out <- paste(
    "make the model with counts = TRUE, or project the new cells onto the reference's reduction,",
    "as Seurat's MapQuery does for ref.pca"
  )
  if (length(ours$loadings) > 0 && length(theirs$loadings) > 0) {
    named <- function(origin) rownames(origin$loadings) %||% seq_len(nrow(origin$loadings))
    genes <- intersect(named(ours), named(theirs))
    dims <- seq_len(min(ncol(ours$loadings), ncol(theirs$loadings)))
    part <- function(origin) as.vector(origin$loadings[match(genes, named(origin)), dims])
    if (length(genes) == 0 || !isTRUE(all.equal(part(ours), part(theirs), tolerance = 1e-4))) {
      refuse("the reduction ", ours$reduction, " was computed apart from the one of reduction.model; ", way_out)
    }
  } else if (!grepl("^ref[.]|project", ours$reduction)) { # Seurat's names for a projection
    caution(
      "no loadings show that the reduction ", ours$reduction, " is in the space of reduction.model. ",
      "If it was computed apart, the places are wrong: ", way_out,
      ". Otherwise pass settings = list(map.same_space = TRUE)"
    )
  }
}
