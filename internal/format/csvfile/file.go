// Package csvfile reads delimited text as people and spreadsheets save it.
//
// The first pass keeps every cell as a float32 and finds each column's type. A second pass fetches the few columns
// that are wanted exactly, such as ids and labels, so that the text of a large file is never held.
//
// Plain numbers are parsed here, in a third of strconv's time (BenchmarkParse) and with their class; strconv takes
// the rest.
package csvfile

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"
	"sync/atomic"

	"gtsne/internal/base/english"
	"gtsne/internal/base/parallel"
	"gtsne/internal/format/columnar"
	"gtsne/matrix"
)

type reader struct {
	*dialect
	file    *io.SectionReader
	options columnar.Options
	table   *columnar.Table
	tallies []tally
	blocks  []*block
}

// block holds the rows of about a megabyte of text.
type block struct {
	rows    int
	numbers matrix.Matrix
	exact   map[int]columnar.Array
}

// tally counts a column's cells by class.
type tally struct {
	of     [classes]int
	quoted int
}

func (t tally) numbers() int { return t.of[whole] + t.of[code] + t.of[fraction] }

// Open reads the whole file.
func Open(ctx context.Context, file *io.SectionReader, options columnar.Options) (*columnar.Table, error) {
	dialect, err := detect(file, options)
	if err != nil {
		return nil, err
	}
	r := &reader{dialect: dialect, file: file, options: options}
	r.table = &columnar.Table{Load: r.load, Notes: dialect.notes, Warnings: dialect.warnings}
	if err := r.readNumbers(ctx); err != nil {
		return nil, err
	}
	r.typeFields()
	for _, b := range r.blocks {
		if b.rows > 0 {
			open := func(field int) columnar.Cursor { return b.exact[field].Cursor() }
			r.table.Groups = append(r.table.Groups, columnar.Group{Rows: b.rows, Open: open, Row: b.numbers.CopyRow})
		}
	}
	return r.table, nil
}

// rowScanner yields the rows of one block, each with one cell for each column.
type rowScanner struct {
	scanner
	width, line int
	err         error
}

func (s *rowScanner) next() bool {
	for s.scan() {
		for len(s.cells) > s.width && s.cells[len(s.cells)-1].text == "" {
			s.cells = s.cells[:len(s.cells)-1]
		}
		if s.cut || len(s.cells) == s.width && !s.badQuote {
			return true
		}
		if len(s.cells) < s.width && !s.badQuote && strings.HasPrefix(s.cells[0].text, "# ") {
			continue
		}
		line := english.Count(s.line + countLines(s.block[:s.start]))
		if s.badQuote {
			s.err = fmt.Errorf(`line %s has a quote that is not closed at the end of its cell; `+
				`write a quote within quotes as ""`, line)
		} else if geoLine.MatchString(s.cells[0].text) {
			s.err = fmt.Errorf("line %s starts another GEO table, and a file of several is not supported; "+
				"give the series matrix, which joins them", line)
		} else {
			s.err = fmt.Errorf("line %s (%.30q) has %s, and the other lines have %s; "+
				"mend or remove it, or see if the file is cut off",
				line, s.cells[0].text, english.Some(len(s.cells), "cell"), english.Count(s.width))
		}
		break
	}
	return false
}

// eachBlock reads the file once, and visits its blocks in parallel.
// Now and then it tells reached, if that is not nil, how many bytes of the file are done.
func (r *reader) eachBlock(ctx context.Context, reached func(int64) error,
	visit func(worker int, b *block, rows *rowScanner) error) error {
	meter := &meter{ReaderAt: r.file}
	text, _, err := openTable(io.NewSectionReader(meter, 0, r.file.Size()), r.options)
	if err != nil {
		return err
	}
	if _, err := io.CopyN(io.Discard, text, int64(r.start)); err != nil {
		return columnar.Damaged(err)
	}
	split := splitter{text: text, delimiter: r.delimiter, line: r.line}
	scanners := make([]rowScanner, 4*parallel.Workers(ctx))
	for done := 0; ; {
		ready := 0
		for ; ready < len(scanners); ready++ {
			s, line := &scanners[ready], split.line
			lines, err := split.next(s.block)
			if errors.Is(err, io.EOF) {
				break
			}
			if err := cmp.Or(err, text.Check(lines, line)); err != nil {
				return err
			}
			*s = rowScanner{scanner: scanner{block: lines, delimiter: r.delimiter, cells: s.cells}, width: len(r.names),
				line: line}
			if done+ready == len(r.blocks) {
				r.blocks = append(r.blocks, &block{exact: map[int]columnar.Array{}})
			}
		}
		err := parallel.For(ctx, ready, func(worker, i int) {
			// A copy keeps the threads off one another's cache lines.
			s := scanners[i]
			if err := visit(worker, r.blocks[done+i], &s); s.err == nil {
				s.err = err
			}
			scanners[i] = s
		})
		if err != nil || ready == 0 {
			return err
		}
		for _, s := range scanners[:ready] {
			if s.err != nil {
				return s.err
			}
		}
		done += ready
		if reached != nil {
			if err := reached(meter.end); err != nil {
				return err
			}
		}
	}
}

