package report

import (
	"slices"
	"strconv"

	"gtsne/stages/internal/coordinates"
	"gtsne/stages/internal/figure"
	"gtsne/stages/internal/labels"
)

const (
	// A dot plot has at most mostDotGroups rows. The offline page has one for each label, up to about mostDots.
	mostDotGroups = 200
	mostDots      = 200_000
)

// dotTable is a dot plot of genes by the groups of one label.
type dotTable struct {
	// Label is the label's place in content.Labels.
	Label   int                `json:"label"`
	Groups  []string           `json:"groups"`
	Counts  []int              `json:"counts"`
	Columns []figure.DotColumn `json:"columns"`
}

// startDots adds an empty table for the labels that get one, the clusters first, and returns their groups.
func (p *page) startDots(genes int) (groups []labels.Classes) {
	var places []int
	for _, list := range p.Markers {
		places = append(places, list.Label)
	}
	places = append(places, p.Naming, p.Split)
	for place := range p.Labels {
		places = append(places, place)
	}
	dots := 0
	for i, place := range places {
		if genes == 0 || place < 0 || slices.Contains(places[:i], place) {
			continue
		}
		label := p.Labels[place]
		if label.Scale != nil || label.Kinds < 2 || label.Kinds > mostDotGroups || dots > mostDots {
			continue
		}
		classes := figure.Groups(coordinates.Take(p.source.Labels[place], p.rows))
		p.Dots = append(p.Dots, dotTable{Label: place, Groups: classes.Names, Counts: classes.Counts})
		groups, dots = append(groups, classes), dots+genes*len(classes.Names)
	}
	return groups
}

func (t *dotTable) add(groups labels.Classes, gene figure.Layer) {
	const digits = 4
	column := figure.DotsOf(groups, gene)
	for _, figures := range [][]float64{column.Share, column.Mean, column.Level} {
		for g, value := range figures {
			figures[g], _ = strconv.ParseFloat(strconv.FormatFloat(value, 'g', digits, 64), 64)
		}
	}
	t.Columns = append(t.Columns, column)
}
