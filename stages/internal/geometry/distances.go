package geometry

import (
	"context"
	"math"

	"gtsne/internal/base/english"
	"gtsne/internal/base/fault"
	"gtsne/internal/numeric/points"
	"gtsne/matrix"
)

// Distances refuses a matrix that is not one of distances. It also returns the largest.
func Distances(ctx context.Context, x matrix.Matrix) (*matrix.Dense, float32, error) {
	rows, cols := x.Shape()
	if rows != cols {
		return nil, 0, fault.Input("a matrix of distances is square, and this one has %s and %s; "+
			"if some columns are ids or labels, name them with --id and --labels",
			english.Some(rows, "row"), english.Some(cols, "feature"))
	}
	if err := points.EnoughRows(rows); err != nil {
		return nil, 0, err
	}
	largest, err := points.Largest(ctx, x)
	if err != nil {
		return nil, 0, err
	}
	d := matrix.ToDense(x)
	return d, largest, checkDistances(d, largest)
}

func checkDistances(d *matrix.Dense, largest float32) error {
	// Tools that expand the square in float32 leave about the root of its precision where there should be nothing.
	slack := 1e-3 * largest
	for i := range d.Rows {
		if own := d.Row(i)[i]; abs(own) > slack {
			return fault.Input("row %d is at a distance of %g from itself; if the values are similarities, turn "+
				"them into distances, and if not, put the columns in the order of the rows", i+1, own)
		}
	}
	// Tiles keep the mirrored entries in the cache.
	const tile = 64
	zeros := 0
	for first := 0; first < d.Rows; first += tile {
		for i := first; i < d.Rows; i++ {
			for j := first; j < min(first+tile, i); j++ {
				there, back := d.Row(i)[j], d.Row(j)[i]
				switch {
				case abs(there-back) > slack:
					return fault.Input("row %d, column %d is %g, but row %d, column %d is %g; distances are "+
						"the same both ways. Fill in both triangles, or give a list of neighbours to knn-affinity",
						i+1, j+1, there, j+1, i+1, back)
				case there < -slack:
					return fault.Input("row %d, column %d is %g; no distance is negative", i+1, j+1, there)
				case there == 0:
					zeros++
				}
			}
		}
	}
	if 4*zeros > d.Rows*(d.Rows-1) {
		return fault.Input("most of the distances are 0, which says that those rows are identical; if they are " +
			"unknown, give the known ones to knn-affinity as a list of neighbours")
	}
	return nil
}

// LooksLikeDistances reports whether x would do as a matrix of distances.
func LooksLikeDistances(ctx context.Context, x matrix.Matrix) bool {
	if _, sparse := x.(*matrix.Sparse); sparse {
		return false
	}
	_, _, err := Distances(ctx, x)
	return err == nil
}

func abs(value float32) float32 { return float32(math.Abs(float64(value))) }
