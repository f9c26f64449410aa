package pipeline

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"gtsne/internal/base/lists"
)

const study = `version: 1
vars:
  k: [2, 4]
  sheet: data/samples.csv
  s: {sheet: "${sheet}"}
steps:
  cells: {stage: read, with: {path: "${s.path}"}}
  once: {stage: scale, inputs: {data: cells}, with: {factor: "${k}", shift: "${s.dose}"}}
  twice: {stage: scale, inputs: {data: once}, with: {factor: "${k}", title: "{s}: {k} {x} $${k} ${s.note}"}}
  table: {stage: print, inputs: {data: twice}, output: "out/{s}-${k}.txt"}
  report: {stage: collect, inputs: {data: twice}, output: out/all.txt}
`

func newStudy(t *testing.T) *bench {
	b := newBench(t)
	b.must(os.Mkdir("data", 0o777))
	b.write("data/a.txt", "a 1\n")
	b.write("data/b.txt", "a 2\n")
	b.write("data/samples.csv", "sample,path,dose,note\n007,a.txt,0,${k}\n../b,b.txt,1,\"x, y\"\n")
	return b
}

func jobNames(plan *Plan, step string) string {
	var names []string
	for _, job := range plan.Jobs() {
		if job.Step == step {
			names = append(names, job.Name)
		}
	}
	return strings.Join(names, " ")
}

func TestAVariableIsOneAxisAndASheetOneOfRows(t *testing.T) {
	b := newStudy(t)
	outcomes := b.run(study)
	for path, want := range map[string]string{"007-2": "[4]", "007-4": "[16]", ".._b-2": "[10]", ".._b-4": "[36]"} {
		b.wantFile("out/"+path+".txt", want)
	}
	if got, want := fmt.Sprint(len(outcomes), outcomes[6].Swept, outcomes[6].Params["title"]),
		"15 map[k:2 s:007]007: 2 {x} ${k} ${k}"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}

	b.write("data/c.txt", "a 3\n")
	b.write("data/samples.csv", "sample,path,dose,note\nc,c.txt,0,\n007,a.txt,0,${k}\n../b,b.txt,1,\"x, y\"\n")
	b.want(b.run(study), Ran, "cells[s=c]", "once[s=c,k=2]", "once[s=c,k=4]", "twice[s=c,k=2]", "twice[s=c,k=4]",
		"table[s=c,k=2]", "table[s=c,k=4]", "report")
}

func TestOverridesOfVariables(t *testing.T) {
	b := newStudy(t)
	b.write("other.csv", "path,dose,note\ncells.txt,5,\ndata/a.txt,6,\n")
	for vars, want := range map[string]string{
		"k=3":                         "table[s=007] table[s=../b]",
		"s=007 k=[1,2]":               "table[k=1] table[k=2]",
		"k=3 sheet=other.csv":         "table[s=cells.txt] table[s=data/a.txt]",
		"k=3 s=other.csv":             "table[s=cells.txt] table[s=data/a.txt]",
		"k=3 s=other.csv s=cells.txt": "table",
	} {
		b.config.Vars = strings.Fields(vars)
		if got := jobNames(b.plan(study), "table"); got != want {
			t.Errorf("%s: %s, want %s", vars, got, want)
		}
	}
	b.config.Vars = []string{"kk=1", "s=008", "k"}
	_, err := b.load(study)
	b.wantError(err, `--var kk=1: there is no variable "kk"`, `"008" is no sheet, and no sample`, "NAME=VALUE")
}

func TestAMembersOverridesMakeItAlone(t *testing.T) {
	b := newStudy(t)
	b.config.Command = func(set, _ []string) string { return strings.Join(set, " ") }
	b.run(study)
	plan := b.plan(study)
	for _, member := range plan.steps[2].jobs {
		outcomes := b.run(study, strings.Fields(plan.command(member))...)
		b.want(outcomes, Cached, "cells", "once", "twice", "table")
	}
}

func TestVariablesChooseInputsAndLeaveDefaults(t *testing.T) {
	b := newBench(t)
	b.write("other.txt", "a 5\nb 6\nc 7\n")
	text := `version: 1
vars:
  out: results/x
  m: [{name: plain, from: cells, plus: null, factor: null}, {name: sum, from: other.txt, plus: half, factor: 2}]
steps:
  cells: {stage: read, with: {path: cells.txt}}
  half: {stage: scale, inputs: {data: cells}, with: {factor: 0.5}}
  map: {stage: scale, inputs: {data: "${m.from}", plus: "${m.plus}"}, with: {factor: "${m.factor}"}}
  table: {stage: print, inputs: {data: map}, output: "${out}/{m}.txt"}
`
	b.run(text)
	b.wantFile("results/x/plain.txt", "[1 2 3]")
	b.wantFile("results/x/sum.txt", "[10.5 13 15.5]")
	b.checkText(text)
}

