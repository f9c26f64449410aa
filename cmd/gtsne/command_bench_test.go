package main

import (
	"flag"
	"runtime/trace"
	"testing"
)

// BenchmarkCommand runs the command that follows -args on an empty cache, so that go test can profile or trace it:
//
//	go test ./cmd/gtsne -run none -bench Command -benchtime 1x -cpuprofile cpu.out -args embed IN -o OUT
func BenchmarkCommand(b *testing.B) {
	if flag.NArg() == 0 {
		b.Skip("no command follows -args")
	}
	paceCollector()
	for b.Loop() {
		b.Setenv("GTSNE_CACHE", b.TempDir())
		region := trace.StartRegion(b.Context(), "command")
		if err := dispatch(b.Context(), flag.Args()); err != nil {
			b.Fatal(err)
		}
		region.End()
	}
}
