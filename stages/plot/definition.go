package plot

import (
	"cmp"
	"context"
	"strings"

	"gonum.org/v1/plot/vg"

	"gtsne/arrowio"
	"gtsne/stages"
	"gtsne/stages/internal/coordinates"
	"gtsne/stages/internal/figure"
	"gtsne/stages/internal/labels"
)

// Definition describes the stage.
func Definition() stages.Definition {
	return stages.Definition{
		Name:    "plot",
		Summary: "Draw a map as a PNG, SVG or PDF picture, with a panel for each label or gene",
		Version: 3,
		Inputs: []stages.Input{
			{Name: "map", Help: "a map, or any table of coordinates", Kinds: coordinates.Kinds(), OwnRows: true},
			{Name: "data", Help: "the table whose labels colour the points", Optional: true, Streams: true,
				Kinds: []arrowio.Kind{arrowio.KindMatrix, arrowio.KindComponents}},
			labels.Input,
			figure.GenesInput,
		},
		Params: []stages.Param{
			{Name: "format", Help: "the picture's format", Type: stages.Choice, Default: "png", Choices: formats},
			figure.ColorParam,
			{Name: "title", Help: "a line above the picture", Type: stages.String, Default: ""},
			{Name: "names", Help: "where the categories' names stand; auto puts those of clusters on the map",
				Type: stages.Choice, Default: "auto", Choices: namePlaces},
			{Name: "size", Help: "the picture's width, as in 89mm or 7in, or both its sides, as in 180x120mm",
				Type: stages.String, Default: "auto"},
			{Name: "columns", Help: "the number of panels in a row; 0 chooses it", Type: stages.Int, Default: 0,
				Max: maxPanels},
			{Name: "point_size", Help: "a factor on the dots' diameter, which follows the number of points",
				Type: stages.Float, Default: 1.0, Min: minPointSize, Max: maxPointSize},
			{Name: "dpi", Help: "pixels to the inch", Type: stages.Int, Default: defaultDPI, Min: minDPI, Max: maxDPI},
		},
		Resolve: func(params stages.Params, _ map[string]arrowio.Header, _ stages.Printf) error {
			_, err := parseSize(params.String("size"))
			return err
		},
		Memory: memory,
		Run:    run,
	}
}

func memory(params stages.Params, inputs map[string]arrowio.Header) int64 {
	const perPixel, perRow, perPanelRow = 16, 80, 16
	panels := 1 + strings.Count(params.String("color"), ",") + len(params.Strings("color"))
	size, _ := parseSize(params.String("size"))
	inches := max(float64(size.X*cmp.Or(size.Y, size.X)/vg.Inch/vg.Inch), 60, 10*float64(panels))
	pixels := min(maxPixels, inches*params.Float("dpi")*params.Float("dpi"))
	return int64(perRow+perPanelRow*panels)*int64(inputs["map"].Rows) + perPixel*int64(pixels)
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
	picture, err := drawLayers(ctx, m.Points, layers, Options{
		Format: p.String("format"), Title: p.String("title"), Axes: m.Axes, Names: p.String("names"),
		Size: p.String("size"), Columns: p.Int("columns"), PointSize: p.Float("point_size"), DPI: p.Int("dpi"),
		Warn: call.Warn,
	})
	return stages.Result{File: picture}, err
}
