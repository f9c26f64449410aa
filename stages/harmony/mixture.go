package harmony

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"gtsne/internal/base/parallel"
	"gtsne/internal/numeric/kernel"
	"gtsne/internal/numeric/points"
	"gtsne/matrix"
	"gtsne/stages/kmeans"
)

// sums holds a value for each cluster on each line: the sum over a group's rows of their weight in the cluster, of
// that times their loneliness, and of that times each of their coordinates.
type sums [][]float64

const weightLine, lonelyLine, firstCoordinate = 0, 1, 2

// mixture is the soft clusters. A row's weights in them fall with its cosine distance, as seen from the mean.
// They are worked out anew in each pass, which is faster than to fetch them from memory.
type mixture struct {
	mean      []float32
	centroids *matrix.Dense
	// spread is the mean distance of the rows from their mean.
	spread float64
}

func newMixture(ctx context.Context, x *matrix.Dense, options Options) (*mixture, error) {
	const rowsPerCentroid = 200
	count := cmp.Or(options.Centroids, defaultCentroids(x.Rows))
	sample := points.Pick(x, points.Sample(points.Random(options.Seed, 8), x.Rows, rowsPerCentroid*count))
	m := &mixture{mean: make([]float32, x.Cols)}
	for i := range sample.Rows {
		kernel.AddScaled(m.mean, 1/float32(sample.Rows), sample.Row(i))
	}
	for i := range sample.Rows {
		m.spread += math.Sqrt(float64(kernel.SquaredDistance(sample.Row(i), m.mean))) / float64(sample.Rows)
		m.direction(sample.Row(i), slices.Clone(sample.Row(i)))
	}
	var err error
	m.centroids, _, err = kmeans.Cluster(ctx, sample, kmeans.Options{Clusters: count, Seed: options.Seed})
	return m, err
}

// direction writes the unit vector from the mean to a row.
func (m *mixture) direction(dst, row []float32) {
	scale := float32(1 / math.Sqrt(float64(kernel.Residual(dst, row, m.mean))+tiny))
	for j := range row {
		dst[j] *= scale
	}
}

// recenter moves each centroid to the mean of its corrected rows.
func (m *mixture) recenter(groups []sums, shifts [][][]float64) {
	for k := range m.centroids.Rows {
		var weight float64
		sum := make([]float64, m.centroids.Cols)
		for g, group := range groups {
			weight += group[weightLine][k]
			for j := range sum {
				sum[j] += group[firstCoordinate+j][k] - group[weightLine][k]*shifts[g][k][j]
			}
		}
		for j := 0; j < len(sum) && weight > leastWeight; j++ {
			m.centroids.Row(k)[j] = float32(sum[j] / weight)
		}
	}
}

// tally returns each group's sums of the rows of original, weighed by where they are in current.
// If original is nil, it returns only an estimate of the weights, from a part of the rows.
func (m *mixture) tally(ctx context.Context, d *design, b *balance, current, original *matrix.Dense) ([]sums, error) {
	lines, stride := firstCoordinate+current.Cols, 1
	if original == nil {
		lines, stride = 1, parallel.Blocks(current.Rows, balancingRows)
	}
	partial, padded := make([][]float32, len(d.tasks)), m.padded()
	err := m.eachTask(ctx, d, b, func(w *worker, t int) {
		rows := d.tasks[t].rows
		taken := make([]int32, 0, len(rows))
		for at := 0; at < len(rows); at += stride {
			taken = append(taken, rows[at])
		}
		partial[t] = make([]float32, kernel.Pad(lines, kernel.TileRows)*padded)
		for block := range slices.Chunk(taken, rowsPerBlock) {
			w.weigh(current, block)
			w.add(partial[t], original, block, float32(len(rows))/float32(len(taken)))
		}
	})
	if err != nil {
		return nil, err
	}
	groups := make([]sums, len(d.groups))
	for t, task := range d.tasks {
		if groups[task.group] == nil {
			groups[task.group] = table(lines, m.centroids.Rows)
		}
		for line, sum := range groups[task.group] {
			for k := range sum {
				sum[k] += float64(partial[t][line*padded+k])
			}
		}
	}
	return groups, nil
}

// shift sets each row of current to that of original less its clusters' shifts, which are by group and cluster.
// It returns the root mean square of the rows' moves, as a share of their spread.
func (m *mixture) shift(ctx context.Context, d *design, b *balance, current, original *matrix.Dense,
	shifts [][][]float64) (float64, error) {
	moved := make([]float64, len(d.tasks))
	err := m.eachTask(ctx, d, b, func(w *worker, t int) {
		w.setShifts(shifts[d.tasks[t].group])
		for block := range slices.Chunk(d.tasks[t].rows, rowsPerBlock) {
			w.weigh(current, block)
			moved[t] += w.subtract(current, original, block)
		}
	})
	return math.Sqrt(floats.Sum(moved)/float64(current.Rows)) / (m.spread + tiny), err
}

func (m *mixture) padded() int { return kernel.Pad(m.centroids.Rows, kernel.PanelWidth) }

// eachTask gives the body a worker that is ready for the task's group.
func (m *mixture) eachTask(ctx context.Context, d *design, b *balance, body func(w *worker, task int)) error {
	workers := make([]*worker, parallel.Workers(ctx))
	return parallel.For(ctx, len(d.tasks), func(number, t int) {
		if workers[number] == nil {
			workers[number] = newWorker(m)
		}
		w := workers[number]
		clear(w.costs[:m.centroids.Rows])
		b.of(d.tasks[t].group, w.costs, w.loneliness)
		body(w, t)
	})
}
