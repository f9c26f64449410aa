package parquetfile

import (
	"bytes"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"sync"

	"github.com/andybalholm/brotli"
	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/snappy"
	"github.com/klauspost/compress/zstd"
	"github.com/parquet-go/bitpack"
	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/encoding/thrift"
	"github.com/parquet-go/parquet-go/format"
)

const (
	headerGuess = 512
	maxHeader   = 1 << 21
)

var errPageSize = errors.New("a page is not of the size that its header claims")

// pageReader walks the pages of a column chunk.
type pageReader struct {
	file *io.SectionReader
	// offset is that of the next header, and so the end of the current page.
	offset           int64
	header           format.PageHeader
	stored, unpacked []byte
}

func (p *pageReader) nextHeader() error {
	left := p.file.Size() - p.offset
	for guess := int64(headerGuess); ; guess *= 8 {
		p.stored = resize(p.stored, int(max(0, min(guess, left))))
		if _, err := p.file.ReadAt(p.stored, p.offset); err != nil {
			return err
		}
		p.header = format.PageHeader{}
		reader := new(thrift.CompactProtocol).NewReaderFromBytes(p.stored)
		if err := thrift.NewDecoder(reader).Decode(&p.header); err != nil {
			if guess < left && guess < maxHeader {
				continue
			}
			return errors.New("a page header cannot be read")
		}
		p.offset += int64(reader.BytesRead()) + int64(p.header.CompressedPageSize)
		if p.header.CompressedPageSize < 0 || p.header.UncompressedPageSize < 0 || p.offset > p.file.Size() ||
			p.count() < 0 {
			return errPageSize
		}
		return nil
	}
}

// count returns the number of values, nulls included, in a data page, and zero for any other page.
func (p *pageReader) count() int {
	switch p.header.Type {
	case format.DataPage:
		return int(p.header.DataPageHeader.V.NumValues)
	case format.DataPageV2:
		return int(p.header.DataPageHeaderV2.V.NumValues)
	}
	return 0
}

// body returns the current page as it is stored.
func (p *pageReader) body() ([]byte, error) {
	p.stored = resize(p.stored, int(p.header.CompressedPageSize))
	if _, err := p.file.ReadAt(p.stored, p.offset-int64(len(p.stored))); err != nil {
		return nil, err
	}
	if p.header.CRC != 0 && uint32(p.header.CRC) != crc32.ChecksumIEEE(p.stored) {
		return nil, errors.New("a page fails its checksum")
	}
	return p.stored, nil
}

// The library's codecs let the stream decide how much to allocate; these stop at the size in the page header.
var zstdDecoder = sync.OnceValues(func() (*zstd.Decoder, error) {
	return zstd.NewReader(nil, zstd.WithDecoderConcurrency(0), zstd.WithDecodeAllCapLimit(true))
})

// maxRatio bounds how far each codec can expand its input.
var maxRatio = map[format.CompressionCodec]int64{
	format.Snappy: 32, format.Lz4: 256, format.Lz4Raw: 256, format.Gzip: 1100, format.Zstd: 1 << 15,
	format.Brotli: 1 << 20,
}

func (p *pageReader) decompress(codec format.CompressionCodec, src []byte, size int) (dst []byte, err error) {
	if codec == format.Uncompressed || len(src) == 0 {
		return src, nil
	}
	ratio, known := maxRatio[codec]
	if !known {
		return nil, unsupported(fmt.Sprint("the compression ", codec))
	}
	if size < 0 || int64(size) > ratio*int64(len(src)) {
		return nil, errPageSize
	}
	p.unpacked = resize(p.unpacked, size)
	dst = p.unpacked
	switch codec {
	case format.Snappy:
		if claimed, _ := snappy.DecodedLen(src); claimed != size {
			return nil, errPageSize
		}
		dst, err = parquet.Snappy.Decode(dst, src)
	case format.Zstd:
		var decoder *zstd.Decoder
		decoder, err = zstdDecoder()
		if err == nil {
			dst, err = decoder.DecodeAll(src, dst[:0])
		}
	case format.Gzip:
		var reader io.Reader
		reader, err = gzip.NewReader(bytes.NewReader(src))
		if err == nil {
			err = readExactly(dst, reader)
		}
	case format.Brotli:
		err = readExactly(dst, brotli.NewReader(bytes.NewReader(src)))
	default:
		dst, err = parquet.LookupCompressionCodec(codec).Decode(dst, src)
	}
	if err == nil && len(dst) != size {
		err = errPageSize
	}
	return dst, err
}

// readExactly reads on to the end of the stream, where gzip checks its sum.
func readExactly(dst []byte, stream io.Reader) error {
	if _, err := io.ReadFull(stream, dst); err != nil {
		return err
	}
	extra, err := io.Copy(io.Discard, io.LimitReader(stream, 1))
	if extra > 0 {
		return errPageSize
	}
	return err
}

// resize leaves room past the end, which vector code may read or write.
func resize[T any](buffer []T, n int) []T {
	const room = 2 * bitpack.PaddingInt64
	if cap(buffer) < n+room {
		return make([]T, n, n+n/16+room)
	}
	return buffer[:n]
}
