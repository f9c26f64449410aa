package figure

import (
	"cmp"
	"context"
	"slices"
	"sync"

	"gtsne/arrowio"
	"gtsne/internal/base/fault"
	"gtsne/internal/base/lists"
	"gtsne/internal/base/suggest"
	"gtsne/internal/ingest/about"
	"gtsne/stages"
	"gtsne/stages/internal/coordinates"
	"gtsne/stages/internal/counts"
	"gtsne/stages/internal/labels"
)

// GenesInput is the optional input that a figure takes its genes from.
var GenesInput = stages.Input{
	Name: "genes", Help: "the matrix before normalize, to colour by any gene, variable or not",
	Kinds: []arrowio.Kind{arrowio.KindMatrix}, Optional: true, Streams: true,
}

// ColorParam is the parameter that says what to colour by.
var ColorParam = stages.Param{
	Name: "color", Help: "the labels or genes to colour by, as A,B; auto picks a label, none draws one colour",
	Type: stages.String, Several: true, Default: "auto",
}

// Layer is a label or a feature, with a value for each row.
type Layer struct {
	arrowio.Column
	Feature bool
	// Unit names the values of a feature that was normalised here.
	Unit string
}

// Coloring colours by the layer.
func (l Layer) Coloring() Coloring {
	if l.Feature {
		return byFeature(l.Name, l.Values.([]float64))
	}
	return ColorBy(l.Column)
}

// Source holds all that a figure can be coloured by.
type Source struct {
	// Rows is the artifact whose order of rows everything has. Without one it is the map's.
	Rows   *arrowio.Artifact
	Labels []arrowio.Column
	// Any of these may be nil.
	data, more, genes *arrowio.Artifact
	// expressions keeps the *counts.Expression of genes and of data from one call to the next.
	expressions *sync.Map
}

// NewSource gathers the labels of a map, of its data and of more, and the features of genes and data.
func NewSource(m, data, more, genes *arrowio.Artifact) Source {
	s := Source{Rows: cmp.Or(data, genes, more), data: data, more: more, genes: genes, expressions: new(sync.Map)}
	joined := s.Rows
	if joined != more {
		joined = labels.Join(joined, more, func(string, ...any) {}) // export warns of a label that gives way
	}
	s.Labels = coordinates.Labels(m, joined)
	return s
}

// Default returns the index of the label to colour by, or -1 if none tells the points apart.
// Labels that were found for this map come first.
func (s Source) Default() int {
	if s.more != nil && len(s.more.Labels) > 0 {
		return labels.Find(s.Labels, s.more.Labels[0].Name)
	}
	if best := labels.Best(s.Labels); best >= 0 {
		return best
	}
	return slices.IndexFunc(s.Labels, func(label arrowio.Column) bool {
		scale := ColorBy(label).Scale
		return scale != nil && scale.Low < scale.High
	})
}

func (s Source) known() []string {
	names := lists.Map(s.Labels, func(label arrowio.Column) string { return label.Name })
	for _, a := range []*arrowio.Artifact{s.genes, s.data} {
		if a != nil {
			names = append(names, a.FeatureSet().Keys()...)
		}
	}
	return names
}

func (s Source) hasFeature(key string) bool {
	return slices.ContainsFunc([]*arrowio.Artifact{s.genes, s.data}, func(a *arrowio.Artifact) bool {
		return a != nil && a.FeatureSet().Find(key) != about.Absent
	})
}

// Offered returns the genes, or else the features of the data. Each answers to its name and to its id.
func (s Source) Offered() about.Features {
	if from := cmp.Or(s.genes, s.data); from != nil {
		return from.FeatureSet()
	}
	return about.Features{}
}

// Asked returns the value of ColorParam, a text or a list, as a list.
func Asked(params stages.Params) []string {
	if text := params.String(ColorParam.Name); text != "" {
		return []string{text}
	}
	return params.Strings(ColorParam.Name)
}

// Names returns the labels and features that the texts ask for. No text is "auto".
func (s Source) Names(asked []string) ([]string, error) {
	if len(asked) == 0 {
		asked = []string{"auto"}
	}
	known := s.known()
	var names []string
	for _, text := range asked {
		for _, name := range lists.Split(text, known) {
			switch {
			case slices.Contains(known, name), s.hasFeature(name):
				names = append(names, name)
			case name == "auto" && s.Default() >= 0:
				names = append(names, s.Labels[s.Default()].Name)
			case name != "auto" && name != "none":
				return nil, s.unknown(name, known)
			}
		}
	}
	return names, nil
}

func (s Source) unknown(name string, known []string) error {
	advice := "; " + labels.Names(s.Labels)
	if suggest.Nearest(name, known) != "" {
		advice = suggest.Ties(name, known)
	}
	switch {
	case s.Rows == nil:
		return fault.Input("color: the map has no label %q; connect the input data, which holds the labels", name)
	case s.genes == nil && (s.Rows.Kind != arrowio.KindMatrix || s.Rows.Extras[counts.ExtraName] != nil):
		advice += " (to colour by any gene, connect the matrix that was read as the input genes)"
	}
	return fault.Input("color: the data has no label or feature %q%s", name, advice)
}

// Layers returns the labels and features with the given names, which Names has checked.
func (s Source) Layers(ctx context.Context, names []string) ([]Layer, error) {
	isLabel := func(name string) bool { return labels.Find(s.Labels, name) >= 0 }
	layers := map[string]Layer{}
	err := s.Features(ctx, slices.DeleteFunc(slices.Clone(names), isLabel), nil, func(l Layer) { layers[l.Name] = l })
	return lists.Map(names, func(name string) Layer {
		if isLabel(name) {
			return Layer{Column: s.Labels[labels.Find(s.Labels, name)]}
		}
		return layers[name]
	}), err
}

// Features passes on those of the features that the source has, each under the name or id that asked for it,
// in the given rows or, if that is nil, in all.
// Its genes are normalised, and the features of its data are as they are.
func (s Source) Features(ctx context.Context, names []string, rows []int, take func(Layer)) error {
	taken := map[string]bool{}
	for _, from := range []*arrowio.Artifact{s.genes, s.data} {
		if from == nil {
			continue
		}
		var columns []int
		var found []string
		features := from.FeatureSet()
		for _, name := range names {
			if column := features.Find(name); column != about.Absent && !taken[name] {
				taken[name], columns, found = true, append(columns, column), append(found, name)
			}
		}
		if columns == nil {
			continue
		}
		e, err := s.expression(ctx, from)
		if err != nil {
			return err
		}
		values, err := e.Columns(ctx, columns, rows)
		if err != nil {
			return err
		}
		for k, name := range found {
			wide := lists.Map(values[k], func(v float32) float64 { return float64(v) })
			take(Layer{arrowio.Column{Name: name, Values: wide}, true, e.Unit()})
		}
	}
	return nil
}

func (s Source) expression(ctx context.Context, from *arrowio.Artifact) (*counts.Expression, error) {
	if kept, ok := s.expressions.Load(from); ok {
		return kept.(*counts.Expression), nil
	}
	normalized := s.data
	if from != s.genes {
		normalized = nil
	}
	e, err := counts.NewExpression(ctx, from, normalized)
	if err != nil {
		return nil, err
	}
	if from != s.genes {
		e.Recipe = counts.Recipe{}
	}
	s.expressions.Store(from, e)
	return e, nil
}
