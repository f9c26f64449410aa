package subset

import (
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"gtsne/arrowio"
	"gtsne/internal/numeric/stream"
	"gtsne/internal/test/pinned"
	"gtsne/internal/test/testkit"
	"gtsne/matrix"
	"gtsne/stages"
)

func sixCells() *arrowio.Artifact {
	lastMissing := []bool{false, false, false, false, false, true}
	return &arrowio.Artifact{
		Kind:     arrowio.KindMatrix,
		ID:       arrowio.Column{Name: "barcode", Values: []string{"a", "b", "c", "007", "=e", "f,g"}},
		Features: []string{"ACTB", "MT-CO1"},
		Values:   &matrix.Dense{Rows: 6, Cols: 2, Data: []float32{9, 1, 5, 5, 7, 0, 0, 2, 30, 1, 8, 0}},
		Labels: []arrowio.Column{
			{Name: "type", Values: []string{"B", "T cell", "T reg", "B", "NK", ""}, Missing: lastMissing},
			{Name: "leiden", Values: []string{"0", "1", "10", "2", "2", "1"}},
			{Name: "mixed", Values: []string{"1", "1.0", "3a", "4", "4", "4"}},
			{Name: "day", Values: []int64{1, 2, 3, 4, 5, 0}, Missing: lastMissing},
			{Name: "score", Values: []float64{.1, .2, math.NaN(), .4, -.5, .6}},
			{Name: "doublet", Values: []bool{true, false, false, false, true, false}},
			{Name: "kept", Values: []string{"TRUE", "False", "true", "true", "true", "true"}},
			{Name: "orig.ident", Values: []string{"x", "x", "y", "y", "é", "é"}},
			{Name: "long id", Values: []int64{1 << 60, 1<<60 + 1, 1<<60 + 2, 0, 0, 0}},
		},
	}
}

func take(t *testing.T, data *arrowio.Artifact, params stages.Params) (*arrowio.Artifact, string, error) {
	var warnings strings.Builder
	result, err := run(t.Context(), &stages.Call{
		Params: params, Inputs: map[string]*arrowio.Artifact{"data": data}, MemoryLimit: 1,
		Note: func(string, ...any) {},
		Warn: func(format string, args ...any) { fmt.Fprintf(&warnings, format+"\n", args...) },
	})
	return result.Artifact, warnings.String(), err
}

func checkKept(t *testing.T, data *arrowio.Artifact, params stages.Params, ids, warning string) {
	t.Helper()
	out, warnings, err := take(t, data, params)
	if err != nil {
		t.Errorf("%v: %v", params, err)
	} else if got := fmt.Sprint(out.ID.Values); got != "["+ids+"]" || !strings.Contains(warnings, warning) ||
		warning == "" && warnings != "" {
		t.Errorf("%v kept %s with the warnings %q; want %s and %q", params, got, warnings, ids, warning)
	}
}

func checkRefused(t *testing.T, data *arrowio.Artifact, params stages.Params, want string) {
	t.Helper()
	if _, _, err := take(t, data, params); !errors.Is(err, stages.ErrInput) || !strings.Contains(err.Error(), want) {
		t.Errorf("%.80v: got %v, want %q", params, err, want)
	}
}

func TestWhere(t *testing.T) {
	for _, c := range [][3]string{
		{`leiden == 1`, "b f,g"},
		{`leiden == "1"`, "b f,g"},
		{`leiden in [0, '2']`, "a 007 =e"},
		{`leiden not in [1, 2]`, "a c"},
		{`leiden > "2"`, "c"},
		{`1 <= leiden < 10`, "b 007 =e f,g"},
		{`mixed == 4 || mixed == "1.0"`, "b 007 =e f,g"},
		{`type != "B"`, "b c =e",
			"dropped 1 row, for which a missing value leaves it open; to keep such rows, add: or `type`"},
		{`not (type == "B")`, "b c =e", "dropped 1 row"},
		{"type != 'B' or `type` == nil", "b c =e f,g"},
		{`(type ?? "none") in ["none", "NK"]`, "=e f,g"},
		{`type == "B" and leiden != 1`, "a 007"},
		{`type in ["B", "T cells"] and type != None`, "a 007", `no row has the type "T cells"; did you mean "T cell"?`},
		{`type startsWith "T "`, "b c", "dropped 1 row"},
		{`type matches "(?i)^nk$" or type endsWith "reg" or type contains "."`, "c =e", "dropped 1 row"},
		{`day == "2"`, "b", "dropped 1 row"},
		{`day != 2`, "a c 007 =e", "dropped 1 row"},
		{`score == nil`, "c"},
		{`(score ?? 0) * 10 - 1 < -.5`, "c =e"},
		{`score == -0.5`, "=e", "dropped 1 row"},
		{`not doublet and kept`, "c 007 f,g"},
		{`doublet == "True"`, "a =e"},
		{`doublet == 1`, "a =e"},
		{`kept == False`, "b"},
		{"orig.ident == 'é' and `orig.ident` != 'x'", "=e f,g"},
		{"`long id` == 1152921504606846977", "b"},
		{`barcode in ["007", "a"]`, "a 007"},
		{`pct_mito <= 10 and n_genes == 2 and n_counts < 20`, "a"},
	} {
		checkKept(t, sixCells(), stages.Params{"where": c[0]}, c[1], c[2])
	}
}

