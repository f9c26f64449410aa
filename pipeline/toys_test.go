package pipeline

import (
	"context"
	"fmt"
	"os"
	"slices"
	"strings"
	"sync"
	"testing"

	"gtsne/arrowio"
	"gtsne/matrix"
	"gtsne/stages"
)

// bench is a working directory with a cache, and toy stages whose results can be checked by eye.
type bench struct {
	*testing.T
	config  Config
	options Options
	// before, if set, is called as a stage begins.
	before func(ctx context.Context, stage string, call *stages.Call) error

	lock  sync.Mutex
	calls map[string]int
}

const chain = `version: 1
steps:
  cells: {stage: read, with: {path: cells.txt}}
  half: {stage: scale, inputs: {data: cells}, with: {factor: 0.5}}
  map: {stage: scale, inputs: {data: half}, with: {factor: 20}}
  table: {stage: print, inputs: {data: map}, output: out/map.txt}
`

const sweep = `version: 1
steps:
  cells: {stage: read, with: {path: cells.txt}}
  half: {stage: scale, inputs: {data: cells}, with: {factor: 0.5}}
  map: {stage: scale, inputs: {data: half}, sweep: {factor: [2, 4, 6], shift: [0, 10, 20]}}
  table: {stage: print, inputs: {data: map}, output: "out/{factor}-{shift}.txt"}
  report: {stage: collect, inputs: {data: map}, output: out/report.txt}
`

func newBench(t *testing.T) *bench {
	t.Chdir(t.TempDir())
	b := &bench{T: t, options: Options{Cache: "cache", Threads: 2}, calls: map[string]int{}}
	b.config = Config{Stages: toys(), Loader: "read"}
	for i := range b.config.Stages {
		stage := &b.config.Stages[i]
		work := stage.Run
		stage.Run = func(ctx context.Context, call *stages.Call) (stages.Result, error) {
			b.lock.Lock()
			b.calls[stage.Name]++
			b.lock.Unlock()
			if b.before != nil {
				if err := b.before(ctx, stage.Name, call); err != nil {
					return stages.Result{}, err
				}
			}
			return work(ctx, call)
		}
	}
	b.write("cells.txt", "a 1\nb 2\nc 3\n")
	return b
}

func toys() []stages.Definition {
	numbers := []arrowio.Kind{arrowio.KindMatrix, arrowio.KindMap}
	format := stages.Param{Name: "format", Type: stages.Choice, Choices: []string{"txt", "md"}, Default: "txt"}
	return []stages.Definition{
		{Name: "read", Version: 1, Output: arrowio.KindMatrix, Run: readToy,
			Params: []stages.Param{{Name: "path", Type: stages.Path, Required: true}}},
		{Name: "scale", Version: 1, Output: arrowio.KindMap, Run: scaleToy, Resolve: resolveScale,
			Inputs: []stages.Input{{Name: "data", Kinds: numbers},
				{Name: "plus", Kinds: []arrowio.Kind{arrowio.KindMap}, Optional: true}},
			Memory: func(stages.Params, map[string]arrowio.Header) int64 { return 1e6 },
			Params: []stages.Param{
				{Name: "factor", Type: stages.Float, Default: 1.0, Min: 0, Max: 100},
				{Name: "shift", Type: stages.Int, Default: 0},
				{Name: "groups", Type: stages.Int, Auto: "the number of rows"},
				{Name: "exact", Type: stages.Bool, Default: true},
				{Name: "title", Type: stages.String, Default: ""},
				{Name: "names", Type: stages.Strings},
			}},
		{Name: "print", Version: 1, Inputs: []stages.Input{{Name: "data", Kinds: numbers}},
			Params: []stages.Param{format},
			Run: func(_ context.Context, call *stages.Call) (stages.Result, error) {
				return stages.Result{File: fmt.Append(nil, valuesOf(call.Inputs["data"]))}, nil
			}},
		{Name: "collect", Version: 1, Inputs: []stages.Input{{Name: "data", Kinds: numbers, Gather: true}},
			Params: []stages.Param{format},
			Run: func(_ context.Context, call *stages.Call) (result stages.Result, _ error) {
				for _, m := range call.Members["data"] {
					result.File = fmt.Appendln(result.File, m.Step, m.Swept, valuesOf(m.Artifact), m.Command)
				}
				return result, nil
			}},
	}
}