// checkText runs a pipeline and then the text of its plan, which must have the same keys and outputs.
func (b *bench) checkText(text string, set ...string) {
	b.Helper()
	describe := func(o Outcome) string { return o.Job + " " + o.Key + " " + o.Output + "\n" }
	want := lists.Map(b.run(text, set...), describe)
	printed, err := b.plan(text, set...).YAML()
	b.must(err)
	b.config.Vars = nil
	if got := lists.Map(b.run(string(printed)), describe); fmt.Sprint(got) != fmt.Sprint(want) {
		b.Errorf("the text\n%s\ngives\n%s\nwant\n%s", printed, got, want)
	}
}

func TestThePlansTextIsTheSamePipeline(t *testing.T) {
	b := newStudy(t)
	b.checkText(study)
	b.checkText(study, "k=2")
	b.checkText(study, "s=007")
	b.checkText(study, "k=2", "s=007")
	b.checkText(strings.Replace(study, `{stage: read, with: {path: "${s.path}"}}`,
		`{stage: read, with: {path: "${s.path}"}, output: "{s.path}-{s.note}.arrow"}`, 1))
	b.checkText(`version: 1
vars: {dir: [data, ./data/.], file: [a, b], none: null_, list: [[x, y], [z]]}
steps:
  cells: {stage: read, with: {path: "${dir}/${file}.txt"}}
  map: {stage: scale, inputs: {data: cells}, with: {names: ["${none}", "${list}"]}, sweep: {shift: [1, "2"]}}
`)
}

func TestWithoutVarsADollarIsText(t *testing.T) {
	b := newBench(t)
	if got := b.run(chain, "map.title=${k} {map.factor}")[2].Params["title"]; got != "${k} 20" {
		t.Errorf("the title is %q", got)
	}
}

func TestSweptPathsGetTheirOwnJobsAndNames(t *testing.T) {
	b := newBench(t)
	for i, sample := range []string{"ctrl", "stim"} {
		b.must(os.MkdirAll(filepath.Join("runs", sample, "outs"), 0o777))
		b.write(filepath.Join("runs", sample, "outs", "matrix.txt"), fmt.Sprintln("a", i))
	}
	for _, paths := range []string{`"runs/*/outs/matrix.txt"`, `["runs/*/outs/matrix.txt"]`,
		"[runs/ctrl/outs/matrix.txt, runs/stim/outs/matrix.txt]"} {
		text := `version: 1
steps:
  cells: {stage: read, sweep: {path: ` + paths + `}}
  table: {stage: print, inputs: {data: cells}, output: "out/{path}.txt"}`
		b.must(os.RemoveAll("out"))
		b.run(text, "cells.path=runs/stim/outs/matrix.txt")
		b.wantFile("out/stim.txt", "[1]")
		b.run(text)
		b.wantFile("out/ctrl.txt", "[0]")
	}
}

func TestMistakesWithVariables(t *testing.T) {
	b := newStudy(t)
	many := func(n int, form string) (list string) {
		for i := range n {
			list += fmt.Sprintf(form, i)
		}
		return list
	}
	doubling := "v0: xxxxxxxxxxxxxxxx\n"
	for i := range 60 {
		doubling += fmt.Sprintf("  v%d: '${v%d}${v%[2]d}'\n", i+1, i)
	}
	for _, c := range []struct{ old, new, want string }{
		{`"${k}", shift`, `"${kk}", shift`, `p.yaml:8:62: there is no variable "kk"`},
		{`"${s.dose}"`, "${s.dose}", "p.yaml:8: not valid YAML: within braces or brackets, put a value"},
		{"s.dose", "s.dosis", `variable s has no column "dosis"`},
		{"s.dose", "k.dose", "variable k has no columns"},
		{"s.dose}", "s.dose", "lacks its closing brace"},
		{"s.dose", "s.note", `shift must be a number, not "x, y" (where s is ../b)`},
		{"[2, 4]", "[2, 2]", `variable k has "2" twice`},
		{"[2, 4]", "[]", "variable k has no values"},
		{"[2, 4]", "", "give one with --var k=VALUE"},
		{"[2, 4]", "[2, {a: 1}]", "must all be plain, or all be mappings"},
		{"[2, 4]", "{file: x}", "must be a value, a list, or {sheet: FILE}"},
		{"k: [", "k.k: [", "cannot name a variable"},
		{"${sheet}", "${k}", "only a variable with one can stand here"},
		{"data/samples.csv", "lost.csv", "sample sheet lost.csv"},
		{"out/all.txt", "'{k}.txt'", "step report does not run once for each value of k"},
		{"-${k}.txt", ".txt", "put {k} in the output"},
		{"out/all.txt", "data/samples.csv, with: {format: txt}", "is also an input"},
		{"[2, 4]", "[" + many(1001, "%d,") + "]", "variable k has 1001 values; the limit is 1000"},
		{"[2, 4]", "[" + many(501, "0.%d,") + "]", "would run more than 1000 times"},
		{"k: [2, 4]", "k: 2\n" + many(100, "  v%d: 1\n"), "variables; the limit is 100"},
		{"k: [2, 4]", doubling + "  k: 2", "once its variables are filled in"},
	} {
		_, err := b.load(strings.Replace(study, c.old, c.new, 1))
		b.wantError(err, c.want)
	}
}
