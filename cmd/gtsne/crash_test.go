//go:build unix

package main

import (
	"bufio"
	"bytes"
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"gtsne/pipeline"
)

// crashPipeline makes every kind of entry, and publishes artifacts as well as files for people.
const crashPipeline = `version: 1
steps:
  cells: {stage: generate, with: {dataset: branches, rows: 300}}
  pcs: {stage: pca, inputs: {data: cells}, with: {components: 10}, output: pcs.parquet}
  centroids: {stage: kmeans, inputs: {data: pcs}}
  neighbors: {stage: knn-affinity, inputs: {data: pcs}}
  macro: {stage: macro-affinity, inputs: {data: pcs, centroids: centroids}}
  map: {stage: optimize, inputs: {affinity: neighbors, macro: macro, init: pcs}, with: {iterations: 150},
    sweep: {alpha: [5, 20]}}
  table: {stage: export, inputs: {map: map, data: cells}, output: "map-{alpha}.parquet"}
  scores: {stage: evaluate, inputs: {map: map, data: pcs}}
  model: {stage: model, inputs: {map: map, data: pcs, affinity: neighbors}, output: "model-{alpha}.arrow"}
  report: {stage: report, inputs: {map: map, data: pcs, scores: scores}, output: report.html}
`

// rig runs crashPipeline in a folder of its own, and compares the outputs with those of a clean run.
type rig struct {
	*testing.T
	random *rand.Rand
	flags  []string
	clean  map[string][]byte
	took   time.Duration
	steps  []pipeline.Outcome
}

func newRig(t *testing.T, flags ...string) *rig {
	t.Chdir(t.TempDir())
	must(t, os.WriteFile("p.yaml", []byte(crashPipeline), 0o666))
	r := &rig{T: t, random: rand.New(rand.NewPCG(3, 4)), flags: flags}
	started := time.Now()
	r.steps = r.finish(r.start())
	r.took, r.clean = time.Since(started), outputsIn("out")
	r.reset()
	return r
}

func (r *rig) reset() {
	must(r.T, os.RemoveAll("cache"))
	must(r.T, os.RemoveAll("out"))
}

func (r *rig) command(flags ...string) *exec.Cmd {
	args := append([]string{"run", "p.yaml", "--cache", "cache", "--out-dir", "out", "--json"}, r.flags...)
	command := exec.CommandContext(r.Context(), "gtsne", append(args, flags...)...)
	command.Stdout, command.Stderr = new(bytes.Buffer), new(bytes.Buffer)
	return command
}

func (r *rig) start(flags ...string) *exec.Cmd {
	command := r.command(flags...)
	must(r.T, command.Start())
	return command
}

func (r *rig) finish(command *exec.Cmd) []pipeline.Outcome {
	r.Helper()
	if err := command.Wait(); err != nil {
		r.Fatalf("%v\n%s", err, command.Stderr)
	}
	var summary struct{ Steps []pipeline.Outcome }
	must(r.T, json.Unmarshal(command.Stdout.(*bytes.Buffer).Bytes(), &summary))
	return summary.Steps
}

func outputsIn(dir string) map[string][]byte {
	files := map[string][]byte{}
	paths, _ := filepath.Glob(filepath.Join(dir, "[^.]*"))
	for _, path := range paths {
		files[filepath.Base(path)], _ = os.ReadFile(path)
	}
	return files
}

// wantWhole checks the outputs that are there, and returns their number.
func (r *rig) wantWhole(dir, when string) int {
	r.Helper()
	outputs := outputsIn(dir)
	for name, content := range outputs {
		if !bytes.Equal(content, r.clean[name]) {
			r.Fatalf("%s: %s differs from a clean run's", when, name)
		}
	}
	return len(outputs)
}

func (r *rig) wantClean(dir, when string) {
	r.Helper()
	if found := r.wantWhole(dir, when); found == 0 || found != len(r.clean) {
		r.Fatalf("%s: %d outputs of %d", when, found, len(r.clean))
	}
}

func cacheFiles(pattern string) []string {
	paths, _ := filepath.Glob(filepath.Join("cache", "*", pattern))
	return paths
}