func valuesOf(a *arrowio.Artifact) []float32 { return a.Values.(*matrix.Dense).Data }

func readToy(_ context.Context, call *stages.Call) (stages.Result, error) {
	text, err := os.ReadFile(call.Params.String("path"))
	var ids []string
	values := &matrix.Dense{Cols: 1}
	for line := range strings.Lines(string(text)) {
		var id string
		var value float32
		if _, err := fmt.Sscan(line, &id, &value); err != nil {
			return stages.Result{}, fmt.Errorf("%w: %q", stages.ErrInput, line)
		}
		ids, values.Data, values.Rows = append(ids, id), append(values.Data, value), values.Rows+1
	}
	call.Note("read %d rows", len(ids))
	call.Warn("ids are guessed")
	table := &arrowio.Artifact{Kind: arrowio.KindMatrix, ID: arrowio.Column{Name: "id", Values: ids}, Values: values}
	if ids[0] == "-" {
		table.ID, table.Numbered = arrowio.RowNumbers(len(ids)), true
	}
	return stages.Result{Artifact: table}, err
}

func resolveScale(params stages.Params, inputs map[string]arrowio.Header, warn stages.Printf) error {
	rows := inputs["data"].Rows
	if params.Fill("groups", rows); params.Int("groups") > rows {
		warn("groups lowered from %d to %d", params.Int("groups"), rows)
		params["groups"] = rows
	}
	return nil
}

func scaleToy(_ context.Context, call *stages.Call) (stages.Result, error) {
	data := call.Inputs["data"]
	scaled := matrix.NewDense(data.Values.Shape())
	for i, value := range valuesOf(data) {
		scaled.Data[i] = value*float32(call.Params.Float("factor")) + float32(call.Params.Int("shift"))
		if plus := call.Inputs["plus"]; plus != nil {
			scaled.Data[i] += valuesOf(plus)[i]
		}
	}
	return stages.Result{Artifact: data.Derive(arrowio.KindMap, scaled)}, nil
}

func (b *bench) must(err error) {
	b.Helper()
	if err != nil {
		b.Fatal(err)
	}
}

func (b *bench) write(path, text string) {
	b.Helper()
	b.must(os.WriteFile(path, []byte(text), 0o666))
}

func (b *bench) wantFile(path, want string) {
	b.Helper()
	if got, err := os.ReadFile(path); err != nil || string(got) != want {
		b.Errorf("%s holds %q (%v), want %q", path, got, err, want)
	}
}

func (b *bench) load(text string, set ...string) (*Plan, error) {
	b.write("p.yaml", text)
	config := b.config
	config.Set = set
	return Load("p.yaml", config)
}

func (b *bench) plan(text string, set ...string) *Plan {
	b.Helper()
	plan, err := b.load(text, set...)
	b.must(err)
	return plan
}

func (b *bench) try(text string, set ...string) ([]Outcome, error) {
	b.Helper()
	return b.plan(text, set...).Run(b.Context(), b.options)
}

func (b *bench) run(text string, set ...string) []Outcome {
	b.Helper()
	outcomes, err := b.try(text, set...)
	b.must(err)
	return outcomes
}

// want checks which jobs have a status.
func (b *bench) want(outcomes []Outcome, status Status, jobs ...string) {
	b.Helper()
	var got []string
	for _, outcome := range outcomes {
		if outcome.Status == status {
			got = append(got, outcome.Job)
		}
	}
	if !slices.Equal(got, jobs) {
		b.Errorf("%s: %q, want %q", status, got, jobs)
	}
}

func (b *bench) wantError(err error, parts ...string) {
	b.Helper()
	for _, part := range parts {
		if err == nil || !strings.Contains(err.Error(), part) {
			b.Errorf("got the error\n%v\nwant one with\n%s", err, part)
		}
	}
}

func (b *bench) entry(outcome Outcome, ending string) string {
	return b.options.Cache + "/gtsne-cache-v1/" + outcome.Key + ending
}
