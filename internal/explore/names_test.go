package explore

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"gtsne/arrowio"
	"gtsne/internal/test/property"
)

func opened(t interface{ Fatal(...any) }, path string, ids arrowio.Column) *names {
	n, err := openNames(path, "")
	if err == nil {
		err = n.adopt(ids)
	}
	if err != nil {
		t.Fatal(err)
	}
	return n
}

// TestNamesComeBackAsTheyWereGiven takes texts that a reader of tables might take for something else.
func TestNamesComeBackAsTheyWereGiven(t *testing.T) {
	folder, runs := t.TempDir(), 0
	texts := rapid.OneOf(rapid.StringMatching(`[a-c0-9'",;#!. é=-]{1,6}`),
		rapid.SampledFrom([]string{"NA", "null", "007", "1.0", "1e3", "true", "2020-01-02", "1,5", "annotation"}))
	property.Check(t, func(t *rapid.T) {
		runs++
		path := filepath.Join(folder, fmt.Sprint(runs, ".csv"))
		ids := arrowio.Column{Name: "id", Values: rapid.SliceOfNDistinct(texts, 1, 5, rapid.ID).Draw(t, "ids")}
		n, history := opened(t, path, ids), [][]string{make([]string, ids.Len())}
		var changes []int
		for range rapid.IntRange(1, 4).Draw(t, "steps") {
			if len(changes) > 0 && rapid.Bool().Draw(t, "undo") {
				if _, _, err := n.undo(changes[len(changes)-1]); err != nil {
					t.Fatal(err)
				}
				changes, history = changes[:len(changes)-1], history[:len(history)-1]
				continue
			}
			name := strings.TrimSpace(texts.Draw(t, "name"))
			rows := rapid.SliceOfDistinct(rapid.Int32Range(0, int32(ids.Len()-1)), rapid.ID).Draw(t, "rows")
			change, err := n.give(ids.Pick(rows), name)
			if (err == nil) != (checkName(name) == nil) {
				t.Fatal(err)
			}
			if change > 0 {
				now := slices.Clone(history[len(history)-1])
				for _, row := range rows {
					now[row] = name
				}
				changes, history = append(changes, change), append(history, now)
			}
		}
		got, _, err := opened(t, path, ids).of(ids)
		if want := history[len(history)-1]; err != nil || !slices.Equal(got.Values.([]string), want) {
			t.Fatalf("got %q (%v), want %q", got.Values, err, want)
		}
	})
}

func TestAFileThatWasEditedOrCannotBeWrittenLosesNoNames(t *testing.T) {
	folder := filepath.Join(t.TempDir(), "study")
	path, ids := filepath.Join(folder, "names.csv"), arrowio.Column{Name: "id", Values: []string{"a", "b", "c"}}
	n := opened(t, path, ids)
	give := func(row int32, name string, fails bool, want ...string) {
		t.Helper()
		_, err := n.give(ids.Pick([]int32{row}), name)
		if got := []string{n.byID["a"], n.byID["b"], n.byID["c"]}; (err != nil) != fails || !slices.Equal(got, want) {
			t.Fatalf("the names are %q (%v), want %q", got, err, want)
		}
	}
	write := func(path, text string) {
		if err := os.WriteFile(path, []byte(text), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	give(0, "T", false, "T", "", "")
	write(path, "\ufeffid; Annotation\r\na;T\r\nb; NK \r\nc;\r\n")
	give(2, "B", false, "T", "NK", "B")
	write(path, "id,annotation,note\na,T,look again\n")
	give(2, "pDC", true, "T", "NK", "B")
	if err := os.RemoveAll(folder); err != nil {
		t.Fatal(err)
	}
	write(folder, "in the way")
	give(2, "pDC", true, "T", "NK", "B")
	if err := os.Remove(folder); err != nil {
		t.Fatal(err)
	}
	give(2, "pDC", false, "T", "NK", "pDC")
}

func TestFilesAreNamedAfterTheInput(t *testing.T) {
	for inputs, want := range map[string]string{
		"/data/pbmc3k.h5ad": "pbmc3k", "/data/counts.v2.csv.gz": "counts.v2", "/lupus/a.h5ad /lupus/b.h5ad": "lupus",
		"/liver/outs/filtered_feature_bc_matrix.h5": "liver", "/lupus/samples.csv": "lupus", "/gut/*.h5ad": "gut",
		"/data/-my {cells}.csv": "my-cells", "/a/x /b/x": "cells",
	} {
		if inputs := strings.Split(strings.ReplaceAll(inputs, " /", "\n/"), "\n"); stemOf(inputs) != want {
			t.Errorf("%q: %s", inputs, stemOf(inputs))
		}
	}
}