func countStatus(steps []pipeline.Outcome, status pipeline.Status) (n int) {
	for _, step := range steps {
		if step.Status == status {
			n++
		}
	}
	return n
}

func TestKillAtAnyMoment(t *testing.T) {
	r := newRig(t)
	for killed := 0; killed < kills; {
		r.reset()
		command := r.start()
		time.Sleep(time.Duration(r.random.Int64N(int64(r.took))))
		_ = command.Process.Kill()
		if command.Wait() == nil {
			r.took -= r.took / 10 // it had finished, so aim earlier
			continue
		}
		killed++
		r.wantWhole("out", "after a kill")
		finished := len(cacheFiles("*.record"))
		if cached := countStatus(r.finish(r.start()), pipeline.Cached); cached != finished {
			t.Errorf("the killed run finished %d steps, and the next reused %d", finished, cached)
		}
		r.wantClean("out", "the run after a kill")
		// A run that adds nothing does not tidy up, so the killed one's empty lock file may last until a prune.
		must(t, exec.Command("gtsne", "cache", "prune", "--cache", "cache").Run())
		if left := append(cacheFiles("*.lock"), cacheFiles("*.tmp")...); len(left) > 0 {
			t.Errorf("left behind: %v", left)
		}
	}
}

func TestEightProcessesOnOneCache(t *testing.T) {
	r := newRig(t)
	for _, pruning := range []bool{false, true} {
		r.reset()
		var commands []*exec.Cmd
		for i := range 8 {
			commands = append(commands, r.start("--out-dir", fmt.Sprint("out/", i/2)))
		}
		for i := 0; pruning && i < 6; i++ {
			time.Sleep(r.took / 4)
			must(t, exec.Command("gtsne", "cache", "prune", "--all", "--cache", "cache").Run())
		}
		ran := 0
		for i, command := range commands {
			ran += countStatus(r.finish(command), pipeline.Ran)
			r.wantClean(fmt.Sprint("out/", i/2), "side by side")
		}
		if !pruning && ran != len(r.steps) {
			t.Errorf("%d steps ran %d times in all", len(r.steps), ran)
		}
	}
}

func (r *rig) flipByte(path string) {
	content, err := os.ReadFile(path)
	must(r.T, err)
	content[r.random.IntN(len(content))] ^= 1 << r.random.IntN(8)
	must(r.T, os.WriteFile(path, content, 0o666))
}

func TestFlippedByteInEachKindOfEntry(t *testing.T) {
	r := newRig(t)
	r.finish(r.start())
	for range flips {
		for _, ending := range []string{".data", ".record"} {
			for _, step := range r.steps {
				r.flipByte(cacheFiles(step.Key + ending)[0])
			}
			r.flipByte(cacheFiles("*.history")[0])
			must(t, os.RemoveAll("out"))
			if ran := countStatus(r.finish(r.start()), pipeline.Ran); ran != len(r.steps) {
				t.Errorf("%d of %d steps with a damaged %s ran", ran, len(r.steps), ending)
			}
			r.wantClean("out", "with damaged entries")
		}
	}
	r.flipByte(cacheFiles("*.data")[0])
	for _, want := range []string{": 1 damaged", ": 0 damaged"} {
		text, err := exec.Command("gtsne", "cache", "verify", "--cache", "cache").Output()
		if !strings.Contains(string(text), want) || (err == nil) != (want == ": 0 damaged") {
			t.Errorf("verify says %q, %v; want %q", text, err, want)
		}
	}
}

// inShell turns command into the "$@" of a shell script, which may itself run under a wrapper.
func inShell(command *exec.Cmd, script string, wrapper ...string) *exec.Cmd {
	args := append(append(wrapper, "sh", "-c", script, "sh"), command.Args...)
	wrapped := exec.Command(args[0], args[1:]...)
	wrapped.Stdout, wrapped.Stderr = command.Stdout, command.Stderr
	return wrapped
}

