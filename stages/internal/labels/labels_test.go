package labels

import (
	"math"
	"reflect"
	"testing"

	"gtsne/arrowio"
	"gtsne/internal/format/columnar"
)

func TestCategoriesComeInNaturalOrder(t *testing.T) {
	missing := []bool{false, false, true, false, false}
	got, _ := Of(arrowio.Column{Values: []string{"c10", "c2", "", "B", "c2"}, Missing: missing})
	want := Classes{Names: []string{"B", "c2", "c10"}, Counts: []int{1, 2, 1},
		Index: []int32{2, 1, -1, 0, 1}, Missing: 1}
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v", got)
	}
	got, _ = Of(arrowio.Column{Values: []float64{3, -1, math.NaN(), -2}})
	if !reflect.DeepEqual(got.Index, []int32{2, 1, -1, 0}) {
		t.Errorf("got %+v", got)
	}
}

func TestCategoriesKeepAnOrderThatWasChosen(t *testing.T) {
	for _, test := range []struct {
		form columnar.Form
		want []string
	}{
		{columnar.Form{Levels: []string{"2", "unused", "1", "10"}}, []string{"2", "1", "10"}},
		{columnar.Form{Levels: []string{"1", "10", "2"}, Ordered: true}, []string{"1", "10", "2"}},
		{columnar.Form{Levels: []string{"1", "10", "2"}}, []string{"1", "2", "10"}},
		{columnar.Form{Levels: []string{"10"}, Ordered: true}, []string{"10", "1", "2"}},
	} {
		for _, values := range []any{[]string{"10", "2", "1", "2"}, []int64{10, 2, 1, 2}} {
			label := arrowio.Column{Values: values, Form: test.form}
			got, _ := Of(label)
			if !reflect.DeepEqual(got.Names, test.want) || got.Names[got.Index[1]] != "2" ||
				got.Counts[got.Index[1]] != 2 {
				t.Errorf("%+v: got %+v", label, got)
			}
		}
	}
}

func TestBestLabel(t *testing.T) {
	cycle := func(name string, count int64) arrowio.Column {
		values := make([]int64, 200)
		for i := range values {
			values[i] = int64(i) % count
		}
		return arrowio.Column{Name: name, Values: values}
	}
	labels := []arrowio.Column{cycle("n_genes", 50), cycle("class", 1), cycle("batch", 2),
		cycle("leiden", 50), cycle("cell_type", 5)}
	for count, want := range []int{-1, -1, -1, 2, 3, 4} {
		if got := Best(labels[:count]); got != want {
			t.Errorf("of the first %d labels: got %d, want %d", count, got, want)
		}
	}
}

func TestJoinKeepsALabelWhoseNameIsTaken(t *testing.T) {
	data := &arrowio.Artifact{Labels: []arrowio.Column{{Name: "leiden"}, {Name: "input_leiden"}}}
	more, warnings := &arrowio.Artifact{Labels: []arrowio.Column{{Name: "leiden"}}}, 0
	got := Names(Join(data, more, func(string, ...any) { warnings++ }).Labels)
	if got != "its labels are input_input_leiden, input_leiden, leiden" || warnings != 1 {
		t.Errorf("%s, with %d warnings", got, warnings)
	}
	if data.Labels[0].Name != "leiden" {
		t.Error("the input was changed")
	}
}

func TestANameThatStartsWithZeroComesFirst(t *testing.T) {
	got := Force(arrowio.Column{Values: []string{"10 NK", "2 B", "0 T", "1 Mono"}}).Names
	if !reflect.DeepEqual(got, []string{"0 T", "1 Mono", "2 B", "10 NK"}) {
		t.Errorf("got %q", got)
	}
}
