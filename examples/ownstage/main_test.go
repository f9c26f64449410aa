package main

import (
	"go/build"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestOwnStagesRunAndAreCached(t *testing.T) {
	pipeline, err := filepath.Abs("pipeline.yaml")
	if err != nil {
		t.Fatal(err)
	}
	t.Chdir(t.TempDir())
	t.Setenv("GTSNE_CACHE", "cache")
	for _, c := range []struct{ set, want string }{
		{"scaled.to=1", "wines ran\nlimits ran\nscaled ran\nneighbors ran\nmap ran\ntable ran\n"},
		{"scaled.to=1", "wines cached\nlimits cached\nscaled cached\nneighbors cached\nmap cached\ntable cached\n"},
		{"scaled.to=3", "wines cached\nlimits cached\nscaled ran\n"},
	} {
		var printed strings.Builder
		if err := run([]string{pipeline, c.set}, &printed); err != nil || !strings.HasPrefix(printed.String(), c.want) {
			t.Fatalf("with %s: %v\n%swant\n%s", c.set, err, &printed, c.want)
		}
	}
	table, err := os.ReadFile(filepath.Join("out", "wine.csv"))
	if header, _, _ := strings.Cut(string(table), "\n"); err != nil || strings.Count(header, ",") != 3 {
		t.Errorf("the map has the columns %s (%v), want an id, two coordinates and the label", header, err)
	}
}

func TestAnotherModuleCouldImportTheSame(t *testing.T) {
	here, err := build.ImportDir(".", 0)
	if err != nil || strings.Contains(strings.Join(here.Imports, " "), "/internal") {
		t.Errorf("it imports %s (%v)", here.Imports, err)
	}
}
