//go:build unix

package pipeline

import (
	"time"

	"golang.org/x/sys/unix"
)

// lastChange returns the time of a file's last write or change of attributes, which no program can set back.
// It is zero if that is not known.
func lastChange(path string) time.Time {
	var stat unix.Stat_t
	if unix.Stat(path, &stat) != nil {
		return time.Time{}
	}
	return time.Unix(stat.Ctim.Unix())
}
