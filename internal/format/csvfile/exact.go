package csvfile

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"gtsne/internal/format/columnar"
)

// load reads the file again for the exact content of some fields.
func (r *reader) load(ctx context.Context, fields []int) error {
	if len(r.blocks) == 0 {
		return nil
	}
	fields = slices.DeleteFunc(slices.Compact(slices.Sorted(slices.Values(fields))), func(field int) bool {
		_, loaded := r.blocks[0].exact[field]
		return loaded
	})
	if len(fields) == 0 {
		return nil
	}
	r.table.Held += 4 * int64(len(fields)) * int64(r.table.Rows())
	if err := r.options.Memory.Check(r.table.Held); err != nil {
		return err
	}
	errChanged := errors.New("the file changed while it was read")
	err := r.eachBlock(ctx, nil, func(_ int, b *block, rows *rowScanner) error {
		columns := make([]dictionary, len(fields))
		rows.wanted = fields[len(fields)-1] + 1
		for rows.next() {
			for k, field := range fields {
				columns[k].add(rows.cells[field].text)
			}
		}
		if len(columns[0].index) != b.rows {
			return errChanged
		}
		for k, field := range fields {
			b.exact[field] = columnar.Array{Len: b.rows, Values: &columnar.Vector{Text: columns[k].texts},
				Index: columns[k].index}
		}
		return nil
	})
	if err != nil {
		return err
	}
	if len(r.blocks[len(r.blocks)-1].exact) != len(r.blocks[0].exact) {
		return errChanged
	}
	for _, field := range fields {
		r.convert(field)
	}
	return nil
}

// dictionary collects a column of a block, keeping each text once.
type dictionary struct {
	texts []string
	index []int32
	codes map[string]int32
}

func (d *dictionary) add(text string) {
	code, known := d.codes[text]
	if !known {
		if d.codes == nil {
			d.codes = map[string]int32{}
		}
		code, text = int32(len(d.texts)), strings.Clone(text)
		d.texts, d.codes[text] = append(d.texts, text), code
	}
	d.index = append(d.index, code)
}

// convert gives a loaded field its type. It stays text wherever numbers would lose something.
func (r *reader) convert(field int) {
	kind := r.table.Fields[field].Type
	if r.tallies[field].of[word] > 0 || kind == columnar.Float && r.wouldMerge(field) {
		kind = columnar.Text
	}
	if kind == columnar.Text && r.allBoolean(field) {
		kind, r.table.Fields[field].Type = columnar.Bool, columnar.Bool
	}
	recoded := ""
	for _, b := range r.blocks {
		array := b.exact[field]
		texts := array.Values.Text
		null := make([]bool, len(texts))
		values := &columnar.Vector{}
		for i, text := range texts {
			null[i] = text == "" || kind != columnar.Text && missingWords[strings.TrimSpace(text)]
			switch kind {
			case columnar.Int:
				number, _ := strconv.ParseInt(text, 10, 64)
				values.Int64 = append(values.Int64, number)
			case columnar.Float:
				number, _ := r.parse(text)
				values.Float64 = append(values.Float64, number)
			case columnar.Bool:
				values.Int32 = append(values.Int32, booleans[text])
			default:
				values.Text = append(values.Text, columnar.UTF8(text))
				if !utf8.ValidString(text) {
					recoded = values.Text[i]
				}
			}
		}
		array.Values = values
		if slices.Contains(null, true) {
			array.Null = func(i int) bool { return null[array.Index[i]] }
		}
		b.exact[field] = array
	}
	if recoded != "" {
		r.table.Warnings = append(r.table.Warnings, NotUTF8(fmt.Sprintf("column %q", r.names[field]), recoded))
	}
}

var booleans = map[string]int32{"true": 1, "True": 1, "TRUE": 1, "false": 0, "False": 0, "FALSE": 0}

func (r *reader) allBoolean(field int) bool {
	for _, b := range r.blocks {
		for _, text := range b.exact[field].Values.Text {
			if _, ok := booleans[text]; !ok && !missingWords[text] {
				return false
			}
		}
	}
	return true
}

// wouldMerge reports whether a column of few values has two, such as clusters 1.1 and 1.10, that are one number.
func (r *reader) wouldMerge(field int) bool {
	const few = 1000
	spellings := map[float64]string{}
	merges := false
	for _, b := range r.blocks {
		for _, text := range b.exact[field].Values.Text {
			number, class := r.parse(text)
			other, seen := spellings[number]
			merges = merges ||
				seen && other != text && number != 0 && r.mark == '.' && !strings.ContainsAny(text+other, ", ")
			if class.numeric() {
				spellings[number] = text
			}
			if len(spellings) > few {
				return false
			}
		}
	}
	return merges
}
