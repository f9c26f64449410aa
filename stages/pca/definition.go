package pca

import (
	"context"
	"fmt"
	"maps"

	"gtsne/arrowio"
	"gtsne/internal/numeric/eigen"
	"gtsne/internal/numeric/points"
	"gtsne/matrix"
	"gtsne/stages"
)

// Definition describes the stage.
func Definition() stages.Definition {
	return stages.Definition{
		Name:    "pca",
		Summary: "Reduce the features to their leading principal components.",
		Version: 3,
		Inputs: []stages.Input{
			{Name: "data", Help: "the rows, dense or sparse",
				Kinds: []arrowio.Kind{arrowio.KindMatrix, arrowio.KindComponents}},
		},
		Params: []stages.Param{
			{Name: "components", Type: stages.Int, Min: 1, Max: 500, Auto: "50, at most the number of rows or features",
				Help: "how many components to keep"},
			{Name: "center", Type: stages.Bool, Default: true,
				Help: "subtract each feature's mean first; the paper does not"},
		},
		Output:  arrowio.KindComponents,
		Resolve: resolve,
		Memory:  memory,
		Run:     run,
	}
}

func resolve(params stages.Params, inputs map[string]arrowio.Header, warn stages.Printf) error {
	data := inputs["data"]
	most := min(data.Rows, data.Cols)
	params.Fill("components", min(defaultComponents, most))
	if asked := params.Int("components"); asked > most {
		warn("components lowered from %d to %d: the data has %d rows and %d features", asked, most, data.Rows,
			data.Cols)
		params["components"] = most
	}
	return points.EnoughRows(data.Rows)
}

func memory(params stages.Params, inputs map[string]arrowio.Header) int64 {
	rows, cols, count := int64(inputs["data"].Rows), int64(inputs["data"].Cols), params.Int("components")
	// The basis, and for each pair of its vectors the small matrix twice and about one rotation.
	vectors := int64(eigen.MostVectors(int(cols), count))
	krylov := 8*cols*(vectors+2*int64(count)) + 32*vectors*vectors
	return 4*rows*int64(count+2) + krylov + cols*max(16*min(cols, largestFormed), 48*chunks)
}

func run(ctx context.Context, call *stages.Call) (stages.Result, error) {
	data := call.Inputs["data"]
	if _, normalized := data.Extras["normalize"]; !normalized && looksLikeCounts(data.Values) {
		call.Warn("the values look like raw counts; normalise them with embed --counts or a normalize step")
	}
	options := Options{Components: call.Params.Int("components"), Uncentered: !call.Params.Bool("center")}
	scores, basis, err := fit(ctx, data.Values, options, call.Progress)
	if err != nil {
		return stages.Result{}, err
	}
	basis.Features = data.Features
	result := data.Derive(arrowio.KindComponents, scores)
	result.Labels, result.Extras = data.Labels, maps.Clone(data.Extras)
	for c := range scores.Cols {
		result.Features = append(result.Features, fmt.Sprintf("PC_%d", c+1))
	}
	return stages.Result{Artifact: result}, result.SetExtra("pca", basis)
}

// looksLikeCounts samples rows for whole numbers with many zeros, many ones and some larger values.
// Pixels and other bytes are whole too, but few of them are one.
func looksLikeCounts(x matrix.Matrix) bool {
	rows, cols := x.Shape()
	row := make([]float32, cols)
	var zeros, ones, larger int
	for i := 0; i < rows; i += rows/200 + 1 {
		x.CopyRow(row, i)
		for _, value := range row {
			switch {
			case value == 0:
				zeros++
			case value == 1:
				ones++
			case value > 1 && value == float32(int64(value)):
				larger++
			default:
				return false
			}
		}
	}
	return cols >= 100 && larger > 0 && 10*ones > larger && 10*zeros > ones+larger
}