// meter remembers where the last read ended.
type meter struct {
	io.ReaderAt
	end int64
}

func (m *meter) ReadAt(p []byte, offset int64) (int, error) {
	n, err := m.ReaderAt.ReadAt(p, offset)
	m.end = offset + int64(n)
	return n, err
}

func (r *reader) readNumbers(ctx context.Context) error {
	tallies := make([][]tally, parallel.Workers(ctx))
	scratch := make([][]float32, len(tallies))
	var held atomic.Int64
	reached := func(done int64) error {
		r.options.Progress(int(done), int(r.file.Size()))
		// The rest of the file is taken to be like its start, and the matrix will take about as much again.
		return r.options.Memory.Check(int64(2 * float64(held.Load()) * float64(r.file.Size()) / float64(done)))
	}
	err := r.eachBlock(ctx, reached, func(worker int, b *block, rows *rowScanner) error {
		if tallies[worker] == nil {
			tallies[worker] = make([]tally, len(r.names))
		}
		tally, values := tallies[worker], scratch[worker][:0]
		for ; rows.next(); b.rows++ {
			for j, c := range rows.cells {
				value, class := r.parse(c.text)
				values = append(values, float32(value))
				tally[j].of[class]++
				if c.quoted && class.numeric() {
					tally[j].quoted++
				}
			}
		}
		scratch[worker] = values
		var bytes int64
		b.numbers, bytes = compact(values, b.rows, len(r.names))
		held.Add(bytes)
		return nil
	})
	r.table.Held = held.Load()
	r.tallies = make([]tally, len(r.names))
	for _, some := range tallies {
		for j, t := range some {
			r.tallies[j].quoted += t.quoted
			for class, count := range t.of {
				r.tallies[j].of[class] += count
			}
		}
	}
	return err
}

// compact copies values into whichever form is smaller, and returns its size.
func compact(values []float32, rows, cols int) (matrix.Matrix, int64) {
	stored := 0
	for _, value := range values {
		if value != 0 {
			stored++
		}
	}
	if 2*(stored+rows) >= len(values) {
		return &matrix.Dense{Rows: rows, Cols: cols, Data: append([]float32(nil), values...)}, 4 * int64(len(values))
	}
	m := &matrix.Sparse{Rows: rows, Cols: cols, Offsets: make([]int64, rows+1), Columns: make([]int32, 0, stored),
		Values: make([]float32, 0, stored)}
	for i := range rows {
		for j, value := range values[i*cols : (i+1)*cols] {
			if value != 0 {
				m.Columns, m.Values = append(m.Columns, int32(j)), append(m.Values, value)
			}
		}
		m.Offsets[i+1] = int64(len(m.Values))
	}
	return m, 8 * int64(stored+rows)
}

// typeFields calls a column numeric if most of it is, so that a stray word is an error and does not make it a label.
func (r *reader) typeFields() {
	bareNumbers := false
	for _, t := range r.tallies {
		bareNumbers = bareNumbers || t.numbers() > t.of[word] && t.quoted == 0 && t.of[fraction] > 0
	}
	for j, t := range r.tallies {
		field := columnar.Field{Name: r.names[j], Type: columnar.Int}
		switch {
		case t.numbers()+t.of[word] == 0:
			field.Type = columnar.Empty
			if field.Name == "column_"+strconv.Itoa(j+1) {
				field.Name = ""
			}
		case t.of[word] > t.numbers(), t.of[code] > 0 && t.of[fraction] == 0:
			field.Type = columnar.Text
		case t.of[fraction] > 0 &&
			(columnar.IsIDName(field.Name) || field.Name == r.options.ID && (j == 0 || field.Name != "")):
			field.Type = columnar.Text
		case t.of[fraction] > 0:
			field.Type = columnar.Float
		case bareNumbers && t.quoted == t.numbers():
			// This is how R writes a factor of numbers.
			field.Type = columnar.Text
		}
		r.table.Fields = append(r.table.Fields, field)
	}
}
