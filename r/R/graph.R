# Neighbours that Seurat found, as the square matrix of weights that the program takes.

align_graph <- function(graph, values) {
  if (is(graph, "Neighbor")) {
    graph <- neighbor_weights(graph@nn.idx, graph@nn.dist, graph@cell.names)
  }
  if (is.null(dim(graph))) {
    refuse("graph must be a square matrix of weights")
  }
  graph <- as_numbers(graph, "graph")
  cells <- colnames(values)
  if (is.null(cells) || is.null(rownames(graph)) || identical(cells, rownames(graph))) {
    return(graph)
  }
  rows <- match(cells, rownames(graph))
  if (anyNA(rows)) {
    refuse("graph lacks the cell ", cells[is.na(rows)][1], "; compute it again")
  }
  graph[rows, rows]
}

# RunUMAP's weights: they fall exponentially from a cell's nearest neighbour on, so that k of them sum to log2(k).
neighbor_weights <- function(indices, distances, cells) {
  if (length(indices) == 0 || anyNA(indices) || max(indices) > nrow(indices)) {
    refuse("the neighbours are not among these cells; find them again, without a query")
  }
  others <- indices != row(indices)
  distances[!others] <- Inf
  gaps <- distances - apply(distances, 1, min)
  gaps <- gaps / max(mean(gaps[others]), .Machine$double.xmin)
  log_rate <- numeric(nrow(gaps))
  for (step in 2^(3:-10)) {
    log_rate <- log_rate + step * sign(rowSums(exp(-gaps * exp(log_rate))) - log2(ncol(gaps)))
  }
  weights <- exp(-gaps * exp(log_rate))
  Matrix::sparseMatrix(row(indices)[others], indices[others],
    x = weights[others], dims = rep(nrow(indices), 2), dimnames = list(cells, cells)
  )
}
