package ingest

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
	"gtsne/internal/numeric/stream"
	"gtsne/matrix"
)

// The values of Options.Matrix that every input answers to.
const (
	// MainMatrix is a file's own matrix, with all its features.
	MainMatrix = "X"
	// CountsMatrix is whichever matrix holds counts.
	CountsMatrix = "counts"
	// GenesMatrix is whichever gives the values of all genes.
	GenesMatrix = "genes"
)

func (in *input) isHDF5() bool { return hdf5.Start(in.SectionReader) >= 0 }

func (j *job) readHDF5(ctx context.Context, in *input) (*Result, error) {
	root, err := hdf5.Open(in.SectionReader, j.memory)
	if err != nil {
		return nil, err
	}
	names, err := root.Names()
	switch {
	case err != nil:
		return nil, err
	case slices.Contains(names, "mod") && h5ad.Is(root):
		return j.readMuData(ctx, root)
	case h5ad.Is(root):
		return j.readAnnData(ctx, root)
	case slices.Contains(names, "row_attrs"):
		return nil, conversion(".loom", in.Path)
	case strings.EqualFold(filepath.Ext(in.Path), ".h5seurat"):
		return nil, conversion(".h5seurat", in.Path)
	}
	groups, err := tenx.Groups(root)
	if err != nil {
		return nil, err
	}
	if groups == nil {
		return nil, fmt.Errorf(
			"it is an HDF5 file, but neither AnnData's nor a matrix of Cell Ranger's; it holds [%s]. "+
				"Save the matrix as .npy, Parquet or .h5ad", brief(names))
	}
	return j.readCellRangerHDF5(ctx, root, groups)
}

// readMuData reads one modality, which is an AnnData object of its own.
func (j *job) readMuData(ctx context.Context, root *hdf5.Object) (*Result, error) {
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
			brief(names), brief([]string{names[max(0, slices.IndexFunc(names, about.IsGene))]}))
	}
	name, err := chooseModality(j.Modality, names)
	if err == nil {
		root, err = group.Get(name)
	}
	if err != nil {
		return nil, err
	}
	j.Note("took the modality %s, with the labels of its own obs", brief([]string{name}))
	j.Modality = ""
	return j.readAnnData(ctx, root)
}

// asksForAny reports whether the option Matrix is one that every input answers to.
func (j *job) asksForAny() bool {
	return slices.Contains([]string{"", MainMatrix, CountsMatrix, GenesMatrix}, j.Matrix)
}

// hasNoChoice is for a file that holds one matrix.
func (j *job) hasNoChoice() error {
	switch {
	case j.asksForAny():
	case j.oneOfSeveral:
		j.Note("there is only one matrix, so --matrix does not apply")
	default:
		return fmt.Errorf("it holds only one matrix, so --matrix %s does not apply; leave that out", j.Matrix)
	}
	return nil
}

// readCellRangerHDF5 gives what readCellRanger gives for the same run's folder.
func (j *job) readCellRangerHDF5(ctx context.Context, root *hdf5.Object, groups []string) (*Result, error) {
	group := j.Matrix
	switch {
	case slices.Contains(groups, group):
	case len(groups) == 1:
		if err := j.hasNoChoice(); err != nil {
			return nil, err
		}
		group = groups[0]
	case j.asksForAny():
		return nil, fmt.Errorf("it holds the genomes %s; choose one, as with --matrix %s",
			brief(groups), brief(groups[:1]))
	default:
		return nil, fmt.Errorf("it has no genome %q%s", group, suggest.Hint(group, groups))
	}
	counts, err := tenx.Open(ctx, root, group)
	if err != nil {
		return nil, err
	}
	result := &Result{
		ID:     Column{Name: "barcode", Values: counts.Barcodes},
		Origin: "Cell Ranger's matrix", cellsInRows: true, meantAsCounts: true,
	}
	result.setListed(counts.Names, counts.IDs, counts.Types)
	kept, err := j.ofOneType(counts.Types)
	if err != nil {
		return nil, err
	}
	return result, j.readStored(ctx, counts.Matrix, kept, result)
}

// readStored sets the values of a result that has its ids and names. It keeps the given columns, or all for nil.
func (j *job) readStored(ctx context.Context, m *h5matrix.Matrix, kept []int32, result *Result) (err error) {
	if m.Sparse != nil {
		return j.readSparse(ctx, m, kept, result)
	}
	result.nameFeatures(kept)
	result.Values, err = j.assemble(ctx, gridOf(m, kept))
	return result.placeNotFinite(err)
}

