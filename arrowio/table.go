package arrowio

import (
	"context"
	"fmt"

	"gtsne/internal/format/columnar"
	"gtsne/internal/ingest"
	"gtsne/internal/ingest/about"
)

// ReadOptions say how to read a user's table. The zero value lets the file decide, and reports nothing.
// Most fields are parameters of the stage load; go doc gtsne/internal/ingest/job.Options explains each.
type ReadOptions ingest.Options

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
	a.About = result.About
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
	if a.Kind != KindMatrix {
		a.About.Scale = about.Coordinates
	}
	return &ingest.Result{ID: a.ID, Labels: a.Labels, Values: a.Values, Features: a.Features, About: a.About,
		Origin: origin}, nil
}

// ReadColumns returns every column of a table, in order, but for lists and other nested values.
func ReadColumns(ctx context.Context, path string) ([]Column, error) {
	return ingest.ReadColumns(ctx, path)
}
