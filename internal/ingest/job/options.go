package job

// Options say how to read a user's table. The zero value lets the file decide, and reports nothing.
type Options struct {
	// ID names the column that identifies the rows.
	ID string
	// Labels and Features hold names and globs of columns; one that starts with ! excludes.
	// For a long table, or a pair of lists, Features names the column of features and the column of values.
	Labels   []string
	Features []string
	// Transpose makes the file's columns the rows.
	Transpose bool
	// Layout is "auto", "wide" or "long".
	Layout string
	// LabelFile is a second table, whose columns are joined by id and become labels. MoreLabelFiles follow it.
	LabelFile      string
	MoreLabelFiles []string
	// Missing lists the words, such as NA, that stand for a null in a label.
	Missing []string
	// Header is "auto", "yes" or "no": whether the first row of a text file names the columns.
	Header string
	// Decimal is "auto", "point" or "comma": the decimal mark of a text file.
	Decimal string
	// Encoding is the WHATWG name of a text file's encoding, such as "gbk". A byte-order mark outranks it.
	Encoding string
	// Matrix chooses among the matrices of an .h5ad file: "X", "raw", "layers/NAME", "obsm/KEY", "counts" for whichever
	// holds counts, or "genes" for whichever gives the genes. For an old Cell Ranger .h5 file it names a genome.
	Matrix string
	// Modality is the type of the features to take in place of the genes, or a modality of a MuData file.
	Modality string
	// Values states the scale: "auto", "counts", "linear", "log", "log2", "log10", "z-scores" or "coordinates".
	Values string
	// Names, if not nil, makes each path one sample, and names it.
	Names []string
	// MemoryLimit is the most that reading may allocate, in bytes. Zero stands for the machine's memory.
	MemoryLimit int64
	// HoldLimit, if positive, leaves a sparse matrix of more bytes in its Parquet or HDF5 files, and returns it as a
	// *matrix.Stream. The files must then stay as they are, and a bad value may only be met when the stream is read.
	HoldLimit int64
	// Note receives lines on how the file was read, and Warn any doubt.
	Note, Warn func(format string, args ...any)
	Progress   func(done, total int)
}

// The choices of Options.Layout, Options.Header and Options.Decimal.
var (
	Layouts  = []string{"auto", "wide", "long"}
	Headers  = []string{"auto", "yes", "no"}
	Decimals = []string{"auto", "point", "comma"}
)

// Scales lists the choices of Options.Values.
var Scales = []string{"auto", "counts", "linear", "log", "log2", "log10", "z-scores", "coordinates"}

// The values of Options.Matrix that every input answers to.
const (
	// MainMatrix is a file's own matrix, with all its features.
	MainMatrix = "X"
	// CountsMatrix is whichever matrix holds counts.
	CountsMatrix = "counts"
	// GenesMatrix is whichever gives the values of all genes.
	GenesMatrix = "genes"
)
