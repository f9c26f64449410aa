# The one path from a matrix to a map, which the methods of RunGTSNE share.

# The flag of gtsne embed for each argument.
flag_names <- c(
  n.components = "dims", perplexity = "perplexity", n.neighbors = "perplexity", alpha = "alpha", beta = "beta",
  density = "density", metric = "metric", method = "method", clusters = "clusters", npcs = "components",
  seed.use = "seed", asinh = "asinh", counts = "counts"
)

umap_only <- c(
  "umap.method", "n.epochs", "learning.rate", "min.dist", "spread", "set.op.mix.ratio", "local.connectivity",
  "repulsion.strength", "negative.sample.rate", "a", "b", "uwot.sgd", "metric.kwds", "angular.rp.forest",
  "uwot.approx_pow", "uwot.init", "densmap", "dens.lambda", "dens.frac", "dens.var.shift"
)

# `chosen` is as in select.R, and `batch` has a row for each cell. Returns the points, the steps and perhaps the model.
map_cells <- function(chosen, batch = NULL, graph = NULL, ..., settings = list(), threads = NULL, cache = NULL,
                      verbose = TRUE, return.model = FALSE, reduction.model = NULL, like = NULL) {
  flags <- c(embed_flags(list(...)), setting_flags(settings))
  folder <- tempfile("gtsne-")
  dir.create(folder)
  on.exit(unlink(folder, recursive = TRUE))
  files <- file.path(folder, c("input.arrow", "graph.arrow", "model.arrow", "like.csv", "map.csv"))
  names(files) <- c("input", "graph", "model", "like", "map")

  values <- as_numbers(chosen$values, chosen$title)
  labels <- batch_labels(batch, ncol(values))
  if (is.null(reduction.model)) {
    command <- c("embed", files[["input"]], if (return.model) flag("save-model", files[["model"]]))
    if (!is.null(graph)) {
      write_cells(files[["graph"]], Matrix::t(align_graph(graph, values)), list())
      flags <- c(flags, flag("graph", files[["graph"]]))
    }
    if (!is.null(like)) {
      write_points(files[["like"]], like, values)
      flags <- c(flags, flag("like", files[["like"]]))
    }
  } else {
    model <- model_of(reduction.model)
    rownames(values) <- features_for_model(chosen, attr(model, "origin"))
    if (!is.null(chosen$origin$reduction) && !isTRUE(settings$map.same_space)) {
      check_space(chosen$origin, attr(model, "origin"))
      settings$map.same_space <- TRUE
    }
    ignore_fixed(list(..., graph = graph, like = like))
    writeBin(as.vector(model), files[["model"]])
    command <- c("transform", files[["model"]], files[["input"]])
    flags <- setting_flags(settings)
  }
  write_cells(files[["input"]], values, c(list(cell_id = cell_ids(values)), labels), chosen$facts)
  flags <- c(flags, sprintf('--batch="%s"', names(labels)), flag("id", "cell_id"), flag("output", files[["map"]]))
  flags <- c(flags, flag("threads", threads), flag("cache", if (!is.null(cache)) path.expand(cache)))
  steps <- run_binary(c(command, flags, "--set=table.verbatim=true"), r_words(files, chosen$title), verbose)
  if (return.model && is.null(reduction.model)) {
    model <- structure(readBin(files[["model"]], raw(), file.size(files[["model"]])), origin = chosen$origin)
  }
  list(
    points = read_points(files[["map"]], colnames(values)),
    steps = step_table(steps),
    model = if (return.model) model
  )
}

# NULL and FALSE leave a flag out, so that the defaults live in the program alone.
flag <- function(name, value) {
  if (!is.null(value) && !isFALSE(value)) paste0("--", name, "=", value)
}

embed_flags <- function(arguments) {
  arguments <- Filter(Negate(is.null), arguments)
  given <- names(arguments) %||% character(length(arguments))
  unknown <- setdiff(given, c(names(flag_names), umap_only))
  if (length(unknown) > 0) {
    refuse("RunGTSNE has no argument ", sQuote(unknown[1], FALSE), "; see ?RunGTSNE")
  }
  if (any(given %in% umap_only)) {
    caution("ignoring ", toString(intersect(given, umap_only)), ", which only UMAP has")
  }
  if (all(c("perplexity", "n.neighbors") %in% given)) {
    refuse("n.neighbors is another name for perplexity; give one")
  }
  unlist(lapply(setdiff(given, umap_only), function(name) {
    value <- arguments[[name]]
    if (length(value) != 1 || is.na(value)) {
      refuse(name, " must be one value")
    }
    if (name == "npcs" && value == 0) "--no-pca" else flag(flag_names[[name]], value)
  }))
}

