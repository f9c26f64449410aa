package load

import (
	"bytes"
	"errors"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"gtsne/arrowio"
	"gtsne/stages"
)

func write(t *testing.T, path string, content []byte) string {
	t.Helper()
	if err := os.WriteFile(path, content, 0o644); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestStage(t *testing.T) {
	dir := t.TempDir()
	second := write(t, filepath.Join(dir, "2.csv"), []byte("cell,x,y\nb,3,4\n"))
	first := write(t, filepath.Join(dir, "1.csv"), []byte("cell,x,y\na,1,2\n"))
	labels := write(t, filepath.Join(dir, "labels.tsv"), []byte("cell\ttype\nb\tB\na\tT\n"))
	params := stages.Params{"path": filepath.Join(dir, "*.csv"), "label_file": labels, "features": []string{"y"}}

	files, err := Definition().Files(params)
	want := []stages.File{
		{Role: "path: part 1", Path: first}, {Role: "path: part 2", Path: second},
		{Role: "label_file: table", Path: labels},
	}
	if err != nil || !reflect.DeepEqual(files, want) {
		t.Errorf("the files are %v, %v", files, err)
	}

	last := 0.0
	call := &stages.Call{Params: params, Note: t.Logf, Warn: t.Errorf, Progress: func(done, total int) {
		now := float64(done) / float64(total)
		if now < last {
			t.Errorf("progress fell from %v to %v", last, now)
		}
		last = now
	}}
	result, err := Definition().Run(t.Context(), call)
	if err != nil {
		t.Fatal(err)
	}
	wantLabels := []arrowio.Column{{Name: "x", Values: []int64{1, 3}}, {Name: "type", Values: []string{"T", "B"}}}
	a := result.Artifact
	if a.Kind != arrowio.KindMatrix || a.Numbered || !reflect.DeepEqual(a.Labels, wantLabels) || last != 1 {
		t.Errorf("got %+v, with progress at %v", a, last)
	}
	call.MemoryLimit, last = 10, 0
	_, err = Definition().Run(t.Context(), call)
	if !errors.Is(err, stages.ErrInput) || !strings.Contains(err.Error(), "memory") {
		t.Errorf("with 10 bytes of memory: %v", err)
	}
}

func TestArtifactsLoadAgain(t *testing.T) {
	for _, name := range []string{"iris.parquet", "pbmc_counts.parquet"} {
		original, err := Table(t.Context(), filepath.Join("../../testdata", name), Options{})
		if err != nil {
			t.Fatal(err)
		}
		for _, format := range []arrowio.Format{arrowio.Parquet, arrowio.IPC} {
			store := func(a *arrowio.Artifact) string {
				var content bytes.Buffer
				if err := arrowio.WriteArtifact(&content, a, format); err != nil {
					t.Fatal(err)
				}
				return write(t, filepath.Join(t.TempDir(), "artifact"), content.Bytes())
			}
			path := store(original)
			if again, err := Table(t.Context(), path, Options{}); err != nil || again.Digest() != original.Digest() {
				t.Errorf("%s as %s changed: %v", name, format, err)
			}
			two, err := Table(t.Context(), path, Options{Features: original.Features[1:3]})
			if err != nil || two.Header().Cols != 2 {
				t.Errorf("%s as %s: choosing two features failed: %v", name, format, err)
			}
			_, err = Table(t.Context(), store(original.Derive(arrowio.KindMacro, original.Values)), Options{})
			if !errors.Is(err, stages.ErrInput) {
				t.Errorf("a macro artifact gave %v", err)
			}
		}
	}
}
