package report

import (
	"context"
	"maps"
	"math"
	"slices"

	"gtsne/arrowio"
	"gtsne/internal/base/lists"
	"gtsne/stages/internal/figure"
	"gtsne/stages/internal/labels"
	"gtsne/stages/internal/markertable"
)

const (
	// Each group lists mostMarkers genes, or fewer if all groups' would have over maxGeneValues values on the page.
	mostMarkers   = 10
	maxGeneValues = 60_000_000
)

// gene is a feature's colouring. Most of a gene's codes are 0, so they are packed by packZeros.
type gene struct {
	coloring
	Unit string `json:"unit"`
}

// markerList holds the markers of one label's groups.
type markerList struct {
	// Label is the label's place in content.Labels.
	Label  int           `json:"label"`
	Groups []markerGroup `json:"groups"`
}

type markerGroup struct {
	Name  string   `json:"name"`
	Genes []marker `json:"genes"`
}

type marker struct {
	Name string `json:"name"`
	// Fold is the log2 fold change, if there is one.
	Fold     *float64 `json:"fold"`
	ShareIn  float64  `json:"shareIn"`
	ShareOut float64  `json:"shareOut"`
}

// addMarkers lists the best markers of each group, as many as the page has room for.
func (c *content) addMarkers(
	source figure.Source, tables map[string]*arrowio.Artifact, note func(string, ...any),
) error {
	found, total := map[int][]markertable.Group{}, 0
	for _, name := range slices.Sorted(maps.Keys(tables)) {
		_, groups, err := markertable.Top(tables[name], mostMarkers)
		if err != nil {
			return err
		}
		if at := labels.Find(source.Labels, name); at >= 0 {
			found[at], total = groups, total+len(groups)
		} else {
			note("the markers of %q are left out, since the report lacks that label; connect it as labels", name)
		}
	}
	each := max(1, maxGeneValues/len(c.IDs)/max(1, total))
	for _, at := range slices.Sorted(maps.Keys(found)) {
		c.Markers = append(c.Markers, markerList{at, lists.Map(found[at], func(g markertable.Group) markerGroup {
			return markerGroup{g.Name, lists.Map(g.Genes[:min(each, len(g.Genes))], newMarker)}
		})})
	}
	return nil
}

func newMarker(g markertable.Gene) marker {
	m := marker{Name: g.Name, ShareIn: g.ShareIn, ShareOut: g.ShareOut}
	if !math.IsNaN(g.Log2FoldChange) && !math.IsInf(g.Log2FoldChange, 0) {
		m.Fold = &g.Log2FoldChange
	}
	return m
}

// addGenes takes the named features and the listed markers, and starts the page in the colours of the first name.
func (c *content) addGenes(ctx context.Context, source figure.Source, names []string, rows []int) error {
	isLabel := func(name string) bool { return labels.Find(source.Labels, name) >= 0 }
	wanted := slices.DeleteFunc(slices.Clone(names), isLabel)
	for _, list := range c.Markers {
		for _, group := range list.Groups {
			wanted = append(wanted, lists.Map(group.Genes, func(m marker) string { return m.Name })...)
		}
	}
	err := source.Features(ctx, wanted, rows, func(layer figure.Layer) {
		g := gene{newColoring(layer.Coloring()), layer.Unit}
		g.Codes = packZeros(g.Codes)
		c.Genes = append(c.Genes, g)
	})
	if len(names) > 0 {
		c.Color = labels.Find(source.Labels, names[0])
		if c.Color < 0 {
			c.Color = len(c.Labels) + slices.IndexFunc(c.Genes, func(g gene) bool { return g.Name == names[0] })
		}
	}
	return err
}

// packZeros writes a run of n zeros as the byte figure.RampSteps + n, which no code of a ramp uses.
func packZeros(codes []uint8) (packed []uint8) {
	for _, code := range codes {
		last := len(packed) - 1
		switch {
		case code != 0:
			packed = append(packed, code)
		case last >= 0 && packed[last] > figure.RampSteps && packed[last] < math.MaxUint8:
			packed[last]++
		default:
			packed = append(packed, figure.RampSteps+1)
		}
	}
	return packed
}
