package h5ad

import (
	"context"
	"fmt"
	"slices"

	"gtsne/internal/format/columnar"
	"gtsne/internal/format/hdf5"
)

// encoding is how an element says that it is stored. Old files do not say.
type encoding struct {
	kind string
	// version has the major and the minor number.
	version [2]int
}

// The encodings that number their members and list the names, as anndata does from 0.14 on if it is asked to.
var (
	numberedDict  = encoding{"dict", [2]int{0, 2}}
	numberedTable = encoding{"dataframe", [2]int{0, 3}}
)

// newest holds the latest version that is known of each encoding that is read.
var newest = map[string][2]int{
	"anndata": {0, 1}, "raw": {0, 1}, numberedDict.kind: numberedDict.version,
	numberedTable.kind: numberedTable.version, "array": {0, 2}, "string-array": {0, 2}, "categorical": {0, 2},
	"csr_matrix": {0, 1}, "csc_matrix": {0, 1},
	"nullable-integer": {0, 1}, "nullable-boolean": {0, 1}, "nullable-string-array": {0, 1},
}

// tooNew is an hdf5.Unsupported with a remedy of its own.
type tooNew struct{ hdf5.Unsupported }

func (e tooNew) Error() string {
	return string(e.Unsupported) + " is not supported; update gtsne, or write the file again with anndata's " +
		`compat="0.13"`
}

func (e tooNew) Unwrap() error { return e.Unsupported }

// encodingOf refuses a version that is newer than those known, since its members may mean something else.
func encodingOf(ctx context.Context, o *hdf5.Object) (e encoding, err error) {
	e.kind, err = text(ctx, o, "encoding-type")
	known, isRead := newest[e.kind]
	if !isRead {
		return e, err
	}
	version, err := text(ctx, o, "encoding-version")
	if version == "" {
		return e, err
	}
	_, err = fmt.Sscanf(version, "%d.%d", &e.version[0], &e.version[1])
	if err != nil || slices.Compare(e.version[:], known[:]) > 0 {
		return e, tooNew{hdf5.Unsupported(fmt.Sprintf("the encoding-version %.20q of %q", version, e.kind))}
	}
	return e, nil
}

// Decoded returns a view of a group in which each element below it has the name that anndata gives it, and in which
// one of an unknown version cannot be reached.
func Decoded(ctx context.Context, group *hdf5.Object) (*hdf5.Object, error) {
	return group.Through(func(o *hdf5.Object) (map[string]string, error) {
		e, err := encodingOf(ctx, o)
		if err != nil || e != numberedDict {
			return nil, err
		}
		keys, err := listedNames(ctx, o, "dict:keys", "keys")
		members := make(map[string]string, len(keys))
		for i, key := range keys {
			members[key] = fmt.Sprint("item_", i)
		}
		return members, err
	})
}

// listedNames returns the names of a group's numbered members, which an attribute or an array holds.
func listedNames(ctx context.Context, group *hdf5.Object, inAttribute, inArray string) ([]string, error) {
	list, err := group.Attribute(inAttribute)
	if list == nil && err == nil {
		list, err = group.ArrayAt(inArray)
	}
	if err != nil {
		return nil, err
	}
	names, err := list.Texts(ctx)
	if members, _ := group.Names(); len(names) > len(members) {
		return nil, columnar.Damaged(list.Path + " names more members than there are")
	}
	return names, err
}
