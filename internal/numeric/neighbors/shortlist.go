package neighbors

import (
	"math"

	"github.com/parquet-go/bitpack/unsafecast"

	"gtsne/internal/numeric/kernel"
)

// shortlist collects candidates, and now and then drops all but the k nearest.
// That selection counts in vector registers, and costs far less than a heap's mispredicted branches.
type shortlist struct {
	k, count int
	// bound is the squared distance that a candidate must beat.
	bound float32
	// keys are the bits of squared distances, which sort as the distances do.
	keys, rows []int32
}

func spare(k int) int { return k/2 + 8 }

func newShortlist(k int) shortlist {
	size := k + spare(k) + kernel.PanelWidth + kernel.Lanes
	return shortlist{k: k, keys: make([]int32, size), rows: make([]int32, size)}
}

func (l *shortlist) reset() { l.count, l.bound = 0, -minusInfinity }

// add may be called PanelWidth times between two trims.
func (l *shortlist) add(row int32, distance float32) {
	l.keys[l.count], l.rows[l.count] = int32(math.Float32bits(distance)), row
	l.count++
}

// trim lowers the bound if enough candidates have come, and reports whether it did.
func (l *shortlist) trim() bool {
	if l.count < l.k+spare(l.k) {
		return false
	}
	l.keep(l.k, l.k/16)
	return true
}

// padded fills up the last vector of values with ones that count as largest.
func padded(values []int32, count int) []int32 {
	values = values[:kernel.Pad(count, kernel.Lanes)]
	for i := count; i < len(values); i++ {
		values[i] = math.MaxInt32
	}
	return values
}

// keep leaves the k nearest candidates and at most slack more. Of equals it keeps the earliest.
func (l *shortlist) keep(k, slack int) {
	keys := padded(l.keys, l.count)
	low, high := keys[0], keys[0]
	for _, key := range keys[:l.count] {
		low, high = min(low, key), max(high, key)
	}
	// Fewer than k keys are below low, and at least k below high.
	high++
	fewer, enough := 0, l.count
	for enough > k+slack && high-low > 1 {
		middle := low + (high-low)/2
		if below := kernel.CountBelow(keys, middle); below < k {
			low, fewer = middle, below
		} else {
			high, enough = middle, below
		}
	}
	if enough > k+slack {
		dropTies(keys, low, k-fewer)
	}
	kept, rows := 0, l.rows
	for i, key := range keys[:l.count] {
		keys[kept], rows[kept] = key, rows[i]
		kept += int(uint32(key-high) >> 31)
	}
	l.count, l.bound = kept, math.Float32frombits(uint32(high-1))
}

func dropTies(keys []int32, tie int32, wanted int) {
	for i, key := range keys {
		if key == tie {
			wanted--
			if wanted < 0 {
				keys[i] = math.MaxInt32
			}
		}
	}
}

// weigh replaces the distances by weights, and leaves the given number of the heaviest.
func (l *shortlist) weigh(kept int, weigh func(distances []float32)) {
	// The bits of 1 less those of a weight put the heaviest first, and the same again gives the weight back.
	reverse := func() {
		for i, key := range l.keys[:l.count] {
			l.keys[i] = int32(math.Float32bits(1)) - key
		}
	}
	weigh(unsafecast.Slice[float32](l.keys[:l.count]))
	reverse()
	l.keep(kept, 0)
	reverse()
}

// write lists the candidates in row order, with their squared distances or weights.
func (l *shortlist) write(index []int32, distance []float32) {
	rows := padded(l.rows, l.count)
	for i, row := range rows[:l.count] {
		place := kernel.CountBelow(rows, row)
		index[place], distance[place] = row, math.Float32frombits(uint32(l.keys[i]))
	}
}
