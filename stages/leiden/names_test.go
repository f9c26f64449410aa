package leiden

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"gtsne/arrowio"
	"gtsne/internal/test/pinned"
	"gtsne/stages"
)

// named clusters 400 rows, of which row i is in group i%4, and names them from a table with a line for each row.
// It returns each group's name, and the warnings.
func named(t *testing.T, header, label string, line func(row int) string) (names, warnings string, err error) {
	t.Helper()
	text := header + "\n"
	for row := 399; row >= 0; row-- {
		if rest := line(row); rest != "" {
			text += fmt.Sprintf("%d,%s\n", row, rest)
		}
	}
	path := filepath.Join(t.TempDir(), "names.csv")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	result, err := run(t.Context(), &stages.Call{
		Params: stages.Params{"names_from": path, "names_label": label},
		Inputs: pinned.Inputs{"affinity": pinned.Artifact(arrowio.KindAffinity, planted(1, 400, 4, 10, .05))},
		Note:   t.Logf, Warn: func(format string, args ...any) { warnings += fmt.Sprintf(format+"\n", args...) },
	})
	if err != nil {
		return "", "", err
	}
	got := result.Artifact.Labels[0]
	return strings.Join([]string{got.Text(0), got.Text(1), got.Text(2), got.Text(3)}, "|"), warnings, nil
}

func TestNamesFollowTheRows(t *testing.T) {
	types := []string{"B", "T", `"'=NK"`, `"007"`}
	own := func(row int) string { return types[row%4] }
	but := func(odd func(row int) bool, line string) func(int) string {
		return func(row int) string {
			if odd(row) {
				return line
			}
			return own(row)
		}
	}
	mostOfOne := func(row int) bool { return row%4 == 1 && row > 40 }
	for name, c := range map[string]struct {
		header, label string
		line          func(int) string
		want, warning string
	}{
		"whole":    {"id,x", "", own, "B|T|=NK|007", ""},
		"one part": {"id,x", "", but(func(row int) bool { return row >= 40 }, ""), "B|T|=NK|007", ""},
		"a map": {"id,gtsne_1,cell_type,leiden", "", func(row int) string {
			return fmt.Sprintf("0.5,c%d,%s", row%2, own(row))
		}, "B|T|=NK|007", ""},
		"chosen": {"id,annotation,kind", "kind", func(row int) string { return "a," + own(row) }, "B|T|=NK|007", ""},
		"mixed": {"id,x", "", but(func(row int) bool { return row%4 == 0 && row < 160 }, "DC"), "B|T|=NK|007",
			`(60% "B", 40% "DC")`},
		"hidden": {"id,x", "", but(func(row int) bool { return row%4 == 0 && row < 40 }, "DC"), "B|T|=NK|007",
			`now go by another: "DC" (10 rows)`},
		"new":     {"id,x", "", but(mostOfOne, ""), "B|1|=NK|007", "keep their number: 1 (10 of 100 rows named)"},
		"unnamed": {"id,x", "", but(mostOfOne, `""`), "B|1|=NK|007", "keep their number"},
		"numbers": {"id,leiden", "", func(row int) string { return []string{"1", "", "0", "2"}[row%4] },
			"1|new 1|0|2", "new 1"},
	} {
		got, warnings, err := named(t, c.header, c.label, c.line)
		if err != nil || got != c.want || !strings.Contains(warnings, c.warning) || c.warning == "" && warnings != "" {
			t.Errorf("%s: got %q, %v, and the warnings %q", name, got, err, warnings)
		}
	}
}

func TestTablesThatNameNothing(t *testing.T) {
	for want, c := range map[string]struct{ header, label, line string }{
		"none of its ids":      {"x,id", "", "AAAC"},
		`did you mean "type"?`: {"id,type", "Type", "B"},
		"keep one row":         {"id,type", "", "B\n7,T"},
		"names_label":          {"id,a,b", "", "0.5,1.5"},
	} {
		_, _, err := named(t, c.header, c.label, func(int) string { return c.line })
		if !errors.Is(err, stages.ErrInput) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestSamplesAndConditionsAreNotTakenForNames(t *testing.T) {
	study := func() []arrowio.Column {
		return []arrowio.Column{
			{Name: "sample", Values: []string{"a", "a", "b", "b"}},
			{Name: "condition", Values: []string{"control", "control", "treated", "treated"}},
			{Name: "guess", Values: []string{"B", "T", "B", "T"}},
		}
	}
	if got, err := namesAmong(study(), ""); err != nil || got.Name != "guess" {
		t.Errorf("took %q: %v", got.Name, err)
	}
	if got, err := namesAmong(study()[:2], ""); err == nil {
		t.Errorf("took %q", got.Name)
	}
}
