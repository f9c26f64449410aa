package plot

import (
	"context"
	"strings"

	"gtsne/arrowio"
	"gtsne/stages"
	"gtsne/stages/internal/canvas"
	"gtsne/stages/internal/coordinates"
	"gtsne/stages/internal/figure"
	"gtsne/stages/internal/labels"
)

// Definition describes the stage.
func Definition() stages.Definition {
	return stages.Definition{
		Name:    "plot",
		Summary: "Draw a map as a PNG, SVG or PDF picture, with a panel for each label or gene",
		Version: 4,
		Inputs: []stages.Input{
			{Name: "map", Help: "a map, or any table of coordinates", Kinds: coordinates.Kinds(), OwnRows: true},
			{Name: "data", Help: "the table whose labels colour the points", Optional: true, Streams: true,
				Kinds: []arrowio.Kind{arrowio.KindMatrix, arrowio.KindComponents}},
			labels.Input,
			figure.GenesInput,
		},
		Params: []stages.Param{
			canvas.FormatParam,
			figure.ColorParam,
			figure.SplitParam,
			canvas.TitleParam,
			{Name: "names", Help: "where the categories' names stand; auto puts those of clusters on the map",
				Type: stages.Choice, Default: "auto", Choices: namePlaces},
			canvas.SizeParam,
			{Name: "columns", Help: "the number of panels in a row; 0 chooses it", Type: stages.Int, Default: 0,
				Max: maxPanels},
			{Name: "point_size", Help: "a factor on the dots' diameter, which follows the number of points",
				Type: stages.Float, Default: 1.0, Min: minPointSize, Max: maxPointSize},
			canvas.DPIParam,
		},
		Resolve: canvas.CheckSize,
		Memory:  memory,
		Run:     run,
	}
}

func memory(params stages.Params, inputs map[string]arrowio.Header) int64 {
	const perRow, perColorRow = 80, 16
	colors := 1 + strings.Count(params.String("color"), ",") + len(params.Strings("color"))
	return int64(perRow+perColorRow*colors) * int64(inputs["map"].Rows)
}

func run(ctx context.Context, call *stages.Call) (stages.Result, error) {
	in, p := call.Inputs, call.Params
	source := figure.NewSource(in["map"], in["data"], in["labels"], in["genes"])
	m, err := coordinates.Visible(in["map"], source.Rows, call.Note)
	if err != nil {
		return stages.Result{}, err
	}
	names, err := source.Names(figure.Asked(p))
	if err != nil {
		return stages.Result{}, err
	}
	layers, err := source.Layers(ctx, names)
	if err != nil {
		return stages.Result{}, err
	}
	var parts *split
	if name := p.String("split"); name != "" {
		classes, err := figure.Split(source.Labels, name)
		if err != nil {
			return stages.Result{}, err
		}
		parts = &split{name, classes}
	}
	picture, err := drawLayers(ctx, m.Points, layers, parts, Options{
		Format: p.String("format"), Title: p.String("title"), Axes: m.Axes, Names: p.String("names"),
		Size: p.String("size"), Columns: p.Int("columns"), PointSize: p.Float("point_size"), DPI: p.Int("dpi"),
		Warn: call.Warn,
	})
	return stages.Result{File: picture}, err
}
