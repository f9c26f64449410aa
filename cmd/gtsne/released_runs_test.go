package main

import (
	"bytes"
	"encoding/json"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/apache/arrow/go/v15/arrow/ipc"

	"gtsne/pipeline"
)

// runIn runs gtsne in dir, with a cache there.
func runIn(dir string, args ...string) (stdout, stderr []byte, err error) {
	var messages bytes.Buffer
	command := exec.Command("gtsne", args...)
	command.Dir = dir
	command.Env = append(os.Environ(), "GTSNE_CACHE="+filepath.Join(dir, "cache"))
	command.Stderr = &messages
	stdout, err = command.Output()
	return stdout, messages.Bytes(), err
}

func mustRun(t *testing.T, dir string, args ...string) (stdout, stderr []byte) {
	t.Helper()
	stdout, stderr, err := runIn(dir, args...)
	if err != nil {
		t.Fatalf("gtsne %s: %v\n%s", strings.Join(args, " "), err, stderr)
	}
	return stdout, stderr
}

func putFile(t *testing.T, path string, content []byte) {
	t.Helper()
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(path, content, 0o666); err != nil {
		t.Fatal(err)
	}
}

// openObjects have keys that depend on the run.
var openObjects = []string{".params", ".swept", ".inputs", ".files"}

// addJSON adds the path and type of every value in text, which holds a document on each line.
func (s surface) addJSON(t *testing.T, source string, text []byte) {
	t.Helper()
	for line := range bytes.Lines(text) {
		var value any
		if err := json.Unmarshal(line, &value); err != nil {
			t.Fatalf("%s: %v in %q", source, err, line)
		}
		s.addValue(source+" $", value)
	}
}

func (s surface) addValue(path string, value any) {
	switch value := value.(type) {
	case map[string]any:
		s.add(path, "object")
		isOpen := slices.ContainsFunc(openObjects, func(end string) bool { return strings.HasSuffix(path, end) })
		if isOpen || strings.HasSuffix(path, ".params $") {
			return
		}
		for _, key := range slices.Sorted(maps.Keys(value)) {
			s.addValue(path+"."+key, value[key])
		}
	case []any:
		s.add(path, "array")
		for _, item := range value {
			s.addValue(path+"[]", item)
		}
	case string:
		s.add(path, "string")
	case float64:
		s.add(path, "number")
	case bool:
		s.add(path, "boolean")
	default:
		s.add(path)
	}
}

// addArtifact reads the columns and metadata as another program would, with Arrow's own reader.
func (s surface) addArtifact(t *testing.T, path string) {
	t.Helper()
	schema := orPanic(ipc.NewFileReader(bytes.NewReader(orPanic(os.ReadFile(path))))).Schema()
	source := "file " + strings.TrimSuffix(filepath.Base(path), ".arrow")
	for _, field := range schema.Fields() {
		s.add(source+" columns", field.Name)
	}
	for i, key := range schema.Metadata().Keys() {
		text := schema.Metadata().Values()[i]
		switch key {
		case "gtsne.format_version", "gtsne.checksum", "gtsne:pipeline":
			s.add("artifact " + key)
		case "gtsne.kind":
			s.add(source+" "+key, text)
		case "gtsne.extras":
			s.addJSON(t, source+" "+key, []byte(text))
		default:
			s.addJSON(t, "artifact "+key, []byte(text))
		}
	}
}

// everyKind makes an artifact of each kind. Its perplexity is too large, so that there is a warning.
const everyKind = `
version: 1
x-map: &map {affinity: neighbors, macro: macro, init: pcs}
steps:
  cells: {stage: load, with: {path: counts.csv}}
  normalized: {stage: normalize, inputs: {data: cells}, with: {top_genes: 10, scale: true}, output: out/matrix.arrow}
  pcs: {stage: pca, inputs: {data: normalized}, with: {components: 4}, output: out/components.arrow}
  centroids: {stage: kmeans, inputs: {data: pcs}, output: out/centroids.arrow}
  neighbors: {stage: knn-affinity, inputs: {data: pcs}, with: {perplexity: 100}, output: out/affinity.arrow}
  macro: {stage: macro-affinity, inputs: {data: pcs, centroids: centroids}, output: out/macro.arrow}
  map: {stage: optimize, inputs: *map, output: out/map.arrow}
  swept: {stage: optimize, inputs: *map, sweep: {iterations: [20, 30]}}
  scores: {stage: evaluate, inputs: {data: pcs, map: map}, output: out/scores.arrow}
  model: {stage: model, inputs: {data: pcs, affinity: neighbors, map: map}, output: out/model.arrow}
  table: {stage: export, inputs: {data: pcs, map: map}, output: out/export.arrow}
`

