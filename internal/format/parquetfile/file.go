// Package parquetfile reads users' Parquet files.
//
// parquet-go decodes the footer, the page headers and the delta and byte-stream encodings. The loop over pages is here,
// because parquet-go expands a whole page at once, at whatever size its header claims, and DuckDB writes pages
// of millions of values (TestLibraryExpandsWholePages, BenchmarkPages). Arrow v15's reader loses rows with no error.
package parquetfile

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"

	"github.com/parquet-go/parquet-go/format"

	"gtsne/internal/format/columnar"
)

// The first four bytes of a file, and its last.
const (
	Magic          = "PAR1"
	EncryptedMagic = "PARE"
)

var errEncrypted = errors.New("the file is encrypted; export it again without encryption")

func unsupported(what string) error {
	return columnar.Unsupported(what, "write the file again with the defaults of pyarrow, Polars or DuckDB")
}

// chunk is where one column of one row group lies.
type chunk struct {
	offset, values, bytes int64
	codec                 format.CompressionCodec
}

// Open reads the footer.
func Open(_ context.Context, file *io.SectionReader, options columnar.Options) (*columnar.Table, error) {
	footer, err := readFooter(file)
	if err != nil {
		return nil, err
	}
	leaves, err := flatten(footer.Schema)
	if err != nil {
		return nil, columnar.Damaged(err)
	}
	table := &columnar.Table{Metadata: map[string]string{}}
	for _, pair := range footer.KeyValueMetadata {
		table.Metadata[pair.Key] = pair.Value
	}
	applyArrow(leaves, table.Metadata["ARROW:schema"])
	var groups []func(field int) *cursor
	for i, leaf := range leaves {
		if leaf.Category && leaf.physical == format.ByteArray && leaf.Type == columnar.Text {
			leaf.Forms = []func() columnar.Form{func() columnar.Form { return categories(groups, i, leaf.form) }}
		} else if !leaf.form.IsZero() {
			leaf.Describe(leaf.form)
		}
		table.Fields = append(table.Fields, leaf.Field)
	}
	var rows int64
	for i := range footer.RowGroups {
		group := &footer.RowGroups[i]
		if group.NumRows == 0 {
			continue
		}
		chunks, err := locateChunks(file, group, leaves)
		if err != nil {
			return nil, err
		}
		rows += group.NumRows
		open := func(field int) *cursor { return newCursor(file, &leaves[field], chunks[field], options.Memory) }
		groups = append(groups, open)
		table.Groups = append(table.Groups, columnar.Group{
			Rows:    int(group.NumRows),
			Open:    func(field int) columnar.Cursor { return open(field) },
			Entries: func(field int) int64 { return chunks[field].values },
		})
	}
	// Some writers leave the total at zero.
	if footer.NumRows != rows && footer.NumRows != 0 {
		return nil, columnar.Damaged(fmt.Sprintf("it claims %d rows, and its row groups hold %d", footer.NumRows, rows))
	}
	return table, nil
}

// categories returns a field's form with the levels that Arrow's writers keep, in order, as each group's dictionary.
func categories(groups []func(field int) *cursor, field int, form columnar.Form) columnar.Form {
	var forms []columnar.Form
	for _, open := range groups {
		c := open(field)
		// Whoever reads the values meets any error too.
		if _, err := c.Next(1); err == nil && c.dictionary != nil {
			dictionary := columnar.Array{Len: c.dictionary.Len(), Values: c.dictionary}
			forms = append(forms, form.WithLevels(dictionary.Levels(), form.Ordered))
		}
		c.Close()
	}
	return columnar.JoinForms(forms...)
}

func readFooter(file *io.SectionReader) (footer *format.FileMetaData, err error) {
	defer recoverDamage(&err)
	var tail [8]byte
	_, err = file.ReadAt(tail[:], file.Size()-8)
	if string(tail[4:]) == EncryptedMagic {
		return nil, errEncrypted
	}
	length := int64(binary.LittleEndian.Uint32(tail[:]))
	if err != nil || string(tail[4:]) != Magic || length > file.Size()-12 {
		return nil, columnar.Damaged("it has no Parquet footer")
	}
	raw := make([]byte, length)
	if _, err := file.ReadAt(raw, file.Size()-8-length); err != nil {
		return nil, err
	}
	footer, _, err = new(format.FooterDecoder).Decode(raw)
	if err != nil {
		return nil, columnar.Damaged(err)
	}
	if footer.EncryptionAlgorithm.Value != nil {
		return nil, errEncrypted
	}
	return footer, nil
}

// locateChunks checks what a row group claims before any memory is sized by it.
func locateChunks(file *io.SectionReader, group *format.RowGroup, leaves []leaf) ([]chunk, error) {
	if len(group.Columns) != len(leaves) || len(leaves) == 0 || group.NumRows < 0 {
		return nil, columnar.Damaged("a row group does not match the schema")
	}
	chunks := make([]chunk, len(leaves))
	for i := range chunks {
		if group.Columns[i].FilePath != "" {
			return nil, errors.New("it only lists other Parquet files; give their folder instead")
		}
		meta, leaf := &group.Columns[i].MetaData, &leaves[i]
		c := chunk{offset: meta.DataPageOffset, values: meta.NumValues, bytes: meta.TotalCompressedSize,
			codec: meta.Codec}
		if at := meta.DictionaryPageOffset; at > 0 && (at < c.offset || c.offset == 0) {
			c.offset = at
		}
		if c.offset < 0 || c.bytes < 0 || c.bytes > file.Size()-c.offset || meta.Type != leaf.physical ||
			c.values < group.NumRows || leaf.maxRepetition == 0 && c.values != group.NumRows {
			return nil, columnar.Damaged(fmt.Sprintf("column %q does not match its row group", leaf.Name))
		}
		if i == 0 || leaf.List {
			if err := checkCount(file, c); err != nil {
				return nil, fmt.Errorf("column %q: %w", leaf.Name, err)
			}
		}
		chunks[i] = c
	}
	return chunks, nil
}

// checkCount compares a chunk's number of values with its page headers.
func checkCount(file *io.SectionReader, c chunk) (err error) {
	defer recoverDamage(&err)
	pages := pageReader{file: file, offset: c.offset}
	for left := c.values; left != 0; {
		if err := pages.nextHeader(); err != nil {
			return columnar.Damaged(err)
		}
		left -= int64(pages.count())
		if left < 0 || pages.offset > c.offset+c.bytes+headerGuess {
			return columnar.Damaged("its pages do not hold the number of values that the footer claims")
		}
	}
	return nil
}

// recoverDamage is deferred around parquet-go's decoders, some of which panic on damaged input.
func recoverDamage(err *error) {
	if cause := recover(); cause != nil {
		*err = columnar.Damaged(cause)
	}
}
