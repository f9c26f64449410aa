package report

import (
	"context"
	"maps"
	"math"
	"slices"

	"gtsne/arrowio"
	"gtsne/internal/base/english"
	"gtsne/internal/base/lists"
	"gtsne/internal/base/machine"
	"gtsne/stages/internal/figure"
	"gtsne/stages/internal/labels"
	"gtsne/stages/internal/markertable"
)

const (
	// Each group lists mostMarkers genes, or fewer if all groups' would have over maxGeneValues values on the page.
	mostMarkers   = 10
	maxGeneValues = 60_000_000
	// A page offers all of fewFeatures, such as a cytometer's panel.
	fewFeatures = 100
)

// gene is a feature's colouring. Most of a gene's codes are 0, so they are packed by packZeros.
type gene struct {
	coloring
	Unit string `json:"unit"`
	// Asked is set for a gene that the parameter color names.
	Asked bool `json:"asked,omitempty"`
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
	// AUC is left out where the table has none.
	AUC *float64 `json:"auc,omitempty"`
}

// addMarkers lists the best markers of each group, as many as the page has room for.
func (p *page) addMarkers(tables map[string]*arrowio.Artifact, onDemand bool, note func(string, ...any)) error {
	found, total := map[int][]markertable.Group{}, 0
	for _, name := range slices.Sorted(maps.Keys(tables)) {
		_, groups, err := markertable.Top(tables[name], mostMarkers)
		if err != nil {
			return err
		}
		if at := labels.Find(p.source.Labels, name); at >= 0 {
			found[at], total = groups, total+len(groups)
		} else {
			note("the markers of %q are left out, since the report lacks that label; connect it as labels", name)
		}
	}
	each := max(1, maxGeneValues/len(p.rows)/max(1, total))
	if onDemand {
		each = mostMarkers
	}
	for _, at := range slices.Sorted(maps.Keys(found)) {
		p.Markers = append(p.Markers, markerList{at, lists.Map(found[at], func(g markertable.Group) markerGroup {
			return markerGroup{g.Name, lists.Map(g.Genes[:min(each, len(g.Genes))], newMarker)}
		})})
	}
	return nil
}

func newMarker(g markertable.Gene) marker {
	return marker{g.Name, ifFinite(g.Log2FoldChange), g.ShareIn, g.ShareOut, ifFinite(g.AUC)}
}

func ifFinite(value float64) *float64 {
	if math.IsNaN(value) || math.IsInf(value, 0) {
		return nil
	}
	return &value
}

// addGenes takes the named features, and starts the page in the colours of the first name. Unless others can be
// had on demand, it also takes the listed markers, all features if they are few, and the dot plots of these.
func (p *page) addGenes(ctx context.Context, names []string, onDemand bool) error {
	isLabel := func(name string) bool { return labels.Find(p.source.Labels, name) >= 0 }
	asked := slices.DeleteFunc(slices.Clone(names), isLabel)
	all := p.source.Offered().Names
	p.AllGenes = len(all) > 0 && len(all) <= fewFeatures && (onDemand || len(all)*len(p.rows) <= maxGeneValues)
	wanted := slices.Clone(asked)
	var groups []labels.Classes
	if !onDemand {
		for _, list := range p.Markers {
			for _, group := range list.Groups {
				wanted = append(wanted, lists.Map(group.Genes, func(m marker) string { return m.Name })...)
			}
		}
		if p.AllGenes {
			wanted = append(wanted, all...)
		}
		groups = p.startDots(len(wanted))
	}
	const bytesPerValue = 5 // as it is read, and packed
	genes := len(slices.Compact(slices.Sorted(slices.Values(wanted))))
	purpose := english.Some(genes, "gene") + " (lower max_points)"
	if err := machine.Claim(ctx, bytesPerValue*int64(genes)*int64(len(p.rows)), purpose); err != nil {
		return err
	}
	err := p.source.Features(ctx, wanted, p.rows, func(layer figure.Layer) {
		g := newGene(layer)
		g.Asked = slices.Contains(asked, g.Name)
		p.Genes = append(p.Genes, g)
		for i := range groups {
			p.Dots[i].add(groups[i], layer)
		}
	})
	if len(names) > 0 {
		p.Color = labels.Find(p.source.Labels, names[0])
		if p.Color < 0 {
			p.Color = len(p.Labels) + slices.IndexFunc(p.Genes, func(g gene) bool { return g.Name == names[0] })
		}
	}
	return err
}

func newGene(layer figure.Layer) gene {
	g := gene{coloring: newColoring(layer.Coloring()), Unit: layer.Unit}
	g.Codes = packZeros(g.Codes)
	return g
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
