// Package ingest turns the files that users bring into a matrix with ids and labels. Each of its packages has one job:
// find lists and opens the files; tabular joins their parts, roles tells the id, the labels and the features apart, and
// layouts builds the matrix; matrices reads the files that hold a whole one; describe says what it is; and join puts
// samples and label files together.
package ingest

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"gtsne/internal/format/columnar"
	"gtsne/internal/ingest/about"
	"gtsne/internal/ingest/describe"
	"gtsne/internal/ingest/find"
	"gtsne/internal/ingest/job"
	"gtsne/internal/ingest/join"
	"gtsne/internal/ingest/layouts"
	"gtsne/internal/ingest/matrices"
	"gtsne/internal/ingest/naming"
	"gtsne/internal/ingest/roles"
	"gtsne/internal/ingest/storage"
	"gtsne/internal/ingest/tabular"
	"gtsne/matrix"
)

// Options and Result are what a reading takes and gives.
type (
	Options = job.Options
	Result  = job.Result
)

// Read reads a file, a folder or a glob. With a nil ArtifactReader, an artifact is a table like any other.
func Read(ctx context.Context, path string, options Options, artifact job.ArtifactReader) (*Result, error) {
	j, err := job.New(options)
	if err != nil {
		return nil, err
	}
	result, err := readPath(ctx, j, path, artifact)
	if err == nil {
		err = finish(ctx, j, result)
	}
	if err != nil {
		return nil, job.Blame(ctx, path, err)
	}
	return result, nil
}

func readPath(ctx context.Context, j *job.Job, path string, artifact job.ArtifactReader) (*Result, error) {
	src, err := tabular.Open(path)
	if err != nil {
		return nil, err
	}
	defer src.Close()
	result, err := readSource(ctx, j, src, artifact)
	if err != nil {
		return nil, err
	}
	if j.Modality != "" && result.About.Types == nil {
		return nil, errors.New("its features have no types, so --modality does not apply; choose them with --features")
	}
	if x, ok := result.Values.(*matrix.Stream); ok {
		// A file opens itself again when it is read.
		explain := func(ctx context.Context, err error) error { return job.Blame(ctx, path, err) }
		result.Values = storage.Explained(x, explain, src.Close)
	}
	return result, nil
}

func readSource(ctx context.Context, j *job.Job, src *tabular.Source, artifact job.ArtifactReader) (_ *Result,
	err error) {
	if !src.Inputs[0].IsHDF5() {
		if err := matrices.HasNoChoice(j); err != nil {
			return nil, err
		}
	}
	roles.DoubtTextOptions(j, src.Inputs[0])
	var result *Result
	switch first := src.Inputs[0]; {
	case first.Role == find.MatrixRole:
		result, err = matrices.ReadMatrixMarket(ctx, j, first, src.Files)
		err = job.InFile(first.Path, err)
	case first.HoldsMatrix():
		result, err = matrices.ReadHDF5(ctx, j, first)
		err = job.InFile(first.Path, err)
	case first.MayBeArtifact() && artifact != nil:
		if err := first.OpenTable(ctx, j.TableOptions()); err != nil {
			return nil, err
		}
		result, err = artifact(first.Table, first.Size())
	}
	switch {
	case err != nil:
		return nil, err
	case result != nil:
		return result, roles.Narrow(ctx, j, result)
	}
	return readTable(ctx, j, src)
}

func readTable(ctx context.Context, j *job.Job, src *tabular.Source) (*Result, error) {
	if err := tabular.AddParts(ctx, j, src); err != nil {
		return nil, err
	}
	if src.Rows() == 0 {
		return nil, job.ErrNoRows
	}
	plan, err := roles.Assign(ctx, j, src)
	if err != nil {
		return nil, err
	}
	defer src.Report(j)
	if plan.Layout == roles.Long {
		return layouts.ReadLong(ctx, j, src, plan)
	}
	if err := columnar.CheckShape(int64(src.Rows()), 0, 0); err != nil {
		return nil, err
	}
	result := &Result{}
	if err := roles.ReadLabels(ctx, j, src, plan, result); err != nil {
		return nil, err
	}
	switch plan.Layout {
	case roles.OneList:
		err = layouts.ReadList(ctx, j, src, plan.Features[0], result)
	case roles.TwoLists:
		err = layouts.ReadPairs(ctx, j, src, plan.Features[0], plan.Features[1], result)
	default:
		err = layouts.ReadWide(ctx, j, src, plan.Features, result)
	}
	return result, err
}

// finish does what is the same for every format and layout.
func finish(ctx context.Context, j *job.Job, result *Result) (err error) {
	if j.Transpose {
		if err := transpose(ctx, j, result); err != nil {
			return err
		}
	}
	rows, cols := result.Values.Shape()
	if rows == 0 || cols == 0 {
		return fmt.Errorf("it has %d rows and %d features, so there is nothing to map", rows, cols)
	}
	if err := storage.SettleStream(ctx, j, result); err != nil {
		return err
	}
	var filled int64
	result.Values, filled, err = storage.Settle(ctx, j, result.Values)
	if err != nil {
		return err
	}
	if err := describe.SettleScale(ctx, j, result); err != nil {
		return err
	}
	for _, path := range j.LabelFiles() {
		if err := join.JoinLabels(ctx, j, path, result); err != nil {
			return job.InFile(path, err)
		}
	}
	roles.SettleMissing(j, result.Labels)
	for _, pattern := range j.Labels {
		if !j.LabelsFound[pattern] && !strings.HasPrefix(pattern, "!") {
			return fmt.Errorf("--labels names %q, and no column matches it", pattern)
		}
	}
	describe.MakeNamesUnique(j, result)
	result.About = result.About.Fit(cols)
	describe.Summarise(j, result, filled)
	roles.Doubt(ctx, j, result)
	return nil
}

// ReadColumns returns every column of a table that is not a list.
func ReadColumns(ctx context.Context, path string) ([]job.Column, error) {
	j, _ := job.New(Options{})
	columns, err := tabular.ReadFlat(ctx, j, path)
	return columns, job.Blame(ctx, path, err)
}

// transpose swaps the rows and the features, with their names.
func transpose(ctx context.Context, j *job.Job, result *Result) (err error) {
	if len(result.Labels) > 0 {
		j.Note("left out %s, which describe the features once the table is transposed",
			naming.Brief(job.LabelNames(result.Labels)))
	}
	var id job.Column
	if result.Features != nil {
		id = job.Column{Name: "id", Values: result.Features}
	}
	result.Features, result.About = nil, about.Description{}
	if result.ID.Values != nil {
		result.Features = job.TextsOf(result.ID)
	}
	result.ID, result.Labels, result.Origin = id, nil, result.Origin+", transposed"
	result.Values, err = storage.Transposed(ctx, j, result.Values)
	if err != nil {
		return err
	}
	return roles.ExcludeRows(ctx, j, result)
}
