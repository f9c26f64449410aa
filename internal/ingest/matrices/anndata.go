package matrices

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"gtsne/internal/base/digest"
	"gtsne/internal/base/english"
	"gtsne/internal/format/columnar"
	"gtsne/internal/format/h5ad"
	"gtsne/internal/format/hdf5"
	"gtsne/internal/ingest/about"
	"gtsne/internal/ingest/describe"
	"gtsne/internal/ingest/job"
	"gtsne/internal/ingest/naming"
	"gtsne/internal/ingest/roles"
)

func readAnnData(ctx context.Context, j *job.Job, root *hdf5.Object) (*job.Result, error) {
	file, err := h5ad.Open(ctx, root)
	if err != nil {
		return nil, err
	}
	name, err := chooseMatrix(ctx, j, file)
	if err != nil {
		return nil, err
	}
	m, columns, err := file.Matrix(ctx, name)
	if err != nil {
		return nil, err
	}
	noteOtherMatrices(ctx, j, file, name)
	result := &job.Result{Features: columns, Origin: name, CellsInRows: true}
	if err := readObs(ctx, j, file.Obs, result); err != nil {
		return nil, err
	}
	if key, ok := strings.CutPrefix(name, "obsm/"); ok {
		if err := readStored(ctx, j, m, nil, result); err != nil {
			return nil, err
		}
		return result, describeObsm(ctx, file, key, result)
	}
	genes, err := file.Var(ctx, name)
	if err == nil && genes.Rows != m.Cols {
		err = columnar.Damaged(fmt.Sprintf("%s has %d columns and var has %d rows", name, m.Cols, genes.Rows))
	}
	if err != nil {
		return nil, err
	}
	kept, err := readVar(ctx, j, genes, result)
	if err != nil {
		return nil, err
	}
	result.About.Base = file.LogBase(ctx)
	return result, readStored(ctx, j, m, kept, result)
}

// describeObsm takes an entry for coordinates, unless it holds measurements, as of proteins.
func describeObsm(ctx context.Context, file *h5ad.File, key string, result *job.Result) (err error) {
	if !strings.HasPrefix(key, "X_") {
		result.About, err = result.About.Judge(ctx, result.Values, false)
		if err != nil || result.Features != nil ||
			result.About.Scale != about.Unknown && result.About.Scale != about.ZScores {
			return err
		}
	}
	result.About = about.Description{Scale: about.Coordinates, Space: about.Space{Source: result.Origin}}
	if result.Origin == componentsMatrix {
		if loadings := file.Loadings(ctx); loadings != nil {
			result.About.Space.Digest = digest.Floats(loadings)
		}
	}
	return nil
}

// readObs reads the ids, and the labels that are wanted.
func readObs(ctx context.Context, j *job.Job, obs *h5ad.Table, result *job.Result) (err error) {
	result.ID, err = obs.Column(ctx, obs.Index)
	if err != nil {
		return err
	}
	if obs.Index == "_index" || obs.Index == "index" {
		result.ID.Name = "cell_id"
	}
	if row := slices.Index(result.ID.Missing, true); row >= 0 {
		return fmt.Errorf("row %s of obs has no name; give every cell one", english.Count(row+1))
	}
	matches, err := roles.MatchLabels(j, obs.Names)
	if err != nil {
		return err
	}
	if err := j.Memory.Check(16 * int64(obs.Rows) * int64(len(obs.Names))); err != nil {
		return err
	}
	for i, name := range obs.Names {
		// A column that is excluded is passed on all the same, for roles.Narrow to find the pattern's match.
		if matches[i] == naming.Unmatched && naming.HasPositive(j.Labels) && name != j.ID {
			continue
		}
		label, err := obs.Column(ctx, name)
		if unsupported, ok := errors.AsType[hdf5.Unsupported](err); ok && !matches[i].Chosen() {
			j.Warn("left out the label %q, since %s is not supported", name, string(unsupported))
			continue
		}
		if err != nil {
			return err
		}
		result.Labels = append(result.Labels, label)
	}
	// Where the index has no name, a column may have the one that it was given here.
	if slices.Contains(job.LabelNames(result.Labels), result.ID.Name) {
		result.ID.Name = "obs_name"
	}
	return nil
}

// readVar describes the features, and returns the columns to keep, or nil for all.
func readVar(ctx context.Context, j *job.Job, genes *h5ad.Table, result *job.Result) ([]int32, error) {
	index, err := genes.Column(ctx, genes.Index)
	if err != nil {
		return nil, err
	}
	read := func(name string) ([]string, error) {
		column, err := genes.Column(ctx, name)
		if errors.As(err, new(hdf5.Unsupported)) {
			return nil, nil
		}
		texts, _ := column.Values.([]string)
		return texts, err
	}
	if err := describe.SetTabled(j, result,
		about.Table{Index: job.TextsOf(index), Columns: genes.Names, Read: read}); err != nil {
		return nil, err
	}
	kept, err := describe.OfOneType(j, result.About.Types)
	if err != nil || !mayReduce(j) {
		return kept, err
	}
	variable, err := variableGenes(ctx, j, genes)
	if kept == nil || variable == nil {
		return slices.Concat(kept, variable), err
	}
	return slices.DeleteFunc(variable, func(col int32) bool {
		_, found := slices.BinarySearch(kept, col)
		return !found
	}), nil
}

// variableGenes returns the genes that scanpy marked, or nil for all.
func variableGenes(ctx context.Context, j *job.Job, genes *h5ad.Table) (kept []int32, err error) {
	const mark = "highly_variable"
	if !slices.Contains(genes.Names, mark) {
		return nil, nil
	}
	column, err := genes.Column(ctx, mark)
	if err != nil {
		return nil, err
	}
	for col := range genes.Rows {
		if text := column.Text(col); text == "1" || strings.EqualFold(text, "true") {
			kept = append(kept, int32(col))
		}
	}
	if len(kept) == 0 || len(kept) == genes.Rows {
		return nil, nil
	}
	j.Note("kept the %s of %s genes that var marks as %s; --matrix X keeps all",
		english.Count(len(kept)), english.Count(genes.Rows), mark)
	return kept, nil
}
