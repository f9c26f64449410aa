package find

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"gtsne/internal/format/columnar"
	"gtsne/internal/format/mtxfile"
	"gtsne/internal/ingest/job"
	"gtsne/internal/ingest/naming"
)

// The roles of a Matrix Market file and of the files that name its sides.
const (
	MatrixRole   = "matrix market"
	CellsRole    = "barcodes"
	FeaturesRole = "features"
)

// The sides of a matrix as it is stored.
const (
	RowSide    = "rows"
	ColumnSide = "columns"
)

// mostCandidates bounds the files that are read in search of one matrix's names.
const mostCandidates = 16

var (
	matrixName   = regexp.MustCompile(`(?i)(matrix)?\.mtx(\.(gz|zst))?$`)
	nameFileName = regexp.MustCompile(`(?i)^([^.].*\.(tsv|csv|txt|tab|bed|list|(mtx_)?(rows|cols|rownames|colnames))|` +
		`(barcodes|cells|genes|features))(\.(gz|zst))?$`)
	fileNameWord = regexp.MustCompile(`[A-Z]+[a-z]*\d*|[a-z]+\d*|\d+`)
	endingWord   = regexp.MustCompile(`^(mtx|tsv|csv|txt|gz|zst)$`)
	cellsWord    = regexp.MustCompile(`^(barcode|bc|cell|sample|spot|obs)(id|name|barcode|list)?s?$`)
	featuresWord = regexp.MustCompile(`^(gene|feature|peak|transcript|symbol|var)(id|name|symbol|list)?s?$`)
	rowsWord     = regexp.MustCompile(`^row(id|name)?s?$`)
	columnsWord  = regexp.MustCompile(`^col(umn)?(id|name)?s?$`)
	// sortedWord marks a table that need not be in the matrix's order, and so is the last choice.
	sortedWord = regexp.MustCompile(`^(meta|annot|info|cluster|type|label|umap|tsne|qc)`)
)

// listMatrixMarket returns a matrix and the files beside it that name its cells and its features.
func listMatrixMarket(path string) ([]File, error) {
	prefix := matrixName.ReplaceAllString(path, "")
	files := []File{{Role: MatrixRole, Path: path}}
	for _, names := range [][]string{{CellsRole}, {FeaturesRole, "genes"}} {
		var paths []string
		for _, name := range names {
			paths = append(paths, prefix+name+".tsv", prefix+name+".tsv.gz")
		}
		if k := slices.IndexFunc(paths, isRegular); k >= 0 {
			files = append(files, File{Role: names[0], Path: paths[k]})
		}
	}
	if len(files) == 3 {
		return files, nil
	}
	in, err := OpenInput(files[0])
	if err != nil {
		return nil, err
	}
	defer in.Close()
	header, err := mtxfile.Open(in.SectionReader)
	if err != nil {
		return nil, job.InFile(path, err)
	}
	return searchNames(files, header.Rows, header.Cols), nil
}

// candidate is a file that may name a side of a matrix.
type candidate struct {
	File
	// shared counts the words that its name has in common with the matrix's.
	shared  int
	maySort bool
}

// searchNames adds to a matrix, and to any file named as Cell Ranger's, the nearest files whose lengths fit.
func searchNames(files []File, rows, cols int) []File {
	var fitting []candidate
	var misfits []string
	for _, c := range candidatesFor(files[0].Path) {
		named := slices.IndexFunc(files, func(f File) bool { return filepath.Clean(f.Path) == c.Path })
		names, err := ReadNames(c.Path, rows, cols, columnar.Options{})
		if err != nil || names.Count == 0 || names.Count != rows && names.Count != cols {
			if c.Role+c.Side != "" && named < 0 {
				misfits = append(misfits, filepath.Base(c.Path))
			}
			continue
		}
		if rows != cols {
			c.Side = sideOf(names.Count, rows)
		}
		if named >= 0 {
			files[named].Side = c.Side
		} else if ids := names.Ids(); areNames(ids) {
			c.Role = cmp.Or(c.Role, roleByContent(ids), roleByContent(names.Symbols()))
			fitting = append(fitting, c)
		}
	}
	files, guessed := chooseNames(files, fitting)
	var said []string
	for _, file := range files[1:] {
		what := map[string]string{CellsRole: "cells", FeaturesRole: "features"}[file.Role]
		said = append(said, fmt.Sprintf("%s names the %s", filepath.Base(file.Path), what))
	}
	files[0].Note, files[0].SideGuessed = strings.Join(said, ", and "), guessed
	if len(files) < 3 && misfits != nil {
		files[0].Warning = fmt.Sprintf("did not take names from %s, whose lines do not fit a matrix of %d x %d",
			naming.Brief(misfits), rows, cols)
	}
	return files
}