func TestBadExpressionsAreRefused(t *testing.T) {
	for where, want := range map[string]string{
		`tipe == "B"`:                    `no label "tipe"; did you mean "type"?`,
		`type == B`:                      `a value of type; put it in quotes`,
		`type = "B"`:                     "with == for equality",
		`day > 1 & day < 3`:              "write it like",
		`leiden == 99`:                   "none of the 6 rows fits leiden == 99",
		`mixed == 1`:                     `could be "1" or "1.0"`,
		`mixed > 1`:                      `mixed holds "3a", which is not a number`,
		`day == "x"`:                     `"x" is not a number`,
		`not type == "B"`:                "in parentheses",
		`leiden == 1 or 2`:               "2 is not true or false",
		`day + 1`:                        "a number stands where true or false is needed",
		`day > nil`:                      "nil stands where",
		`"type" == "B"`:                  "names no label",
		`type in "B"`:                    "square brackets",
		`day contains "1"`:               "takes a label that is text",
		`type matches "("`:               "missing closing )",
		`day in 1..1000000000`:           "square brackets",
		`len(repeat("x", 1e9)) > day`:    "more than a filter can do",
		`all(1..9, {all(1..9, true)})`:   "more than a filter can do",
		strings.Repeat("(", 5000) + "x":  "limit of 4,096 bytes",
		strings.Repeat("(", 4000) + "x)": "write it like",
	} {
		checkRefused(t, sixCells(), stages.Params{"where": where}, want)
	}
	logged := sixCells()
	logged.About.Scale = "log"
	checkRefused(t, logged, stages.Params{"where": "n_counts > 1"}, "cannot be worked out from logarithms")
}

// A row is in an expression's subset or in its negation's, unless a missing value leaves it out of both.
func TestRandomExpressionsFollowThreeValuedLogic(t *testing.T) {
	// With 0 for false, 1 for open and 2 for true, and is the least, or the most, and not the mirror.
	atoms := map[string][6]int{
		`type == "B"`: {2, 0, 0, 2, 0, 1}, `leiden >= 2`: {0, 0, 2, 2, 2, 0}, `score > .15`: {0, 2, 1, 2, 0, 2},
		`doublet`: {2, 0, 0, 0, 2, 0}, `day in [2, 3]`: {0, 2, 2, 0, 0, 1},
	}
	names := []string{`type == "B"`, `leiden >= 2`, `score > .15`, `doublet`, `day in [2, 3]`}
	var draw func(t *rapid.T, depth int) (string, [6]int)
	draw = func(t *rapid.T, depth int) (string, [6]int) {
		if depth == 0 {
			name := rapid.SampledFrom(names).Draw(t, "atom")
			return name, atoms[name]
		}
		a, x := draw(t, depth-1)
		b, y := draw(t, rapid.IntRange(0, depth-1).Draw(t, "depth"))
		form := rapid.IntRange(0, 2).Draw(t, "form")
		for i := range x {
			x[i] = []int{min(x[i], y[i]), max(x[i], y[i]), 2 - x[i]}[form]
		}
		return []string{"(" + a + " and " + b + ")", "(" + a + " or " + b + ")", "(not (" + a + "))"}[form], x
	}
	rapid.Check(t, func(t *rapid.T) {
		where, want := draw(t, 3)
		got, err := fitting(sixCells(), where, func(string, ...any) {})
		agrees := func(fits bool, level int) bool { return fits == (level == 2) }
		if err != nil || !slices.EqualFunc(got, want[:], agrees) {
			t.Fatalf("%s: got %v, %v; want %v", where, got, err, want)
		}
	})
}

