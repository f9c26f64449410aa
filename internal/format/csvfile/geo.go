package csvfile

import (
	"bufio"
	"errors"
	"io"
	"regexp"
	"strings"
)

// GEO's series matrices and SOFT files hold a table between lines such as !series_matrix_table_begin and
// !series_matrix_table_end. The lines above it start with !, ^ or #, and may outnumber its rows and be as wide.

var (
	geoLine = regexp.MustCompile(`(?i)^\s*"?[!^](series|sample|platform|dataset|database|subset)[_ ]`)

	errNoGEOTable = errors.New("it is a GEO file with no values in it, as is usual for sequencing; " +
		"the counts are among the series' supplementary files")
)

// skipGEOLines moves past the lines above a GEO table, and counts them.
func skipGEOLines(text *bufio.Reader) (lines int, err error) {
	if head, _ := text.Peek(32); !geoLine.Match(head) {
		return 0, nil
	}
	var last byte
	for inLine := false; ; {
		c, err := text.ReadByte()
		switch {
		case errors.Is(err, io.EOF):
			return 0, errNoGEOTable
		case err != nil:
			return 0, err
		case isBreak(c):
			if c != '\n' || last != '\r' {
				lines++
			}
			inLine = false
		case !inLine:
			_ = text.UnreadByte()
			head, _ := text.Peek(1 << 10)
			// A spreadsheet adds quotes, and fills empty lines with delimiters.
			if rest := strings.TrimLeft(string(head), "\"\t,; "); rest != "" && !strings.Contains("!^#\r\n", rest[:1]) {
				return lines, nil
			}
			_, _ = text.Discard(1)
			inLine = true
		}
		last = c
	}
}

func endsGEOTable(cell string) bool {
	return strings.HasPrefix(cell, "!") && strings.HasSuffix(cell, "_table_end")
}
