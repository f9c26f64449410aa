package main

import (
	"encoding/json"
	"flag"
	"fmt"
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/spf13/pflag"

	"gtsne"
	"gtsne/stages"
)

var recordRelease = flag.Bool("record", false, "add what exists now to the lists in testdata/released")

var (
	repoRoot, _    = filepath.Abs(filepath.Join("..", ".."))
	releasedFolder = filepath.Join(repoRoot, "testdata", "released")
)

// surface holds the names that users can rely on, each with words for what it accepts or holds.
// In a file, each is a line "name: word word".
type surface map[string][]string

func (s surface) add(name string, words ...string) {
	for _, word := range words {
		if !slices.Contains(s[name], word) {
			s[name] = append(s[name], word)
		}
	}
	s[name] = slices.Clip(s[name]) // a name without words counts too
}

// broken lists what the release offered and now does not.
func (s surface) broken(now surface) (problems []string) {
	for _, name := range slices.Sorted(maps.Keys(s)) {
		words, exists := now[name]
		if !exists {
			problems = append(problems, name+" is gone")
		} else if !compatible(name, s[name], words) {
			problems = append(problems, fmt.Sprintf("%s was %v, and is now %v", name, s[name], words))
		}
	}
	return problems
}

// compatible lets words be added, what is needed shrink, and a range widen.
func compatible(name string, released, now []string) bool {
	number := func(text string) float64 {
		value, _ := strconv.ParseFloat(text, 64)
		return value
	}
	switch {
	case strings.HasSuffix(name, " needs"):
		return subset(now, released)
	case strings.HasSuffix(name, " range"):
		return number(now[0]) <= number(released[0]) && number(now[1]) >= number(released[1])
	}
	return subset(released, now)
}

func subset(some, all []string) bool {
	return !slices.ContainsFunc(some, func(word string) bool { return !slices.Contains(all, word) })
}

func orPanic[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// holdToRelease compares now with a list in testdata/released.
func holdToRelease(t *testing.T, file string, now surface) {
	t.Helper()
	path := filepath.Join(releasedFolder, file)
	released := surface{}
	for line := range strings.Lines(string(orPanic(os.ReadFile(path)))) {
		name, words, _ := strings.Cut(line, ":")
		released.add(name, strings.Fields(words)...)
	}
	for _, problem := range released.broken(now) {
		t.Errorf("%s: %s; what was released must keep working", file, problem)
	}
	if !*recordRelease || t.Failed() {
		return
	}
	var text strings.Builder
	for _, name := range slices.Sorted(maps.Keys(now)) {
		text.WriteString(strings.TrimSpace(name+": "+strings.Join(now[name], " ")) + "\n")
	}
	if err := os.WriteFile(path, []byte(text.String()), 0o666); err != nil {
		t.Fatal(err)
	}
}

func TestSurfaceMayOnlyGrow(t *testing.T) {
	released := surface{"a": {"x"}, "a needs": {"in"}, "a range": {"1", "9"}}
	grown := surface{"a": {"y", "x"}, "a needs": nil, "a range": {"0", "+Inf"}, "b": nil}
	if problems := released.broken(grown); len(problems) > 0 {
		t.Errorf("additions count as breaks: %q", problems)
	}
	if problems := grown.broken(released); len(problems) != len(grown) {
		t.Errorf("each name lost something, but found only %q", problems)
	}
}

// valueWords names the values that a parameter takes. A wider type has all the words of a narrower one.
func valueWords(param stages.Param) []string {
	return map[stages.Type][]string{
		stages.Int:     {"integer"},
		stages.Float:   {"integer", "number"},
		stages.Bool:    {"boolean"},
		stages.String:  {"text"},
		stages.Strings: {"text", "list"},
		stages.Path:    {"text"},
		stages.Choice:  param.Choices,
	}[param.Type]
}

func flagWords(f *pflag.Flag) []string {
	var words []string
	if f.Shorthand != "" {
		words = append(words, "-"+f.Shorthand)
	}
	if f.NoOptDefVal != "" {
		return append(words, "switch")
	}
	if value, ok := f.Value.(*paramFlag); ok {
		return append(words, valueWords(value.Param)...)
	}
	return append(words, map[string][]string{
		"int":         {"integer"},
		"float64":     {"integer", "number"},
		"string":      {"text"},
		"stringArray": {"text", "list"},
		"stringSlice": {"text", "list"},
		"SIZE":        {"size"},
	}[f.Value.Type()]...)
}

func (s surface) addCommand(path string, c command) {
	if c.subcommands != nil {
		for _, sub := range c.subcommands() {
			s.addCommand(path+" "+sub.name, sub)
		}
		return
	}
	s.add(path, fmt.Sprint("arguments=", len(strings.Fields(c.args))))
	flags, _ := c.flags()
	flags.VisitAll(func(f *pflag.Flag) { s.add(path+" --"+f.Name, flagWords(f)...) })
}

func TestReleasedCommands(t *testing.T) {
	now := surface{}
	now.addCommand("gtsne", root())
	for _, word := range []string{"--help", "--version", "-h", "help", "version"} {
		mustRun(t, t.TempDir(), word)
		now.add("gtsne " + word)
	}
	holdToRelease(t, "commands.txt", now)
}

func (s surface) addStage(stage stages.Definition) {
	prefix := "stage " + stage.Name
	s.add(prefix, strings.Fields(string(stage.Output))...)
	s.add(prefix + " needs")
	for _, input := range stage.Inputs {
		name := prefix + " inputs." + input.Name
		for _, kind := range input.Kinds {
			s.add(name, string(kind))
		}
		if input.Gather {
			s.add(name, "list")
		}
		if !input.Optional {
			s.add(prefix+" needs", input.Name)
		}
	}
	for _, param := range stage.Params {
		name := prefix + " with." + param.Name
		s.add(name, valueWords(param)...)
		if param.Required {
			s.add(prefix+" needs", param.Name)
		}
		if param.Type != stages.Int && param.Type != stages.Float {
			continue
		}
		if param.Min == 0 && param.Max == 0 {
			param.Min, param.Max = math.Inf(-1), math.Inf(1)
		}
		s[name+" range"] = []string{fmt.Sprint(param.Min), fmt.Sprint(param.Max)}
	}
}

// The keys around the stages come from the schema. TestReleasedJSON's pipeline takes each of them through the parser.
func TestReleasedYAMLKeys(t *testing.T) {
	type mapping struct {
		Properties           map[string]mapping
		AdditionalProperties json.RawMessage
	}
	var top, step mapping
	text := orPanic(os.ReadFile(filepath.Join(repoRoot, "pipelines", "pipeline.schema.json")))
	if err := json.Unmarshal(text, &top); err != nil {
		t.Fatal(err)
	}
	if err := json.Unmarshal(top.Properties["steps"].AdditionalProperties, &step); err != nil {
		t.Fatal(err)
	}
	now := surface{}
	now.add("pipeline", slices.Sorted(maps.Keys(top.Properties))...)
	now.add("pipeline step", slices.Sorted(maps.Keys(step.Properties))...)
	for _, stage := range gtsne.Stages() {
		now.addStage(stage)
	}
	holdToRelease(t, "yaml.txt", now)
}
