package parquetfile

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math/bits"
	"sync"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/format"

	"gtsne/internal/format/columnar"
)

// windowSize is how many levels and dictionary indices are decoded at once: few enough to stay in the cache.
const windowSize = 4096

type cursor struct {
	*leaf
	buffers
	codec  format.CompressionCodec
	memory columnar.Memory
	// What is still to be decoded, nulls included.
	inChunk int64
	inPage  int

	repetitionRuns, definitionRuns, indexRuns hybrid
	dictionary                                *columnar.Vector
	indexed                                   bool
	values                                    columnar.Vector
	nextValue                                 int

	// The window has `size` entries, of which `next` are read. It is full if none is null.
	size, next, nextIndex int
	full                  bool
	run                   columnar.Run
}

type buffers struct {
	pages                    pageReader
	repetitions, definitions []byte
	indices                  []int32
	decoded                  []byte
}

// A wide table opens thousands of cursors, one after another.
var cursors = sync.Pool{New: func() any { return new(cursor) }}

func newCursor(file *io.SectionReader, leaf *leaf, chunk chunk, memory columnar.Memory) *cursor {
	c := cursors.Get().(*cursor)
	*c = cursor{leaf: leaf, buffers: c.buffers, codec: chunk.codec, memory: memory, inChunk: chunk.values}
	c.pages.file, c.pages.offset = file, chunk.offset
	return c
}

func (c *cursor) Close() { cursors.Put(c) }

func (c *cursor) Next(limit int) (*columnar.Run, error) {
	if c.next == c.size {
		if c.inPage == 0 && c.inChunk == 0 {
			return nil, io.EOF
		}
		if err := c.nextWindow(); err != nil {
			return nil, err
		}
	}
	run := &c.run
	*run = columnar.Run{Len: min(limit, c.size-c.next)}
	if c.List {
		run.NewRow = c.repetitions[c.next] == 0
		if !c.full && c.definitions[c.next] < c.element {
			run.Len, run.Null = 0, c.definitions[c.next] < c.element-1
			c.next++
			return run, nil
		}
		if end := bytes.IndexByte(c.repetitions[c.next+1:c.next+run.Len], 0); end >= 0 {
			run.Len = end + 1
		}
	}
	if !c.full {
		levels := c.definitions[c.next : c.next+run.Len]
		run.Null, run.Len = levels[0] != c.maxDefinition, 1
		for run.Len < len(levels) && levels[run.Len] == levels[0] {
			run.Len++
		}
	}
	c.next += run.Len
	switch {
	case run.Null:
	case c.indexed:
		run.Values, run.Index = c.dictionary, c.indices[c.nextIndex:c.nextIndex+run.Len]
		c.nextIndex += run.Len
	default:
		run.Values, run.From = &c.values, c.nextValue
		c.nextValue += run.Len
	}
	return run, nil
}

func (c *cursor) nextWindow() (err error) {
	defer recoverDamage(&err)
	for c.inPage == 0 {
		if err := c.pages.nextHeader(); err != nil {
			return columnar.Damaged(err)
		}
		if err := c.memory.Check(int64(c.pages.header.UncompressedPageSize)); err != nil {
			return err
		}
		if err := c.readPage(); err != nil {
			return columnar.Damaged(err)
		}
	}
	if err := c.decodeWindow(); err != nil {
		return columnar.Damaged(err)
	}
	return nil
}

