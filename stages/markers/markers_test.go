package markers

import (
	"cmp"
	"errors"
	"io"
	"math"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
	"pgregory.net/rapid"

	"gtsne/arrowio"
	"gtsne/internal/numeric/points"
	"gtsne/internal/test/pinned"
	"gtsne/internal/test/property"
	"gtsne/internal/test/testkit"
	"gtsne/matrix"
	"gtsne/stages"
	"gtsne/stages/internal/labels"
	"gtsne/stages/internal/markertable"
)

// byDefinition ranks by counting, and takes the variance of the rank sum from sampling ranks without replacement.
func byDefinition(x *matrix.Dense, gene int, inGroup func(i int) bool) (score, shareIn, auc float64) {
	ranks := make([]float64, x.Rows)
	var sum, size, positive, won float64
	for i := range ranks {
		value := x.Row(i)[gene]
		for k := range ranks {
			win := float64(cmp.Compare(value, x.Row(k)[gene])+1) / 2
			if ranks[i] += win; inGroup(i) && !inGroup(k) {
				won += win
			}
		}
		if inGroup(i) {
			sum, size = sum+ranks[i], size+1
			if value > 0 {
				positive++
			}
		}
	}
	mean, variance := stat.MeanVariance(ranks, nil)
	rest := float64(x.Rows) - size
	return (sum - size*mean) / math.Sqrt(size*variance*rest/float64(x.Rows)), positive / size, won / (size * rest)
}

func column(table *arrowio.Artifact, name string) []float64 {
	return labels.Numbers(table.Labels[labels.Find(table.Labels, name)])
}

func TestAgainstTheDefinition(t *testing.T) {
	property.Check(t, func(t *rapid.T) {
		rows, count := rapid.IntRange(12, 200).Draw(t, "cells"), rapid.IntRange(2, 4).Draw(t, "groups")
		random, x := points.Random(rapid.IntRange(0, 999).Draw(t, "seed"), 0), matrix.NewDense(rows, 5)
		for i := range x.Data { // the first gene is all zeros, and the last has no ties
			steps := []float64{0, 1, 2, 30, 1e6}[i%5]
			x.Data[i] = float32(math.Round(steps*random.NormFloat64()) / 2)
		}
		label := pinned.Classes(rows, count)
		label.Missing = make([]bool, rows)
		label.Missing[0] = rapid.Bool().Draw(t, "null")
		table, err := Find(testkit.Threads(1), pinned.Artifact(arrowio.KindMatrix, x, label), Options{})
		if err != nil {
			t.Fatal(err)
		}
		sparse, _ := Find(testkit.Threads(3), pinned.Artifact(arrowio.KindMatrix, testkit.Sparse(x), label), Options{})
		if table.Digest() != sparse.Digest() || table.ID.Len() != 5*count {
			t.Fatal("sparse on 3 threads differs from dense on 1, or rows are missing")
		}
		for row := range table.ID.Len() {
			figure := func(name string) float64 { return column(table, name)[row] }
			gene, _ := strconv.Atoi(table.Labels[0].Text(row))
			inGroup := func(i int) bool { return label.Text(i) == table.ID.Text(row) }
			score, share, auc := byDefinition(x, gene-1, inGroup)
			if gene == 1 {
				score = 0
			}
			got := []float64{figure("score"), figure("share_in"), figure("p_value"), figure("rank"), figure("auc")}
			want := []float64{score, share, 2 * distuv.UnitNormal.Survival(math.Abs(score)), float64(row%5 + 1), auc}
			if testkit.RelativeError(got, want) > 1e-9 {
				t.Fatalf("gene %d in %s: got %v, want %v", gene, table.ID.Text(row), got, want)
			}
		}
	})
}

// marked has counts in which gene 100 times k marks type k.
func marked() *arrowio.Artifact {
	x := pinned.Counts(1500, 300)
	for i := range x.Rows {
		x.Row(i)[100*(i%3)] += 40
	}
	return pinned.Artifact(arrowio.KindMatrix, testkit.Sparse(x), pinned.Classes(x.Rows, 3))
}

func TestTopFindsTheMarkedGenes(t *testing.T) {
	table, err := Find(t.Context(), marked(), Options{Top: 4})
	if err != nil || table.ID.Len() != 12 {
		t.Fatal(err)
	}
	label, groups, err := markertable.Top(table, 1)
	if err != nil || label != "cell_type" || len(groups) != 3 {
		t.Fatal(label, groups, err)
	}
	for k, group := range groups {
		if gene := group.Genes[0]; len(group.Genes) != 1 || gene.Name != strconv.Itoa(100*k+1) ||
			gene.ShareIn != 1 || gene.Log2FoldChange < 4 || gene.PAdjusted > 1e-99 {
			t.Errorf("%+v", group)
		}
	}
}

func TestAdjust(t *testing.T) {
	genes := []markertable.Gene{{PValue: .04}, {PValue: .9}, {PValue: .001}, {PValue: .03}}
	adjust(genes)
	for i, want := range []float64{.16 / 3, .9, .004, .16 / 3} {
		if math.Abs(genes[i].PAdjusted-want) > 1e-12 {
			t.Errorf("gene %d: got %v, want %v", i, genes[i].PAdjusted, want)
		}
	}
}

func TestLabelsThatGiveNoMarkers(t *testing.T) {
	data := pinned.Artifact(arrowio.KindMatrix, pinned.Counts(40, 5), pinned.Measure(40), pinned.Classes(40, 1))
	for name, want := range map[string]string{"": "--leiden", "celltype": `"cell_type"?`, "time": "too many"} {
		_, err := Find(t.Context(), data, Options{Label: name})
		if !errors.Is(err, stages.ErrInput) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	warned := false
	table, err := Find(t.Context(), data, Options{Label: "cell_type", Warn: func(string, ...any) { warned = true }})
	if err != nil || !warned || table.ID.Len() != 0 {
		t.Fatalf("one group: %v, warned %v", err, warned)
	}
	for _, format := range []arrowio.Format{arrowio.IPC, arrowio.Parquet} {
		if err := arrowio.WriteArtifact(io.Discard, table, format); err != nil {
			t.Error(err)
		}
	}
}

func TestPinned(t *testing.T) {
	blobs := pinned.Data(pinned.Blobs(90, 6), pinned.Classes(90, 2))
	blobs["labels"] = &arrowio.Artifact{Kind: arrowio.KindLabels, Labels: []arrowio.Column{pinned.Classes(90, 5)}}
	pinned.Check(t, Definition(), map[string]pinned.Case{
		"counts": {Inputs: pinned.Inputs{"data": marked()}},
		"signed": {Inputs: blobs, Params: stages.Params{"top": 3}},
	})
}
