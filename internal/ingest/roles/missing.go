package roles

import (
	"slices"
	"strings"

	"gtsne/internal/format/columnar"
	"gtsne/internal/ingest/job"
	"gtsne/internal/ingest/naming"
)

// nullWords are what R, pandas and spreadsheets write for a null. None may be a real group, and is not among them.
var nullWords = []string{"NA", "N/A", "n/a", "#N/A", "<NA>", "NaN", "nan", "NULL"}

// SettleMissing turns the words of the option Missing into nulls. Without any, it warns of the usual ones, which it
// keeps: NA is also North America, and the nucleus accumbens.
func SettleMissing(j *job.Job, labels []job.Column) {
	words := j.Missing
	if len(words) == 0 {
		words = nullWords
	}
	var doubtful, found []string
	for k, label := range labels {
		texts, _ := label.Values.([]string)
		isWord := func(text string) bool { return slices.Contains(words, text) }
		first := slices.IndexFunc(texts, isWord)
		if first < 0 {
			continue
		}
		if doubtful = append(doubtful, label.Name); !slices.Contains(found, texts[first]) {
			found = append(found, texts[first])
		}
		if len(j.Missing) > 0 {
			rows := make([]int32, len(texts))
			for row, text := range texts {
				if rows[row] = int32(row); isWord(text) {
					rows[row] = -1
				}
			}
			labels[k] = columnar.Take(label, rows)
		}
	}
	if doubtful != nil && len(j.Missing) == 0 {
		j.Warn("some rows have %s in %s, and count as one more group; if that means a missing value, pass "+
			"--missing '%s'", strings.Join(found, " or "), naming.Brief(doubtful), strings.Join(found, ","))
	}
}
