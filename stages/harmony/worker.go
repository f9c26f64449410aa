package harmony

import (
	"math"
	"slices"

	"gtsne/internal/numeric/kernel"
	"gtsne/internal/numeric/points"
	"gtsne/matrix"
)

const (
	// A weight is exp(-sharpness (1 - cosine)): the paper's 2 / sigma, for its sigma of 0.1.
	sharpness = 20
	// rowsPerBlock is as many rows as have their weights fit in the first-level cache.
	rowsPerBlock = 8 * kernel.TileRows
	width        = kernel.PanelWidth
)

// worker is one thread's part in a pass over the rows, which is three matrix products on each block of them.
type worker struct {
	*mixture
	// directions holds the centroids times -sharpness, and shifts a group's shifts, both as panels.
	directions, shifts []float32
	// costs and loneliness are those of the group at hand, by cluster.
	costs, loneliness []float32
	// weights holds a block's weights for each panel of clusters. Times its scale, a row of them sums to 1.
	weights [][]float32
	scales  [rowsPerBlock]float32
	// rows holds a block of rows in the form that the product at hand needs, each stride long.
	rows   []float32
	stride int
}

func newWorker(m *mixture) *worker {
	padded, cols := m.padded(), m.centroids.Cols
	w := &worker{
		mixture: m, directions: make([]float32, padded*cols), shifts: make([]float32, padded*kernel.Pad(cols, width)),
		// The clusters that fill up the last panel cost too much to get any weight.
		costs: slices.Repeat([]float32{1e6}, padded), loneliness: make([]float32, padded),
		weights: slices.Collect(slices.Chunk(make([]float32, rowsPerBlock*padded), rowsPerBlock*width)),
		stride:  kernel.Pad(firstCoordinate+cols, width),
	}
	w.rows = make([]float32, rowsPerBlock*w.stride)
	for k := range m.centroids.Rows {
		_, length := points.Extent(m.centroids.Row(k), cols, false)
		direction := make([]float32, cols)
		kernel.AddScaled(direction, float32(-sharpness/max(length, tiny)), m.centroids.Row(k))
		kernel.PutInPanel(w.directions[(k-k%width)*cols:], k%width, direction)
	}
	return w
}

func (w *worker) row(r int) []float32 { return w.rows[r*w.stride:][:w.stride] }

// weigh fills weights and scales for a block of the rows of x.
func (w *worker) weigh(x *matrix.Dense, block []int32) {
	for r, i := range block {
		w.direction(w.row(r), x.Row(int(i)))
	}
	for p, weights := range w.weights {
		for r := range rowsPerBlock {
			copy(weights[r*width:][:width], w.costs[p*width:])
		}
		for r := 0; r < len(block); r += kernel.TileRows {
			kernel.MulTile(weights[r*width:], width, w.rows[r*w.stride:], w.stride, 1, w.directions[p*width*x.Cols:],
				x.Cols)
		}
	}
	for r := range block {
		// Costs count from the least, or a row that is far from every centroid would get no weight at all.
		least := float32(math.MaxFloat32)
		for _, weights := range w.weights {
			for _, cost := range weights[r*width:][:width] {
				if cost < least {
					least = cost
				}
			}
		}
		var total float32
		for _, weights := range w.weights {
			row := weights[r*width:][:width]
			kernel.AddScaled(row, -least, ones)
			sum, _, _ := kernel.Decay(row, row, 1)
			total += sum
		}
		w.scales[r] = 1 / total
	}
}

var ones = slices.Repeat([]float32{1}, width)

// add adds a block to the lines of sums, each row times factor. If x is nil, it adds only to the line of weights.
func (w *worker) add(lines []float32, x *matrix.Dense, block []int32, factor float32) {
	padded := len(w.costs)
	for r, i := range block {
		row, scale := w.row(r), factor*w.scales[r]
		row[weightLine] = scale
		if x == nil {
			continue
		}
		row[lonelyLine] = scale * w.scales[r] * w.lonely(r)
		for j, value := range x.Row(int(i)) {
			row[firstCoordinate+j] = scale * (value - w.mean[j])
		}
	}
	for p, weights := range w.weights {
		for line := 0; line*padded < len(lines); line += kernel.TileRows {
			kernel.MulTile(lines[line*padded+p*width:], padded, w.rows[line:], 1, w.stride, weights, len(block))
		}
	}
}

// lonely returns the sum of a row's weights, each times its group's loneliness in that cluster.
func (w *worker) lonely(r int) float32 {
	var even, odd float32
	for p, weights := range w.weights {
		a, b := (*[width]float32)(weights[r*width:]), (*[width]float32)(w.loneliness[p*width:])
		for k := 0; k < width; k += 2 {
			even += a[k] * b[k]
			odd += a[k+1] * b[k+1]
		}
	}
	return even + odd
}

func (w *worker) setShifts(byCluster [][]float64) {
	for k, shift := range byCluster {
		for j, value := range shift {
			w.shifts[(j-j%width)*len(w.costs)+k*width+j%width] = float32(value)
		}
	}
}

// subtract sets a block of current to that of original less the weighted shifts, and sums the squared moves.
func (w *worker) subtract(current, original *matrix.Dense, block []int32) (moved float64) {
	clear(w.rows)
	for j := 0; j < current.Cols; j += width {
		for p, weights := range w.weights {
			panel := w.shifts[j*len(w.costs)+p*width*width:]
			for r := 0; r < len(block); r += kernel.TileRows {
				kernel.MulTile(w.rows[r*w.stride+j:], w.stride, weights[r*width:], width, 1, panel, width)
			}
		}
	}
	next := make([]float32, current.Cols)
	for r, i := range block {
		copy(next, original.Row(int(i)))
		kernel.AddScaled(next, -w.scales[r], w.row(r))
		moved += float64(kernel.SquaredDistance(next, current.Row(int(i))))
		copy(current.Row(int(i)), next)
	}
	return moved
}
