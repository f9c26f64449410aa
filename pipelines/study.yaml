# yaml-language-server: $schema=pipeline.schema.json
#
# From a sample sheet of raw counts to a map for each sample, a joint map chosen from a sweep, one type clustered anew,
# and a pseudobulk table. The bundled samples are two halves of one. For your own:
#   gtsne run pipelines/study.yaml --var sheet=samples.csv --var 'where=cell_type == "B cells"'
# Cells without types can go by their joint clusters: --var types=leiden --var 'where=leiden == 0'
version: 1
vars:
  sheet: ../testdata/study/samples.csv
  s: {sheet: "${sheet}"}
  batch: sample
  types: cell_type
  where: cell_type startsWith "CD14+"
steps:
  # Each sample alone.
  sample_cells: {stage: load, with: {path: "${s.path}", matrix: counts}}
  sample_normalized: {stage: normalize, inputs: {data: sample_cells}}
  sample_pcs: {stage: pca, inputs: {data: sample_normalized}}
  sample_neighbors: {stage: knn-affinity, inputs: {data: sample_pcs}}
  sample_centroids: {stage: kmeans, inputs: {data: sample_pcs}}
  sample_macro: {stage: macro-affinity, inputs: {data: sample_pcs, centroids: sample_centroids}}
  sample_map: {stage: optimize, inputs: {affinity: sample_neighbors, macro: sample_macro, init: sample_pcs}}
  sample_table:
    stage: export
    inputs: {map: sample_map, data: sample_pcs}
    output: out/study/samples/{s}.parquet
  sample_picture:
    stage: plot
    inputs: {map: sample_map, data: sample_pcs}
    with: {title: "{s}"}
    output: out/study/samples/{s}.png

  # All samples together, at three perplexities.
  cells: {stage: load, with: {samples: "${sheet}", matrix: counts}}
  normalized: {stage: normalize, inputs: {data: cells}}
  pcs: {stage: pca, inputs: {data: normalized}}
  corrected: {stage: harmony, inputs: {data: pcs}, with: {batch: "${batch}"}}
  neighbors: {stage: knn-affinity, inputs: {data: corrected}, sweep: {perplexity: [15, 30, 60]}}
  centroids: {stage: kmeans, inputs: {data: corrected}}
  macro: {stage: macro-affinity, inputs: {data: corrected, centroids: centroids}}
  map: {stage: optimize, inputs: {affinity: neighbors, macro: macro, init: corrected}}
  # The types have no say in the choice, so correcting one scores no map again.
  scores: {stage: evaluate, inputs: {map: map, data: corrected}, with: {label: none}}
  comparison:
    stage: compare
    inputs: {map: map, scores: scores}
    output: out/study/scores.csv

  # The winner's map, and clusters from the winner's own neighbours.
  best: {stage: select, inputs: {comparison: comparison, map: map}}
  best_neighbors: {stage: select, inputs: {comparison: comparison, of: neighbors}}
  leiden: {stage: leiden, inputs: {affinity: best_neighbors}}
  table:
    stage: export
    inputs: {map: best, data: corrected, labels: leiden}
    output: out/study/joint.parquet
  picture:
    stage: plot
    inputs: {map: best, data: corrected, labels: leiden}
    with: {color: ["${types}", "${batch}"]}
    output: out/study/joint.png

  # One type, with its genes, components and clusters found anew.
  subset: {stage: subset, inputs: {data: cells, labels: leiden}, with: {where: "${where}"}}
  sub_normalized: {stage: normalize, inputs: {data: subset}}
  sub_pcs: {stage: pca, inputs: {data: sub_normalized}}
  sub_corrected: {stage: harmony, inputs: {data: sub_pcs}, with: {batch: "${batch}"}}
  sub_neighbors: {stage: knn-affinity, inputs: {data: sub_corrected}}
  sub_centroids: {stage: kmeans, inputs: {data: sub_corrected}}
  sub_macro: {stage: macro-affinity, inputs: {data: sub_corrected, centroids: sub_centroids}}
  sub_map: {stage: optimize, inputs: {affinity: sub_neighbors, macro: sub_macro, init: sub_corrected}}
  sub_leiden: {stage: leiden, inputs: {affinity: sub_neighbors}, with: {resolution: 0.5}}
  sub_table:
    stage: export
    inputs: {map: sub_map, data: sub_corrected, labels: sub_leiden}
    output: out/study/subset.parquet
  sub_picture:
    stage: plot
    inputs: {map: sub_map, data: sub_corrected, labels: sub_leiden}
    with: {color: [leiden, "${batch}"]}
    output: out/study/subset.png

  pseudobulk:
    stage: pseudobulk
    inputs: {data: cells, labels: leiden}
    with: {label: "${types}"}
    output: out/study/pseudobulk.parquet
