package optimize

import "gtsne/matrix"

// Setting up a large map waits mostly for scattered rows to arrive from memory. These functions read a value of each
// cache line in a tight loop, so that the waits overlap. Their results mean nothing, but keep the reads from being
// optimised away.

const valuesPerLine = 16

//go:noinline
func fetchSparse(p *matrix.Sparse, rows []int32) (sum float32) {
	for _, row := range rows {
		sum += float32(p.Offsets[row])
	}
	for _, row := range rows {
		for k := p.Offsets[row]; k < p.Offsets[row+1]; k += valuesPerLine {
			sum += p.Values[k] + float32(p.Columns[k])
		}
	}
	return sum
}

//go:noinline
func fetchDense(x *matrix.Dense, rows []int32) (sum float32) {
	for k := 0; k < min(x.Cols, 4*valuesPerLine); k += valuesPerLine {
		for _, row := range rows {
			sum += x.Data[int(row)*x.Cols+k]
		}
	}
	return sum
}
