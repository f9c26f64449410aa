package main

import (
	"runtime"
	"runtime/debug"
	"runtime/metrics"
)

// paceCollector lets the heap gather less garbage than Go would, and sets that anew after each collection.
// The heap is a few large arrays without pointers, which are quick to collect and costly to keep.
func paceCollector() {
	live := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	metrics.Read(live)
	debug.SetGCPercent(garbagePercent(live[0].Value.Uint64()))
	runtime.AddCleanup(new(*byte), func(struct{}) { paceCollector() }, struct{}{})
}

// garbagePercent allows half of a small heap again, and a twentieth of a large one.
func garbagePercent(live uint64) int {
	const garbage = 200 << 20
	return int(min(max(100*garbage/max(live, 1), 5), 50))
}
