// Package ingest turns the files that users bring into a matrix with ids and labels.
//
// Each file is opened once, and recognised by the table in formats.go. Most packages under internal/format present it
// as a columnar.Table. This one then decides which columns are the id, the labels and the features, and builds the
// matrix from whichever layout holds them.
package ingest

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"strings"

	"gtsne/internal/base/fault"
	"gtsne/internal/format/columnar"
	"gtsne/internal/format/csvfile"
	"gtsne/internal/ingest/about"
	"gtsne/matrix"
)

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
	// holds counts, or "genes" for whichever gives the genes' values. For an old Cell Ranger .h5 file it names a genome.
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

// Result is a table once it is read.
type Result struct {
	// ID has no Values where the rows have no ids.
	ID       Column
	Labels   []Column
	Values   matrix.Matrix
	Features []string
	About    about.Description
	// Origin says where in the file the features were found.
	Origin string
	// cellsInRows is set where the file itself says which side holds the cells.
	cellsInRows bool
	// meantAsCounts is set for a format that is made for counts.
	meantAsCounts bool
	// uncounted is set for a stream that has lost columns since its values were counted.
	uncounted bool
}

// job is one call of Read.
type job struct {
	Options
	memory   columnar.Memory
	progress *progress
	// labelsFound marks the entries of Labels that have matched a column, here or in the label file.
	labelsFound map[string]bool
	// oneOfSeveral is set while one of several samples, or the label file, is read.
	oneOfSeveral bool
	// samples is how many share HoldLimit, or 0.
	samples int
	// excludedRows holds the exclusions in Features that match no column, and wait for the table to be transposed.
	excludedRows []string
}

func newJob(options Options) (*job, error) {
	j := &job{Options: options, memory: columnar.Limit(options.MemoryLimit), labelsFound: map[string]bool{}}
	for _, report := range []*func(string, ...any){&j.Note, &j.Warn} {
		if *report == nil {
			*report = func(string, ...any) {}
		}
	}
	j.progress = &progress{report: j.Progress}
	if _, err := csvfile.Encoding(j.Encoding); err != nil {
		return nil, fault.Input("%w", err)
	}
	return j, errors.Join(checkChoice("layout", j.Layout, Layouts), checkChoice("header", j.Header, Headers),
		checkChoice("decimal", j.Decimal, Decimals), checkChoice("values", j.Values, Scales))
}

func checkChoice(name, value string, choices []string) error {
	if value == "" || slices.Contains(choices, value) {
		return nil
	}
	return fault.Input("%s is %q, and must be one of %s", name, value, strings.Join(choices, ", "))
}

// ArtifactReader reads an open file of the given size if it is an artifact, and otherwise returns nil.
type ArtifactReader func(file *columnar.Table, size int64) (*Result, error)

// Read reads a file, a folder or a glob. With a nil ArtifactReader, an artifact is a table like any other.
func Read(ctx context.Context, path string, options Options, artifact ArtifactReader) (*Result, error) {
	j, err := newJob(options)
	if err != nil {
		return nil, err
	}
	result, err := j.read(ctx, path, artifact)
	if err == nil {
		err = j.finish(ctx, result)
	}
	if err != nil {
		return nil, blame(ctx, path, err)
	}
	return result, nil
}

func (j *job) read(ctx context.Context, path string, artifact ArtifactReader) (*Result, error) {
	src, err := open(path)
	if err != nil {
		return nil, err
	}
	defer src.close()
	result, err := j.readSource(ctx, src, artifact)
	if err != nil {
		return nil, err
	}
	if j.Modality != "" && result.About.Types == nil {
		return nil, errors.New("its features have no types, so --modality does not apply; choose them with --features")
	}
	if x, ok := result.Values.(*matrix.Stream); ok {
		// A file opens itself again when it is read.
		explain := func(ctx context.Context, err error) error { return blame(ctx, path, err) }
		result.Values = explained(x, explain, src.close)
	}
	return result, nil
}

func (j *job) readSource(ctx context.Context, src *source, artifact ArtifactReader) (_ *Result, err error) {
	if !src.inputs[0].isHDF5() {
		if err := j.hasNoChoice(); err != nil {
			return nil, err
		}
	}
	j.doubtTextOptions(src.inputs[0])
	var result *Result
	switch first := src.inputs[0]; {
	case first.Role == matrixRole:
		result, err = j.readMatrixMarket(ctx, first, src.files)
		err = inFile(first.Path, err)
	case first.holdsMatrix():
		result, err = j.readHDF5(ctx, first)
		err = inFile(first.Path, err)
	case first.mayBeArtifact() && artifact != nil:
		if err := first.openTable(ctx, j.tableOptions()); err != nil {
			return nil, err
		}
		result, err = artifact(first.table, first.Size())
	}
	switch {
	case err != nil:
		return nil, err
	case result != nil:
		return result, j.narrow(ctx, result)
	}
	return j.readTable(ctx, src)
}

