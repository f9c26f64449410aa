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

func newPruning(team *parallel.Team, p *matrix.Sparse, share float64) pruning {
	const block = 1024
	cut := pruning{p: p, floor: make([]float32, p.Rows), lengths: make([]int32, p.Rows)}
	threshold := massQuantile(team, p.Values, share)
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

// massQuantile returns a positive threshold below which the values hold at most the given share of their sum.
func massQuantile(team *parallel.Team, values []float32, share float64) float32 {
	const dropped = 17 // bits of a float32, which leaves bins 1.6% wide
	histograms := make([][1 << (32 - dropped)]int, team.Workers())
	team.Ranges(len(values), 1<<16, func(worker, from, to int) {
		histogram := &histograms[worker]
		for _, value := range values[from:to] {
			histogram[math.Float32bits(value)>>dropped]++
		}
	})
	below := make([]float64, 0xff<<23>>dropped+1)
	for bin := range len(below) - 1 {
		count := 0
		for worker := range histograms {
			count += histograms[worker][bin]
		}
		below[bin+1] = below[bin] + float64(count)*float64(math.Float32frombits(uint32(2*bin+1)<<(dropped-1)))
	}
	over := slices.IndexFunc(below, func(mass float64) bool { return mass > share*below[len(below)-1] })
	// Entries below the floor move nothing, and would only bring the slow arithmetic of subnormal numbers.
	const negligible = 1e-25
	return max(math.Float32frombits(uint32(max(over-1, 0))<<dropped), negligible)
}