// placeNotFinite gives such an error the names of its row and column.
func (r *Result) placeNotFinite(err error) error {
	bad, ok := errors.AsType[notFinite](err)
	if !ok {
		return err
	}
	column := "column " + english.Count(bad.col+1)
	if r.Features != nil {
		column = fmt.Sprintf("feature %q", r.Features[bad.col])
	}
	return fmt.Errorf("%s, row %s (%s), %s is NaN, infinite or beyond float32; mend it, or choose another --matrix",
		r.Origin, english.Count(bad.row+1), brief([]string{r.ID.Text(bad.row)}), column)
}

func (j *job) readSparse(ctx context.Context, m *h5matrix.Matrix, kept []int32, result *Result) error {
	stored := m.Sparse
	read := func(ctx context.Context, dst *matrix.Sparse, from, to int) error {
		return readRows(ctx, stored, dst, from, to, j.memory, nil)
	}
	starts, err := stored.RowStarts(ctx, j.memory)
	switch {
	case err != nil:
	case stored.ByColumn && j.streamsScattered(starts[m.Rows]):
		j.Note("%s is stored by gene, so each pass reads it several times; a file in CSR form is quicker",
			result.Origin)
		result.Values = j.streamOfScattered(starts, m.Cols, read)
	case !stored.ByColumn && j.streams(starts[m.Rows]):
		// A chunk that two blocks share is unpacked twice.
		result.Values = j.streamOfRanges(starts, m.Cols, max(j.blockValues(ctx), 4*stored.ChunkValues()), read)
	default:
		whole := new(matrix.Sparse)
		result.Values, err = whole, readRows(ctx, stored, whole, 0, m.Rows, j.memory, j.progress.fill)
	}
	if err == nil && kept != nil {
		err = j.keepFeatures(ctx, result, kept)
	}
	if err != nil {
		return err
	}
	names := *result // as they are before more features are dropped
	x, streamed := result.Values.(*matrix.Stream)
	if !streamed {
		return names.placeNotFinite(checkFinite(ctx, result.Values.(*matrix.Sparse), 0))
	}
	result.Values = stream.Map(x, func(ctx context.Context, dst, src *matrix.Sparse, first int) error {
		*dst = *src
		return names.placeNotFinite(checkFinite(ctx, src, first))
	})
	return nil
}

// readRows fills m with a range of rows in order, without zeros or repeats.
func readRows(ctx context.Context, stored *h5matrix.Sparse, m *matrix.Sparse, from, to int, memory columnar.Memory,
	progress func(done, total int),
) error {
	err := stored.ReadRows(ctx, m, from, to, memory, progress)
	if err == nil {
		err = tidy(ctx, m, nil)
	}
	if !errors.As(err, new(repeated)) {
		return err
	}
	// Repeats are rare, and tidy has left the rows half done.
	if err := stored.ReadRows(ctx, m, from, to, memory, nil); err != nil {
		return err
	}
	h5matrix.SumRepeats(m)
	return tidy(ctx, m, nil)
}

// checkFinite numbers the rows from first.
func checkFinite(ctx context.Context, m *matrix.Sparse, first int) error {
	const block = 1 << 18
	return each(ctx, parallel.Blocks(len(m.Values), block), nil, func(_, task int) error {
		from, to := parallel.Span(task, len(m.Values), block)
		_, bad := columnar.Survey(m.Values[from:to])
		if bad < 0 {
			return nil
		}
		after, _ := slices.BinarySearch(m.Offsets, int64(from+bad+1))
		return notFinite{first + after - 1, int(m.Columns[from+bad])}
	})
}

// gridOf presents the kept columns of a dense matrix, which ascend, or all for nil.
func gridOf(m *h5matrix.Matrix, kept []int32) grid {
	// A matrix that is few tiles high is also cut into stripes, so that the threads have tasks to share.
	const enoughTasks = 16
	stripes := max(1, min(m.Across, enoughTasks/max(1, m.Down)))
	g := grid{rows: m.Rows, cols: m.Cols, tasks: m.Down * stripes, stripes: stripes, onDisk: true}
	if kept != nil {
		g.cols = len(kept)
	}
	g.scan = func(ctx context.Context, task int, emit emitter) error {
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

func onlyColumns(kept []int32, emit emitter) emitter {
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
