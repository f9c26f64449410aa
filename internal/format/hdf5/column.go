package hdf5

import (
	"context"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"gtsne/internal/base/lists"
	"gtsne/internal/base/parallel"
	"gtsne/internal/format/columnar"
)

// roomFor refuses an array that should not be held whole, at size bytes an element.
func (a *Array) roomFor(size int) {
	a.file.mayHold(a.Len(), a.stored.size)
	check(a.file.memory.Check(int64(product(a.Len(), size))))
}

// All returns the numbers of an array of at most one dimension.
func All[T Number](ctx context.Context, a *Array) (values []T, err error) {
	defer catch(&err, a.Path)
	a.roomFor(8)
	values = make([]T, a.Len())
	return values, Read(ctx, a, values, 0)
}

// Width returns the length of the list of numbers that each element is, or 0 for another type.
func (a *Array) Width() int {
	if e := a.value.element; e != nil && (e.class == Int || e.class == Float) {
		return a.value.size / e.size
	}
	return 0
}

// Lists returns the numbers of an array that has a Width, one element after the other.
func (a *Array) Lists(ctx context.Context) (values []float32, err error) {
	defer catch(&err, a.Path)
	require(a.Width() > 0, "an array does not hold lists")
	a.roomFor(4 * a.Width())
	values = make([]float32, a.Len()*a.Width())
	a.eachPiece(ctx, 0, a.Len(), func(at int, raw []byte) {
		a.value.element.toNative(raw)
		convert(values[at*a.Width():][:len(raw)/a.value.element.size], raw, a.value.element)
	})
	return values, nil
}

// Texts returns the strings of an array of at most one dimension, or the names of an enum's values.
// A value without a name gives its number. An empty array may be of any type.
func (a *Array) Texts(ctx context.Context) (texts []string, err error) {
	defer catch(&err, a.Path)
	a.expect(a.Class() == Text || a.value.names != nil || a.Len() == 0, "text")
	a.roomFor(16 + a.value.size)
	texts = make([]string, a.Len())
	heap := a.file.globalHeap()
	if a.value.variable {
		ctx = parallel.WithBudget(ctx, parallel.NewBudget(1)) // the heap is for one goroutine
	}
	a.eachPiece(ctx, 0, len(texts), func(at int, values []byte) {
		for element := range slices.Chunk(values, a.value.size) {
			switch {
			case a.value.names != nil:
				value := a.value.whole(element)
				name, ok := a.value.names[value]
				if !ok {
					name = strconv.FormatInt(value, 10)
				}
				texts[at] = name
			case a.value.variable:
				texts[at] = heap.text(element)
			case a.value.spacePadded:
				texts[at] = strings.TrimRight(textOf(element), " ")
			default:
				texts[at] = textOf(element)
			}
			at++
		}
	})
	return texts, nil
}

// Column returns an array of at most one dimension exactly, in the type that suits it. A NaN is missing.
func (a *Array) Column(ctx context.Context) (c columnar.Column, err error) {
	switch {
	case a.Class() == Float:
		numbers, err := All[float64](ctx, a)
		c.Values = numbers
		if slices.ContainsFunc(numbers, math.IsNaN) {
			c.Missing = lists.Map(numbers, math.IsNaN)
			c.Values = lists.Map(numbers, func(number float64) float64 {
				if math.IsNaN(number) {
					return 0
				}
				return number
			})
		}
		return c, err
	case a.Class() == Bool:
		numbers, err := All[int64](ctx, a)
		c.Values = lists.Map(numbers, func(number int64) bool { return number == 1 })
		if neither := func(n int64) bool { return n != 0 && n != 1 }; slices.ContainsFunc(numbers, neither) {
			c.Missing = lists.Map(numbers, neither)
		}
		return c, err
	case a.Class() == Int && !a.value.signed && a.value.size == 8:
		// A number too large for int64 makes the column text, so that it stays exact as an id.
		numbers, err := All[uint64](ctx, a)
		c.Values, c.Form.Logical = columnar.Converted[int64](numbers), columnar.Unsigned
		if len(numbers) > 0 && slices.Max(numbers) > math.MaxInt64 {
			c.Values = lists.Map(numbers, func(number uint64) string { return strconv.FormatUint(number, 10) })
		}
		return c, err
	case a.Class() == Int:
		c.Values, err = All[int64](ctx, a)
	case a.Class() == Enum:
		return a.enumColumn(ctx)
	default:
		c.Values, err = a.Texts(ctx)
	}
	return c, err
}

// enumColumn has the names as categories, in the order of their values. A negative value without a name is how
// pandas and R mark a missing one.
func (a *Array) enumColumn(ctx context.Context) (c columnar.Column, err error) {
	texts, err := a.Texts(ctx)
	if err != nil {
		return c, err
	}
	names := lists.Map(slices.Sorted(maps.Keys(a.value.names)), func(v int64) string { return a.value.names[v] })
	c.Values, c.Form = texts, c.Form.WithLevels(columnar.Column{Values: names}, false)
	isNull := func(text string) bool { return strings.HasPrefix(text, "-") && !slices.Contains(names, text) }
	if slices.ContainsFunc(texts, isNull) {
		c.Missing = lists.Map(texts, isNull)
	}
	return c, nil
}

// Referent returns the object that a single reference points to.
func (a *Array) Referent(ctx context.Context) (o *Object, err error) {
	defer catch(&err, a.Path)
	a.expect(a.Class() == Reference && a.Len() == 1, "one reference")
	a.eachPiece(ctx, 0, 1, func(_ int, element []byte) { o = a.file.object(a.file.decoder(element).address(), a.Path) })
	o.root = a.root
	return o, nil
}
