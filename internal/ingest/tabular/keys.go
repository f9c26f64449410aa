package tabular

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"gtsne/internal/base/lists"
	"gtsne/internal/base/parallel"
	"gtsne/internal/format/columnar"
	"gtsne/internal/ingest/job"
)

// Whole numbers below this are looked up in a slice.
const smallKeys = 1 << 21

// Keys numbers the distinct values of a column.
type Keys struct {
	Values []columnar.Value
	small  []int32 // holds each code plus one
	texts  map[string]int32
	others map[columnar.Value]int32
}

// find returns -1 for a value that has no code.
func (k *Keys) find(value columnar.Value) int32 {
	switch {
	case value.Type == columnar.Text:
		return k.texts[value.Text] - 1
	case value.Type == columnar.Int && uint64(value.Bits) < uint64(len(k.small)):
		return k.small[value.Bits] - 1
	}
	return k.others[value] - 1
}

func (k *Keys) Add(value columnar.Value) int32 {
	if code := k.find(value); code >= 0 {
		return code
	}
	if k.texts == nil {
		k.texts, k.others = map[string]int32{}, map[columnar.Value]int32{}
	}
	// A copy lets go of the page that the text came from.
	value.Text = strings.Clone(value.Text)
	k.Values = append(k.Values, value)
	count := int32(len(k.Values))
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

// Coder converts runs to the codes of their values or, without keys, to the values themselves.
// A null becomes -1, and so does a new value where the keys are frozen.
type Coder struct {
	Keys       *Keys
	Frozen     bool
	dictionary *columnar.Vector
	codes      []int32 // holds each code plus one, once it is looked up
}

func (c *Coder) code(value columnar.Value) int32 {
	if c.Frozen {
		return c.Keys.find(value)
	}
	return c.Keys.Add(value)
}

func (c *Coder) Convert(dst []int32, run *columnar.Run) {
	dst = dst[:run.Len]
	switch {
	case run.Null || run.Len == 0:
		for i := range dst {
			dst[i] = -1
		}
	case c.Keys == nil:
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
	Keys
	// first orders the values by where they first appear.
	first  []int64
	Counts []int64
	// Labels holds, for each label column, its value beside each key. varies marks those that have two.
	Labels [][]columnar.Value
	Varies []bool
}

func newCensus(labels int) *census {
	return &census{Labels: make([][]columnar.Value, labels), Varies: make([]bool, labels)}
}

// observe records a label's value beside a key. Keys come in the order of their codes.
func (c *census) observe(label int, code int32, value columnar.Value) {
	if int(code) == len(c.Labels[label]) {
		value.Text = strings.Clone(value.Text)
		c.Labels[label] = append(c.Labels[label], value)
	} else if c.Labels[label][code] != value {
		c.Varies[label] = true
	}
}

// CollectKeys finds the distinct values of a field: whole numbers in ascending order, others as they first appear.
func CollectKeys(ctx context.Context, j *job.Job, src *Source, field int, labels []int) (*census, error) {
	// A census must meet its groups in order, so a worker that goes back to help another starts a new one.
	shares, current := make([]*census, len(src.Groups)), make([]*census, parallel.Workers(ctx))
	latest := make([]int, len(current))
	err := job.Each(ctx, len(src.Groups), nil, func(worker, group int) error {
		if current[worker] == nil || group < latest[worker] {
			current[worker] = newCensus(len(labels))
			shares[group] = current[worker]
		}
		latest[worker] = group
		if err := current[worker].addGroup(ctx, src, group, field, labels); err != nil {
			return err
		}
		return j.Memory.Check(src.Held + int64(len(current[worker].Values))*int64(4+len(labels))*job.ValueSize)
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
		for code := 0; share != nil && code < len(share.Values); code++ {
			sightings = append(sightings, sighting{share, code})
		}
	}
	notWhole := func(s sighting) bool { return s.share.Values[s.code].Type != columnar.Int }
	ascending := !slices.ContainsFunc(sightings, notWhole)
	slices.SortFunc(sightings, func(a, b sighting) int {
		if ascending {
			return cmp.Compare(a.share.Values[a.code].Bits, b.share.Values[b.code].Bits)
		}
		return cmp.Compare(a.share.first[a.code], b.share.first[b.code])
	})
	all := newCensus(len(labels))
	for _, s := range sightings {
		code := all.Add(s.share.Values[s.code])
		if int(code) == len(all.Counts) {
			all.Counts = append(all.Counts, 0)
		}
		all.Counts[code] += s.share.Counts[s.code]
		for k := range labels {
			all.Varies[k] = all.Varies[k] || s.share.Varies[k]
			if !all.Varies[k] {
				all.observe(k, code, s.share.Labels[k][s.code])
			}
		}
	}
	return all, nil
}

func (c *census) addGroup(ctx context.Context, src *Source, group, field int, labels []int) error {
	cursors := lists.Map(labels, src.Groups[group].Open)
	defer CloseAll(cursors)
	coder, buffer := Coder{Keys: &c.Keys}, make([]int32, RunLimit)
	return src.Scan(ctx, group, field, func(row, _ int, run *columnar.Run) error {
		if run.Null {
			return src.AtRow(src.Places[group].Start+row, "", "column %q is null; fill or drop it",
				src.Fields[field].Name)
		}
		codes := buffer[:run.Len]
		coder.Convert(codes, run)
		for len(c.Counts) < len(c.Values) {
			c.first, c.Counts = append(c.first, int64(group)<<32|int64(len(c.Counts))), append(c.Counts, 0)
		}
		for _, code := range codes {
			c.Counts[code]++
		}
		for k, cursor := range cursors {
			for rest := codes; len(rest) > 0 && !c.Varies[k]; {
				label, err := cursor.Next(len(rest))
				if err != nil {
					return src.Failed(group, labels[k], err)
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
