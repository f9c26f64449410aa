package ingest

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"strings"

	"gtsne/internal/format/arrowfile"
	"gtsne/internal/format/columnar"
	"gtsne/internal/format/csvfile"
	"gtsne/internal/format/mtxfile"
	"gtsne/internal/format/npyfile"
	"gtsne/internal/format/parquetfile"
)

func openFile(path string) (*io.SectionReader, io.Closer, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, nil, err
	}
	info, err := file.Stat()
	if err != nil {
		return nil, nil, errors.Join(err, file.Close())
	}
	return io.NewSectionReader(file, 0, info.Size()), file, nil
}

// openTable tells the format by the content. The name only improves messages.
func (j *job) openTable(ctx context.Context, file *io.SectionReader, path string) (*columnar.Table, error) {
	raw := make([]byte, 16)
	n, _ := file.ReadAt(raw, 0)
	stored := string(raw[:n])
	switch {
	case n == 0:
		return nil, errors.New("the file is empty")
	case hasPrefix(stored, parquetfile.Magic, parquetfile.EncryptedMagic) && (!isText(file) || stored == parquetfile.Magic):
		return parquetfile.Open(file, j.memory)
	case hasPrefix(stored, arrowfile.FileMagic+"\x00", arrowfile.StreamMagic):
		return arrowfile.Open(ctx, file, j.memory)
	case hasPrefix(stored, npyfile.Magic):
		return npyfile.Open(file)
	}
	unpacked, err := columnar.Unpack(file)
	if err != nil {
		return nil, err
	}
	raw, _ = unpacked.Peek(512)
	head, extension := string(raw), strings.ToLower(filepath.Ext(strings.TrimSuffix(path, ".gz")))
	switch {
	case hasPrefix(head, "\x89HDF"):
		if extension != ".loom" && extension != ".h5" && extension != ".h5seurat" {
			extension = ".h5ad"
		}
		return nil, conversion(extension, path)
	case hasPrefix(head, "X\n\x00\x00", "RDX2\n", "RDX3\n"):
		return nil, conversion(".rds", path)
	case hasPrefix(head, "PK\x03\x04", "\xd0\xcf\x11\xe0") && (strings.Contains(head, "[Content_Types]") || head[0] != 'P'):
		return nil, conversion(".xlsx", path)
	case conversions[extension] != "":
		return nil, conversion(extension, path)
	case hasPrefix(head, "PK\x03\x04", "BZh9", "\xfd7zXZ"), len(head) > 262 && head[257:262] == "ustar":
		return nil, errors.New("it is an archive, or compressed in a way that is not read; unpack it first")
	case hasPrefix(head, mtxfile.Magic):
		return nil, errors.New("it is a Matrix Market file; give it alone, with a name that ends in .mtx or .mtx.gz")
	case hasPrefix(head, "version https://git-lfs"):
		return nil, errors.New("it is a Git LFS pointer, not the data; run git lfs pull")
	case hasPrefix(strings.ToLower(head), "<!doctype", "<html", "<?xml", `{"`, `[{`, "{\n", "[\n"):
		return nil, errors.New("it is a web page, XML or JSON, not a table")
	case hasPrefix(head, parquetfile.Magic+"\x15", arrowfile.FileMagic, npyfile.Magic):
		return nil, errors.New("it is compressed as a whole; unpack it first")
	case partName.MatchString(path) && !isText(file), extension == ".npy" && !isText(file):
		return nil, columnar.Damaged("it does not start as a " + extension + " file does")
	}
	return csvfile.Open(ctx, file, csvfile.Options{Header: j.Header, Decimal: j.Decimal, ID: j.ID, Memory: j.memory, Progress: j.progress.text})
}

