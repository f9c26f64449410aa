package arrowio

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"gtsne/internal/base/fault"
	"gtsne/internal/format/artifactfile"
	"gtsne/internal/format/columnar"
	"gtsne/internal/format/ipc"
	"gtsne/internal/format/parquetfile"
	"gtsne/internal/test/property"
	"gtsne/matrix"
)

var artifactFormats = []Format{IPC, Parquet}

func encodeArtifact(t rapid.TB, a *Artifact, format Format) []byte {
	t.Helper()
	var file bytes.Buffer
	if err := WriteArtifact(&file, a, format); err != nil {
		t.Fatal(err)
	}
	return file.Bytes()
}

func sampleArtifact() *Artifact {
	a := &Artifact{
		Kind: KindAffinity,
		ID:   Column{Name: "cell", Values: []string{"a", "b", "c"}},
		Labels: []Column{
			{Name: "values", Values: []int64{7, 0, -1}, Missing: []bool{false, true, false}},
			{Name: "cell", Values: []bool{true, false, true}},
			{Name: "depth", Values: []float64{0.5, 2, math.Inf(1)}},
		},
		Values: &matrix.Sparse{Rows: 3, Cols: 3, Offsets: []int64{0, 2, 2, 3}, Columns: []int32{1, 2, 0},
			Values: []float32{1, 2, 3}},
		Features: []string{"x", "y", "z"},
		Params:   map[string]any{"perplexity": 30.5, "seed": 1<<62 + 1, "labels": []any{"<a>"}},
		Lineage:  []Origin{{Step: "cells", Stage: "load", Version: 1, Params: map[string]any{"rows": 3.0}}},
	}
	_ = a.SetExtra("loss", []float64{1, 0.5})
	return a
}

func drawColumn(t *rapid.T, rows int) Column {
	c := Column{Name: rapid.SampledFrom([]string{"", "id", "values", "Values", "values_2", "indices", "a.b",
		"é"}).Draw(t, "name")}
	if missing := rapid.SliceOfN(rapid.Bool(), rows, rows).Draw(t, "missing"); slices.Contains(missing, true) &&
		rapid.Bool().Draw(t, "nulls") {
		c.Missing = missing
	}
	switch rapid.IntRange(0, 3).Draw(t, "type") {
	case 0:
		c.Values = drawCells(t, rapid.String(), rows, c.Missing)
	case 1:
		c.Values = drawCells(t, rapid.Int64(), rows, c.Missing)
	case 2:
		c.Values = drawCells(t, rapid.Float64(), rows, c.Missing)
	default:
		c.Values = drawCells(t, rapid.Bool(), rows, c.Missing)
	}
	return c
}

func drawCells[T any](t *rapid.T, cell *rapid.Generator[T], count int, missing []bool) []T {
	values := make([]T, count)
	for i := range values {
		if missing == nil || !missing[i] {
			values[i] = cell.Draw(t, "cell")
		}
	}
	return values
}

func drawArtifact(t *rapid.T) *Artifact {
	rows, cols := rapid.IntRange(0, 20).Draw(t, "rows"), rapid.IntRange(0, 5).Draw(t, "cols")
	a := &Artifact{Kind: rapid.SampledFrom(knownKinds).Draw(t, "kind"), ID: drawColumn(t, rows),
		Numbered: rapid.Bool().Draw(t, "numbered")}
	for range rapid.IntRange(0, 4).Draw(t, "labels") {
		a.Labels = append(a.Labels, drawColumn(t, rows))
	}
	switch rapid.IntRange(0, 2).Draw(t, "layout") {
	case 0:
		a.Values = &matrix.Dense{Rows: rows, Cols: cols, Data: drawCells(t, rapid.Float32(), rows*cols, nil)}
	case 1:
		m := &matrix.Sparse{Rows: rows, Cols: cols, Offsets: []int64{0}, Columns: []int32{}}
		for range rows {
			for j := range int32(cols) {
				if rapid.Bool().Draw(t, "stored") {
					m.Columns = append(m.Columns, j)
				}
			}
			m.Offsets = append(m.Offsets, int64(len(m.Columns)))
		}
		m.Values = drawCells(t, rapid.Float32(), len(m.Columns), nil)
		a.Values = m
	}
	return a
}

