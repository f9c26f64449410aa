package gtsne_test

import (
	"bytes"
	"os"
	"testing"

	"gtsne"
	"gtsne/arrowio"
	"gtsne/internal/format/artifactfile"
	"gtsne/internal/numeric/points"
	"gtsne/pipeline"
)

func TestAWarmCacheRunsInTheMemoryThatAColdOneNeeds(t *testing.T) {
	const rows, perRow = 6000, 200 // 9.6 MB
	t.Chdir(t.TempDir())
	random := points.Random(0, 0)
	genes, counts := artifactfile.Lists[int32]{Offsets: []int64{0}}, artifactfile.Lists[float32]{}
	for range rows {
		for k := range int32(perRow) {
			genes.Items = append(genes.Items, 10*k+random.Int32N(10))
			counts.Items = append(counts.Items, float32(1+random.IntN(5)))
		}
		genes.Offsets = append(genes.Offsets, int64(len(genes.Items)))
	}
	counts.Offsets = genes.Offsets
	var file bytes.Buffer
	table := artifactfile.Table{Rows: rows, Columns: []arrowio.Column{
		{Name: "indices", Values: genes}, {Name: "values", Values: counts}}}
	const text = `version: 1
steps:
  cells: {stage: load, with: {path: cells.parquet}}
  kept: {stage: filter, inputs: {data: cells}, with: {min_counts: 580}}
  few: {stage: normalize, inputs: {data: kept}, with: {top_genes: 20}}
`
	must := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	must(artifactfile.WriteParquet(t.Context(), &file, table))
	must(os.WriteFile("cells.parquet", file.Bytes(), 0o666))
	must(os.WriteFile("steps.yaml", []byte(text), 0o666))
	plan, err := pipeline.Load("steps.yaml", pipeline.Config{Stages: gtsne.Stages()})
	must(err)
	digests := map[string]bool{}
	for _, cached := range []string{"", "cells", "kept"} {
		options := pipeline.Options{Cache: "cache" + cached, Until: []string{cached}}
		if cached != "" {
			_, err := plan.Run(t.Context(), options)
			must(err)
		}
		options.Until, options.Memory, options.Keep = nil, 9e6, []string{"few"}
		outcomes, err := plan.Run(t.Context(), options)
		must(err)
		digests[outcomes[2].Artifact.Digest()] = true
	}
	if len(digests) != 1 {
		t.Errorf("the results differ: %v", digests)
	}
}
