package export

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"gtsne/arrowio"
	"gtsne/matrix"
	"gtsne/stages"
)

func mapWith(dims int, labels ...arrowio.Column) *arrowio.Artifact {
	y := matrix.NewDense(labels[0].Len(), dims)
	for i := range y.Data {
		y.Data[i] = float32(i) - 0.1
	}
	return &arrowio.Artifact{Kind: arrowio.KindMap, ID: arrowio.RowNumbers(y.Rows), Values: y, Labels: labels}
}

func written(t *testing.T, points *arrowio.Artifact, options Options) (file []byte, warnings []string) {
	t.Helper()
	var out bytes.Buffer
	options.Warn = func(format string, args ...any) { warnings = append(warnings, fmt.Sprintf(format, args...)) }
	if err := Write(t.Context(), &out, points, nil, options); err != nil {
		t.Fatal(err)
	}
	return out.Bytes(), warnings
}

func TestBinaryFormatsKeepTextAndRenameCollisions(t *testing.T) {
	texts := []string{"=1+1", `a,"b"`}
	points := mapWith(3,
		arrowio.Column{Name: "gtsne_1", Values: texts},
		arrowio.Column{Name: "gtsne_1_2", Values: []int64{0, 7}, Missing: []bool{true, false}},
		arrowio.Column{Name: "ID", Values: []bool{true, false}})
	want := []arrowio.Column{
		{Name: "id", Values: []int64{0, 1}},
		{Name: "gtsne_1", Values: []float64{float64(float32(-0.1)), float64(float32(2.9))}},
		{Name: "gtsne_2", Values: []float64{float64(float32(0.9)), float64(float32(3.9))}},
		{Name: "gtsne_3", Values: []float64{float64(float32(1.9)), float64(float32(4.9))}},
		{Name: "gtsne_1_3", Values: texts},
		{Name: "gtsne_1_2", Values: []int64{0, 7}, Missing: []bool{true, false}},
		{Name: "ID_2", Values: []bool{true, false}},
	}
	for _, format := range []arrowio.Format{arrowio.Parquet, arrowio.IPC} {
		file, warnings := written(t, points, Options{Format: format})
		path := filepath.Join(t.TempDir(), "map")
		if err := os.WriteFile(path, file, 0o600); err != nil {
			t.Fatal(err)
		}
		got, err := arrowio.ReadColumns(t.Context(), path)
		if err != nil || !reflect.DeepEqual(got, want) || len(warnings) != 2 {
			t.Errorf("%s: got %v, %v with warnings %q", format, got, err, warnings)
		}
	}
}

func TestCSV(t *testing.T) {
	points := mapWith(2, arrowio.Column{
		Name: "=name", Values: []string{"=1+1", "a,\"b\"\n", "007", "", "hidden"},
		Missing: []bool{false, false, false, false, true},
	})
	want := `id,gtsne_1,gtsne_2,"'=name"
0,-0.1,0.9,"'=1+1"
1,1.9,2.9,"a,""b""
"
2,3.9,4.9,"007"
3,5.9,6.9,""
4,7.9,8.9,
`
	if got, warnings := written(t, points, Options{Format: arrowio.CSV}); string(got) != want || len(warnings) != 1 {
		t.Errorf("got\n%s\nwith warnings %q", got, warnings)
	}
	if got, warnings := written(t, points,
		Options{Format: arrowio.CSV, Verbatim: true}); string(got) != strings.ReplaceAll(want, "'", "") ||
		warnings != nil {
		t.Errorf("verbatim: got\n%s\nwith warnings %q", got, warnings)
	}
}

func TestRefusals(t *testing.T) {
	two, one := arrowio.Column{Name: "a", Values: []int64{1, 2}}, arrowio.Column{Name: "a", Values: []int64{1}}
	for name, err := range map[string]error{
		"four axes":  Write(t.Context(), &bytes.Buffer{}, mapWith(4, two), nil, Options{}),
		"other rows": Write(t.Context(), &bytes.Buffer{}, mapWith(2, two), mapWith(2, one), Options{}),
		"format":     Write(t.Context(), &bytes.Buffer{}, mapWith(2, two), nil, Options{Format: "xlsx"}),
	} {
		if !errors.Is(err, stages.ErrInput) {
			t.Errorf("%s: %v", name, err)
		}
	}
}
