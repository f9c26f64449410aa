package arrowio

import (
	"context"
	"fmt"

	"gtsne/internal/format/columnar"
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
	// Encoding is the WHATWG name of a text file's encoding, such as "gbk". A byte-order mark outranks it.
	Encoding string
	// Matrix chooses among the matrices of an .h5ad file: "X", "raw", "layers/NAME", "obsm/KEY", or "counts" for
	// whichever holds counts. For an old Cell Ranger .h5 file it names a genome.
	Matrix string
	// MemoryLimit is the most that reading may allocate, in bytes. Zero stands for the machine's memory.
	MemoryLimit int64
	// HoldLimit, if positive, leaves a sparse matrix of more bytes in its Parquet or HDF5 files, and returns it as a
	// *matrix.Stream. The files must then stay as they are, and a bad value may only be met when the stream is read.
	HoldLimit int64
	// Note receives lines on how the file was read, and Warn any doubt.
	Note, Warn func(format string, args ...any)
	Progress   func(done, total int)
}

// ReadTable reads a matrix with its ids and labels from a Parquet, Arrow IPC, CSV, .npy, Matrix Market or HDF5
// file, a folder or glob of such parts, a Cell Ranger folder, or an artifact. docs/input.md gives the rules.
func ReadTable(ctx context.Context, path string, options ReadOptions) (*Artifact, error) {
	return ReadSamples(ctx, []string{path}, options)
}

// ReadSamples is ReadTable for one or more samples, in any mix of formats. Several are stacked on the features that
// all of them have, and get the label "sample".
func ReadSamples(ctx context.Context, paths []string, options ReadOptions) (*Artifact, error) {
	artifact := func(file *columnar.Table, size int64) (*ingest.Result, error) {
		return artifactAsTable(ctx, file, size, columnar.Limit(options.MemoryLimit))
	}
	result, err := ingest.ReadSamples(ctx, paths, ingest.Options(options), artifact)
	if err != nil {
		return nil, err
	}
	a := &Artifact{Kind: KindMatrix, ID: result.ID, Values: result.Values, Features: result.Features}
	a.About = Description{IDs: result.FeatureIDs}.Fit(len(a.Features))
	a.Labels = append(a.Labels, result.Labels...) // nil if there are none
	if a.ID.Values == nil {
		rows, _ := a.Values.Shape()
		a.ID, a.Numbered = RowNumbers(rows), true
	}
	return a, nil
}

// artifactAsTable returns nil for a file that is no artifact.
func artifactAsTable(ctx context.Context, file *columnar.Table, size int64,
	memory columnar.Memory) (*ingest.Result, error) {
	if _, marked := file.Metadata[versionKey]; !marked {
		return nil, nil
	}
	a, err := decodeArtifact(ctx, file, size, memory)
	if err != nil {
		return nil, err
	}
	origin := "a gtsne " + string(a.Kind) + " artifact"
	if a.Kind != KindMatrix && a.Kind != KindComponents && a.Kind != KindMap || a.Values == nil {
		return nil, fmt.Errorf("it is %s, which has no features to map; give a matrix, components or a map", origin)
	}
	if a.Numbered {
		a.ID = Column{}
	}
	return &ingest.Result{ID: a.ID, Labels: a.Labels, Values: a.Values, Features: a.Features, Origin: origin}, nil
}

// ReadColumns returns every column of a table, in order, but for lists and other nested values.
func ReadColumns(ctx context.Context, path string) ([]Column, error) {
	return ingest.ReadColumns(ctx, path)
}
