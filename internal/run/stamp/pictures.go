package stamp

import (
	"bytes"
	"encoding/binary"
	"encoding/xml"
	"fmt"
	"hash/crc32"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

const (
	pngMagic = "\x89PNG\r\n\x1a\n"
	// A chunk is its length, its type, its data and a checksum.
	chunkFrame = 12
	// The header's chunk must come first.
	afterHeader = len(pngMagic) + chunkFrame + 13
	// textChunk begins a chunk of UTF-8 text that is not compressed, and names no language.
	textChunk = "iTXt" + Key + "\x00\x00\x00\x00\x00"
)

func addToPNG(file []byte, text string) ([]byte, error) {
	if len(file) < afterHeader {
		return nil, errUnfit
	}
	body := []byte(textChunk + text)
	length := binary.BigEndian.AppendUint32(nil, uint32(len(body)-4))
	checksum := binary.BigEndian.AppendUint32(nil, crc32.ChecksumIEEE(body))
	return slices.Concat(file[:afterHeader], length, body, checksum, file[afterHeader:]), nil
}

func findInPNG(file []byte) string {
	for rest := file[len(pngMagic):]; len(rest) >= chunkFrame; {
		size := int64(binary.BigEndian.Uint32(rest)) + chunkFrame
		if size > int64(len(rest)) {
			break
		}
		if text, ok := bytes.CutPrefix(rest[4:size-4], []byte(textChunk)); ok {
			return string(text)
		}
		rest = rest[size:]
	}
	return ""
}

const svgStart, svgEnd = `<metadata id="` + Key + `">`, "</metadata>"

func addToSVG(file []byte, text string) ([]byte, error) {
	end := bytes.LastIndex(file, []byte("</svg>"))
	if end < 0 {
		return nil, errUnfit
	}
	element := bytes.NewBufferString(svgStart)
	if err := xml.EscapeText(element, []byte(text)); err != nil {
		return nil, err
	}
	return slices.Concat(file[:end], element.Bytes(), []byte(svgEnd+"\n"), file[end:]), nil
}

func findInSVG(file []byte) (text string) {
	if start := bytes.LastIndex(file, []byte(svgStart)); start < 0 || xml.Unmarshal(file[start:], &text) != nil {
		return ""
	}
	return text
}

const pdfComment = "%" + Key + " "

var pdfEnd = regexp.MustCompile(`startxref\s+(\d+)\s+%%EOF\s*$`)

// addToPDF puts a comment for each line before the table of objects, so that only the pointer to that table moves.
func addToPDF(file []byte, text string) ([]byte, error) {
	end := bytes.LastIndex(file, []byte("startxref"))
	match := pdfEnd.FindSubmatch(file[max(0, end):])
	if match == nil {
		return nil, errUnfit
	}
	table, err := strconv.Atoi(string(match[1]))
	if err != nil || table > end {
		return nil, errUnfit
	}
	var comments []byte
	for line := range strings.Lines(text) {
		comments = fmt.Appendf(comments, "%s%+q\n", pdfComment, line)
	}
	pointer := fmt.Appendf(nil, "startxref\n%d\n%%%%EOF\n", table+len(comments))
	return slices.Concat(file[:table], comments, file[table:end], pointer), nil
}

func findInPDF(file []byte) string {
	var text strings.Builder
	for line := range bytes.Lines(file) {
		if quoted, ok := bytes.CutPrefix(line, []byte(pdfComment)); ok {
			plain, _ := strconv.Unquote(string(bytes.TrimSpace(quoted)))
			text.WriteString(plain)
		}
	}
	return text.String()
}
