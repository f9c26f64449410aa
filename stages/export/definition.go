package export

import (
	"bytes"
	"cmp"
	"context"

	"gtsne/arrowio"
	"gtsne/stages"
	"gtsne/stages/internal/labels"
)

// Definition describes the stage.
func Definition() stages.Definition {
	return stages.Definition{
		Name:    "export",
		Summary: "Write a map as a plain table of ids, coordinates and labels",
		Version: 2,
		Inputs: []stages.Input{
			{Name: "map", Help: "the coordinates", Kinds: []arrowio.Kind{arrowio.KindMap}},
			{Name: "data", Help: "the rows' labels", Kinds: []arrowio.Kind{arrowio.KindMatrix, arrowio.KindComponents},
				Optional: true, Streams: true},
			labels.Input,
		},
		Params: []stages.Param{
			{
				Name: "format", Help: "file format; the output's extension sets it", Type: stages.Choice,
				Default: string(arrowio.Parquet),
				Choices: []string{string(arrowio.Parquet), string(arrowio.IPC), string(arrowio.CSV)},
			},
			{
				Name: "verbatim", Type: stages.Bool, Default: false,
				Help: "in CSV, put no apostrophe before text that a spreadsheet would run as a formula",
			},
		},
		Resolve: func(params stages.Params, _ map[string]arrowio.Header, warn stages.Printf) error {
			if params.Bool("verbatim") && params.String("format") != string(arrowio.CSV) {
				warn("verbatim has no effect on %s, which always keeps text as it is", params.String("format"))
			}
			return nil
		},
		// The columns as they are encoded, and the file. Labels are not counted here, so this allows for a few.
		Memory: func(_ stages.Params, inputs map[string]arrowio.Header) int64 {
			return 300 * int64(inputs["map"].Rows)
		},
		Run: func(ctx context.Context, call *stages.Call) (stages.Result, error) {
			data := labels.Join(cmp.Or(call.Inputs["data"], call.Inputs["map"]), call.Inputs["labels"], call.Warn)
			var file bytes.Buffer
			err := Write(ctx, &file, call.Inputs["map"], data, Options{
				Format: arrowio.Format(call.Params.String("format")), Verbatim: call.Params.Bool("verbatim"),
				Warn: call.Warn,
			})
			return stages.Result{File: file.Bytes()}, err
		},
	}
}
