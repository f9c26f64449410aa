//go:build shared

package main

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gtsne/arrowio"
	"gtsne/internal/numeric/neighbors"
	"gtsne/matrix"
)

// bloodStudy runs the command in a folder of its own, on 2,700 blood cells whose types are known.
type bloodStudy struct {
	*testing.T
	path string
}

func newBlood(t *testing.T) bloodStudy {
	path, _ := filepath.Abs("../../../shared/data/pbmc3k.h5ad")
	if _, err := os.Stat(path); err != nil {
		t.Skip(err)
	}
	t.Chdir(t.TempDir())
	t.Setenv("GTSNE_CACHE", t.TempDir())
	return bloodStudy{t, path}
}

// run returns what the command says. In its line, BLOOD stands for the cells.
func (b bloodStudy) run(line string, more ...string) string {
	b.Helper()
	args := strings.Fields(line)
	if at := slices.Index(args, "BLOOD"); at >= 0 {
		args[at] = b.path
	}
	said, err := exec.CommandContext(b.Context(), "gtsne", append(args, more...)...).CombinedOutput()
	if err != nil {
		b.Fatalf("%s: %v\n%s", line, err, said)
	}
	return string(said)
}

func (b bloodStudy) table(path string) map[string]arrowio.Column {
	columns, err := arrowio.ReadColumns(b.Context(), path)
	if err != nil {
		b.Fatal(err)
	}
	byName := map[string]arrowio.Column{}
	for _, column := range columns {
		byName[column.Name] = column
	}
	return byName
}

// writeLabel writes a label file that gives each cell a value from its row and its type.
func (b bloodStudy) writeLabel(path, name string, value func(row int, kind string) string) {
	cells, text := b.table("plain.parquet"), "cell_id,"+name+"\n"
	for row := range cells["cell_id"].Len() {
		text += cells["cell_id"].Text(row) + "," + value(row, cells["cell_type"].Text(row)) + "\n"
	}
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		b.Fatal(err)
	}
}

// ownNeighbors returns the share of a type's 15 nearest cells on a map that are of that type.
func (b bloodStudy) ownNeighbors(path, kind string) float64 {
	const k = 15
	cells := b.table(path)
	kinds, y := cells["cell_type"], &matrix.Dense{Rows: cells["cell_type"].Len(), Cols: 2}
	for row := range y.Rows {
		y.Data = append(y.Data, float32(cells["gtsne_1"].Values.([]float64)[row]),
			float32(cells["gtsne_2"].Values.([]float64)[row]))
	}
	graph, err := neighbors.Exhaustive(b.Context(), y, k, func(int, int) {})
	if err != nil {
		b.Fatal(err)
	}
	var own, all float64
	for at, neighbor := range graph.Index {
		if kinds.Text(at/k) == kind {
			if all++; kinds.Text(int(neighbor)) == kind {
				own++
			}
		}
	}
	return own / all
}

// adjustedRand compares two labels, over the rows that have the first (Hubert and Arabie 1985).
func adjustedRand(truth, found arrowio.Column) float64 {
	pairs := func(key func(row int) string) (sum float64) {
		seen := map[string]float64{}
		for row := range truth.Len() {
			if truth.Text(row) != "" {
				sum += seen[key(row)]
				seen[key(row)]++
			}
		}
		return sum
	}
	both := pairs(func(row int) string { return truth.Text(row) + "\n" + found.Text(row) })
	a, b := pairs(truth.Text), pairs(found.Text)
	chance := a * b / pairs(func(int) string { return "" })
	return (both - chance) / ((a+b)/2 - chance)
}

func TestSortedBloodCellsStayApart(t *testing.T) {
	b := newBlood(t)
	b.run("embed BLOOD --counts -o plain.parquet")
	sorted := []string{"B", "NK", "FCGR3A+ Mono"}
	for _, kinds := range [][]string{sorted[:1], sorted[1:2], sorted[2:], sorted[1:], sorted, {"Memory CD4 T"}} {
		b.writeLabel("samples.csv", "sample", func(_ int, kind string) string {
			return fmt.Sprint("s", 1+slices.Index(kinds, kind))
		})
		said := b.run("embed BLOOD --counts --label-file samples.csv --batch sample -o corrected.parquet")
		for _, kind := range kinds {
			before, after := b.ownNeighbors("plain.parquet", kind), b.ownNeighbors("corrected.parquet", kind)
			if t.Logf("%s: %.2f before, %.2f after", kind, before, after); after < before-.1 ||
				!strings.Contains(said, "too little in common") {
				t.Error(said)
			}
		}
	}
}

