package machine

import (
	"fmt"
	"math"
	"os"
	"runtime/metrics"
	"syscall"
)

// AddressRoom returns the bytes of data that ulimit -v and ulimit -d leave room for, or 0 if neither is set.
func AddressRoom() int64 {
	// The runtime reserves over a gigabyte of addresses at its start, which count against the limit.
	var pages, unused, dataPages int64
	text, _ := os.ReadFile("/proc/self/statm")
	_, _ = fmt.Sscan(string(text), &pages, &unused, &unused, &unused, &unused, &dataPages)
	reusable := []metrics.Sample{{Name: "/memory/classes/total:bytes"}}
	metrics.Read(reusable)
	room := func(resource int, pages int64) int64 {
		var limit syscall.Rlimit
		if syscall.Getrlimit(resource, &limit) != nil || limit.Cur >= math.MaxInt64 {
			return 0
		}
		return usable(int64(limit.Cur) - pages*int64(os.Getpagesize()) + int64(reusable[0].Value.Uint64()))
	}
	return Lower(room(syscall.RLIMIT_AS, pages), room(syscall.RLIMIT_DATA, dataPages))
}

// usable allows for the heap's never giving addresses back, so that freed arrays leave gaps too small for later ones.
// Going over this limit is fatal, where going over the others only slows the run at first.
func usable(addresses int64) int64 { return max(1, addresses/4*3) }
