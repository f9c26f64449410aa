package tabular

import (
	"encoding/json"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"gtsne/internal/format/columnar"
	"gtsne/internal/ingest/job"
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

func IsUnnamed(name string) bool {
	return (name == "" || name[0] == '_' || name[0] == 'U' || name[0] == '.') && unnamed.MatchString(name)
}

func readPandas(table *columnar.Table) (schema pandasSchema) {
	// Without usable metadata, the table is read as any other.
	_ = json.Unmarshal([]byte(table.Metadata["pandas"]), &schema)
	return schema
}

// applyPandas finds the index and the categoricals.
func (src *Source) applyPandas() {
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
			src.Index = append(src.Index, src.Find(name))
		}
	}
	src.addRangeIndex()
}

// joinIntervals turns the two ends of each interval, as pandas.cut makes them, into one text such as (0, 10].
func joinIntervals(table *columnar.Table) {
	for left, field := range table.Fields[:max(0, len(table.Fields)-1)] {
		right := table.Fields[left+1]
		if field.Brackets == "" || !job.IsFlat(field) || !job.IsFlat(right) {
			continue
		}
		name := strings.TrimSuffix(field.Name, ".left")
		table.Fields[left] = columnar.Field{Name: name, Type: columnar.Text, Category: true}
		table.Fields[left+1] = columnar.Field{Type: columnar.Empty} // padding
		for g, group := range table.Groups {
			table.Groups[g].Open = func(i int) columnar.Cursor {
				if i != left {
					return group.Open(i)
				}
				return intervalTexts(group, left, field.Brackets)
			}
		}
	}
}

func intervalTexts(group columnar.Group, left int, brackets string) columnar.Cursor {
	cursors := []columnar.Cursor{group.Open(left), group.Open(left + 1)}
	defer CloseAll(cursors)
	var texts []string
	var null []bool
	for range group.Rows {
		var ends [2]columnar.Value
		for k, cursor := range cursors {
			run, err := cursor.Next(1)
			if err != nil {
				return columnar.Failed(err)
			}
			ends[k] = run.At(0)
		}
		texts = append(texts, fmt.Sprintf("%c%v, %v%c", brackets[0], ends[0], ends[1], brackets[1]))
		null = append(null, ends[0].Type == columnar.Empty)
	}
	isNull := func(i int) bool { return null[i] }
	return columnar.Array{Len: group.Rows, Values: &columnar.Vector{Text: texts}, Null: isNull}.Cursor()
}

// addRangeIndex makes a column of a range index that says more than the row numbers do.
func (src *Source) addRangeIndex() {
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
	src.Index = []int{len(src.Fields)}
	field := columnar.Field{Name: ranges[0].Name, Type: columnar.Int}
	addField(&src.Table, field, func(group, rows int) columnar.Array {
		values := make([]int64, rows)
		for i := range values {
			values[i] = ranges[group].Start + ranges[group].Step*int64(src.Places[group].inFile+i)
		}
		return columnar.Array{Len: rows, Values: &columnar.Vector{Int64: values}}
	})
}
