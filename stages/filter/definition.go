package filter

import (
	"cmp"
	"context"
	"math"

	"gtsne/arrowio"
	"gtsne/internal/numeric/stream"
	"gtsne/stages"
	"gtsne/stages/internal/counts"
)

// Definition describes the stage.
func Definition() stages.Definition {
	return stages.Definition{
		Name:    "filter",
		Summary: "Drop cells with few genes, few counts or many mitochondrial counts",
		Version: 2,
		Inputs: []stages.Input{
			{Name: "data", Help: "raw counts, cells by genes", Kinds: []arrowio.Kind{arrowio.KindMatrix},
				Streams: true, Reads: stages.NoLabels},
			{Name: "counts", Help: "the raw counts to judge the cells by, where data holds other values",
				Kinds: []arrowio.Kind{arrowio.KindMatrix}, Optional: true, Streams: true, Reads: stages.NoLabels},
		},
		Params: []stages.Param{
			{Name: "min_genes", Type: stages.Int, Default: 0, Max: math.MaxInt32,
				Help: "drop cells in which fewer genes have counts"},
			{Name: "min_counts", Type: stages.Float, Default: 0., Max: 1e12,
				Help: "drop cells with a lower total"},
			{Name: "max_mito", Type: stages.Float, Default: 0., Max: 100,
				Help: "drop cells with a higher percentage of mitochondrial counts, such as 20; 0 drops none"},
			{Name: "mito", Type: stages.Strings, Default: usualMito,
				Help: "the mitochondrial genes, as names or globs, ignoring case"},
		},
		Output: arrowio.KindMatrix,
		Room:   stream.CountsRoom,
		Memory: counts.PickMemory,
		Run: func(ctx context.Context, call *stages.Call) (stages.Result, error) {
			p := call.Params
			data := call.Inputs["data"]
			out, err := judge(ctx, data, cmp.Or(call.Inputs["counts"], data), Options{
				MinGenes: p.Int("min_genes"), MinCounts: p.Float("min_counts"), MaxMito: p.Float("max_mito"),
				Mito: p.Strings("mito"), Note: call.Note, Warn: call.Warn,
			})
			if err == nil {
				out.Values, err = stream.HoldWithin(ctx, out.Values, stream.CountsRoom(call.MemoryLimit))
			}
			return stages.Result{Artifact: out}, err
		},
	}
}
