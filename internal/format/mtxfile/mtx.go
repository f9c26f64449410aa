// Package mtxfile reads Matrix Market files of coordinates, as Cell Ranger writes them.
package mtxfile

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/parquet-go/bitpack/unsafecast"

	"gtsne/internal/base/english"
	"gtsne/internal/format/columnar"
	"gtsne/matrix"
)

// Magic starts every file.
const Magic = "%%MatrixMarket"

// maxExpansion is about the most by which gzip can shrink a list of distinct coordinates, with a wide margin.
const maxExpansion = 100

// Reader is a file whose header has been read.
type Reader struct {
	Rows, Cols, Entries int

	lines   *bufio.Scanner
	line    int
	pattern bool
}

// Open reads the header.
func Open(file *io.SectionReader) (*Reader, error) {
	text, err := columnar.Unpack(file)
	if err != nil {
		return nil, err
	}
	r := &Reader{lines: bufio.NewScanner(text), line: 1}
	r.lines.Buffer(make([]byte, 1<<16), 1<<20)
	r.lines.Scan()
	banner := strings.Fields(strings.ToLower(r.lines.Text()))
	if len(banner) != 5 || !strings.EqualFold(banner[0], Magic) {
		return nil, columnar.Damaged("it has no Matrix Market header")
	}
	if banner[2] != "coordinate" || banner[3] == "complex" || banner[4] != "general" {
		return nil, fmt.Errorf("it is a %.60q matrix; only general coordinate matrices of real numbers are read",
			strings.Join(banner[2:], " "))
	}
	r.pattern = banner[3] == "pattern"
	words, _ := r.next()
	var sizes [3]int64
	for i := range sizes {
		sizes[i], err = strconv.ParseInt(words[i], 10, 64)
		if err != nil || sizes[i] < 0 {
			return nil, columnar.Damaged(fmt.Sprintf("line %d does not give the size of the matrix", r.line))
		}
	}
	if err := columnar.CheckShape(sizes[1], sizes[0], sizes[2]); err != nil {
		return nil, err
	}
	if sizes[2] > sizes[0]*sizes[1] || sizes[2] > maxExpansion*file.Size() {
		return nil, columnar.Damaged(fmt.Sprintf("it cannot hold the %s values that its header claims",
			english.Count(sizes[2])))
	}
	if max(sizes[0], sizes[1]) > 1<<20+maxExpansion*file.Size() {
		return nil, columnar.Damaged(fmt.Sprintf("it cannot hold a matrix of %s x %s",
			english.Count(sizes[0]), english.Count(sizes[1])))
	}
	r.Rows, r.Cols, r.Entries = int(sizes[0]), int(sizes[1]), int(sizes[2])
	return r, nil
}

// next returns the words of the next line that is not empty or a comment. They last until the next call.
func (r *Reader) next() (words [4]string, ok bool) {
	for r.lines.Scan() {
		r.line++
		line := unsafecast.String(r.lines.Bytes())
		for n, at := 0, 0; at < len(line) && n < len(words); at++ {
			from := at
			for at < len(line) && line[at] > ' ' {
				at++
			}
			if at > from {
				words[n] = line[from:at]
				n++
			}
		}
		if words[0] != "" && words[0][0] != '%' {
			return words, true
		}
		words = [4]string{}
	}
	return words, false
}

// Transposed returns the matrix with the file's columns as its rows. The entries of a row are not sorted.
func (r *Reader) Transposed(ctx context.Context, memory columnar.Memory) (*matrix.Sparse, error) {
	if err := memory.Check(8*int64(r.Entries) + 24*int64(r.Cols)); err != nil {
		return nil, err
	}
	m := &matrix.Sparse{Rows: r.Cols, Cols: r.Rows, Offsets: make([]int64, r.Cols+1),
		Columns: make([]int32, 0, r.Entries), Values: make([]float32, 0, r.Entries)}
	// Cell Ranger writes cell by cell. Only for another order must each entry's place be kept.
	var owners []int32
	last := 0
	for words, ok := r.next(); ok; words, ok = r.next() {
		if r.line%(1<<16) == 0 && ctx.Err() != nil {
			return nil, ctx.Err()
		}
		row, col, value, err := r.entry(words)
		if err == nil && len(m.Values) == r.Entries {
			err = errors.New("there are more values than the header claims")
		}
		if err != nil {
			return nil, fmt.Errorf("line %s: %w", english.Count(r.line), err)
		}
		if col < last && owners == nil {
			if err := memory.Check(12*int64(r.Entries) + 24*int64(r.Cols)); err != nil {
				return nil, err
			}
			owners = make([]int32, 0, r.Entries)
			for i, count := range m.Offsets[1:] {
				for range count {
					owners = append(owners, int32(i))
				}
			}
		}
		last = col
		if owners != nil {
			owners = append(owners, int32(col))
		}
		m.Offsets[col+1]++
		m.Columns, m.Values = append(m.Columns, int32(row)), append(m.Values, value)
	}
	if err := r.lines.Err(); err != nil {
		return nil, fmt.Errorf("after line %s: %w", english.Count(r.line), err)
	}
	if len(m.Values) < r.Entries {
		return nil, columnar.Damaged(fmt.Sprintf("it has %s of the %s values that its header claims",
			english.Count(len(m.Values)), english.Count(r.Entries)))
	}
	for i := range m.Rows {
		m.Offsets[i+1] += m.Offsets[i]
	}
	return m, group(ctx, m, owners)
}

func (r *Reader) entry(words [4]string) (row, col int, value float32, err error) {
	row, _ = strconv.Atoi(words[0])
	col, _ = strconv.Atoi(words[1])
	if row < 1 || row > r.Rows || col < 1 || col > r.Cols {
		return 0, 0, 0,
			fmt.Errorf("(%.20s, %.20s) is not a place in a matrix of %d x %d", words[0], words[1], r.Rows, r.Cols)
	}
	number := 1.0
	if len(words[2]) == 1 && words[2][0]-'0' <= 9 {
		number = float64(words[2][0] - '0')
	} else if !r.pattern {
		number, err = strconv.ParseFloat(words[2], 64)
	}
	if err != nil || words[3] != "" || !(math.Abs(number) <= math.MaxFloat32) {
		return 0, 0, 0,
			fmt.Errorf("the value %.30q at (%d, %d) is not a finite number within float32", words[2]+words[3], row, col)
	}
	return row - 1, col - 1, float32(number), nil
}

// group moves each entry, in place, to the row that owns it.
func group(ctx context.Context, m *matrix.Sparse, owners []int32) error {
	if owners == nil {
		return nil
	}
	free := slices.Clone(m.Offsets)
	moves := 0
	for row := range m.Rows {
		for free[row] < m.Offsets[row+1] {
			moves++
			if moves%(1<<16) == 0 && ctx.Err() != nil {
				return ctx.Err()
			}
			from := free[row]
			to := free[owners[from]]
			free[owners[from]]++
			owners[from], owners[to] = owners[to], owners[from]
			m.Columns[from], m.Columns[to] = m.Columns[to], m.Columns[from]
			m.Values[from], m.Values[to] = m.Values[to], m.Values[from]
		}
	}
	return nil
}
