// Package machine tells how much memory this process may use.
package machine

import (
	"io/fs"
	"os"
	"path"
	"strconv"
	"strings"

	"github.com/pbnjay/memory"
)

// Memory returns the machine's memory in bytes, or less where ulimit or the process's control group says so,
// as in a container or a cluster's job. It returns 0 if nothing is known.
func Memory() int64 {
	return Lower(int64(memory.TotalMemory()), Lower(groupLimit(os.DirFS("/")), AddressRoom()))
}

// groupLimit returns the lowest limit on the process's control group and those above it, or 0.
func groupLimit(root fs.FS) (limit int64) {
	groups, _ := fs.ReadFile(root, "proc/self/cgroup")
	for line := range strings.Lines(string(groups)) {
		fields := strings.SplitN(strings.TrimSpace(line), ":", 3)
		if len(fields) < 3 {
			continue
		}
		mount, file := "sys/fs/cgroup", "memory.max"
		if strings.Contains(fields[1], "memory") {
			mount, file = "sys/fs/cgroup/memory", "memory.limit_in_bytes"
		} else if fields[1] != "" {
			continue
		}
		for group := path.Join("/", fields[2]); ; group = path.Dir(group) {
			text, _ := fs.ReadFile(root, path.Join(mount, group, file))
			if bytes, err := strconv.ParseInt(strings.TrimSpace(string(text)), 10, 64); err == nil {
				limit = Lower(limit, bytes)
			}
			if group == "/" {
				break
			}
		}
	}
	return limit
}

// Lower returns the lower of two limits, where 0 is no limit.
func Lower(a, b int64) int64 {
	if a <= 0 || b <= 0 {
		return max(a, b, 0)
	}
	return min(a, b)
}
