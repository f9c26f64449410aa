package score

import (
	"encoding/binary"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/zeebo/xxh3"

	"gtsne/arrowio"
	"gtsne/internal/base/english"
	"gtsne/internal/base/fault"
	"gtsne/internal/numeric/points"
	"gtsne/matrix"
	"gtsne/stages/internal/labels"
)

// Record is the content of a scores artifact.
type Record struct {
	Map, Baseline Result
	Method        Method
	// Fingerprint ties the scores to the map's coordinates.
	Fingerprint string
}

// Fingerprint identifies a map by its coordinates.
func Fingerprint(points *matrix.Dense) string {
	hash := xxh3.New()
	for values := range slices.Chunk(points.Data, 1<<14) {
		_ = binary.Write(hash, binary.LittleEndian, values) // a hash takes every write
	}
	return fmt.Sprintf("%016x", hash.Sum64())
}

func (r *Record) extras() map[string]any {
	return map[string]any{
		"scores": &r.Map.Totals, "pca_scores": &r.Baseline.Totals, "method": &r.Method, "map": &r.Fingerprint,
		"torn_links": &r.Map.TornLinks, "pca_torn_links": &r.Baseline.TornLinks,
	}
}

// Artifact stores the record under the rows of data.
func (r Record) Artifact(data *arrowio.Artifact) (*arrowio.Artifact, error) {
	a := data.Derive(arrowio.KindScores, nil)
	a.Labels = []arrowio.Column{nullable("knn", r.Map.RowKNN), nullable("pca_knn", r.Baseline.RowKNN)}
	extras := r.extras()
	// These let another program take the sampled scores on the same rows.
	extras["sampled_rows"] = points.Shuffled(r.Method.Rows, min(r.Method.Rows, sampledRanks))
	for name, value := range extras {
		if err := a.SetExtra(name, value); err != nil {
			return nil, err
		}
	}
	return a, nil
}

// RecordOf reads a scores artifact.
func RecordOf(a *arrowio.Artifact) (Record, error) {
	var r Record
	for _, name := range []string{"scores", "pca_scores", "method", "map", "torn_links", "pca_torn_links"} {
		if r.Method.MIDRows == 0 && strings.HasSuffix(name, "torn_links") {
			break
		}
		if err := a.Extra(name, r.extras()[name]); err != nil {
			return r, err
		}
	}
	for _, column := range a.Labels {
		switch column.Name {
		case "knn":
			r.Map.RowKNN = labels.Numbers(column)
		case "pca_knn":
			r.Baseline.RowKNN = labels.Numbers(column)
		}
	}
	if len(r.Map.RowKNN) != r.Method.Rows || len(r.Baseline.RowKNN) != r.Method.Rows {
		return r, fault.Input("the scores artifact lacks each row's KNN; make it again with evaluate")
	}
	astray := func(link Link) bool { return min(link[0], link[1]) < 0 || int(max(link[0], link[1])) >= r.Method.Rows }
	if slices.ContainsFunc(slices.Concat(r.Map.TornLinks, r.Baseline.TornLinks), astray) {
		return r, fault.Input("the scores artifact has links to rows that it lacks; make it again with evaluate")
	}
	return r, nil
}

func nullable(name string, values []float64) arrowio.Column {
	kept := make([]float64, len(values))
	var missing []bool
	for i, value := range values {
		if !math.IsNaN(value) {
			kept[i] = value
			continue
		}
		if missing == nil {
			missing = make([]bool, len(values))
		}
		missing[i] = true
	}
	return arrowio.Column{Name: name, Values: kept, Missing: missing}
}

// Brief gives the scores of the three scales, and the false gaps.
func (t Totals) Brief() string {
	line := fmt.Sprintf("KNN %.3f, MID %.3f, CPD %.3f", t.KNN, t.MID, t.CPD)
	if t.FalseGaps == nil {
		return line
	}
	line += ", " + english.Some(*t.FalseGaps, "false gap")
	if *t.FalseGaps > 0 {
		line += fmt.Sprintf(" (%.1f%% of the points cut off)", 100**t.Torn)
	}
	return line
}

// String gives the scores on one line.
func (t Totals) String() string {
	line := fmt.Sprintf("%s, density %.3f, trustworthiness %.3f, triplets %.3f",
		t.Brief(), t.Density, t.Trustworthiness, t.Triplets)
	if t.BatchMixing != nil {
		line += fmt.Sprintf(", batch mixing %.3f", *t.BatchMixing)
	}
	if t.LabelAgreement != nil {
		line += fmt.Sprintf(", label agreement %.3f", *t.LabelAgreement)
	}
	if t.ClassNeighbors != nil {
		line += fmt.Sprintf(", class neighbours %.3f", *t.ClassNeighbors)
	}
	if t.Seen != nil {
		line += fmt.Sprintf(", seen %.3f", *t.Seen)
	}
	return line
}

// String says what the maps were judged against, and which scores are sampled.
func (m Method) String() string {
	text := fmt.Sprintf("judged against %d principal components, with %d neighbours", m.Components, m.Neighbors)
	if m.Label != "" {
		text += fmt.Sprintf(" and the label %q", m.Label)
	}
	if m.Batch != nil {
		text += "; batches: " + strings.Join(m.Batch, ", ")
	}
	var sampled []string
	names := []string{"KNN", "trustworthiness", "CPD, MID and density"}
	for i, rows := range []int{m.KNNRows, m.TrustRows, m.CPDRows} {
		if rows < m.Rows {
			sampled = append(sampled, names[i]+" on "+english.Count(rows))
		}
	}
	if sampled != nil {
		text += fmt.Sprintf("; sampled: %s of the %s rows", strings.Join(sampled, ", "), english.Count(m.Rows))
	}
	return text
}
