package plot

import (
	"context"
	"slices"

	"gtsne/arrowio"
	"gtsne/internal/base/fault"
	"gtsne/stages"
	"gtsne/stages/internal/coordinates"
	"gtsne/stages/internal/figure"
	"gtsne/stages/internal/labels"
)

// Definition describes the stage.
func Definition() stages.Definition {
	return stages.Definition{
		Name:    "plot",
		Summary: "Draw a map as a PNG or SVG picture",
		Version: 1,
		Inputs: []stages.Input{
			{Name: "map", Help: "a map, or any table of coordinates", Kinds: coordinates.Kinds(), OwnRows: true},
			{Name: "data", Help: "the table whose labels colour the points", Optional: true,
				Kinds: []arrowio.Kind{arrowio.KindMatrix, arrowio.KindComponents}},
		},
		Params: []stages.Param{
			{Name: "format", Help: "the picture's format", Type: stages.Choice, Default: "png",
				Choices: []string{"png", "svg"}},
			{Name: "color", Help: "the label or feature to colour by; auto picks a label, none draws one colour",
				Type: stages.String, Default: "auto"},
			{Name: "title", Help: "a line above the picture", Type: stages.String, Default: ""},
			{Name: "point_size", Help: "a factor on the dots' diameter, which follows the number of points",
				Type: stages.Float, Default: 1.0, Min: minPointSize, Max: maxPointSize},
			{Name: "dpi", Help: "pixels to the inch; the map is 5 inches wide", Type: stages.Int, Default: defaultDPI,
				Min: minDPI, Max: maxDPI},
		},
		Memory: func(params stages.Params, inputs map[string]arrowio.Header) int64 {
			dpi := int64(params.Int("dpi"))
			return 80*int64(inputs["map"].Rows) + 1000*dpi*dpi
		},
		Run: run,
	}
}

func run(ctx context.Context, call *stages.Call) (stages.Result, error) {
	source, data := call.Inputs["map"], call.Inputs["data"]
	m, err := coordinates.Visible(source, data, call.Note)
	if err != nil {
		return stages.Result{}, err
	}
	label, err := chooseColor(call.Params.String("color"), coordinates.Labels(source, data), data)
	if err != nil {
		return stages.Result{}, err
	}
	picture, err := Draw(ctx, m.Points, Options{
		Format: call.Params.String("format"), Color: label, Title: call.Params.String("title"), Axes: m.Axes,
		PointSize: call.Params.Float("point_size"), DPI: call.Params.Int("dpi"), Warn: call.Warn,
	})
	return stages.Result{File: picture}, err
}

func chooseColor(name string, columns []arrowio.Column, data *arrowio.Artifact) (*arrowio.Column, error) {
	if i := slices.IndexFunc(columns, func(c arrowio.Column) bool { return c.Name == name }); i >= 0 {
		return &columns[i], nil
	}
	switch name {
	case "auto", "":
		if i := figure.DefaultLabel(columns); i >= 0 {
			return &columns[i], nil
		}
		return nil, nil
	case "none":
		return nil, nil
	}
	if data == nil {
		return nil, fault.Input("color: the map has no label %q; connect the input data, which holds the labels", name)
	}
	feature := slices.Index(data.Features, name)
	if feature < 0 {
		return nil, fault.Input("color: the data has no label or feature %q; %s", name, labels.Names(columns))
	}
	rows, cols := data.Values.Shape()
	values, row := make([]float64, rows), make([]float32, cols)
	for i := range values {
		data.Values.CopyRow(row, i)
		values[i] = float64(row[feature])
	}
	return &arrowio.Column{Name: name, Values: values}, nil
}
