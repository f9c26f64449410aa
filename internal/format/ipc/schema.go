package ipc

import (
	"fmt"

	"github.com/apache/arrow/go/v15/arrow"
)

const maxNesting = 16

// field is a column, or a child of one.
type field struct {
	arrow.Field
	children []field
	// dictionary is the id of the dictionary, where the type is one.
	dictionary int64
}

type schemaParser struct {
	// entriesLeft stops metadata whose tables share children from unfolding without end.
	entriesLeft  int
	dictionaries map[int64]field
}

func (f *file) parseSchema(schema table) {
	if schema.integer(0, 2, 0) != 0 {
		panic(unsupported("big-endian data"))
	}
	p := schemaParser{entriesLeft: len(schema.buffer) / 8, dictionaries: map[int64]field{}}
	f.fields = p.fields(schema.children(1), 0)
	f.dictionaries = p.dictionaries
	metadata := p.metadata(schema.children(2))
	f.schema = arrow.NewSchema(arrowFields(f.fields), &metadata)
}

func (p *schemaParser) spend(entries int) {
	p.entriesLeft -= entries
	if p.entriesLeft < 0 {
		panic(damage("the schema has more entries than fit in it"))
	}
}

func (p *schemaParser) metadata(pairs []table) arrow.Metadata {
	p.spend(len(pairs))
	keys, values := make([]string, len(pairs)), make([]string, len(pairs))
	for i, pair := range pairs {
		keys[i], values[i] = pair.text(0), pair.text(1)
	}
	return arrow.NewMetadata(keys, values)
}

func (p *schemaParser) fields(tables []table, depth int) []field {
	if depth > maxNesting {
		panic(unsupported(fmt.Sprintf("types nested more than %d deep", maxNesting)))
	}
	p.spend(len(tables))
	fields := make([]field, len(tables))
	for i, t := range tables {
		f := field{children: p.fields(t.children(5), depth+1)}
		f.Name, f.Nullable, f.Metadata = t.text(0), t.integer(1, 1, 0) != 0, p.metadata(t.children(6))
		f.Type = dataType(t.integer(2, 1, 0), t.child(3), arrowFields(f.children))
		if f.Type == nil {
			panic(unsupported(fmt.Sprintf("the type of column %q", f.Name)))
		}
		if encoding := t.child(4); encoding.present() {
			f = p.encoded(f, encoding)
		}
		fields[i] = f
	}
	return fields
}

func (p *schemaParser) encoded(values field, encoding table) field {
	id := encoding.integer(0, 8, 0)
	if other, ok := p.dictionaries[id]; ok && !arrow.TypeEqual(other.Type, values.Type) {
		panic(damage("two columns of different types share a dictionary"))
	}
	p.dictionaries[id] = values
	index := arrow.PrimitiveTypes.Int32
	if t := encoding.child(1); t.present() {
		index = integerType(t)
	}
	f := field{Field: values.Field, dictionary: id}
	f.Type = &arrow.DictionaryType{IndexType: index, ValueType: values.Type, Ordered: encoding.integer(2, 1, 0) != 0}
	return f
}

func arrowFields(fields []field) []arrow.Field {
	plain := make([]arrow.Field, len(fields))
	for i, f := range fields {
		plain[i] = f.Field
	}
	return plain
}

// The members of the Type union in Arrow's Schema.fbs.
const (
	typeNull            = 1
	typeInt             = 2
	typeFloat           = 3
	typeBinary          = 4
	typeString          = 5
	typeBool            = 6
	typeDecimal         = 7
	typeDate            = 8
	typeTime            = 9
	typeTimestamp       = 10
	typeList            = 12
	typeStruct          = 13
	typeFixedSizeBinary = 15
	typeFixedSizeList   = 16
	typeMap             = 17
	typeDuration        = 18
	typeLargeBinary     = 19
	typeLargeString     = 20
	typeLargeList       = 21
	typeBinaryView      = 23
	typeStringView      = 24
)

var plainTypes = map[int64]arrow.DataType{
	typeNull:        arrow.Null,
	typeBinary:      arrow.BinaryTypes.Binary,
	typeString:      arrow.BinaryTypes.String,
	typeBool:        arrow.FixedWidthTypes.Boolean,
	typeLargeBinary: arrow.BinaryTypes.LargeBinary,
	typeLargeString: arrow.BinaryTypes.LargeString,
	typeBinaryView:  arrow.BinaryTypes.BinaryView,
	typeStringView:  arrow.BinaryTypes.StringView,
}

// dataType returns nil for a type that the package does not read.
func dataType(kind int64, t table, children []arrow.Field) arrow.DataType {
	unit := func(fallback int64) arrow.TimeUnit {
		units := []arrow.TimeUnit{arrow.Second, arrow.Millisecond, arrow.Microsecond, arrow.Nanosecond}
		return units[t.integer(0, 2, fallback)]
	}
	switch kind {
	case typeInt:
		return integerType(t)
	case typeFloat:
		p := arrow.PrimitiveTypes
		return []arrow.DataType{arrow.FixedWidthTypes.Float16, p.Float32, p.Float64}[t.integer(0, 2, 0)]
	case typeDecimal:
		return decimalType(int32(t.integer(0, 4, 0)), int32(t.integer(1, 4, 0)), t.integer(2, 4, 128))
	case typeDate:
		return []arrow.DataType{arrow.FixedWidthTypes.Date32, arrow.FixedWidthTypes.Date64}[t.integer(0, 2, 1)]
	case typeTime:
		if t.integer(1, 4, 32) == 32 {
			return &arrow.Time32Type{Unit: unit(1)}
		}
		return &arrow.Time64Type{Unit: unit(1)}
	case typeTimestamp:
		return &arrow.TimestampType{Unit: unit(0), TimeZone: t.text(1)}
	case typeDuration:
		return &arrow.DurationType{Unit: unit(1)}
	case typeFixedSizeBinary:
		if width := t.integer(0, 4, 0); width > 0 {
			return &arrow.FixedSizeBinaryType{ByteWidth: int(width)}
		}
	case typeList, typeMap: // a map is laid out as a list of pairs
		return arrow.ListOfField(children[0])
	case typeLargeList:
		return arrow.LargeListOfField(children[0])
	case typeFixedSizeList:
		if width := t.integer(0, 4, 0); width > 0 {
			return arrow.FixedSizeListOfField(int32(width), children[0])
		}
	case typeStruct:
		return arrow.StructOf(children...)
	}
	return plainTypes[kind]
}

func decimalType(precision, scale int32, bits int64) arrow.DataType {
	switch digits := max(precision, scale, -scale); {
	case precision < 1 || scale < -76:
	case bits == 128 && digits <= 38:
		return &arrow.Decimal128Type{Precision: precision, Scale: scale}
	case bits == 256 && digits <= 76:
		return &arrow.Decimal256Type{Precision: precision, Scale: scale}
	}
	return nil
}

func integerType(t table) arrow.DataType {
	p := arrow.PrimitiveTypes
	types := []arrow.DataType{p.Uint8, p.Uint16, p.Uint32, p.Uint64}
	if t.integer(1, 1, 0) != 0 {
		types = []arrow.DataType{p.Int8, p.Int16, p.Int32, p.Int64}
	}
	for i, candidate := range types {
		if t.integer(0, 4, 0) == 8<<i {
			return candidate
		}
	}
	panic(damage("an integer type has an impossible width"))
}
