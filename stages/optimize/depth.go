package optimize

import "math"

// discountDepth takes out of the log spreads what the cells' depths explain. Counts are noisier the fewer they are, so
// it fits the closest curve that never rises with depth, and subtracts that. Where deep cells vary more, it is flat.
func discountDepth(logs []float32, levels []uint8) {
	// A run is some adjoining levels that share one value of the curve.
	type run struct {
		first     int
		sum, rows float64
	}
	var byLevel [math.MaxUint8 + 1]run
	for row, level := range levels {
		byLevel[level].sum += float64(logs[row])
		byLevel[level].rows++
	}
	// Pool adjacent violators (Ayer et al. 1955).
	var runs []run
	for level, next := range byLevel {
		if next.rows == 0 {
			continue
		}
		next.first = level
		for len(runs) > 0 {
			last := runs[len(runs)-1]
			if last.sum/last.rows >= next.sum/next.rows {
				break
			}
			next, runs = run{last.first, last.sum + next.sum, last.rows + next.rows}, runs[:len(runs)-1]
		}
		runs = append(runs, next)
	}
	var curve [len(byLevel)]float32
	for _, r := range runs {
		for level := r.first; level < len(curve); level++ {
			curve[level] = float32(r.sum / r.rows)
		}
	}
	for row, level := range levels {
		logs[row] -= curve[level]
	}
}
