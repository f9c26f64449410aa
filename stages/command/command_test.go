package command

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"gtsne/arrowio"
	"gtsne/internal/base/lists"
	"gtsne/internal/format/artifactfile"
	"gtsne/matrix"
	"gtsne/pipeline"
	"gtsne/stages"
	"gtsne/stages/load"
)

// The test binary is also the program that the steps run.
func TestMain(m *testing.M) {
	if len(os.Args) < 5 || os.Args[1] != "act" {
		os.Exit(m.Run())
	}
	if err := act(os.Args[2], os.Args[3], os.Args[4], os.Args[5:]); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(3)
	}
}

func act(role, data, output string, rest []string) error {
	switch role {
	case "copy":
		content, err := os.ReadFile(data)
		return errors.Join(err, os.WriteFile(output, content, 0o644))
	case "give": // a table from a file in the working folder
		columns, err := arrowio.ReadColumns(context.Background(), rest[0])
		if err != nil {
			return err
		}
		return writeTable(output, columns...)
	case "echo": // its arguments, and the names of the columns that it got
		columns, err := arrowio.ReadColumns(context.Background(), data)
		names := lists.Map(columns, func(c arrowio.Column) string { return c.Name })
		return errors.Join(err, writeTable(output, arrowio.Column{Name: "word", Values: append(rest, names...)}))
	case "garble":
		return os.WriteFile(output, []byte("PAR1 and no more"), 0o644)
	case "fail":
		for line := range 1000 {
			fmt.Println("\x1bline", line)
		}
		return errors.Join(act("copy", data, output, nil), errors.New("no luck"))
	case "spawn":
		return exec.Command(os.Args[0], "act", "linger", data, output).Run()
	case "linger":
		signal.Ignore(syscall.SIGTERM)
		for beat := range 3000 {
			_ = os.WriteFile("heartbeat", []byte(strconv.Itoa(beat)), 0o644)
			time.Sleep(10 * time.Millisecond)
		}
	}
	return nil
}

func writeTable(path string, columns ...arrowio.Column) error {
	file, err := os.Create(path)
	if err != nil {
		return err
	}
	table := artifactfile.Table{Rows: columns[0].Len(), Columns: columns}
	return errors.Join(artifactfile.WriteParquet(context.Background(), file, table), file.Close())
}

const cells = "cell,type,batch,g1,g2\na,B,1,1.5,2\nb,T,2,3.5,4\nc,T,2,5.5,6\n"

// bench is a folder with a table of cells, and a cache.
type bench struct {
	*testing.T
	dir string
}

func newBench(t *testing.T) bench {
	b := bench{t, t.TempDir()}
	b.save("cells.csv", cells)
	return b
}

func (b bench) save(name, text string) {
	if err := os.WriteFile(filepath.Join(b.dir, name), []byte(text), 0o644); err != nil {
		b.Fatal(err)
	}
}

func (b bench) plan(role, arguments, settings string) (*pipeline.Plan, error) {
	self, err := os.Executable()
	if err != nil {
		b.Fatal(err)
	}
	b.save("p.yaml", fmt.Sprintf(`{version: 1, steps: {
  cells: {stage: load, with: {path: cells.csv, features: "g*"}},
  own: {stage: command, inputs: {data: cells}, with: {run: [%q, act, %s, "{data}", "{output}", %s], %s}}}}`,
		self, role, arguments, settings))
	return pipeline.Load(filepath.Join(b.dir, "p.yaml"),
		pipeline.Config{Stages: []stages.Definition{load.Definition(), Definition()}})
}

func (b bench) runIn(ctx context.Context, role, arguments, settings string) (pipeline.Outcome, error) {
	plan, err := b.plan(role, arguments, settings)
	if err != nil {
		return pipeline.Outcome{}, err
	}
	outcomes, err := plan.Run(ctx,
		pipeline.Options{Cache: filepath.Join(b.dir, "cache"), AllowCommands: true, Keep: []string{"own"}})
	return outcomes[1], err
}

func (b bench) run(role, arguments, settings string) pipeline.Outcome {
	b.Helper()
	outcome, err := b.runIn(b.Context(), role, arguments, settings)
	if err != nil {
		b.Fatal(err)
	}
	return outcome
}

func (b bench) expect(outcome pipeline.Outcome, status pipeline.Status, want string) {
	b.Helper()
	a := outcome.Artifact
	got := strings.Join(lists.Map(append([]arrowio.Column{a.ID}, a.Labels...), func(c arrowio.Column) string {
		return fmt.Sprint(c.Name, c.Values)
	}), " ")
	if a.Values != nil {
		got += fmt.Sprint(" ", a.Features, matrix.ToDense(a.Values).Data)
	}
	if got != want || outcome.Status != status {
		b.Errorf("%s with %s; want %s with %s", outcome.Status, got, status, want)
	}
}

func TestAMatrixComesBackWithItsLabels(t *testing.T) {
	b := newBench(t)
	for _, settings := range []string{"", "layout: wide", "columns: []", "columns: [batch], layout: wide"} {
		b.expect(b.run("copy", "", settings), pipeline.Ran,
			"cell[a b c] type[B T T] batch[1 2 2] [g1 g2] [1.5 2 3.5 4 5.5 6]")
	}
	b.save("out.csv", "cell,z,type\nc,0.5,NK\na,0.25,B\n")
	b.expect(b.run("give", "out.csv", "files: out.csv"), pipeline.Ran,
		"cell[c a] input_type[T B] batch[2 1] type[NK B] [z] [0.5 0.25]")
}

