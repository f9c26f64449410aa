package ingest

import (
	"context"

	"gtsne/internal/ingest/find"
	"gtsne/internal/ingest/job"
	"gtsne/internal/ingest/matrices"
	"gtsne/internal/ingest/roles"
	"gtsne/internal/ingest/tabular"
)

// surelyKept is how many of a matrix's genes are taken to be left once the variable or the shared ones are chosen.
const surelyKept = 50

// Shape returns the rows that ReadSamples would give, and the fewest features, from the files' headers alone.
// Files whose headers do not tell, such as text or a long table, add no rows. Errors are left to the reading.
func Shape(ctx context.Context, paths []string, options Options) (rows, cols int) {
	paths, names, _ := find.Samples(paths, options.Names)
	for i, path := range paths {
		j, err := job.New(options)
		if err != nil || j.Transpose {
			return 0, 0
		}
		j.OneOfSeveral = names != nil
		r, c := shape(ctx, j, path)
		if i == 0 {
			cols = c
		} else {
			cols = min(cols, c, surelyKept)
		}
		rows += r
	}
	return rows, max(1, cols)
}

func shape(ctx context.Context, j *job.Job, path string) (rows, cols int) {
	src, err := tabular.Open(path)
	if err != nil {
		return 0, 0
	}
	defer src.Close()
	switch first := src.Inputs[0]; {
	case first.Role == find.MatrixRole:
		rows, cols = matrices.MatrixMarketShape(j, first, src.Files)
	case first.HoldsMatrix():
		if m := matrices.StoredMatrix(ctx, j, first); m != nil {
			rows, cols = m.Rows, m.Cols
		}
	case !first.IsDelimited() && first.OpenTable(ctx, j.TableOptions()) == nil && first.Table.Hold == nil:
		rows, cols = tableShape(ctx, j, src)
	}
	if src.Inputs[0].HoldsMatrix() {
		cols = min(cols, surelyKept)
		if len(j.Features) > 0 {
			cols = 0
		}
	}
	var bytes int64
	for _, in := range src.Inputs {
		bytes += in.Size()
	}
	// A header that claims more rows than there are bytes is for the reading to refuse, with the file's name.
	if int64(rows) > bytes {
		return 0, 0
	}
	return rows, cols
}

func tableShape(ctx context.Context, j *job.Job, src *tabular.Source) (rows, cols int) {
	if tabular.AddParts(ctx, j, src) != nil || src.Rows() == 0 {
		return 0, 0
	}
	plan, err := roles.Assign(ctx, j, src)
	switch {
	case err != nil || plan.Layout == roles.Long:
		return 0, 0
	case plan.Layout == roles.Wide:
		cols = len(plan.Features)
	case plan.Layout == roles.OneList:
		cols, _ = src.FirstLength(ctx, plan.Features[0])
	}
	return src.Rows(), cols
}
