package h5ad

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gtsne/internal/format/columnar"
	"gtsne/internal/format/hdf5"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// specimen opens one of the files of testdata/hdf5/make.py.
func specimen(t *testing.T, name string) *File {
	content := must(os.ReadFile("../../../testdata/hdf5/" + name))
	root := must(hdf5.Open(io.NewSectionReader(bytes.NewReader(content), 0, int64(len(content))), columnar.Limit(0)))
	return must(Open(t.Context(), must(Decoded(t.Context(), root))))
}

func expectColumn(t *testing.T, table *Table, name, want string, form columnar.Form) {
	t.Helper()
	c := must(table.Column(t.Context(), name))
	var texts []string
	for row := range c.Len() {
		texts = append(texts, c.Text(row))
	}
	if got := strings.Join(texts, ","); got != want || !reflect.DeepEqual(c.Form, form) {
		t.Errorf("%s is %s in the form %+v", name, got, c.Form)
	}
}

func TestTablesWithNumberedColumns(t *testing.T) {
	f := specimen(t, "numbered.h5ad")
	if !slices.Equal(f.Obs.Names, []string{"a/b", "stage", "future", "grade", "ok"}) || f.Obs.Rows != 6 {
		t.Fatalf("obs has %d rows of %q", f.Obs.Rows, f.Obs.Names)
	}
	expectColumn(t, f.Obs, f.Obs.Index, "c0,c1,c2,c3,c4,c5", columnar.Form{})
	expectColumn(t, f.Obs, "a/b", "0,1,2,3,4,5", columnar.Form{Logical: columnar.Unsigned})
	expectColumn(t, f.Obs, "stage", "adult,egg,,adult,egg,egg",
		columnar.Form{Levels: []string{"egg", "larva", "adult"}, Ordered: true})
	genes := must(f.Var(t.Context(), "X"))
	expectColumn(t, genes, genes.Index, "0,1,2,3,4", columnar.Form{})
	expectColumn(t, genes, "feature_name", "A,B,C,D,E", columnar.Form{})
}

func TestMappingsWithNumberedMembers(t *testing.T) {
	f := specimen(t, "numbered.h5ad")
	want := []string{"X", "layers/enum", "layers/keys", "layers/raw/counts", "obsm/scores"}
	if !slices.Equal(f.Matrices, want) || f.LogBase(t.Context()) != 2 {
		t.Errorf("it has %q, and the base %v", f.Matrices, f.LogBase(t.Context()))
	}
	if m, _, err := f.Matrix(t.Context(), "layers/raw/counts"); err != nil || m.Sparse == nil || m.Cols != 5 {
		t.Errorf("got %+v, %v", m, err)
	}
}

func TestNewerEncodingsAreUnsupported(t *testing.T) {
	f := specimen(t, "numbered.h5ad")
	_, _, ofMatrix := f.Matrix(t.Context(), "layers/keys")
	_, ofColumn := f.Obs.Column(t.Context(), "future")
	for version, err := range map[string]error{`"1.0.0" of "csr_matrix"`: ofMatrix, `"0.10.0" of "array"`: ofColumn} {
		_, ok := errors.AsType[hdf5.Unsupported](err)
		if !ok || !strings.Contains(err.Error(), version+" is not supported") {
			t.Errorf("%s: got %v", version, err)
		}
	}
}

func TestEnums(t *testing.T) {
	f := specimen(t, "numbered.h5ad")
	expectColumn(t, f.Obs, "grade", "high,low,mid,,8,mid", columnar.Form{Levels: []string{"low", "mid", "high"}})
	expectColumn(t, f.Obs, "ok", "false,true,true,false,false,true", columnar.Form{})
	m, _, err := f.Matrix(t.Context(), "layers/enum")
	if err != nil {
		t.Fatal(err)
	}
	var last string
	err = m.Scan(t.Context(), 0, 0, func(_, _ int, values []float32) error { last = fmt.Sprint(values); return nil })
	if err != nil || last != "[0 52 0 0 55]" {
		t.Errorf("the last row is %s, %v", last, err)
	}
}

func TestNullableColumnsOfAMatrix(t *testing.T) {
	f := specimen(t, "numbered.h5ad")
	m := must(must(f.table(t.Context(), "obsm/scores")).Matrix())
	var got [3][]float32
	for across := range m.Across {
		err := m.Scan(t.Context(), 0, across, func(_, col int, values []float32) error {
			got[col] = append(got[col], values...)
			return nil
		})
		if err != nil {
			t.Fatal(err)
		}
	}
	if fmt.Sprint(got) != "[[0 1 2 3 4 5] [1 1 1 0 NaN 0] [0 0.5 1 1.5 2 2.5]]" {
		t.Errorf("got %v", got)
	}
	if _, err := specimen(t, "unlinked.h5ad").Obs.Matrix(); err == nil || !strings.Contains(err.Error(), "obs/kind") {
		t.Errorf("the codes of a factor were taken for numbers: %v", err)
	}
}

func TestFactorsWithoutALink(t *testing.T) {
	obs := specimen(t, "unlinked.h5ad").Obs
	expectColumn(t, obs, "kind", "T,B,,B,T,", columnar.Form{Levels: []string{"T", "B"}})
	expectColumn(t, obs, "count", "0,1,1,0,0,1", columnar.Form{})
}