var errNoRows = errors.New("it has no rows")

func (j *job) readTable(ctx context.Context, src *source) (*Result, error) {
	if err := j.addParts(ctx, src); err != nil {
		return nil, err
	}
	if src.Rows() == 0 {
		return nil, errNoRows
	}
	plan, err := j.plan(ctx, src)
	if err != nil {
		return nil, err
	}
	defer src.report(j)
	if plan.layout == long {
		return j.readLong(ctx, src, plan)
	}
	if err := columnar.CheckShape(int64(src.Rows()), 0, 0); err != nil {
		return nil, err
	}
	result := &Result{}
	if err := j.readLabels(ctx, src, plan, result); err != nil {
		return nil, err
	}
	switch plan.layout {
	case oneList:
		err = j.readList(ctx, src, plan.features[0], result)
	case twoLists:
		err = j.readPairs(ctx, src, plan.features[0], plan.features[1], result)
	default:
		err = j.readWide(ctx, src, plan.features, result)
	}
	return result, err
}

// finish does what is the same for every format and layout.
func (j *job) finish(ctx context.Context, result *Result) (err error) {
	if j.Transpose {
		if err := j.transpose(ctx, result); err != nil {
			return err
		}
	}
	rows, cols := result.Values.Shape()
	if rows == 0 || cols == 0 {
		return fmt.Errorf("it has %d rows and %d features, so there is nothing to map", rows, cols)
	}
	if err := j.settleStream(ctx, result); err != nil {
		return err
	}
	var filled int64
	result.Values, filled, err = j.settle(ctx, result.Values)
	if err != nil {
		return err
	}
	if err := j.settleScale(ctx, result); err != nil {
		return err
	}
	for _, path := range j.labelFiles() {
		if err := j.joinLabels(ctx, path, result); err != nil {
			return inFile(path, err)
		}
	}
	j.settleMissing(result.Labels)
	for _, pattern := range j.Labels {
		if !j.labelsFound[pattern] && !strings.HasPrefix(pattern, "!") {
			return fmt.Errorf("--labels names %q, and no column matches it", pattern)
		}
	}
	j.makeNamesUnique(result)
	result.About = result.About.Fit(cols)
	j.describe(result, filled)
	j.doubt(ctx, result)
	return nil
}

// ReadColumns returns every column of a table that is not a list.
func ReadColumns(ctx context.Context, path string) ([]Column, error) {
	j, _ := newJob(Options{})
	columns, err := j.readFlat(ctx, path)
	return columns, blame(ctx, path, err)
}

func (j *job) readFlat(ctx context.Context, path string) ([]Column, error) {
	src, err := open(path)
	if err != nil {
		return nil, err
	}
	defer src.close()
	if err := j.addParts(ctx, src); err != nil {
		return nil, err
	}
	if err := columnar.CheckShape(int64(src.Rows()), 0, 0); err != nil {
		return nil, err
	}
	defer src.report(j)
	var fields []int
	for i, field := range src.Fields {
		if isFlat(field) && !isPadding(field) {
			fields = append(fields, i)
		}
	}
	return j.readColumns(ctx, src, fields)
}

// fileError is an error that knows which of several files it is about.
type fileError struct {
	path string
	error
}

func (e fileError) Unwrap() error { return e.error }

func inFile(path string, err error) error {
	if err == nil || errors.As(err, new(fileError)) {
		return err
	}
	return fileError{path, err}
}

// blamed is an error whose text names its file.
type blamed struct{ error }

func (e blamed) Unwrap() error { return e.error }

// blame makes an error name its file.
func blame(ctx context.Context, path string, err error) error {
	if err == nil {
		return nil
	}
	if ctx.Err() != nil {
		return ctx.Err()
	}
	if errors.As(err, new(blamed)) {
		return err
	}
	var placed fileError
	errors.As(inFile(path, err), &placed)
	if system := new(fs.PathError); errors.As(placed.error, &system) {
		placed.error = system.Err
	}
	return blamed{fault.Input("%s: %w", placed.path, placed.error)}
}
