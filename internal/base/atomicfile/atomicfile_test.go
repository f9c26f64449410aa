package atomicfile

import (
	"errors"
	"io"
	"os"
	"runtime"
	"strings"
	"syscall"
	"testing"
	"testing/synctest"
	"time"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func TestFailedWriteLeavesTheOldFileAndNothingElse(t *testing.T) {
	t.Chdir(t.TempDir())
	path := "new/" + strings.Repeat("n", 250)
	must(t, Publish(path, Bytes([]byte("old"))))
	full := errors.New("no space left")
	err := Publish(path, func(w io.Writer) error {
		_, _ = w.Write(make([]byte, 1<<20))
		return full
	})
	content, _ := os.ReadFile(path)
	if files, _ := os.ReadDir("new"); !errors.Is(err, full) || string(content) != "old" || len(files) != 1 {
		t.Errorf("error %v, content %.20q, %d files", err, content, len(files))
	}
}

func TestPublishKeepsLinksAndPermissions(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("needs symbolic links and permission bits")
	}
	t.Chdir(t.TempDir())
	must(t, os.WriteFile("private", nil, 0o600))
	must(t, os.Symlink("private", "link"))
	must(t, Publish("link", Bytes([]byte("new"))))
	info, err := os.Stat("private")
	if must(t, err); info.Size() != 3 || info.Mode().Perm() != 0o600 {
		t.Errorf("size %d, mode %v", info.Size(), info.Mode())
	}
}

func TestPublishClearsUpAfterAKilledWriter(t *testing.T) {
	t.Chdir(t.TempDir())
	for name, age := range map[string]time.Duration{
		".map.gtsne-00000000.tmp": time.Hour, ".map.gtsne-11111111.tmp": 0, ".other.gtsne-00000000.tmp": time.Hour,
	} {
		must(t, os.WriteFile(name, nil, 0o666))
		must(t, os.Chtimes(name, time.Time{}, time.Now().Add(-age)))
	}
	must(t, Publish("map", Bytes()))
	files, _ := os.ReadDir(".")
	if len(files) != 3 || files[0].Name() != ".map.gtsne-11111111.tmp" {
		t.Errorf("left %v", files)
	}
}

func TestARenameOverAnOpenFileIsRetriedAndNamesTheRealFile(t *testing.T) {
	t.Chdir(t.TempDir())
	defer func() { rename = os.Rename }()
	publish := func(cause error, openFor time.Duration) (err error) {
		synctest.Test(t, func(*testing.T) {
			closed := time.Now().Add(openFor)
			rename = func(from, to string) error {
				if time.Now().Before(closed) {
					return &os.LinkError{Op: "rename", Old: from, New: to, Err: cause}
				}
				return os.Rename(from, to)
			}
			err = Publish("map.csv", Bytes([]byte(openFor.String())))
		})
		return err
	}
	for _, cause := range []error{os.ErrPermission, syscall.Errno(32), syscall.EBUSY} {
		must(t, publish(cause, time.Second))
		err := publish(cause, time.Hour)
		if !errors.Is(err, cause) || !strings.HasPrefix(err.Error(), "writing map.csv: ") ||
			!strings.Contains(err.Error(), "close it") || strings.Contains(err.Error(), ".tmp") {
			t.Errorf("%v became %v", cause, err)
		}
	}
	if err := publish(syscall.ENOSPC, time.Millisecond); err == nil || strings.Contains(err.Error(), ".tmp") {
		t.Errorf("a failure that waiting cannot mend became %v", err)
	}
	content, _ := os.ReadFile("map.csv")
	if files, _ := os.ReadDir("."); string(content) != "1s" || len(files) != 1 {
		t.Errorf("content %q, %d files", content, len(files))
	}
}
