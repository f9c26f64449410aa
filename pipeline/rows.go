package pipeline

import (
	"slices"

	"gtsne/arrowio"
	"gtsne/internal/base/fault"
)

const sameRows = "all inputs of a step must have the same rows in the same order"

func (in taskInput) String() string { return "input " + in.input.Name + " (" + in.from.name + ")" }

// checkRowCounts needs only the inputs' records.
func checkRowCounts(inputs []taskInput) error {
	first := slices.IndexFunc(inputs, func(in taskInput) bool { return !in.input.OwnRows })
	for _, in := range inputs {
		if in.input.OwnRows {
			continue
		}
		if want, got := inputs[first].from.record.Header.Rows, in.from.record.Header.Rows; got != want {
			return fault.Input("%v has %d rows, but %v has %d; %s", in, got, inputs[first], want, sameRows)
		}
	}
	return nil
}

// checkRowIDs compares the ids of the inputs that have them. Their counts are known to match.
func checkRowIDs(inputs []taskInput, artifacts []*arrowio.Artifact) error {
	first := -1
	for i, in := range inputs {
		if in.input.OwnRows || artifacts[i].Numbered {
			continue
		}
		if first < 0 {
			first = i
			continue
		}
		want, got := artifacts[first].ID, artifacts[i].ID
		if row := firstDifference(want, got); row >= 0 {
			return fault.Input("row %d is %q in %v, but %q in %v; %s", row+1, got.Text(row), in, want.Text(row),
				inputs[first], sameRows)
		}
	}
	return nil
}

// firstDifference compares ids as text, so that 7 from Parquet matches "7" from a CSV file. It returns -1 for none.
func firstDifference(a, b arrowio.Column) int {
	numbersA, areA := a.Values.([]int64)
	numbersB, areB := b.Values.([]int64)
	if areA && areB && slices.Equal(numbersA, numbersB) {
		return -1
	}
	for row := range a.Len() {
		if a.Text(row) != b.Text(row) {
			return row
		}
	}
	return -1
}
