package main

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"

	"gtsne"
	"gtsne/internal/run/cache"
	"gtsne/internal/run/params"
	"gtsne/pipeline"
	"gtsne/stages"
)

// everyStage has one step for each stage that starts no program, named after it.
const everyStage = `version: 1
steps:
  generate: {stage: generate, with: {dataset: lines, rows: 30}}
  follower: {stage: pca, inputs: {data: generate}}
  load: {stage: load, with: {path: counts.csv}}
  normalize: {stage: normalize, inputs: {data: load}, with: {top_genes: 10}}
  pca: {stage: pca, inputs: {data: normalize}, with: {components: 5}}
  harmony: {stage: harmony, inputs: {data: pca}, with: {batch: [kind]}}
  kmeans: {stage: kmeans, inputs: {data: pca}}
  knn-affinity: {stage: knn-affinity, inputs: {data: pca}, with: {perplexity: 4}}
  graph-affinity: {stage: graph-affinity, inputs: {data: pca}, with: {graph: graph.mtx}}
  smooth: {stage: smooth, inputs: {data: pca, affinity: graph-affinity}}
  macro-affinity: {stage: macro-affinity, inputs: {data: pca, centroids: kmeans}}
  optimize: {stage: optimize, inputs: {affinity: knn-affinity, macro: macro-affinity, init: pca}, with: {iterations: 9}}
  filter: {stage: filter, inputs: {data: load}}
  leiden: {stage: leiden, inputs: {affinity: knn-affinity}}
  markers: {stage: markers, inputs: {data: load, normalized: pca, labels: leiden}}
  evaluate: {stage: evaluate, inputs: {map: optimize, data: pca}}
  export: {stage: export, inputs: {map: optimize, data: load}}
  plot: {stage: plot, inputs: {map: optimize, data: load}, with: {format: svg, dpi: 50}}
  report: {stage: report, inputs: {map: optimize, data: pca, scores: evaluate}}
  model: {stage: model, inputs: {map: optimize, data: pca, affinity: knn-affinity}}
  subset: {stage: subset, inputs: {data: load}, with: {where: kind != "k0"}}
  pseudobulk: {stage: pseudobulk, inputs: {data: load}, with: {sample: [kind], label: none}}
  compare: {stage: compare, inputs: {map: optimize, scores: evaluate}}
  select: {stage: select, inputs: {map: optimize, scores: evaluate}}
  qc-plot: {stage: qc-plot, inputs: {data: load}, with: {format: svg}}
  dot-plot: {stage: dot-plot, inputs: {genes: load, markers: markers, labels: leiden}, with: {format: svg}}
  transform: {stage: transform, inputs: {model: model, data: load}}
`

func writeCountTables(t *testing.T) {
	const rows, genes = 40, 14
	random := rand.New(rand.NewPCG(1, 2))
	files := map[string]string{"counts.csv": "cell,kind", "labels.csv": "cell,batch\n",
		"neighbors.csv": "cell,neighbor,distance\n"}
	files["graph.mtx"] = "%%MatrixMarket matrix coordinate real general\n" + fmt.Sprintln(rows, rows, rows)
	for gene := range genes {
		files["counts.csv"] += fmt.Sprint(",g", gene)
	}
	for row := range rows {
		files["counts.csv"] += fmt.Sprintf("\nc%d,k%d", row, row%3)
		for range genes {
			files["counts.csv"] += fmt.Sprint(",", 1+random.IntN(30))
		}
		files["labels.csv"] += fmt.Sprintf("c%d,b%d\n", row, row%2)
		files["graph.mtx"] += fmt.Sprintln(row+1, (row+1)%rows+1, 1)
		for away := 1; away <= 15; away++ {
			files["neighbors.csv"] += fmt.Sprintf("c%d,c%d,%d\n", row, (row+away)%rows, away)
		}
	}
	files["other.csv"] = files["counts.csv"] + "1"
	for name, text := range files {
		must(t, os.WriteFile(name, []byte(text), 0o666))
	}
}

