package ipc

import (
	"cmp"
	"encoding/json"
	"fmt"
	"slices"
	"time"

	"gtsne/internal/base/lists"
	"gtsne/internal/format/columnar"
)

const maxNesting = 64

// The members of the Type union in Arrow's Schema.fbs.
const (
	typeNull = iota + 1
	typeInt
	typeFloat
	typeBinary
	typeString
	typeBool
	typeDecimal
	typeDate
	typeTime
	typeTimestamp
	typeInterval
	typeList
	typeStruct
	typeUnion
	typeFixedSizeBinary
	typeFixedSizeList
	typeMap
	typeDuration
	typeLargeBinary
	typeLargeString
	typeLargeList
	typeRunEnds
	typeBinaryView
	typeStringView
	typeListView
	typeLargeListView
)

// field is a column, or a child of one.
type field struct {
	name string
	kind int64
	// Type is Unreadable for a nested field.
	columnar.Type
	// marks holds what the type adds to each of its leaves.
	marks columnar.Field
	// size is the bytes in a value or an offset, the items in a list of fixed size, or the buffers of a union.
	size int
	// decode is set where each value takes size bytes.
	decode   func(raw []byte) columnar.Vector
	children []*field
	// values is set where the field holds indices into the dictionary with this id.
	values     *field
	dictionary int64
	ordered    bool
	// versions holds, in the values of a dictionary, each that the file has had so far.
	versions []columnar.Array
}

func (f *field) isList() bool {
	return f.kind == typeList || f.kind == typeMap || f.kind == typeLargeList || f.kind == typeFixedSizeList
}

func (f *field) nestsDictionary() bool {
	return f.values != nil || f.kind == typeStruct && slices.ContainsFunc(f.children, (*field).nestsDictionary)
}

// leaves returns one column for each leaf of the type, named as the Parquet reader names them.
func (f *field) leaves(name string, inList bool) (fields []columnar.Field) {
	switch {
	case f.kind == typeStruct:
		for _, member := range f.children {
			fields = append(fields, member.leaves(name+"."+member.name, inList)...)
		}
		if f.marks.Brackets != "" && len(fields) == 2 {
			fields[0].Brackets = f.marks.Brackets
		}
		return fields
	case f.isList() && !inList:
		return f.children[0].leaves(name, true)
	case f.values != nil:
		fields = f.values.leaves(name, true)
		for i := range fields {
			fields[i].List, fields[i].Category = inList, !inList && f.values.kind != typeFloat
		}
		if !inList && (f.values.Type == columnar.Text || f.values.Type == columnar.Int) {
			fields[0].Forms = []func() columnar.Form{f.categories}
		}
		return fields
	}
	leaf := f.marks
	leaf.Name, leaf.Type, leaf.List = name, f.Type, inList
	return []columnar.Field{leaf}
}

// categories returns the form of a field that has a dictionary.
func (f *field) categories() columnar.Form {
	plain := f.values.marks.Form()
	plain.Ordered = f.ordered
	if len(f.values.versions) == 0 {
		return plain
	}
	return columnar.JoinForms(lists.Map(f.values.versions, func(version columnar.Array) columnar.Form {
		return plain.WithLevels(version.Levels(), f.ordered)
	})...)
}

type schema struct {
	fields       []*field
	metadata     map[string]string
	dictionaries map[int64]*field
	// entriesLeft stops metadata whose tables share children from unfolding without end.
	entriesLeft int
}

func (s *schema) parse(t table) {
	if t.integer(0, 2, 0) != 0 {
		panic(unsupported("big-endian data"))
	}
	s.entriesLeft, s.dictionaries = len(t.buffer)/8, map[int64]*field{}
	s.fields, s.metadata = s.parseFields(t.children(1), 0), s.parsePairs(t.children(2))
}

func (s *schema) columns() (columns []columnar.Field) {
	for _, f := range s.fields {
		columns = append(columns, f.leaves(f.name, false)...)
	}
	return columns
}

func (s *schema) spend(entries int) {
	s.entriesLeft -= entries
	if s.entriesLeft < 0 {
		panic(damage("the schema has more entries than fit in it"))
	}
}

func (s *schema) parsePairs(pairs []table) map[string]string {
	s.spend(len(pairs))
	metadata := map[string]string{}
	for _, pair := range pairs {
		metadata[pair.text(0)] = pair.text(1)
	}
	return metadata
}

func (s *schema) parseFields(tables []table, depth int) (fields []*field) {
	if depth > maxNesting {
		panic(unsupported(fmt.Sprintf("types nested more than %d deep", maxNesting)))
	}
	s.spend(len(tables))
	for _, t := range tables {
		f := &field{name: columnar.UTF8(t.text(0)), kind: t.integer(2, 1, 0)}
		f.children = s.parseFields(t.children(5), depth+1)
		f.setType(t.child(3))
		if pairs := t.children(6); len(pairs) > 0 {
			f.setExtension(s.parsePairs(pairs))
		}
		if encoding := t.child(4); encoding.present() {
			f = s.encoded(f, encoding)
		}
		fields = append(fields, f)
	}
	return fields
}

