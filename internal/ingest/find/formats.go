package find

import (
	"context"
	"errors"
	"io"
	"os"
	"slices"
	"strings"

	"gtsne/internal/format/artifactfile"
	"gtsne/internal/format/columnar"
	"gtsne/internal/format/csvfile"
	"gtsne/internal/format/hdf5"
	"gtsne/internal/format/ipc"
	"gtsne/internal/format/npyfile"
	"gtsne/internal/format/parquetfile"
	"gtsne/internal/ingest/job"
)

// fileFormat is a kind of file that is read.
type fileFormat struct {
	matches func(*Input) bool
	// table presents the file as columns, whose roles and layout are then worked out. It is nil for a file
	// that itself says what the values, ids, names and labels are.
	table func(context.Context, *io.SectionReader, columnar.Options) (*columnar.Table, error)
	// artifacts is set where gtsne stores its own results in the format.
	artifacts bool
}

// formats is searched in order. A new format is one more line above the last, which takes all the rest for text.
var formats = []fileFormat{
	{matches: func(in *Input) bool { return in.Role == MatrixRole }},
	{matches: (*Input).isParquet, table: parquetfile.Open, artifacts: true},
	{matches: startsWith(ipc.Magic + "\x00"), table: ipc.Open, artifacts: true},
	{matches: (*Input).isArrowStream, table: ipc.Open},
	{matches: startsWith(npyfile.Magic), table: npyfile.Open},
	{matches: (*Input).IsHDF5},
	{matches: startsWith(""), table: csvfile.Open},
}

// Input is an open file whose format is known.
type Input struct {
	File
	*io.SectionReader
	handle *handle
	// head is the start of the file, as it is stored.
	head   string
	format *fileFormat
	// Table is set once the file has been opened as one.
	Table *columnar.Table
}

func OpenInput(file File) (*Input, error) {
	handle := &handle{path: file.Path}
	info, err := os.Stat(file.Path)
	if err == nil {
		_, err = handle.open()
	}
	if err != nil {
		return nil, job.InFile(file.Path, err)
	}
	head := make([]byte, 256)
	n, _ := handle.ReadAt(head, 0) // the format's reader meets any error again
	in := &Input{File: file, SectionReader: io.NewSectionReader(handle, 0, info.Size()), handle: handle}
	in.head = string(head[:n])
	in.format = &formats[slices.IndexFunc(formats, func(f fileFormat) bool { return f.matches(in) })]
	return in, nil
}

func (in *Input) Close() { in.handle.close() }

// OpenTable sets in.table, once.
func (in *Input) OpenTable(ctx context.Context, options columnar.Options) (err error) {
	switch {
	case in.Table != nil:
		return nil
	case in.HoldsMatrix():
		return errors.New("it holds a whole matrix, so it cannot be a part of a table or a table of labels")
	case in.IsDelimited():
		if err := in.refusal(); err != nil {
			return err
		}
	}
	in.Table, err = in.format.table(ctx, in.SectionReader, options)
	return err
}

// WithStored opens a file in one of the formats of artifacts, and passes it and its size to use. No row has been read.
func WithStored(path string, use func(file *columnar.Table, size int64) error) error {
	// Opening a named pipe would wait for its writer, and take bytes from its real reader.
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		return errors.New("an artifact must be a regular file")
	}
	in, err := OpenInput(File{Path: path})
	if err != nil {
		return err
	}
	defer in.Close()
	if !in.format.artifacts {
		return errors.New("it is neither an Arrow IPC file nor a Parquet file")
	}
	largestPage := columnar.Memory(64<<20 + artifactfile.MostBytes(in.Size()))
	if err := in.OpenTable(context.Background(), columnar.Options{Memory: largestPage}); err != nil {
		return err
	}
	return use(in.Table, in.Size())
}

// HoldsMatrix is false for a table, whose columns have yet to be given their roles.
func (in *Input) HoldsMatrix() bool { return in.format.table == nil }

// MayBeArtifact reports whether the file stands alone, in a format in which gtsne stores its own results.
func (in *Input) MayBeArtifact() bool { return in.format.artifacts && in.Role == tableRole }

func (in *Input) IsDelimited() bool { return in.format == &formats[len(formats)-1] }

func startsWith(magic string) func(*Input) bool {
	return func(in *Input) bool { return strings.HasPrefix(in.head, magic) }
}

// isParquet keeps a CSV file whose first column is PARENT from passing for Parquet.
func (in *Input) isParquet() bool {
	marked := hasPrefix(in.head, parquetfile.Magic, parquetfile.EncryptedMagic)
	return marked && (!in.isText() || in.head == parquetfile.Magic)
}

// isArrowStream needs the name for a stream from before Arrow 0.15, which starts with a length and then an offset.
func (in *Input) isArrowStream() bool {
	old := partName.MatchString(in.Path) && strings.HasPrefix(in.head[min(4, len(in.head)):], "\x10\x00\x00\x00")
	return old || hasPrefix(in.head, ipc.StreamMagic)
}

func (in *Input) isText() bool {
	return !strings.ContainsFunc(in.head, func(r rune) bool { return r < ' ' && r != '\t' && r != '\n' && r != '\r' })
}

func hasPrefix(text string, prefixes ...string) bool {
	return slices.ContainsFunc(prefixes, func(prefix string) bool { return strings.HasPrefix(text, prefix) })
}

func (in *Input) IsHDF5() bool { return hdf5.Start(in.SectionReader) >= 0 }
