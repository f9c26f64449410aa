package docgen

import (
	"bytes"
	"os"
	"path/filepath"
	"testing"

	"gtsne"
	"gtsne/internal/run/params"
	"gtsne/stages"
)

func TestGeneratedFilesAreFresh(t *testing.T) {
	files, err := Files(gtsne.Stages())
	if err != nil {
		t.Fatal(err)
	}
	for path, want := range files {
		got, err := os.ReadFile(filepath.Join("../../../..", path))
		if err != nil || !bytes.Equal(bytes.ReplaceAll(got, []byte("\r\n"), []byte("\n")), want) {
			t.Errorf("%s is stale; run go generate ./cmd/gtsne/internal/docgen", path)
		}
	}
}

// A default of another type or spelling than a parsed value would get another cache key once it is written out.
func TestDefaultsSurviveBeingWrittenOut(t *testing.T) {
	for _, stage := range gtsne.Stages() {
		if format, _ := params.Find(&stage, "format"); stage.Output == "" && format.Type != stages.Choice {
			t.Errorf("%s makes a file but has no choice of format", stage.Name)
		}
		for _, param := range stage.Params {
			if param.Help == "" {
				t.Errorf("%s.%s has no help", stage.Name, param.Name)
			}
			if param.Default == nil {
				continue
			}
			text := params.Format(param.Default)
			if value, err := params.Parse(param, text); err != nil || params.Format(value) != text {
				t.Errorf("%s.%s: the default %s reads back as %v, %v", stage.Name, param.Name, text, value, err)
			}
		}
	}
}
