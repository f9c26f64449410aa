# yaml-language-server: $schema=pipeline.schema.json
#
# A map of 700 blood cells, and its picture. For your own data:
#   gtsne run pipelines/pbmc.yaml --set cells.path=cells.parquet
version: 1
steps:
  cells:
    stage: load
    with: {path: ../testdata/pbmc.parquet}
  pcs:
    stage: pca
    inputs: {data: cells}
    with: {components: 50}
  centroids:
    stage: kmeans
    inputs: {data: pcs}
  neighbors:
    stage: knn-affinity
    inputs: {data: pcs}
    with: {perplexity: 30}
  macro:
    stage: macro-affinity
    inputs: {data: pcs, centroids: centroids}
  map:
    stage: optimize
    inputs: {affinity: neighbors, macro: macro, init: pcs}
  table:
    stage: export
    inputs: {map: map, data: pcs}
    output: out/pbmc.parquet
  picture:
    stage: plot
    inputs: {map: map, data: pcs}
    output: out/pbmc.png
