// Package report writes one HTML file that shows or compares maps and works offline.
package report

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"gtsne/arrowio"
	"gtsne/internal/base/fault"
	"gtsne/internal/numeric/points"
	"gtsne/matrix"
	"gtsne/stages/internal/coordinates"
	"gtsne/stages/internal/figure"
	"gtsne/stages/internal/labels"
	"gtsne/stages/internal/score"
)

const (
	defaultTitle     = "GTSNE report"
	defaultMaxPoints = 200_000
	// maxPagePoints bounds the points of all maps together, and so the page to what a browser opens with ease.
	maxPagePoints = 10_000_000
)

// Map is one of the maps to compare.
type Map struct {
	Name string
	// Artifact is a map, or any table of coordinates. Its rows are matched to the data's by id.
	Artifact *arrowio.Artifact
	// Command, if set, is shown as the way to make the map again.
	Command string
}

// Options says how to build a report. The zero value works.
type Options struct {
	Title string
	// Scores holds artifacts of the evaluate stage, in any order. Build scores the maps that have none.
	Scores []*arrowio.Artifact
	// Color names labels, and features of Genes or of the data. The page starts in the colours of the first.
	Color []string
	// Labels holds more labels for the data's rows, such as clusters, and Genes the matrix before it was normalised.
	Labels, Genes *arrowio.Artifact
	// Markers holds artifacts of the markers stage, each under the name of the label whose groups it describes.
	Markers map[string]*arrowio.Artifact
	// Split names a label whose values start with a panel each.
	Split string
	// MaxPoints is the most points that a map shows. Zero means 200,000.
	MaxPoints int
	// Note and Progress may be nil.
	Note     func(format string, args ...any)
	Progress func(done, total int)
}

// entry is a map with its coordinates and, once they are known, its scores.
type entry struct {
	Map
	points *matrix.Dense
	result *score.Result
	// passedOver is set by bestTradeOff.
	passedOver bool
}

// Build returns the page, with PCA as a baseline beside the given maps.
func Build(ctx context.Context, data *arrowio.Artifact, maps []Map, options Options) ([]byte, error) {
	p, err := newPage(ctx, data, maps, options, false)
	if err != nil {
		return nil, err
	}
	return render(cmp.Or(options.Title, defaultTitle), p.content)
}

// page is a report's content, with what it was taken from.
type page struct {
	content
	source figure.Source
	// rows holds each point's row in the data.
	rows []int
}

// newPage shows every row if the page is live.
func newPage(ctx context.Context, data *arrowio.Artifact, maps []Map, options Options, live bool) (*page, error) {
	empty := func(m Map) bool { return m.Artifact.Header().Cols == 0 }
	if len(maps) == 0 || slices.ContainsFunc(maps, empty) || data.Header().Cols == 0 {
		return nil, fault.Input("a report needs data with features, and at least one map, each with coordinates")
	}
	if options.Note == nil {
		options.Note = func(string, ...any) {}
	}
	var entries []entry
	for i, m := range maps {
		m.Name = cmp.Or(m.Name, fmt.Sprint("map ", i+1))
		visible, err := coordinates.Visible(m.Artifact, data, func(format string, args ...any) {
			options.Note("%s: %s", m.Name, fmt.Sprintf(format, args...))
		})
		if err == nil {
			err = coordinates.CheckFinite(visible.Points)
		}
		if err != nil {
			return nil, fmt.Errorf("%s: %w", m.Name, err)
		}
		entries = append(entries, entry{Map: m, points: visible.Points})
	}
	for _, a := range []*arrowio.Artifact{options.Labels, options.Genes} {
		if a != nil && a.ID.Len() != data.ID.Len() {
			return nil, fault.Input("the labels or genes have %d rows and the data %d", a.ID.Len(), data.ID.Len())
		}
	}
	source := figure.NewSource(maps[0].Artifact, data, options.Labels, options.Genes)
	names, err := source.Names(options.Color)
	if err != nil {
		return nil, err
	}
	split := -1
	if options.Split != "" {
		if _, err := figure.Split(source.Labels, options.Split); err != nil {
			return nil, err
		}
		split = labels.Find(source.Labels, options.Split)
	}
	reference, err := score.ReferenceOf(ctx, data)
	if err != nil {
		return nil, err
	}
	entries = append(entries, entry{Map: Map{Name: "PCA"},
		points: coordinates.Leading(reference, entries[0].points.Cols)})
	method, err := scoreAll(ctx, entries, data, reference, source.Labels, options)
	if err != nil {
		return nil, err
	}

	best := bestTradeOff(entries[:len(maps)])
	if len(maps) > 1 {
		options.Note("best trade-off: %s, with %s", entries[best].Name, entries[best].result.Brief())
	}
	shown := max(1, min(reference.Rows, cmp.Or(options.MaxPoints, defaultMaxPoints), maxPagePoints/len(entries)))
	if live {
		shown = reference.Rows
	}
	if shown < reference.Rows {
		options.Note("the report shows a random %d of the %d points", shown, reference.Rows)
	}
	// Reversed, so that the rows with a KNN of their own are drawn last.
	rows := points.Shuffled(reference.Rows, shown)
	slices.Reverse(rows)
	c, err := newContent(ctx, source, entries, best, split, rows)
	if err != nil {
		return nil, err
	}
	c.Method = fmt.Sprintf("Maps are %s.", method)
	p := &page{c, source, rows}
	// Each gene of a stream takes a pass over the input, so even a live page then brings its markers along.
	onDemand := live && !options.Genes.Header().Streamed
	if live {
		p.Features, p.FeatureIDs = source.Offered().Names, source.Offered().IDs
	}
	if err := p.addMarkers(options.Markers, onDemand, options.Note); err != nil {
		return nil, err
	}
	return p, p.addGenes(ctx, names, onDemand)
}