func TestLabelsAreMatchedByID(t *testing.T) {
	b := newBench(t)
	b.save("out.csv", "type,cell,score\nT,c,0.5\nB,a,0.25\n")
	outcome := b.run("give", "out.csv", "files: out.csv, gives: labels")
	b.expect(outcome, pipeline.Ran, "cell[a b c] score[0.25 0 0.5]")
	if !outcome.Artifact.Labels[0].IsNull(1) || !strings.Contains(fmt.Sprint(outcome.Warnings), "lacks 1 row") {
		t.Errorf("the row without a label is not missing, or has no warning: %v", outcome.Warnings)
	}
}

func TestItRunsAgainOnlyForWhatItDependsOn(t *testing.T) {
	b := newBench(t)
	b.save("script", "one")
	const settings = "files: script, gives: table, columns: [batch]"
	b.expect(b.run("echo", "x", settings), pipeline.Ran, "word[x cell batch]")
	b.save("cells.csv", strings.Replace(cells, "a,B", "a,NK", 1))
	b.expect(b.run("echo", "x", settings), pipeline.Cached, "word[x cell batch]")
	for _, edit := range [][2]string{
		{"script", "two"}, {"cells.csv", strings.Replace(cells, "B,1", "B,2", 1)},
		{"cells.csv", strings.Replace(cells, "1.5", "2.5", 1)},
	} {
		b.save(edit[0], edit[1])
		b.expect(b.run("echo", "x", settings), pipeline.Ran, "word[x cell batch]")
	}
	if outcome := b.run("echo", "script", "gives: table"); !strings.Contains(fmt.Sprint(outcome.Warnings),
		"script is not in files") {
		t.Errorf("a file that is in no key has no warning: %v", outcome.Warnings)
	}
}

func TestArgumentsMeetNoShell(t *testing.T) {
	b := newBench(t)
	words := []string{"a b, c; echo d > e", "$(echo f)", "`echo g`", "*.csv", "$HOME", "'"}
	got := b.run("echo", strings.Join(lists.Map(words, strconv.Quote), ", "), "gives: table, columns: []").Artifact
	if !slices.Equal(got.ID.Values.([]string), append(words, "cell")) {
		t.Errorf("the program got %q", got.ID.Values)
	}
}

func TestItNeedsConsentEvenIfCached(t *testing.T) {
	b := newBench(t)
	b.run("copy", "", "")
	plan, err := b.plan("copy", "", "")
	if err == nil {
		_, err = plan.Run(t.Context(), pipeline.Options{Cache: filepath.Join(b.dir, "cache")})
	}
	if !errors.Is(err, stages.ErrInput) || !strings.Contains(err.Error(), "--allow-commands") {
		t.Errorf("got %v", err)
	}
}

func TestAFailureShowsTheLastLinesAndIsNotCached(t *testing.T) {
	b := newBench(t)
	scratch := t.TempDir()
	t.Setenv("TMPDIR", scratch)
	for range 2 {
		outcome, _ := b.runIn(t.Context(), "fail", "", "")
		if outcome.Status != pipeline.Failed || !strings.Contains(outcome.Error, "exit status 3") ||
			!strings.HasSuffix(outcome.Error, "    line 999\n    no luck") ||
			strings.Count(outcome.Error, "\n") != tailLines {
			t.Errorf("%s with %q", outcome.Status, outcome.Error)
		}
	}
	if left, _ := os.ReadDir(scratch); len(left) > 0 {
		t.Errorf("left behind %v", left)
	}
}

func TestBadOutputIsRefused(t *testing.T) {
	b := newBench(t)
	for _, c := range [][4]string{
		{"idle", "", "matrix", "without writing the file {output}"},
		{"garble", "", "matrix", "the output of"},
		{"give", "cell,x,y\na,1.5,2\nb,,3\nc,1,2\n", "matrix", `column "x" is null`},
		{"give", "x\n1\n2\n3\n", "labels", `no column "cell"`},
		{"give", "cell,x\na,1\nz,2\n", "labels", `row 2 has the id "z", which the data lacks`},
		{"give", "cell,x\na,1\na,2\nb,3\n", "labels", `"a" stands for several rows`},
		{"copy", "", "labels", "no new label"},
	} {
		b.save("out.csv", c[1])
		outcome, _ := b.runIn(t.Context(), c[0], "out.csv", "files: out.csv, gives: "+c[2])
		if !strings.Contains(outcome.Error, c[3]) || strings.Contains(outcome.Error, "gtsne-command-") {
			t.Errorf("%q: got %q", c, outcome.Error)
		}
	}
	if _, err := files(stages.Params{"run": []string{"python3 denoise.py {data} {output}"}}); err == nil {
		t.Error("a line for a shell was taken for a program")
	}
}

func TestAnInterruptEndsTheProgramsChildren(t *testing.T) {
	b := newBench(t)
	ctx, interrupt := context.WithCancel(t.Context())
	heartbeat := filepath.Join(b.dir, "heartbeat")
	go func() {
		defer interrupt()
		for ; ctx.Err() == nil; time.Sleep(10 * time.Millisecond) {
			if _, err := os.Stat(heartbeat); err == nil {
				return
			}
		}
	}()
	if _, err := b.runIn(ctx, "spawn", "", ""); !errors.Is(err, context.Canceled) {
		t.Fatalf("got %v", err)
	}
	time.Sleep(100 * time.Millisecond)
	if err := os.Remove(heartbeat); err != nil {
		t.Fatal(err)
	}
	time.Sleep(300 * time.Millisecond)
	if _, err := os.Stat(heartbeat); err == nil {
		t.Error("the child, which ignores requests to end, is still running")
	}
}