// A limit on the size of files fails writes midway, as a full disk does, and needs no privileges.
func TestWritesThatFailMidway(t *testing.T) {
	r := newRig(t)
	for i := range diskSizes {
		// Earlier outputs must stay whole.
		r.finish(r.start())
		must(t, os.RemoveAll("cache"))
		command := inShell(r.command(), fmt.Sprintf(`ulimit -f %d; exec "$@"`, 1+i*80/diskSizes))
		_ = command.Run()
		if command.ProcessState.ExitCode() > 1 ||
			!strings.Contains(fmt.Sprint(command.Stderr), "cannot write to the cache") {
			t.Fatalf("%v\n%s", command.ProcessState, command.Stderr)
		}
		r.wantClean("out", "after failed writes")
		must(t, os.RemoveAll("out"))
		r.finish(r.start())
		r.wantClean("out", "the run after failed writes")
	}
}

func TestFullDisk(t *testing.T) {
	r := newRig(t)
	must(t, os.Mkdir("disk", 0o777))
	private := []string{"unshare", "--map-root-user", "--mount"}
	if err := inShell(r.command(), "mount -t tmpfs none disk", private...).Run(); err != nil {
		t.Skip("cannot mount a small disk here:", err)
	}
	for i := range diskSizes {
		script := fmt.Sprintf(`set -e; mount -t tmpfs -o size=%dk none disk; mkdir disk/out
			"$@" || test $? = 1
			cp -R disk/out first
			mount -o remount,size=100m disk
			"$@"
			cp -R disk/out out`, 8+i*900/diskSizes)
		command := inShell(r.command("--cache", "disk/cache", "--out-dir", "disk/out"), script, private...)
		if err := command.Run(); err != nil || !strings.Contains(fmt.Sprint(command.Stderr), "no space left") {
			t.Fatalf("%v\n%s", err, command.Stderr)
		}
		r.wantWhole("first", "on a full disk")
		r.wantClean("out", "the run after a full disk")
		must(t, os.RemoveAll("first"))
		r.reset()
	}
}

// stopAtCheckpoint signals a run once its optimiser has saved a checkpoint. It returns nil if the run ends first.
func (r *rig) stopAtCheckpoint(signal syscall.Signal) *os.ProcessState {
	command := r.command("--events")
	command.Stderr = nil
	events, err := command.StderrPipe()
	must(r.T, err)
	must(r.T, command.Start())
	paused := false
	for lines := bufio.NewScanner(events); lines.Scan(); {
		switch {
		case !strings.Contains(lines.Text(), `"progress","step":"map"`):
		case !paused:
			// Checkpoints fall due by the clock, so a pause stands in for a long computation.
			paused = true
			_ = command.Process.Signal(syscall.SIGSTOP)
			time.Sleep(1100 * time.Millisecond)
			_ = command.Process.Signal(syscall.SIGCONT)
		case len(cacheFiles("*.checkpoint")) > 0:
			_ = command.Process.Signal(signal)
		}
	}
	if command.Wait() == nil || len(cacheFiles("*.checkpoint")) == 0 {
		return nil
	}
	return command.ProcessState
}

func TestOptimizerGoesOnFromItsCheckpoint(t *testing.T) {
	for name, test := range map[string]struct {
		signal  syscall.Signal
		code    int
		damaged bool
	}{"interrupt": {syscall.SIGINT, exitInterrupted, false}, "kill": {syscall.SIGKILL, -1,
		false}, "damaged": {syscall.SIGKILL, -1, true}} {
		t.Run(name, func(t *testing.T) {
			var r *rig
			var state *os.ProcessState
			for iterations := 5000; state == nil; iterations *= 3 {
				if iterations > 200_000 {
					t.Fatal("the optimiser saves no checkpoint")
				}
				r = newRig(t, "--set", "map.alpha=20", "--set", fmt.Sprint("map.iterations=", iterations), "--until",
					"table", "--threads", "1")
				state = r.stopAtCheckpoint(test.signal)
			}
			if state.ExitCode() != test.code {
				t.Errorf("the run ended with %v", state)
			}
			if test.damaged {
				r.flipByte(cacheFiles("*.checkpoint")[0])
			}
			command := r.start("--threads", "2")
			r.finish(command)
			resumed := strings.Contains(fmt.Sprint(command.Stderr), "going on from a checkpoint")
			if resumed == test.damaged {
				t.Errorf("resumed: %v", resumed)
			}
			r.wantClean("out", "the run after a stop")
		})
	}
}
