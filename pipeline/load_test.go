package pipeline

import (
	"encoding/binary"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"unicode/utf16"

	"gtsne/internal/base/lists"
	"gtsne/stages"
)

func TestEveryProblemIsReportedAtOnce(t *testing.T) {
	b := newBench(t)
	_, err := b.load(`version: 1
stepz: 1
steps:
  cells:
    stage: read
    with: {path: cells.txt}
    with: {}
  a:
    stage: scale
    input: {data: cells}
    with: {factr: 2, shift: 1.5, exact: maybe, groups: [1, 2]}
  b:
    stage: scale
    inputs: {data: c, plus: cells}
    with: {factor: 101}
  c:
    stage: scale
    inputs: {data: b, pluss: a}
  d: {stage: prnt}
  e: {stage: print, inputs: {data: cels}}
  f: {stage: read}
`, "b.shift=x", "z.shift=1", "shift=1")
	want := `--set b.shift=x: shift must be a number, not "x"
--set z.shift=1: there is no step "z"; choose from cells, a, b, c, d, e, f
--set shift=1: write it as STEP.PARAM=VALUE, such as a.shift=VALUE
p.yaml:2:1: a pipeline has no key "stepz"; did you mean "steps"?
p.yaml:7:5: "with" is repeated; it is also on line 6
p.yaml:8:3: step a lacks the input "data", which takes matrix or map
p.yaml:10:5: a step has no key "input"; did you mean "inputs"?
p.yaml:11:12: scale has no parameter "factr"; did you mean "factor"?
p.yaml:11:29: shift must be a whole number, not 1.5
p.yaml:11:41: exact must be true or false, not "maybe"
p.yaml:11:56: groups takes one value; to run several, move it from ` + "`with` to `sweep`" + `
p.yaml:14:29: input plus of scale takes map, but step cells gives matrix; did you mean "a" or "c"?
p.yaml:15:20: factor must be from 0 to 100, not 101
p.yaml:18:20: the steps form a cycle: b needs c needs b
p.yaml:18:23: scale has no input "pluss"; did you mean "plus"?
p.yaml:19:14: there is no stage "prnt"; did you mean "print"?
p.yaml:20:36: there is no step "cels"; did you mean "cells"?
p.yaml:21:3: step f lacks the parameter "path"`
	if !errors.Is(err, stages.ErrInput) || err.Error() != want {
		t.Errorf("got\n%v\nwant\n%s", err, want)
	}
}

func TestRefusals(t *testing.T) {
	b := newBench(t)
	b.must(os.Mkdir("folder.txt", 0o777))
	edit := func(text, old, changed string) string { return strings.Replace(text, old, changed, 1) }
	for want, text := range map[string]string{
		"the file is empty":                                 "# nothing\n",
		"must be a mapping":                                 "id,x\n1,2\n",
		"has no version":                                    edit(chain, "version: 1\n", ""),
		"has version 2, but this gtsne reads":               edit(chain, "version: 1", "version: 2"),
		"has no steps":                                      "version: 1\nsteps:\n",
		"a second YAML document":                            chain + "---\n" + chain,
		"p.yaml:4: not valid YAML: the line is":             edit(chain, "  half", "\thalf"),
		"p.yaml:6: not valid YAML: the line is not UTF-8":   edit(chain, "table", "gr\xf6\xdfe"),
		"p.yaml:1: not valid YAML: the line has a no-break": edit(chain, ": 1", ":\u00a01"),
		"is a Markdown fence":                               "```yaml\n" + chain + "```\n",
		"if it is data":                                     "PAR1\x00\x15",
		"cannot name a step":                                edit(chain, "table:", "my.table:"),
		"p.yaml:3:37: cels.txt: no such file":               edit(chain, "cells.txt", "cels.txt"),
		"folder.txt is not a plain file":                    edit(chain, "cells.txt", "folder.txt"),
		"start.txt: no such file":                           edit(chain, "data: half", "data: start.txt"),
		"is a plain table, not an artifact":                 edit(chain, "data: half", "data: half, plus: cells.txt"),
		"takes one step or file":                            edit(chain, "data: half", "data: [half, cells]"),
		"factor has no value":                               edit(chain, "0.5", ""),
		"must be a number, not \".nan\"":                    edit(chain, "0.5", ".nan"),
		"under both":                                        edit(sweep, "sweep:", "with: {shift: 1}, sweep:"),
		"has 2 twice":                                       edit(sweep, "2, 4", "2, 2.0"),
		"has no values":                                     edit(sweep, "2, 4, 6", ""),
		"put {shift} in the output":                         edit(sweep, "-{shift}", ""),
		"would both write out/2-0.txt":                      edit(sweep, "report.txt", "2-0.txt"),
		`did you mean "shift"?`:                             edit(sweep, "{shift}", "{shfit}"),
		"{factor} is ambiguous": edit(sweep, "with: {factor: 0.5}",
			"sweep: {factor: [1, 2]}"),
		"must end in .txt or .md":               edit(chain, "map.txt", "map.xlsx"),
		"must end in .parquet or .arrow":        edit(chain, "20}", "20}, output: map.csv"),
		"format is md, but the output":          edit(chain, "output:", "with: {format: md}, output:"),
		"folder.txt is a folder":                edit(chain, "out/map.txt", "folder.txt"),
		"the output cells.txt is also an input": edit(chain, "out/map.txt", "cells.txt"),
		"./x/../cells.txt is also an input":     edit(chain, "out/map.txt", "./x/../cells.txt"),
		"the output p.yaml is also an input": edit(chain, "output: out/map.txt",
			"with: {format: md}, output: p.yaml"),
		"256 KiB at most":               chain + strings.Repeat("# padding\n", 30_000),
		"once its aliases are expanded": aliasBomb(),
		"values once its aliases":       "x-a: &a {<<: *a}\n" + chain,
		"would run more than 1000 times": edit(edit(sweep, "2, 4, 6", numbers(100)), "0, 10, 20",
			numbers(100)),
		"has 2000 values; the limit is 1000":    edit(sweep, "0, 10, 20", numbers(2000)),
		"times in all; the limit is 10000":      edit(sweep, "0, 10, 20", numbers(300)) + manySteps(10),
		"the pipeline has 504 steps; the limit": chain + manySteps(500),
	} {
		_, err := b.load(text)
		if b.wantError(err, want); !errors.Is(err, stages.ErrInput) {
			t.Errorf("%s: not an input error", want)
		}
	}
}

