package report

import (
	"context"
	"encoding/binary"
	"image/color"
	"math"
	"strings"

	"gtsne/arrowio"
	"gtsne/internal/base/lists"
	"gtsne/internal/format/columnar"
	"gtsne/stages/internal/coordinates"
	"gtsne/stages/internal/figure"
	"gtsne/stages/internal/labels"
)

// content is what the page's scripts read. Points come in the order to draw them; []byte holds little-endian numbers.
type content struct {
	Rows   int      `json:"rows"`
	IDName string   `json:"idName"`
	IDs    []string `json:"ids"`
	// Positions holds each point's row in the data, as uint32.
	Positions []byte       `json:"positions"`
	Labels    []coloring   `json:"labels"`
	Plain     coloring     `json:"plain"`
	Genes     []gene       `json:"genes"`
	Markers   []markerList `json:"markers"`
	// AllGenes says that the features are so few that the page offers them all.
	AllGenes bool       `json:"allGenes"`
	Dots     []dotTable `json:"dots"`
	GeneRamp string     `json:"geneRamp"`
	// Split is the label whose values start with a panel each, or -1.
	Split      int `json:"split"`
	MostPanels int `json:"mostPanels"`
	// Color is the place, among the labels and then the genes, of the one to start with, or -1.
	Color int `json:"color"`
	// Naming is the label whose names stand on the map when that one has no categories, or -1.
	Naming    int       `json:"naming"`
	RampSteps int       `json:"rampSteps"`
	Maps      []mapView `json:"maps"`
	// Columns is the gallery's width in maps.
	Columns int    `json:"columns"`
	Method  string `json:"method"`
	Dot     struct {
		Diameter float64 `json:"diameter"`
		Opacity  float64 `json:"opacity"`
	} `json:"dot"`

	// Only a live page has these. Its features are all that can be fetched, and its session is the server's affair.
	Features   []string `json:"features,omitempty"`
	FeatureIDs []string `json:"featureIDs,omitempty"`
	Session    any      `json:"session,omitempty"`
}

type coloring struct {
	Name string `json:"name"`
	// Palette holds the colours as CSS writes them, with nothing between.
	Palette string         `json:"palette"`
	Codes   []uint8        `json:"codes"`
	Entries []figure.Entry `json:"entries"`
	Scale   *figure.Scale  `json:"scale"`
	// Kinds counts the categories, with those that share a colour.
	Kinds int `json:"kinds"`
	// Values (float64) or Texts hold what the colours alone do not tell.
	Values []byte   `json:"values,omitempty"`
	Texts  []string `json:"texts,omitempty"`
}

func newContent(
	ctx context.Context, source figure.Source, entries []entry, best, split int, rows []int,
) (content, error) {
	id := source.Rows.ID
	c := content{
		Rows: id.Len(), IDName: id.Name, IDs: texts(coordinates.Take(id, rows)), Color: -1,
		Naming: source.Default(), Split: split, MostPanels: figure.MaxParts, GeneRamp: hexes(figure.FromGrey()),
		Plain: newColoring(figure.Uniform(len(rows))), RampSteps: figure.RampSteps,
		Columns: galleryColumns(len(entries)),
	}
	c.Dot.Diameter, c.Dot.Opacity = figure.Dot(len(rows))
	for _, row := range rows {
		c.Positions = binary.LittleEndian.AppendUint32(c.Positions, uint32(row))
	}
	var shown []figure.Coloring
	for i, label := range source.Labels {
		if err := ctx.Err(); err != nil {
			return c, err
		}
		// The colours and counts are taken from all rows, so that they are those of the plot stage.
		colors := figure.ColorBy(label)
		if i == split && colors.Scale != nil {
			colors = figure.ColorBy(asText(label))
		}
		colors.Codes = lists.Pick(colors.Codes, rows)
		shown, c.Labels = append(shown, colors), append(c.Labels, labelColoring(colors, coordinates.Take(label, rows)))
	}
	anchor, _ := figure.Fit(coordinates.TakeRows(entries[best].points, rows))
	for i, e := range entries {
		if err := ctx.Err(); err != nil {
			return c, err
		}
		towards := anchor
		if i == best {
			towards = nil
		}
		view, err := newMapView(e, rows, towards, shown)
		if err != nil {
			return c, err
		}
		view.Best = i == best
		c.Maps = append(c.Maps, view)
	}
	return c, nil
}

// galleryColumns keeps the gallery a little taller than wide. The baseline is one of the maps.
func galleryColumns(maps int) int {
	return min(4, max(2, int(math.Sqrt(float64(maps)))))
}

func newColoring(from figure.Coloring) coloring {
	return coloring{
		Name: from.Name, Palette: hexes(from.Palette), Codes: from.Codes, Entries: from.Entries, Scale: from.Scale,
		Kinds: len(from.Entries) + max(0, from.Merged-1),
	}
}

func hexes(palette []color.NRGBA) string { return strings.Join(lists.Map(palette, figure.Hex), "") }

// asText makes categories of numbers, such as doses, in their order.
func asText(label arrowio.Column) arrowio.Column {
	classes := labels.Force(label)
	return arrowio.Column{
		Name: label.Name, Values: texts(label), Form: columnar.Form{Levels: classes.Names},
		Missing: lists.Map(classes.Index, func(class int32) bool { return class < 0 }),
	}
}

func labelColoring(colors figure.Coloring, shown arrowio.Column) coloring {
	c := newColoring(colors)
	if colors.Merged > 0 {
		c.Texts = texts(shown)
	} else if colors.Scale != nil {
		for _, value := range labels.Numbers(shown) {
			c.Values = binary.LittleEndian.AppendUint64(c.Values, math.Float64bits(value))
		}
	}
	return c
}

func knnColoring(knn []float64, rows []int) coloring {
	shown := labels.Numbers(coordinates.Take(arrowio.Column{Values: knn}, rows))
	c := newColoring(figure.OnScale("KNN", shown, figure.Scale{Low: 0, High: 1}))
	for i := range c.Entries {
		c.Entries[i].Name = "(not scored)"
	}
	return c
}

func texts(column arrowio.Column) []string {
	all := make([]string, column.Len())
	for i := range all {
		all[i] = column.Text(i)
	}
	return all
}
