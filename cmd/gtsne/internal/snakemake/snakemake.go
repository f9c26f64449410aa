// Package snakemake writes a plan as a Snakemake workflow, with one rule for each job.
//
// The jobs hand their results to each other through the cache, whose keys are not known in advance.
// So each rule also writes a receipt, the job's JSON summary, and the rules depend on each other's receipts.
package snakemake

import (
	"crypto/sha256"
	_ "embed" // for the template
	"fmt"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"text/template"
	"unicode/utf8"

	"gtsne/internal/base/fault"
	"gtsne/pipeline"
)

// Workflow is a plan, and how to run its jobs.
type Workflow struct {
	Jobs []pipeline.Job
	// Dir is the absolute working directory of every job.
	Dir string
	// Sources has, by path, the content of the files that decide which jobs there are: the pipeline and its sheets.
	Sources map[string][]byte
	// Command runs the whole pipeline. Its first word is the binary's absolute path.
	Command []string
	// Threads gives the request of a stage's jobs.
	Threads func(stage string) int
	// Memory is every job's request in bytes. With zero, each job asks for what its stage estimates.
	Memory int64
}

type rule struct {
	pipeline.Job
	Rule, Receipt string
	// Receipts are those of the jobs that it needs.
	Receipts []string
	Threads  int
}

//go:embed workflow.smk.tmpl
var source string

// Go's escapes mean the same to Python, in valid UTF-8.
var layout = template.Must(template.New("").Funcs(template.FuncMap{"quote": strconv.Quote}).Parse(source))

// Snakefile returns the workflow's text.
func (w Workflow) Snakefile() (string, error) {
	if err := w.checkPaths(); err != nil {
		return "", err
	}
	// Another pipeline, or other settings, must not find this one's receipts.
	digests := map[string]string{}
	for path, content := range w.Sources {
		digests[path] = fmt.Sprintf("%x", sha256.Sum256(content))
	}
	identity := sha256.Sum256(fmt.Appendf(nil, "%q %q", w.Command, digests))
	folder := fmt.Sprintf(".gtsne/%x", identity[:6])

	rules := make([]rule, len(w.Jobs))
	taken, receipts := map[string]bool{"all": true}, map[string]string{}
	for i, job := range w.Jobs {
		name := ruleName(job.Name, taken)
		receipts[job.Name] = folder + "/" + name + ".json"
		rules[i] = rule{Job: job, Rule: name, Receipt: receipts[job.Name], Threads: w.Threads(job.Stage)}
		for _, need := range job.Needs {
			rules[i].Receipts = append(rules[i].Receipts, receipts[need])
		}
	}
	var text strings.Builder
	err := layout.Execute(&text, map[string]any{
		"Dir": w.Dir, "Digests": digests, "Command": w.Command, "Rules": rules,
		"Megabytes": (w.Memory + 1e6 - 1) / 1e6,
	})
	return text.String(), err
}

func (w Workflow) checkPaths() error {
	paths := []string{w.Dir, w.Command[0]}
	for _, job := range w.Jobs {
		paths = append(append(paths, job.Files...), job.Output)
	}
	for _, path := range paths {
		if strings.ContainsAny(path, "{}") {
			return fault.Input("Snakemake would take the braces in %s for a wildcard; rename it", filepath.Clean(path))
		}
	}
	for _, word := range append(paths, w.Command...) {
		if !utf8.ValidString(word) {
			return fault.Input("a Snakefile cannot hold %q, which is not UTF-8; rename it", word)
		}
	}
	return nil
}

var notInName = regexp.MustCompile(`[^A-Za-z0-9]+`)

// ruleName makes an identifier that is not taken, and takes it. It also names a file, so case does not tell two apart.
func ruleName(job string, taken map[string]bool) string {
	const longest = 80
	base := strings.Trim(notInName.ReplaceAllString(job, "_"), "_")
	if base == "" || base[0] <= '9' {
		base = "job_" + base
	}
	base = base[:min(len(base), longest)]
	name := base
	for n := 2; taken[strings.ToLower(name)]; n++ {
		name = fmt.Sprintf("%s__%d", base, n)
	}
	taken[strings.ToLower(name)] = true
	return name
}
