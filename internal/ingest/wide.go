package ingest

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"gtsne/internal/base/lists"
	"gtsne/internal/base/parallel"
	"gtsne/internal/format/columnar"
)

// Columns become rows through a tile that fits in the cache. Its height is no power of two, so that its columns
// do not compete for cache lines.
const (
	tileWidth  = 16
	tileHeight = 1000
)

// readWide reads one column for each feature.
func (j *job) readWide(ctx context.Context, src *source, fields []int, result *Result) (err error) {
	result.Features, result.Origin = src.names(fields), "a wide table"
	if stem := strings.TrimRight(result.Features[0], "0123456789"); !slices.ContainsFunc(result.Features,
		func(name string) bool { return strings.TrimRight(name, "0123456789") != stem }) {
		result.markComponents(stem)
	}
	// This comes first, since a column such as Chr may hold text among its numbers, and so end the reading.
	warned := j.doubtBookkeeping(result)
	g := grid{rows: src.Rows(), cols: len(fields), stripes: 1, held: src.Held, onDisk: src.onDisk()}
	// Booleans are text to the reader of whole rows.
	if src.Groups[0].Row != nil &&
		!slices.ContainsFunc(fields, func(f int) bool { return src.Fields[f].Type == columnar.Bool }) {
		g.scan = func(_ context.Context, group int, emit emitter) error { return src.scanRows(group, fields, emit) }
	} else {
		if err := src.load(ctx, fields...); err != nil {
			return err
		}
		// With few row groups, the threads share the columns as well.
		tiles := parallel.Blocks(len(fields), tileWidth)
		g.stripes = min(tiles, parallel.Blocks(8, len(src.Groups)))
		g.scan = func(ctx context.Context, task int, emit emitter) error {
			stripe := task % g.stripes
			tile := make([]float32, tileWidth*tileHeight)
			for t := stripe * tiles / g.stripes; t < (stripe+1)*tiles/g.stripes; t++ {
				from, to := parallel.Span(t, len(fields), tileWidth)
				if err := src.scanTiles(ctx, task/g.stripes, fields[from:to], from, tile, emit); err != nil {
					return err
				}
			}
			return nil
		}
	}
	g.tasks = len(src.Groups) * g.stripes
	result.Values, err = j.assemble(ctx, g)
	if bad := (notFinite{}); errors.As(err, &bad) {
		remedy := fmt.Sprintf(", or leave the column out with --features '!%s'", result.Features[bad.col])
		return src.badValue(ctx, bad.row, result.idOf(bad.row), fields[bad.col], 0, remedy)
	}
	if err == nil && !warned && !j.Transpose && !hasPositive(j.Features) {
		err = j.doubtFeatures(ctx, result)
	}
	return err
}

func (src *source) scanRows(group int, fields []int, emit emitter) error {
	whole, chosen := make([]float32, len(src.Fields)), make([]float32, len(fields))
	for i := range src.Groups[group].Rows {
		src.Groups[group].Row(whole, i)
		for k, field := range fields {
			chosen[k] = whole[field]
		}
		if err := emit(src.places[group].start+i, 0, chosen); err != nil {
			return err
		}
	}
	return nil
}

func (src *source) scanTiles(ctx context.Context, group int, fields []int, col int, tile []float32,
	emit emitter) error {
	cursors := lists.Map(fields, src.Groups[group].Open)
	defer closeAll(cursors)
	converters, row := make([]floats, len(fields)), make([]float32, len(fields))
	rows := src.Groups[group].Rows
	for top := 0; top < rows && ctx.Err() == nil; top += tileHeight {
		height := min(tileHeight, rows-top)
		for k, cursor := range cursors {
			if err := readInto(tile[k*tileHeight:][:height], cursor, converters[k].convert); err != nil {
				return src.failed(group, fields[k], err)
			}
		}
		for i := range height {
			for k := range row {
				row[k] = tile[k*tileHeight+i]
			}
			if err := emit(src.places[group].start+top+i, col, row); err != nil {
				return err
			}
		}
	}
	return ctx.Err()
}

func closeAll(cursors []columnar.Cursor) {
	for _, cursor := range cursors {
		cursor.Close()
	}
}
