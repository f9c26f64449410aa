package h5ad

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strconv"

	"gtsne/internal/format/columnar"
	"gtsne/internal/format/h5matrix"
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
	// keys holds the member of each column, where that has another name.
	keys map[string]string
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
	e, err := encodingOf(ctx, found)
	if err != nil {
		return nil, err
	}
	if e == numberedTable {
		err = t.listNumbered(ctx)
	} else {
		err = t.listNamed(ctx)
	}
	if err != nil || t.keyOf(t.Index) == "" {
		return t, err
	}
	index, _, err := t.values(t.Index)
	if err != nil {
		return nil, err
	}
	t.Rows = index.Len()
	return t, nil
}

func (t *Table) listNamed(ctx context.Context) (err error) {
	t.Index, err = text(ctx, t.group, "_index")
	if err != nil || t.Index == "" {
		return cmp.Or(err, columnar.Damaged(t.group.Path+" has no index"))
	}
	t.Names, err = texts(ctx, t.group, "column-order")
	t.Names = slices.DeleteFunc(t.Names, func(name string) bool { return name == t.Index || name == levelsGroup })
	return err
}

// listNumbered reads the layout in which the index, if there is one, is among the numbered columns.
func (t *Table) listNumbered(ctx context.Context) error {
	names, namesErr := listedNames(ctx, t.group, "df:columns", "columns")
	index, indexErr := wholeNumbers(ctx, t.group, "df:index")
	shape, err := wholeNumbers(ctx, t.group, "df:shape")
	switch {
	case cmp.Or(namesErr, indexErr, err) != nil:
		return cmp.Or(namesErr, indexErr, err)
	case len(index) > 1:
		return fmt.Errorf("%s: %w", t.group.Path, hdf5.Unsupported("an index of several columns"))
	case len(shape) != 2 || shape[0] < 0 || len(index) == 1 && uint64(index[0]) >= uint64(len(names)):
		return columnar.Damaged(t.group.Path + " has no shape, or no such index as it says")
	}
	t.Rows, t.keys = int(shape[0]), map[string]string{}
	indexKey := ""
	for i, name := range names {
		key := fmt.Sprint("column_", i)
		if slices.Contains(index, int64(i)) {
			t.Index, indexKey = name, key
		} else {
			t.Names, t.keys[name] = append(t.Names, name), key
		}
	}
	if t.Index == "" {
		t.Index = "_index"
		for t.keys[t.Index] != "" {
			t.Index += "_"
		}
	}
	// A column that has the index's name repeats it.
	t.Names = slices.DeleteFunc(t.Names, func(name string) bool { return name == t.Index })
	t.keys[t.Index] = indexKey
	return columnar.CheckShape(shape[0], 0, 0)
}

// wholeNumbers is empty for an attribute that is not there.
func wholeNumbers(ctx context.Context, o *hdf5.Object, name string) ([]int64, error) {
	found, err := o.Attribute(name)
	if found == nil {
		return nil, err
	}
	return hdf5.All[int64](ctx, found)
}

// keyOf returns the member that holds a column. It is empty for an index that only counts the rows.
func (t *Table) keyOf(name string) string {
	if t.keys == nil {
		return name
	}
	return t.keys[name]
}

// values returns the array that has an element for each row of a column, and whether those are codes of categories.
func (t *Table) values(name string) (array *hdf5.Array, coded bool, err error) {
	found, err := t.group.Get(t.keyOf(name))
	if err != nil {
		return nil, false, err
	}
	if !found.IsGroup() {
		link, linkErr := found.Attribute("categories")
		array, err = found.Array()
		return array, link != nil || t.unlinkedLevels(name) != nil, cmp.Or(err, linkErr)
	}
	if codes, _ := found.Find("codes"); codes != nil {
		array, err = codes.Array()
		return array, true, err
	}
	array, err = found.ArrayAt("values")
	return array, false, err
}

// levelsGroup holds the categories in a table of version 0.1. SeuratDisk may write no link to them.
const levelsGroup = "__categories"

func (t *Table) unlinkedLevels(name string) *hdf5.Object {
	levels, _ := t.group.Find(levelsGroup + "/" + name) // without them, the column is what it seems
	return levels
}

// Column reads one column. The error for one of a kind that is not read is an hdf5.Unsupported.
func (t *Table) Column(ctx context.Context, name string) (c columnar.Column, err error) {
	switch {
	case t.compound != nil:
		c, err = t.oldColumn(ctx, name)
	case name == t.Index && t.keyOf(name) == "":
		numbers := make([]string, t.Rows)
		for row := range numbers {
			numbers[row] = strconv.Itoa(row)
		}
		c.Values = numbers
	default:
		c, err = t.storedColumn(ctx, name)
	}
	if err == nil && c.Len() != t.Rows {
		err = columnar.Damaged(fmt.Sprintf("%s/%s has %d of %d rows", t.group.Path, name, c.Len(), t.Rows))
	}
	c.Name = name
	return c, err
}

func (t *Table) storedColumn(ctx context.Context, name string) (columnar.Column, error) {
	if levels := t.unlinkedLevels(name); levels != nil {
		if codes, err := t.group.ArrayAt(name); err == nil && codes.IsNumeric() {
			return categorical(ctx, codes, levels, levels)
		}
	}
	return readColumn(ctx, t.group, t.keyOf(name), true)
}

// Matrix returns the columns side by side. They must hold numbers, and a null becomes NaN.
func (t *Table) Matrix() (*h5matrix.Matrix, error) {
	for _, name := range t.Names {
		array, coded, err := t.values(name)
		switch {
		case err != nil:
			return nil, err
		case coded || !array.IsNumeric():
			return nil, fmt.Errorf("%s/%s does not hold plain numbers, so its table cannot be mapped",
				t.group.Path, name)
		case !slices.Equal(array.Shape, []int{t.Rows}):
			return nil, columnar.Damaged(array.Path + " is not as long as its table")
		}
	}
	scan := func(ctx context.Context, _, col int, emit h5matrix.Emit) error {
		values, err := t.numbers(ctx, t.Names[col])
		for row := 0; row < t.Rows && err == nil; row++ {
			err = emit(row, col, values[row:row+1])
		}
		return err
	}
	m := &h5matrix.Matrix{Rows: t.Rows, Cols: len(t.Names), Down: 1, Across: len(t.Names), Scan: scan}
	return m, columnar.CheckShape(int64(m.Rows), int64(m.Cols), 0)
}

func (t *Table) numbers(ctx context.Context, name string) ([]float32, error) {
	array, _, err := t.values(name)
	if err != nil {
		return nil, err
	}
	values, err := hdf5.All[float32](ctx, array)
	if column, _ := t.group.Get(t.keyOf(name)); err != nil || column == nil || !column.IsGroup() {
		return values, err
	}
	c, err := t.Column(ctx, name)
	for row := 0; row < len(values) && err == nil; row++ {
		if c.IsNull(row) {
			values[row] = float32(math.NaN())
		}
	}
	return values, err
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
	return categorical(ctx, array, categories, categories)
}
