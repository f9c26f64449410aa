package main

import (
	"context"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"gopkg.in/yaml.v3"

	"gtsne/internal/base/digest"
	"gtsne/internal/base/fault"
	"gtsne/internal/run/stamp"
)

// printPipeline prints the pipeline that made a file, and warns of the inputs that are no longer what they were.
func printPipeline(ctx context.Context, paths []string) error {
	if len(paths) != 1 {
		return fault.Input("--pipeline takes one file")
	}
	text, err := stamp.Read(paths[0])
	if err != nil {
		return err
	}
	if text == "" {
		return fault.Input("%s holds no pipeline; gtsne keeps one in the maps that it writes as Parquet or Arrow, and "+
			"in its pictures", paths[0])
	}
	var document yaml.Node
	var parts struct {
		Provenance struct{ Files map[string]string }
	}
	if yaml.Unmarshal([]byte(text), &document) != nil || document.Decode(&parts) != nil {
		return fault.Input("the pipeline in %s is damaged", paths[0])
	}
	// The file does not hold its own name. A brace in that would be taken for a placeholder.
	if name := filepath.Base(paths[0]); !strings.ContainsAny(name, "{}") {
		nameOutputs(&document, name, 0)
	}
	var printed strings.Builder
	encoder := yaml.NewEncoder(&printed)
	encoder.SetIndent(2)
	if err := encoder.Encode(&document); err != nil {
		return fault.Input("the pipeline in %s is damaged", paths[0])
	}
	warnOfInputs(ctx, parts.Provenance.Files)
	return write(printed.String())
}

func nameOutputs(node *yaml.Node, name string, depth int) {
	const inStep = 3 // below the document, the pipeline and its steps
	for i, child := range node.Content {
		switch {
		case depth < inStep:
			nameOutputs(child, name, depth+1)
		case i%2 == 1 && node.Content[i-1].Value == "output" && !strings.Contains(child.Value, "{") &&
			filepath.Ext(child.Value) == strings.ToLower(filepath.Ext(name)):
			child.Value = name
		}
	}
}

func warnOfInputs(ctx context.Context, digests map[string]string) {
	var missing []string
	for _, path := range slices.Sorted(maps.Keys(digests)) {
		if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() {
			missing = append(missing, path)
		} else if now, _ := digest.File(ctx, path); now != digests[path] {
			_, _ = fmt.Fprintln(os.Stderr, printable("warning: "+path+" has changed since this file was made"))
		}
	}
	if len(missing) > 0 {
		_, _ = fmt.Fprintln(os.Stderr, printable("not in this folder: "+someOf(missing, 3)+
			"; save the pipeline where its paths lead to the inputs, or give them with --set"))
	}
}
