package main

import (
	"context"
	"encoding/json"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"gtsne/arrowio"
	"gtsne/pipeline"
)

// TestMain puts this test binary on the PATH as gtsne.
func TestMain(m *testing.M) { testscript.Main(m, map[string]func(){"gtsne": main}) }

func TestScripts(t *testing.T) {
	repo, err := filepath.Abs(filepath.Join("..", ".."))
	if err != nil {
		t.Fatal(err)
	}
	testscript.Run(t, testscript.Params{
		Dir: filepath.Join("testdata", "script"),
		Setup: func(env *testscript.Env) error {
			env.Setenv("REPO", repo)
			env.Setenv("GTSNE_CACHE", filepath.Join(env.WorkDir, "cache"))
			return nil
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){"exits": exits, "steps": steps, "same": same},
	})
}

// exits runs a command and checks its exit code: exits 2 gtsne ...
func exits(script *testscript.TestScript, _ bool, args []string) {
	if err := script.Exec(args[1], args[2:]...); err == nil || err.Error() != "exit status "+args[0] {
		script.Fatalf("got %v, want exit status %s", err, args[0])
	}
}

// steps checks which jobs have a status in the last command's JSON: steps ran map table
func steps(script *testscript.TestScript, _ bool, args []string) {
	var summary struct{ Steps []pipeline.Outcome }
	script.Check(json.Unmarshal([]byte(script.ReadFile("stdout")), &summary))
	var jobs []string
	for _, step := range summary.Steps {
		if string(step.Status) == args[0] {
			jobs = append(jobs, step.Job)
		}
	}
	if got, want := strings.Join(jobs, " "), strings.Join(args[1:], " "); got != want {
		script.Fatalf("%s: %q, want %q", args[0], got, want)
	}
}

// same compares the columns of two tables, which may hold different pipelines: same a.parquet b.parquet
func same(script *testscript.TestScript, negated bool, args []string) {
	var tables [2][]arrowio.Column
	for i := range tables {
		var err error
		tables[i], err = arrowio.ReadColumns(context.Background(), script.MkAbs(args[i]))
		script.Check(err)
	}
	if equal := reflect.DeepEqual(tables[0], tables[1]); equal == negated {
		script.Fatalf("%s and %s: equal is %t", args[0], args[1], equal)
	}
}