func sideOf(count, rows int) string {
	if count == rows {
		return RowSide
	}
	return ColumnSide
}

// chooseNames takes the first candidate for each role. One that could be either takes the role that is left or, if
// both are, is guessed to name cells if it names rows.
func chooseNames(files []File, fitting []candidate) (chosen []File, guessed bool) {
	take := func(c File) {
		clashes := func(f File) bool { return f.Role == c.Role || f.Path == c.Path || c.Side != "" && f.Side == c.Side }
		if !slices.ContainsFunc(files, clashes) {
			files = append(files, c)
		}
	}
	for _, c := range fitting {
		if c.Role != "" {
			take(c.File)
		}
	}
	guessed = len(files) == 1
	for _, c := range fitting {
		if c.Role == "" && c.Side != "" {
			c.Role = FeaturesRole
			if guessed && c.Side == RowSide || !guessed && files[1].Role == FeaturesRole {
				c.Role = CellsRole
			}
			take(c.File)
		}
	}
	return files, guessed
}

func roleByContent(names []string) string {
	switch {
	case naming.Mostly(names, naming.BarcodeName), naming.Mostly(names, naming.Accession):
		return CellsRole
	case slices.ContainsFunc(names, naming.IsGeneName):
		return FeaturesRole
	}
	return ""
}

// candidatesFor lists, best first, the text files beside a matrix whose names are no nearer to another matrix's.
func candidatesFor(matrix string) (candidates []candidate) {
	dir := filepath.Dir(matrix)
	entries, _ := os.ReadDir(dir) // the matrix is then read without names, with a warning
	var matrices [][]string
	for _, entry := range entries {
		if matrixName.MatchString(entry.Name()) {
			matrices = append(matrices, wordsOf(entry.Name()))
		}
	}
	own := wordsOf(filepath.Base(matrix))
	for _, entry := range entries {
		path := filepath.Join(dir, entry.Name())
		if !nameFileName.MatchString(entry.Name()) {
			continue
		}
		words := wordsOf(entry.Name())
		c := candidate{File: File{Path: path}, shared: sharedWords(words, own)}
		nearer := func(other []string) bool { return sharedWords(words, other) > c.shared }
		if slices.ContainsFunc(matrices, nearer) || !isRegular(path) {
			continue
		}
		c.readName(words, own)
		candidates = append(candidates, c)
	}
	flag := map[bool]int{true: 1}
	slices.SortStableFunc(candidates, func(a, b candidate) int {
		return cmp.Or(flag[a.Role+a.Side == ""]-flag[b.Role+b.Side == ""], flag[a.maySort]-flag[b.maySort],
			b.shared-a.shared, len(a.Path)-len(b.Path))
	})
	return candidates[:min(len(candidates), mostCandidates)]
}

// readName lets the last telling word decide, as in cells_x_genes.barcodes.txt.
func (c *candidate) readName(words, matrix []string) {
	for len(words) > 1 && len(matrix) > 0 && words[0] == matrix[0] {
		words, matrix = words[1:], matrix[1:]
	}
	for _, word := range words {
		switch {
		case cellsWord.MatchString(word):
			c.Role = CellsRole
		case featuresWord.MatchString(word):
			c.Role = FeaturesRole
		case rowsWord.MatchString(word):
			c.Side = RowSide
		case columnsWord.MatchString(word):
			c.Side = ColumnSide
		case sortedWord.MatchString(word):
			c.maySort = true
		}
	}
}

func wordsOf(name string) (words []string) {
	for _, word := range fileNameWord.FindAllString(name, -1) {
		word = strings.ToLower(word)
		if !endingWord.MatchString(word) {
			words = append(words, word)
		}
	}
	return words
}

func sharedWords(words, others []string) (n int) {
	for _, word := range words {
		if slices.Contains(others, word) {
			n++
		}
	}
	return n
}
