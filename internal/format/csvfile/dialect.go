package csvfile

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"gtsne/internal/base/english"
	"gtsne/internal/format/columnar"
)

const (
	sampleRecords = 200
	sampleCells   = 1 << 20
	sampleBytes   = 1 << 25
)

// dialect is what the start of a file tells of the rest.
type dialect struct {
	delimiter byte
	notation
	// names has one entry for each column.
	names []string
	// start is the position of the first row of data in the text, and line its number.
	start, line     int
	notes, warnings []string
}

type record struct {
	cells []cell
	start int
}

func (r record) filled() (n int) {
	for _, c := range r.cells {
		if c.text != "" {
			n++
		}
	}
	return n
}

func (r record) isComment() bool {
	return !r.cells[0].quoted && strings.HasPrefix(r.cells[0].text, "#")
}

// sample is the start of a file, split on one delimiter.
type sample struct {
	delimiter byte
	records   []record
	// width is the most common number of cells, and `regular` records have it.
	width, regular int
	numbers        int
	// numeric marks the columns that hold mostly numbers.
	numeric []bool
}

var delimiterNames = map[byte]string{'\t': "tabs", ';': "semicolons", '|': "bars", ',': "commas", ' ': "spaces"}

func detect(file *io.SectionReader, options columnar.Options) (*dialect, error) {
	text, above, err := openTable(file, options)
	if err != nil {
		return nil, err
	}
	head, err := readHead(text)
	if err := cmp.Or(err, text.Check(head, 1+above)); err != nil {
		return nil, err
	}
	best := newSample(head, ',')
	for _, delimiter := range []byte("|;\t ") {
		if s := newSample(head, delimiter); s.beats(best) {
			best = s
		}
	}
	if above > 0 && len(best.records) < 2 {
		return nil, errNoGEOTable
	}
	if len(best.records) == 0 {
		return nil, errors.New("the file is empty")
	}
	if err := columnar.CheckShape(0, int64(best.width), 0); err != nil {
		return nil, err
	}
	d := &dialect{delimiter: best.delimiter, start: len(head)}
	if above > 0 {
		d.notes = append(d.notes, "skipped GEO's "+english.Some(above, "line")+" above the table")
	}
	if text.seemsUTF8 {
		d.warnings = append(d.warnings, fmt.Sprintf("the text is read as %s, but looks like UTF-8; "+
			"if names are garbled, leave out --encoding", text.named))
	}
	rows, err := d.findHeader(best, options.Header)
	if err != nil {
		return nil, err
	}
	if len(rows) > 0 {
		d.start = rows[0].start
	}
	d.line = 1 + above + countLines(head[:d.start])
	if err := d.findNotation(best, rows, options.Decimal); err != nil {
		return nil, err
	}
	if d.delimiter != ',' && d.delimiter != '\t' || d.mark == ',' {
		d.notes = append(d.notes,
			fmt.Sprintf("cells are separated by %s, and the decimal mark is %q", delimiterNames[d.delimiter], d.mark))
	}
	return d, nil
}

// openTable returns the file's text, less a number of lines that are known to be no part of the table.
func openTable(file *io.SectionReader, options columnar.Options) (text *Text, above int, err error) {
	text, err = OpenText(file, options)
	if err == nil {
		above, err = skipGEOLines(text.Reader)
	}
	return text, above, err
}

// readHead returns enough whole lines to judge the file by.
func readHead(text io.Reader) (head []byte, err error) {
	for {
		var ended bool
		head, ended, err = readMore(text, head, max(1<<17, len(head)))
		if err != nil {
			return nil, err
		}
		if at := bytes.IndexByte(head, 0); at >= 0 {
			return nil, fmt.Errorf("it is not a Parquet, Arrow or .npy file, and as text it has a zero byte in line %d",
				1+countLines(head[:at]))
		}
		lines := countLines(head)
		switch {
		case ended:
			return head, nil
		case lines > 20, lines > 2 && len(head) >= sampleBytes:
			return head[:bytes.LastIndexAny(head, "\r\n")+1], nil
		case len(head) >= maxRecord:
			return nil, errors.New("its first lines are longer than the limit of 256 MB")
		}
	}
}

