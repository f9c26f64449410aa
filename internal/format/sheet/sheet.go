// Package sheet reads the small tables that people keep by hand: sample sheets and lists of ids.
// It guesses no types, so that a donor 007 stays 007.
package sheet

import (
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"gtsne/internal/base/english"
	"gtsne/internal/base/fault"
	"gtsne/internal/format/pipes"
)

// The columns that have a meaning. A header may write them in any case.
const (
	PathColumn   = "path"
	SampleColumn = "sample"
)

// The limits of a sample sheet.
const (
	maxBytes   = 4 << 20
	maxRows    = 10_000
	maxColumns = 200
	maxCell    = 4096
)

// Sheet has a row for each sample.
type Sheet struct {
	// Columns begins with SampleColumn and PathColumn.
	Columns []string
	// Rows has a cell for each column, which is empty where the value is missing. Every sample has its own name and
	// its own path, which is joined to the sheet's folder.
	Rows [][]string
}

// Column returns the cells under a name, or nil.
func (s *Sheet) Column(name string) (cells []string) {
	if at := slices.Index(s.Columns, name); at >= 0 {
		for _, row := range s.Rows {
			cells = append(cells, row[at])
		}
	}
	return cells
}

// Read reads a sample sheet. Without a column of names, each sample is named by its path as the sheet gives it.
func Read(path string) (*Sheet, error) {
	s, err := read(path)
	if err != nil {
		return nil, fault.Input("sample sheet %s: %w", path, err)
	}
	return s, nil
}

func read(path string) (*Sheet, error) {
	text, err := readText(path, maxBytes)
	if err != nil {
		return nil, err
	}
	header, delimiter, err := findHeader(text)
	if err != nil {
		return nil, err
	}
	s, places, err := columnsOf(header)
	if err != nil {
		return nil, err
	}
	firstLine := [2]map[string]int{{}, {}}
	for r := range records(text, delimiter) {
		if r.line <= header.line || r.isComment() {
			continue
		}
		if len(s.Rows) == maxRows {
			return nil, fmt.Errorf("it has more than the limit of %s samples", english.Count(maxRows))
		}
		row, err := rowOf(r, header, places, filepath.Dir(pipes.Written(path)))
		if err != nil {
			return nil, err
		}
		for at, seen := range firstLine {
			if other := seen[row[at]]; other > 0 {
				return nil, fmt.Errorf("lines %d and %d have the same %s, %.80q; give each sample one row", other,
					r.line, s.Columns[at], row[at])
			}
			seen[row[at]] = r.line
		}
		s.Rows = append(s.Rows, row)
	}
	if s.Rows == nil {
		return nil, errors.New("it has no samples below its header")
	}
	return s, nil
}

// findHeader takes the first row that names the paths, so that titles may stand above it.
func findHeader(text string) (header record, delimiter rune, err error) {
	for _, candidate := range delimiters {
		for r := range records(text, candidate) {
			if r.err == nil && r.find(PathColumn) >= 0 && !r.isComment() {
				if header.cells == nil || r.line < header.line {
					header, delimiter = r, candidate
				}
				break
			}
		}
	}
	if header.cells == nil {
		return header, 0, errors.New(`no column is named "path"; begin it with a header such as sample,path,condition`)
	}
	return header, delimiter, nil
}

// columnsOf returns a sheet without rows, and where each of its columns is in the file.
func columnsOf(header record) (s *Sheet, places []int, err error) {
	if len(header.cells) > maxColumns {
		return nil, nil, fmt.Errorf("it has %s columns; the limit is %d", english.Count(len(header.cells)), maxColumns)
	}
	s = &Sheet{Columns: []string{SampleColumn, PathColumn}}
	places = []int{header.find(SampleColumn), header.find(PathColumn)}
	if places[0] < 0 {
		places[0] = places[1]
	}
	for at, name := range header.cells {
		switch {
		case name == "" || slices.Contains(places, at):
		case header.find(name) < at:
			return nil, nil, fmt.Errorf("two columns are named %.80q; rename one", name)
		default:
			s.Columns, places = append(s.Columns, name), append(places, at)
		}
	}
	return s, places, nil
}

func rowOf(r, header record, places []int, folder string) ([]string, error) {
	if r.err != nil {
		return nil, r.err
	}
	// In a short row, there is no telling which cell was left out.
	if len(r.cells) > len(header.cells) || r.width < len(header.cells) {
		return nil, fmt.Errorf("line %d (%.30q) has %s, and the header has %d; give each row a cell for each column, "+
			"or begin a comment with \"# \"", r.line, r.cell(0), english.Some(r.width, "cell"), len(header.cells))
	}
	for at, cell := range r.cells {
		// A first column without a name holds the row numbers of R or pandas.
		if at > 0 && cell != "" && header.cells[at] == "" {
			return nil, fmt.Errorf("line %d has %.30q in column %d, which has no name; name it", r.line, cell, at+1)
		}
	}
	row := make([]string, len(places))
	for i, at := range places {
		row[i] = r.cell(at)
		switch {
		case len(row[i]) > maxCell:
			return nil, fmt.Errorf("line %d has a cell of more than the limit of %s bytes", r.line,
				english.Count(maxCell))
		case i < 2 && row[i] == "":
			return nil, fmt.Errorf("line %d has no %s", r.line, header.cells[at])
		}
	}
	switch path := row[1]; {
	case slices.Equal(r.cells, header.cells):
		return nil, fmt.Errorf("line %d repeats the header; remove it", r.line)
	case strings.Contains(path, "://"):
		return nil, fmt.Errorf("line %d: %.80s is a URL; download it, and give the file's path", r.line, path)
	case filepath.IsAbs(path):
		row[1] = filepath.Clean(path)
	default:
		row[1] = filepath.Join(folder, path)
	}
	return row, nil
}
