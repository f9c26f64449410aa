package evaluate

import (
	"context"
	"math"
	"slices"

	"gtsne/arrowio"
	"gtsne/matrix"
	"gtsne/stages"
	"gtsne/stages/internal/coordinates"
	"gtsne/stages/internal/counts"
	"gtsne/stages/internal/labels"
	"gtsne/stages/internal/score"
)

// Definition describes the stage.
func Definition() stages.Definition {
	more := labels.Input
	more.Reads = reads
	return stages.Definition{
		Name:    "evaluate",
		Summary: "Score how well a map keeps the data's neighbours, distances and density, and count its false gaps",
		Version: 4,
		Inputs: []stages.Input{
			{Name: "data", Help: "what the map was made from",
				Kinds: []arrowio.Kind{arrowio.KindMatrix, arrowio.KindComponents}, Reads: reads},
			{Name: "map", Help: "a map, or any table of coordinates; rows are matched by id",
				Kinds: coordinates.Kinds(), OwnRows: true, Reads: reads},
			more,
		},
		Params: []stages.Param{
			{Name: "label", Help: "the label that holds the classes; auto picks one, none skips their scores",
				Type: stages.String, Default: "auto"},
			{Name: "batch", Help: "the labels whose batches should mix", Type: stages.Strings,
				Auto: "those that harmony corrected the data for"},
			{Name: "sample", Help: "the number of rows whose neighbours are judged", Type: stages.Int, Min: 1,
				Max:  math.MaxInt32,
				Auto: "all of up to 100,000 rows, and 20,000 of more"},
		},
		Output: arrowio.KindScores,
		Resolve: func(params stages.Params, inputs map[string]arrowio.Header, warn stages.Printf) error {
			rows := inputs["data"].Rows
			params.Fill("sample", score.DefaultSample(rows))
			if params.Int("sample") > rows {
				warn("sample lowered from %d to %d, the number of rows", params.Int("sample"), rows)
				params["sample"] = rows
			}
			return nil
		},
		Memory: func(_ stages.Params, inputs map[string]arrowio.Header) int64 {
			return score.Memory(inputs["data"], 2)
		},
		Run: run,
	}
}

// reads names the labels that score.Choose may take from an input.
func reads(params stages.Params, input arrowio.Header) []string {
	names := slices.Clone(params.Strings("batch"))
	if len(names) == 0 && slices.Contains(input.Extras, labels.CorrectedExtra) {
		// Only harmony's own result has the batches among its parameters.
		if names = stages.Params(input.Params).Strings("batch"); len(names) == 0 {
			return []string{stages.EveryLabel}
		}
	}
	switch label := params.String("label"); label {
	case "none":
		return names
	case "auto", "":
		return []string{stages.EveryLabel}
	default:
		return append(names, label)
	}
}

func run(ctx context.Context, call *stages.Call) (stages.Result, error) {
	source, data := call.Inputs["map"], call.Inputs["data"]
	m, err := coordinates.Of(source, data, call.Note)
	if err != nil {
		return stages.Result{}, err
	}
	if m.Points.Cols > 3 {
		call.Warn("the map has %d columns and all are scored; if some are not coordinates, load it with features",
			m.Points.Cols)
	}
	counts.WarnIfRaw(data, call.Warn)
	columns := coordinates.Labels(source, labels.Join(data, call.Inputs["labels"], func(string, ...any) {}))
	options, err := score.Choose(data, columns, call.Params.String("label"), call.Params.Strings("batch"))
	if err != nil {
		return stages.Result{}, err
	}
	reference, err := score.ReferenceOf(ctx, data)
	if err != nil {
		return stages.Result{}, err
	}
	maps := []*matrix.Dense{m.Points, coordinates.Leading(reference, m.Points.Cols)}
	options.Sample, options.Progress = call.Params.Int("sample"), call.Progress
	results, method, err := score.Maps(ctx, reference, maps, options)
	if err != nil {
		return stages.Result{}, err
	}
	call.Note("map: %s", results[0].Totals)
	call.Note("PCA: %s", results[1].Totals)
	call.Note("%s", method)
	record := score.Record{Map: results[0], Baseline: results[1], Method: method,
		Fingerprint: score.Fingerprint(m.Points)}
	artifact, err := record.Artifact(data)
	return stages.Result{Artifact: artifact}, err
}
