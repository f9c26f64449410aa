package markers

import (
	"context"
	"math"
	"slices"

	"gtsne/arrowio"
	"gtsne/internal/base/bigarray"
	"gtsne/internal/base/parallel"
	"gtsne/internal/numeric/stream"
	"gtsne/matrix"
	"gtsne/stages/internal/counts"
	"gtsne/stages/internal/labels"
)

// Ranks need a gene's values side by side, and the matrix is stored by cell. So it is transposed a window of genes at
// a time, in about mostPasses passes over the cells, unless it has under leastWindow values that are not zero.
// For a stream, the window is as large as there is room for.
const (
	mostPasses  = 8
	leastWindow = 1 << 16
	stripes     = 16
	longestRun  = 32
)

// sums adds up a gene over some cells: their ranks among all cells, their values, and how many of these are positive.
type sums struct{ ranks, values, positive float64 }

// geneSums is all that the test needs of one gene.
type geneSums struct {
	groups []sums
	total  sums
	// ties sums t^3 - t over the runs of t equal values.
	ties float64
}

// entry holds a cell's group in its low half, and in its high half a value's bits, changed to sort as it does.
type entry uint64

func newEntry(value float32, group int32) entry {
	bits := math.Float32bits(value)
	return entry(bits^(uint32(int32(bits)>>31)|1<<31))<<32 | entry(group)
}

func (e entry) group() int32 { return int32(e) }

func (e entry) value() float32 {
	bits := uint32(e >> 32)
	return math.Float32frombits(bits ^ (uint32(int32(^bits)>>31) | 1<<31))
}

// transposer gathers each gene's values that are not zero. The cells are dealt to stripes, one task each,
// in runs so short that any block has work for all.
type transposer struct {
	*counts.Expression
	x       matrix.Matrix
	run     int
	factors []float64
	groupOf []int32
	// next holds for each stripe and gene the place of its next entry, were all genes gathered at once.
	next [][]int
	// starts holds the place of each gene's first entry, and then the end.
	starts []int
}

func rankSums(
	ctx context.Context, data *arrowio.Artifact, e *counts.Expression, classes labels.Classes, room int64,
) ([]geneSums, error) {
	team := parallel.NewTeam(ctx)
	defer team.Close()
	cells, genes := data.Values.Shape()
	t := &transposer{
		Expression: e, x: data.Values, run: min(longestRun, parallel.Blocks(cells, stripes)),
		factors: make([]float64, cells), groupOf: slices.Clone(classes.Index),
	}
	// The cells with no group form one more.
	sizes := append(slices.Clone(classes.Counts), classes.Missing)
	for i, group := range t.groupOf {
		if group < 0 {
			t.groupOf[i] = int32(len(classes.Counts))
		}
	}
	if err := t.count(ctx, team, genes); err != nil {
		return nil, err
	}
	all, spare := make([]geneSums, genes), make([][]entry, team.Workers())
	size := windowSize(t.starts[genes], cells)
	if stream.Is(t.x) {
		size = max(cells, min(t.starts[genes], int(room/stream.BytesPerValue)))
	}
	window := bigarray.Make[entry](size)
	for first := 0; first < genes && team.Err() == nil; {
		base := t.starts[first]
		beyond, _ := slices.BinarySearch(t.starts, base+len(window)+1)
		end := beyond - 1
		if err := t.gather(ctx, team, window, first, end); err != nil {
			return nil, err
		}
		team.For(end-first, func(worker, k int) {
			entries := window[t.starts[first+k]-base : t.starts[first+k+1]-base]
			spare[worker] = slices.Grow(spare[worker][:0], len(entries))[:len(entries)]
			sortByValue(entries, spare[worker])
			all[first+k] = addUp(entries, sizes, cells)
		})
		first = end
	}
	return all, team.Err()
}

func windowSize(entries, cells int) int { return max(leastWindow, entries/mostPasses+cells) }

