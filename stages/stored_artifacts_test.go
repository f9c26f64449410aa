package stages_test

import (
	"maps"
	"path/filepath"
	"slices"
	"testing"

	"gtsne"
	"gtsne/arrowio"
	"gtsne/stages"
)

const storedFolder = "../testdata/format-1"

// storedShapes gives the columns, stored values and extras of each artifact in the folder. All have 40 rows.
var storedShapes = map[arrowio.Kind]struct {
	cols, stored int
	extras       []string
}{
	arrowio.KindMatrix:     {10, 400, []string{"normalize"}},
	arrowio.KindComponents: {4, 160, []string{"normalize", "pca"}},
	arrowio.KindCentroids:  {0, 0, []string{"centroids"}},
	arrowio.KindAffinity:   {40, 462, nil},
	arrowio.KindMacro:      {2, 40, []string{"p_macro"}},
	arrowio.KindMap:        {2, 80, []string{"loss"}},
	arrowio.KindScores:     {0, 0, []string{"map", "method", "pca_scores", "sampled_rows", "scores"}},
	arrowio.KindModel:      {6, 240, []string{"model", "normalize", "pca"}},
}

func readStored(t *testing.T, kind arrowio.Kind, format arrowio.Format) *arrowio.Artifact {
	t.Helper()
	a, err := arrowio.ReadArtifact(filepath.Join(storedFolder, string(kind)+"."+string(format)))
	if err != nil {
		t.Fatal(err)
	}
	return a
}

// Reading verifies the checksum that each file was written with, and so every value in it.
func TestFormat1OpensWhole(t *testing.T) {
	for kind, want := range storedShapes {
		a := readStored(t, kind, arrowio.IPC)
		h, extras := a.Header(), slices.Sorted(maps.Keys(a.Extras))
		if h.Kind != kind || h.Rows != 40 || h.Cols != want.cols || h.Stored != int64(want.stored) ||
			!slices.Equal(extras, want.extras) {
			t.Errorf("%s: read %+v with extras %v", kind, h, extras)
		}
		if a.ID.Name != "cell_id" || len(a.Lineage) < 2 || a.Lineage[0].Params["path"] != "counts.csv" {
			t.Errorf("%s: id %q, lineage %v", kind, a.ID.Name, a.Lineage)
		}
		if readStored(t, kind, arrowio.Parquet).Digest() != a.Digest() {
			t.Errorf("%s: the two containers differ", kind)
		}
	}
}

func runOnStored(t *testing.T, stage stages.Definition, format arrowio.Format, data *arrowio.Artifact) stages.Result {
	t.Helper()
	call := &stages.Call{
		Params: stages.Params{}, Inputs: map[string]*arrowio.Artifact{}, Members: map[string][]stages.Member{},
		Progress: func(int, int) {}, Note: t.Logf, Warn: t.Logf,
	}
	headers := map[string]arrowio.Header{}
	for _, input := range stage.Inputs {
		if _, released := storedShapes[input.Kinds[0]]; !released && input.Optional {
			continue
		}
		a := data
		if input.Name != "data" {
			a = readStored(t, input.Kinds[0], format)
		}
		headers[input.Name] = a.Header()
		if input.Gather {
			call.Members[input.Name] = []stages.Member{{Artifact: a, Step: input.Name}}
		} else {
			call.Inputs[input.Name] = a
		}
	}
	for _, param := range stage.Params {
		if param.Default != nil {
			call.Params[param.Name] = param.Default
		}
	}
	if stage.Name == "harmony" {
		call.Params["batch"] = []string{data.Labels[0].Name}
	}
	if stage.Resolve != nil {
		if err := stage.Resolve(call.Params, headers, t.Logf); err != nil {
			t.Fatalf("%s: %v", stage.Name, err)
		}
	}
	result, err := stage.Run(t.Context(), call)
	if err != nil {
		t.Fatalf("%s: %v", stage.Name, err)
	}
	return result
}

func TestFormat1FeedsEveryStage(t *testing.T) {
	counts, err := arrowio.ReadTable(t.Context(), filepath.Join(storedFolder, "counts.csv"), arrowio.ReadOptions{})
	if err != nil {
		t.Fatal(err)
	}
	for _, format := range []arrowio.Format{arrowio.IPC, arrowio.Parquet} {
		for _, stage := range gtsne.Stages() {
			data := readStored(t, arrowio.KindComponents, format)
			switch stage.Name {
			case "load", "generate", "filter", "normalize", "graph-affinity", "pseudobulk", "command",
				"compare", "select",
				"qc-plot", "dot-plot": // they need more than stored artifacts
				continue
			case "pca", "markers":
				data = readStored(t, arrowio.KindMatrix, format)
			case "transform":
				data = counts
			}
			result := runOnStored(t, stage, format, data)
			a := result.Artifact
			whole := a != nil && (a.Kind == stage.Output || stage.Name == "subset" && a.Kind == data.Kind) &&
				(a.ID.Len() == 40 || a.Kind == arrowio.KindMarkers)
			if len(result.File) == 0 && !whole {
				t.Errorf("%s made %+v from %s", stage.Name, result, format)
			}
		}
	}
}
