//go:build unix && shared

package main

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestExploreGivesTheSameFromStreamedCounts(t *testing.T) {
	const cells = 2700
	path, err := filepath.Abs("../../../shared/data/pbmc3k.h5ad")
	must(t, err)
	if _, err := os.Stat(path); err != nil {
		t.Skip(err)
	}
	t.Chdir(t.TempDir())
	some, answers := cellsWhere(cells, func(i int) bool { return i%9 == 0 }), map[string]bool{}
	for memory, streamed := range map[string]bool{"4GB": false, "190MB": true} {
		e := startExplorer(t, path, "--counts", "--no-cache", "--memory", memory, "--set", "map.iterations=100")
		part := e.remap(e.remap(0, with{"settings": with{"resolution": 2}}), with{"cells": some})
		answers[fmt.Sprint(ask[any](e, "0/gene", with{"name": "CD3D"}), ask[any](e, "1/markers", with{"cells": some}),
			ask[any](e, fmt.Sprint(part, "/gene"), with{"name": "LYZ"}), e.shown(part).Maps)] = true
		e.kill()
		if log := fmt.Sprint(e.process.Stderr); strings.Contains(log, "in blocks") != streamed {
			t.Errorf("with %s of memory:\n%s", memory, log)
		}
	}
	if len(answers) != 1 {
		t.Error("the answers differ")
	}
}
