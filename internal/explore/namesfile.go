package explore

import (
	"bytes"
	"context"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/gofrs/flock"

	"gtsne/arrowio"
	"gtsne/internal/base/atomicfile"
	"gtsne/internal/base/digest"
	"gtsne/internal/base/fault"
	"gtsne/internal/format/artifactfile"
)

var namesHeader = regexp.MustCompile(`(?i)^.*([,;\t]) *"?` + nameLabel + `"? *(\r?\n|$)`)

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
	sum, err := digest.File(context.Background(), f.path)
	if err != nil {
		return false, err
	}
	if changed = sum != f.digest; changed {
		byID, err := readNames(f.path)
		if err != nil {
			return false, fault.Input("%w; it is left as it is: mend it, or give another file with --save-names", err)
		}
		f.byID = byID
	}
	f.info, f.digest = info, sum
	return changed, nil
}

// readNames takes every field as the text that it is, which the reader of tables would not. A spreadsheet may have
// saved the file, with another delimiter.
func readNames(path string) (map[string]string, error) {
	text, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	text = bytes.TrimPrefix(text, []byte("\ufeff"))
	header := namesHeader.FindSubmatch(text)
	if header == nil {
		return nil, fmt.Errorf("%s is no file of names, whose first line heads two columns: the id and %s",
			path, nameLabel)
	}
	if !utf8.Valid(text) {
		return nil, fmt.Errorf("%s is not saved as UTF-8", path)
	}
	reader := csv.NewReader(bytes.NewReader(text))
	reader.Comma, reader.FieldsPerRecord = rune(header[1][0]), 2
	reader.TrimLeadingSpace = reader.Comma != '\t'
	rows, err := reader.ReadAll()
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	byID := make(map[string]string, len(rows))
	for _, row := range rows[1:] {
		id, name := artifactfile.Unguard(row[0]), strings.TrimSpace(row[1])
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
