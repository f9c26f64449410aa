// Package npyfile reads NumPy's .npy files.
package npyfile

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"gtsne/internal/base/english"
	"gtsne/internal/format/columnar"
)

// Magic starts every file.
const Magic = "\x93NUMPY"

const (
	maxHeader   = 1 << 16
	groupValues = 1 << 18
)

var (
	typePattern  = regexp.MustCompile(`'descr': *'([<>|=]?)([a-zA-Z]\w*)`)
	orderPattern = regexp.MustCompile(`'fortran_order': *(True|False)`)
	shapePattern = regexp.MustCompile(`'shape': *\(([\d, L]*)\)`)
)

type array struct {
	file               *io.SectionReader
	start              int64
	rows, cols, size   int
	fortran, bigEndian bool
	decode             func([]byte) columnar.Vector
}

// Open presents the matrix as a table of one list field.
func Open(_ context.Context, file *io.SectionReader, _ columnar.Options) (*columnar.Table, error) {
	a, err := readHeader(file)
	if err != nil {
		return nil, err
	}
	table := &columnar.Table{Fields: []columnar.Field{{Name: "array", Type: columnar.Float, List: true}}}
	step := max(1, groupValues/a.cols)
	if a.fortran {
		step = max(step, 128)
	}
	for from := 0; from < a.rows; from += step {
		rows := min(step, a.rows-from)
		table.Groups = append(table.Groups, columnar.Group{
			Rows:    rows,
			Open:    func(int) columnar.Cursor { return a.open(from, rows) },
			Entries: func(int) int64 { return int64(rows * a.cols) },
		})
	}
	return table, nil
}

func readHeader(file *io.SectionReader) (*array, error) {
	head := make([]byte, min(file.Size(), maxHeader))
	if _, err := file.ReadAt(head, 0); err != nil || len(head) < 12 {
		return nil, columnar.Damaged("it has no header")
	}
	a := &array{file: file, start: 10 + int64(binary.LittleEndian.Uint16(head[8:]))}
	if head[6] > 1 {
		a.start = 12 + int64(binary.LittleEndian.Uint32(head[8:]))
	}
	if a.start > file.Size() {
		return nil, columnar.Damaged("its header is longer than the file")
	}
	header := string(head[:min(a.start, maxHeader)])
	code := typePattern.FindStringSubmatch(header)
	order, shape := orderPattern.FindStringSubmatch(header), shapePattern.FindStringSubmatch(header)
	if (order == nil || shape == nil) && a.start <= maxHeader {
		return nil, columnar.Damaged("its header cannot be read")
	}
	if code != nil {
		a.decode = columnar.Decoders[strings.Replace(code[2], "b1", "u1", 1)]
	}
	if a.decode == nil || a.start > maxHeader {
		return nil, errors.New("the array does not hold plain floats or integers of up to 64 bits; " +
			"save np.asarray(x, dtype=np.float32)")
	}
	a.size = int(code[2][1] - '0')
	a.bigEndian, a.fortran = code[1] == ">", order[1] == "True"
	sides := strings.FieldsFunc(shape[1], func(r rune) bool { return r < '0' || r > '9' })
	if len(sides) != 2 {
		return nil, fmt.Errorf("the array has shape (%s), and a matrix is needed; save x.reshape(len(x), -1)", shape[1])
	}
	// A side that overflows comes back as the largest number, which the limits refuse.
	rows, _ := strconv.ParseInt(sides[0], 10, 64)
	cols, _ := strconv.ParseInt(sides[1], 10, 64)
	if err := columnar.CheckShape(rows, cols, 0); err != nil {
		return nil, err
	}
	if cols == 0 {
		return nil, errors.New("the array has no columns")
	}
	want, have := rows*cols*int64(a.size), file.Size()-a.start
	if n, _ := file.ReadAt(head[:len(Magic)], a.start+want); string(head[:n]) == Magic {
		return nil, columnar.Unsupported("a file of several arrays", "save one np.concatenate of them")
	}
	if want != have {
		return nil, columnar.Damaged(fmt.Sprintf("shape (%s) takes %s bytes, and %s follow the header",
			shape[1], english.Count(want), english.Count(have)))
	}
	a.rows, a.cols = int(rows), int(cols)
	return a, nil
}

func (a *array) open(from, rows int) columnar.Cursor {
	raw := make([]byte, rows*a.cols*a.size)
	var index []int32
	stretches := 1
	if a.fortran {
		stretches, index = a.cols, make([]int32, rows*a.cols)
		for i := range rows {
			for j := range a.cols {
				index[i*a.cols+j] = int32(j*rows + i)
			}
		}
	}
	length := len(raw) / stretches
	for j := range stretches {
		position := from * a.cols
		if a.fortran {
			position = j*a.rows + from
		}
		if _, err := a.file.ReadAt(raw[j*length:(j+1)*length], a.start+int64(position*a.size)); err != nil {
			return columnar.Failed(columnar.Damaged(err))
		}
	}
	if a.bigEndian {
		for value := range slices.Chunk(raw, a.size) {
			slices.Reverse(value)
		}
	}
	values := a.decode(raw)
	span := func(row int) (int, int, bool) { return row * a.cols, (row + 1) * a.cols, false }
	return columnar.Array{Len: rows, Values: &values, Index: index, Span: span}.Cursor()
}
