package about

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"gtsne/internal/base/english"
)

// Absent stands for the column of a feature that a list lacks.
const Absent = -1

// ensemblID matches the id of a gene or transcript, and captures it without its version.
var ensemblID = regexp.MustCompile(`^(ENS[A-Z]*[GT]\d{6,})(\.\d+)?$`)

// Features is the columns of a matrix. Each list is nil or has Count entries, of which an empty one is unknown.
// A feature that has only an id goes by it as its name. The JSON form is stored in artifacts, and can only grow.
type Features struct {
	Count int      `json:"count"`
	Names []string `json:"names,omitempty"`
	IDs   []string `json:"ids,omitempty"`
	Types []string `json:"types,omitempty"`
	// Numbered is as in Description.
	Numbered bool `json:"numbered,omitempty"`
}

// Features joins the description to the names, if any, of a matrix with so many columns.
func (d Description) Features(count int, names []string) Features {
	if d = d.Fit(count); len(names) != count {
		names = nil
	}
	return Features{Count: count, Names: names, IDs: d.IDs, Types: d.Types, Numbered: d.Numbered}
}

// Named reports whether the features can be told by more than their position.
func (f Features) Named() bool { return f.Names != nil && !f.Numbered || f.IDs != nil }

// Keys lists all that Find answers to, for suggestions.
func (f Features) Keys() []string { return slices.Concat(f.Names, f.IDs) }

// Find returns the column of the feature with the given name or else id, or Absent.
func (f Features) Find(key string) int {
	if col := slices.Index(f.Names, key); col >= 0 || key == "" {
		return col
	}
	if col := slices.Index(f.IDs, key); col >= 0 || !ensemblID.MatchString(key) {
		return col
	}
	return slices.Index(f.ids(), withoutVersion(key))
}

// Matching says where one list of features is found in another.
type Matching struct {
	// Columns holds, for each wanted feature, its column in the other list, or Absent.
	Columns []int32
	// ByID and ByName count the features that were found in each way.
	ByID, ByName int
	// ByPosition is set where a list does not name its features, so that nothing shows them to be the same.
	ByPosition bool
}

// Match finds each wanted feature among those at hand: by id, without Ensembl's version; else by name; and by position
// only if a list has neither, which is an error unless the lists are equally long. Features of two types never match,
// and the copies of a name or id match in their order.
func Match(wanted, have Features) (Matching, error) {
	m := Matching{Columns: slices.Repeat([]int32{Absent}, wanted.Count)}
	if !wanted.Named() || !have.Named() {
		if wanted.Count != have.Count {
			return m, fmt.Errorf("%s cannot be matched to %s without names or ids on both sides",
				english.Some(have.Count, "feature"), english.Count(wanted.Count))
		}
		for col := range m.Columns {
			m.Columns[col] = int32(col)
		}
		m.ByPosition = true
		return m, nil
	}
	oneType := func(our, their int) bool { return agree(wanted.Types, our, have.Types, their) }
	ours, theirs := wanted.ids(), have.ids()
	m.ByID = m.pair(ours, theirs, oneType)
	if m.contradictsNames(wanted.Names, have.Names) {
		wanted.IDs, have.IDs = nil, nil
		m = Matching{Columns: slices.Repeat([]int32{Absent}, wanted.Count)}
	}
	// Within one system of ids, two ids are two genes, whatever their names.
	m.ByName = m.pair(wanted.Names, have.Names, func(our, their int) bool {
		return oneType(our, their) && (m.ByID == 0 || agree(wanted.IDs, our, have.IDs, their))
	})
	// One list may go by the ids that the other has beside its names.
	m.ByID += m.pair(wanted.Names, have.IDs, oneType) + m.pair(wanted.IDs, have.Names, oneType)
	return m, nil
}

// agree is false only for two entries that are both known, and differ.
func agree(ours []string, our int, theirs []string, their int) bool {
	return ours == nil || theirs == nil || ours[our] == "" || theirs[their] == "" || ours[our] == theirs[their]
}

// pair matches the features that are still free and have equal keys, as far as it is allowed to, and counts them.
func (m Matching) pair(ours, theirs []string, allowed func(our, their int) bool) (paired int) {
	taken := make(map[int32]bool, len(m.Columns))
	for _, col := range m.Columns {
		taken[col] = true
	}
	free := make(map[string][]int, len(theirs))
	for col, key := range theirs {
		if key != "" && !taken[int32(col)] {
			free[key] = append(free[key], col)
		}
	}
	for our, key := range ours {
		k := slices.IndexFunc(free[key], func(their int) bool { return allowed(our, their) })
		if m.Columns[our] == Absent && k >= 0 {
			m.Columns[our] = int32(free[key][k])
			copy(free[key][1:], free[key][:k])
			free[key] = free[key][1:]
			paired++
		}
	}
	return paired
}

// contradictsNames reports whether the pairs so far mostly join a feature to a stranger though its namesake is at
// hand. A new annotation renames genes, but only ids that each file made up for itself shuffle them.
func (m Matching) contradictsNames(ours, theirs []string) bool {
	if ours == nil || theirs == nil {
		return false
	}
	present := make(map[string]bool, len(theirs))
	for _, name := range theirs {
		present[name] = true
	}
	var paired, shuffled int
	for our, their := range m.Columns {
		if their != Absent {
			paired++
			if ours[our] != theirs[their] && present[ours[our]] {
				shuffled++
			}
		}
	}
	const mostSwapped = .1 // between real annotations, a few symbols in a thousand pass to another gene
	return float64(shuffled) > mostSwapped*float64(paired) && shuffled > 2
}

// ids returns the id of each feature, without Ensembl's version. A name stands in where it is an id of Ensembl's.
func (f Features) ids() []string {
	ids := make([]string, f.Count)
	copy(ids, f.IDs)
	for col, id := range ids {
		if id == "" && f.Names != nil && ensemblID.MatchString(f.Names[col]) {
			id = f.Names[col]
		}
		ids[col] = withoutVersion(id)
	}
	return ids
}

func withoutVersion(id string) string {
	if !strings.Contains(id, ".") { // much quicker
		return id
	}
	if parts := ensemblID.FindStringSubmatch(id); parts != nil {
		return parts[1]
	}
	return id
}
