package ipc

import (
	"bytes"
	"cmp"
	"context"
	"io"

	"gtsne/internal/format/columnar"
)

// Open reads the schema. The rows are read when the table is streamed or held.
func Open(ctx context.Context, content *io.SectionReader, options columnar.Options) (*columnar.Table, error) {
	f := &file{source: content}
	if err := guarded(f.open); err != nil {
		return nil, err
	}
	t := &columnar.Table{Fields: f.columns(), Metadata: f.metadata}
	d := &decoder{batch: batch{memory: options.Memory}}
	t.Hold = func() error { return f.hold(ctx, d, t) }
	t.Stream = func(visit func(columnar.Group) error) error {
		d.borrow = true
		return f.eachGroup(d, func(group columnar.Group) error {
			d.held = 0
			return visit(group)
		})
	}
	return t, nil
}

// Fields returns the columns of the schema that starts a stream, or nil if it cannot be read.
func Fields(stream []byte) []columnar.Field {
	f := &file{source: io.NewSectionReader(bytes.NewReader(stream), 0, int64(len(stream)))}
	if guarded(f.open) != nil {
		return nil
	}
	return f.columns()
}

// hold reads the whole file into memory, a batch at a time.
func (f *file) hold(ctx context.Context, d *decoder, t *columnar.Table) error {
	rows, err := f.rows()
	if err := cmp.Or(err, columnar.CheckShape(rows, 0, 0), d.memory.Check(8*rows)); err != nil {
		return err
	}
	if f.unfinished {
		t.Warnings = []string{"the Arrow stream has no end marker; if its writer was stopped, rows are missing"}
	}
	done := 0
	return f.eachGroup(d, func(group columnar.Group) error {
		if group.Rows == 0 {
			return nil
		}
		t.Groups, t.Held = append(t.Groups, group), d.held
		// The other batches are taken to be like those so far.
		done += group.Rows
		return cmp.Or(d.memory.Check(int64(float64(d.held)*float64(rows)/float64(done))), ctx.Err())
	})
}

// rows adds up the rows of the batches without reading them. For compressed batches the count is only the file's claim.
func (f *file) rows() (rows int64, err error) {
	err = f.messages(func(m message) error {
		return guarded(func() {
			if m.kind == batchMessage {
				rows += int64(checkLength(m.header.integer(lengthField, 8, 0), m.header, m.bodySize))
			}
		})
	})
	return rows, err
}

// eachGroup visits the record batches in order.
func (f *file) eachGroup(d *decoder, visit func(columnar.Group) error) error {
	d.dictionaries = map[int64][]columnar.Array{}
	var body []byte
	return f.messages(func(m message) error {
		d.version = m.version
		if m.kind == dictionaryMessage {
			return guarded(func() { d.addDictionary(f.dictionaries, m.header, f.read(nil, m.bodyAt, m.bodySize)) })
		}
		var group columnar.Group
		err := guarded(func() {
			body = f.read(body, m.bodyAt, m.bodySize)
			group = d.group(f.fields, m.header, body)
		})
		if err != nil {
			return err
		}
		return visit(group)
	})
}

func (d *decoder) group(fields []*field, header table, body []byte) columnar.Group {
	rows := d.begin(header, body)
	var arrays []func() columnar.Array
	for _, f := range fields {
		for _, a := range d.arrays(f, rows, false) {
			arrays = append(arrays, d.squeeze(a))
		}
	}
	entries := func(field int) (n int64) {
		for a, row := arrays[field](), 0; a.Span != nil && row < a.Len; row++ {
			if from, to, null := a.Span(row); !null {
				n += int64(to - from)
			}
		}
		return n
	}
	open := func(field int) columnar.Cursor { return arrays[field]().Cursor() }
	return columnar.Group{Rows: rows, Open: open, Entries: entries}
}