// eachCell makes one pass over the cells. Those of one stripe come in order.
func (t *transposer) eachCell(ctx context.Context, team *parallel.Team,
	visit func(stripe, cell int, columns []int32, stored []float32)) error {
	return stream.Each(ctx, t.x, func(first int, block matrix.Matrix) error {
		height, _ := block.Shape()
		row, end := counts.Rows(block), first+height
		team.For(stripes, func(_, k int) {
			for run := first/t.run + k; run*t.run < end; run += stripes {
				from, to := parallel.Span(run, end, t.run)
				for cell := max(from, first); cell < to; cell++ {
					columns, stored := row(cell - first)
					visit(run%stripes, cell, columns, stored)
				}
			}
		})
		return team.Err()
	})
}

func (t *transposer) count(ctx context.Context, team *parallel.Team, genes int) error {
	for range stripes {
		t.next = append(t.next, make([]int, genes))
	}
	err := t.eachCell(ctx, team, func(stripe, cell int, columns []int32, stored []float32) {
		found := t.next[stripe]
		t.factors[cell] = t.Factor(stored)
		for n, j := range columns {
			if stored[n] != 0 {
				found[j]++
			}
		}
	})
	if err != nil {
		return err
	}
	t.starts = make([]int, genes+1)
	for j := range genes {
		at := t.starts[j]
		for _, stripe := range t.next {
			at, stripe[j] = at+stripe[j], at
		}
		t.starts[j+1] = at
	}
	return nil
}

// gather fills the window with the genes from first up to end.
func (t *transposer) gather(ctx context.Context, team *parallel.Team, window []entry, first, end int) error {
	base := t.starts[first]
	return t.eachCell(ctx, team, func(stripe, cell int, columns []int32, stored []float32) {
		// Nearly all of a cell's counts are a few small numbers, so their logarithms are kept.
		var known [32]entry
		next := t.next[stripe]
		n, _ := slices.BinarySearch(columns, int32(first))
		for ; n < len(columns) && int(columns[n]) < end; n++ {
			count := stored[n]
			if count == 0 {
				continue
			}
			slot := int32(count) & 31
			if float32(slot) != count {
				slot, known[0] = 0, 0
			}
			if known[slot] == 0 {
				known[slot] = newEntry(t.Value(count, t.factors[cell]), t.groupOf[cell])
			}
			window[next[columns[n]]-base] = known[slot]
			next[columns[n]]++
		}
	})
}

// sortByValue is a radix sort, a byte at a time, with spare as long as entries.
func sortByValue(entries, spare []entry) {
	if len(entries) < 64 {
		slices.Sort(entries)
		return
	}
	var places [4][256]uint32
	for _, e := range entries {
		places[0][byte(e>>32)]++
		places[1][byte(e>>40)]++
		places[2][byte(e>>48)]++
		places[3][byte(e>>56)]++
	}
	for digit := range places {
		place, at, shift := &places[digit], uint32(0), (32+8*digit)&63
		for b, count := range place {
			place[b] = at
			at += count
		}
		for _, e := range entries {
			b := byte(e >> shift)
			spare[place[b]] = e
			place[b]++
		}
		entries, spare = spare, entries
	}
}

// addUp ranks a gene from its sorted entries. The cells without one are zeros, which tie above the negative values.
func addUp(entries []entry, sizes []int, cells int) geneSums {
	s := geneSums{groups: make([]sums, len(sizes))}
	zeros, seen, negative := float64(cells-len(entries)), make([]int, len(sizes)), 0
	for from, to := 0, 0; from < len(entries); from = to {
		for to++; to < len(entries) && entries[to]>>32 == entries[from]>>32; {
			to++
		}
		value, tied := float64(entries[from].value()), float64(to-from)
		rank, positive := float64(from+to+1)/2+zeros, 1.
		if value < 0 {
			rank, positive, negative = rank-zeros, 0, to
		}
		s.ties += tied*tied*tied - tied
		for _, e := range entries[from:to] {
			group := &s.groups[e.group()]
			group.ranks += rank
			group.values += value
			group.positive += positive
			seen[e.group()]++
		}
	}
	s.ties += zeros*zeros*zeros - zeros
	for g, size := range sizes {
		s.groups[g].ranks += float64(size-seen[g]) * (float64(negative) + (zeros+1)/2)
		s.total.values += s.groups[g].values
		s.total.positive += s.groups[g].positive
	}
	return s
}
