package optimize

import (
	"math"
	"slices"

	"gtsne/internal/base/parallel"
	"gtsne/matrix"
)

const (
	// fewestKept is how many entries each row keeps in any case. With fewer, close pairs would lose hold of the rest.
	fewestKept = 8
	// Entries below negligible move nothing, and would only bring the slow arithmetic of subnormal numbers.
	negligible = 1e-25
)

// pruning says which entries of P count. It keeps P symmetric.
type pruning struct {
	p *matrix.Sparse
	// Entry (i, j) counts if it reaches floor[i] or floor[j]. Nearly all floors are the common threshold.
	floor []float32
	// lowest is the least floor, or 0 where all entries count.
	lowest  float32
	lengths []int32
}

// earlierCut is how knn-affinity has pruned P, which then no longer tells its typical entry. It is zero for a whole P.
type earlierCut struct{ share, typical float64 }

// newPruning drops the entries below a share of the typical one. In many dimensions that is a long tail which holds
// much of the mass and blurs the map. In few it is little, and a deeper cut would make even sheets clump.
func newPruning(team *parallel.Team, p *matrix.Sparse, share float64, earlier earlierCut) pruning {
	const block = 1024
	cut := pruning{p: p, floor: make([]float32, p.Rows), lengths: make([]int32, p.Rows)}
	if earlier.share > 0 && share <= earlier.share {
		team.Ranges(p.Rows, block, func(_, from, to int) {
			for i := from; i < to; i++ {
				cut.lengths[i] = int32(p.Offsets[i+1] - p.Offsets[i])
			}
		})
		return cut
	}
	typical := earlier.typical
	if typical == 0 {
		typical = typicalEntry(team, p.Values)
	}
	threshold := float32(share * typical)
	team.Ranges(p.Rows, block, func(_, from, to int) {
		for i := from; i < to; i++ {
			_, values := p.Row(i)
			cut.floor[i] = max(floorOf(values, threshold), negligible)
		}
	})
	cut.lowest = slices.Min(cut.floor)
	team.Ranges(p.Rows, block, func(_, from, to int) {
		var kept []int32
		for i := from; i < to; i++ {
			kept = cut.kept(kept, i)
			cut.lengths[i] = int32(len(kept))
		}
	})
	return cut
}

// floorOf lowers the threshold as far as a row needs to keep its fewest entries.
func floorOf(values []float32, threshold float32) float32 {
	above := 0
	for _, value := range values {
		above += atLeast(value, threshold)
	}
	if above >= min(fewestKept, len(values)) {
		return threshold
	}
	sorted := slices.Clone(values)
	slices.Sort(sorted)
	return sorted[max(len(sorted)-fewestKept, 0)]
}

// atLeast returns 1 or 0 from the sign bit, as a branch on it could not be predicted.
func atLeast(value, floor float32) int { return int(^math.Float32bits(value-floor) >> 31) }

// kept returns the places of the entries that count in row i, in buffer if that is large enough.
func (cut pruning) kept(buffer []int32, i int) []int32 {
	columns, values := cut.p.Row(i)
	buffer = slices.Grow(buffer[:0], len(values))[:len(values)]
	if cut.lowest == 0 {
		for k := range buffer {
			buffer[k] = int32(k)
		}
		return buffer
	}
	count, floor := 0, cut.floor[i]
	for k, value := range values {
		buffer[count] = int32(k)
		count += atLeast(value, cut.lowest)
	}
	// Only these candidates cost a scattered load of the other row's floor.
	candidates, count := buffer[:count], 0
	for _, k := range candidates {
		buffer[count] = k
		count += atLeast(values[k], floor) | atLeast(values[k], cut.floor[columns[k]])
	}
	return buffer[:count]
}

// typicalEntry returns the geometric mean of the values, each weighted by itself.
// It counts them in bins, since integer sums do not depend on how the work is shared.
func typicalEntry(team *parallel.Team, values []float32) float64 {
	const dropped = 17 // bits of a float32, which leaves bins 1.6% wide
	histograms := make([][1 << (32 - dropped)]int, team.Workers())
	team.Ranges(len(values), 1<<16, func(worker, from, to int) {
		histogram := &histograms[worker]
		for _, value := range values[from:to] {
			histogram[math.Float32bits(value)>>dropped]++
		}
	})
	var mass, logs float64
	for bin := range uint32(0xff << 23 >> dropped) {
		count := 0
		for worker := range histograms {
			count += histograms[worker][bin]
		}
		if value := float64(math.Float32frombits((2*bin + 1) << (dropped - 1))); count > 0 {
			mass, logs = mass+float64(count)*value, logs+float64(count)*value*math.Log(value)
		}
	}
	return math.Exp(logs / mass)
}
