// Package mtxfile reads Matrix Market files of real numbers: sparse or dense, whole or as one triangle.
package mtxfile

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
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
	// Summed is set, once the values are read, where each was the sum of three counts in a line. STARsolo's Velocyto
	// matrix so gives the spliced, the unspliced and the ambiguous reads.
	Summed bool

	lines          *bufio.Scanner
	line           int
	pattern, dense bool
	// mirror is 1 for a symmetric matrix and -1 for a skew-symmetric one, of which the file holds one triangle.
	mirror float32
	// row and col are the place, from 0, of a dense file's next value.
	row, col int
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
	mirror, known := mirrors[banner[4]]
	r.mirror, r.dense, r.pattern = mirror, banner[2] == "array", banner[3] == "pattern"
	if !known || banner[1] != "matrix" || banner[3] == "complex" ||
		banner[2] != "coordinate" && (!r.dense || r.pattern) {
		return nil, columnar.Unsupported(fmt.Sprintf("a Matrix Market %.60q", strings.Join(banner[1:], " ")),
			"write a matrix of real numbers with scipy.io.mmwrite")
	}
	return r, r.readSize(file.Size())
}

var mirrors = map[string]float32{"general": 0, "symmetric": 1, "hermitian": 1, "skew-symmetric": -1}

func (r *Reader) readSize(fileSize int64) error {
	words, _ := r.next()
	most := maxExpansion * fileSize
	if r.dense && words[2] == "" {
		// A run of zeros shrinks far more than coordinates do.
		words[2], most = "0", maxExpansion*most
	}
	var sizes [3]int64
	for i := range sizes {
		var err error
		sizes[i], err = strconv.ParseInt(words[i], 10, 64)
		if err != nil || sizes[i] < 0 {
			return columnar.Damaged(fmt.Sprintf("line %d does not give the size of the matrix", r.line))
		}
	}
	rows, cols, entries := sizes[0], sizes[1], sizes[2]
	if err := columnar.CheckShape(cols, rows, entries); err != nil {
		return err
	}
	if r.mirror != 0 && rows != cols {
		return columnar.Damaged(fmt.Sprintf("a matrix of %d x %d cannot be symmetric", rows, cols))
	}
	if r.dense {
		entries, r.row = rows*cols, r.firstRow(0)
		if r.mirror != 0 {
			entries = rows * (rows + int64(r.mirror)) / 2
		}
	}
	if entries > rows*cols || entries > most {
		return columnar.Damaged(
			fmt.Sprintf("it cannot hold the %s values that its header claims", english.Count(entries)))
	}
	if max(rows, cols) > 1<<20+most {
		return columnar.Damaged(
			fmt.Sprintf("it cannot hold a matrix of %s x %s", english.Count(rows), english.Count(cols)))
	}
	r.Rows, r.Cols, r.Entries = int(rows), int(cols), int(entries)
	return nil
}

// firstRow returns where a column starts in a dense file. A skew-symmetric one leaves out the diagonal.
func (r *Reader) firstRow(col int) int {
	switch r.mirror {
	case 1:
		return col
	case -1:
		return col + 1
	}
	return 0
}

// lineWords has room for a place, three values, and one word too many.
type lineWords [6]string

// next returns the words of the next line that is not empty or a comment. They last until the next call.
func (r *Reader) next() (words lineWords, ok bool) {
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
		words = lineWords{}
	}
	return words, false
}

// Transposed returns the matrix with the file's columns as its rows. The entries of a row are not sorted.
func (r *Reader) Transposed(ctx context.Context, memory columnar.Memory) (*matrix.Sparse, error) {
	b := builder{memory: memory, room: int64(r.Entries)}
	if r.dense {
		b.room = min(b.room, 1<<16) // it grows with the values that are not zero
	} else if r.mirror != 0 {
		b.room *= 2
	}
	if err := b.begin(r.Cols, r.Rows); err != nil {
		return nil, err
	}
	read := 0
	for words, ok := r.next(); ok; words, ok = r.next() {
		if r.line%(1<<16) == 0 && ctx.Err() != nil {
			return nil, ctx.Err()
		}
		if read == 0 {
			r.Summed = !r.dense && !r.pattern && words[4] != ""
		}
		row, col, value, err := r.entry(&words)
		if read == r.Entries {
			err = errors.New("there are more values than the header claims")
		}
		if err != nil {
			return nil, fmt.Errorf("line %s: %w", english.Count(r.line), err)
		}
		read++
		if r.dense && value == 0 {
			continue
		}
		err = b.add(col, row, value)
		if err == nil && r.mirror != 0 && row != col {
			err = b.add(row, col, r.mirror*value)
		}
		if err != nil {
			return nil, err
		}
	}
	if err := r.lines.Err(); err != nil {
		return nil, fmt.Errorf("after line %s: %w", english.Count(r.line), err)
	}
	if read < r.Entries {
		return nil, columnar.Damaged(fmt.Sprintf("it has %s of the %s values that its header claims",
			english.Count(read), english.Count(r.Entries)))
	}
	return b.finish(ctx)
}

// entry returns a place that counts from 0.
func (r *Reader) entry(words *lineWords) (row, col int, value float32, err error) {
	if r.dense {
		row, col = r.row+1, r.col+1
		words[2], words[3] = words[0], words[1]
		r.row++
		if r.row == r.Rows {
			r.col++
			r.row = r.firstRow(r.col)
		}
	} else {
		row, _ = strconv.Atoi(words[0])
		col, _ = strconv.Atoi(words[1])
	}
	if row < 1 || row > r.Rows || col < 1 || col > r.Cols {
		return 0, 0, 0,
			fmt.Errorf("(%.20s, %.20s) is not a place in a matrix of %d x %d", words[0], words[1], r.Rows, r.Cols)
	}
	if r.Summed {
		value, err = sumOfThree(words[2:])
		return row - 1, col - 1, value, err
	}
	number := 1.0
	if len(words[2]) == 1 && words[2][0]-'0' <= 9 {
		number = float64(words[2][0] - '0')
	} else if !r.pattern {
		number, err = strconv.ParseFloat(words[2], 64)
	}
	if words[3] != "" {
		return 0, 0, 0,
			fmt.Errorf("it has several values for (%d, %d), where Matrix Market has one; keep one", row, col)
	}
	if err != nil || !(math.Abs(number) <= math.MaxFloat32) {
		return 0, 0, 0,
			fmt.Errorf("the value %.30q at (%d, %d) is not a finite number within float32", words[2], row, col)
	}
	return row - 1, col - 1, float32(number), nil
}

func sumOfThree(words []string) (sum float32, err error) {
	for _, word := range words[:3] {
		count, err := strconv.ParseUint(word, 10, 32)
		if err != nil || words[3] != "" {
			return 0, errors.New("it has neither one value nor, on every line, STARsolo's three counts")
		}
		sum += float32(count)
	}
	return sum, nil
}
