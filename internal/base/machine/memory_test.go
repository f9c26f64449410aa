package machine

import (
	"testing"
	"testing/fstest"
)

func TestGroupLimit(t *testing.T) {
	for want, files := range map[int64]map[string]string{
		0: {"proc/self/cgroup": "0::/user\n", "sys/fs/cgroup/user/memory.max": "max\n"},
		4000: {
			"proc/self/cgroup":                  "0::/job/step\n",
			"sys/fs/cgroup/job/memory.max":      "4000\n",
			"sys/fs/cgroup/job/step/memory.max": "9000\n",
		},
		// A container sees its own group at the root of the mount.
		2000: {"proc/self/cgroup": "5:cpu:/a\n4:memory:/docker/a\n",
			"sys/fs/cgroup/memory/memory.limit_in_bytes": "2000\n"},
	} {
		root := fstest.MapFS{}
		for name, text := range files {
			root[name] = &fstest.MapFile{Data: []byte(text)}
		}
		if got := groupLimit(root); got != want {
			t.Errorf("%v: got %d, want %d", files, got, want)
		}
	}
}