func TestOutputLinkedToAnInputIsRefused(t *testing.T) {
	for name, link := range map[string]func(string, string) error{"hard": os.Link, "symbolic": os.Symlink} {
		t.Run(name, func(t *testing.T) {
			b := newBench(t)
			if err := link("cells.txt", "alias.txt"); err != nil {
				t.Skip(err)
			}
			_, err := b.load(strings.Replace(chain, "out/map.txt", "alias.txt", 1))
			b.wantError(err, "is also an input")
		})
	}
}

func aliasBomb() string {
	text := "x-0: &a0 [x, x]\n"
	for i := 1; i < 80; i++ {
		text += fmt.Sprintf("x-%d: &a%[1]d [*a%d, *a%[2]d]\n", i, i-1)
	}
	return text + chain
}

func numbers(n int) string {
	text := "0"
	for i := 1; i < n; i++ {
		text += fmt.Sprint(", ", i)
	}
	return text
}

func manySteps(n int) (text string) {
	for i := range n {
		text += fmt.Sprintf("  s%d: {stage: print, inputs: {data: map}}\n", i)
	}
	return text
}

const idiomatic = `version: 1
x-common: &common {factor: 1e-5, shift: 1_000, exact: no}
steps:
  no: {stage: read, with: {path: cells.txt}}
  1: &first
    stage: scale
    inputs: {data: no}
    with: {<<: *common, shift: 010, title: 007, names: [on, 1.0, "a,b"], groups: auto}
  größe:
    <<: *first
    with: {<<: [{shift: 1e3}, *common], title: no, names: "x, y"}
`

func TestYAMLIsReadAsMeant(t *testing.T) {
	b := newBench(t)
	wide, _ := binary.Append(nil, binary.LittleEndian, utf16.Encode([]rune("\ufeff"+idiomatic)))
	want := []stages.Params{
		{"path": "cells.txt"},
		{"factor": 1e-5, "shift": 10, "exact": false, "title": "007", "names": []string{"on", "1.0", "a,b"}},
		{"factor": 1e-5, "shift": 1000, "exact": false, "title": "no", "names": []string{"x", "y"}},
	}
	printed, err := b.plan(idiomatic).YAML()
	b.must(err)
	for name, text := range map[string]string{
		"plain": idiomatic, "mark": "\ufeff" + idiomatic, "CRLF": strings.ReplaceAll(idiomatic, "\n", "\r\n"),
		"UTF-16": string(wide), "document markers": "---\n" + idiomatic + "---\n", "printed": string(printed),
	} {
		plan := b.plan(text)
		if got := lists.Map(plan.jobs, func(j *job) stages.Params { return j.params }); !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %v, want %v", name, got, want)
		}
		if needs := plan.Jobs()[2].Needs; len(needs) != 1 || needs[0] != "no" {
			t.Errorf("%s: the last step needs %q", name, needs)
		}
	}
}

func TestPathsAreRelativeToTheFileAndOverridesToTheWorkingDirectory(t *testing.T) {
	b := newBench(t)
	b.must(os.Mkdir("sub", 0o777))
	b.write("sub/p.yaml", chain)
	b.write("sub/cells.txt", "a 1\n")
	b.config.OutDir = "elsewhere"
	for want, set := range map[string][]string{filepath.Join("sub", "cells.txt"): nil,
		"cells.txt": {"cells.path=cells.txt"}} {
		b.config.Set = set
		plan, err := Load("sub/p.yaml", b.config)
		b.must(err)
		if jobs := plan.Jobs(); jobs[0].Files[0] != want ||
			jobs[3].Output != filepath.Join("elsewhere", "out", "map.txt") {
			t.Errorf("%v: reads %s and writes %s", set, jobs[0].Files, jobs[3].Output)
		}
	}
}

func FuzzParse(f *testing.F) {
	for _, text := range []string{chain, sweep, idiomatic, aliasBomb()} {
		f.Add(text, "map.factor=[1, 2]")
		f.Add(text, "")
	}
	f.Chdir(f.TempDir())
	if err := os.WriteFile("cells.txt", nil, 0o666); err != nil {
		f.Fatal(err)
	}
	f.Fuzz(func(t *testing.T, text, override string) {
		config := Config{Stages: toys(), Loader: "read"}
		if override != "" {
			config.Set = []string{override}
		}
		plan, err := Parse([]byte(text), config)
		if err != nil {
			if !errors.Is(err, stages.ErrInput) {
				t.Fatalf("not an input error: %v", err)
			}
			return
		}
		printed, err := plan.YAML()
		if err != nil {
			t.Fatal(err)
		}
		config.Set = nil
		again, err := Parse(printed, config)
		if err != nil || !reflect.DeepEqual(plan.Jobs(), again.Jobs()) {
			t.Fatalf("the printed pipeline is another one (%v):\n%s", err, printed)
		}
	})
}
