package labels

import (
	"fmt"

	"gtsne/arrowio"
	"gtsne/internal/base/lists"
	"gtsne/internal/base/suggest"
)

// CorrectedExtra is the extra in which an artifact that went through harmony keeps its Corrected.
const CorrectedExtra = "harmony"

// Corrected names the labels whose effects were removed. It is stored in artifacts, so its JSON form cannot change.
type Corrected struct {
	Batch []string `json:"batch"`
}

// Pick returns the named labels, each once. Its error goes on from "the data has".
func Pick(all []arrowio.Column, names []string) (picked []arrowio.Column, err error) {
	for _, name := range names {
		at := Find(all, name)
		switch {
		case len(all) == 0:
			return nil, fmt.Errorf("no label %q, nor any other", name)
		case at < 0:
			known := lists.Map(all, func(label arrowio.Column) string { return label.Name })
			return nil, fmt.Errorf("no label %q%s", name, suggest.Hint(name, known))
		case Find(picked, name) < 0:
			picked = append(picked, all[at])
		}
	}
	return picked, nil
}