func newSample(head []byte, delimiter byte) *sample {
	s := &sample{delimiter: delimiter}
	if delimiter != ',' && bytes.IndexByte(head, delimiter) < 0 {
		return s
	}
	widths := map[int]int{}
	scanner := scanner{block: head, delimiter: delimiter}
	for cells, rows := 0, 0; rows < sampleRecords && (cells < sampleCells || rows < 4) && scanner.scan(); {
		r := record{slices.Clone(scanner.cells), scanner.start}
		s.records = append(s.records, r)
		cells += len(r.cells)
		if r.isComment() && s.regular == 0 && len(s.records) < 100*sampleRecords {
			continue
		}
		rows++
		// A later width wins a tie, because titles and short headers come first.
		widths[len(r.cells)]++
		if widths[len(r.cells)] >= s.regular {
			s.width, s.regular = len(r.cells), widths[len(r.cells)]
		}
	}
	if s.regular == 0 && len(s.records) > 0 {
		s.width = len(s.records[len(s.records)-1].cells)
	}
	votes := make([]int, s.width)
	for i, r := range s.records {
		if len(r.cells) != s.width || i == 0 && len(s.records) > 1 {
			continue
		}
		for j, c := range r.cells {
			if isNumber(c.text) {
				votes[j] += 2
				s.numbers++
			} else if !missingWords[c.text] {
				votes[j]--
			}
		}
	}
	for _, vote := range votes {
		s.numeric = append(s.numeric, vote > 0)
	}
	return s
}

// beats prefers the delimiter that gives rows of one width, and then the one that gives more numbers.
func (s *sample) beats(other *sample) bool {
	switch {
	case s.width < 2, s.delimiter == ' ' && (s.numbers <= other.numbers || other.width > 1 && other.numbers > 0):
		return false
	case other.width < 2:
		return true
	case s.regular != other.regular:
		return s.regular > other.regular
	}
	// Decimal commas can also cut rows evenly, but then every cell with a tab or semicolon is text.
	return s.numbers >= other.numbers
}

func (d *dialect) findNotation(s *sample, rows []record, choice string) error {
	var points, commas int
	var unclear string
	var wholes, thousands bool
	for _, r := range rows {
		for j, c := range r.cells[:min(len(r.cells), s.width)] {
			if !s.numeric[j] {
				continue
			}
			if !strings.ContainsAny(c.text, ".,") {
				number, _ := strconv.Atoi(c.text)
				wholes, thousands = wholes || number != 0, thousands || max(number, -number) >= 1000
				continue
			}
			_, asPoint := pointNotation.parse(c.text)
			_, asComma := commaNotation.parse(c.text)
			switch {
			case asPoint.numeric() && asComma.numeric():
				if unclear == "" || strings.Contains(c.text, ",") {
					unclear = c.text
				}
			case asPoint.numeric():
				points++
			case asComma.numeric():
				commas++
			}
		}
	}
	switch {
	case choice == "point":
		d.notation = pointNotation
	case choice == "comma":
		d.notation = commaNotation
	case commas > points:
		d.notation = notation{mark: ',', grouped: points == 0}
	case points == 0 && (strings.Contains(unclear, ",") || unclear != "" && d.delimiter == ';'):
		return fmt.Errorf("%q could have a decimal mark or a thousands separator; "+
			"say which mark is the decimal one with --decimal point or --decimal comma", unclear)
	default:
		d.notation = notation{mark: '.', grouped: points > 0 && commas == 0}
		if points+commas == 0 && unclear != "" && wholes && !thousands {
			d.warnings = append(d.warnings, fmt.Sprintf("%q is read as a fraction; if its point separates thousands, "+
				"pass --decimal comma", unclear))
		}
	}
	return nil
}
