package arrowio

import (
	"errors"
	"os"
	"path/filepath"
	"testing"

	"github.com/parquet-go/bitpack/unsafecast"

	"gtsne/matrix"
)

// BenchmarkArtifact sets each format beside a plain write and read of the same bytes.
func BenchmarkArtifact(b *testing.B) {
	path := filepath.Join(b.TempDir(), "artifact")
	run := func(name string, size int, work func() error) {
		b.Run(name, func(b *testing.B) {
			b.SetBytes(int64(size))
			b.ReportAllocs()
			for b.Loop() {
				if err := work(); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
	measure := func(name string, a *Artifact, size int) {
		for _, format := range artifactFormats {
			run(name+"/"+string(format)+"/write", size, func() error {
				_ = os.Remove(path) // overwriting makes some file systems flush
				file, err := os.Create(path)
				if err != nil {
					return err
				}
				return errors.Join(WriteArtifact(file, a, format), file.Close())
			})
			run(name+"/"+string(format)+"/read", size, func() error { _, err := ReadArtifact(path); return err })
		}
	}
	dense := bandedArtifact(70_000, 784, false)
	raw := unsafecast.Slice[byte](dense.Values.(*matrix.Dense).Data)
	run("plain/write", len(raw), func() error { _ = os.Remove(path); return os.WriteFile(path, raw, 0o600) })
	run("plain/read", len(raw), func() error { _, err := os.ReadFile(path); return err })
	measure("dense", dense, len(raw))
	measure("sparse", bandedArtifact(210_000, 130, true), 8*210_000*130)
}
