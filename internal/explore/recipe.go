package explore

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"reflect"
	"slices"
	"strings"

	"gtsne/internal/base/atomicfile"
	"gtsne/internal/run/params"
	"gtsne/internal/standard"
	"gtsne/pipeline"
	"gtsne/stages"
)

// recipe is the options and overrides of a gtsne embed. Its methods return changed copies.
type recipe struct {
	given stages.Params
	set   []string
}

func (r recipe) with(options stages.Params) recipe {
	return recipe{standard.Merged(r.given, options), r.set}
}

// without leaves out options, and overrides as "step.param".
func (r recipe) without(names ...string) recipe {
	r = r.with(nil)
	for _, name := range names {
		delete(r.given, name)
		sets := func(override string) bool { return strings.HasPrefix(override, name+"=") }
		r.set = slices.DeleteFunc(slices.Clone(r.set), sets)
	}
	return r
}

func (r recipe) same(other recipe) bool {
	return reflect.DeepEqual(r.given, other.given) && slices.Equal(r.set, other.set)
}

// overrides returns those of the steps that a draft has. The others were meant for an output that it lacks.
func (r recipe) overrides(draft standard.Draft) []string {
	return slices.DeleteFunc(slices.Clone(r.set), func(override string) bool {
		step, _, _ := strings.Cut(override, ".")
		return draft.Step(step) == nil
	})
}

// plan drafts a recipe. One for the page writes no markers, and keeps only the best.
func (s *Session) plan(r recipe) (standard.Draft, *pipeline.Plan, error) {
	draft, err := standard.Pipeline(s.config.Inputs, r.given)
	if err != nil {
		return nil, nil, err
	}
	if step := draft.Step("markers"); step != nil && r.given.Has("report") {
		step.Output, step.With = "", standard.Merged(step.With, standard.With{"top": listedMarkers})
	}
	config := s.config.Pipeline
	config.Set = r.overrides(draft)
	plan, err := draft.Plan(config)
	return draft, plan, err
}

// screen is what a page shows of its map.
type screen struct {
	// Color and Split name a label or a gene. Dots is set while the dot plot is drawn.
	Color, Split string
	Dots         dotPlot
}

type dotPlot struct {
	Label string
	Genes []string
}

// onScreen returns the recipe that writes a view's map, names, markers and picture, to files that begin with base.
func (s *Session) onScreen(v *view, shown screen, base string) recipe {
	r := v.without("color", "split").with(stages.Params{"output": base + ".parquet", "plot": base + ".png"})
	if forPage(r.given).Has("markers") {
		r.given["markers"] = base + "-markers.csv"
	}
	named := s.names.saved()
	if files := r.given.Paths("label_file"); named && !slices.ContainsFunc(files, s.names.isAt) {
		r.given["label_file"] = standard.Path(append(slices.Clone(files), s.names.path))
	}
	exists := func(name string) bool { return name != "" && (named || name != nameLabel) }
	if exists(shown.Color) {
		r.given["color"] = []string{shown.Color}
	}
	if exists(shown.Split) {
		r.given["split"] = shown.Split
	}
	if dots := shown.Dots; exists(dots.Label) {
		r = r.without("dots.label", "dots.show").with(stages.Params{"dotplot": base + "-dots.png"})
		r.set = append(r.set, "dots.label="+dots.Label, "dots.show="+params.Format(dots.Genes))
	}
	return r
}

// command returns the shell line that gives what is on screen.
func (s *Session) command(v *view, shown screen) (string, error) {
	r := s.onScreen(v, shown, s.stem+"-map")
	draft, err := standard.Pipeline(s.config.Inputs, r.given)
	if err != nil {
		return "", err
	}
	words := append([]string{"gtsne", "embed"}, s.config.Inputs...)
	for _, option := range allOptions() {
		flag := "--" + strings.ReplaceAll(option.Name, "_", "-")
		switch value := r.given[option.Name]; {
		case value == nil:
		case value == true:
			words = append(words, flag)
		case value == false:
			words = append(words, flag+"=false")
		case option.Param.Several:
			for _, one := range r.given.Paths(option.Name) {
				words = append(words, flag, one)
			}
		default:
			words = append(words, flag, params.Format(value))
		}
	}
	for _, override := range r.overrides(draft) {
		words = append(words, "--set", override)
	}
	return s.config.Shell(words...), nil
}

// savePipeline writes the pipeline that gives what is on screen. It takes a new name sooner than replace a file.
func (s *Session) savePipeline(v *view, shown screen) (path string, err error) {
	s.lock.Lock()
	defer s.lock.Unlock()
	for number := 1; ; number++ {
		base := fmt.Sprintf("%s-map-%d", s.stem, number)
		_, plan, err := s.plan(s.onScreen(v, shown, base))
		if err != nil {
			return "", err
		}
		text, err := plan.YAML()
		if err != nil {
			return "", err
		}
		path = base + ".yaml"
		switch old, err := os.ReadFile(path); {
		case errors.Is(err, fs.ErrNotExist):
			return path, atomicfile.Publish(path, atomicfile.Bytes(text))
		case err != nil || bytes.Equal(old, text):
			return path, err
		}
	}
}
