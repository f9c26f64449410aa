// Package docgen writes the JSON Schema of pipeline files and the parameter reference from the stage definitions.
package docgen

//go:generate go run ./generate ../../../..

import "gtsne/stages"

// Files returns the generated files by their paths from the root of the repository.
func Files(all []stages.Definition) (map[string][]byte, error) {
	text, err := schema(all)
	return map[string][]byte{"pipelines/pipeline.schema.json": text, "docs/parameters.md": parameterPage(all)}, err
}
