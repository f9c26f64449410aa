package arrowio

import (
	"bytes"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"gtsne/internal/format/artifactfile"
	"gtsne/matrix"
)

// decodeDamaged fails the test if reading allocates much, or gives an artifact that is not sound.
func decodeDamaged(t testing.TB, file []byte) (*Artifact, error) {
	t.Helper()
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	a, err := decodeArtifactBytes(file)
	runtime.ReadMemStats(&after)
	if allocated := after.TotalAlloc - before.TotalAlloc; allocated > 128<<20 {
		t.Fatalf("reading %d bytes allocated %d MB", len(file), allocated>>20)
	}
	if err == nil && a.check() != nil {
		t.Fatalf("read an unsound artifact: %v", a.check())
	}
	return a, err
}

func TestDamagedArtifactIsRefusedOrUnharmed(t *testing.T) {
	want := sampleArtifact().Digest()
	for _, format := range artifactFormats {
		whole := encodeArtifact(t, sampleArtifact(), format)
		for at := range whole {
			if _, err := decodeArtifactBytes(whole[:at]); err == nil {
				t.Fatalf("%s cut to %d bytes was read", format, at)
			}
			for _, damage := range [][]byte{{whole[at] ^ 1}, {0xff, 0xff, 0xff, 0x7f}} {
				file := slices.Clone(whole)
				copy(file[at:], damage)
				if a, err := decodeDamaged(t, file); err == nil && a.Digest() != want {
					t.Fatalf("%s with %x at byte %d was misread", format, damage, at)
				}
			}
		}
	}
}

func TestAnArtifactBeyondTheMemoryIsRefusedWithTheEstimate(t *testing.T) {
	a := sampleArtifact()
	wide := a.Derive(KindMatrix, matrix.NewDense(a.ID.Len(), 1000))
	path, needed := filepath.Join(t.TempDir(), "wide.arrow"), int64(4000*a.ID.Len())
	if err := os.WriteFile(path, encodeArtifact(t, wide, IPC), 0o600); err != nil {
		t.Fatal(err)
	}
	_, err := ReadTable(t.Context(), path, ReadOptions{MemoryLimit: needed - 1})
	if want := fmt.Sprintf("needs about %d kB", needed/1000); err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("got %v, want %q", err, want)
	}
	if _, err := ReadTable(t.Context(), path, ReadOptions{MemoryLimit: 2 * needed}); err != nil {
		t.Error(err)
	}
}

func TestInconsistentArtifactIsRefused(t *testing.T) {
	claim := func(from, to string) func(*artifactfile.Table) {
		return func(table *artifactfile.Table) {
			table.Metadata[shapeKey] = strings.Replace(table.Metadata[shapeKey], from, to, 1)
		}
	}
	set := func(key, value string) func(*artifactfile.Table) {
		return func(table *artifactfile.Table) { table.Metadata[key] = value }
	}
	indices := func(offsets []int64, items ...int32) func(*artifactfile.Table) {
		return func(table *artifactfile.Table) {
			table.Columns[4].Values = artifactfile.Lists[int32]{Offsets: offsets, Items: items}
		}
	}
	value := func(v float32) func(*artifactfile.Table) {
		return func(table *artifactfile.Table) { table.Columns[5].Values.(artifactfile.Lists[float32]).Items[2] = v }
	}
	offsets := []int64{0, 2, 2, 3}
	for want, change := range map[string]func(*artifactfile.Table){
		"format version 2, and this gtsne reads up to version 1": set(versionKey, "2"),
		`format version is "x"`:                                  set(versionKey, "x"),
		`of kind "tree"`:                                         set(kindKey, "tree"),
		"gtsne.extras cannot be read":                            set(extrasKey, "{"),
		"1 feature names for 3 columns":                          set(featuresKey, `["x"]`),
		"does not match its checksum":                            value(4),
		"row 3 (c), column 1 is NaN":                             value(float32(math.NaN())),
		"index 3 is beyond the 3 columns":                        indices(offsets, 1, 3, 0),
		"index -1 is negative":                                   indices(offsets, 1, 2, -1),
		"index 1 is negative, repeated or out of order":          indices(offsets, 2, 1, 0),
		"do not pair up":                                         indices([]int64{0, 1, 2, 3}, 1, 2, 0),
		"says 9000000000000000000 and 3":                         claim(`"rows":3`, `"rows":9000000000000000000`),
		"says 3 and 900000000000":                                claim(`"stored":3`, `"stored":900000000000`),
		"holds more than the metadata says":                      claim(`"rows":3`, `"rows":-1`),
		"the limit is 2147483647":                                claim(`"cols":3`, `"cols":3000000000`),
		"not those that its metadata lists":                      claim(`"sparse"`, `"dense"`),
		"a plain table": func(table *artifactfile.Table) {
			table.Metadata = nil
		},
	} {
		for _, write := range []func(io.Writer, artifactfile.Table) error{artifactfile.WriteIPC,
			func(w io.Writer, table artifactfile.Table) error {
				return artifactfile.WriteParquet(t.Context(), w, table)
			}} {
			table, _ := sampleArtifact().table()
			change(&table)
			var file bytes.Buffer
			if err := write(&file, table); err != nil {
				t.Fatal(err)
			}
			if _, err := decodeDamaged(t, file.Bytes()); err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("got %v, want %q", err, want)
			}
		}
	}
}

func TestUnsoundArtifactIsNotWritten(t *testing.T) {
	for at := range 20 {
		a := bandedArtifact(4, 5, false)
		a.Values.(*matrix.Dense).Data[at] = float32(math.Inf(-1))
		var file bytes.Buffer
		if err := WriteArtifact(&file, a, IPC); err == nil || file.Len() > 0 {
			t.Errorf("infinity at %d: wrote %d bytes, error %v", at, file.Len(), err)
		}
	}
}

func FuzzReadArtifact(f *testing.F) {
	for _, format := range artifactFormats {
		f.Add(encodeArtifact(f, sampleArtifact(), format))
		f.Add(encodeArtifact(f, bandedArtifact(5, 3, false), format))
	}
	f.Fuzz(func(t *testing.T, file []byte) { _, _ = decodeDamaged(t, file) })
}

func TestWritingAllocatesInProportionToTheMatrix(t *testing.T) {
	const rows, width = 20_000, 130
	a := bandedArtifact(rows, width, true)
	for _, format := range artifactFormats {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		err := WriteArtifact(io.Discard, a, format)
		runtime.ReadMemStats(&after)
		if allocated := after.TotalAlloc - before.TotalAlloc; err != nil || allocated > 10*8*rows*width {
			t.Errorf("%s: allocated %d MB, error %v", format, allocated>>20, err)
		}
	}
}
