package sheet

import (
	"fmt"
	"strings"
)

const maxListBytes = 1 << 30

// ReadLists returns each way to read a text file as columns: whole lines, and the cells between each delimiter that
// it has. Only the caller, who knows the ids, can tell which is meant. A column has no empty cells, and begins with
// its header if it has one. ErrNotText is the error for a file of another kind.
func ReadLists(path string) (columns [][]string, err error) {
	text, err := readText(path, maxListBytes)
	if err != nil {
		return nil, err
	}
	var lines []string
	for line := range strings.Lines(text) {
		if line = strings.TrimSpace(line); line != "" && !strings.HasPrefix(line, "# ") {
			lines = append(lines, line)
		}
	}
	for _, delimiter := range delimiters {
		if !strings.ContainsRune(text, delimiter) && (delimiter != ',' || !strings.Contains(text, `"`)) {
			continue
		}
		split, err := splitColumns(text, delimiter)
		if err != nil {
			return nil, err
		}
		columns = append(columns, split...)
	}
	return append(columns, lines), nil
}

func splitColumns(text string, delimiter rune) (columns [][]string, err error) {
	for r := range records(text, delimiter) {
		switch {
		case r.err != nil:
			return nil, nil // this is not the file's delimiter, or its lines are ids as they stand
		case len(r.cells) > maxColumns:
			return nil, fmt.Errorf("line %d has more than the limit of %d columns; give one id a line", r.line,
				maxColumns)
		case r.isComment():
			continue
		}
		for at, cell := range r.cells {
			if at == len(columns) {
				columns = append(columns, nil)
			}
			if cell != "" {
				columns[at] = append(columns[at], cell)
			}
		}
	}
	return columns, nil
}
