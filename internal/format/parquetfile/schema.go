package parquetfile

import (
	"cmp"
	"encoding/base64"
	"errors"
	"fmt"
	"time"

	"github.com/parquet-go/parquet-go/deprecated"
	"github.com/parquet-go/parquet-go/format"

	"gtsne/internal/format/columnar"
	"gtsne/internal/format/ipc"
)

const maxDepth = 100

// leaf is a column as Parquet stores it. The members of a struct are named "struct.member".
type leaf struct {
	columnar.Field
	physical format.Type
	width    int // of a fixed-length value, in bytes
	meaning  meaning
	scale    int // of a decimal
	form     columnar.Form
	levels
}

type levels struct {
	maxRepetition, maxDefinition byte
	// element is the lowest definition level at which a list has an element.
	element byte
}

// meaning says how stored values become numbers or text.
type meaning uint8

const (
	asStored meaning = iota
	asUnsigned
	asDecimal
	asHalf
	asInstant
	asUUID
	asInterval
	asBool
)

var errSchema = errors.New("its schema is not a tree")

type schemaWalk struct {
	rest   []format.SchemaElement
	leaves []leaf
}

func flatten(schema []format.SchemaElement) ([]leaf, error) {
	if len(schema) == 0 {
		return nil, errSchema
	}
	walk := schemaWalk{rest: schema[1:]}
	for range schema[0].NumChildren.V {
		if err := walk.node("", levels{}, 0, 0); err != nil {
			return nil, err
		}
	}
	return walk.leaves, nil
}

// node adds the leaves below the next element. Wrappers counts the levels, from this one down,
// that are there only to make a list and so add nothing to the name.
func (w *schemaWalk) node(name string, at levels, wrappers, depth int) error {
	if len(w.rest) == 0 {
		return errSchema
	}
	if depth > maxDepth {
		return unsupported(fmt.Sprintf("nesting over %d levels deep", maxDepth))
	}
	element := &w.rest[0]
	w.rest = w.rest[1:]
	switch {
	case depth == 0:
		name = columnar.UTF8(element.Name)
	case wrappers == 0:
		name += "." + columnar.UTF8(element.Name)
	}
	switch element.RepetitionType.V {
	case format.Optional:
		at.maxDefinition++
	case format.Repeated:
		at.maxDefinition++
		at.maxRepetition++
		at.element = at.maxDefinition
	}
	children := element.NumChildren.V
	if children == 0 && element.Type.Valid {
		w.leaves = append(w.leaves, newLeaf(name, element, at))
		return nil
	}
	wrappers = max(0, wrappers-1)
	if children > 1 {
		wrappers = 0
	} else if len(w.rest) > 0 && w.rest[0].RepetitionType.V == format.Repeated {
		wrappers = 2
	}
	for range children {
		if err := w.node(name, at, wrappers, depth+1); err != nil {
			return err
		}
	}
	return nil
}

func newLeaf(name string, element *format.SchemaElement, at levels) leaf {
	l := leaf{physical: element.Type.V, width: int(element.TypeLength.V), levels: at}
	l.Name, l.List = name, at.maxRepetition == 1
	l.annotate(element)
	whole := l.physical == format.Int32 || l.physical == format.Int64
	fixed := l.physical == format.FixedLenByteArray
	switch {
	case at.maxRepetition > 1, fixed && l.width <= 0:
		l.Type = columnar.Unreadable
	case l.Type == columnar.Empty:
	case l.meaning == asDecimal && l.scale >= 0 && l.scale < 100 && (whole || fixed || l.physical == format.ByteArray),
		l.meaning == asHalf && fixed && l.width == 2:
		l.Type = columnar.Float
	case l.meaning == asInstant && whole, l.meaning == asUUID && fixed && l.width == 16,
		l.meaning == asInterval && fixed && l.width == 12:
		l.Type = columnar.Text
	case l.meaning != asStored && (l.meaning != asUnsigned || !whole):
		l.Type = columnar.Unreadable
	case whole:
		l.Type = columnar.Int
	case l.physical == format.Float || l.physical == format.Double:
		l.Type = columnar.Float
	case l.physical == format.Boolean:
		l.Type = columnar.Bool
	case fixed || l.physical == format.ByteArray || l.physical == format.Int96:
		l.Type = columnar.Text
	}
	return l
}

