package ingest

import (
	"encoding/json"
	"regexp"
	"slices"

	"gtsne/internal/format/columnar"
)

// pandasSchema is the part that matters here of what pandas adds to a schema's metadata.
type pandasSchema struct {
	// Each index is a column's name, or a rangeIndex.
	Index   []json.RawMessage `json:"index_columns"`
	Columns []struct {
		Field string `json:"field_name"`
		Type  string `json:"pandas_type"`
	} `json:"columns"`
}

type rangeIndex struct {
	Name              string
	Start, Stop, Step int64
}

// unnamed matches what pandas, Dask and R call an index that had no name.
var unnamed = regexp.MustCompile(`^(|__index_level_\d+__|__null_dask_index__|Unnamed: \d+(\.\d+)?|\.\.\.1)$`)

func isUnnamed(name string) bool {
	return (name == "" || name[0] == '_' || name[0] == 'U' || name[0] == '.') && unnamed.MatchString(name)
}

func readPandas(table *columnar.Table) (schema pandasSchema) {
	// Without usable metadata, the table is read as any other.
	_ = json.Unmarshal([]byte(table.Metadata["pandas"]), &schema)
	return schema
}

// applyPandas finds the index and the categoricals.
func (src *source) applyPandas() {
	schema := readPandas(&src.Table)
	for _, column := range schema.Columns {
		if column.Type != "categorical" {
			continue
		}
		if field := src.Find(column.Field); field >= 0 {
			src.Fields[field].Category = true
		}
	}
	for _, raw := range schema.Index {
		var name string
		if json.Unmarshal(raw, &name) == nil && src.Find(name) >= 0 {
			src.index = append(src.index, src.Find(name))
		}
	}
	src.addRangeIndex()
}

// addRangeIndex makes a column of a range index that says more than the row numbers do.
func (src *source) addRangeIndex() {
	var ranges []rangeIndex // one for each group
	for _, p := range src.parts {
		var index rangeIndex
		schema := readPandas(p.Table)
		if len(schema.Index) != 1 || json.Unmarshal(schema.Index[0], &index) != nil || index.Step == 0 {
			return
		}
		// A file that was filtered after pandas wrote it keeps the old range.
		left := index.Stop - index.Start - int64(p.Rows())*index.Step
		if left/index.Step != 0 || left != 0 && (left > 0) == (index.Step > 0) {
			return
		}
		ranges = append(ranges, slices.Repeat([]rangeIndex{index}, len(p.Groups))...)
	}
	telling := func(r rangeIndex) bool { return r.Name != "" || r.Start != 0 || r.Step != 1 }
	if !slices.ContainsFunc(ranges, telling) || src.Find(ranges[0].Name) >= 0 {
		return
	}
	src.index = []int{len(src.Fields)}
	field := columnar.Field{Name: ranges[0].Name, Type: columnar.Int}
	addField(&src.Table, field, func(group, rows int) columnar.Array {
		values := make([]int64, rows)
		for i := range values {
			values[i] = ranges[group].Start + ranges[group].Step*int64(src.places[group].inFile+i)
		}
		return columnar.Array{Len: rows, Values: &columnar.Vector{Int64: values}}
	})
}
