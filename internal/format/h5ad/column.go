package h5ad

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"gtsne/internal/base/lists"
	"gtsne/internal/format/columnar"
	"gtsne/internal/format/hdf5"
)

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
		return categorical(ctx, codes, categories, found)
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
	return categorical(ctx, array, categories, categories)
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

// categorical takes the attribute "ordered" from marked.
func categorical(ctx context.Context, array *hdf5.Array, named, marked *hdf5.Object) (columnar.Column, error) {
	codes, codesErr := hdf5.All[int32](ctx, array)
	categories, err := readColumn(ctx, named, "", false)
	if err := cmp.Or(codesErr, err); err != nil {
		return categories, err
	}
	const missingInR = math.MinInt32
	unnamed := func(code int32) bool { return code < -1 && code != missingInR || int(code) >= categories.Len() }
	if slices.ContainsFunc(codes, unnamed) {
		return categories, columnar.Damaged(array.Path + " has a code without a category")
	}
	ordered, _ := wholeNumbers(ctx, marked, "ordered") // the order is kept in any case
	categories.Form = categories.Form.WithLevels(categories, slices.Contains(ordered, 1))
	return categories.Pick(codes), nil
}