// MayHaveKey rules out, without decoding a footer, that a path is a file whose schema's metadata has the key.
func MayHaveKey(path, key string) bool {
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() {
		return false
	}
	file, closer, err := openFile(path)
	if err != nil {
		return false
	}
	defer func() { _ = closer.Close() }()
	head := make([]byte, 8)
	_, _ = file.ReadAt(head, 0) // a shorter file matches nothing
	if hasPrefix(string(head), parquetfile.Magic) {
		footer, _ := parquetfile.Footer(file)
		return bytes.Contains(footer, []byte(key))
	}
	return hasPrefix(string(head), arrowfile.FileMagic, arrowfile.StreamMagic)
}

// isText keeps a CSV file whose first column is PARENT from passing for Parquet.
func isText(file *io.SectionReader) bool {
	head := make([]byte, 256)
	n, _ := file.ReadAt(head, 0)
	return !strings.ContainsFunc(string(head[:n]), func(r rune) bool { return r < ' ' && r != '\t' && r != '\n' && r != '\r' })
}

func hasPrefix(text string, prefixes ...string) bool {
	for _, prefix := range prefixes {
		if strings.HasPrefix(text, prefix) {
			return true
		}
	}
	return false
}

const (
	byPygtsne = "\n    python -m pygtsne export {word} -o {outword}"
	byAnnData = "\n    python -m pygtsne export converted.h5ad -o {outword}"
	fromR     = `
    pcs <- Seurat::Embeddings(x, "pca")
    write.csv(data.frame(cluster = Seurat::Idents(x), pcs), {csv})
  For a matrix or a data frame, the last line is write.csv(as.matrix(x), {csv})`
)

// conversions holds, by extension, how to turn a format that is not read into one that is.
var conversions = map[string]string{
	".h5ad": "it is an AnnData file; convert it with" + byPygtsne,
	".h5":   "it is an HDF5 file; if it is from Cell Ranger, convert it with" + byPygtsne,
	".loom": "it is a Loom file; convert it in Python (pip install anndata loompy) with\n" +
		`    import anndata; anndata.io.read_loom({in}).write_h5ad("converted.h5ad")` + "\n  and then" + byAnnData,
	".zarr": "it is a Zarr store; convert it in Python with\n" +
		`    import anndata; anndata.read_zarr({in}).write_h5ad("converted.h5ad")` + "\n  and then" + byAnnData,
	".rds":      "it is an R object; for a Seurat object, run in R\n    x <- readRDS({in})" + fromR,
	".rdata":    "it is an R workspace; for a Seurat object, run in R\n    x <- get(load({in}))" + fromR,
	".h5seurat": "it is a Seurat file; load it in R as x, and run" + fromR,
	".xlsx": "it is a spreadsheet; save the sheet as CSV, or convert it in Python (pip install pandas pyarrow openpyxl) with\n" +
		"    import pandas; pandas.read_excel({in}).to_parquet({out})",
	".npz": "it is a NumPy archive; save one array of it in Python with\n" +
		`    import numpy; numpy.save({npy}, numpy.load({in})["arr_0"])` + "\n  or, if it is a SciPy sparse matrix, with\n" +
		"    import scipy; scipy.io.mmwrite({mtx}, scipy.sparse.load_npz({in}))",
}

var plainWord = regexp.MustCompile(`^[\w./:@+=-]+$`)

func conversion(extension, path string) error {
	path = filepath.Clean(path)
	if actual := strings.ToLower(filepath.Ext(path)); extension == ".rds" && (actual == ".rda" || actual == ".rdata") {
		extension = ".rdata"
	}
	stem := strings.TrimSuffix(path, filepath.Ext(path))
	word := func(text string) string {
		if plainWord.MatchString(text) {
			return text
		}
		return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'"
	}
	quote := func(text string) string { return fmt.Sprintf("%q", text) }
	return errors.New(strings.NewReplacer(
		"{word}", word(path), "{outword}", word(stem+".parquet"), "{in}", quote(path), "{out}", quote(stem+".parquet"),
		"{csv}", quote(stem+".csv"), "{npy}", quote(stem+".npy"), "{mtx}", quote(stem+".mtx"),
	).Replace(conversions[extension]))
}
