package columnar

import (
	"bufio"
	"bytes"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
	"golang.org/x/text/encoding/charmap"
)

// Unpack reads a file from its start, decompressing it if it is gzip or Zstandard.
func Unpack(file *io.SectionReader) (*bufio.Reader, error) {
	const bufferSize = 1 << 16
	raw := bufio.NewReaderSize(io.NewSectionReader(file, 0, file.Size()), bufferSize)
	magic, _ := raw.Peek(4)
	var unpacked io.Reader
	var err error
	switch {
	case bytes.HasPrefix(magic, []byte("\x1f\x8b")):
		unpacked, err = gzip.NewReader(raw)
	case bytes.HasPrefix(magic, []byte("\x28\xb5\x2f\xfd")):
		// With one thread the decoder starts no goroutine, and so needs no closing.
		unpacked, err = zstd.NewReader(raw, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(1<<27))
	default:
		return raw, nil
	}
	if err != nil {
		return nil, Damaged(err)
	}
	return bufio.NewReaderSize(damageReader{unpacked}, bufferSize), nil
}

type damageReader struct{ io.Reader }

func (r damageReader) Read(p []byte) (int, error) {
	n, err := r.Reader.Read(p)
	if err != nil && !errors.Is(err, io.EOF) {
		err = Damaged(err)
	}
	return n, err
}

// Damaged describes a file that breaks its format, unless the cause is that it is Unsupported. It hides the cause
// from errors.Is, so that an early io.EOF cannot pass for the proper end.
func Damaged(cause any) error {
	err, _ := cause.(error)
	if errors.As(err, new(unsupported)) {
		return err
	}
	if errors.Is(err, zstd.ErrWindowSizeExceeded) {
		return Unsupported("Zstandard with a window of over 128 MB", "unpack it with zstd -d --long=31")
	}
	return fmt.Errorf("the file is damaged or cut off (%v); copy or export it again", cause)
}

type unsupported struct{ error }

// Unsupported describes a valid file in a form that is not read.
func Unsupported(what, remedy string) error {
	return unsupported{fmt.Errorf("%s is not supported; %s", what, remedy)}
}

// UTF8 reads the bytes of text that are not valid UTF-8 as Windows-1252, which includes Latin-1.
func UTF8(text string) string {
	if utf8.ValidString(text) {
		return text
	}
	var decoded strings.Builder
	for text != "" {
		r, size := utf8.DecodeRuneInString(text)
		if r == utf8.RuneError && size == 1 {
			r = charmap.Windows1252.DecodeByte(text[0])
		}
		decoded.WriteRune(r)
		text = text[size:]
	}
	return decoded.String()
}

// Printable returns bytes as they are if they are valid UTF-8, and else in hexadecimal.
func Printable(raw string) string {
	if utf8.ValidString(raw) {
		return raw
	}
	return hex.EncodeToString([]byte(raw))
}

// The layouts in which dates and times become text.
const (
	DateLayout      = time.DateOnly
	TimeLayout      = "15:04:05.999999999"
	TimestampLayout = DateLayout + " " + TimeLayout
)

// Instant formats a number of units since 1970, in UTC. With TimeLayout it is a duration, such as -26:00:00.
func Instant(count int64, unit time.Duration, layout string) string {
	if layout == TimeLayout {
		sign, size := "", uint64(count)
		if count < 0 {
			sign, size = "-", -size
		}
		perHour := uint64(time.Hour / unit)
		rest := time.Unix(0, int64(size%perHour)*int64(unit)).UTC().Format(TimeLayout)
		return fmt.Sprintf("%s%02d%s", sign, size/perHour, rest[2:])
	}
	if unit >= time.Second {
		return time.Unix(count*int64(unit/time.Second), 0).UTC().Format(layout)
	}
	perSecond := int64(time.Second / unit)
	return time.Unix(count/perSecond, count%perSecond*int64(unit)).UTC().Format(layout)
}

// Interval formats a span of the calendar as PostgreSQL and DuckDB do: 1 year 2 months 3 days 04:05:06.
func Interval(months, days, count int64, unit time.Duration) string {
	var parts []string
	for i, n := range []int64{months / 12, months % 12, days} {
		part := fmt.Sprint(n, " ", []string{"year", "month", "day"}[i])
		if n == 1 || n == -1 {
			parts = append(parts, part)
		} else if n != 0 {
			parts = append(parts, part+"s")
		}
	}
	if count != 0 || parts == nil {
		parts = append(parts, Instant(count, unit, TimeLayout))
	}
	return strings.Join(parts, " ")
}

var idName = regexp.MustCompile(`(?i)^(_?id|_?index|obs([_. ]?(id|names?))?|row[_. ]?(id|names?)|` +
	`cells?([_. ]?(id|name|barcode)s?)?|barcodes?|soma_joinid|id_ref)$`)

// IsIDName reports whether a column of this name usually identifies rows.
func IsIDName(name string) bool { return len(name) < 16 && idName.MatchString(name) }
