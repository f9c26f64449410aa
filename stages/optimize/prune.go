package optimize

import (
	"math"
	"slices"

	"gtsne/internal/parallel"
	"gtsne/matrix"
)

// pruning says which entries of P count. It keeps P symmetric, and leaves every row its largest entry.
type pruning struct {
	p *matrix.Sparse
	// Entry (i, j) counts if it reaches floor[i] or floor[j]. Nearly all floors are the common threshold.
	floor   []float32
	lowest  float32
	lengths []int32
}

// newPruning drops the entries below a share of the typical one. In many dimensions that is a long tail which holds
// much of the mass and blurs the map. In few it is little, and a deeper cut would make even sheets clump.
func newPruning(team *parallel.Team, p *matrix.Sparse, share float64) pruning {
	const block = 1024
	cut := pruning{p: p, floor: make([]float32, p.Rows), lengths: make([]int32, p.Rows)}
	// Entries below this move nothing, and would only bring the slow arithmetic of subnormal numbers.
	const negligible = 1e-25
	threshold := float32(max(share*typicalEntry(team, p.Values), negligible))
	team.Ranges(p.Rows, block, func(_, from, to int) {
		for i := from; i < to; i++ {
			cut.floor[i] = threshold
			if _, values := p.Row(i); len(values) > 0 && !slices.ContainsFunc(values, func(v float32) bool { return v >= threshold }) {
				cut.floor[i] = max(slices.Max(values), math.SmallestNonzeroFloat32)
			}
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

// kept returns the places of the entries that count in row i, in buffer if that is large enough.
func (cut pruning) kept(buffer []int32, i int) []int32 {
	columns, values := cut.p.Row(i)
	buffer = slices.Grow(buffer[:0], len(values))[:len(values)]
	count, floor := 0, cut.floor[i]
	for k, value := range values {
		buffer[count] = int32(k)
		count += int(^math.Float32bits(value-cut.lowest) >> 31)
	}
	return slices.DeleteFunc(buffer[:count], func(k int32) bool { return values[k] < floor && values[k] < cut.floor[columns[k]] })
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
