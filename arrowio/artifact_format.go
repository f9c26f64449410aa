package arrowio

import (
	"path/filepath"
	"strings"

	"gtsne/internal/base/fault"
)

// Format is a file format that gtsne writes.
type Format string

// The formats. CSV holds exported maps only, never artifacts.
const (
	Parquet Format = "parquet"
	IPC     Format = "arrow"
	CSV     Format = "csv"
)

// FormatOf returns the format that a path's extension asks for.
func FormatOf(path string) (Format, error) {
	switch strings.ToLower(filepath.Ext(path)) {
	case ".parquet", ".pq":
		return Parquet, nil
	case ".arrow", ".feather", ".ipc":
		return IPC, nil
	case ".csv":
		return CSV, nil
	}
	return "", fault.Input("%s: the extension names no table format; end the name with .parquet, .arrow or .csv", path)
}
