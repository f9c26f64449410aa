package markers

import (
	"context"
	"math"

	"gtsne/arrowio"
	"gtsne/internal/numeric/stream"
	"gtsne/stages"
	"gtsne/stages/internal/labels"
)

// Definition describes the stage.
func Definition() stages.Definition {
	return stages.Definition{
		Name:    "markers",
		Summary: "Rank the genes of each cluster or label against the rest, by Wilcoxon's test",
		Version: 1,
		Inputs: []stages.Input{
			{Name: "data", Help: "all genes, before normalize", Kinds: []arrowio.Kind{arrowio.KindMatrix},
				Streams: true},
			{Name: "normalized", Help: "normalize's result or its components, which tell how to treat the genes",
				Kinds: []arrowio.Kind{arrowio.KindComponents, arrowio.KindMatrix}, Optional: true, Streams: true},
			labels.Input,
		},
		Params: []stages.Param{
			{Name: "label", Type: stages.String, Default: "",
				Help: "the label that holds the groups; by default that of the input labels, else the likeliest"},
			{Name: "top", Type: stages.Int, Default: 0, Max: math.MaxInt32,
				Help: "how many genes to list for each group; 0 lists all"},
		},
		Output: arrowio.KindMarkers,
		Memory: func(_ stages.Params, inputs map[string]arrowio.Header) int64 {
			const usualGroups, bytesPerTest = 30, 250
			data := inputs["data"]
			work := 48*int64(data.Rows) + usualGroups*bytesPerTest*int64(data.Cols)
			if data.Streamed {
				return work
			}
			return work + 8*int64(windowSize(int(data.Stored), data.Rows))
		},
		Run: func(ctx context.Context, call *stages.Call) (stages.Result, error) {
			options := Options{
				Label: call.Params.String("label"), Top: call.Params.Int("top"),
				Normalized: call.Inputs["normalized"], Note: call.Note, Warn: call.Warn,
			}
			more := call.Inputs["labels"]
			if options.Label == "" && more != nil && len(more.Labels) > 0 {
				options.Label = more.Labels[0].Name
			}
			data := labels.Join(call.Inputs["data"], more, call.Warn)
			table, err := find(ctx, data, options, stream.Room(call.MemoryLimit))
			return stages.Result{Artifact: table}, err
		},
	}
}
