version: 1
steps:
  wines: {stage: load, with: {path: ../../testdata/wine.parquet}}
  limits: {stage: limits, inputs: {data: wines}}
  scaled: {stage: rescale, inputs: {data: wines, limits: limits}}
  neighbors: {stage: knn-affinity, inputs: {data: scaled}}
  map: {stage: optimize, inputs: {affinity: neighbors}}
  table: {stage: export, inputs: {map: map, data: scaled}, output: out/wine.csv}
