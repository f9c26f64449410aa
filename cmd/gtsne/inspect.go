package main

import (
	"context"
	"fmt"
	"maps"
	"os"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"gtsne/arrowio"
	"gtsne/internal/base/english"
	"gtsne/internal/base/lists"
	"gtsne/internal/base/machine"
	"gtsne/internal/format/columnar"
	"gtsne/internal/run/params"
	"gtsne/internal/standard"
	"gtsne/matrix"
	"gtsne/pipeline"
	"gtsne/stages"
)

func init() {
	register(command{
		name: "inspect", args: "[FILE...]", setup: setupInspect,
		summary: "Show how a table would be read, or what an artifact holds and where it came from",
	})
}

// inspection is what inspect prints.
type inspection struct {
	File     string `json:"file"`
	Artifact bool   `json:"artifact"`
	arrowio.Header
	// Density is the share of the values that are not zero.
	Density float64 `json:"density"`
	// ID is empty where the rows are only numbered.
	ID       string   `json:"id"`
	Labels   []string `json:"labels"`
	Features []string `json:"features"`
	// About is left out where nothing is known.
	About    arrowio.Description `json:"about,omitzero"`
	Lineage  []arrowio.Origin    `json:"lineage,omitempty"`
	Notes    []string            `json:"notes,omitempty"`
	Warnings []string            `json:"warnings,omitempty"`

	firstIDs []string
}

func setupInspect(flags *pflag.FlagSet) action {
	load := addLoadFlags(flags)
	asJSON := flags.Bool("json", false, "print the result as JSON")
	showPipeline := flags.Bool("pipeline", false, "print the pipeline that made an exported map or a picture")
	return func(ctx context.Context, args []string) (err error) {
		if err := needInput(flags, args, "FILE..."); err != nil {
			return err
		}
		if *showPipeline {
			return printPipeline(ctx, args)
		}
		found := inspection{File: strings.Join(slices.Concat(args, stages.Params(load).Paths("samples")), ", ")}
		if info, statErr := os.Stat(found.File); statErr == nil && info.Mode().IsRegular() {
			found.Artifact = len(load) == 0 && arrowio.IsArtifact(found.File)
		}
		if found.Artifact {
			var artifact *arrowio.Artifact
			artifact, err = arrowio.ReadArtifact(found.File)
			if err == nil {
				err = found.describe(ctx, artifact)
			}
		} else {
			err = found.loadTable(ctx, args, load)
		}
		switch {
		case err != nil:
			return err
		case *asJSON:
			return writeJSON(found)
		}
		return write(found.String())
	}
}

// loadTable runs the load stage as a pipeline would, and looks at its result on the way.
func (found *inspection) loadTable(ctx context.Context, paths []string, settings with) error {
	load := *definition("load")
	read := load.Run
	load.Run = func(ctx context.Context, call *stages.Call) (stages.Result, error) {
		result, err := read(ctx, call)
		if err == nil {
			err = found.describe(ctx, result.Artifact)
		}
		return result, err
	}
	var d standard.Draft
	d.Add("load", "load", nil, standard.Merged(settings, standard.Source(paths)))
	plan, err := d.Plan(pipeline.Config{Stages: []stages.Definition{load}})
	if err != nil {
		return err
	}
	outcomes, err := plan.Run(ctx, pipeline.Options{Memory: machine.Memory()})
	if err == nil {
		found.Notes, found.Warnings = outcomes[0].Notes, outcomes[0].Warnings
	}
	return err
}

func (found *inspection) describe(ctx context.Context, artifact *arrowio.Artifact) error {
	found.Header, found.Lineage = artifact.Header(), artifact.Lineage
	found.Features = append([]string{}, artifact.Features...)
	found.About = artifact.About
	if !artifact.Numbered {
		found.ID = artifact.ID.Name
	}
	for row := range min(3, found.Rows) {
		found.firstIDs = append(found.firstIDs, artifact.ID.Text(row))
	}
	found.Labels = lists.Map(artifact.Labels, func(label arrowio.Column) string { return label.Name })
	nonzero := 0
	err := artifact.Values.Blocks(ctx, func(_ int, block matrix.Matrix) error {
		var values []float32
		switch m := block.(type) {
		case *matrix.Dense:
			values = m.Data
		case *matrix.Sparse:
			values = m.Values
		}
		filled, _ := columnar.Survey(values)
		nonzero += filled
		return nil
	})
	found.Density = float64(nonzero) / max(1, float64(found.Rows)*float64(found.Cols))
	return err
}

func (found inspection) String() string {
	var rows [][]string
	add := func(name string, lines ...string) {
		for _, line := range lines {
			if line != "" {
				rows, name = append(rows, []string{name, line}), ""
			}
		}
	}
	kind, storage := string(found.Kind)+" artifact", "dense"
	id := "none; the rows are numbered from 0"
	if !found.Artifact {
		kind = "a table of your own"
	}
	if found.Sparse {
		storage = "sparse"
	}
	if found.ID != "" {
		id = fmt.Sprintf("%s (%s, ...)", found.ID, strings.Join(found.firstIDs, ", "))
	}
	add("file", found.File)
	add("kind", kind)
	add("shape", english.Some(found.Rows, "row")+" x "+english.Some(found.Cols, "column"))
	if found.Cols > 0 {
		add("values", fmt.Sprintf("%s, %.3g%% not zero", storage, 100*found.Density))
		add("scale", found.About.Values())
	}
	add("id", id)
	add("labels", someOf(found.Labels, 30))
	add("features", someOf(found.Features, 6))
	add("feature ids", someOf(found.About.IDs, 4))
	add("feature types", someOf(slices.Compact(slices.Sorted(slices.Values(found.About.Types))), 6))
	add("extras", strings.Join(found.Extras, ", "))
	add("parameters", assignments(found.Params))
	add("notes", found.Notes...)
	add("warnings", found.Warnings...)
	add("made by", lineageLines(found.Lineage)...)
	return table(rows)
}

func lineageLines(lineage []arrowio.Origin) (lines []string) {
	for _, origin := range lineage {
		lines = append(lines, fmt.Sprintf("%s: %s, version %d", origin.Step, origin.Stage, origin.Version))
		for _, path := range slices.Sorted(maps.Keys(origin.Files)) {
			lines = append(lines, fmt.Sprintf("  read %s (xxh3 %s)", path, origin.Files[path]))
		}
		if len(origin.Inputs) > 0 {
			lines = append(lines, "  from "+assignments(origin.Inputs))
		}
		if len(origin.Params) > 0 {
			lines = append(lines, "  with "+assignments(origin.Params))
		}
	}
	return lines
}

// assignments prints values by name, but for the empty ones.
func assignments[V any](values map[string]V) string {
	var pairs []string
	for _, name := range slices.Sorted(maps.Keys(values)) {
		if text := params.Format(values[name]); text != "" {
			pairs = append(pairs, name+"="+text)
		}
	}
	return strings.Join(pairs, " ")
}

// someOf lists names, and shortens a long list to its two ends.
func someOf(names []string, most int) string {
	if len(names) > most {
		names = slices.Concat(names[:most-2], []string{"..."}, names[len(names)-2:])
	}
	return strings.Join(names, ", ")
}
