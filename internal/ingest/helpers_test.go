package ingest

import (
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/array"
	"github.com/apache/arrow/go/v15/arrow/ipc"
	"github.com/apache/arrow/go/v15/arrow/memory"
	"github.com/parquet-go/parquet-go"

	"gtsne/internal/base/fault"
	"gtsne/internal/ingest/job"
	"gtsne/matrix"
)

// folder writes files, given as name and content in turn, and returns where.
func folder(t testing.TB, files ...string) string {
	t.Helper()
	dir := t.TempDir()
	for i := 0; i < len(files); i += 2 {
		path := filepath.Join(dir, files[i])
		must(t, os.MkdirAll(filepath.Dir(path), 0o755))
		must(t, os.WriteFile(path, []byte(files[i+1]), 0o644))
	}
	return dir
}

func file(t testing.TB, name, content string) string {
	t.Helper()
	return filepath.Join(folder(t, name, content), name)
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func gzipped(text string) string {
	var packed bytes.Buffer
	w := gzip.NewWriter(&packed)
	_, _ = w.Write([]byte(text))
	_ = w.Close()
	return packed.String()
}

func parquetOf[T any](t testing.TB, rows []T, options ...parquet.WriterOption) string {
	t.Helper()
	var content bytes.Buffer
	must(t, parquet.Write(&content, rows, options...))
	return content.String()
}

func arrowOf(t testing.TB, fields []arrow.Field, rows string, options ...ipc.Option) string {
	t.Helper()
	schema := arrow.NewSchema(fields, nil)
	record, _, err := array.RecordFromJSON(memory.DefaultAllocator, schema, strings.NewReader(rows))
	must(t, err)
	var content bytes.Buffer
	w := ipc.NewWriter(&content, append(options, ipc.WithSchema(schema))...)
	must(t, w.Write(record))
	must(t, w.Close())
	return content.String()
}

func npyOf(descr, order, shape, data string) string {
	header := fmt.Sprintf("{'descr': '%s', 'fortran_order': %s, 'shape': (%s), }\n", descr, order, shape)
	return "\x93NUMPY\x01\x00" + string([]byte{byte(len(header)), 0}) + header + data
}

// reading is a result with what was said about it.
type reading struct {
	*Result
	notes, warnings string
}

func read(t testing.TB, path string, options Options) (r reading) {
	t.Helper()
	options.Note = func(format string, args ...any) { r.notes += fmt.Sprintf(format, args...) + "\n" }
	options.Warn = func(format string, args ...any) { r.warnings += fmt.Sprintf(format, args...) + "\n" }
	var err error
	r.Result, err = Read(t.Context(), path, options, nil)
	must(t, err)
	if strings.Contains(r.notes+r.warnings, filepath.Dir(path)) {
		t.Errorf("a note holds a path, which the cache would repeat:\n%s%s", r.notes, r.warnings)
	}
	return r
}

// String shows a result as "id=[..] label=[..] [features] [values]", with _ for a null.
func (r reading) String() string {
	var text strings.Builder
	for _, c := range append([]job.Column{r.ID}, r.Labels...) {
		if c.Values == nil {
			continue
		}
		values := make([]any, c.Len())
		for i := range values {
			values[i] = reflect.ValueOf(c.Values).Index(i).Interface()
			if c.Missing != nil && c.Missing[i] {
				values[i] = "_"
			}
		}
		fmt.Fprintf(&text, "%s=%v ", c.Name, values)
	}
	fmt.Fprint(&text, r.Features, matrix.ToDense(r.Values).Data)
	return text.String()
}

func (r reading) is(t testing.TB, want string) reading {
	t.Helper()
	if r.String() != want {
		t.Errorf("read  %s\nwant  %s", r, want)
	}
	return r
}

// warns checks for a warning with the given text, or for none if that is empty.
func (r reading) warns(t testing.TB, want string) {
	t.Helper()
	if !strings.Contains(r.warnings, want) || want == "" && r.warnings != "" {
		t.Errorf("warnings are %q, want %q", r.warnings, want)
	}
}

func refused(t testing.TB, path string, options Options, parts ...string) {
	t.Helper()
	_, err := Read(t.Context(), path, options, nil)
	if !errors.Is(err, fault.ErrInput) {
		t.Fatalf("got %v, want an input error with %q", err, parts)
	}
	for _, part := range parts {
		if !strings.Contains(err.Error(), part) {
			t.Errorf("the error lacks %q: %v", part, err)
		}
	}
}
