package ipc

import (
	"bytes"
	"cmp"
	"io"
	"reflect"
	"strings"
	"testing"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/array"
	arrowipc "github.com/apache/arrow/go/v15/arrow/ipc"
	"github.com/apache/arrow/go/v15/arrow/memory"

	"gtsne/internal/format/columnar"
)

func TestLevelsOfDictionariesThatChange(t *testing.T) {
	kind := &arrow.DictionaryType{IndexType: arrow.PrimitiveTypes.Int8, ValueType: arrow.BinaryTypes.String,
		Ordered: true}
	schema := arrow.NewSchema([]arrow.Field{{Name: "stage", Type: kind}}, nil)
	var stream bytes.Buffer
	writer := arrowipc.NewWriter(&stream, arrowipc.WithSchema(schema), arrowipc.WithDictionaryDeltas(true))
	// The second adds to the first, and the third replaces both.
	for _, levels := range []string{"egg", "egg larva", "larva adult"} {
		codes, texts := array.NewInt8Builder(memory.DefaultAllocator), array.NewStringBuilder(memory.DefaultAllocator)
		codes.Append(0)
		texts.AppendValues(strings.Fields(levels), nil)
		column := array.NewDictionaryArray(kind, codes.NewArray(), texts.NewArray())
		if err := writer.Write(array.NewRecord(schema, []arrow.Array{column}, 1)); err != nil {
			t.Fatal(err)
		}
	}
	closeErr := writer.Close()
	content := io.NewSectionReader(bytes.NewReader(stream.Bytes()), 0, int64(stream.Len()))
	table, err := Open(t.Context(), content, columnar.Options{Memory: columnar.Limit(0)})
	if err := cmp.Or(closeErr, err); err != nil {
		t.Fatal(err)
	}
	err = table.Hold()
	want := columnar.Form{Levels: []string{"egg", "larva", "adult"}, Ordered: true}
	if got := table.Fields[0].Form(); err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, %v", got, err)
	}
}
