package pipeline

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"gopkg.in/yaml.v3"

	"gtsne/arrowio"
	"gtsne/internal/base/lists"
	"gtsne/internal/base/suggest"
	"gtsne/internal/run/stamp"
	"gtsne/stages"
)

// A map's table and a picture get the pipeline that made them as they are written, and not in the cache. So it is in no
// key, and is that of the run at hand. It does not hold the file's own name, so equal results have equal bytes.

// original is what a pipeline from a file's provenance says of the run that made that file.
type original struct {
	version string
	// stages has their versions, and files their digests by path.
	stages, files map[string]string
}

var provenanceKeys = []string{"gtsne", "stages", "files"}

func (r *reader) readProvenance(node *yaml.Node) {
	r.original = &original{stages: map[string]string{}, files: map[string]string{}}
	for _, f := range r.fields(node, "provenance") {
		switch f.name {
		case "gtsne":
			r.original.version, _ = r.text(f.value, f.name)
		case "stages":
			for _, stage := range r.fields(f.value, f.name) {
				r.original.stages[stage.name], _ = r.text(stage.value, "a stage's version")
			}
		case "files":
			for _, file := range r.fields(f.value, f.name) {
				r.original.files[absolute(under(filepath.Dir(r.path), file.name))], _ = r.text(file.value, "a digest")
			}
		default:
			r.complain(f.at, "provenance has no key %.60q%s", f.name, suggest.Hint(f.name, provenanceKeys))
		}
	}
}

// compareWithOriginal warns of what keeps a pipeline from a file's provenance from making that file again.
func (r *run) compareWithOriginal(ctx context.Context, tasks []*task) {
	was := r.plan.reader.original
	if was == nil {
		return
	}
	var warnings []string
	unread, digests := maps.Clone(was.files), map[string]bool{}
	known := slices.Sorted(maps.Values(was.files))
	for _, t := range tasks {
		if stage := t.step.stage; stage != nil {
			if version, ok := was.stages[stage.Name]; ok && version != strconv.Itoa(stage.Version) {
				warnings = append(warnings, fmt.Sprintf("the stage %s has changed since gtsne %s made the original",
					stage.Name, was.version))
			}
		}
		for _, file := range r.filesOf(ctx, t) {
			digest, listed := was.files[absolute(file.Path)]
			if _, found := slices.BinarySearch(known, file.Digest); listed && digest != file.Digest {
				warnings = append(warnings, file.Path+" has changed since the original was made")
			} else if !found {
				warnings = append(warnings, file.Path+" has changed, or is not what the original was made from")
			}
			delete(unread, absolute(file.Path))
			digests[file.Digest] = true
		}
	}
	maps.DeleteFunc(unread, func(_, digest string) bool { return digests[digest] })
	if len(unread) > 0 && len(warnings) == 0 && len(tasks) == len(r.plan.jobs) {
		names := lists.Map(slices.Sorted(maps.Keys(unread)), filepath.Base)
		warnings = append(warnings, "the original was also made from "+listOf(names, ", ", " and "))
	}
	slices.Sort(warnings)
	for _, warning := range slices.Compact(warnings) {
		r.emit(Event{Kind: Warning, Message: warning + ", so the result may differ"})
	}
}

// filesOf leaves the report of a file that cannot be read to the task that reads it.
func (r *run) filesOf(ctx context.Context, t *task) (files []hashedFile) {
	if len(t.pathParams()) > 0 {
		files, _ = r.hasher.hash(ctx, t.job)
	}
	return files
}

// stampFormat returns the format of the task's output if that takes provenance, or else nothing.
func (t *task) stampFormat() string {
	format := t.resolved.String("format")
	if t.step.kind != "" {
		known, _ := arrowio.FormatOf(t.output)
		format = string(known)
	}
	if !stamp.Fits(format) || t.step.kind != "" && t.step.kind != arrowio.KindMap {
		return ""
	}
	return format
}

