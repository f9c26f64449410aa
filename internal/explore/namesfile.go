package explore

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"

	"github.com/gofrs/flock"

	"gtsne/arrowio"
	"gtsne/internal/base/atomicfile"
	"gtsne/internal/base/digest"
	"gtsne/internal/base/fault"
)

var guarded = regexp.MustCompile(`^'(\s*[=+@-])`)

// namesFile is a CSV file of ids and names, as it was last read or written. It lists every cell of the first map, named
// or not, and then the named cells that the map lacks, which a looser filter may bring back.
type namesFile struct {
	path  string
	cells arrowio.Column
	byID  map[string]string
	// info and digest tell whether another program has changed the file.
	info   fs.FileInfo
	digest string
}

func (f *namesFile) saved() bool {
	_, err := os.Stat(f.path)
	return err == nil
}

func (f *namesFile) isAt(path string) bool {
	own, _ := os.Stat(f.path)
	other, _ := os.Stat(path)
	return os.SameFile(own, other)
}

// read takes the file's names if it has changed. Unless it is thorough, it trusts the file's size and time.
// If the file is gone, the names stay, and the next change writes them again.
func (f *namesFile) read(thorough bool) (changed bool, err error) {
	ctx := context.Background()
	info, err := os.Stat(f.path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return false, nil
	case err != nil:
		return false, fault.Input("%w", err)
	case !info.Mode().IsRegular():
		return false, fault.Input("%s is not a file; give another with --save-names", f.path)
	case !thorough && f.info != nil && info.ModTime().Equal(f.info.ModTime()) && info.Size() == f.info.Size():
		return false, nil
	}
	sum, err := digest.File(ctx, f.path)
	if err != nil {
		return false, err
	}
	if changed = sum != f.digest; changed {
		byID, err := readNames(ctx, f.path)
		if err != nil {
			return false, fault.Input("%w; it is left as it is: mend it, or give another file with --save-names", err)
		}
		f.byID = byID
	}
	f.info, f.digest = info, sum
	return changed, nil
}

func readNames(ctx context.Context, path string) (map[string]string, error) {
	columns, err := arrowio.ReadColumns(ctx, path)
	if err != nil {
		return nil, err
	}
	if len(columns) != 2 || columns[1].Name != nameLabel {
		return nil, fmt.Errorf("%s is no file of names, which has two columns: the id and %s", path, nameLabel)
	}
	byID := make(map[string]string, columns[0].Len())
	for i := range columns[0].Len() {
		id, name := guarded.ReplaceAllString(columns[0].Text(i), "$1"), columns[1].Text(i)
		if other, listed := byID[id]; listed && other != name {
			return nil, fmt.Errorf("%s names the cell %.60q both %.60q and %.60q", path, id, other, name)
		}
		byID[id] = name
	}
	return byID, nil
}

// write replaces the file by a rename, so a kill leaves the old one or the new. If it fails, no name changes.
func (f *namesFile) write(ctx context.Context, given map[string]string) error {
	byID := make(map[string]string, max(len(f.byID), f.cells.Len()))
	maps.Copy(byID, f.byID)
	maps.Copy(byID, given)
	others := maps.Clone(byID)
	ids := make([]string, f.cells.Len())
	for i := range ids {
		ids[i] = f.cells.Text(i)
		delete(others, ids[i])
	}
	maps.DeleteFunc(others, func(_, name string) bool { return name == "" })
	ids = append(ids, slices.Sorted(maps.Keys(others))...)
	all := make([]string, len(ids))
	for i, id := range ids {
		all[i] = byID[id]
	}
	sum := digest.NewWriter()
	err := atomicfile.Publish(f.path, func(w io.Writer) error {
		return writeCSV(ctx, io.MultiWriter(w, sum), arrowio.Column{Name: f.cells.Name, Values: ids}, nameColumn(all))
	})
	if err != nil {
		return fmt.Errorf("the name is not saved: %w", err)
	}
	f.byID, f.info, f.digest = byID, nil, sum.Sum()
	return nil
}

// lockFile keeps another gtsne explore from writing in between. Where files cannot be locked, it goes on without.
func (f *namesFile) lockFile() (unlock func()) {
	lock := flock.New(filepath.Join(filepath.Dir(f.path), "."+filepath.Base(f.path)+".lock"))
	_ = lock.Lock()
	return func() { _ = lock.Unlock() }
}
