package pipes

import (
	"bufio"
	"io"
	"os"

	"github.com/apache/arrow/go/v15/arrow/ipc"
)

// writeStream copies an Arrow file of gtsne's own as a stream, which a reader can take without seeking.
func writeStream(w io.Writer, file *os.File) error {
	reader, err := ipc.NewFileReader(file)
	if err != nil {
		return err
	}
	out := bufio.NewWriter(w)
	writer := ipc.NewWriter(out, ipc.WithSchema(reader.Schema()))
	for i := range reader.NumRecords() {
		batch, err := reader.Record(i)
		if err == nil {
			err = writer.Write(batch)
		}
		if err != nil {
			return err
		}
	}
	if err := writer.Close(); err != nil {
		return err
	}
	return out.Flush()
}