func checkArtifactRoundTrip(t rapid.TB, a *Artifact) {
	t.Helper()
	for _, format := range artifactFormats {
		file := encodeArtifact(t, a, format)
		got, err := decodeArtifactBytes(file)
		if err != nil {
			t.Fatalf("%s: %v", format, err)
		}
		if !reflect.DeepEqual(got, a) {
			t.Fatalf("%s: read %.300v, wrote %.300v", format, got.Header(), a.Header())
		}
		if got.Digest() != a.Digest() || !bytes.Equal(encodeArtifact(t, got, format), file) {
			t.Fatalf("%s: the digest or the bytes changed in a round trip", format)
		}
	}
}

func TestArtifactRoundTrip(t *testing.T) {
	checkArtifactRoundTrip(t, sampleArtifact())
	property.Check(t, func(t *rapid.T) { checkArtifactRoundTrip(t, drawArtifact(t)) })
}

func bandedArtifact(rows, width int, sparse bool) *Artifact {
	values := make([]float32, rows*width)
	for i := range values {
		values[i] = float32(i%100003) / 7
	}
	a := &Artifact{Kind: KindMatrix, ID: RowNumbers(rows), Values: &matrix.Dense{Rows: rows, Cols: width, Data: values}}
	if sparse {
		m := &matrix.Sparse{Rows: rows, Cols: rows + width, Offsets: make([]int64, rows+1),
			Columns: make([]int32, len(values)), Values: values}
		for i := range rows {
			m.Offsets[i+1] = int64((i + 1) * width)
			for j := range width {
				m.Columns[i*width+j] = int32(i + j)
			}
		}
		a.Values = m
	}
	return a
}

func TestArtifactSpanningBatches(t *testing.T) {
	checkArtifactRoundTrip(t, bandedArtifact(300_000, 3, true))
	checkArtifactRoundTrip(t, bandedArtifact(3, 300_000, false))

	// Parquet counts an empty row as an entry, so the later row groups are read beyond their places.
	gappy := bandedArtifact(300_000, 3, true)
	m := gappy.Values.(*matrix.Sparse)
	for i := range m.Offsets {
		m.Offsets[i] = 3 * int64(i/2)
	}
	m.Columns, m.Values = m.Columns[:m.Offsets[m.Rows]], m.Values[:m.Offsets[m.Rows]]
	checkArtifactRoundTrip(t, gappy)
}

func TestArtifactOfManyColumns(t *testing.T) {
	a := bandedArtifact(3, 2, false)
	for j := range int64(600) {
		a.Labels = append(a.Labels, Column{Name: fmt.Sprint("gene", j), Values: []int64{j, 0, -j}})
	}
	checkArtifactRoundTrip(t, a)
}

func TestDigestFollowsContentButNotLineage(t *testing.T) {
	same := map[string]func(*Artifact){
		"lineage":            func(a *Artifact) { a.Lineage = nil },
		"value under a null": func(a *Artifact) { a.Labels[0].Values.([]int64)[1] = 9 },
		"no null marked":     func(a *Artifact) { a.ID.Missing = make([]bool, 3) },
		"spaces in an extra": func(a *Artifact) { a.Extras["loss"] = []byte("[1, 0.5]") },
	}
	different := map[string]func(*Artifact){
		"kind":     func(a *Artifact) { a.Kind = KindMacro },
		"id":       func(a *Artifact) { a.ID.Values = []string{"ab", "", "c"} },
		"id name":  func(a *Artifact) { a.ID.Name = "barcode" },
		"numbered": func(a *Artifact) { a.Numbered = true },
		"null":     func(a *Artifact) { a.Labels[0].Missing = nil },
		"label":    func(a *Artifact) { a.Labels[1].Values.([]bool)[0] = false },
		"value":    func(a *Artifact) { a.Values.(*matrix.Sparse).Values[2] = 4 },
		"index":    func(a *Artifact) { a.Values.(*matrix.Sparse).Columns[2] = 1 },
		"offset":   func(a *Artifact) { a.Values.(*matrix.Sparse).Offsets[1] = 1 },
		"feature":  func(a *Artifact) { a.Features[0] = "w" },
		"extra":    func(a *Artifact) { a.Extras = nil },
		"param":    func(a *Artifact) { a.Params["seed"] = 1<<62 + 2 },
	}
	want := sampleArtifact().Digest()
	for i, changes := range []map[string]func(*Artifact){same, different} {
		for name, change := range changes {
			a := sampleArtifact()
			change(a)
			if kept := a.Digest() == want; kept != (i == 0) {
				t.Errorf("%s: digest kept = %v", name, kept)
			}
		}
	}
}

