// Package savedmodel is what a model artifact holds: a mapped reference, and the steps that led from its features to
// its map.
package savedmodel

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"gtsne/arrowio"
	"gtsne/internal/base/fault"
	"gtsne/internal/base/lists"
	"gtsne/internal/ingest/about"
	"gtsne/matrix"
	"gtsne/stages/internal/counts"
	"gtsne/stages/internal/geometry"
	"gtsne/stages/internal/labels"
	"gtsne/stages/pca"
)

const (
	settingsExtra = "model"
	basisExtra    = "pca"
)

// Model is a reference with its map.
type Model struct {
	Settings
	// Recipe, Basis and Corrected are nil where the reference did not go through that step.
	Recipe    *counts.Recipe
	Basis     *pca.Basis
	Corrected *labels.Corrected
	// Rows is the reference after those steps, and Columns names its columns if they have names.
	Rows    *matrix.Dense
	Columns []string
	Map     *matrix.Dense
}

// Settings is stored in artifacts, so its JSON form can only grow.
type Settings struct {
	Dims int `json:"dims"`
	// Metric is the one to search Rows under. Where the basis has a metric of its own, it is euclidean.
	Metric string `json:"metric"`
	// Spacing is the distance within which nearly every row of the reference has a neighbour, or 0 if it is not known.
	Spacing float64 `json:"spacing"`
	// About describes Rows, where they are no components of ours.
	About about.Description `json:"about,omitzero"`
}

// New joins data, as it went into the neighbour search, to its map.
func New(data *arrowio.Artifact, points *matrix.Dense, metric string) (*Model, error) {
	if metric == geometry.Precomputed || geometry.Of(data) == geometry.Precomputed {
		return nil, fault.Input("a map of distances has no features to place new rows by, so it makes no model")
	}
	m := &Model{
		Settings: Settings{Dims: points.Cols, Metric: metric},
		Rows:     matrix.ToDense(data.Values), Columns: data.Features, Map: points,
	}
	err := m.readSteps(data)
	if m.Basis == nil {
		m.About = data.About
	}
	return m, err
}

// Open takes a model artifact apart.
func Open(model *arrowio.Artifact) (*Model, error) {
	m := &Model{}
	if model.Kind != arrowio.KindModel {
		return nil, fault.Input("a %s artifact is not a model; make one with embed --save-model", model.Kind)
	}
	if err := model.Extra(settingsExtra, &m.Settings); err != nil {
		return nil, err
	}
	values, ok := model.Values.(*matrix.Dense)
	if !ok || m.Dims < 0 || values.Cols <= m.Dims {
		return nil, fault.Input("the model holds no reference; make it again")
	}
	width := values.Cols - m.Dims
	m.Rows, m.Map = matrix.NewDense(values.Rows, width), matrix.NewDense(values.Rows, m.Dims)
	for i := range values.Rows {
		copy(m.Rows.Row(i), values.Row(i))
		copy(m.Map.Row(i), values.Row(i)[width:])
	}
	if len(model.Features) == values.Cols {
		m.Columns = model.Features[:width]
	}
	return m, m.readSteps(model)
}

// steps returns the place of each step that the extras may record, by its name there.
func (m *Model) steps() map[string]any {
	return map[string]any{counts.ExtraName: &m.Recipe, basisExtra: &m.Basis, labels.CorrectedExtra: &m.Corrected}
}

// readSteps takes the steps from the extras, and checks that all parts fit each other.
func (m *Model) readSteps(from *arrowio.Artifact) error {
	for name, step := range m.steps() {
		if from.Extras[name] != nil {
			if err := from.Extra(name, step); err != nil {
				return err
			}
		}
	}
	width, fits := m.Rows.Cols, true
	if b := m.Basis; b != nil {
		fits = len(b.Variances) == width && len(b.Mean) > 0 && len(b.Loadings) == width*len(b.Mean) &&
			(b.Features == nil || len(b.Features) == len(b.Mean))
		width = len(b.Mean)
	}
	switch {
	case m.Dims != 2 && m.Dims != 3:
		return fault.Input("a map has 2 or 3 coordinates, and this one has %d", m.Dims)
	case m.Map.Rows != m.Rows.Rows || m.Map.Rows < 2:
		return fault.Input("the map has %d rows and the data %d; a model needs the same rows in both, and at least 2",
			m.Map.Rows, m.Rows.Rows)
	case !slices.Contains([]string{geometry.Euclidean, geometry.Cosine, geometry.Correlation}, m.Metric):
		return fault.Input("metric is %q; it must be euclidean, cosine or correlation", m.Metric)
	case !fits || m.Recipe != nil && (!m.Recipe.Valid() || len(m.Recipe.Kept) != width):
		return fault.Input("the reference's normalisation and components do not fit each other; a model can repeat " +
			"one normalize step and then one pca step")
	}
	return nil
}

