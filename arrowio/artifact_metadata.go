package arrowio

import (
	"encoding/json"
	"fmt"
	"strconv"
	"strings"
	"unicode/utf8"

	"gtsne/internal/format/columnar"
	"gtsne/matrix"
)

// formatVersion rises when older binaries would misread a file. Every earlier version must keep opening.
const formatVersion = 1

// The keys of an artifact's schema metadata. docs/artifacts.md describes them.
const (
	versionKey  = "gtsne.format_version"
	kindKey     = "gtsne.kind"
	shapeKey    = "gtsne.shape"
	featuresKey = "gtsne.features"
	extrasKey   = "gtsne.extras"
	paramsKey   = "gtsne.params"
	lineageKey  = "gtsne.lineage"
	checksumKey = "gtsne.checksum"
)

// The list columns, which follow the id and the labels.
const (
	indicesColumn = "indices"
	valuesColumn  = "values"
)

// The layouts of an artifact's values.
const (
	noValues     = "none"
	denseValues  = "dense"
	sparseValues = "sparse"
)

// storedShape says how the columns of the file make up the artifact.
type storedShape struct {
	Layout   string `json:"layout"`
	Rows     int64  `json:"rows"`
	Cols     int64  `json:"cols"`
	Stored   int64  `json:"stored"`
	Numbered bool   `json:"numbered"`
	// ID and Labels are the true names. The file's columns differ from them where names collide.
	ID     string   `json:"id"`
	Labels []string `json:"labels"`
	// About stands here, and under no key of its own, so that the checksum covers it and stays as it always was.
	About Description `json:"about,omitzero"`
	// Forms holds the forms that are not plain, by column: 0 is the id.
	Forms map[int]columnar.Form `json:"forms,omitempty"`
}

// bytes is the size of the values in memory.
func (s storedShape) bytes() int64 {
	if s.Layout == sparseValues {
		return 8 * s.Stored
	}
	return 4 * s.Stored
}

// metadata returns every entry but the checksum. Those that can be encoded are there even after an error.
func (a *Artifact) metadata() (map[string]string, error) {
	header := a.Header()
	shape := storedShape{
		Layout: noValues, Rows: int64(header.Rows), Cols: int64(header.Cols), Stored: header.Stored,
		Numbered: a.Numbered, ID: validText(a.ID.Name), Labels: []string{}, About: a.About.Fit(header.Cols),
		Forms: map[int]columnar.Form{},
	}
	switch a.Values.(type) {
	case *matrix.Dense:
		shape.Layout = denseValues
	case *matrix.Sparse:
		shape.Layout = sparseValues
	}
	for _, label := range a.Labels {
		shape.Labels = append(shape.Labels, validText(label.Name))
	}
	for i, column := range append([]Column{a.ID}, a.Labels...) {
		if !column.Form.IsZero() {
			shape.Forms[i] = column.Form
		}
	}
	shape.About.IDs, shape.About.Types = validTexts(shape.About.IDs), validTexts(shape.About.Types)
	features := validTexts(a.Features)
	values := map[string]any{shapeKey: shape, featuresKey: features, extrasKey: struct{}{}, paramsKey: struct{}{},
		lineageKey: []Origin{}}
	if len(a.Extras) > 0 {
		values[extrasKey] = a.Extras
	}
	if len(a.Params) > 0 {
		values[paramsKey] = a.Params
	}
	if len(a.Lineage) > 0 {
		values[lineageKey] = a.Lineage
	}
	entries := map[string]string{versionKey: strconv.Itoa(formatVersion), kindKey: string(a.Kind)}
	var failure error
	for key, value := range values {
		text, err := json.Marshal(value)
		if err != nil {
			failure, text = fmt.Errorf("encoding %s: %w", key, err), fmt.Append(nil, value)
		}
		entries[key] = string(text)
	}
	return entries, failure
}

func validTexts(texts []string) (valid []string) {
	for _, text := range texts {
		valid = append(valid, validText(text))
	}
	return valid
}

func validText(text string) string {
	if utf8.ValidString(text) { // several times as quick
		return text
	}
	return strings.ToValidUTF8(text, "\uFFFD")
}

// setMetadata fills in all that the columns do not hold.
func (a *Artifact) setMetadata(entries map[string]string) (shape storedShape, err error) {
	targets := []any{&shape, &a.Features, &a.Extras, &a.Params, &a.Lineage}
	for i, key := range []string{shapeKey, featuresKey, extrasKey, paramsKey, lineageKey} {
		decoder := json.NewDecoder(strings.NewReader(entries[key]))
		decoder.UseNumber()
		if err := decoder.Decode(targets[i]); err != nil {
			return shape, fmt.Errorf("its metadata %s cannot be read: %w", key, err)
		}
	}
	a.Kind, a.Numbered, a.About = Kind(entries[kindKey]), shape.Numbered, shape.About.Fit(int(shape.Cols))
	restoreNumbers(a.Params)
	for _, origin := range a.Lineage {
		restoreNumbers(origin.Params)
	}
	if len(a.Extras) == 0 {
		a.Extras = nil
	}
	if len(a.Params) == 0 {
		a.Params = nil
	}
	if len(a.Lineage) == 0 {
		a.Lineage = nil
	}
	return shape, nil
}

// restoreNumbers turns numbers into float64, as JSON decoding usually does, but keeps as int those that it would round.
func restoreNumbers(value any) any {
	switch value := value.(type) {
	case map[string]any:
		for key, item := range value {
			value[key] = restoreNumbers(item)
		}
	case []any:
		for i, item := range value {
			value[i] = restoreNumbers(item)
		}
	case json.Number:
		const exact = 1 << 53
		if whole, err := value.Int64(); err == nil && (whole > exact || whole < -exact) {
			return int(whole)
		}
		if number, err := value.Float64(); err == nil {
			return number
		}
	}
	return value
}
