// Package subset is the stage that keeps some of the rows, by their labels or their ids.
package subset

import (
	"context"
	"maps"
	"slices"

	"gtsne/arrowio"
	"gtsne/internal/base/english"
	"gtsne/internal/base/fault"
	"gtsne/internal/base/lists"
	"gtsne/internal/ingest/about"
	"gtsne/internal/numeric/stream"
	"gtsne/stages"
	"gtsne/stages/filter"
	"gtsne/stages/internal/counts"
	"gtsne/stages/internal/depth"
	"gtsne/stages/internal/labels"
)

// Definition describes the stage.
func Definition() stages.Definition {
	reads := func(params stages.Params, _ arrowio.Header) []string { return labelsIn(params.String("where")) }
	more := labels.Input
	more.Reads = reads
	return stages.Definition{
		Name:    "subset",
		Summary: "Keep the rows whose labels fit an expression, or whose ids are listed",
		Version: 1,
		Inputs: []stages.Input{
			{Name: "data", Help: "the rows to choose from; raw counts, for genes to be chosen anew",
				Kinds: []arrowio.Kind{arrowio.KindMatrix}, Streams: true, Reads: reads},
			more,
		},
		Params: []stages.Param{
			{Name: "where", Type: stages.String, Default: "",
				Help: "keep the rows whose labels fit, as in " + example},
			{Name: "cells", Type: stages.Path, Default: "",
				Help: "keep the rows whose ids a file lists, such as the report's selection.csv"},
		},
		Output: arrowio.KindMatrix,
		Files:  files,
		Room:   stream.CountsRoom,
		Memory: counts.PickMemory,
		Run:    run,
	}
}

// files also checks the expression, since it is called before any step runs.
func files(params stages.Params) (found []stages.File, err error) {
	if path := params.String("cells"); path != "" {
		found = append(found, stages.File{Role: "cells", Path: path})
	}
	if where := params.String("where"); where != "" {
		_, err = parse(where)
	} else if found == nil {
		err = fault.Input("subset needs where, an expression such as %s, or cells, a file of ids", example)
	}
	return found, err
}

func run(ctx context.Context, call *stages.Call) (stages.Result, error) {
	data := labels.Join(call.Inputs["data"], call.Inputs["labels"], call.Warn)
	data, err := withQuality(ctx, data, labelsIn(call.Params.String("where")))
	if err != nil {
		return stages.Result{}, err
	}
	kept, err := keptRows(ctx, data, call)
	if err != nil {
		return stages.Result{}, err
	}
	call.Note("kept %s of %s", english.Count(len(kept)), english.Some(data.ID.Len(), "row"))
	out, err := counts.PickRows(ctx, data, kept, nil)
	if levels := depth.Levels(data); levels != nil && err == nil {
		out.Extras = maps.Clone(out.Extras)
		err = out.SetExtra(depth.ExtraName, lists.Pick(levels, kept))
	}
	if err == nil {
		out.Values, err = stream.HoldWithin(ctx, out.Values, stream.CountsRoom(call.MemoryLimit))
	}
	return stages.Result{Artifact: out}, err
}

// keptRows returns the rows that pass each rule that is given.
func keptRows(ctx context.Context, data *arrowio.Artifact, call *stages.Call) (kept []int32, err error) {
	where, cells := call.Params.String("where"), call.Params.String("cells")
	var fits, isListed []bool
	if where != "" {
		if fits, err = fitting(data, where, call.Warn); err != nil {
			return nil, err
		}
		if !slices.Contains(fits, true) {
			return nil, fault.Input("where: none of the %s fits %.200s", english.Some(len(fits), "row"), where)
		}
	}
	if cells != "" {
		if isListed, err = listed(ctx, data.ID, cells, call.Warn); err != nil {
			return nil, err
		}
	}
	for row := range data.ID.Len() {
		if (fits == nil || fits[row]) && (isListed == nil || isListed[row]) {
			kept = append(kept, int32(row))
		}
	}
	if kept == nil {
		return nil, fault.Input("none of the listed cells fits %.200s", where)
	}
	return kept, nil
}

// withQuality adds those of the filter's figures that are among the names, and that the data lacks.
func withQuality(ctx context.Context, data *arrowio.Artifact, names []string) (*arrowio.Artifact, error) {
	names = slices.DeleteFunc(names, func(name string) bool {
		return !slices.Contains([]string{"n_genes", "n_counts", "pct_mito"}, name) ||
			labels.Find(data.Labels, name) >= 0
	})
	if len(names) == 0 {
		return data, nil
	}
	description, err := counts.Describe(ctx, data)
	areCounts := description.Scale == about.Counts
	if err == nil && description.Scale == about.Unknown {
		var survey counts.Survey
		survey, err = counts.Examine(ctx, data.Values)
		areCounts = survey.Whole
	}
	if err != nil {
		return nil, err
	} else if !areCounts {
		return nil, fault.Input("where: the data has no label %q, and it cannot be worked out from %s; "+
			"give raw counts, as with --counts. For an .h5ad file, --min-genes 1 adds it from the file's counts",
			names[0], description.Values())
	}
	bare, joined := *data, *data
	bare.Labels = nil
	measured, err := filter.Cells(ctx, &bare, filter.Options{})
	if err != nil {
		return nil, err
	}
	figures, err := labels.Pick(measured.Labels, names)
	if err != nil {
		return nil, fault.Input("where: there is no pct_mito, since no gene is named as a mitochondrial one, such as " +
			"MT-CO1; name those in a filter step's mito")
	}
	joined.Labels = slices.Concat(data.Labels, figures)
	return &joined, nil
}
