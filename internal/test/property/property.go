// Package property runs the property tests from a fixed seed, so that a commit passes or fails the same way everywhere.
package property

import (
	"flag"
	"os"
	"testing"

	"pgregory.net/rapid"
)

// rapid has no other way to set a default. RAPID_SEED and -rapid.seed still choose another seed, and 0 a random one.
func init() {
	if _, chosen := os.LookupEnv("RAPID_SEED"); !chosen {
		if err := flag.Set("rapid.seed", "1"); err != nil {
			panic(err)
		}
	}
}

// Check is rapid.Check, seeded.
func Check(t *testing.T, holds func(*rapid.T)) {
	t.Helper()
	rapid.Check(t, holds)
}
