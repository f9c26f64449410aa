package main

import (
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/pflag"

	"gtsne/pipeline"
)

func init() {
	register(command{name: "graph", args: "PIPELINE", summary: "Print a pipeline's steps as a Mermaid or DOT graph",
		setup: setupGraph})
}

func setupGraph(flags *pflag.FlagSet) action {
	format := choiceFlag(flags, "format", "the language of the graph", "mermaid", "dot")
	members := flags.Bool("members", false, "draw each member of a sweep, not one box for the step")
	source := addSourceFlags(flags)
	return func(_ context.Context, args []string) error {
		plan, err := source.load(args[0])
		if err != nil {
			return err
		}
		nodes := graphOf(plan.Jobs(), *members)
		if format() == "dot" {
			return write(dot(nodes))
		}
		return write(mermaid(nodes))
	}
}

// node is a box in the graph: a step, a member of a sweep, or a file that is read.
type node struct {
	name, stage string
	runs        int
	// needs holds the positions of the nodes that feed this one.
	needs []int
}

func graphOf(jobs []pipeline.Job, members bool) (nodes []node) {
	positions, ofJob := map[[2]string]int{}, map[string]int{}
	find := func(name, stage string) int {
		if _, ok := positions[[2]string{name, stage}]; !ok {
			positions[[2]string{name, stage}] = len(nodes)
			nodes = append(nodes, node{name: name, stage: stage})
		}
		return positions[[2]string{name, stage}]
	}
	for _, job := range jobs {
		var needs []int
		files := job.Files
		if len(files) > 4 {
			files = []string{fmt.Sprintf("%s and %d more", files[0], len(files)-1)}
		}
		for _, file := range slices.Concat(job.Sheets, files) {
			needs = append(needs, find(file, ""))
		}
		for _, name := range job.Needs {
			needs = append(needs, ofJob[name])
		}
		name := job.Step
		if members {
			name = job.Name
		}
		at := find(name, job.Stage)
		ofJob[job.Name] = at
		needs = append(needs, nodes[at].needs...)
		slices.Sort(needs)
		nodes[at].needs = slices.Compact(needs)
		nodes[at].runs++
	}
	return nodes
}

func (n node) label() string {
	switch {
	case n.stage == "":
		return n.name
	case n.runs > 1:
		return fmt.Sprintf("%s\n%s x %d", n.name, n.stage, n.runs)
	}
	return n.name + "\n" + n.stage
}

func mermaid(nodes []node) string {
	escape := strings.NewReplacer("#", "#35;", `"`, "#quot;", "<", "#lt;", ">", "#gt;", "&", "#amp;", "`", "#96;", "\n",
		"<br>")
	var text strings.Builder
	text.WriteString("flowchart TD\n")
	for i, n := range nodes {
		shape := "  n%d[\"%s\"]\n"
		if n.stage == "" {
			shape = "  n%d[(\"%s\")]\n"
		}
		fmt.Fprintf(&text, shape, i, escape.Replace(n.label()))
	}
	return text.String() + edges(nodes, "  n%d --> n%d\n")
}

func dot(nodes []node) string {
	var text strings.Builder
	text.WriteString("digraph pipeline {\n")
	for i, n := range nodes {
		shape := "box"
		if n.stage == "" {
			shape = "cylinder"
		}
		fmt.Fprintf(&text, "  n%d [label=%s, shape=%s];\n", i, strconv.Quote(n.label()), shape)
	}
	return text.String() + edges(nodes, "  n%d -> n%d;\n") + "}\n"
}

func edges(nodes []node, format string) string {
	var text strings.Builder
	for to, n := range nodes {
		for _, from := range n.needs {
			fmt.Fprintf(&text, format, from, to)
		}
	}
	return text.String()
}
