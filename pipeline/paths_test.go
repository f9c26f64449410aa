package pipeline

import (
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
)

func TestWindowsRootsAreNotJoinedToAFolder(t *testing.T) {
	defer func(was bool) { onWindows = was }(onWindows)
	onWindows = true
	for _, path := range []string{`C:\data\a.csv`, `c:/data/a.csv`, `D:a.csv`, `\data\a.csv`, `/a.csv`, `\\host\x\a`} {
		if got := under("project", path); got != path {
			t.Errorf("%s became %s", path, got)
		}
	}
	if got := under("project", `data\a.csv`); got != filepath.Join("project", `data\a.csv`) {
		t.Errorf("a relative path became %s", got)
	}
}

func TestAPipelineFromWindowsRunsHere(t *testing.T) {
	b := newBench(t)
	b.must(os.Mkdir("data", 0o777))
	b.must(os.Rename("cells.txt", "data/cells.txt"))
	text := strings.NewReplacer("cells.txt", `data\cells.txt`, "out/map.txt", `out\new\map.txt`).Replace(chain)
	for _, text := range []string{text, strings.Replace(text, "data: cells", `data: .\data\cells.txt`, 1)} {
		b.run(text)
		b.must(os.Remove("out/new/map.txt"))
	}
	if runtime.GOOS == "windows" {
		return
	}
	b.write(`data\cells.txt`, "a 1\n")
	if files := b.plan(text).Jobs()[0].Files; files[0] != `data\cells.txt` {
		t.Errorf("read %q, not the file with a backslash in its name", files)
	}
	_, err := b.load(strings.Replace(text, `out\new`, `C:\out`, 1))
	b.wantError(err, `C:\out\map.txt is on a Windows drive`)
}

func TestBackslashesInDoubleQuotesAreExplained(t *testing.T) {
	b := newBench(t)
	// YAML refuses the first, and reads a line feed and a tab in the second.
	for _, path := range []string{`"out\map.txt"`, `"out\new\table.txt"`} {
		_, err := b.load(strings.Replace(chain, "out/map.txt", path, 1))
		b.wantError(err, "p.yaml:6", "single quotes")
	}
}

func TestOutputsThatOtherSystemsTakeForOneAreRefused(t *testing.T) {
	b := newBench(t)
	for first, second := range map[string]string{"map": "Map", "a/map": "A/map", "caf\u00e9": "cafe\u0301"} {
		_, err := b.load(strings.Replace(chain, "out/map", first, 1) +
			"  other: {stage: print, inputs: {data: half}, output: " + second + ".txt}\n")
		b.wantError(err, "are one file on macOS or Windows")
	}
}

func TestAMisplacedNameIsToldWhereItBelongs(t *testing.T) {
	b := newBench(t)
	for misplaced, want := range map[string]string{
		"factor: 2":              "move it under `with`",
		"data: cells":            "move it under `inputs`",
		"with: {data: cells}":    "move it under `inputs`",
		"inputs: {factor: 2}":    "move it under `with`",
		"with: {output: a.txt}":  "beside `stage`",
		"inputs: {data: read}":   `a stage, which the step "cells" runs`,
		"parameters: {shift: 1}": "choose from stage, inputs, with",
	} {
		_, err := b.load(chain + "  other: {" + misplaced + ", stage: scale}\n")
		b.wantError(err, want)
	}
	_, err := b.load(chain, "table.factor=2", "scale.factor=2")
	b.wantError(err, "did you mean half.factor?", `the step "half" runs`)
}
