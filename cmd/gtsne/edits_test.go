package main

import (
	"bytes"
	"flag"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gtsne/pipeline"
)

const editedStudy = `version: 1
vars:
  s: {sheet: samples.csv}
steps:
  own_cells: {stage: load, with: {path: "${s.path}"}}
  own_pcs: {stage: pca, inputs: {data: own_cells}, with: {components: 3}}
  own_neighbors: {stage: knn-affinity, inputs: {data: own_pcs}, with: {perplexity: 3}}
  own_map: {stage: optimize, inputs: {affinity: own_neighbors, init: own_pcs}, with: {iterations: 2}}
  own_table: {stage: export, inputs: {map: own_map, data: own_pcs}, output: "{s}-{s.condition}.csv"}

  cells: {stage: load, with: {samples: samples.csv, label_file: notes.csv}}
  filtered: {stage: filter, inputs: {data: cells}, with: {min_counts: 50}}
  normalized: {stage: normalize, inputs: {data: filtered}}
  pcs: {stage: pca, inputs: {data: normalized}, with: {components: 3}, output: pcs.arrow}
  corrected: {stage: harmony, inputs: {data: pcs}, with: {batch: [lane], iterations: 1}}
  neighbors: {stage: knn-affinity, inputs: {data: corrected}, with: {perplexity: 3}}
  centroids: {stage: kmeans, inputs: {data: corrected}}
  macro: {stage: macro-affinity, inputs: {data: corrected, centroids: centroids}}
  map: {stage: optimize, inputs: {affinity: neighbors, macro: macro, init: corrected}, with: {iterations: 2}}
  leiden: {stage: leiden, inputs: {affinity: neighbors}}
  scores: {stage: evaluate, inputs: {map: map, data: corrected}, with: {label: none}, output: scores.arrow}
  table: {stage: export, inputs: {map: map, data: corrected, labels: leiden}, output: map.parquet}
  markers: {stage: markers, inputs: {data: filtered}, with: {label: kind}, output: markers.csv}
  pseudobulk: {stage: pseudobulk, inputs: {data: filtered}, with: {label: kind}, output: pseudobulk.csv}

  subset: {stage: subset, inputs: {data: filtered, labels: leiden}, with: {where: kind != "k0"}}
  sub_pcs: {stage: pca, inputs: {data: subset}, with: {components: 3}, output: subset.arrow}
`

// editable is a study on disk, of which every part can be changed.
type editable struct {
	conditions []string
	// cells has for each sample and cell its kind, its lane, its note, and then its counts.
	cells  [][][]int
	random *rand.Rand
}

const kind, lane, note, firstGene = 0, 1, 2, 3

func (e *editable) addSample() {
	cells := make([][]int, 16)
	for i := range cells {
		cells[i] = []int{i % 3, i % 2, 0}
		for range 8 {
			cells[i] = append(cells[i], 1+e.random.IntN(15))
		}
	}
	e.conditions, e.cells = append(e.conditions, "ctrl"), append(e.cells, cells)
}

func (e *editable) write(t *testing.T) {
	files := map[string]string{"samples.csv": "sample,path,condition\n", "notes.csv": "cell,note\n"}
	for s, cells := range e.cells {
		path := fmt.Sprintf("s%d.csv", s)
		files["samples.csv"] += fmt.Sprintf("s%d,%s,%s\n", s, path, e.conditions[s])
		files[path] = "cell,kind,lane,g1,g2,g3,g4,g5,g6,g7,g8\n"
		for i, cell := range cells {
			counts := strings.ReplaceAll(strings.Trim(fmt.Sprint(cell[firstGene:]), "[]"), " ", ",")
			files[path] += fmt.Sprintf("s%dc%d,k%d,l%d,%s\n", s, i, cell[kind], cell[lane], counts)
			files["notes.csv"] += fmt.Sprintf("s%dc%d,n%d\n", s, i, cell[note])
		}
	}
	for name, text := range files {
		must(t, os.WriteFile(name, []byte(text), 0o666))
	}
}

var edits = flag.Int("edits", 36, "how many random edits to make to a study")

// edit makes one change, and tells the steps that may then run.
func (e *editable) edit(what string) (mayRun func(pipeline.Outcome) bool) {
	sample := e.random.IntN(len(e.cells))
	cell := e.cells[sample][e.random.IntN(16)]
	readers := func(steps ...string) func(pipeline.Outcome) bool {
		return func(o pipeline.Outcome) bool {
			return slices.Contains([]string{"load", "export", "pseudobulk"}, o.Stage) || slices.Contains(steps, o.Name)
		}
	}
	switch what {
	case "note":
		cell[note] = 1 - cell[note]
		return readers()
	case "condition":
		e.conditions[sample] = map[string]string{"ctrl": "stim", "stim": "ctrl"}[e.conditions[sample]]
		return readers()
	case "kind":
		cell[kind] = (cell[kind] + 1) % 3
		return readers("markers", "subset", "sub_pcs")
	case "lane":
		cell[lane] = 1 - cell[lane]
		return readers("corrected", "neighbors", "centroids", "macro", "map", "leiden", "scores", "subset")
	case "count":
		cell[firstGene] = 1 + (cell[firstGene]+6)%15
	default:
		if sample = len(e.cells); sample < 4 {
			e.addSample()
		} else {
			e.cells, e.conditions = e.cells[:2], e.conditions[:2]
		}
	}
	return func(o pipeline.Outcome) bool { return o.Swept["s"] == nil || o.Swept["s"] == fmt.Sprint("s", sample) }
}

func TestRandomEditsRerunOnlyTheirReadersAndLeaveNothingStale(t *testing.T) {
	t.Chdir(t.TempDir())
	run := func(out, cache string) []pipeline.Outcome {
		config := baseConfig(nil)
		config.OutDir = out
		plan, err := pipeline.Parse([]byte(editedStudy), config)
		must(t, err)
		outcomes, err := plan.Run(t.Context(), pipeline.Options{Cache: cache, Threads: 2})
		must(t, err)
		return outcomes
	}
	study := &editable{random: rand.New(rand.NewPCG(1, 2))}
	study.addSample()
	study.addSample()
	study.write(t)
	run("kept", "cache")
	kinds := []string{"note", "condition", "kind", "lane", "count", "sample"}
	for i := range *edits {
		if i%len(kinds) == 0 {
			study.random.Shuffle(len(kinds), func(a, b int) { kinds[a], kinds[b] = kinds[b], kinds[a] })
		}
		what := kinds[i%len(kinds)]
		mayRun := study.edit(what)
		study.write(t)
		for _, outcome := range run("kept", "cache") {
			if outcome.Status == pipeline.Ran && !mayRun(outcome) {
				t.Errorf("after edit %d, of a %s, %s ran: %s", i, what, outcome.Job, outcome.Reason)
			}
		}
		for _, outcome := range run("fresh", "") {
			fresh, _ := os.ReadFile(outcome.Output)
			kept, _ := os.ReadFile(filepath.Join("kept", filepath.Base(outcome.Output)))
			if outcome.Output != "" && (len(fresh) == 0 || !bytes.Equal(fresh, kept)) {
				t.Errorf("after edit %d, of a %s, the output of %s is stale", i, what, outcome.Job)
			}
		}
		if t.Failed() {
			return
		}
	}
}
