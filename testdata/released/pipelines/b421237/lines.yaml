# yaml-language-server: $schema=pipeline.schema.json
#
# The paper's three lines, by both methods and with the setting for trajectories.
# For the straighter lines of the paper's script: --set cells.velocity=absolute
version: 1
steps:
  cells: {stage: generate, with: {dataset: lines}}
  pcs: {stage: pca, inputs: {data: cells}}

  centroids: {stage: kmeans, inputs: {data: pcs}}
  neighbors: {stage: knn-affinity, inputs: {data: pcs}}
  macro: {stage: macro-affinity, inputs: {data: pcs, centroids: centroids}}
  scale-free: {stage: optimize, inputs: {affinity: neighbors, macro: macro, init: pcs}}
  table: {stage: export, inputs: {map: scale-free, data: pcs}, output: out/lines-scale-free.parquet}

  paper-pcs: {stage: pca, inputs: {data: cells}, with: {center: false}}
  paper-centroids: {stage: kmeans, inputs: {data: paper-pcs}, with: {clusters: 90}}
  paper-neighbors: {stage: knn-affinity, inputs: {data: cells}, with: {search: vptree}}
  paper-macro: {stage: macro-affinity, inputs: {data: paper-pcs, centroids: paper-centroids}, with: {model: paper}}
  paper: {stage: optimize, inputs: {affinity: paper-neighbors, macro: paper-macro}}
  paper-table: {stage: export, inputs: {map: paper, data: pcs}, output: out/lines-paper.parquet}

  # The setting for trajectories: few neighbours keep the detail, and a large beta holds each path together.
  close-neighbors: {stage: knn-affinity, inputs: {data: pcs}, with: {perplexity: 15}}
  trajectories: {stage: optimize, inputs: {affinity: close-neighbors, macro: macro, init: pcs}, with: {beta: 0.15}}
  trajectories-table: {stage: export, inputs: {map: trajectories, data: pcs}, output: out/lines-trajectories.parquet}

  report:
    stage: report
    inputs: {map: [scale-free, paper, trajectories], data: pcs}
    with: {title: Three lines}
    output: out/lines.html
