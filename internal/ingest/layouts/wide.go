// Package layouts reads a table's features: from a column each, one list, two lists, or a row for each value.
package layouts

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"gtsne/internal/base/lists"
	"gtsne/internal/base/parallel"
	"gtsne/internal/format/columnar"
	"gtsne/internal/ingest/describe"
	"gtsne/internal/ingest/job"
	"gtsne/internal/ingest/naming"
	"gtsne/internal/ingest/roles"
	"gtsne/internal/ingest/storage"
	"gtsne/internal/ingest/tabular"
)

// Columns become rows through a tile that fits in the cache. Its height is no power of two, so that its columns
// do not compete for cache lines.
const (
	tileWidth  = 16
	tileHeight = 1000
)

// ReadWide reads one column for each feature.
func ReadWide(ctx context.Context, j *job.Job, src *tabular.Source, fields []int, result *job.Result) (err error) {
	result.Features, result.Origin = src.Names(fields), "a wide table"
	if stem := strings.TrimRight(result.Features[0], "0123456789"); !slices.ContainsFunc(result.Features,
		func(name string) bool { return strings.TrimRight(name, "0123456789") != stem }) {
		describe.MarkComponents(result, stem)
	}
	// This comes first, since a column such as Chr may hold text among its numbers, and so end the reading.
	warned := roles.DoubtBookkeeping(j, result)
	g := storage.Grid{Rows: src.Rows(), Cols: len(fields), Stripes: 1, Held: src.Held, OnDisk: src.OnDisk()}
	// Booleans are text to the reader of whole rows.
	if src.Groups[0].Row != nil &&
		!slices.ContainsFunc(fields, func(f int) bool { return src.Fields[f].Type == columnar.Bool }) {
		g.Scan = func(_ context.Context, group int, emit storage.Emitter) error {
			return scanRows(src, group, fields, emit)
		}
	} else {
		if err := src.LoadFields(ctx, fields...); err != nil {
			return err
		}
		// With few row groups, the threads share the columns as well.
		tiles := parallel.Blocks(len(fields), tileWidth)
		g.Stripes = min(tiles, parallel.Blocks(8, len(src.Groups)))
		g.Scan = func(ctx context.Context, task int, emit storage.Emitter) error {
			stripe := task % g.Stripes
			tile := make([]float32, tileWidth*tileHeight)
			for t := stripe * tiles / g.Stripes; t < (stripe+1)*tiles/g.Stripes; t++ {
				from, to := parallel.Span(t, len(fields), tileWidth)
				if err := scanTiles(ctx, src, task/g.Stripes, fields[from:to], from, tile, emit); err != nil {
					return err
				}
			}
			return nil
		}
	}
	g.Tasks = len(src.Groups) * g.Stripes
	result.Values, err = storage.Assemble(ctx, j, g)
	if bad := (storage.NotFinite{}); errors.As(err, &bad) {
		remedy := fmt.Sprintf(", or leave the column out with --features '!%s'", result.Features[bad.Col])
		return src.BadValue(ctx, bad.Row, result.IDOf(bad.Row), fields[bad.Col], 0, remedy)
	}
	if err == nil && !warned && !j.Transpose && !naming.HasPositive(j.Features) {
		err = roles.DoubtFeatures(ctx, j, result)
	}
	return err
}

func scanRows(src *tabular.Source, group int, fields []int, emit storage.Emitter) error {
	whole, chosen := make([]float32, len(src.Fields)), make([]float32, len(fields))
	for i := range src.Groups[group].Rows {
		src.Groups[group].Row(whole, i)
		for k, field := range fields {
			chosen[k] = whole[field]
		}
		if err := emit(src.Places[group].Start+i, 0, chosen); err != nil {
			return err
		}
	}
	return nil
}

func scanTiles(ctx context.Context, src *tabular.Source, group int, fields []int, col int, tile []float32,
	emit storage.Emitter) error {
	cursors := lists.Map(fields, src.Groups[group].Open)
	defer tabular.CloseAll(cursors)
	converters, row := make([]tabular.Floats, len(fields)), make([]float32, len(fields))
	rows := src.Groups[group].Rows
	for top := 0; top < rows && ctx.Err() == nil; top += tileHeight {
		height := min(tileHeight, rows-top)
		for k, cursor := range cursors {
			if err := tabular.ReadInto(tile[k*tileHeight:][:height], cursor, converters[k].Convert); err != nil {
				return src.Failed(group, fields[k], err)
			}
		}
		for i := range height {
			for k := range row {
				row[k] = tile[k*tileHeight+i]
			}
			if err := emit(src.Places[group].Start+top+i, col, row); err != nil {
				return err
			}
		}
	}
	return ctx.Err()
}