// provenance returns the pipeline that makes the task's result and nothing else.
func (r *run) provenance(ctx context.Context, t *task) (string, error) {
	tasks := t.withUpstream()
	jobs := lists.Map(tasks, func(t *task) *job { return t.job })
	w := r.plan.newWriter(jobs, portablePaths(jobs, filepath.Dir(r.plan.reader.path), filepath.Dir(t.output)))
	w.terse = true
	root := w.document(func(s *step) string {
		if s != t.step {
			return ""
		}
		axes := lists.Map(w.free(s.axes), func(a *axis) string { return "-{" + a.name + "}" })
		return s.name + strings.Join(axes, "") + "." + t.stampFormat()
	})
	versions, digests := map[string]*yaml.Node{}, map[string]*yaml.Node{}
	for _, upstream := range tasks {
		files := upstream.recipe.Files
		if stage := upstream.step.stage; stage != nil {
			versions[stage.Name] = valueNode(stage.Version)
		} else {
			files = r.filesOf(ctx, upstream)
		}
		for _, file := range files {
			name := w.path(file.Path)
			for n := 2; digests[name] != nil && digests[name].Value != file.Digest; n++ {
				name = fmt.Sprintf("%s (%d)", w.path(file.Path), n)
			}
			digests[name] = textNode(file.Digest)
		}
	}
	made := put(mapping(0), "gtsne", textNode(cmp.Or(r.plan.config.Version, "unknown")))
	put(put(made, "stages", sorted(yaml.FlowStyle, versions)), "files", sorted(0, digests))
	text, err := encode(put(root, "provenance", made))
	return string(text), err
}

func sorted(style yaml.Style, values map[string]*yaml.Node) *yaml.Node {
	node := mapping(style)
	for _, key := range slices.Sorted(maps.Keys(values)) {
		put(node, key, values[key])
	}
	return node
}

// withUpstream returns the task and all that it needs, in the plan's order.
func (t *task) withUpstream() []*task {
	tasks, seen := []*task{t}, map[*task]bool{}
	for i := 0; i < len(tasks); i++ {
		for _, in := range tasks[i].declared {
			if !seen[in.from] {
				seen[in.from] = true
				tasks = append(tasks, in.from)
			}
		}
	}
	slices.SortFunc(tasks, func(a, b *task) int { return a.order - b.order })
	return tasks
}

// portablePaths returns a function that takes from an absolute path what it tells of this machine. It is made relative
// to the working directory, else to one of the given folders, else to the folder that it shares with the other paths of
// its parameter.
func portablePaths(jobs []*job, folders ...string) func(string) string {
	anchors := lists.Map(append([]string{"."}, folders...), absolute)
	shared := map[*setting]string{}
	var order []*setting
	for _, j := range jobs {
		for _, given := range j.step.settings {
			for _, path := range (stages.Params{"": j.value(given)}).Paths("") {
				if given.param.Type != stages.Path || !filepath.IsAbs(path) {
					continue
				}
				if _, seen := shared[given]; !seen {
					shared[given], order = filepath.Dir(path), append(order, given)
				}
				for !isWithin(shared[given], path) && !isRoot(shared[given]) {
					shared[given] = filepath.Dir(shared[given])
				}
			}
		}
	}
	anchors = append(anchors, lists.Map(order, func(s *setting) string { return shared[s] })...)
	anchors = slices.DeleteFunc(anchors, isRoot)
	return func(path string) string {
		if !filepath.IsAbs(path) {
			return filepath.ToSlash(path)
		}
		for _, anchor := range anchors {
			if isWithin(anchor, path) {
				return filepath.ToSlash(relative(anchor, path))
			}
		}
		return filepath.Base(path)
	}
}

func isWithin(dir, path string) bool { return filepath.IsLocal(relative(dir, path)) }

func isRoot(dir string) bool { return filepath.Dir(dir) == dir }
