// Package savedmodel is what a model artifact holds: a mapped reference, and the steps that led from its features to its map.
package savedmodel

import (
	"fmt"
	"slices"

	"gtsne/arrowio"
	"gtsne/internal/base/fault"
	"gtsne/matrix"
	"gtsne/stages/internal/counts"
	"gtsne/stages/pca"
)

const (
	settingsExtra = "model"
	basisExtra    = "pca"
)

// Atlas is a reference with its map.
type Atlas struct {
	Settings
	// Recipe and Basis are nil where the reference did not go through that step.
	Recipe *counts.Recipe
	Basis  *pca.Basis
	// Rows is the reference after those steps, and Columns names its columns if they have names.
	Rows    *matrix.Dense
	Columns []string
	Map     *matrix.Dense
}

// Settings is stored in artifacts, so its JSON form cannot change.
type Settings struct {
	Dims   int    `json:"dims"`
	Metric string `json:"metric"`
	// Spacing is the distance within which nearly every row of the reference has a neighbour, or 0 if it is not known.
	Spacing float64 `json:"spacing"`
}

// New joins data, as it went into the neighbour search, to its map.
func New(data *arrowio.Artifact, points *matrix.Dense, metric string) (*Atlas, error) {
	a := &Atlas{
		Settings: Settings{Dims: points.Cols, Metric: metric},
		Rows:     matrix.ToDense(data.Values), Columns: data.Features, Map: points,
	}
	return a, a.readSteps(data)
}

// Open takes a model artifact apart.
func Open(model *arrowio.Artifact) (*Atlas, error) {
	a := &Atlas{}
	if model.Kind != arrowio.KindModel {
		return nil, fault.Input("a %s artifact is not a model; make one with embed --save-model", model.Kind)
	}
	if err := model.Extra(settingsExtra, &a.Settings); err != nil {
		return nil, err
	}
	values, ok := model.Values.(*matrix.Dense)
	if !ok || a.Dims < 0 || values.Cols <= a.Dims {
		return nil, fault.Input("the model holds no reference; make it again")
	}
	width := values.Cols - a.Dims
	a.Rows, a.Map = matrix.NewDense(values.Rows, width), matrix.NewDense(values.Rows, a.Dims)
	for i := range values.Rows {
		copy(a.Rows.Row(i), values.Row(i))
		copy(a.Map.Row(i), values.Row(i)[width:])
	}
	if len(model.Features) == values.Cols {
		a.Columns = model.Features[:width]
	}
	return a, a.readSteps(model)
}

// readSteps takes the recipe and the basis from the extras, and checks that all parts fit each other.
func (a *Atlas) readSteps(from *arrowio.Artifact) error {
	for name, step := range map[string]any{counts.ExtraName: &a.Recipe, basisExtra: &a.Basis} {
		if from.Extras[name] != nil {
			if err := from.Extra(name, step); err != nil {
				return err
			}
		}
	}
	width, fits := a.Rows.Cols, true
	if b := a.Basis; b != nil {
		fits = len(b.Variances) == width && len(b.Mean) > 0 && len(b.Loadings) == width*len(b.Mean) &&
			(b.Features == nil || len(b.Features) == len(b.Mean))
		width = len(b.Mean)
	}
	switch {
	case a.Dims != 2 && a.Dims != 3:
		return fault.Input("a map has 2 or 3 coordinates, and this one has %d", a.Dims)
	case a.Map.Rows != a.Rows.Rows || a.Map.Rows < 2:
		return fault.Input("the map has %d rows and the data %d; a model needs the same rows in both, and at least 2", a.Map.Rows, a.Rows.Rows)
	case a.Metric != "euclidean" && a.Metric != "cosine":
		return fault.Input("metric is %q; it must be euclidean or cosine", a.Metric)
	case !fits || a.Recipe != nil && (!a.Recipe.Valid() || len(a.Recipe.Kept) != width):
		return fault.Input("the reference's normalisation and components do not fit each other; a model can repeat one normalize step and then one pca step")
	}
	return nil
}

// Artifact returns the model, with the ids and labels of data. Each row holds its components and then its place.
func (a *Atlas) Artifact(data *arrowio.Artifact) (*arrowio.Artifact, error) {
	values := matrix.NewDense(a.Rows.Rows, a.Rows.Cols+a.Dims)
	for i := range values.Rows {
		copy(values.Row(i), a.Rows.Row(i))
		copy(values.Row(i)[a.Rows.Cols:], a.Map.Row(i))
	}
	model := data.Derive(arrowio.KindModel, values)
	model.Labels = data.Labels
	if a.Columns != nil {
		model.Features = slices.Concat(a.Columns, Axes(a.Dims))
	}
	if err := model.SetExtra(settingsExtra, a.Settings); err != nil {
		return nil, err
	}
	for _, name := range []string{counts.ExtraName, basisExtra} {
		if step := data.Extras[name]; step != nil {
			model.Extras[name] = step
		}
	}
	return model, nil
}

// Axes names the coordinates of a map.
func Axes(dims int) []string {
	names := make([]string, dims)
	for axis := range names {
		names[axis] = fmt.Sprint("gtsne_", axis+1)
	}
	return names
}

// Features returns how many features the reference had as it was loaded, and their names if it had any.
func (a *Atlas) Features() (count int, names []string) {
	switch {
	case a.Recipe != nil:
		return a.Recipe.Genes, a.Recipe.Names
	case a.Basis != nil:
		return len(a.Basis.Mean), a.Basis.Features
	}
	return a.Rows.Cols, a.Columns
}

// Used lists the features that the map rests on.
func (a *Atlas) Used() []int32 {
	if a.Recipe != nil {
		return a.Recipe.Kept
	}
	count, _ := a.Features()
	return counts.AllGenes(count)
}

// Means returns the reference's mean, after normalisation, of each used feature.
// Uncentred components keep no mean, so it is rebuilt from the mean of their scores.
func (a *Atlas) Means() []float32 {
	sums := make([]float64, a.Rows.Cols)
	for i := range a.Rows.Rows {
		for c, value := range a.Rows.Row(i) {
			sums[c] += float64(value)
		}
	}
	means := make([]float32, len(a.Used()))
	for j := range means {
		if a.Basis == nil {
			means[j] = float32(sums[j] / float64(a.Rows.Rows))
			continue
		}
		mean := float64(a.Basis.Mean[j])
		for c, sum := range sums {
			mean += sum / float64(a.Rows.Rows) * float64(a.Basis.Loadings[c*len(means)+j])
		}
		means[j] = float32(mean)
	}
	return means
}
