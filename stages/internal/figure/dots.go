package figure

import (
	"slices"

	"gtsne/stages/internal/labels"
)

// DotColumn is one gene of a dot plot, with a figure for each group.
type DotColumn struct {
	Gene string `json:"gene"`
	// Share is that of the group's cells in which the gene is above zero, and Mean is over all its cells.
	Share []float64 `json:"share"`
	Mean  []float64 `json:"mean"`
	// Level is the mean on a scale from 0 to 1, where 1 is the highest group's. The scale starts at zero, unless a mean
	// is negative, so that a gene which hardly differs does not look like a marker.
	Level []float64 `json:"level"`
}

// DotsOf sums up a feature by group.
func DotsOf(groups labels.Classes, gene Layer) DotColumn {
	n := len(groups.Names)
	d := DotColumn{gene.Name, make([]float64, n), make([]float64, n), make([]float64, n)}
	if n == 0 {
		return d
	}
	for i, value := range gene.Values.([]float64) {
		if g := groups.Index[i]; g >= 0 {
			d.Mean[g] += value
			if value > 0 {
				d.Share[g]++
			}
		}
	}
	for g, count := range groups.Counts {
		d.Share[g] /= float64(max(1, count))
		d.Mean[g] /= float64(max(1, count))
	}
	if low, high := min(0, slices.Min(d.Mean)), slices.Max(d.Mean); low < high {
		for g, mean := range d.Mean {
			d.Level[g] = (mean - low) / (high - low)
		}
	}
	return d
}
