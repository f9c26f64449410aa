package explore

import (
	"cmp"
	"context"
	"slices"
	"strings"
	"sync"
	"unicode"
	"unicode/utf8"

	"gtsne/arrowio"
	"gtsne/internal/base/fault"
	"gtsne/internal/base/lists"
)

const (
	// nameLabel is the label that holds the names, in the page and in their file.
	nameLabel   = "annotation"
	longestName = 100
	mostUndos   = 200
)

// names holds the name of each cell, by id. A change says which cells it names and leaves the others alone,
// so two tabs, or two servers on one file, lose none of each other's names.
type names struct {
	lock sync.Mutex
	namesFile
	// version rises with every change, so that a page can tell whether it is behind.
	version int
	// changes holds what it takes to undo the latest ones, by the version that each led to.
	changes map[int]change
	// repeated is an id that two cells have, if there is one.
	repeated *string
}

// change gave some cells a name, in place of the ones that they had before.
type change struct {
	name        string
	ids, before []string
}

func openNames(path, stem string) (*names, error) {
	n := &names{namesFile: namesFile{path: cmp.Or(path, stem+"-names.csv")}, version: 1, changes: map[int]change{}}
	if !strings.HasSuffix(strings.ToLower(n.path), ".csv") {
		return nil, fault.Input("--save-names %s: the names are kept in a .csv file", n.path)
	}
	_, err := n.read(true)
	return n, err
}

// adopt takes the cells of the first map. It refuses a file that was made for other cells.
func (n *names) adopt(ids arrowio.Column) error {
	seen, known := make(map[string]bool, ids.Len()), 0
	for i := range ids.Len() {
		id := ids.Text(i)
		if seen[id] {
			n.repeated = &id
		}
		if _, listed := n.byID[id]; listed {
			known++
		}
		seen[id] = true
	}
	// Samples share a few barcodes by chance.
	if 2*known < min(ids.Len(), len(n.byID)) {
		return fault.Input("%s has the names of other cells: only %d of its %d ids are in this map; "+
			"give another file with --save-names", n.path, known, len(n.byID))
	}
	n.cells = ids
	return nil
}

func (n *names) checkIDs() error {
	if n.repeated != nil {
		return fault.Input("several cells have the id %.60q, and names and selections are kept by id; "+
			"start again with --id and a column that tells the cells apart", *n.repeated)
	}
	return nil
}

func checkName(name string) error {
	switch {
	case utf8.RuneCountInString(name) > longestName:
		return fault.Input("a name has at most %d letters", longestName)
	case strings.ContainsFunc(name, unicode.IsControl):
		return fault.Input("a name is one line of text")
	case strings.IndexAny(name, "=+-@") == 0:
		return fault.Input("a spreadsheet would take %q for a formula; begin the name with something other than %c",
			name, name[0])
	case slices.Contains([]string{"(missing)", "NA", "N/A", "NaN", "nan", "NULL", "null", "None"}, name):
		return fault.Input("tables are read with %q as no name at all; choose another, such as unknown", name)
	}
	return nil
}

func (n *names) isAtVersion(version int) bool {
	n.lock.Lock()
	defer n.lock.Unlock()
	return n.catchUp(false) == nil && n.version == version
}

// of returns the names of some cells.
func (n *names) of(ids arrowio.Column) (column arrowio.Column, version int, err error) {
	n.lock.Lock()
	defer n.lock.Unlock()
	if err := n.catchUp(false); err != nil {
		return column, n.version, err
	}
	all := make([]string, ids.Len())
	for i := range all {
		all[i] = n.byID[ids.Text(i)]
	}
	return nameColumn(all), n.version, nil
}

func nameColumn(all []string) arrowio.Column {
	return arrowio.Column{Name: nameLabel, Values: all, Missing: lists.Map(all, func(s string) bool { return s == "" })}
}

func (n *names) catchUp(thorough bool) error {
	changed, err := n.read(thorough)
	if changed {
		n.version++
	}
	return err
}

// give names some cells, or takes their names away if name is empty. It returns the number to undo that by, which is
// zero if all had the name already.
func (n *names) give(ids arrowio.Column, name string) (number int, err error) {
	name = strings.TrimSpace(name)
	if err := cmp.Or(n.checkIDs(), checkName(name)); err != nil {
		return 0, err
	}
	defer n.lockAll()()
	if err := n.catchUp(true); err != nil {
		return 0, err
	}
	c, given := change{name: name}, map[string]string{}
	for i := range ids.Len() {
		if id := ids.Text(i); n.byID[id] != name {
			c.ids, c.before, given[id] = append(c.ids, id), append(c.before, n.byID[id]), name
		}
	}
	if err := n.commit(given); err != nil || len(given) == 0 {
		return 0, err
	}
	n.changes[n.version] = c
	for old := range n.changes {
		if old <= n.version-mostUndos {
			delete(n.changes, old)
		}
	}
	return n.version, nil
}

// undo takes back a change, but for the cells that have been given another name since. It counts both.
func (n *names) undo(number int) (undone, kept int, err error) {
	defer n.lockAll()()
	c, known := n.changes[number]
	if !known {
		return 0, 0, fault.Input("that change is undone already, or too old to undo")
	}
	if err := n.catchUp(true); err != nil {
		return 0, 0, err
	}
	earlier := map[string]string{}
	for i, id := range c.ids {
		if n.byID[id] == c.name {
			earlier[id] = c.before[i]
		}
	}
	if err := n.commit(earlier); err != nil {
		return 0, 0, err
	}
	delete(n.changes, number)
	return len(earlier), len(c.ids) - len(earlier), nil
}

// commit is not cut short when a page hangs up.
func (n *names) commit(given map[string]string) error {
	if len(given) == 0 {
		return nil
	}
	err := n.write(context.Background(), given)
	if err == nil {
		n.version++
	}
	return err
}

func (n *names) lockAll() (unlock func()) {
	n.lock.Lock()
	unlockFile := n.lockFile()
	return func() {
		unlockFile()
		n.lock.Unlock()
	}
}
