package cache

import (
	"context"
	"os"
	"runtime"
	"time"

	"github.com/gofrs/flock"
)

// TryLock claims a key, unless another process or goroutine holds it. The system drops the claim of a dead process.
//
// Locks only save work; entries are whole without them. So where the file system has no locks, or no room for one,
// every claim succeeds.
func (c *Cache) TryLock(key string) (unlock func(), ok bool) {
	if c == nil {
		return func() {}, true
	}
	path := c.path(key, lockFile)
	for {
		// NFS grants an exclusive lock only on a file that is open for writing.
		lock := flock.New(path, flock.SetFlag(os.O_CREATE|os.O_RDWR), flock.SetPermissions(0o666))
		locked, err := lock.TryLock()
		if err != nil {
			return func() { _ = os.Remove(path) }, true
		}
		if !locked {
			return nil, false
		}
		// The last holder may have removed the file between our opening and locking it.
		held, err := lock.Stat()
		if named, _ := os.Stat(path); err != nil || os.SameFile(held, named) {
			return func() { release(lock) }, true
		}
		_ = lock.Unlock()
	}
}

func release(lock *flock.Flock) {
	if runtime.GOOS == "windows" {
		// Windows removes no open file, so this fails, as it should, if the next holder has come.
		_ = lock.Unlock()
		_ = os.Remove(lock.Path())
		return
	}
	_ = os.Remove(lock.Path())
	_ = lock.Unlock()
}

// Lock claims a key, and waits for it if need be.
func (c *Cache) Lock(ctx context.Context, key string) (unlock func(), err error) {
	for pause := 2 * time.Millisecond; ; pause = min(2*pause, 200*time.Millisecond) {
		if unlock, ok := c.TryLock(key); ok {
			return unlock, nil
		}
		select {
		case <-ctx.Done():
			return nil, ctx.Err()
		case <-time.After(pause):
		}
	}
}
