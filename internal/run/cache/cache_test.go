package cache

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"gtsne/internal/base/atomicfile"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func key(n int) string { return fmt.Sprintf("%032x", n) }

// filled returns a cache whose entry n was last used n days ago.
func filled(t *testing.T, entries int) *Cache {
	c := At(t.TempDir())
	must(t, c.Create())
	for n := range entries {
		must(t, c.Store(Record{Key: key(n)}, atomicfile.Bytes(make([]byte, 10_000))))
		for _, ending := range []string{recordFile, dataFile} {
			must(t, os.Chtimes(c.path(key(n), ending), time.Time{}, time.Now().AddDate(0, 0, -n)))
		}
	}
	return c
}

func TestPruneByAgeAndSize(t *testing.T) {
	for name, test := range map[string]struct {
		policy Policy
		want   []int
	}{
		"age":     {Policy{Size: math.MaxInt64, Before: time.Now().Add(-36 * time.Hour)}, []int{0, 1, 4}},
		"size":    {Policy{Size: 25_000}, []int{0, 4}},
		"keep":    {Policy{Size: 25_000, Keep: func(k string) bool { return k == key(3) }}, []int{3, 4}},
		"dry run": {Policy{DryRun: true}, []int{0, 1, 2, 3, 4}},
	} {
		c := filled(t, 5)
		c.Touch(key(4))
		_, _, err := c.Prune(t.Context(), test.policy)
		must(t, err)
		var left []int
		for n := range 5 {
			if _, err := c.Find(key(n)); err == nil {
				left = append(left, n)
			}
		}
		if !slices.Equal(left, test.want) {
			t.Errorf("%s: left %v, want %v", name, left, test.want)
		}
	}
}

func TestPruneDeletesOnlyWhatTheCacheWroteAndNoStepHolds(t *testing.T) {
	c := filled(t, 2)
	foreign := []string{"../notes.txt", "../" + key(7) + dataFile, "notes.txt", key(7) + ".parquet",
		".notes.txt.gtsne-0123abcd.tmp"}
	leftovers := []string{key(8) + lockFile, key(9) + dataFile, "." + key(9) + recordFile + ".gtsne-0123abcd.tmp"}
	for _, name := range slices.Concat(foreign, leftovers) {
		must(t, os.WriteFile(filepath.Join(c.dir, name), []byte("x"), 0o666))
	}
	unlock, _ := c.TryLock(key(1))
	defer unlock()
	_, _, err := c.Prune(t.Context(), Policy{})
	must(t, err)
	for _, name := range slices.Concat(foreign, leftovers, []string{key(0) + dataFile, key(1) + dataFile}) {
		_, err := os.Stat(filepath.Join(c.dir, name))
		if stays := slices.Contains(foreign, name) || name == key(1)+dataFile; stays != (err == nil) {
			t.Errorf("%s: should stay %v, but %v", name, stays, err)
		}
	}
}

func TestEveryFlippedByteIsFound(t *testing.T) {
	c := filled(t, 0)
	must(t, c.Store(Record{Key: key(0), Notes: []string{"a note"}}, atomicfile.Bytes([]byte("content"))))
	must(t, c.Checkpoint(key(1)).Save([]byte("state")))
	must(t, c.UpdateHistory(t.Context(), key(2), func([]byte) []byte { return []byte("{}") }))
	items, err := c.Items()
	if must(t, err); len(items) != 3 {
		t.Fatalf("items: %v", items)
	}
	for _, item := range items {
		for _, ending := range item.endings {
			content, err := os.ReadFile(c.path(item.Key, ending))
			must(t, err)
			for at := range len(content) + 1 {
				copied := slices.Clone(content)
				if at < len(content) {
					copied[at] ^= 0x10
				}
				must(t, os.WriteFile(c.path(item.Key, ending), copied, 0o666))
				if damaged, err := c.Damaged(t.Context(), item); err != nil || damaged != (at < len(content)) {
					t.Fatalf("%s, byte %d of %d: damaged %v, %v", ending, at, len(content), damaged, err)
				}
			}
		}
	}
}

func TestLockHasOneHolderAtATime(t *testing.T) {
	c := filled(t, 0)
	var holders, grants atomic.Int32
	var group sync.WaitGroup
	for range 6 {
		group.Go(func() {
			for range 500 {
				if unlock, ok := c.TryLock(key(0)); ok {
					if grants.Add(1); holders.Add(1) > 1 {
						t.Error("two holders")
					}
					time.Sleep(10 * time.Microsecond)
					holders.Add(-1)
					unlock()
				}
			}
		})
	}
	if group.Wait(); grants.Load() == 0 {
		t.Error("the lock was never granted")
	}
}
