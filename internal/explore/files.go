package explore

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"gtsne/arrowio"
	"gtsne/internal/base/atomicfile"
	"gtsne/internal/base/digest"
	"gtsne/internal/format/artifactfile"
)

var (
	// commonName matches the names that say nothing of whose cells a file or folder holds.
	commonName = regexp.MustCompile(`(?i)^(outs|matrix|(sample_)?(filtered|raw)_(feature|gene)_bc_matri.*|samples|)$`)
	extensions = regexp.MustCompile(`(?i)(\.[a-z][a-z0-9]{0,6})?(\.(gz|zst|bz2))?$`)
	unusual    = regexp.MustCompile(`[^\pL\pN._-]+`)
)

// stemOf names the inputs: one by its own name, and several by their folder's.
func stemOf(inputs []string) string {
	var shared []string
	for i, input := range inputs {
		full, _ := filepath.Abs(input)
		parts := strings.Split(filepath.ToSlash(full), "/")
		if i == 0 {
			shared = parts
		}
		for len(shared) > len(parts) || !slices.Equal(shared, parts[:len(shared)]) {
			shared = shared[:len(shared)-1]
		}
	}
	for _, part := range slices.Backward(shared) {
		name := strings.Trim(unusual.ReplaceAllString(extensions.ReplaceAllString(part, ""), "-"), "-.")
		if !commonName.MatchString(name) && !strings.ContainsAny(part, "*?") {
			return name
		}
	}
	return "cells"
}

// saveCells writes a selection's ids for --cells. The file is named after its content, so no other takes its place.
func (s *Session) saveCells(ctx context.Context, ids arrowio.Column) (path string, err error) {
	var text bytes.Buffer
	if err := writeCSV(ctx, &text, ids); err != nil {
		return "", err
	}
	path = fmt.Sprintf("%s-cells-%.10s.csv", s.stem, digest.Bytes(text.Bytes()))
	return path, atomicfile.Publish(path, atomicfile.Bytes(text.Bytes()))
}

// writeCSV says nothing of the ids that it guards from spreadsheets, since gtsne reads those back as they were.
func writeCSV(ctx context.Context, w io.Writer, columns ...arrowio.Column) error {
	table := artifactfile.Table{Rows: columns[0].Len(), Columns: columns}
	return artifactfile.WriteCSV(ctx, w, table, false, func(string, ...any) {})
}
