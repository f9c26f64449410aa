package ingest

import (
	"context"
	"slices"

	"gtsne/internal/format/h5ad"
	"gtsne/internal/format/h5matrix"
	"gtsne/internal/format/hdf5"
	"gtsne/internal/format/mtxfile"
	"gtsne/internal/format/tenx"
)

// surelyKept is how many of a matrix's genes are taken to be left once the variable or the shared ones are chosen.
const surelyKept = 50

// Shape returns the rows that ReadSamples would give, and the fewest features, from the files' headers alone.
// Files whose headers do not tell, such as text or a long table, add no rows. Errors are left to the reading.
func Shape(ctx context.Context, paths []string, options Options) (rows, cols int) {
	paths, names, _ := findSamples(paths, options.Names)
	for i, path := range paths {
		j, err := newJob(options)
		if err != nil || j.Transpose {
			return 0, 0
		}
		j.oneOfSeveral = names != nil
		r, c := j.shape(ctx, path)
		if i == 0 {
			cols = c
		} else {
			cols = min(cols, c, surelyKept)
		}
		rows += r
	}
	return rows, max(1, cols)
}

func (j *job) shape(ctx context.Context, path string) (rows, cols int) {
	src, err := open(path)
	if err != nil {
		return 0, 0
	}
	defer src.close()
	switch first := src.inputs[0]; {
	case first.Role == matrixRole:
		rows, cols = j.matrixMarketShape(first, src.files)
	case first.holdsMatrix():
		if m := j.storedMatrix(ctx, first); m != nil {
			rows, cols = m.Rows, m.Cols
		}
	case !first.isDelimited() && first.openTable(ctx, j.tableOptions()) == nil && first.table.Hold == nil:
		rows, cols = j.tableShape(ctx, src)
	}
	if src.inputs[0].holdsMatrix() {
		cols = min(cols, surelyKept)
		if len(j.Features) > 0 {
			cols = 0
		}
	}
	var bytes int64
	for _, in := range src.inputs {
		bytes += in.Size()
	}
	// A header that claims more rows than there are bytes is for the reading to refuse, with the file's name.
	if int64(rows) > bytes {
		return 0, 0
	}
	return rows, cols
}

func (j *job) tableShape(ctx context.Context, src *source) (rows, cols int) {
	if j.addParts(ctx, src) != nil || src.Rows() == 0 {
		return 0, 0
	}
	plan, err := j.plan(ctx, src)
	switch {
	case err != nil || plan.layout == long:
		return 0, 0
	case plan.layout == wide:
		cols = len(plan.features)
	case plan.layout == oneList:
		cols, _ = src.firstLength(ctx, plan.features[0])
	}
	return src.Rows(), cols
}

func (j *job) matrixMarketShape(in *input, files []File) (rows, cols int) {
	header, err := mtxfile.Open(in.SectionReader)
	if err != nil {
		return 0, 0
	}
	switch _, cellSide, _ := j.readSides(files, header.Rows, header.Cols); cellSide {
	case rowSide:
		return header.Rows, header.Cols
	case columnSide:
		return header.Cols, header.Rows
	}
	return 0, 0
}

// storedMatrix returns the matrix that would be read from an HDF5 file, or nil.
func (j *job) storedMatrix(ctx context.Context, in *input) *h5matrix.Matrix {
	root, err := hdf5.Open(in.SectionReader, j.memory)
	if err != nil {
		return nil
	}
	if h5ad.Is(root) {
		file, err := h5ad.Open(ctx, root)
		if err != nil {
			return nil
		}
		name, _ := j.chooseMatrix(ctx, file)
		if !slices.Contains(file.Matrices, name) {
			return nil
		}
		m, _, _ := file.Matrix(ctx, name)
		return m
	}
	if groups, _ := tenx.Groups(root); len(groups) == 1 {
		if counts, err := tenx.Open(ctx, root, groups[0]); err == nil {
			return counts.Matrix
		}
	}
	return nil
}
