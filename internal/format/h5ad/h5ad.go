// Package h5ad reads AnnData's files, as its page "On-disk format" describes them. It also reads those from before
// version 0.7, in which tables are compounds, since scanpy's own examples are still of that kind.
package h5ad

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"gtsne/internal/format/columnar"
	"gtsne/internal/format/h5matrix"
	"gtsne/internal/format/hdf5"
)

// File is an AnnData object of which no values have been read.
type File struct {
	Obs *Table
	// Matrices names what Matrix may be asked for: X, raw, layers/NAME and obsm/KEY, as far as they are there.
	Matrices []string

	root *hdf5.Object
	// raw is what the paths of the raw matrix and its table start with.
	raw string
}

// Is reports whether the file is laid out as an AnnData object.
func Is(root *hdf5.Object) bool {
	names, _ := root.Names()
	return slices.Contains(names, "obs") && slices.Contains(names, "var")
}

// Open lists what the file holds.
func Open(ctx context.Context, root *hdf5.Object) (*File, error) {
	root, err := Decoded(ctx, root)
	if err != nil {
		return nil, err
	}
	f := &File{root: root, raw: "raw/"}
	names, err := root.Names()
	if err != nil {
		return nil, err
	}
	if slices.Contains(names, "raw.X") {
		f.raw = "raw."
	}
	for _, name := range []string{"X", "raw"} {
		found, err := root.Find(f.pathOf(name))
		if err == nil && found != nil {
			var encoding string
			encoding, err = text(ctx, found, "encoding-type")
			if encoding == "null" {
				continue
			}
		}
		// A matrix that cannot be opened is an error only if it is wanted.
		if found != nil || err != nil {
			f.Matrices = append(f.Matrices, name)
		}
	}
	for _, group := range []string{"layers", "obsm"} {
		keys, err := f.keys(group)
		if err != nil {
			return nil, err
		}
		for _, key := range keys {
			f.Matrices = append(f.Matrices, group+"/"+key)
		}
	}
	f.Obs, err = f.table(ctx, "obs")
	return f, err
}

func (f *File) pathOf(matrix string) string {
	if matrix == "raw" {
		return f.raw + "X"
	}
	return matrix
}

func (f *File) keys(path string) ([]string, error) {
	found, err := f.root.Find(path)
	if found == nil {
		return nil, err
	}
	if found.IsGroup() {
		return found.Names()
	}
	compound, err := found.Array()
	if err != nil {
		return nil, err
	}
	return compound.Members(), nil
}

// Var returns the table that describes the genes of a matrix that is not in obsm.
func (f *File) Var(ctx context.Context, matrix string) (*Table, error) {
	if matrix == "raw" {
		return f.table(ctx, f.raw+"var")
	}
	return f.table(ctx, "var")
}

// LogBase returns the base that scanpy's log1p recorded, or 0 if it left no record. The record outlasts later steps,
// and does not say which matrix it is about.
func (f *File) LogBase(ctx context.Context) float64 {
	if record, _ := f.root.Find("uns/log1p"); record == nil {
		return 0
	}
	if array, err := f.root.ArrayAt("uns/log1p/base"); err == nil && array.IsNumeric() && array.Len() == 1 {
		if base, err := hdf5.All[float64](ctx, array); err == nil && base[0] > 1 && base[0] < math.MaxFloat32 {
			return base[0]
		}
	}
	return math.E
}

// Loadings returns those of the first component of obsm/X_pca, or nil if they cannot be had.
func (f *File) Loadings(ctx context.Context) (first []float32) {
	m, _, err := f.matrix(ctx, "varm/PCs")
	if err != nil || m.Scan == nil || m.Down*m.Across == 0 {
		return nil
	}
	first = make([]float32, m.Rows)
	for down := 0; down < m.Down && err == nil; down++ {
		err = m.Scan(ctx, down, 0, func(row, col int, values []float32) error {
			if col == 0 && len(values) > 0 {
				first[row] = values[0]
			}
			return nil
		})
	}
	if err != nil {
		return nil
	}
	return first
}

// Matrix opens one of Matrices. Only a table in obsm has names for its columns; for the genes, see Var.
func (f *File) Matrix(ctx context.Context, name string) (m *h5matrix.Matrix, columns []string, err error) {
	m, columns, err = f.matrix(ctx, name)
	if err == nil && m.Rows != f.Obs.Rows {
		err = columnar.Damaged(fmt.Sprintf("%s has %d rows and obs has %d", name, m.Rows, f.Obs.Rows))
	}
	return m, columns, err
}

func (f *File) matrix(ctx context.Context, name string) (m *h5matrix.Matrix, columns []string, err error) {
	var array *hdf5.Array
	found, err := f.root.Find(f.pathOf(name))
	switch {
	case err != nil:
	case found == nil: // a member of a compound, or a broken link
		group, key, _ := strings.Cut(name, "/")
		array, err = f.root.ArrayAt(group)
		if err == nil {
			array = array.Member(key)
		}
		if array == nil {
			err = fmt.Errorf("%s is a link that leads nowhere", name)
		}
	case !found.IsGroup():
		array, err = found.Array()
	default:
		return f.groupMatrix(ctx, found)
	}
	if err == nil {
		m, err = h5matrix.OfArray(array)
	}
	return m, nil, err
}

func (f *File) groupMatrix(ctx context.Context, group *hdf5.Object) (*h5matrix.Matrix, []string, error) {
	encoding, err := text(ctx, group, "encoding-type", "h5sparse_format")
	if err != nil {
		return nil, nil, err
	}
	if encoding == "dataframe" {
		return f.tableMatrix(ctx, group.Path)
	}
	form := strings.TrimSuffix(encoding, "_matrix")
	if form != "csr" && form != "csc" {
		return nil, nil, fmt.Errorf("%s is not a matrix: its encoding is %.40q", group.Path, encoding)
	}
	stated, err := attribute(group, "shape", "h5sparse_shape")
	var shape []int64
	if stated != nil {
		shape, err = hdf5.All[int64](ctx, stated)
	}
	if err != nil || len(shape) != 2 {
		return nil, nil, cmp.Or(err, columnar.Damaged(group.Path+" has no shape"))
	}
	m, err := h5matrix.OfGroup(group, shape[0], shape[1], form == "csc")
	return m, nil, err
}

func (f *File) tableMatrix(ctx context.Context, path string) (*h5matrix.Matrix, []string, error) {
	table, err := f.table(ctx, path)
	if err != nil {
		return nil, nil, err
	}
	m, err := table.Matrix()
	return m, table.Names, err
}

// attribute returns the first of some attributes that an object has, or nil.
func attribute(o *hdf5.Object, names ...string) (found *hdf5.Array, err error) {
	for i := 0; i < len(names) && found == nil && err == nil; i++ {
		found, err = o.Attribute(names[i])
	}
	return found, err
}

func texts(ctx context.Context, o *hdf5.Object, names ...string) ([]string, error) {
	found, err := attribute(o, names...)
	if found == nil {
		return nil, err
	}
	return found.Texts(ctx)
}

// text is empty for an attribute that is not there.
func text(ctx context.Context, o *hdf5.Object, names ...string) (string, error) {
	values, err := texts(ctx, o, names...)
	return strings.Join(values, ""), err
}
