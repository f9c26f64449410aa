// Package matrices reads the files that hold a whole matrix: AnnData's, Cell Ranger's and Matrix Market.
package matrices

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"gtsne/internal/base/english"
	"gtsne/internal/base/parallel"
	"gtsne/internal/base/suggest"
	"gtsne/internal/format/columnar"
	"gtsne/internal/format/h5ad"
	"gtsne/internal/format/h5matrix"
	"gtsne/internal/format/hdf5"
	"gtsne/internal/format/tenx"
	"gtsne/internal/ingest/about"
	"gtsne/internal/ingest/describe"
	"gtsne/internal/ingest/find"
	"gtsne/internal/ingest/job"
	"gtsne/internal/ingest/naming"
	"gtsne/internal/ingest/storage"
	"gtsne/internal/numeric/stream"
	"gtsne/matrix"
)

func ReadHDF5(ctx context.Context, j *job.Job, in *find.Input) (*job.Result, error) {
	root, err := hdf5.Open(in.SectionReader, j.Memory)
	if err != nil {
		return nil, err
	}
	names, err := root.Names()
	switch {
	case err != nil:
		return nil, err
	case slices.Contains(names, "mod") && h5ad.Is(root):
		return readMuData(ctx, j, root)
	case h5ad.Is(root):
		return readAnnData(ctx, j, root)
	case slices.Contains(names, "row_attrs"):
		return nil, find.Conversion(".loom", in.Path)
	case strings.EqualFold(filepath.Ext(in.Path), ".h5seurat"):
		return nil, find.Conversion(".h5seurat", in.Path)
	}
	groups, err := tenx.Groups(root)
	if err != nil {
		return nil, err
	}
	if groups == nil {
		return nil, fmt.Errorf(
			"it is an HDF5 file, but neither AnnData's nor a matrix of Cell Ranger's; it holds [%s]. "+
				"Save the matrix as .npy, Parquet or .h5ad", naming.Brief(names))
	}
	return readCellRangerHDF5(ctx, j, root, groups)
}

// readMuData reads one modality, which is an AnnData object of its own.
func readMuData(ctx context.Context, j *job.Job, root *hdf5.Object) (*job.Result, error) {
	root, err := h5ad.Decoded(ctx, root)
	if err != nil {
		return nil, err
	}
	group, err := root.Get("mod")
	if err != nil {
		return nil, err
	}
	names, err := group.Names()
	switch {
	case err != nil:
		return nil, err
	case len(names) == 0:
		return nil, errors.New("it is a MuData file with no modality")
	case j.Modality == "" && len(names) > 1:
		return nil, fmt.Errorf("it is a MuData file, with the modalities %s; choose one, as with --modality %s",
			naming.Brief(names), naming.Brief([]string{names[max(0, slices.IndexFunc(names, about.IsGene))]}))
	}
	name, err := describe.ChooseModality(j.Modality, names)
	if err == nil {
		root, err = group.Get(name)
	}
	if err != nil {
		return nil, err
	}
	j.Note("took the modality %s, with the labels of its own obs", naming.Brief([]string{name}))
	j.Modality = ""
	return readAnnData(ctx, j, root)
}

// HasNoChoice is for a file that holds one matrix.
func HasNoChoice(j *job.Job) error {
	switch {
	case j.AsksForAny():
	case j.OneOfSeveral:
		j.Note("there is only one matrix, so --matrix does not apply")
	default:
		return fmt.Errorf("it holds only one matrix, so --matrix %s does not apply; leave that out", j.Matrix)
	}
	return nil
}

// readCellRangerHDF5 gives what readCellRanger gives for the same run's folder.
func readCellRangerHDF5(ctx context.Context, j *job.Job, root *hdf5.Object, groups []string) (*job.Result, error) {
	group := j.Matrix
	switch {
	case slices.Contains(groups, group):
	case len(groups) == 1:
		if err := HasNoChoice(j); err != nil {
			return nil, err
		}
		group = groups[0]
	case j.AsksForAny():
		return nil, fmt.Errorf("it holds the genomes %s; choose one, as with --matrix %s",
			naming.Brief(groups), naming.Brief(groups[:1]))
	default:
		return nil, fmt.Errorf("it has no genome %q%s", group, suggest.Hint(group, groups))
	}
	counts, err := tenx.Open(ctx, root, group)
	if err != nil {
		return nil, err
	}
	result := &job.Result{
		ID:     job.Column{Name: "barcode", Values: counts.Barcodes},
		Origin: "Cell Ranger's matrix", CellsInRows: true, MeantAsCounts: true,
	}
	describe.SetListed(result, counts.Names, counts.IDs, counts.Types)
	kept, err := describe.OfOneType(j, counts.Types)
	if err != nil {
		return nil, err
	}
	return result, readStored(ctx, j, counts.Matrix, kept, result)
}

// readStored sets the values of a result that has its ids and names. It keeps the given columns, or all for nil.
func readStored(ctx context.Context, j *job.Job, m *h5matrix.Matrix, kept []int32, result *job.Result) (err error) {
	if m.Sparse != nil {
		return readSparse(ctx, j, m, kept, result)
	}
	result.NameFeatures(kept)
	result.Values, err = storage.Assemble(ctx, j, gridOf(m, kept))
	return placeNotFinite(result, err)
}

