# yaml-language-server: $schema=pipeline.schema.json
#
# MNIST, by both methods. The paper's takes minutes; `--until table` stops before it.
# Give a table with one row for each image:
#   gtsne run pipelines/mnist.yaml --set cells.path=mnist.parquet
version: 1
steps:
  cells: {stage: load, with: {path: mnist.parquet}}
  pcs: {stage: pca, inputs: {data: cells}}

  centroids: {stage: kmeans, inputs: {data: pcs}}
  neighbors: {stage: knn-affinity, inputs: {data: pcs}}
  macro: {stage: macro-affinity, inputs: {data: pcs, centroids: centroids}}
  scale-free: {stage: optimize, inputs: {affinity: neighbors, macro: macro, init: pcs}}
  table: {stage: export, inputs: {map: scale-free, data: pcs}, output: out/mnist-scale-free.parquet}

  paper-pcs: {stage: pca, inputs: {data: cells}, with: {center: false}}
  paper-centroids: {stage: kmeans, inputs: {data: paper-pcs}, with: {clusters: 90}}
  # The same neighbours as from the vantage-point tree, which can skip almost nothing in 784 dimensions.
  paper-neighbors: {stage: knn-affinity, inputs: {data: cells}, with: {search: exact}}
  paper-macro: {stage: macro-affinity, inputs: {data: paper-pcs, centroids: paper-centroids}, with: {model: paper}}
  paper: {stage: optimize, inputs: {affinity: paper-neighbors, macro: paper-macro}}
  paper-table: {stage: export, inputs: {map: paper, data: pcs}, output: out/mnist-paper.parquet}

  report:
    stage: report
    inputs: {map: [scale-free, paper], data: pcs}
    with: {title: MNIST}
    output: out/mnist.html
