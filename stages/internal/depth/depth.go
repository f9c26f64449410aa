// Package depth carries each cell's total count from normalize to optimize. It travels as an extra and not as a label,
// so that no edit of the labels can change a map.
package depth

import (
	"math"

	"gtsne/arrowio"
)

// ExtraName is the extra that holds a level for each row. A stage that drops or reorders rows must not pass it on.
const ExtraName = "depth"

// levelsPerDoubling tells totals apart that differ by 9%, and lets a byte reach four thousand million.
const levelsPerDoubling = 8

// Record stores the totals of a's rows, each as the level round(8 log2(1 + total)).
func Record(a *arrowio.Artifact, totals []float64) error {
	levels := make([]uint8, len(totals))
	for i, total := range totals {
		levels[i] = uint8(min(math.Round(levelsPerDoubling*math.Log2(1+max(total, 0))), math.MaxUint8))
	}
	return a.SetExtra(ExtraName, levels)
}

// Levels returns what Record stored, or nil where a has no level for each of its rows.
func Levels(a *arrowio.Artifact) []uint8 {
	var levels []uint8
	if a.Extra(ExtraName, &levels) != nil || len(levels) != a.ID.Len() {
		return nil
	}
	return levels
}
