package arrowio

import (
	"context"

	"gtsne/internal/base/fault"
	"gtsne/internal/ingest"
)

// ReadOptions say how to read a user's table. The zero value lets the file decide, and reports nothing.
type ReadOptions struct {
	// ID names the column that identifies the rows.
	ID string
	// Labels and Features hold names and globs of columns; one that starts with ! excludes.
	// For a long table, or a pair of lists, Features names the column of features and the column of values.
	Labels   []string
	Features []string
	// Transpose makes the file's columns the rows.
	Transpose bool
	// Layout is "auto", "wide" or "long".
	Layout string
	// LabelFile is a second table, whose columns are joined by id and become labels.
	LabelFile string
	// Header is "auto", "yes" or "no": whether the first row of a text file names the columns.
	Header string
	// Decimal is "auto", "point" or "comma": the decimal mark of a text file.
	Decimal string
	// MemoryLimit is the most that reading may allocate, in bytes. Zero stands for the machine's memory.
	MemoryLimit int64
	// Note receives lines on how the file was read, and Warn any doubt.
	Note, Warn func(format string, args ...any)
	Progress   func(done, total int)
}

// ReadTable reads a matrix with its ids and labels from a Parquet, Arrow IPC, CSV, .npy or Matrix Market file,
// a folder or glob of such parts, a Cell Ranger folder, or an artifact. docs/input.md gives the rules.
func ReadTable(ctx context.Context, path string, options ReadOptions) (*Artifact, error) {
	if ingest.MayHaveKey(path, versionKey) && IsArtifact(path) {
		return readArtifactAsTable(ctx, path, options)
	}
	result, err := ingest.Read(ctx, path, ingest.Options(options))
	if err != nil {
		return nil, err
	}
	return matrixArtifact(result), nil
}

func readArtifactAsTable(ctx context.Context, path string, options ReadOptions) (*Artifact, error) {
	stored, err := readArtifact(path, options.MemoryLimit)
	if err != nil {
		return nil, err
	}
	if stored.Kind != KindMatrix && stored.Kind != KindComponents && stored.Kind != KindMap || stored.Values == nil {
		return nil, fault.Input("%s is a gtsne %s artifact, which has no features to map; give a matrix, components or a map", path, stored.Kind)
	}
	result := &ingest.Result{Values: stored.Values, Features: stored.Features, Origin: "a gtsne " + string(stored.Kind) + " artifact"}
	if !stored.Numbered {
		result.ID = ingest.Column(stored.ID)
	}
	for _, label := range stored.Labels {
		result.Labels = append(result.Labels, ingest.Column(label))
	}
	if err := ingest.Adopt(ctx, path, result, ingest.Options(options)); err != nil {
		return nil, err
	}
	return matrixArtifact(result), nil
}

func matrixArtifact(result *ingest.Result) *Artifact {
	a := &Artifact{Kind: KindMatrix, ID: Column(result.ID), Labels: fromTable(result.Labels), Values: result.Values, Features: result.Features}
	if a.Numbered = a.ID.Values == nil; a.Numbered {
		rows, _ := a.Values.Shape()
		a.ID = RowNumbers(rows)
	}
	return a
}

// ReadColumns returns every column of a table, in order, but for lists and other nested values.
func ReadColumns(ctx context.Context, path string) ([]Column, error) {
	columns, err := ingest.ReadColumns(ctx, path)
	if err != nil {
		return nil, err
	}
	return fromTable(columns), nil
}

func fromTable(columns []ingest.Column) (converted []Column) {
	for _, column := range columns {
		converted = append(converted, Column(column))
	}
	return converted
}
