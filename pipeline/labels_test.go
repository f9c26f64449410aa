package pipeline

import (
	"context"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"gtsne/arrowio"
	"gtsne/internal/numeric/stream"
	"gtsne/internal/test/testkit"
	"gtsne/matrix"
	"gtsne/stages"
)

const labelled = `version: 1
steps:
  cells: {stage: tagged, with: {path: cells.txt}}
  whole: {stage: keep, inputs: {data: cells}}
  some: {stage: keep, inputs: {data: whole}, with: {by: kind}}
  table: {stage: list, inputs: {data: some}, output: out/list.txt}
`

// newLabelBench has toys for lines of "id value kind name": one that drops the rows where a label is "no" and adds the
// label "name", and one that lists the labels.
func newLabelBench(t *testing.T, streams bool) *bench {
	b := newBench(t)
	b.write("cells.txt", "a 1 yes A\nb 2 no B\nc 3 yes C\n")
	tagged := func(ctx context.Context, call *stages.Call) (stages.Result, error) {
		result, err := readToy(ctx, call)
		text, _ := os.ReadFile(call.Params.String("path"))
		var kinds, names []string
		for words := range slices.Chunk(strings.Fields(string(text)), 4) {
			kinds, names = append(kinds, words[2]), append(names, words[3])
		}
		result.Artifact.Labels = []arrowio.Column{{Name: "kind", Values: kinds}, {Name: "name", Values: names}}
		if streams {
			result.Artifact.Values = stream.Of(testkit.Sparse(matrix.ToDense(result.Artifact.Values)), 2)
		}
		return result, err
	}
	keep := func(_ context.Context, call *stages.Call) (stages.Result, error) {
		data, by := call.Inputs["data"], call.Params.String("by")
		var rows []int32
		values := &matrix.Dense{Cols: 1}
		for row, value := range matrix.ToDense(data.Values).Data {
			if by == "" || data.Labels[0].Text(row) != "no" {
				rows, values.Data, values.Rows = append(rows, int32(row)), append(values.Data, value), values.Rows+1
			}
		}
		kept := &arrowio.Artifact{Kind: arrowio.KindMatrix, ID: data.ID.Pick(rows), Values: values}
		for _, label := range data.Labels {
			kept.Labels = append(kept.Labels, label.Pick(rows))
		}
		if by != "" {
			kept.Labels = append(kept.Labels, arrowio.Column{Name: "name", Values: kept.ID.Values})
		}
		return stages.Result{Artifact: kept}, nil
	}
	list := func(_ context.Context, call *stages.Call) (result stages.Result, _ error) {
		for _, label := range call.Inputs["data"].Labels {
			result.File = fmt.Append(result.File, label.Name, label.Values)
		}
		result.File = fmt.Append(result.File, valuesOf(call.Inputs["data"]))
		return result, nil
	}
	matrices := []arrowio.Kind{arrowio.KindMatrix}
	b.config.Stages = append(b.config.Stages,
		stages.Definition{Name: "tagged", Version: 1, Output: arrowio.KindMatrix, Params: toys()[0].Params,
			Run: tagged},
		stages.Definition{Name: "keep", Version: 1, Output: arrowio.KindMatrix, Run: keep,
			Params: []stages.Param{{Name: "by", Type: stages.String, Default: ""}},
			Inputs: []stages.Input{{Name: "data", Kinds: matrices, Reads: stages.LabelsIn("by")}}},
		stages.Definition{Name: "list", Version: 1, Params: toys()[2].Params, Run: list,
			Inputs: []stages.Input{{Name: "data", Kinds: matrices}}})
	return b
}

func TestAnEditedLabelRerunsOnlyItsReaders(t *testing.T) {
	defer func(size int64) { labelsApartFrom = size }(labelsApartFrom)
	for _, form := range []string{"held", "labels apart", "streamed"} {
		t.Run(form, func(t *testing.T) {
			if b := newLabelBench(t, form == "streamed"); form == "held" {
				editLabels(b)
			} else {
				labelsApartFrom = 0
				editLabels(b)
			}
		})
	}
}

func editLabels(b *bench) {
	b.run(labelled)
	b.wantFile("out/list.txt", "kind[yes yes]input_name[A C]name[a c][1 3]")

	b.edit("cells.txt", "a 1 yes A\nb 2 no B\nc 3 yes Z\n")
	outcomes := b.run(labelled)
	b.want(outcomes, Ran, "cells", "table")
	b.wantFile("out/list.txt", "kind[yes yes]input_name[A Z]name[a c][1 3]")
	if got := fmt.Sprint(outcomes[3].Reason, outcomes[2].Warnings); got !=
		`the labels of some changed[the input's own label "name" is kept as "input_name"]` {
		b.Error(got)
	}
	// Now every label comes from the cache.
	b.want(b.run(strings.Replace(labelled, "list.txt", "list.md", 1)), Ran, "table")
	b.wantFile("out/list.md", "kind[yes yes]input_name[A Z]name[a c][1 3]")

	b.edit("cells.txt", "a 1 no A\nb 2 yes B\nc 3 yes Z\n")
	b.want(b.run(labelled), Ran, "cells", "some", "table")
	b.wantFile("out/list.txt", "kind[yes yes]input_name[B Z]name[b c][2 3]")

	b.edit("cells.txt", "a 1 no A\nb 2 yes B\nc 4 yes Z\n")
	b.want(b.run(labelled), Ran, "cells", "whole", "some", "table")
	b.wantFile("out/list.txt", "kind[yes yes]input_name[B Z]name[b c][2 4]")
}

func TestAStageThatNamesAnUnknownLabelDependsOnAll(t *testing.T) {
	b := newLabelBench(t, false)
	b.run(labelled, "whole.by=*")
	b.edit("cells.txt", "a 1 yes A\nb 2 no B\nc 3 yes Z\n")
	b.want(b.run(labelled, "whole.by=*"), Ran, "cells", "whole", "table")
}

func TestKeptResultsHaveTheirLabelsAndServeALaterRun(t *testing.T) {
	b := newLabelBench(t, false)
	b.options.Cache, b.options.Keep = "", []string{"cells", "whole"}
	b.options.Held = b.run(labelled)
	again := b.run(labelled)
	b.want(again, Cached, "cells", "whole")
	first, second := b.options.Held[1].Artifact, again[1].Artifact
	if got := fmt.Sprint(second.Labels[1].Values); first.Values != second.Values || got != "[A B C]" {
		t.Errorf("the values were copied, or the names are %s", got)
	}
}

func TestAStageThatStartsProgramsNeedsConsentEvenIfCached(t *testing.T) {
	b := newBench(t)
	b.config.Stages[1].RunsPrograms = true
	b.options.AllowCommands = true
	b.run(chain)
	b.options.AllowCommands = false
	_, err := b.try(chain)
	b.wantError(err, "step half starts a program", "--allow-commands")
	b.options.DryRun = true
	b.want(b.run(chain), Cached, "cells", "half", "map", "table")
}
