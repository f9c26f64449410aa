package csvfile

import (
	"bufio"
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"gtsne/internal/base/english"
	"gtsne/internal/format/columnar"
)

const (
	byteOrderMark  = "\ufeff"
	usualEncodings = "gbk, big5, shift_jis, euc-kr, windows-1250, windows-1251 or macintosh"
)

// pythonEncodings holds the names that pandas' users know and the WHATWG Encoding Standard lacks.
var pythonEncodings = map[string]string{
	"cp932": "shift_jis", "cp936": "gbk", "cp949": "euc-kr", "cp950": "big5", "euc_kr": "euc-kr", "euc_jp": "euc-jp",
	"latin-1": "latin1", "mac_roman": "macintosh", "utf-8-sig": "utf-8",
}

// Encoding returns the encoding of a WHATWG name, or nil for no name.
func Encoding(name string) (encoding.Encoding, error) {
	if name == "" {
		return nil, nil
	}
	known, err := htmlindex.Get(cmp.Or(pythonEncodings[strings.ToLower(name)], name))
	if err != nil || known == encoding.Replacement {
		return nil, fmt.Errorf("the encoding %q is not known; give a WHATWG name, such as utf-8, %s",
			name, usualEncodings)
	}
	return known, nil
}

// Text is a file's content as UTF-8 or, if its encoding is not known, as it is stored.
type Text struct {
	*bufio.Reader
	// named is the name of the encoding in use, if that came from the options.
	named string
	// seemsUTF8 is set where the start of the file speaks against that encoding.
	seemsUTF8 bool
}

// OpenText reads a file from its start. A byte-order mark is dropped, and outranks the options' encoding.
func OpenText(file *io.SectionReader, options columnar.Options) (*Text, error) {
	chosen, err := Encoding(options.Encoding)
	if err != nil {
		return nil, err
	}
	reader, err := columnar.Unpack(file)
	if err != nil {
		return nil, err
	}
	head, err := reader.Peek(reader.Size())
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	text := &Text{Reader: reader}
	wide := wideEncoding(string(head[:min(len(head), 256)]))
	switch {
	case wide != nil:
		chosen = wide
	case bytes.HasPrefix(head, []byte(byteOrderMark)), options.MayBeUTF8 && isWideUTF8(head):
		chosen = nil
	case chosen != nil:
		text.named, text.seemsUTF8 = options.Encoding, chosen != unicode.UTF8 && isWideUTF8(head)
	}
	if chosen != nil {
		text.Reader = bufio.NewReader(chosen.NewDecoder().Reader(reader))
	}
	if head, _ := text.Peek(len(byteOrderMark)); string(head) == byteOrderMark {
		_, _ = text.Discard(len(byteOrderMark))
	}
	return text, nil
}

// isWideUTF8 reports whether the whole lines of head are UTF-8 and not just ASCII, which is rarely so by chance.
func isWideUTF8(head []byte) bool {
	if end := bytes.LastIndexAny(head, "\r\n"); end > 0 {
		head = head[:end]
	}
	return utf8.Valid(head) && utf8.RuneCount(head) < len(head)
}

// wideEncoding knows UTF-16 and UTF-32 by their mark, and UTF-16 also by the zeros in every other byte.
func wideEncoding(head string) encoding.Encoding {
	var zeros [2]int
	for i := range len(head) {
		if head[i] == 0 {
			zeros[i%2]++
		}
	}
	switch {
	case strings.HasPrefix(head, "\xff\xfe\x00\x00"), strings.HasPrefix(head, "\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)
	case strings.HasPrefix(head, "\xff\xfe"), zeros[1] > len(head)/4 && zeros[0] == 0:
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	case strings.HasPrefix(head, "\xfe\xff"), zeros[0] > len(head)/4 && zeros[1] == 0:
		return unicode.UTF16(unicode.BigEndian, unicode.UseBOM)
	}
	return nil
}

// Check refuses lines, of which the first has the given number, that the named encoding could not decode.
func (t *Text) Check(lines []byte, first int) error {
	if t.named == "" {
		return nil
	}
	if at := bytes.Index(lines, []byte(string(utf8.RuneError))); at >= 0 {
		return fmt.Errorf("line %s is not valid %s; pass another --encoding, such as utf-8, %s",
			english.Count(first+countLines(lines[:at])), t.named, usualEncodings)
	}
	return nil
}

// NotUTF8 is the warning for a text that was read as Windows-1252 for want of a known encoding.
func NotUTF8(what, read string) string {
	return fmt.Sprintf("%s is not UTF-8 and is read as Windows-1252; if %.40q is wrong, "+
		"name the file's encoding with --encoding, such as %s", what, read, usualEncodings)
}
