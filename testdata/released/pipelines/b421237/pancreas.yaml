# yaml-language-server: $schema=pipeline.schema.json
#
# The developing pancreas of Bastidas-Ponce et al. 2019, by both methods.
# Give a table of principal components or normalised expression, with one row for each cell:
#   gtsne run pipelines/pancreas.yaml --set cells.path=pancreas.parquet
version: 1
steps:
  cells: {stage: load, with: {path: pancreas.parquet}}
  pcs: {stage: pca, inputs: {data: cells}}

  centroids: {stage: kmeans, inputs: {data: pcs}}
  neighbors: {stage: knn-affinity, inputs: {data: pcs}}
  macro: {stage: macro-affinity, inputs: {data: pcs, centroids: centroids}}
  scale-free: {stage: optimize, inputs: {affinity: neighbors, macro: macro, init: pcs}}
  table: {stage: export, inputs: {map: scale-free, data: pcs}, output: out/pancreas-scale-free.parquet}

  paper-pcs: {stage: pca, inputs: {data: cells}, with: {center: false}}
  paper-centroids: {stage: kmeans, inputs: {data: paper-pcs}, with: {clusters: 90}}
  paper-neighbors: {stage: knn-affinity, inputs: {data: cells}, with: {search: vptree}}
  paper-macro: {stage: macro-affinity, inputs: {data: paper-pcs, centroids: paper-centroids}, with: {model: paper}}
  paper: {stage: optimize, inputs: {affinity: paper-neighbors, macro: paper-macro}}
  paper-table: {stage: export, inputs: {map: paper, data: pcs}, output: out/pancreas-paper.parquet}

  report:
    stage: report
    inputs: {map: [scale-free, paper], data: pcs}
    with: {title: Pancreas}
    output: out/pancreas.html
