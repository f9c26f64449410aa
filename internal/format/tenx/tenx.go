// Package tenx reads the count matrices that Cell Ranger writes as HDF5.
//
// From version 3 on, the group "matrix" holds all features. Before, each genome has a group of its own.
package tenx

import (
	"cmp"
	"context"
	"fmt"

	"gtsne/internal/format/columnar"
	"gtsne/internal/format/h5matrix"
	"gtsne/internal/format/hdf5"
)

// Counts is a matrix with the cells in rows.
type Counts struct {
	*h5matrix.Matrix
	Barcodes []string
	// Each feature has an id, a name and, from version 3 on, a type.
	IDs, Names, Types []string
}

// Groups lists the groups that hold a matrix. There are none in another kind of file.
func Groups(root *hdf5.Object) (groups []string, err error) {
	names, err := root.Names()
	for _, name := range names {
		barcodes, err := root.Find(name + "/barcodes")
		if err != nil {
			return nil, err
		}
		if barcodes != nil {
			groups = append(groups, name)
		}
	}
	return groups, err
}

// Open reads the names in one of the Groups, and none of the counts.
func Open(ctx context.Context, root *hdf5.Object, name string) (*Counts, error) {
	group, err := root.Get(name)
	if err != nil {
		return nil, err
	}
	array, err := group.ArrayAt("shape")
	if err != nil {
		return nil, err
	}
	shape, err := hdf5.All[int64](ctx, array)
	if err != nil || len(shape) != 2 {
		return nil, cmp.Or(err, columnar.Damaged(array.Path+" is not two numbers"))
	}
	// Genes by cells, compressed by columns, is cells by genes compressed by rows.
	m, err := h5matrix.OfGroup(group, shape[1], shape[0], false)
	if err != nil {
		return nil, err
	}
	features, err := group.Find("features")
	// texts does nothing after an error.
	texts := func(path string, want int) (values []string) {
		if err == nil {
			array, err = group.ArrayAt(path)
		}
		if err == nil && array.Len() != want {
			err = columnar.Damaged(fmt.Sprintf("%s has %d entries for %d in the matrix", array.Path, array.Len(), want))
		}
		if err == nil {
			values, err = array.Texts(ctx)
		}
		return values
	}
	c := &Counts{Matrix: m, Barcodes: texts("barcodes", m.Rows)}
	if features == nil {
		c.IDs, c.Names = texts("genes", m.Cols), texts("gene_names", m.Cols)
	} else {
		c.IDs, c.Names = texts("features/id", m.Cols), texts("features/name", m.Cols)
		c.Types = texts("features/feature_type", m.Cols)
	}
	return c, err
}