// otherValues lists values that might be valid for a parameter and that differ from its present one.
func otherValues(param stages.Param, present stages.Params) []string {
	number := present.Float(param.Name)
	candidates := map[stages.Type][]string{
		stages.Int:     {params.Format(number + 1), params.Format(number - 1)},
		stages.Float:   {params.Format(number + 0.25), params.Format(number / 2)},
		stages.Bool:    {"true", "false"},
		stages.Choice:  param.Choices,
		stages.String:  {"cell", "kind", "4in", `kind != "k1"`},
		stages.Strings: {"g*", "kind", "[kind, kind]"},
		stages.Path: {map[string]string{"path": "other.csv", "label_file": "labels.csv"}[param.Name],
			"neighbors.csv"},
	}[param.Type]
	return slices.DeleteFunc(slices.Clone(candidates), func(text string) bool {
		return text == "" || text == params.Auto || text == params.Format(present[param.Name])
	})
}

func runEveryStage(t *testing.T, set ...string) (map[string]pipeline.Outcome, []pipeline.Job, error) {
	plan, err := pipeline.Parse([]byte(everyStage), baseConfig(set))
	if err != nil {
		return nil, nil, err
	}
	outcomes, err := plan.Run(t.Context(), pipeline.Options{Cache: "cache"})
	byName := map[string]pipeline.Outcome{}
	for _, outcome := range outcomes {
		byName[outcome.Name] = outcome
	}
	return byName, plan.Jobs(), err
}

// runChanged runs the pipeline with another value of one parameter, which the stage neither refuses nor undoes.
func runChanged(t *testing.T, base pipeline.Outcome, param stages.Param) map[string]pipeline.Outcome {
	var after map[string]pipeline.Outcome
	var err error
	for _, value := range otherValues(param, base.Params) {
		after, _, err = runEveryStage(t, base.Name+"."+param.Name+"="+value)
		if err == nil && params.Format(after[base.Name].Params[param.Name]) != params.Format(base.Params[param.Name]) {
			return after
		}
	}
	// A value that the data does not allow, such as another layout, still gets a key.
	if after[base.Name].Key == "" {
		t.Errorf("found no other value for %s.%s: %v", base.Name, param.Name, err)
	}
	return after
}

// prune_from reaches the key only by way of prune, as prune.txtar shows, and names_label only beside a table of names.
// samples rules out path, and the test of random edits has it.
// clip counts only with scale.
var indirect = []string{"prune_from", "names_label", "samples", "clip"}

func TestEachParameterChangesTheKeysOfItsStepAndItsDependentsOnly(t *testing.T) {
	t.Chdir(t.TempDir())
	writeCountTables(t)
	base, jobs, err := runEveryStage(t)
	must(t, err)
	recordOf := func(outcome pipeline.Outcome) *cache.Record {
		if record, err := cache.At("cache").Find(outcome.Key); err == nil {
			return record
		}
		return &cache.Record{}
	}
	changed := 0
	for _, stage := range gtsne.Stages() {
		if stage.RunsPrograms {
			continue
		}
		if _, ok := base[stage.Name]; !ok {
			t.Fatalf("the test's pipeline has no step for %s", stage.Name)
		}
		for _, param := range stage.Params {
			if len(param.Choices) == 1 || slices.Contains(indirect, param.Name) {
				continue
			}
			after := runChanged(t, base[stage.Name], param)
			want, lost, relabelled := map[string]bool{stage.Name: true}, map[string]bool{}, map[string]bool{}
			for _, job := range jobs {
				// The loss of keys stops at a step whose result is as it was. After other labels, it depends on which
				// a step reads, as the test of random edits shows.
				for _, need := range job.Needs {
					is, was := recordOf(after[need]), recordOf(base[need])
					if relabelled[need] || !slices.Equal(is.Labels, was.Labels) {
						relabelled[job.Name] = true
					}
					newKey := after[job.Name].Key != base[job.Name].Key
					if is.Unlabelled != was.Unlabelled || relabelled[job.Name] && newKey {
						want[job.Name] = true
					}
				}
				if now := after[job.Name]; now.Key != base[job.Name].Key {
					lost[job.Name] = true
				} else if now.Status != pipeline.Cached {
					t.Errorf("%s.%s: %s kept its key but is %s", stage.Name, param.Name, job.Name, now.Status)
				}
			}
			if changed++; !maps.Equal(lost, want) {
				t.Errorf("%s.%s: new keys for %s; want %s", stage.Name, param.Name, sortedKeys(lost), sortedKeys(want))
			}
		}
	}
	t.Logf("changed %d parameters", changed)
}

func sortedKeys(set map[string]bool) string { return strings.Join(slices.Sorted(maps.Keys(set)), " ") }

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
