package ingest

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"gtsne/internal/base/english"
	"gtsne/internal/base/lists"
	"gtsne/internal/format/columnar"
	"gtsne/internal/format/mtxfile"
)

const (
	matrixRole     = "matrix market"
	geneExpression = "Gene Expression"
)

var matrixName = regexp.MustCompile(`(matrix)?\.mtx(\.gz)?$`)

// listCellRanger returns a matrix and, if they lie beside it with the same prefix, its barcodes and features.
func listCellRanger(path string) ([]File, error) {
	prefix := matrixName.ReplaceAllString(path, "")
	files := []File{{Role: matrixRole, Path: path}}
	var lacking string
	for _, names := range [][]string{{"barcodes"}, {"features", "genes"}} {
		var paths []string
		for _, name := range names {
			paths = append(paths, prefix+name+".tsv", prefix+name+".tsv.gz")
		}
		if k := slices.IndexFunc(paths, func(path string) bool { _, err := os.Stat(path); return err == nil }); k >= 0 {
			files = append(files, File{Role: names[0], Path: paths[k]})
		} else {
			lacking = filepath.Base(paths[0])
		}
	}
	if len(files) == 2 {
		return nil, fmt.Errorf("%s or %s.gz must lie beside the matrix", lacking, lacking)
	}
	return files, nil
}

// readCellRanger follows scanpy.read_10x_mtx: cells in rows, genes by their symbols, other features left out.
func (j *job) readCellRanger(ctx context.Context, in *input, files []File) (*Result, error) {
	reader, err := mtxfile.Open(in.SectionReader)
	if err != nil {
		return nil, err
	}
	result := &Result{Origin: "a Matrix Market file"}
	var features [][]string
	if len(files) == 3 {
		barcodes, err := readLines(files[1].Path, reader.Cols, "columns")
		if err != nil {
			return nil, inFile(files[1].Path, err)
		}
		features, err = readLines(files[2].Path, reader.Rows, "rows")
		if err != nil {
			return nil, inFile(files[2].Path, err)
		}
		cell := func(k int) func([]string) string {
			return func(cells []string) string { return cells[min(k, len(cells)-1)] }
		}
		result.ID, result.Origin = Column{Name: "barcode", Values: lists.Map(barcodes, cell(0))}, "Cell Ranger's matrix"
		result.Features, _ = uniqued(lists.Map(features, cell(1)))
		result.FeatureIDs, result.cellsInRows = lists.Map(features, cell(0)), true
	}
	m, err := reader.Transposed(ctx, j.memory)
	if err == nil {
		err = tidy(ctx, m, nil)
	}
	if twice := (repeated{}); errors.As(err, &twice) {
		err = fmt.Errorf("it has two values at (%d, %d)", twice.col+1, twice.row+1)
	}
	if err != nil {
		return nil, err
	}
	result.Values = m
	if features == nil {
		if !j.Transpose {
			j.Warn("no barcodes.tsv and features.tsv lie beside the matrix, so its rows are mapped; " +
				"if its columns are the cells, pass --transpose")
		}
		result.Values, err = j.transposed(ctx, m)
	} else if !hasPositive(j.Features) {
		err = j.keepGenes(ctx, result, features)
	}
	return result, err
}

func (j *job) keepGenes(ctx context.Context, result *Result, features [][]string) error {
	var genes []int32
	var otherKinds []string
	for col, cells := range features {
		if len(cells) < 3 || cells[2] == geneExpression {
			genes = append(genes, int32(col))
		} else if len(otherKinds) < briefItems && !slices.Contains(otherKinds, cells[2]) {
			otherKinds = append(otherKinds, cells[2])
		}
	}
	switch {
	case len(otherKinds) == 0:
		return nil
	case len(genes) == 0:
		return fmt.Errorf("it has no %s features, only %s; pass --features '*' to map those",
			geneExpression, brief(otherKinds))
	}
	j.Note("left out %s features that are not %s (%s); --features '*' keeps them",
		english.Count(len(features)-len(genes)), geneExpression, brief(otherKinds))
	return j.keepFeatures(ctx, result, genes)
}

// readLines returns the cells of each line of a file that names the matrix's rows or columns.
func readLines(path string, want int, side string) (lines [][]string, err error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }()
	text, err := columnar.Unpack(io.NewSectionReader(file, 0, math.MaxInt64))
	if err != nil {
		return nil, err
	}
	scanner := bufio.NewScanner(text)
	count := 0
	for scanner.Scan() {
		line := strings.TrimSpace(strings.TrimPrefix(columnar.UTF8(scanner.Text()), "\ufeff"))
		if line == "" {
			continue
		}
		count++
		if count <= want {
			lines = append(lines, strings.SplitN(line, "\t", 4))
		}
	}
	if err := scanner.Err(); err != nil {
		return nil, err
	}
	if count != want {
		return nil, fmt.Errorf("it has %s lines, and the matrix has %s %s; "+
			"the files are not from one run, or one is cut off",
			english.Count(count), english.Count(want), side)
	}
	return lines, nil
}