func TestReleasedJSON(t *testing.T) {
	dir := t.TempDir()
	counts := orPanic(os.ReadFile(filepath.Join(repoRoot, "testdata", "format-1", "counts.csv")))
	putFile(t, filepath.Join(dir, "counts.csv"), counts)
	putFile(t, filepath.Join(dir, "all.yaml"), []byte(everyKind))
	now := surface{}
	for _, run := range []struct{ source, args string }{
		{"run --dry-run", "all.yaml"},
		{"run", "all.yaml"},
		{"embed", "counts.csv --counts -o map.csv"},
		{"transform", "out/model.arrow counts.csv -o new.csv"},
		{"stage", "pca --data counts.csv -o pcs.arrow"},
		{"inspect", "counts.csv"},
		{"inspect", "out/model.arrow"},
		{"cache list", ""},
		{"cache prune", "--all --dry-run"},
	} {
		stdout, _ := mustRun(t, dir, strings.Fields(run.source+" "+run.args+" --json")...)
		now.addJSON(t, run.source+" --json", stdout)
	}
	for _, path := range orPanic(filepath.Glob(filepath.Join(dir, "out", "*.arrow"))) {
		now.addArtifact(t, path)
	}

	// Some fields appear only when something goes wrong.
	stdout, stderr, _ := runIn(dir, "run", "all.yaml", "--set", "scores.label=absent", "--json", "--events")
	now.addJSON(t, "run --json", stdout)
	now.addJSON(t, "run --events", stderr)
	putFile(t, orPanic(filepath.Glob(filepath.Join(dir, "cache", "*", "*.data")))[0], []byte("damaged"))
	stdout, _, _ = runIn(dir, "cache", "verify", "--json")
	now.addJSON(t, "cache verify --json", stdout)

	holdToRelease(t, "json.txt", now)
}

// The other pipelines take too long, or read data that is not bundled, and are only planned.
var quickPipelines = []string{"iris.yaml", "paper.yaml", "pbmc.yaml", "single-cell.yaml", "sweep.yaml", "wine.yaml"}

func TestReleasedPipelines(t *testing.T) {
	dir := t.TempDir()
	for _, table := range orPanic(filepath.Glob(filepath.Join(repoRoot, "testdata", "*.parquet"))) {
		putFile(t, filepath.Join(dir, "testdata", filepath.Base(table)), orPanic(os.ReadFile(table)))
	}
	standIn := orPanic(os.ReadFile(filepath.Join(dir, "testdata", "pbmc.parquet")))
	putFile(t, filepath.Join(dir, "pipelines", "mnist.parquet"), standIn)
	putFile(t, filepath.Join(dir, "pipelines", "pancreas.parquet"), standIn)

	files := orPanic(filepath.Glob(filepath.Join(releasedFolder, "pipelines", "*", "*.yaml")))
	if len(files) < len(quickPipelines) {
		t.Fatalf("found only %q", files)
	}
	for _, file := range files {
		name := filepath.Base(file)
		t.Run(filepath.Base(filepath.Dir(file))+"/"+name, func(t *testing.T) {
			path := filepath.Join(dir, "pipelines", name)
			putFile(t, path, orPanic(os.ReadFile(file)))
			mustRun(t, dir, "run", path, "--dry-run")
			if slices.Contains(quickPipelines, name) {
				wantOutputs(t, dir, path)
			}
		})
	}
}

func wantOutputs(t *testing.T, dir, path string) {
	t.Helper()
	stdout, _ := mustRun(t, dir, "run", path, "--json", "--out-dir", t.TempDir())
	var summary struct{ Steps []pipeline.Outcome }
	if err := json.Unmarshal(stdout, &summary); err != nil {
		t.Fatal(err)
	}
	written := 0
	for _, step := range summary.Steps {
		if step.Output == "" {
			continue
		}
		written++
		if info, err := os.Stat(step.Output); err != nil || info.Size() == 0 {
			t.Errorf("%s did not write %s", step.Job, step.Output)
		}
	}
	if written == 0 {
		t.Error("no step has an output")
	}
}
