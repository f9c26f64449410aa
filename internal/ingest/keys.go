package ingest

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"gtsne/internal/base/lists"
	"gtsne/internal/base/parallel"
	"gtsne/internal/format/columnar"
)

// Whole numbers below this are looked up in a slice.
const smallKeys = 1 << 21

// keys numbers the distinct values of a column.
type keys struct {
	values []columnar.Value
	small  []int32 // holds each code plus one
	texts  map[string]int32
	others map[columnar.Value]int32
}

// find returns -1 for a value that has no code.
func (k *keys) find(value columnar.Value) int32 {
	switch {
	case value.Type == columnar.Text:
		return k.texts[value.Text] - 1
	case value.Type == columnar.Int && uint64(value.Bits) < uint64(len(k.small)):
		return k.small[value.Bits] - 1
	}
	return k.others[value] - 1
}

func (k *keys) add(value columnar.Value) int32 {
	if code := k.find(value); code >= 0 {
		return code
	}
	if k.texts == nil {
		k.texts, k.others = map[string]int32{}, map[columnar.Value]int32{}
	}
	// A copy lets go of the page that the text came from.
	value.Text = strings.Clone(value.Text)
	k.values = append(k.values, value)
	count := int32(len(k.values))
	switch {
	case value.Type == columnar.Text:
		k.texts[value.Text] = count
	case value.Type == columnar.Int && uint64(value.Bits) < smallKeys:
		k.small = append(k.small, make([]int32, max(0, int(value.Bits)+1-len(k.small)))...)
		k.small[value.Bits] = count
	default:
		k.others[value] = count
	}
	return count - 1
}

// coder converts runs to the codes of their values or, without keys, to the values themselves.
// A null becomes -1, and so does a new value where the keys are frozen.
type coder struct {
	keys       *keys
	frozen     bool
	dictionary *columnar.Vector
	codes      []int32 // holds each code plus one, once it is looked up
}

func (c *coder) code(value columnar.Value) int32 {
	if c.frozen {
		return c.keys.find(value)
	}
	return c.keys.add(value)
}

func (c *coder) convert(dst []int32, run *columnar.Run) {
	dst = dst[:run.Len]
	switch {
	case run.Null || run.Len == 0:
		for i := range dst {
			dst[i] = -1
		}
	case c.keys == nil:
		indices(dst, run)
	case run.Index != nil:
		if c.dictionary != run.Values {
			c.dictionary, c.codes = run.Values, append(c.codes[:0], make([]int32, run.Values.Len())...)
		}
		for i, at := range run.Index {
			if c.codes[at] == 0 {
				c.codes[at] = c.code(run.Values.At(int(at))) + 1
			}
			dst[i] = c.codes[at] - 1
		}
	default:
		last, code := columnar.Value{}, int32(-1)
		for i := range dst {
			if value := run.Values.At(run.From + i); value != last {
				last, code = value, c.code(value)
			}
			dst[i] = code
		}
	}
}

// census is what is known of each distinct value of a key column.
type census struct {
	keys
	// first orders the values by where they first appear.
	first  []int64
	counts []int64
	// labels holds, for each label column, its value beside each key. varies marks those that have two.
	labels [][]columnar.Value
	varies []bool
}

func newCensus(labels int) *census {
	return &census{labels: make([][]columnar.Value, labels), varies: make([]bool, labels)}
}

// observe records a label's value beside a key. Keys come in the order of their codes.
func (c *census) observe(label int, code int32, value columnar.Value) {
	if int(code) == len(c.labels[label]) {
		value.Text = strings.Clone(value.Text)
		c.labels[label] = append(c.labels[label], value)
	} else if c.labels[label][code] != value {
		c.varies[label] = true
	}
}

// collectKeys finds the distinct values of a field: whole numbers in ascending order, others as they first appear.
func (j *job) collectKeys(ctx context.Context, src *source, field int, labels []int) (*census, error) {
	// A census must meet its groups in order, so a worker that goes back to help another starts a new one.
	shares, current := make([]*census, len(src.Groups)), make([]*census, parallel.Workers(ctx))
	latest := make([]int, len(current))
	err := each(ctx, len(src.Groups), nil, func(worker, group int) error {
		if current[worker] == nil || group < latest[worker] {
			current[worker] = newCensus(len(labels))
			shares[group] = current[worker]
		}
		latest[worker] = group
		if err := current[worker].addGroup(ctx, src, group, field, labels); err != nil {
			return err
		}
		return j.memory.Check(src.Held + int64(len(current[worker].values))*int64(4+len(labels))*valueSize)
	})
	if err != nil {
		return nil, err
	}
	type sighting struct {
		share *census
		code  int
	}
	var sightings []sighting
	for _, share := range shares {
		for code := 0; share != nil && code < len(share.values); code++ {
			sightings = append(sightings, sighting{share, code})
		}
	}
	notWhole := func(s sighting) bool { return s.share.values[s.code].Type != columnar.Int }
	ascending := !slices.ContainsFunc(sightings, notWhole)
	slices.SortFunc(sightings, func(a, b sighting) int {
		if ascending {
			return cmp.Compare(a.share.values[a.code].Bits, b.share.values[b.code].Bits)
		}
		return cmp.Compare(a.share.first[a.code], b.share.first[b.code])
	})
	all := newCensus(len(labels))
	for _, s := range sightings {
		code := all.add(s.share.values[s.code])
		if int(code) == len(all.counts) {
			all.counts = append(all.counts, 0)
		}
		all.counts[code] += s.share.counts[s.code]
		for k := range labels {
			all.varies[k] = all.varies[k] || s.share.varies[k]
			if !all.varies[k] {
				all.observe(k, code, s.share.labels[k][s.code])
			}
		}
	}
	return all, nil
}

func (c *census) addGroup(ctx context.Context, src *source, group, field int, labels []int) error {
	cursors := lists.Map(labels, src.Groups[group].Open)
	defer closeAll(cursors)
	coder, buffer := coder{keys: &c.keys}, make([]int32, runLimit)
	return src.scan(ctx, group, field, func(row, _ int, run *columnar.Run) error {
		if run.Null {
			return src.atRow(src.places[group].start+row, "", "column %q is null; fill or drop it",
				src.Fields[field].Name)
		}
		codes := buffer[:run.Len]
		coder.convert(codes, run)
		for len(c.counts) < len(c.values) {
			c.first, c.counts = append(c.first, int64(group)<<32|int64(len(c.counts))), append(c.counts, 0)
		}
		for _, code := range codes {
			c.counts[code]++
		}
		for k, cursor := range cursors {
			for rest := codes; len(rest) > 0 && !c.varies[k]; {
				label, err := cursor.Next(len(rest))
				if err != nil {
					return src.failed(group, labels[k], err)
				}
				for i, code := range rest[:label.Len] {
					if i == 0 || code != rest[i-1] || label.Index == nil || label.Index[i] != label.Index[i-1] {
						c.observe(k, code, label.At(i))
					}
				}
				rest = rest[label.Len:]
			}
		}
		return nil
	})
}