setting_flags <- function(settings) {
  if (length(settings) > 0 && is.null(names(settings))) {
    refuse("settings needs names, as in list(map.iterations = 1000)")
  }
  sprintf("--set=%s=%s", names(settings), vapply(settings, setting_text, ""))
}

setting_text <- function(value) paste(if (is.logical(value)) tolower(value) else value, collapse = ",")

r_words <- function(files, title) {
  first <- flag_names[!duplicated(flag_names)]
  words <- c(names(first), title, "graph", "reduction.model", "like")
  names(words) <- c(paste0("--", first), files[c("input", "graph", "model", "like")])
  words[["--counts"]] <- "counts = TRUE"
  words[c("--batch", "--graph", "--like")] <- c("batch", "graph", "like")
  words[c("--values", "--modality")] <- c("the setting cells.values", "the setting cells.modality")
  c(words, "--no-pca" = "npcs = 0", "gtsne embed --help" = "?RunGTSNE")
}

# Returns a plain matrix, a dgCMatrix, or a matrix on disk as it is.
as_numbers <- function(values, title) {
  if (length(dim(values)) != 2 || any(dim(values) == 0)) {
    refuse(title, " is empty")
  }
  if (is(values, "sparseMatrix")) {
    return(as(as(as(values, "CsparseMatrix"), "generalMatrix"), "dMatrix"))
  }
  if (is(values, "Matrix")) {
    return(as.matrix(values))
  }
  if (is.matrix(values) && !is.numeric(values) && !is.logical(values)) {
    refuse(title, " must hold only numbers")
  }
  values
}

# The ids name a cell in a message, and find it on an earlier map.
cell_ids <- function(values) {
  ids <- colnames(values)
  if (is.null(ids) || anyNA(ids) || anyDuplicated(ids)) as.character(seq_len(ncol(values))) else ids
}

batch_labels <- function(batch, cells) {
  if (is.null(batch)) {
    return(list())
  }
  labels <- lapply(if (is.list(batch)) batch else list(batch = batch), as.character)
  if (any(lengths(labels) != cells) || anyNA(unlist(labels))) {
    refuse("batch needs a value that is not NA for each of the ", cells, " cells")
  }
  taken <- c("cell_id", "indices", "values")
  names(labels) <- make.names(c(taken, names(labels) %||% rep("batch", length(labels))), TRUE)[-seq_along(taken)]
  labels
}

write_points <- function(path, like, values) {
  points <- if (is(like, "DimReduc")) like@cell.embeddings else like
  if (!is.matrix(points) || !is.numeric(points) || !ncol(points) %in% 2:3) {
    refuse("like must be a map, with a row for each cell and two or three columns")
  }
  ids <- rownames(points)
  if (is.null(ids) || !identical(cell_ids(values), colnames(values))) {
    if (nrow(points) != ncol(values)) {
      refuse("like has other cells, so both need distinct cell names")
    }
    ids <- cell_ids(values)
  }
  dimnames(points) <- list(NULL, paste0("gtsne_", seq_len(ncol(points))))
  utils::write.csv(data.frame(cell_id = ids, points), path, row.names = FALSE, fileEncoding = "UTF-8")
}

read_points <- function(path, cells) {
  header <- names(utils::read.csv(path, nrows = 1))
  classes <- ifelse(grepl("^gtsne_[123]$", header), "numeric", "NULL")
  points <- as.matrix(utils::read.csv(path, colClasses = classes))
  rownames(points) <- cells
  points
}

step_table <- function(steps) {
  column <- function(name) vapply(steps, `[[`, "", name)
  table <- data.frame(step = column("name"), stage = column("stage"), status = column("status"))
  table$params <- lapply(steps, `[[`, "params")
  table[!table$stage %in% c("load", "export"), ]
}
