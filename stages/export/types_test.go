package export

import (
	"os"
	"path/filepath"
	"reflect"
	"testing"
	"time"

	"gtsne/arrowio"
	"gtsne/internal/format/columnar"
)

func readBack(t *testing.T, label arrowio.Column, format arrowio.Format) arrowio.Column {
	t.Helper()
	file, _ := written(t, mapWith(2, label), Options{Format: format})
	path := filepath.Join(t.TempDir(), "map")
	if err := os.WriteFile(path, file, 0o600); err != nil {
		t.Fatal(err)
	}
	columns, err := arrowio.ReadColumns(t.Context(), path)
	if err != nil {
		t.Fatal(err)
	}
	return columns[3]
}

func TestLabelsKeepTheirType(t *testing.T) {
	for _, test := range []struct {
		form   columnar.Form
		values []string
	}{
		{columnar.Form{Levels: []string{"egg", "", "larva", "adult"}, Ordered: true}, []string{"adult", ""}},
		{columnar.Form{Levels: []string{"T", "B"}}, []string{"B", "B"}},
		{columnar.Form{Logical: columnar.Unsigned}, []string{"18446744073709551615", "3"}},
		{columnar.Form{Logical: columnar.Date, Unit: 24 * time.Hour}, []string{"1969-12-31", "2024-02-29"}},
		{columnar.Form{Logical: columnar.Timestamp, Unit: time.Nanosecond, Zone: "Asia/Tokyo"},
			[]string{"1969-12-31 23:59:59.000000001", "2024-02-29 00:00:00"}},
		{columnar.Form{Logical: columnar.Timestamp, Unit: time.Millisecond},
			[]string{"1500-01-01 00:00:00.25", "2024-02-29 12:30:00"}},
		{columnar.Form{Logical: columnar.TimeOfDay, Unit: time.Microsecond}, []string{"00:00:00", "23:59:59.5"}},
		{columnar.Form{Logical: columnar.Duration, Unit: time.Second}, []string{"-26:00:01", "1000:10:00"}},
	} {
		label := arrowio.Column{Name: "a.b", Values: append(test.values, ""), Missing: []bool{false, false, true},
			Form: test.form}
		for _, format := range []arrowio.Format{arrowio.Parquet, arrowio.IPC} {
			if got := readBack(t, label, format); !reflect.DeepEqual(got, label) {
				t.Errorf("%s: %+v came back as %+v", format, label, got)
			}
		}
	}
}

func TestValuesThatDoNotFitTheirFormAreKept(t *testing.T) {
	texts := []string{"2024-02-29", "unknown"}
	for _, test := range [][2]columnar.Form{
		{{Logical: columnar.Date}, {}},
		{{Logical: columnar.Enum}, {Logical: columnar.Enum}},
		{{Levels: []string{"unknown"}, Ordered: true}, {Levels: []string{"unknown", "2024-02-29"}}},
	} {
		got := readBack(t, arrowio.Column{Name: "x", Values: texts, Form: test[0]}, arrowio.Parquet)
		if !reflect.DeepEqual(got, arrowio.Column{Name: "x", Values: texts, Form: test[1]}) {
			t.Errorf("%+v came back as %+v", test[0], got)
		}
	}
}