func (s *schema) encoded(values *field, encoding table) *field {
	f := &field{name: values.name, kind: typeInt, values: values, dictionary: encoding.integer(0, 8, 0)}
	f.values = cmp.Or(s.dictionaries[f.dictionary], values)
	alike := func(a, b columnar.Field) bool { return a.Name == b.Name && a.Type == b.Type && a.Unit == b.Unit }
	if f.values != values && !slices.EqualFunc(f.values.leaves("", true), values.leaves("", true), alike) {
		panic(damage("two columns of different types share a dictionary"))
	}
	s.dictionaries[f.dictionary] = f.values
	f.ordered = encoding.integer(2, 1, 0) != 0
	f.setNumber(columnar.Int, 'i', 4)
	if index := encoding.child(1); index.present() {
		f.setType(index)
	}
	if f.Type != columnar.Int || values.nestsDictionary() {
		panic(unsupported(fmt.Sprintf("the dictionary of column %q", f.name)))
	}
	return f
}

var units = []time.Duration{time.Second, time.Millisecond, time.Microsecond, time.Nanosecond}

// setExtension knows the extension types that are stored as numbers and are not quantities, and Polars' categoricals.
func (f *field) setExtension(metadata map[string]string) {
	f.marks.Unranked = metadata["_PL_CATEGORICAL"]+metadata["_PL_CATEGORICAL2"] != ""
	switch metadata["ARROW:extension:name"] {
	case "arrow.bool8":
		if stored := f.decode; f.Type == columnar.Int && f.size == 1 {
			f.Type, f.decode = columnar.Bool, func(raw []byte) columnar.Vector { return columnar.Booleans(stored(raw)) }
		}
	case "pandas.period":
		f.marks.Category = true
	case "pandas.interval":
		var interval struct{ Closed string }
		_ = json.Unmarshal([]byte(metadata["ARROW:extension:metadata"]), &interval) // else it is a plain struct
		brackets := map[string]string{"left": "[)", "right": "(]", "both": "[]", "neither": "()"}
		f.marks.Brackets = brackets[interval.Closed]
	}
}

// setType reads the table that goes with the field's kind. A type that can only be skipped stays Unreadable.
func (f *field) setType(t table) {
	switch f.kind {
	case typeNull:
		f.Type = columnar.Empty
	case typeBool:
		f.Type = columnar.Bool
	case typeInt:
		f.setNumber(columnar.Int, "ui"[t.integer(1, 1, 0)], t.integer(0, 4, 0)/8)
		if f.size == 8 && t.integer(1, 1, 0) == 0 {
			f.marks.Describe(columnar.Form{Logical: columnar.Unsigned})
		}
	case typeFloat:
		f.setNumber(columnar.Float, 'f', 2<<t.integer(0, 2, 0))
	case typeDecimal:
		f.setDecimal(t.integer(2, 4, 128)/8, int(t.integer(1, 4, 0)))
	case typeDate:
		inMilliseconds := t.integer(0, 2, 1)
		unit := []time.Duration{24 * time.Hour, time.Millisecond}[inMilliseconds]
		f.setTime(4<<inMilliseconds, columnar.Form{Logical: columnar.Date, Unit: unit})
	case typeTime:
		f.setTime(t.integer(1, 4, 32)/8, columnar.Form{Logical: columnar.TimeOfDay, Unit: units[t.integer(0, 2, 1)]})
	case typeTimestamp:
		zone := columnar.UTF8(t.text(1))
		f.setTime(8, columnar.Form{Logical: columnar.Timestamp, Unit: units[t.integer(0, 2, 0)], Zone: zone})
	case typeDuration:
		f.marks.Unit = units[t.integer(0, 2, 1)]
		f.setTime(8, columnar.Form{Logical: columnar.Duration, Unit: f.marks.Unit})
	case typeInterval:
		f.setInterval(4 << t.integer(0, 2, 0))
	case typeFixedSizeBinary:
		f.setText(t.integer(0, 4, 0), func(raw []byte) string { return columnar.Printable(string(raw)) })
	case typeBinary, typeString, typeBinaryView, typeStringView:
		f.Type, f.size = columnar.Text, 4
	case typeLargeBinary, typeLargeString:
		f.Type, f.size = columnar.Text, 8
	case typeList, typeMap: // a map is laid out as a list of pairs
		f.size = 4
	case typeLargeList:
		f.size = 8
	case typeFixedSizeList:
		f.size = int(t.integer(0, 4, 0))
	case typeUnion:
		f.size = 1 + int(t.integer(0, 2, 0))
	case typeStruct, typeRunEnds, typeListView, typeLargeListView:
	default:
		panic(unsupported(fmt.Sprintf("the type of column %q", f.name)))
	}
	if f.size < 0 || f.isList() && len(f.children) != 1 {
		panic(damage(fmt.Sprintf("the type of column %q contradicts itself", f.name)))
	}
}