// Artifact returns the model, with the ids and labels of data. Each row holds its components and then its place.
func (m *Model) Artifact(data *arrowio.Artifact) (*arrowio.Artifact, error) {
	values := matrix.NewDense(m.Rows.Rows, m.Rows.Cols+m.Dims)
	for i := range values.Rows {
		copy(values.Row(i), m.Rows.Row(i))
		copy(values.Row(i)[m.Rows.Cols:], m.Map.Row(i))
	}
	model := data.Derive(arrowio.KindModel, values)
	model.Labels = data.Labels
	if m.Columns != nil {
		model.Features = slices.Concat(m.Columns, Axes(m.Dims))
	}
	if err := model.SetExtra(settingsExtra, m.Settings); err != nil {
		return nil, err
	}
	for name := range m.steps() {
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

// Features returns those of the reference as it was loaded.
func (m *Model) Features() about.Features {
	switch {
	case m.Recipe != nil:
		return m.Recipe.Features()
	case m.Basis != nil:
		return m.Basis.About.Features(len(m.Basis.Mean), m.Basis.Features)
	}
	return m.About.Features(m.Rows.Cols, m.Columns)
}

// Names returns what to call each of those features in a message.
func (m *Model) Names() []string {
	features := m.Features()
	if keys := features.Keys(); keys != nil {
		return keys[:features.Count]
	}
	return lists.Map(counts.AllGenes(features.Count), func(j int32) string { return fmt.Sprint("feature ", j+1) })
}

// Loaded describes the values of the reference as it was loaded. What an older model did not record is unknown.
func (m *Model) Loaded() about.Description {
	switch r := m.Recipe; {
	case r != nil && r.From.Scale != about.Unknown:
		return r.From
	case r != nil && (r.TargetSum > 0 || r.Log1p):
		return about.Description{Scale: about.Counts}
	case r != nil:
		return about.Description{}
	case m.Basis != nil:
		return m.Basis.About
	}
	return m.About
}

// HasGenes reports whether the map rests on the expression of many genes.
func (m *Model) HasGenes() bool {
	scale := m.Loaded().Scale
	return len(m.Used()) >= about.LargestPanel && (m.ZeroMeansNoCounts() || scale == about.ZScores)
}

// ZeroMeansNoCounts reports whether a row of zeros, as loaded, is a cell of which nothing was measured.
func (m *Model) ZeroMeansNoCounts() bool {
	scale := m.Loaded().Scale
	return scale == about.Counts || scale == about.Log || m.Recipe != nil && m.Recipe.TargetSum > 0
}

// Variance is the sum of the variances of the components. The model must have a basis.
func (m *Model) Variance() float64 { return floats.Sum(m.Basis.Variances) }

// Leverage is the entry of the reference's hat matrix for two rows of components. The model must have a basis.
func (m *Model) Leverage(a, b []float32) (sum float64) {
	for c, variance := range m.Basis.Variances {
		if variance > 0 {
			sum += float64(a[c]) * float64(b[c]) / variance
		}
	}
	return sum / float64(m.Rows.Rows-1)
}

// Used lists the features that the map rests on.
func (m *Model) Used() []int32 {
	if m.Recipe != nil {
		return m.Recipe.Kept
	}
	return counts.AllGenes(m.Features().Count)
}

// FeatureMetric returns the metric under which the used features are compared.
func (m *Model) FeatureMetric() string {
	if m.Basis != nil {
		return cmp.Or(m.Basis.Metric, geometry.Euclidean)
	}
	return m.Metric
}

// Means returns the reference's mean of each used feature, after normalisation and under FeatureMetric.
// Uncentred components keep no mean, so it is rebuilt from the mean of their scores.
func (m *Model) Means(ctx context.Context) ([]float32, error) {
	rows := m.Rows
	if m.Basis == nil {
		var err error
		rows, err = geometry.DenseRows(ctx, rows, m.Metric)
		if err != nil {
			return nil, err
		}
	}
	sums := make([]float64, m.Rows.Cols)
	for i := range m.Rows.Rows {
		for c, value := range rows.Row(i) {
			sums[c] += float64(value)
		}
	}
	means := make([]float32, len(m.Used()))
	for j := range means {
		if m.Basis == nil {
			means[j] = float32(sums[j] / float64(m.Rows.Rows))
			continue
		}
		mean := float64(m.Basis.Mean[j])
		for c, sum := range sums {
			mean += sum / float64(m.Rows.Rows) * float64(m.Basis.Loadings[c*len(means)+j])
		}
		means[j] = float32(mean)
	}
	return means, nil
}
