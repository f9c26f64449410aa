package h5ad

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"gtsne/internal/base/lists"
	"gtsne/internal/format/columnar"
	"gtsne/internal/format/hdf5"
)

// Table is a data frame, such as obs.
type Table struct {
	Rows int
	// Index is the name under which Column gives the names of the rows. Names lists the other columns.
	Index string
	Names []string

	// The columns are the members of group or, in an old file, of compound.
	root, group *hdf5.Object
	compound    *hdf5.Array
}

func (f *File) table(ctx context.Context, path string) (*Table, error) {
	found, err := f.root.Get(path)
	if err != nil {
		return nil, err
	}
	t := &Table{root: f.root, group: found}
	if !found.IsGroup() {
		t.compound, err = found.Array()
		if err != nil || len(t.compound.Members()) == 0 {
			return nil, cmp.Or(err, columnar.Damaged(path+" is not a table"))
		}
		t.Rows, t.Index, t.Names = t.compound.Len(), t.compound.Members()[0], t.compound.Members()[1:]
		return t, nil
	}
	t.Index, err = text(ctx, found, "_index")
	if err != nil || t.Index == "" {
		return nil, cmp.Or(err, columnar.Damaged(path+" has no index"))
	}
	names, err := texts(ctx, found, "column-order")
	if err != nil {
		return nil, err
	}
	t.Names = slices.DeleteFunc(names, func(name string) bool { return name == t.Index })
	index, err := found.Get(t.Index)
	for _, part := range []string{"values", "codes"} {
		if err == nil && index.IsGroup() {
			inner, _ := index.Find(part) // with none, Array says that the index is no array
			index = cmp.Or(inner, index)
		}
	}
	if err != nil {
		return nil, err
	}
	array, err := index.Array()
	if err != nil {
		return nil, err
	}
	t.Rows = array.Len()
	return t, nil
}

// Column reads one column. The error for one of a kind that is not read is an hdf5.Unsupported.
func (t *Table) Column(ctx context.Context, name string) (c columnar.Column, err error) {
	if t.compound != nil {
		c, err = t.oldColumn(ctx, name)
	} else {
		c, err = readColumn(ctx, t.group, name, true)
	}
	if err == nil && c.Len() != t.Rows {
		err = columnar.Damaged(fmt.Sprintf("%s/%s has %d of %d rows", t.group.Path, name, c.Len(), t.Rows))
	}
	c.Name = name
	return c, err
}

// oldColumn finds a categorical's categories in uns.
func (t *Table) oldColumn(ctx context.Context, name string) (columnar.Column, error) {
	array := t.compound.Member(name)
	categories, err := t.root.Find("uns/" + name + "_categories")
	if err != nil {
		return columnar.Column{}, err
	}
	if categories == nil || array.Class() != hdf5.Int {
		return array.Column(ctx)
	}
	return categorical(ctx, array, categories)
}

// readColumn reads a member of a group, or the group itself for "". Categories are not themselves categorical.
func readColumn(
	ctx context.Context, group *hdf5.Object, name string, mayHaveCodes bool,
) (c columnar.Column, err error) {
	found, err := group.Get(name)
	if err != nil {
		return c, err
	}
	if !found.IsGroup() {
		return readArray(ctx, found, mayHaveCodes)
	}
	encoding, err := text(ctx, found, "encoding-type")
	switch {
	case err != nil:
		return c, err
	case encoding == "categorical" && mayHaveCodes:
		codes, codesErr := found.ArrayAt("codes")
		categories, err := found.Get("categories")
		if err := cmp.Or(codesErr, err); err != nil {
			return c, err
		}
		return categorical(ctx, codes, categories)
	case encoding == "nullable-integer", encoding == "nullable-boolean", encoding == "nullable-string-array":
		return nullable(ctx, found, encoding == "nullable-boolean")
	}
	return c, fmt.Errorf("%s: %w", found.Path, hdf5.Unsupported(fmt.Sprintf("the encoding %.40q", encoding)))
}

// readArray also reads the categoricals of version 0.7, whose codes have a reference to their categories.
func readArray(ctx context.Context, dataset *hdf5.Object, mayHaveCodes bool) (c columnar.Column, err error) {
	array, arrayErr := dataset.Array()
	reference, err := dataset.Attribute("categories")
	switch {
	case arrayErr != nil || err != nil:
		return c, cmp.Or(arrayErr, err)
	case len(array.Shape) > 1 || array.Class() == hdf5.Compound:
		return c, fmt.Errorf("%s: %w", array.Path, hdf5.Unsupported("several values in each row of a column"))
	case reference == nil || !mayHaveCodes:
		return array.Column(ctx)
	}
	categories, err := reference.Referent(ctx)
	if err != nil {
		return c, err
	}
	return categorical(ctx, array, categories)
}

func nullable(ctx context.Context, group *hdf5.Object, boolean bool) (c columnar.Column, err error) {
	values, valuesErr := group.ArrayAt("values")
	mask, err := group.ArrayAt("mask")
	if err := cmp.Or(valuesErr, err); err != nil {
		return c, err
	}
	c, valuesErr = values.Column(ctx)
	masked, err := hdf5.All[int32](ctx, mask)
	if err := cmp.Or(valuesErr, err); err != nil {
		return c, err
	}
	if len(masked) != c.Len() {
		return c, columnar.Damaged(mask.Path + " is not as long as its values")
	}
	if numbers, ok := c.Values.([]int64); ok && boolean {
		c.Values = lists.Map(numbers, func(number int64) bool { return number != 0 })
	}
	rows := make([]int32, len(masked))
	for row := range rows {
		rows[row] = int32(row)
		if masked[row] != 0 {
			rows[row] = -1
		}
	}
	return c.Pick(rows), nil
}

func categorical(ctx context.Context, array *hdf5.Array, named *hdf5.Object) (columnar.Column, error) {
	codes, codesErr := hdf5.All[int32](ctx, array)
	categories, err := readColumn(ctx, named, "", false)
	if err := cmp.Or(codesErr, err); err != nil {
		return categories, err
	}
	if slices.ContainsFunc(codes, func(code int32) bool { return code < -1 || int(code) >= categories.Len() }) {
		return categories, columnar.Damaged(array.Path + " has a code without a category")
	}
	return categories.Pick(codes), nil
}