// placeNotFinite gives such an error the names of its row and column.
func placeNotFinite(r *job.Result, err error) error {
	bad, ok := errors.AsType[storage.NotFinite](err)
	if !ok {
		return err
	}
	column := "column " + english.Count(bad.Col+1)
	if r.Features != nil {
		column = fmt.Sprintf("feature %q", r.Features[bad.Col])
	}
	return fmt.Errorf("%s, row %s (%s), %s is NaN, infinite or beyond float32; mend it, or choose another --matrix",
		r.Origin, english.Count(bad.Row+1), naming.Brief([]string{r.ID.Text(bad.Row)}), column)
}

func readSparse(ctx context.Context, j *job.Job, m *h5matrix.Matrix, kept []int32, result *job.Result) error {
	stored := m.Sparse
	read := func(ctx context.Context, dst *matrix.Sparse, from, to int) error {
		return readRows(ctx, stored, dst, from, to, j.Memory, nil)
	}
	starts, err := stored.RowStarts(ctx, j.Memory)
	switch {
	case err != nil:
	case stored.ByColumn && storage.StreamsScattered(j, starts[m.Rows]):
		j.Note("%s is stored by gene, so each pass reads it several times; a file in CSR form is quicker",
			result.Origin)
		result.Values = storage.StreamOfScattered(j, starts, m.Cols, read)
	case !stored.ByColumn && storage.Streams(j, starts[m.Rows]):
		// A chunk that two blocks share is unpacked twice.
		result.Values = storage.StreamOfRanges(j, starts, m.Cols,
			max(storage.BlockValues(ctx, j), 4*stored.ChunkValues()), read)
	default:
		whole := new(matrix.Sparse)
		result.Values, err = whole, readRows(ctx, stored, whole, 0, m.Rows, j.Memory, j.Bar.Fill)
	}
	if err == nil && kept != nil {
		err = storage.KeepFeatures(ctx, j, result, kept)
	}
	if err != nil {
		return err
	}
	names := *result // as they are before more features are dropped
	x, streamed := result.Values.(*matrix.Stream)
	if !streamed {
		return placeNotFinite(&names, checkFinite(ctx, result.Values.(*matrix.Sparse), 0))
	}
	result.Values = stream.Map(x, func(ctx context.Context, dst, src *matrix.Sparse, first int) error {
		*dst = *src
		return placeNotFinite(&names, checkFinite(ctx, src, first))
	})
	return nil
}

// readRows fills m with a range of rows in order, without zeros or repeats.
func readRows(ctx context.Context, stored *h5matrix.Sparse, m *matrix.Sparse, from, to int, memory columnar.Memory,
	progress func(done, total int),
) error {
	err := stored.ReadRows(ctx, m, from, to, memory, progress)
	if err == nil {
		err = storage.Tidy(ctx, m, nil)
	}
	if !errors.As(err, new(storage.Repeated)) {
		return err
	}
	// Repeats are rare, and tidy has left the rows half done.
	if err := stored.ReadRows(ctx, m, from, to, memory, nil); err != nil {
		return err
	}
	h5matrix.SumRepeats(m)
	return storage.Tidy(ctx, m, nil)
}

// checkFinite numbers the rows from first.
func checkFinite(ctx context.Context, m *matrix.Sparse, first int) error {
	const block = 1 << 18
	return job.Each(ctx, parallel.Blocks(len(m.Values), block), nil, func(_, task int) error {
		from, to := parallel.Span(task, len(m.Values), block)
		_, bad := columnar.Survey(m.Values[from:to])
		if bad < 0 {
			return nil
		}
		after, _ := slices.BinarySearch(m.Offsets, int64(from+bad+1))
		return storage.NotFinite{Row: first + after - 1, Col: int(m.Columns[from+bad])}
	})
}

// gridOf presents the kept columns of a dense matrix, which ascend, or all for nil.
func gridOf(m *h5matrix.Matrix, kept []int32) storage.Grid {
	// A matrix that is few tiles high is also cut into stripes, so that the threads have tasks to share.
	const enoughTasks = 16
	stripes := max(1, min(m.Across, enoughTasks/max(1, m.Down)))
	g := storage.Grid{Rows: m.Rows, Cols: m.Cols, Tasks: m.Down * stripes, Stripes: stripes, OnDisk: true}
	if kept != nil {
		g.Cols = len(kept)
	}
	g.Scan = func(ctx context.Context, task int, emit storage.Emitter) error {
		if kept != nil {
			emit = onlyColumns(kept, emit)
		}
		stripe := task % stripes
		for across := stripe * m.Across / stripes; across < (stripe+1)*m.Across/stripes && ctx.Err() == nil; across++ {
			if err := m.Scan(ctx, task/stripes, across, emit); err != nil {
				return err
			}
		}
		return ctx.Err()
	}
	return g
}

func onlyColumns(kept []int32, emit storage.Emitter) storage.Emitter {
	var chosen []float32
	return func(row, col int, values []float32) error {
		from, _ := slices.BinarySearch(kept, int32(col))
		to, _ := slices.BinarySearch(kept, int32(col+len(values)))
		chosen = chosen[:0]
		for _, at := range kept[from:to] {
			chosen = append(chosen, values[int(at)-col])
		}
		return emit(row, from, chosen)
	}
}
