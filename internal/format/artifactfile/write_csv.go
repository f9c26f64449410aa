package artifactfile

import (
	"bufio"
	"context"
	"io"
	"regexp"
	"strconv"
	"strings"
	"unicode"
)

// csvEncoder quotes all text, which encoding/csv cannot do. That tells 007 from a number, and empty text from a null.
type csvEncoder struct {
	verbatim bool
	line     []byte
	guarded  int
	example  string
}

// WriteCSV writes a table that has no lists. Unless verbatim is set, it guards text that a spreadsheet would run,
// and warns of that.
func WriteCSV(ctx context.Context, w io.Writer, table Table, verbatim bool, warn func(string, ...any)) error {
	out := bufio.NewWriter(w)
	e := csvEncoder{verbatim: verbatim}
	const headerRow = -1
	for row := headerRow; row < table.Rows; row++ {
		e.line = e.line[:0]
		for i, c := range table.Columns {
			if i > 0 {
				e.line = append(e.line, ',')
			}
			if row == headerRow {
				e.name(c.Name)
			} else {
				e.cell(c, row)
			}
		}
		e.line = append(e.line, '\n')
		if _, err := out.Write(e.line); err != nil {
			return err
		}
		if err := ctx.Err(); err != nil {
			return err
		}
	}
	if e.guarded > 0 {
		warn("a spreadsheet would run text such as %q, so the CSV has an apostrophe before it (%d in all); "+
			"for the exact text, write Parquet or set export's verbatim", e.example, e.guarded)
	}
	return out.Flush()
}

var (
	plainName   = regexp.MustCompile(`^[A-Za-z_][A-Za-z0-9_.]*$`)
	plainNumber = regexp.MustCompile(`^[+-](\d+\.?\d*|\.\d+)([eE][+-]?\d+)?$`)
)

func (e *csvEncoder) name(name string) {
	if plainName.MatchString(name) {
		e.line = append(e.line, name...)
	} else {
		e.text(name)
	}
}

func (e *csvEncoder) cell(c Column, row int) {
	if c.Missing != nil && c.Missing[row] {
		return
	}
	switch values := c.Values.(type) {
	case []string:
		e.text(values[row])
	case []float32:
		e.line = strconv.AppendFloat(e.line, float64(values[row]), 'g', -1, 32)
	default:
		e.line = append(e.line, c.Text(row)...)
	}
}

func (e *csvEncoder) text(text string) {
	e.line = append(e.line, '"')
	if !e.verbatim && isFormula(text) {
		e.guarded++
		if e.guarded == 1 {
			e.example = text
		}
		e.line = append(e.line, '\'')
	}
	e.line = append(e.line, strings.ReplaceAll(text, `"`, `""`)...)
	e.line = append(e.line, '"')
}

// Unguard returns text as it was before WriteCSV guarded it.
func Unguard(text string) string {
	if rest, guarded := strings.CutPrefix(text, "'"); guarded && isFormula(rest) {
		return rest
	}
	return text
}

// isFormula reports whether a spreadsheet could compute with text, quoted or not.
// Numbers such as -1 and signs such as +/- name no function or cell, so they stay as they are.
func isFormula(text string) bool {
	text = strings.TrimLeftFunc(text, unicode.IsSpace)
	if text == "" || !strings.ContainsRune("=+-@", rune(text[0])) {
		return false
	}
	return !plainNumber.MatchString(text) && strings.Trim(text, "+-/ ") != ""
}
