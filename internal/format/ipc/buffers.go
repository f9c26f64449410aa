package ipc

import (
	"bytes"
	"encoding/binary"
	"io"

	"github.com/klauspost/compress/zstd"
	"github.com/pierrec/lz4/v4"
)

const (
	lz4Codec  = 0
	zstdCodec = 1

	// maxExpansion is the most that either codec can shrink data by.
	maxExpansion = 1 << 15
	// trustedExpansion is how far a claimed size is believed before the bytes have appeared.
	trustedExpansion = 16
	maxZstdWindow    = 1 << 26
)

// decompressor keeps each codec's state between buffers. With one thread, neither needs closing.
type decompressor struct {
	zstd *zstd.Decoder
	lz4  *lz4.Reader
}

// expand decodes a buffer of a compressed batch, which starts with its full size.
func (d *decompressor) expand(codec int64, packed []byte) []byte {
	size, packed := int64(binary.LittleEndian.Uint64(packed)), packed[8:]
	if size == -1 { // stored as it is
		return packed
	}
	if size < 0 || size/maxExpansion > int64(len(packed)) {
		panic(damage("a compressed buffer claims an impossible size"))
	}
	if size == 0 {
		return nil
	}
	plain := bytes.NewBuffer(make([]byte, 0, min(size, trustedExpansion*int64(len(packed)))+bytes.MinRead))
	reader, err := d.reader(codec, bytes.NewReader(packed))
	if err == nil {
		// Asking for one byte more finds a buffer that is too long, and reaches the frame's checksum.
		_, err = plain.ReadFrom(io.LimitReader(reader, size+1))
	}
	if err != nil || int64(plain.Len()) != size {
		panic(damage("a compressed buffer does not unpack"))
	}
	return plain.Bytes()
}

func (d *decompressor) reader(codec int64, packed io.Reader) (_ io.Reader, err error) {
	switch codec {
	case lz4Codec:
		if d.lz4 == nil {
			d.lz4 = lz4.NewReader(nil)
		}
		d.lz4.Reset(packed)
		return d.lz4, nil
	case zstdCodec:
		if d.zstd == nil {
			d.zstd, err = zstd.NewReader(nil, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(maxZstdWindow))
			if err != nil {
				return nil, err
			}
		}
		return d.zstd, d.zstd.Reset(packed)
	}
	panic(unsupported("a compression other than LZ4 and Zstandard"))
}
