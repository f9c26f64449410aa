# yaml-language-server: $schema=pipeline.schema.json
#
# Nine maps, for three values each of alpha and beta, with their scores and a page that compares them.
# The steps before the map run once. For your own data:
#   gtsne run pipelines/sweep.yaml --set cells.path=cells.parquet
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
    sweep:
      alpha: [0, 20, 80]
      beta: [0, 0.0005, 0.05]
  table:
    stage: export
    inputs: {map: map, data: pcs}
    output: out/sweep-{alpha}-{beta}.parquet
  scores:
    stage: evaluate
    inputs: {map: map, data: pcs}
  report:
    stage: report
    inputs: {map: map, data: pcs, scores: scores}
    output: out/sweep.html
