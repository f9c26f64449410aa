package pseudobulk

import (
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"gtsne/arrowio"
	"gtsne/internal/base/lists"
	"gtsne/internal/ingest/about"
	"gtsne/internal/numeric/stream"
	"gtsne/internal/test/pinned"
	"gtsne/internal/test/testkit"
	"gtsne/matrix"
	"gtsne/stages"
)

func summed(data *arrowio.Artifact, label string, sample ...string) (*arrowio.Artifact, string, error) {
	var warnings strings.Builder
	result, err := run(testkit.Memory(1<<20), &stages.Call{
		Params: stages.Params{"sample": sample, "label": label}, Inputs: pinned.Inputs{"data": data},
		Note: func(string, ...any) {}, Progress: func(int, int) {},
		Warn: func(format string, args ...any) { fmt.Fprintf(&warnings, format+"\n", args...) },
	})
	return result.Artifact, warnings.String(), err
}

func study() *arrowio.Artifact {
	data := pinned.Artifact(arrowio.KindMatrix,
		&matrix.Dense{Rows: 6, Cols: 2, Data: []float32{1 << 24, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10}},
		arrowio.Column{Name: "class", Values: []string{"sick", "sick", "sick", "well", "well", "well"}},
		arrowio.Column{Name: "sample", Values: []string{"s10", "s10", "s10", "s2", "s2", "s2"}},
		arrowio.Column{Name: "depth", Values: []float64{.1, .2, .3, .4, .5, .6}},
		arrowio.Column{Name: "type", Values: []string{"T", "T", "B", "T", "", "T"},
			Missing: []bool{false, false, false, false, true, false}})
	data.Features, data.About.Scale = []string{"dl", "Dl"}, about.Counts
	return data
}

func TestTheTable(t *testing.T) {
	table, warnings, err := summed(study(), "", "sample")
	if err != nil {
		t.Fatal(err)
	}
	got := lists.Map(append([]arrowio.Column{table.ID}, table.Labels...), func(c arrowio.Column) string {
		return fmt.Sprint(c.Name, c.Values)
	})
	// The sum 2^24 + 1 is no float32.
	want := []string{"id[s2:T s10:B s10:T]", "sample[s2 s10 s10]", "type[T B T]", "class[well sick sick]",
		"n_cells[2 1 2]", "dl[14 3 16777217]", "Dl_2[16 4 2]"}
	if !slices.Equal(got, want) || !strings.Contains(warnings, "left out 1 cell") ||
		!strings.Contains(warnings, `"Dl" as "Dl_2"`) {
		t.Errorf("got %q with the warnings %q", got, warnings)
	}
	if table, _, err = summed(study(), "none", "class", "sample"); err != nil ||
		fmt.Sprint(table.ID.Values, table.Labels[2].Values) != "[sick:s10 well:s2] [3 3]" {
		t.Errorf("for whole samples got %v, %v", table, err)
	}
}

func TestSumsAreExactHoweverTheCountsAreHeld(t *testing.T) {
	rapid.Check(t, func(r *rapid.T) {
		rows, cols := rapid.IntRange(1, 40).Draw(r, "rows"), rapid.IntRange(1, 5).Draw(r, "cols")
		x := &matrix.Dense{Rows: rows, Cols: cols, Data: rapid.SliceOfN(
			rapid.SampledFrom([]float32{0, 0, 1, 3, 1<<24 - 1}), rows*cols, rows*cols).Draw(r, "counts")}
		names := rapid.SliceOfN(rapid.SampledFrom([]string{"a", "a:a", "b"}), rows, rows)
		samples, types := names.Draw(r, "samples"), names.Draw(r, "types")
		want := map[[2]string][]int64{}
		for i := range rows {
			key := [2]string{samples[i], types[i]}
			want[key] = append(want[key], make([]int64, 1+cols-len(want[key]))...)
			for j, value := range append([]float32{1}, x.Row(i)...) {
				want[key][j] += int64(value)
			}
		}
		for _, values := range []matrix.Matrix{x, testkit.Sparse(x), stream.Of(testkit.Sparse(x), 4)} {
			data := pinned.Artifact(arrowio.KindMatrix, values,
				arrowio.Column{Name: "sample", Values: samples}, arrowio.Column{Name: "type", Values: types})
			data.About.Scale = about.Counts
			table, _, err := summed(data, "type", "sample")
			if err != nil {
				r.Fatal(err)
			}
			got, ids := map[[2]string][]int64{}, map[string]bool{}
			for i := range table.ID.Len() {
				ids[table.ID.Text(i)] = true
				got[[2]string{table.Labels[0].Text(i), table.Labels[1].Text(i)}] = lists.Map(table.Labels[2:],
					func(c arrowio.Column) int64 { return c.Values.([]int64)[i] })
			}
			if !reflect.DeepEqual(got, want) || len(ids) != len(want) {
				r.Fatalf("%T: got %v with the ids %v, want %v", values, got, ids, want)
			}
		}
	})
}

func TestWhatCannotBeSummedIsRefused(t *testing.T) {
	with := func(scale about.Scale, first float32) *arrowio.Artifact {
		data := study()
		data.About.Scale, data.Values.(*matrix.Dense).Data[0] = scale, first
		return data
	}
	wide := study()
	wide.Values, wide.Features = matrix.NewDense(6, 100_000), nil
	for _, c := range []struct {
		data                *arrowio.Artifact
		sample, label, want string
	}{
		{with(about.Log, 1), "sample", "", "holds logarithms"},
		{with(about.Linear, 1), "sample", "", "linear scale"},
		{with(about.Coordinates, 1), "sample", "", "holds coordinates"},
		{with(about.Unknown, .5), "sample", "", "unknown scale"},
		{with(about.Counts, -1), "sample", "", "cannot be negative"},
		{study(), "donor", "", `no label "donor"`},
		{study(), "sample", "tipe", `did you mean "type"`},
		{study(), "sample", "depth", "is an amount"},
		{wide, "sample", "", "no memory for a table of"},
	} {
		_, _, err := summed(c.data, c.label, c.sample)
		if !errors.Is(err, stages.ErrInput) || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v, want %q", err, c.want)
		}
	}
	table, warnings, err := summed(with(about.Counts, .5), "", "sample")
	if err != nil || table.Labels[4].Text(2) != "1.5" || !strings.Contains(warnings, "fractions") {
		t.Errorf("estimated counts gave %v, %q, %v", table, warnings, err)
	}
}

func TestPinned(t *testing.T) {
	pinned.Check(t, Definition(), map[string]pinned.Case{"study": {Inputs: pinned.Inputs{"data": study()}}})
}
