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
	return map[string]any{"scores": &r.Map.Totals, "pca_scores": &r.Baseline.Totals, "method": &r.Method,
		"map": &r.Fingerprint}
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
	for _, name := range []string{"scores", "pca_scores", "method", "map"} {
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

// String gives the scores on one line.
func (t Totals) String() string {
	line := fmt.Sprintf("KNN %.3f, CPD %.3f, trustworthiness %.3f, triplets %.3f", t.KNN, t.CPD, t.Trustworthiness,
		t.Triplets)
	if t.LabelAgreement != nil {
		line += fmt.Sprintf(", label agreement %.3f", *t.LabelAgreement)
	}
	if t.ClassNeighbors != nil {
		line += fmt.Sprintf(", class neighbours %.3f", *t.ClassNeighbors)
	}
	return line
}

// String says what the maps were judged against, and which scores are sampled.
func (m Method) String() string {
	text := fmt.Sprintf("judged against %d principal components, with %d neighbours", m.Components, m.Neighbors)
	if m.Label != "" {
		text += fmt.Sprintf(" and the label %q", m.Label)
	}
	var sampled []string
	for i, rows := range []int{m.KNNRows, m.TrustRows, m.CPDRows} {
		if rows < m.Rows {
			sampled = append(sampled, []string{"KNN", "trustworthiness", "CPD"}[i]+" on "+english.Count(rows))
		}
	}
	if sampled != nil {
		text += fmt.Sprintf("; sampled: %s of the %s rows", strings.Join(sampled, ", "), english.Count(m.Rows))
	}
	return text
}
