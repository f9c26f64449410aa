package markers

import (
	"cmp"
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
		Summary: "Rank the genes of each cluster or label by how well they tell it from the rest, with Wilcoxon's test",
		Version: 2,
		Inputs: []stages.Input{
			{Name: "data", Help: "all genes, before normalize", Kinds: []arrowio.Kind{arrowio.KindMatrix},
				Streams: true, Reads: func(params stages.Params, _ arrowio.Header) []string {
					return []string{cmp.Or(params.String("label"), stages.EveryLabel)}
				}},
			{Name: "normalized", Help: "normalize's result or its components, which tell how to treat the genes",
				Kinds: []arrowio.Kind{arrowio.KindComponents, arrowio.KindMatrix}, Optional: true, Streams: true,
				Reads: stages.NoLabels},
			labels.Input,
		},
		Params: []stages.Param{
			{Name: "label", Type: stages.String, Default: "",
				Help: "the label that holds the groups; by default that of the input labels, else the likeliest"},
			{Name: "group", Type: stages.String, Default: "",
				Help: "the one value of the label whose markers are wanted; by default all"},
			{Name: "against", Type: stages.String, Default: "",
				Help: "the value of the label to compare a group with; by default all other cells"},
			{Name: "top", Type: stages.Int, Default: 0, Max: math.MaxInt32,
				Help: "how many genes to list for each group; 0 lists all"},
		},
		Output: arrowio.KindMarkers,
		Memory: memory,
		Run: func(ctx context.Context, call *stages.Call) (stages.Result, error) {
			options := Options{
				Label: call.Params.String("label"), Top: call.Params.Int("top"),
				Group: call.Params.String("group"), Against: call.Params.String("against"),
				Normalized: call.Inputs["normalized"], Note: call.Note, Warn: call.Warn,
			}
			more := call.Inputs["labels"]
			if options.Label == "" && more != nil && len(more.Labels) > 0 {
				options.Label = more.Labels[0].Name
			}
			data := labels.Join(call.Inputs["data"], more, call.Warn)
			table, err := find(ctx, data, options, call.MemoryLimit)
			return stages.Result{Artifact: table}, err
		},
	}
}

func memory(_ stages.Params, inputs map[string]arrowio.Header) int64 {
	const bytesPerCell = 64
	data := inputs["data"]
	work := bytesPerCell * int64(data.Rows)
	if data.Streamed {
		return work
	}
	return work + room(data, 0)
}

// tableBytes is what the sums of every group and gene take, and the table as it is put together.
func tableBytes(groups, genes, top int) int64 {
	const bytesPerSums, bytesPerRow = 24, 260
	return int64(groups+1) * (bytesPerSums*int64(genes) + bytesPerRow*int64(min(genes, cmp.Or(top, genes))))
}

// leastRoom is too little memory to be worth saving.
const leastRoom = 16 << 20

// room is the bytes to rank in. A stream is slow to read again, so it gets all that its reader leaves.
func room(data arrowio.Header, limit int64) int64 {
	if data.Streamed {
		return stream.Room(limit) / 2
	}
	return max(leastRoom, 2*data.Stored)
}