// applyArrow restores the types that Parquet lacks, from the schema that Arrow's writers keep in the metadata.
func applyArrow(leaves []leaf, encoded string) {
	stream, _ := base64.StdEncoding.DecodeString(encoded) // without it, Parquet's own types hold
	original := map[string]columnar.Field{}
	for _, field := range ipc.Fields(stream) {
		original[field.Name] = field
	}
	for i := range leaves {
		l := &leaves[i]
		field, known := original[l.Name]
		l.Category, l.Brackets, l.Unranked = field.Category, field.Brackets, field.Unranked
		l.form.Ordered = field.Form().Ordered
		if l.form.Zone != "" {
			l.form.Zone = cmp.Or(field.Form().Zone, l.form.Zone)
		}
		switch {
		case !known || l.meaning != asStored:
		case field.Unit > 0 && l.Type == columnar.Int:
			l.Type, l.Unit, l.meaning = columnar.Text, field.Unit, asInstant
			l.form.Logical, l.form.Unit = columnar.Duration, field.Unit
		case field.Type == columnar.Bool && l.Type == columnar.Int && l.physical == format.Int32:
			l.Type, l.meaning = columnar.Bool, asBool
		case field.Type == columnar.Unreadable && l.physical == format.FixedLenByteArray:
			l.Type = columnar.Unreadable
		}
	}
}

// annotate reads the logical type, or the older converted type that stands for it.
func (l *leaf) annotate(element *format.SchemaElement) {
	instant := func(unit time.Duration, logical columnar.Logical) {
		l.meaning, l.form = asInstant, columnar.Form{Logical: logical, Unit: unit}
		if logical == columnar.Timestamp {
			l.form.Zone = "UTC"
		}
	}
	if converted, ok := element.ConvertedType.Get(); ok {
		switch converted {
		case deprecated.Uint32, deprecated.Uint64:
			l.meaning = asUnsigned
		case deprecated.Decimal:
			l.meaning, l.scale = asDecimal, int(element.Scale.V)
		case deprecated.Enum:
			l.form.Logical = columnar.Enum
		case deprecated.Interval:
			l.meaning, l.Unit = asInterval, time.Millisecond
		case deprecated.Date:
			instant(24*time.Hour, columnar.Date)
		case deprecated.TimeMillis:
			instant(time.Millisecond, columnar.TimeOfDay)
		case deprecated.TimeMicros:
			instant(time.Microsecond, columnar.TimeOfDay)
		case deprecated.TimestampMillis:
			instant(time.Millisecond, columnar.Timestamp)
		case deprecated.TimestampMicros:
			instant(time.Microsecond, columnar.Timestamp)
		}
	}
	switch logical := element.LogicalType.Value.(type) {
	case *format.IntType:
		if !logical.IsSigned && logical.BitWidth >= 32 {
			l.meaning = asUnsigned
		}
	case *format.DecimalType:
		l.meaning, l.scale = asDecimal, int(logical.Scale)
	case *format.Float16Type:
		l.meaning = asHalf
	case *format.UUIDType:
		l.meaning = asUUID
	case *format.NullType:
		l.Type = columnar.Empty
	case *format.DateType:
		instant(24*time.Hour, columnar.Date)
	case *format.TimeType:
		if logical.Unit.Value != nil {
			instant(logical.Unit.Value.Duration(), columnar.TimeOfDay)
		}
	case *format.TimestampType:
		if logical.Unit.Value != nil {
			instant(logical.Unit.Value.Duration(), columnar.Timestamp)
		}
		if !logical.IsAdjustedToUTC {
			l.form.Zone = ""
		}
	case *format.EnumType:
		l.form.Logical = columnar.Enum
	}
	switch {
	case l.physical == format.Int96:
		l.form = columnar.Form{Logical: columnar.Timestamp, Unit: time.Nanosecond}
	case l.physical == format.Int64 && l.meaning == asUnsigned:
		l.form.Logical = columnar.Unsigned
	}
}
