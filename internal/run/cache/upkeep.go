package cache

import (
	"cmp"
	"context"
	"errors"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"time"

	"gtsne/internal/base/atomicfile"
)

var ownName = regexp.MustCompile(`^([0-9a-f]{32})(\.(?:record|data|checkpoint|history|lock))$`)

// Type says what an Item is.
type Type string

// The types of item.
const (
	Result     Type = "result"
	Unfinished Type = "checkpoint"
	History    Type = "history"
	// Leftover is what a step leaves while it runs, or when it is killed.
	Leftover Type = "leftover"
)

// Item is all the files that share a key.
type Item struct {
	Key  string    `json:"key"`
	Type Type      `json:"type"`
	Size int64     `json:"size"`
	Used time.Time `json:"used"`

	endings     []string
	temporaries []string
}

// Items lists what the cache wrote and nothing else, from the item used longest ago to the one used last.
func (c *Cache) Items() ([]Item, error) {
	files, err := os.ReadDir(c.dir)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	byKey := map[string]Item{}
	for _, file := range files {
		name, temporary := atomicfile.Target(file.Name())
		if !temporary {
			name = file.Name()
		}
		match := ownName.FindStringSubmatch(name)
		if match == nil || !file.Type().IsRegular() {
			continue
		}
		info, err := file.Info()
		if err != nil {
			continue // removed since the listing
		}
		item := byKey[match[1]]
		item.Key = match[1]
		item.Size += info.Size()
		if info.ModTime().After(item.Used) {
			item.Used = info.ModTime()
		}
		if temporary {
			item.temporaries = append(item.temporaries, file.Name())
		} else {
			item.endings = append(item.endings, match[2])
		}
		item.Type = typeOf(item.endings)
		byKey[item.Key] = item
	}
	return slices.SortedFunc(maps.Values(byKey), func(a, b Item) int {
		return cmp.Or(a.Used.Compare(b.Used), cmp.Compare(a.Key, b.Key))
	}), nil
}

func typeOf(endings []string) Type {
	switch {
	case slices.Contains(endings, recordFile):
		return Result
	case slices.Contains(endings, checkpointFile):
		return Unfinished
	case slices.Contains(endings, historyFile):
		return History
	}
	return Leftover
}

// Damaged reads an item in full and reports whether it fails a checksum.
func (c *Cache) Damaged(ctx context.Context, item Item) (bool, error) {
	var err error
	switch item.Type {
	case Result:
		var record *Record
		record, err = c.Find(item.Key)
		if err == nil {
			err = c.check(ctx, record)
		}
		if errors.Is(err, fs.ErrNotExist) {
			// A prune removes the record first, so a record without data is damage.
			_, err := os.Stat(c.path(item.Key, recordFile))
			return err == nil, nil
		}
	case Unfinished:
		_, err = readSealed(c.path(item.Key, checkpointFile))
	case History:
		_, err = readSealed(c.path(item.Key, historyFile))
	}
	if errors.Is(err, ErrDamaged) || errors.Is(err, fs.ErrNotExist) {
		return errors.Is(err, ErrDamaged), nil
	}
	return false, err
}

// Remove deletes an item, unless a step is at work on it.
func (c *Cache) Remove(item Item) (removed bool, err error) {
	return c.sweep(item, recordFile, dataFile, checkpointFile, historyFile)
}

// sweep deletes an item's temporary files, its lock file and the files with the given endings.
func (c *Cache) sweep(item Item, endings ...string) (done bool, err error) {
	unlock, ok := c.TryLock(item.Key)
	if !ok {
		return false, nil
	}
	defer unlock()
	names := slices.Clone(item.temporaries)
	for _, ending := range endings {
		// What has appeared since the listing is new, and stays.
		if slices.Contains(item.endings, ending) {
			names = append(names, item.Key+ending)
		}
	}
	for _, name := range names {
		if err := os.Remove(filepath.Join(c.dir, name)); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return false, err
		}
	}
	return true, nil
}

// Policy says what Prune removes besides leftovers.
type Policy struct {
	// Before removes what was last used before this time.
	Before time.Time
	// Size removes what was used longest ago until at most this many bytes are left.
	Size int64
	// Keep, if set, spares the keys for which it is true.
	Keep   func(key string) bool
	DryRun bool
}

// Prune applies a policy. It returns the items that it removed and the bytes that are left.
func (c *Cache) Prune(ctx context.Context, policy Policy) (removed []Item, left int64, err error) {
	items, err := c.Items()
	if err != nil {
		return nil, 0, err
	}
	for _, item := range items {
		left += item.Size
	}
	// Leftovers go first, so that they push out no result.
	for _, leftovers := range []bool{true, false} {
		for _, item := range items {
			if ctx.Err() != nil {
				return removed, left, ctx.Err()
			}
			if leftovers != (item.Type == Leftover) {
				continue
			}
			due := left > policy.Size || item.Used.Before(policy.Before)
			due = leftovers || (due && (policy.Keep == nil || !policy.Keep(item.Key)))
			var failure error
			switch {
			case policy.DryRun:
			case due:
				due, failure = c.Remove(item)
			case len(item.temporaries) > 0 || slices.Contains(item.endings, lockFile):
				_, failure = c.sweep(item)
			}
			if due {
				removed, left = append(removed, item), left-item.Size
			}
			err = cmp.Or(err, failure)
		}
	}
	return removed, left, err
}

// Forget makes an entry a miss. The caller holds its lock.
func (c *Cache) Forget(key string) error {
	if err := os.Remove(c.path(key, recordFile)); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return nil
}