func TestTheLabelsThatAreRead(t *testing.T) {
	got := labelsIn("not (orig.ident in ['a', b]) or `c d` > -e and f == \"g\"")
	if !slices.Equal(got, []string{"orig.ident", "b", "c d", "e", "f"}) {
		t.Errorf("got %q", got)
	}
}

func saved(t *testing.T, text string) stages.Params {
	path := filepath.Join(t.TempDir(), "ids.csv")
	if err := os.WriteFile(path, []byte(text), 0o644); err != nil {
		t.Fatal(err)
	}
	return stages.Params{"cells": path}
}

func TestListsOfIDs(t *testing.T) {
	for _, c := range [][3]string{
		{"barcode\n007\n'=e\n\"f,g\"\n", "007 =e f,g"},
		{"\ufeffc\r\n\r\n a \r\na\r\n", "a c"},
		{"a\nf,g", "a f,g"},
		{"\"\",\"x\"\n\"1\",\"b\"\n\"2\",\"007\"\n", "b 007"},
		{"Chosen cells;\ntype;Cell\nc;a\nc;b\n", "a b"},
		{"7\na\nb\n", "a b", `lacks 1 of the 3 ids listed, such as "7"`},
	} {
		checkKept(t, sixCells(), saved(t, c[0]), c[1], c[2])
	}
	checkRefused(t, sixCells(), saved(t, "x-1\ny-1\n"), `it has "y-1", and the data has ids such as "a"`)
	checkRefused(t, sixCells(), saved(t, "barcode\n"), "lists no ids")
	accented := sixCells()
	accented.ID.Values.([]string)[0] = "\u00e9"
	checkKept(t, accented, saved(t, "e\u0301\n"), "\u00e9", "")
	both := saved(t, "a\nb\n")
	both["where"] = "not doublet"
	checkKept(t, sixCells(), both, "b", "")

	numbered := pinned.Artifact(arrowio.KindMatrix, pinned.Counts(9, 2))
	checkKept(t, numbered, saved(t, "3\n5\n"), "3 5", "")
	checkKept(t, numbered, saved(t, "cluster,id\n0,3\n1,5\n"), "3 5", "")
	checkRefused(t, numbered, saved(t, "\"\",\"x\"\n\"1\",3\n\"2\",5\n"), "several of its columns")
}

func TestStreamedCountsGiveTheSameRows(t *testing.T) {
	values := testkit.Sparse(pinned.Counts(200, 12))
	held := pinned.Artifact(arrowio.KindMatrix, values, pinned.Classes(200, 5))
	streamed := *held
	streamed.Values = stream.Of(values, 30)
	params := stages.Params{"where": `cell_type == "type 3"`}
	want, _, err := take(t, held, params)
	got, _, streamErr := take(t, &streamed, params)
	if err := errors.Join(err, streamErr); err != nil {
		t.Fatal(err)
	}
	rows, err := stream.Hold(t.Context(), got.Values.(*matrix.Stream))
	if err != nil || got.Header().Stored != want.Header().Stored || !reflect.DeepEqual(got.ID, want.ID) {
		t.Fatalf("got %+v, %v; want %+v", got.Header(), err, want.Header())
	}
	for _, x := range []matrix.Matrix{rows, want.Values} {
		for i := range 40 {
			if !slices.Equal(matrix.ToDense(x).Row(i), matrix.ToDense(values).Row(5*i+3)) {
				t.Fatalf("row %d is not the data's row %d", i, 5*i+3)
			}
		}
	}
}

func TestPinned(t *testing.T) {
	pinned.Check(t, Definition(), map[string]pinned.Case{
		"where": {Inputs: pinned.Inputs{"data": sixCells()}, Params: stages.Params{"where": `day > 1 and n_genes > 1`}},
		"cells": {Inputs: pinned.Inputs{"data": sixCells()}, Params: saved(t, "a\nb\nz\n")},
	})
}