func (c *cursor) decodeWindow() error {
	c.size, c.next, c.nextIndex = min(c.inPage, windowSize), 0, 0
	c.inPage -= c.size
	if c.List {
		c.repetitions = resize(c.repetitions, c.size)
		if err := c.repetitionRuns.readLevels(c.repetitions); err != nil {
			return err
		}
	}
	present := c.size
	if c.maxDefinition > 0 && !c.definitionRuns.skipRun(c.maxDefinition, c.size) {
		c.definitions = resize(c.definitions, c.size)
		if err := c.definitionRuns.readLevels(c.definitions); err != nil {
			return err
		}
		present = bytes.Count(c.definitions, []byte{c.maxDefinition})
	}
	c.full = present == c.size
	if !c.indexed {
		if c.nextValue+present > c.values.Len() {
			return errShortPage
		}
		return nil
	}
	c.indices = resize(c.indices, present)
	if err := c.indexRuns.read(c.indices); err != nil {
		return err
	}
	// Where the dictionary has an entry for every pattern of bits, no index can miss.
	if size := c.dictionary.Len(); c.indexRuns.width%8 != 0 || size>>c.indexRuns.width == 0 {
		for _, index := range c.indices {
			if uint(index) >= uint(size) {
				return errors.New("a value is not in its dictionary")
			}
		}
	}
	return nil
}

// readPage takes in the page whose header was just read.
func (c *cursor) readPage() error {
	header := &c.pages.header
	count := c.pages.count()
	if count == 0 && header.Type != format.DictionaryPage {
		return nil
	}
	c.inChunk -= int64(count)
	if c.inChunk < 0 {
		return errors.New("its pages hold more values than the footer claims")
	}
	data, err := c.pages.body()
	if err != nil {
		return err
	}
	var repetitions, definitions []byte
	size, codec, encoding := int(header.UncompressedPageSize), c.codec, header.DataPageHeader.V.Encoding
	if v2 := header.DataPageHeaderV2.V; header.Type == format.DataPageV2 {
		first, second := int(v2.RepetitionLevelsByteLength), int(v2.DefinitionLevelsByteLength)
		if first < 0 || second < 0 || first+second > len(data) {
			return errPageSize
		}
		repetitions, definitions, data = data[:first], data[first:first+second], data[first+second:]
		size, encoding = size-first-second, v2.Encoding
		if v2.IsCompressed.Valid && !v2.IsCompressed.V {
			codec = format.Uncompressed
		}
	}
	data, err = c.pages.decompress(codec, data, size)
	if err != nil {
		return err
	}
	switch v1 := header.DataPageHeader.V; header.Type {
	case format.DictionaryPage:
		// The dictionary outlives the page's buffer.
		dictionary, err := c.decode(format.Plain, bytes.Clone(data), int(header.DictionaryPageHeader.V.NumValues))
		c.dictionary = &dictionary
		return err
	case format.DataPage:
		repetitions, data, err = cutLevels(data, c.maxRepetition, v1.RepetitionLevelEncoding)
		if err != nil {
			return err
		}
		definitions, data, err = cutLevels(data, c.maxDefinition, v1.DefinitionLevelEncoding)
		if err != nil {
			return err
		}
	}
	c.inPage, c.nextValue = count, 0
	c.repetitionRuns = hybrid{data: repetitions, width: bits.Len8(c.maxRepetition)}
	c.definitionRuns = hybrid{data: definitions, width: bits.Len8(c.maxDefinition)}
	c.indexed = len(data) > 0 && (encoding == parquet.PlainDictionary.Encoding() || encoding == format.RLEDictionary)
	if c.indexed {
		if c.dictionary == nil {
			return errors.New("a dictionary is missing")
		}
		c.indexRuns = hybrid{data: data[1:], width: int(data[0])}
		return nil
	}
	c.values, err = c.decode(encoding, data, count)
	return err
}

// cutLevels takes levels, with the length that precedes them, off the start of data.
func cutLevels(data []byte, maxLevel byte, encoding format.Encoding) (levels, rest []byte, err error) {
	if maxLevel == 0 {
		return nil, data, nil
	}
	if encoding != format.RLE {
		return nil, nil, unsupported(fmt.Sprint("the encoding ", encoding, " for levels"))
	}
	if len(data) < 4 || int64(binary.LittleEndian.Uint32(data)) > int64(len(data)-4) {
		return nil, nil, errShortPage
	}
	end := 4 + int(binary.LittleEndian.Uint32(data))
	return data[4:end], data[end:], nil
}
