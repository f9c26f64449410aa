package ingest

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
	"gtsne/matrix"
)

const geneExpression = "Gene Expression"

// readMatrixMarket puts the cells in rows, if the name files say which side they are on. Like scanpy.read_10x_mtx, it
// names genes by their symbols, and leaves other features out.
func (j *job) readMatrixMarket(ctx context.Context, in *input, files []File) (*Result, error) {
	reader, err := mtxfile.Open(in.SectionReader)
	if err != nil {
		return nil, err
	}
	if reader.Rows == 0 || reader.Cols == 0 {
		return nil, errNoRows
	}
	names, cellSide, err := j.readSides(files, reader.Rows, reader.Cols)
	if err != nil {
		return nil, err
	}
	result := &Result{Origin: "a Matrix Market file", cellsInRows: len(files) > 1 && !files[0].sideGuessed}
	j.describeSides(files, cellSide, result)
	m, err := reader.Transposed(ctx, j.memory)
	if err == nil {
		err = tidy(ctx, m, nil)
	}
	if twice := (repeated{}); errors.As(err, &twice) {
		err = fmt.Errorf("it has two values at (%d, %d)", twice.col+1, twice.row+1)
	}
	result.Values = m
	if err == nil && cellSide == rowSide {
		result.Values, err = j.transposed(ctx, m)
	}
	if err != nil {
		return nil, err
	}
	if reader.Summed {
		j.Note(splicingSummed, "STARsolo's Velocyto")
	}
	if cells := names[cellsRole]; cells != nil {
		result.ID = Column{Name: "barcode", Values: cells.ids()}
		if len(cells.header) > 1 && j.LabelFile == "" {
			j.Note("the file of cells has more columns; give it as --label-file to make them labels")
		}
	}
	features := names[featuresRole]
	if features == nil {
		return result, nil
	}
	if genes := splicedGenes(features.ids()); genes > 0 {
		j.Note(splicingSummed, "alevin-fry's USA mode")
		features.lines = features.lines[:genes]
		if err := foldColumns(ctx, result.Values.(*matrix.Sparse), genes); err != nil {
			return nil, err
		}
	}
	asRangers := files[0].note == ""
	symbols := features.symbols()
	if asRangers {
		symbols = features.column(1)
	}
	var types []string
	if asRangers && features.header == nil && len(features.lines[0]) > 2 ||
		slices.Contains(features.column(2), geneExpression) {
		types = lists.Map(features.lines, func(cells []string) string { return slices.Concat(cells, []string{"", ""})[2] })
	}
	result.setListed(symbols, features.ids(), types)
	result.meantAsCounts = asRangers
	kept, err := j.ofOneType(types)
	if kept != nil {
		err = j.keepFeatures(ctx, result, kept)
	}
	return result, err
}

// readSides returns the name files by their roles, and the side of the matrix that is taken to hold the cells.
func (j *job) readSides(files []File, rows, cols int) (names map[string]*nameFile, cellSide string, err error) {
	names = map[string]*nameFile{}
	options := j.tableOptions()
	options.MayBeUTF8 = true
	for _, file := range files[1:] {
		f, err := readNames(file.Path, rows, cols, options)
		if err != nil {
			return nil, "", inFile(file.Path, err)
		}
		if f.recoded != "" {
			j.Warn("%s", csvfile.NotUTF8("the file of "+file.Role, f.recoded))
		}
		names[file.Role] = f
	}
	// Cell Ranger's order is the first guess, unless no names of features show that this is such a matrix.
	sides := []string{columnSide, rowSide}
	if len(files) == 1 || len(files) == 2 && files[1].Role == cellsRole {
		slices.Reverse(sides)
	}
	var misfit error
	for _, cellSide := range sides {
		err := checkSides(files[1:], names, cellSide, map[string]int{rowSide: rows, columnSide: cols})
		if err == nil {
			return names, cellSide, nil
		}
		if misfit == nil {
			misfit = err
		}
	}
	return nil, "", misfit
}

func checkSides(files []File, names map[string]*nameFile, cellSide string, lengths map[string]int) error {
	for _, file := range files {
		side := rowSide
		if (file.Role == cellsRole) == (cellSide == columnSide) {
			side = columnSide
		}
		if count := names[file.Role].count; count != lengths[side] || count == 0 ||
			file.side != "" && file.side != side {
			return inFile(file.Path, fmt.Errorf("it has %s, and the matrix has %s %s; "+
				"the files are not from one run, or one is cut off",
				english.Some(count, "line"), english.Count(lengths[side]), side))
		}
	}
	return nil
}

// describeSides says what the name files showed, and what they left open.
func (j *job) describeSides(files []File, cellSide string, result *Result) {
	first := files[0]
	if first.warning != "" {
		j.Warn("%s", first.warning)
	}
	switch {
	case len(files) == 3 && first.note == "":
		result.Origin = "Cell Ranger's matrix"
		return
	case !result.cellsInRows:
		if first.note != "" && !j.Transpose {
			j.Note("%s", first.note)
		}
		if !j.Transpose {
			j.Warn("no file of barcodes or genes beside the matrix says which side holds the cells, so its rows are " +
				"mapped; if its columns are the cells, pass --transpose")
		}
		return
	}
	j.Note("%s, so the cells are the matrix's %s", first.note, cellSide)
	if len(files) == 2 {
		j.Warn("only %s names a side of the matrix, so the other side is numbered", filepath.Base(files[1].Path))
	} else if files[1].side+files[2].side == "" {
		j.Warn("the matrix is square, so its columns are taken for the cells, as Cell Ranger writes them; " +
			"if its rows are, put the word rows in the name of their file")
	}
	// Here --transpose asks for the file's columns, as it does for a matrix without names.
	if cellSide == columnSide {
		j.Transpose = false
	}
}
