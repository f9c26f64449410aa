package stamp

import (
	"bytes"
	"context"
	"encoding/binary"
	"io"
	"slices"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/ipc"
	"github.com/apache/arrow/go/v15/parquet/metadata"

	"gtsne/internal/format/columnar"
	ownipc "gtsne/internal/format/ipc"
)

const parquetMagic = "PAR1"

// addToParquet rewrites only the footer, which ends with its length and the magic.
func addToParquet(file []byte, text string) ([]byte, error) {
	end := len(file) - 4 - len(parquetMagic)
	if end < 0 || int64(binary.LittleEndian.Uint32(file[end:])) > int64(end) {
		return nil, errUnfit
	}
	start := end - int(binary.LittleEndian.Uint32(file[end:]))
	footer, err := metadata.NewFileMetaData(file[start:end], nil)
	if err != nil {
		return nil, err
	}
	pairs := footer.KeyValueMetadata()
	if err := pairs.Append(Key, text); err != nil {
		return nil, err
	}
	footer.FileMetaData.KeyValueMetadata = pairs
	var written bytes.Buffer
	if _, err := footer.WriteTo(&written, nil); err != nil {
		return nil, err
	}
	length := binary.LittleEndian.AppendUint32(nil, uint32(written.Len()))
	return slices.Concat(file[:start], written.Bytes(), length, []byte(parquetMagic)), nil
}

// addToArrow copies the batches, since the schema stands both before and after them.
func addToArrow(file []byte, text string) ([]byte, error) {
	reader, err := ipc.NewFileReader(bytes.NewReader(file))
	if err != nil {
		return nil, err
	}
	defer func() { _ = reader.Close() }()
	pairs := reader.Schema().Metadata().ToMap()
	pairs[Key] = text
	sorted := arrow.MetadataFrom(pairs)
	out := new(appender)
	out.Grow(len(file) + 2*len(text) + 1024)
	writer, err := ipc.NewFileWriter(out, ipc.WithSchema(arrow.NewSchema(reader.Schema().Fields(), &sorted)))
	if err != nil {
		return nil, err
	}
	for i := range reader.NumRecords() {
		batch, err := reader.Record(i)
		if err == nil {
			err = writer.Write(batch)
		}
		if err != nil {
			return nil, err
		}
	}
	err = writer.Close()
	return out.Bytes(), err
}

func findInStream(file []byte) string {
	content := io.NewSectionReader(bytes.NewReader(file), 0, int64(len(file)))
	table, err := ownipc.Open(context.Background(), content, columnar.Options{})
	if err != nil {
		return ""
	}
	return table.Metadata[Key]
}

type appender struct{ bytes.Buffer }

// Seek only tells the position, which is all that Arrow's writer asks.
func (a *appender) Seek(int64, int) (int64, error) { return int64(a.Len()), nil }
