package sheet

import (
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"slices"
	"strings"

	"gtsne/internal/base/bytesize"
	"gtsne/internal/format/columnar"
	"gtsne/internal/format/csvfile"
)

var (
	delimiters = []rune{',', '\t', ';', '|'}
	lineEnds   = strings.NewReplacer("\r\n", "\n", "\r", "\n")
)

// ErrNotText is the error for a binary file, such as a workbook.
var ErrNotText = errors.New("it is not text; save it as CSV")

// readText returns a file as UTF-8 with plain line ends.
func readText(path string, limit int64) (string, error) {
	info, err := os.Stat(path)
	if err == nil && !info.Mode().IsRegular() {
		return "", errors.New("it is not a plain file")
	}
	file, err := os.Open(path)
	if cause := (*fs.PathError)(nil); errors.As(err, &cause) {
		return "", cause.Err
	}
	defer func() { _ = file.Close() }()
	text, err := csvfile.OpenText(io.NewSectionReader(file, 0, info.Size()), columnar.Options{})
	if err != nil {
		return "", err
	}
	content, err := io.ReadAll(io.LimitReader(text, limit+1))
	switch {
	case err != nil:
		return "", err
	case bytes.IndexByte(content, 0) >= 0:
		return "", ErrNotText
	case int64(len(content)) > limit:
		return "", fmt.Errorf("it is larger than the limit of %v", bytesize.Size(limit))
	}
	// Old Windows programs end a file with Ctrl-Z.
	return lineEnds.Replace(strings.TrimRight(columnar.UTF8(string(content)), "\x1a")), nil
}

// record is a row that has some content. Its cells have no blanks around them, and the last is not empty.
type record struct {
	line  int
	cells []string
	// width counts the empty cells at the end too.
	width int
	err   error
}

// records yields the rows of text, also those that are badly quoted.
func records(text string, delimiter rune) func(yield func(record) bool) {
	return func(yield func(record) bool) {
		reader := csv.NewReader(strings.NewReader(text))
		reader.Comma, reader.FieldsPerRecord, reader.TrimLeadingSpace = delimiter, -1, delimiter != '\t'
		for {
			cells, err := reader.Read()
			r := record{cells: cells, width: len(cells)}
			if bad := (*csv.ParseError)(nil); errors.As(err, &bad) {
				r.line = bad.StartLine
				r.err = fmt.Errorf(`line %d has a stray quote; put its cell in quotes, and write a quote within as ""`,
					r.line)
			} else if err != nil {
				return
			} else {
				r.line, _ = reader.FieldPos(0)
			}
			for i, cell := range cells {
				cells[i] = strings.TrimSpace(cell)
			}
			for len(r.cells) > 0 && r.cells[len(r.cells)-1] == "" {
				r.cells = r.cells[:len(r.cells)-1]
			}
			if (len(r.cells) > 0 || r.err != nil) && !yield(r) {
				return
			}
		}
	}
}

func (r record) find(name string) int {
	return slices.IndexFunc(r.cells, func(cell string) bool { return strings.EqualFold(cell, name) })
}

func (r record) cell(at int) string {
	if at < len(r.cells) {
		return r.cells[at]
	}
	return ""
}

func (r record) isComment() bool { return r.cell(0) == "#" || strings.HasPrefix(r.cell(0), "# ") }
