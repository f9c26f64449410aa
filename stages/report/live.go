package report

import (
	"cmp"
	"context"
	"slices"

	"gtsne/arrowio"
	"gtsne/internal/base/fault"
	"gtsne/internal/base/lists"
	"gtsne/internal/ingest/about"
	"gtsne/stages"
	"gtsne/stages/internal/coordinates"
	"gtsne/stages/internal/figure"
	"gtsne/stages/internal/labels"
	"gtsne/stages/internal/markertable"
)

// Live is a report with its data at hand, as gtsne explore serves it. Its answers are for the page's own scripts, to be
// sent as JSON, and their form changes with the page. Its methods may run side by side.
type Live struct {
	page *page
}

// NewLive takes what the stage would be run with. The page shows every row.
func NewLive(ctx context.Context, call *stages.Call) (*Live, error) {
	maps, options, err := arguments(call)
	if err != nil {
		return nil, err
	}
	p, err := newPage(ctx, call.Inputs["data"], maps, options, true)
	if err != nil {
		return nil, err
	}
	// The baseline is in the table of scores, and never drawn.
	for i, m := range p.Maps {
		if m.Baseline {
			p.Maps[i].Points, p.Maps[i].KNN.Codes, p.Maps[i].shown = []byte{}, []byte{}, nil
		}
	}
	l := &Live{p}
	if len(p.Features) > 0 && !options.Genes.Header().Streamed {
		_, err = l.Gene(ctx, p.Features[0]) // so that the user's first is as quick as the others
	}
	return l, err
}

// Page returns the page, and gives its scripts the session.
func (l *Live) Page(title string, session any) ([]byte, error) {
	c := l.page.content
	c.Session = session
	return render(title, c)
}

// Has reports whether the page can be coloured by a name.
func (l *Live) Has(name string) bool {
	return labels.Find(l.page.source.Labels, name) >= 0 || l.page.source.Offered().Find(name) != about.Absent
}

// Gene returns the colours of a feature.
func (l *Live) Gene(ctx context.Context, name string) (any, error) {
	var found any
	// A pass over all rows in their own order is the quickest, and leaves what the next gene needs.
	err := l.page.source.Features(ctx, []string{name}, nil, func(layer figure.Layer) {
		layer.Column = coordinates.Take(layer.Column, l.page.rows)
		found = newGene(layer)
	})
	if err == nil && found == nil {
		err = fault.Input("the data has no gene %.60q", name)
	}
	return found, err
}

// Label returns the colours of a label that has changed since the page was made, and where its names go on the map.
func (l *Live) Label(label arrowio.Column) (colors, spots any) {
	coloring := figure.ColorBy(label)
	coloring.Codes = lists.Pick(coloring.Codes, l.page.rows)
	places, _ := figure.Spots(l.page.Maps[0].shown, coloring)
	return labelColoring(coloring, coordinates.Take(label, l.page.rows)), places
}

// Dots returns the dot plot of genes by the named label. The changed labels stand in for the page's own.
func (l *Live) Dots(ctx context.Context, label string, genes []string, changed ...arrowio.Column) (any, error) {
	// The columns of a large data set are taken a few at a time.
	const valuesAtOnce = 20_000_000
	picked, err := labels.Pick(slices.Concat(changed, l.page.source.Labels), []string{label})
	if err != nil {
		return nil, fault.Input("the data has %w", err)
	}
	groups := figure.Groups(picked[0])
	if len(groups.Names) > mostDotGroups {
		return nil, fault.Input("%q has %d values, and a dot plot at most %d", label, len(groups.Names), mostDotGroups)
	}
	table := dotTable{Groups: groups.Names, Counts: groups.Counts, Columns: []figure.DotColumn{}}
	for some := range slices.Chunk(genes, max(1, valuesAtOnce/len(l.page.rows))) {
		err := l.page.source.Features(ctx, some, nil, func(gene figure.Layer) { table.add(groups, gene) })
		if err != nil {
			return nil, err
		}
	}
	return table, nil
}

// Markers returns the genes that are highest and lowest in the one group of a markers artifact, which lists all genes.
func (l *Live) Markers(table *arrowio.Artifact, count int) (higher, lower any, err error) {
	_, groups, err := markertable.All(table)
	if err != nil || len(groups) == 0 {
		return nil, nil, err
	}
	genes := groups[0].Genes
	best := func() []marker {
		raised := slices.DeleteFunc(slices.Clone(genes), func(g markertable.Gene) bool { return g.Score <= 0 })
		return lists.Map(raised[:min(count, len(raised))], newMarker)
	}
	higher = best()
	for i, g := range genes {
		g.Score, g.Log2FoldChange, g.AUC = -g.Score, -g.Log2FoldChange, 1-g.AUC
		g.ShareIn, g.ShareOut = g.ShareOut, g.ShareIn
		genes[i] = g
	}
	slices.SortStableFunc(genes, func(a, b markertable.Gene) int { return cmp.Compare(b.AUC, a.AUC) })
	return higher, best(), nil
}
