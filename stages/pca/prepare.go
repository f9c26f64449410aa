package pca

import (
	"context"
	"slices"

	"gtsne/internal/numeric/points"
	"gtsne/internal/numeric/stream"
	"gtsne/matrix"
	"gtsne/stages/internal/geometry"
)

// prepared is a matrix that has been checked, and to which a metric has been applied.
type prepared struct {
	// scaled is rows times scale, as from points.Prepare.
	rows, scaled matrix.Matrix
	scale        float64
	// flat counts the rows that have no direction under the metric.
	flat int
}

func prepare(ctx context.Context, x matrix.Matrix, metric string) (p prepared, err error) {
	if s, ok := x.(*matrix.Stream); ok {
		return prepareStream(ctx, s, metric)
	}
	p.rows, p.flat, err = geometry.Rows(ctx, x, metric)
	if err != nil {
		return p, err
	}
	p.scaled, p.scale, err = points.Prepare(ctx, p.rows)
	if err != nil {
		return p, underMetric(err, metric)
	}
	return p, nil
}

// prepareStream makes one pass. The streams that it returns state their exact number of values.
func prepareStream(ctx context.Context, x *matrix.Stream, metric string) (p prepared, err error) {
	if err := points.EnoughRows(x.Rows); err != nil {
		return p, err
	}
	var largest float32
	var stored int64
	var varies bool
	firstRow, row := make([]float32, x.Cols), make([]float32, x.Cols)
	err = x.Scan(ctx, func(first int, block *matrix.Sparse) error {
		rows, flat, err := geometry.Rows(ctx, block, metric)
		if err != nil {
			return err
		}
		if first == 0 {
			rows.CopyRow(firstRow, 0)
		}
		for i := 0; i < block.Rows && !varies; i++ {
			rows.CopyRow(row, i)
			varies = !slices.Equal(row, firstRow)
		}
		p.flat += flat
		stored += int64(len(block.Values))
		top, err := points.Largest(ctx, rows)
		largest = max(largest, top)
		return err
	})
	if err != nil {
		return p, err
	}
	if !varies {
		return p, underMetric(points.AllEqual(x), metric)
	}
	times := func(scale float64) *matrix.Stream {
		mapped := stream.Map(x, func(ctx context.Context, dst, src *matrix.Sparse, _ int) error {
			rows, _, err := geometry.Rows(ctx, src, metric)
			if err == nil {
				*dst = *points.Scaled(rows, scale).(*matrix.Sparse)
			}
			return err
		})
		mapped.Stored = stored
		return mapped
	}
	p.scale = points.SafeScale(largest)
	p.rows, p.scaled = times(1), times(p.scale)
	return p, nil
}