func TestBCellsThatTheReferenceLacksAreDoubted(t *testing.T) {
	b := newBlood(t)
	b.run("embed BLOOD --counts -o plain.parquet")
	b.writeLabel("halves.csv", "half", func(row int, _ string) string { return []string{"a", "b"}[row%2] })
	const halves = "BLOOD --label-file halves.csv"
	b.run("stage load --label-file halves.csv -o all.parquet --path", b.path)
	b.run("stage subset --data all.parquet -o new.parquet --where", `half == "b"`)
	for _, lacked := range []string{"B", ""} {
		where := `half == "a" && cell_type != nil`
		if lacked != "" {
			where += ` && cell_type != "B"`
		}
		b.run("embed "+halves+" --counts --save-model model.parquet --where", where)
		said := b.run("transform model.parquet new.parquet --transfer cell_type -o placed.parquet")
		placed, byType := b.table("placed.parquet"), map[string][]float64{}
		for row, confidence := range placed["cell_type_confidence"].Values.([]float64) {
			kind := placed["input_cell_type"].Text(row)
			byType[kind] = append(byType[kind], confidence)
		}
		median := func(kind string) float64 { return slices.Sorted(slices.Values(byType[kind]))[len(byType[kind])/2] }
		t.Logf("without %q: B %.2f, monocytes %.2f", lacked, median("B"), median("CD14+ Mono"))
		if doubted := lacked != ""; (median("B") < .5) != doubted || median("CD14+ Mono") < .9 ||
			strings.Contains(said, "fits nothing") != doubted {
			t.Error(said)
		}
	}
}

func TestBloodClustersAndMarkersAreTheKnownOnes(t *testing.T) {
	b := newBlood(t)
	const embed = "embed BLOOD --counts --min-genes 200 --max-mito 5 --leiden "
	b.run(embed + "-o plain.parquet --markers markers.csv --set markers.label=cell_type --set markers.top=10")
	markers, best := b.table("markers.csv"), map[string]bool{}
	for row := range markers["gene"].Len() {
		best[markers["group"].Text(row)+" "+markers["gene"].Text(row)] = true
	}
	for _, want := range []string{"Platelet PF4", "Platelet PPBP", "B CD79A", "B MS4A1"} {
		if !best[want] {
			t.Errorf("%s is not among the ten best", want)
		}
	}

	plain, sizes, platelets, cluster := b.table("plain.parquet"), map[string]float64{}, map[string]float64{}, ""
	for row := range plain["leiden"].Len() {
		c := plain["leiden"].Text(row)
		if sizes[c]++; plain["cell_type"].Text(row) == "Platelet" {
			if platelets[c]++; platelets[c] > platelets[cluster] {
				cluster = c
			}
		}
	}
	if platelets[cluster] < .8*sizes[cluster] {
		t.Errorf("the platelets' cluster has %v of them among %v cells", platelets[cluster], sizes[cluster])
	}

	b.run(embed + "-o scaled.parquet --set normalized.scale=true")
	usual := adjustedRand(plain["cell_type"], plain["leiden"])
	scaled := adjustedRand(plain["cell_type"], b.table("scaled.parquet")["leiden"])
	if t.Logf("ARI %.3f, and scaled %.3f", usual, scaled); usual < .7 || scaled < usual-.03 {
		t.Error("the clusters miss the types")
	}
}

func TestNamesSurviveAnotherFilter(t *testing.T) {
	b := newBlood(t)
	const embed = "embed BLOOD --counts --min-genes 200 "
	b.run(embed + "--max-mito 5 -o plain.parquet")
	b.run(embed + "--max-mito 10 --names plain.parquet -o named.parquet")
	named, right, all := b.table("named.parquet"), map[string]int{}, map[string]int{}
	for row := range named["leiden"].Len() {
		if kind := named["cell_type"].Text(row); kind != "" {
			if all[kind]++; named["leiden"].Text(row) == kind {
				right[kind]++
			}
		}
	}
	for kind, count := range all {
		if 3*right[kind] < 2*count {
			t.Errorf("%d of %d cells of %s have their name", right[kind], count, kind)
		}
	}
}