func TestArtifactWithInvalidUTF8(t *testing.T) {
	a := sampleArtifact()
	a.ID, a.Features[0] = Column{Name: "c\xff", Values: []string{"\xe9t\xe9", "b", "c"}}, "\xff"
	for _, format := range artifactFormats {
		got, err := decodeArtifactBytes(encodeArtifact(t, a, format))
		if err != nil || got.Digest() != a.Digest() || got.ID.Text(0) != "\uFFFDt\uFFFD" {
			t.Errorf("%s: got %v, %v", format, got, err)
		}
	}
}

type fullDisk struct{ room int }

var errDiskFull = errors.New("no space left")

func (d *fullDisk) Write(p []byte) (int, error) {
	d.room -= len(p)
	if d.room < 0 {
		return 0, errDiskFull
	}
	return len(p), nil
}

func TestWriteArtifactReportsAFullDisk(t *testing.T) {
	a := bandedArtifact(2000, 200, true)
	for _, format := range artifactFormats {
		size := len(encodeArtifact(t, a, format))
		for _, room := range []int{0, size / 2, size - 1} {
			if err := WriteArtifact(&fullDisk{room}, a, format); !errors.Is(err, errDiskFull) {
				t.Errorf("%s with room for %d of %d bytes: %v", format, room, size, err)
			}
		}
	}
}

func TestArtifactFiles(t *testing.T) {
	dir := t.TempDir()
	whole := encodeArtifact(t, sampleArtifact(), Parquet)
	for name, content := range map[string][]byte{"whole": whole, "cut": whole[:len(whole)/2], "empty": nil,
		"text": []byte("a,b\n1,2\n")} {
		if err := os.WriteFile(filepath.Join(dir, name), content, 0o600); err != nil {
			t.Fatal(err)
		}
	}
	if _, err := ReadArtifact(filepath.Join(dir, "whole")); err != nil || !IsArtifact(filepath.Join(dir, "whole")) {
		t.Errorf("a whole artifact was not recognised: %v", err)
	}
	for _, name := range []string{"cut", "empty", "text", "absent", "."} {
		path := filepath.Join(dir, name)
		if _, err := ReadArtifact(path); !errors.Is(err, fault.ErrInput) || !strings.HasPrefix(err.Error(), path) ||
			IsArtifact(path) {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestFormatOf(t *testing.T) {
	for path, want := range map[string]Format{"a.parquet": Parquet, "b.c/A.ARROW": IPC, "a.feather": IPC, "a.csv": CSV,
		"a.txt": "", "a": ""} {
		if got, err := FormatOf(path); got != want || errors.Is(err, fault.ErrInput) != (want == "") {
			t.Errorf("FormatOf(%q) = %q, %v", path, got, err)
		}
	}
}

// decodeArtifactBytes spares the tests that try thousands of files from writing them.
func decodeArtifactBytes(content []byte) (*Artifact, error) {
	open := parquetfile.Open
	if bytes.HasPrefix(content, []byte(ipc.Magic)) {
		open = ipc.Open
	}
	size := int64(len(content))
	options := columnar.Options{Memory: columnar.Memory(64<<20 + artifactfile.MostBytes(size))}
	file, err := open(context.Background(), io.NewSectionReader(bytes.NewReader(content), 0, size), options)
	if err != nil {
		return nil, err
	}
	return decodeArtifact(context.Background(), file, size, math.MaxInt64)
}
