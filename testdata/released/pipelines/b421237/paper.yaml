# yaml-language-server: $schema=pipeline.schema.json
#
# The algorithm as the GTSNE paper gives it: uncentred components, neighbours of the input itself by a vantage-point
# tree, and a random start. The optimiser takes the paper's weights, schedule and Barnes-Hut tree from the macro step.
version: 1
steps:
  cells:
    stage: load
    with: {path: ../testdata/pbmc.parquet}
  pcs:
    stage: pca
    inputs: {data: cells}
    with: {components: 50, center: false, check: false}
  centroids:
    stage: kmeans
    inputs: {data: pcs}
    with: {clusters: 90}
  neighbors:
    stage: knn-affinity
    inputs: {data: cells}
    with: {perplexity: 30, search: vptree}
  macro:
    stage: macro-affinity
    inputs: {data: pcs, centroids: centroids}
    with: {model: paper}
  map:
    stage: optimize
    inputs: {affinity: neighbors, macro: macro}
  table:
    stage: export
    inputs: {map: map, data: pcs}
    output: out/paper.parquet
  picture:
    stage: plot
    inputs: {map: map, data: pcs}
    output: out/paper.png
