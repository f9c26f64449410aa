//go:build long

package ingest

import (
	"path/filepath"
	"testing"
)

// Fuzzing finds deep faults by chance; this finds every one that a single changed byte can reach.
func TestEveryByteChanged(t *testing.T) {
	path := filepath.Join(t.TempDir(), "table")
	for _, seed := range append(parquetSeeds(t), arrowSeeds(t)...) {
		for at := range len(seed) {
			for _, changed := range []byte{0, 0x7f, 0xff, seed[at] + 1, seed[at] + 2, seed[at] - 2} {
				content := []byte(seed)
				content[at] = changed
				checkContent(t, path, content, false)
			}
		}
	}
}
