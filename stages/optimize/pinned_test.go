package optimize_test

import (
	"testing"

	"gtsne/arrowio"
	"gtsne/internal/format/packed"
	"gtsne/internal/test/pinned"
	"gtsne/internal/test/testkit"
	"gtsne/matrix"
	"gtsne/stages"
	"gtsne/stages/optimize"
)

func TestPinned(t *testing.T) {
	p, init := pinned.Stored(t, arrowio.KindAffinity), pinned.Stored(t, arrowio.KindComponents)
	stored := pinned.Inputs{"affinity": p, "macro": pinned.Stored(t, arrowio.KindMacro), "init": init}
	small, paper := path(t, 300, "scale-free"), path(t, 300, "paper")
	strays, far := path(t, 600, "scale-free"), pinned.Blobs(600, 2)
	far.Data[0] = 5000
	strays["init"] = pinned.Artifact(arrowio.KindMap, far)
	dense := path(t, 300, "scale-free")
	dense["init"] = pinned.Artifact(arrowio.KindComponents, pinned.Blobs(300, 5))
	held, like := path(t, 2100, "scale-free"), path(t, 300, "scale-free")
	like["like"] = pinned.Artifact(arrowio.KindMap, pinned.Blobs(250, 2))
	line := pinned.Inputs{"affinity": p, "init": pinned.Artifact(arrowio.KindMatrix, pinned.Blobs(40, 1))}
	pinned.Check(t, optimize.Definition(), map[string]pinned.Case{
		"defaults":  {Inputs: stored},
		"tsne":      {Inputs: pinned.Inputs{"affinity": p}, Params: stages.Params{"seed": 3, "alpha": 5.}},
		"all-early": {Inputs: line, Params: stages.Params{"iterations": 20, "early_iterations": 30}},
		"paper":     {Inputs: paper, Params: stages.Params{"iterations": 60}},
		"paper-3d":  {Inputs: paper, Params: stages.Params{"iterations": 30, "dims": 3, "macro_gradient": "exact"}},
		"exact-3d":  {Inputs: small, Params: stages.Params{"iterations": 30, "dims": 3, "beta": .1}},
		"no-macro":  {Inputs: small, Params: stages.Params{"iterations": 30, "alpha": 0., "prune": 1.}},
		"mesh":      {Inputs: path(t, 2100, "scale-free"), Params: stages.Params{"iterations": 60}},
		"tree-3d":   {Inputs: path(t, 2100, "scale-free"), Params: stages.Params{"iterations": 9, "dims": 3}},
		"strays":    {Inputs: strays, Params: stages.Params{"iterations": 6, "repulsion": "mesh", "init_scale": 0.}},
		"outlier":   {Inputs: strays, Params: stages.Params{"iterations": 6}},
		"density":   {Inputs: dense, Params: stages.Params{"iterations": 30, "density": 1.}},
		"sketch":    {Inputs: dense, Params: stages.Params{"iterations": 30, "sketch_iterations": 20}},
		"held":      {Inputs: held, Params: stages.Params{"iterations": 60, "hold_exaggeration": 2.}},
		"like":      {Inputs: like, Params: stages.Params{"iterations": 30}},
		"regions":   {Inputs: path(t, 251_000, "scale-free"), Params: stages.Params{"iterations": 18}},
	})
}

// path returns rows on a line, each tied to those beside it and to two of a ring of centroids.
// The centroids are numbered out of their order, which a large map has to find.
func path(t *testing.T, rows int, model string) pinned.Inputs {
	const reach, count, stride = 6, 12, 5
	p := &matrix.Sparse{Rows: rows, Cols: rows, Offsets: []int64{0}}
	r := matrix.NewDense(rows, count)
	for i := range rows {
		for j := max(i-reach, 0); j <= min(i+reach, rows-1); j++ {
			if j != i {
				p.Columns = append(p.Columns, int32(j))
				p.Values = append(p.Values, float32(1+i*j%7)/float32(10*rows*(i-j)*(i-j)))
			}
		}
		p.Offsets = append(p.Offsets, int64(len(p.Values)))
		place := i * count / rows
		r.Row(i)[place*stride%count] = .75
		r.Row(i)[(place+1)*stride%count] = .25
	}
	layout := matrix.NewDense(count, count)
	for k := range count {
		layout.Row(k)[(k+stride)%count] = .5 / count
		layout.Row((k + stride) % count)[k] = .5 / count
	}
	macro := pinned.Artifact(arrowio.KindMacro, testkit.Sparse(r))
	if model == "paper" {
		macro.Values = r
	}
	macro.Params = stages.Params{"model": model, "dims": 2}
	if err := macro.SetExtra("p_macro", packed.Of(layout)); err != nil {
		t.Fatal(err)
	}
	return pinned.Inputs{"affinity": pinned.Artifact(arrowio.KindAffinity, p), "macro": macro}
}
