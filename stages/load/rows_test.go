package load

import (
	"fmt"
	"strings"
	"testing"

	"gtsne/arrowio"
	"gtsne/matrix"
)

func TestASecondMatrixKeepsTheRowsOfTheFirst(t *testing.T) {
	ids := func(text string) arrowio.Column { return arrowio.Column{Values: strings.Fields(text)} }
	for kept, want := range map[string]string{
		"a b a c": "[0 1 2 3]", "b a": "[1 2]", "a b c": "[0 1 3]", "a c": "unclear", "c b": "another order",
	} {
		all := &arrowio.Artifact{ID: ids("a b a c"),
			Values: &matrix.Dense{Rows: 4, Cols: 1, Data: []float32{0, 1, 2, 3}}}
		out, err := keepRows(t.Context(), all, &arrowio.Artifact{ID: ids(kept)})
		got := fmt.Sprint(err)
		if err == nil {
			got = fmt.Sprint(matrix.ToDense(out.Values).Data)
		}
		if !strings.Contains(got, want) {
			t.Errorf("the rows %s give %s, want %s", kept, got, want)
		}
	}
}
