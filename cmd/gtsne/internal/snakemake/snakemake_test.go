package snakemake

import (
	"errors"
	"regexp"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"gtsne/internal/base/fault"
	"gtsne/internal/test/property"
	"gtsne/pipeline"
)

func example() Workflow {
	return Workflow{
		Dir: "/lab", Command: []string{"/bin/gtsne", "run", "sweep.yaml"},
		Threads: func(stage string) int { return len(stage) },
		Jobs: []pipeline.Job{
			{Name: "cells", Step: "cells", Stage: "load", Files: []string{"cells.parquet"}},
			{Name: "map[alpha=5]", Step: "map", Stage: "optimize", Needs: []string{"cells"}, Output: "5.arrow"},
		},
	}
}

func snakefile(t *testing.T, w Workflow) string {
	t.Helper()
	text, err := w.Snakefile()
	if err != nil {
		t.Fatal(err)
	}
	return text
}

func TestARuleWaitsForTheReceiptsOfItsInputs(t *testing.T) {
	_, rule, _ := strings.Cut(snakefile(t, example()), "rule map_alpha_5:")
	want := regexp.MustCompile(`(?s)input:.*/cells\.json".*output:.*/map_alpha_5\.json".*"5\.arrow".*threads: 8\n`)
	if !want.MatchString(rule) {
		t.Errorf("the rule is:%s", rule)
	}
}

func TestOtherSettingsHaveOtherReceipts(t *testing.T) {
	folder := func(w Workflow) string { return regexp.MustCompile(`\.gtsne/\w+`).FindString(snakefile(t, w)) }
	edited, set, larger := example(), example(), example()
	edited.Sources = map[string][]byte{"samples.csv": []byte("path")}
	set.Command = append(set.Command, "--set", "map.beta=1")
	larger.Memory = 8e9
	if first := folder(example()); first == folder(edited) || first == folder(set) || first != folder(larger) {
		t.Errorf("plain %s, edited %s, with --set %s, with more memory %s", first, folder(edited), folder(set),
			folder(larger))
	}
}

func TestPathsThatSnakemakeWouldMisreadAreRefused(t *testing.T) {
	for _, path := range []string{"{sample}.parquet", "caf\xe9.parquet"} {
		w := example()
		w.Jobs[0].Files = []string{path}
		if _, err := w.Snakefile(); !errors.Is(err, fault.ErrInput) {
			t.Errorf("%q: got %v", path, err)
		}
	}
}

func TestRuleNamesAreDistinctIdentifiers(t *testing.T) {
	identifier := regexp.MustCompile(`^[A-Za-z]\w{0,99}$`)
	property.Check(t, func(t *rapid.T) {
		taken, seen := map[string]bool{}, map[string]bool{}
		for _, job := range rapid.SliceOf(rapid.StringMatching(`[aA2_.é=-]{0,4}|x{120}`)).Draw(t, "jobs") {
			name := ruleName(job, taken)
			if !identifier.MatchString(name) || seen[strings.ToLower(name)] {
				t.Fatalf("%q became %q", job, name)
			}
			seen[strings.ToLower(name)] = true
		}
	})
}
