//go:build !linux

package machine

// AddressRoom returns 0, since only Linux enforces ulimit -v.
func AddressRoom() int64 { return 0 }
