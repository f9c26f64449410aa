package find

import (
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"strings"

	"gtsne/internal/format/columnar"
	"gtsne/internal/format/hdf5"
	"gtsne/internal/format/ipc"
	"gtsne/internal/format/mtxfile"
	"gtsne/internal/format/npyfile"
	"gtsne/internal/format/parquetfile"
)

// refusal says what to do with a file that is neither in a binary format that is read nor a table of text.
// It returns nil for any other. The name only improves the message.
func (in *Input) refusal() error {
	if in.head == "" {
		return errors.New("the file is empty")
	}
	unpacked, err := columnar.Unpack(in.SectionReader)
	if err != nil {
		return err
	}
	raw, err := unpacked.Peek(512)
	if len(raw) == 0 && !errors.Is(err, io.EOF) {
		return err
	}
	head := string(raw)
	extension := strings.ToLower(filepath.Ext(strings.TrimSuffix(in.Path, ".gz")))
	switch {
	case hasPrefix(head, "X\n\x00\x00", "RDX2\n", "RDX3\n"):
		return Conversion(".rds", in.Path)
	case hasPrefix(head, "PK\x03\x04", "\xd0\xcf\x11\xe0") &&
		(strings.Contains(head, "[Content_Types]") || head[0] != 'P'):
		return Conversion(".xlsx", in.Path)
	case conversions[extension] != "":
		return Conversion(extension, in.Path)
	case hasPrefix(head, "FCS2.0  ", "FCS3.0  ", "FCS3.1  ", "FCS3.2  "):
		return columnar.Unsupported("an FCS file", "in Python, read it with fcsparser.parse and write it as Parquet")
	case hasPrefix(head, "PK\x03\x04", "\xfd7zXZ", "7z\xbc\xaf", "Rar!\x1a", "\x04\x22\x4d\x18", "\xff\x06\x00"),
		hasPrefix(head, "BZh") && strings.Index(head, "1AY&SY") == 4, len(head) > 262 && head[257:262] == "ustar":
		return errors.New("it is an archive, or compressed in a way that is not read; unpack it first")
	case hasPrefix(head, mtxfile.Magic):
		return errors.New("it is a Matrix Market file; give it alone, with a name that ends in .mtx or .mtx.gz")
	case hasPrefix(head, "version https://git-lfs"):
		return errors.New("it is a Git LFS pointer, not the data; run git lfs pull")
	case hasPrefix(strings.ToLower(head), "<!doctype", "<html", "<?xml", `{"`, `[{`, "{\n", "[\n"):
		return errors.New("it is a web page, XML or JSON, not a table")
	case hasPrefix(head, parquetfile.Magic+"\x15", ipc.Magic, npyfile.Magic, hdf5.Magic):
		return errors.New("it is compressed as a whole; unpack it first")
	}
	for _, other := range otherFormats {
		if strings.HasPrefix(head[min(other.at, len(head)):], other.magic) && !in.isText() {
			return columnar.Unsupported(other.name, "in Python, read it with "+other.reader+" and write it as Parquet")
		}
	}
	if !in.isText() && (partName.MatchString(in.Path) || extension == ".npy" || strings.HasPrefix(extension, ".h5")) {
		return columnar.Damaged("it does not start as a " + extension + " file does")
	}
	return nil
}

// otherFormats are known by their magic, at an offset.
var otherFormats = []struct {
	at                  int
	magic, name, reader string
}{
	{0, "FEA1", "Feather version 1", "pandas.read_feather"},
	{0, "ORC", "ORC", "pandas.read_orc"},
	{0, "Obj\x01", "Avro", "polars.read_avro"},
	{0, "SQLite format 3", "an SQLite database", "pandas.read_sql"},
	{8, "DUCK", "a DuckDB database", "duckdb.connect"},
	{0, "\x80", "a pickle", "pandas.read_pickle"},
	{0, "MATLAB", "a MATLAB file", "scipy.io.loadmat"},
	{0, "<stata_dta>", "a Stata file", "pandas.read_stata"},
	{0, "$FL", "an SPSS file", "pandas.read_spss"},
}

const (
	byAnnData = "\n  and then give converted.h5ad"
	fromR     = `
    pcs <- Seurat::Embeddings(x, "pca")
    write.csv(data.frame(cluster = Seurat::Idents(x), pcs), {csv})
  For a matrix or a data frame, the last line is write.csv(as.matrix(x), {csv})
  Or map it in R, with RunGTSNE(x) from the package gtsne`
)

// conversions holds, by extension, how to turn a format that is not read into one that is.
var conversions = map[string]string{
	".loom": "it is a Loom file; convert it in Python (pip install anndata loompy) with\n" +
		`    import anndata; anndata.io.read_loom({in}).write_h5ad("converted.h5ad")` + byAnnData,
	".zarr": "it is a Zarr store; convert it in Python with\n" +
		`    import anndata; anndata.read_zarr({in}).write_h5ad("converted.h5ad")` + byAnnData,
	".rds":      "it is an R object; for a Seurat object, run in R\n    x <- readRDS({in})" + fromR,
	".rdata":    "it is an R workspace; for a Seurat object, run in R\n    x <- get(load({in}))" + fromR,
	".h5seurat": "it is a Seurat file; load it in R as x, and run" + fromR,
	".xlsx": "it is a spreadsheet; " +
		"save the sheet as CSV, or convert it in Python (pip install pandas pyarrow openpyxl) with\n" +
		"    import pandas; pandas.read_excel({in}).to_parquet({out})",
	".npz": "it is a NumPy archive; save one array of it in Python with\n" +
		`    import numpy; numpy.save({npy}, numpy.load({in})["arr_0"])` +
		"\n  or, if it is a SciPy sparse matrix, with\n" +
		"    import scipy; scipy.io.mmwrite({mtx}, scipy.sparse.load_npz({in}))",
}

func Conversion(extension, path string) error {
	path = filepath.Clean(path)
	if actual := strings.ToLower(filepath.Ext(path)); extension == ".rds" && (actual == ".rda" || actual == ".rdata") {
		extension = ".rdata"
	}
	stem := strings.TrimSuffix(path, filepath.Ext(path))
	quote := func(text string) string { return fmt.Sprintf("%q", text) }
	return errors.New(strings.NewReplacer(
		"{in}", quote(path), "{out}", quote(stem+".parquet"),
		"{csv}", quote(stem+".csv"), "{npy}", quote(stem+".npy"), "{mtx}", quote(stem+".mtx"),
	).Replace(conversions[extension]))
}
