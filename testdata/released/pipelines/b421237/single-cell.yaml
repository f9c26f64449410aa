# yaml-language-server: $schema=pipeline.schema.json
#
# From raw counts to a map, its picture, and a model for placing later samples on it. For your own cells:
#   gtsne run pipelines/single-cell.yaml --set cells.path=counts.parquet
# The sample has only 765 genes, so top_genes is lowered to that.
version: 1
steps:
  cells:
    stage: load
    with: {path: ../testdata/pbmc_counts.parquet}
  normalized:
    stage: normalize
    inputs: {data: cells}
    with: {target_sum: 10000, log1p: true, top_genes: 2000, scale: false}
  pcs:
    stage: pca
    inputs: {data: normalized}
  centroids:
    stage: kmeans
    inputs: {data: pcs}
  neighbors:
    stage: knn-affinity
    inputs: {data: pcs}
  macro:
    stage: macro-affinity
    inputs: {data: pcs, centroids: centroids}
  map:
    stage: optimize
    inputs: {affinity: neighbors, macro: macro, init: pcs}
  table:
    stage: export
    inputs: {map: map, data: pcs}
    output: out/single-cell.parquet
  picture:
    stage: plot
    inputs: {map: map, data: pcs}
    output: out/single-cell.png
  model:
    stage: model
    inputs: {data: pcs, affinity: neighbors, map: map}
    output: out/single-cell-model.parquet
