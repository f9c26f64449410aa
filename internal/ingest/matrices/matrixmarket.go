package matrices

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"

	"gtsne/internal/base/english"
	"gtsne/internal/base/lists"
	"gtsne/internal/format/csvfile"
	"gtsne/internal/format/mtxfile"
	"gtsne/internal/ingest/describe"
	"gtsne/internal/ingest/find"
	"gtsne/internal/ingest/job"
	"gtsne/internal/ingest/storage"
	"gtsne/matrix"
)

const geneExpression = "Gene Expression"

// ReadMatrixMarket puts the cells in rows, if the name files say which side they are on. Like scanpy.read_10x_mtx, it
// names genes by their symbols, and leaves other features out.
func ReadMatrixMarket(ctx context.Context, j *job.Job, in *find.Input, files []find.File) (*job.Result, error) {
	reader, err := mtxfile.Open(in.SectionReader)
	if err != nil {
		return nil, err
	}
	if reader.Rows == 0 || reader.Cols == 0 {
		return nil, job.ErrNoRows
	}
	names, cellSide, err := readSides(j, files, reader.Rows, reader.Cols)
	if err != nil {
		return nil, err
	}
	result := &job.Result{Origin: "a Matrix Market file", CellsInRows: len(files) > 1 && !files[0].SideGuessed}
	describeSides(j, files, cellSide, result)
	m, err := reader.Transposed(ctx, j.Memory)
	if err == nil {
		err = storage.Tidy(ctx, m, nil)
	}
	if twice := (storage.Repeated{}); errors.As(err, &twice) {
		err = fmt.Errorf("it has two values at (%d, %d)", twice.Col+1, twice.Row+1)
	}
	result.Values = m
	if err == nil && cellSide == find.RowSide {
		result.Values, err = storage.Transposed(ctx, j, m)
	}
	if err != nil {
		return nil, err
	}
	if reader.Summed {
		j.Note(splicingSummed, "STARsolo's Velocyto")
	}
	if cells := names[find.CellsRole]; cells != nil {
		result.ID = job.Column{Name: "barcode", Values: cells.Ids()}
		if len(cells.Header) > 1 && j.LabelFiles() == nil {
			j.Note("the file of cells has more columns; give it as --label-file to make them labels")
		}
	}
	features := names[find.FeaturesRole]
	if features == nil {
		return result, nil
	}
	if genes := splicedGenes(features.Ids()); genes > 0 {
		j.Note(splicingSummed, "alevin-fry's USA mode")
		features.Lines = features.Lines[:genes]
		if err := foldColumns(ctx, result.Values.(*matrix.Sparse), genes); err != nil {
			return nil, err
		}
	}
	asRangers := files[0].Note == ""
	symbols := features.Symbols()
	if asRangers {
		symbols = features.Column(1)
	}
	var types []string
	if asRangers && features.Header == nil && len(features.Lines[0]) > 2 ||
		slices.Contains(features.Column(2), geneExpression) {
		types = lists.Map(features.Lines, func(cells []string) string {
			return slices.Concat(cells, []string{"", ""})[2]
		})
	}
	describe.SetListed(result, symbols, features.Ids(), types)
	result.MeantAsCounts = asRangers
	kept, err := describe.OfOneType(j, types)
	if kept != nil {
		err = storage.KeepFeatures(ctx, j, result, kept)
	}
	return result, err
}

// readSides returns the name files by their roles, and the side of the matrix that is taken to hold the cells.
func readSides(j *job.Job, files []find.File, rows, cols int) (names map[string]*find.NameFile, cellSide string,
	err error) {
	names = map[string]*find.NameFile{}
	options := j.TableOptions()
	options.MayBeUTF8 = true
	for _, file := range files[1:] {
		f, err := find.ReadNames(file.Path, rows, cols, options)
		if err != nil {
			return nil, "", job.InFile(file.Path, err)
		}
		if f.Recoded != "" {
			j.Warn("%s", csvfile.NotUTF8("the file of "+file.Role, f.Recoded))
		}
		names[file.Role] = f
	}
	// Cell Ranger's order is the first guess, unless no names of features show that this is such a matrix.
	sides := []string{find.ColumnSide, find.RowSide}
	if len(files) == 1 || len(files) == 2 && files[1].Role == find.CellsRole {
		slices.Reverse(sides)
	}
	var misfit error
	for _, cellSide := range sides {
		err := checkSides(files[1:], names, cellSide, map[string]int{find.RowSide: rows, find.ColumnSide: cols})
		if err == nil {
			return names, cellSide, nil
		}
		if misfit == nil {
			misfit = err
		}
	}
	return nil, "", misfit
}

func checkSides(files []find.File, names map[string]*find.NameFile, cellSide string, lengths map[string]int) error {
	for _, file := range files {
		side := find.RowSide
		if (file.Role == find.CellsRole) == (cellSide == find.ColumnSide) {
			side = find.ColumnSide
		}
		if count := names[file.Role].Count; count != lengths[side] || count == 0 ||
			file.Side != "" && file.Side != side {
			return job.InFile(file.Path, fmt.Errorf("it has %s, and the matrix has %s %s; "+
				"the files are not from one run, or one is cut off",
				english.Some(count, "line"), english.Count(lengths[side]), side))
		}
	}
	return nil
}

// describeSides says what the name files showed, and what they left open.
func describeSides(j *job.Job, files []find.File, cellSide string, result *job.Result) {
	first := files[0]
	if first.Warning != "" {
		j.Warn("%s", first.Warning)
	}
	switch {
	case len(files) == 3 && first.Note == "":
		result.Origin = "Cell Ranger's matrix"
		return
	case !result.CellsInRows:
		if first.Note != "" && !j.Transpose {
			j.Note("%s", first.Note)
		}
		if !j.Transpose {
			j.Warn("no file of barcodes or genes beside the matrix says which side holds the cells, so its rows are " +
				"mapped; if its columns are the cells, pass --transpose")
		}
		return
	}
	j.Note("%s, so the cells are the matrix's %s", first.Note, cellSide)
	if len(files) == 2 {
		j.Warn("only %s names a side of the matrix, so the other side is numbered", filepath.Base(files[1].Path))
	} else if files[1].Side+files[2].Side == "" {
		j.Warn("the matrix is square, so its columns are taken for the cells, as Cell Ranger writes them; " +
			"if its rows are, put the word rows in the name of their file")
	}
	// Here --transpose asks for the file's columns, as it does for a matrix without names.
	if cellSide == find.ColumnSide {
		j.Transpose = false
	}
}
