# yaml-language-server: $schema=pipeline.schema.json
#
# The Wine data, unscaled, by both methods. The paper's 90 clusters are lowered to half of the 178 rows.
version: 1
steps:
  cells: {stage: load, with: {path: ../testdata/wine.parquet}}
  pcs: {stage: pca, inputs: {data: cells}}

  centroids: {stage: kmeans, inputs: {data: pcs}}
  neighbors: {stage: knn-affinity, inputs: {data: pcs}}
  macro: {stage: macro-affinity, inputs: {data: pcs, centroids: centroids}}
  scale-free: {stage: optimize, inputs: {affinity: neighbors, macro: macro, init: pcs}}
  table: {stage: export, inputs: {map: scale-free, data: pcs}, output: out/wine-scale-free.parquet}

  paper-pcs: {stage: pca, inputs: {data: cells}, with: {center: false}}
  paper-centroids: {stage: kmeans, inputs: {data: paper-pcs}, with: {clusters: 89}}
  paper-neighbors: {stage: knn-affinity, inputs: {data: cells}, with: {search: vptree}}
  paper-macro: {stage: macro-affinity, inputs: {data: paper-pcs, centroids: paper-centroids}, with: {model: paper}}
  paper: {stage: optimize, inputs: {affinity: paper-neighbors, macro: paper-macro}}
  paper-table: {stage: export, inputs: {map: paper, data: pcs}, output: out/wine-paper.parquet}

  report:
    stage: report
    inputs: {map: [scale-free, paper], data: pcs}
    with: {title: Wine}
    output: out/wine.html
