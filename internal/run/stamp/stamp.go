// Package stamp keeps a text in a finished table or picture, where the format has a place that readers pass over.
package stamp

import (
	"bytes"
	"errors"
	"io"
	"os"
	"slices"

	"gtsne/internal/base/fault"
	"gtsne/internal/format/columnar"
	"gtsne/internal/format/ipc"
	"gtsne/internal/ingest/find"
)

// Key names the text in every format. Those of an artifact begin with "gtsne." and hold JSON.
const Key = "gtsne:pipeline"

// largestFile bounds what Read takes into memory.
const largestFile = 1 << 30

var errUnfit = errors.New("the file is not as its format prescribes")

type format struct {
	name, magic string
	add         func(file []byte, text string) ([]byte, error)
	// find is nil for a format of artifacts, whose reader gives the metadata.
	find func(file []byte) string
}

var formats = []format{
	{"parquet", parquetMagic, addToParquet, nil},
	{"arrow", "ARROW1", addToArrow, nil},
	// A file keeps its text on its way through a pipe.
	{"arrow stream", ipc.StreamMagic, nil, findInStream},
	{"png", pngMagic, addToPNG, findInPNG},
	{"svg", "<", addToSVG, findInSVG},
	{"pdf", "%PDF-", addToPDF, findInPDF},
}

// Fits reports whether files of a format can be stamped.
func Fits(name string) bool {
	return slices.ContainsFunc(formats, func(f format) bool { return f.name == name && f.add != nil })
}

// Add returns a copy of a file with the text in it. A file that is not in the named format is returned as it is.
func Add(name string, file []byte, text string) ([]byte, error) {
	for _, f := range formats {
		if f.name == name && bytes.HasPrefix(file, []byte(f.magic)) {
			return f.add(file, text)
		}
	}
	return file, nil
}

// Read returns the text in a file, which is empty if there is none.
func Read(path string) (text string, err error) {
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() {
		return "", fault.Input("%s is not a file", path)
	}
	file, err := os.Open(path)
	if err != nil {
		return "", fault.Input("%w", err)
	}
	defer func() { _ = file.Close() }()
	head := make([]byte, 16)
	_, _ = file.ReadAt(head, 0) // a shorter file has no magic
	switch at := slices.IndexFunc(formats, func(f format) bool { return bytes.HasPrefix(head, []byte(f.magic)) }); {
	case at < 0:
	case formats[at].find != nil:
		var content []byte
		content, err = io.ReadAll(io.LimitReader(file, largestFile))
		text = formats[at].find(content)
	default:
		err = find.WithStored(path, func(table *columnar.Table, _ int64) error {
			text = table.Metadata[Key]
			return nil
		})
	}
	if err != nil {
		return "", fault.Input("%s: %w", path, err)
	}
	return text, nil
}
