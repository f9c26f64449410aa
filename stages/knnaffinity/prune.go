package knnaffinity

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"gtsne/internal/base/bigarray"
	"gtsne/internal/base/parallel"
	"gtsne/internal/numeric/neighbors"
	"gtsne/matrix"
)

// fewestKept is how many entries each row keeps in any case, as in the optimiser.
const fewestKept = 8

// heaviestCount is how many of its k neighbours a row holds on to until P is pruned. The rest are too light
// to stay on their own, and would add only a percent or two to the entries that do.
func heaviestCount(k int, prune float64) int {
	return max(min(k, fewestKept), int(float64(k)*min(max(.13/prune, .5), 1)))
}

// findHeaviest is findWeights by the approximate search, for a P that will be pruned.
func findHeaviest(ctx context.Context, x *matrix.Dense, k int, options Options,
	progress func(done, total int)) (*neighbors.Graph, findings, error) {
	weighers, marked := make([]func([]float32), parallel.Workers(ctx)), make([]bool, x.Rows)
	for worker := range weighers {
		weighers[worker] = newWeigher(k, options.Perplexity)
	}
	weighing := &neighbors.Weighing{Kept: heaviestCount(k, options.prune)}
	weighing.Weigh = func(worker, row int, distances []float32) {
		marked[row] = onlyCopies(distances)
		weighers[worker](distances)
	}
	w, recall, err := neighbors.ApproximateWeighed(ctx, x, k, weighing, progress)
	return w, findings{recall: recall, copies: mostCopies(x, marked)}, err
}

// prunedSymmetrize is symmetrize without the entries that the optimiser would drop: those below a share of the typical
// entry, which it also returns. Where w has only the heaviest of each row's weights, searched is the full number.
// It empties w before it joins P's pieces, so that the three are never in memory together.
func prunedSymmetrize(ctx context.Context, w *neighbors.Graph, searched int, share float64,
	window int) (p *matrix.Sparse, typical float64, err error) {
	const block = 256
	team := parallel.NewTeam(ctx)
	defer team.Close()
	rows := w.Rows
	typical = typicalSum(team, w, searched)
	floors := floorsOf(team, w, float32(share*typical))
	p = &matrix.Sparse{Rows: rows, Cols: rows, Offsets: make([]int64, rows+1)}
	pieces, buffers := make([][]edge, parallel.Blocks(rows, block)), make([][]edge, team.Workers())
	incoming := newTransposer(team, w, window)
	for first, end := incoming.advance(); first < end && team.Err() == nil; first, end = incoming.advance() {
		team.Ranges(end-first, block, func(worker, from, to int) {
			kept := buffers[worker][:0]
			for i := first + from; i < first+to; i++ {
				before := len(kept)
				index, weights := outgoing(w, i)
				kept = appendStrong(kept, index, weights, incoming.column(i), floors[i], floors)
				p.Offsets[i+1] = int64(len(kept) - before)
			}
			pieces[(first+from)/block], buffers[worker] = slices.Clone(kept), kept
		})
	}
	*w = neighbors.Graph{}
	for i := range rows {
		p.Offsets[i+1] += p.Offsets[i]
	}
	stored, scale := int(p.Offsets[rows]), 1/float32(2*rows)
	p.Columns, p.Values = bigarray.Make[int32](stored), bigarray.Make[float32](stored)
	team.For(len(pieces), func(_, piece int) {
		columns, values := p.Columns[p.Offsets[piece*block]:], p.Values[p.Offsets[piece*block]:]
		for k, e := range pieces[piece] {
			columns[k], values[k] = e.row, scale*e.weight
		}
	})
	return p, typical / float64(2*rows), team.Err()
}

// typicalSum estimates, from some rows, the geometric mean of the entries of W + W', each weighted by itself.
func typicalSum(team *parallel.Team, w *neighbors.Graph, searched int) float64 {
	step := parallel.Blocks(w.Rows, 10_000)
	logs := make([]float64, parallel.Blocks(w.Rows, step))
	team.Ranges(len(logs), 128, func(_, from, to int) {
		for s := from; s < to; s++ {
			index, weights := outgoing(w, s*step)
			dropped := 1.
			for k, j := range index {
				own, sum := float64(weights[k]), float64(weights[k])
				others, back := outgoing(w, int(j))
				if at, mutual := slices.BinarySearch(others, int32(s*step)); mutual {
					sum += float64(back[at])
				}
				logs[s] += own * math.Log(sum+math.SmallestNonzeroFloat32)
				dropped -= own
			}
			if searched > w.K && dropped > 0 {
				logs[s] += dropped * math.Log(dropped/float64(searched-w.K))
			}
		}
	})
	return math.Exp(stat.Mean(logs, nil))
}

// floorsOf lowers the threshold for each row as far as its own weights need, so that it keeps its fewest entries.
func floorsOf(team *parallel.Team, w *neighbors.Graph, threshold float32) []float32 {
	floors := bigarray.Make[float32](w.Rows)
	team.Ranges(w.Rows, 1024, func(_, from, to int) {
		var sorted []float32
		for i := from; i < to; i++ {
			index, weights := outgoing(w, i)
			above := 0
			for _, weight := range weights {
				above += reaches(weight, threshold)
			}
			floors[i] = threshold
			if fewest := min(fewestKept, len(index)); above < fewest {
				sorted = append(sorted[:0], weights...)
				slices.Sort(sorted)
				floors[i] = sorted[len(sorted)-fewest]
			}
		}
	})
	return floors
}

// reaches returns 1 if weight >= floor and 0 otherwise, without a branch. Neither is negative.
func reaches(weight, floor float32) int {
	return atMost(int32(math.Float32bits(floor)), int32(math.Float32bits(weight)))
}

// appendStrong merges a row of W with its column, and appends the sums that reach the floor at either of their ends.
func appendStrong(kept []edge, index []int32, weights []float32, incoming []edge,
	floor float32, floors []float32) []edge {
	start, count := len(kept), len(kept)
	kept = slices.Grow(kept, len(index)+len(incoming))[:count+len(index)+len(incoming)]
	for a, b := 0, 0; a < len(index) || b < len(incoming); count++ {
		own, other := edge{row: unused}, edge{row: unused}
		if a < len(index) {
			own = edge{index[a], weights[a]}
		}
		if b < len(incoming) {
			other = incoming[b]
		}
		takeOwn, takeOther := atMost(own.row, other.row), atMost(other.row, own.row)
		kept[count] = edge{min(own.row, other.row), float32(takeOwn)*own.weight + float32(takeOther)*other.weight}
		a, b = a+takeOwn, b+takeOther
	}
	// The far floors miss the cache. In a loop of their own, which marks weak sums with row -1, the misses overlap.
	sums := kept[start:count]
	for k, sum := range sums {
		sums[k].row |= int32(reaches(sum.weight, floor)|reaches(sum.weight, floors[sum.row])) - 1
	}
	count = start
	for _, sum := range sums {
		kept[count] = sum
		count += atMost(0, sum.row)
	}
	return kept[:count]
}

func outgoing(w *neighbors.Graph, i int) ([]int32, []float32) {
	index, weights := w.Row(i)
	for len(index) > 0 && index[len(index)-1] == unused {
		index = index[:len(index)-1]
	}
	return index, weights
}
