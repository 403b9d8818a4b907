// Package textfile reads users' text files as editors and spreadsheets really save them, and returns UTF-8 with
// plain line feeds. It imports nothing of qplumb.
package textfile

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"unicode/utf16"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
)

// MaxSize is the largest file that Read accepts, in bytes.
const MaxSize = 256 << 20

// Read returns a file's decoded text. Its errors name the file.
func Read(path string) ([]byte, error) { return ReadAtMost(path, MaxSize) }

// ReadAtMost is Read with a limit of its own, in bytes.
func ReadAtMost(path string, limit int64) ([]byte, error) {
	text, err := read(path, limit)
	if cause, ok := errors.AsType[*fs.PathError](err); ok {
		err = cause.Err
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return text, nil
}

func read(path string, limit int64) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	info, err := file.Stat()
	switch {
	case err != nil:
		return nil, err
	case info.IsDir():
		return nil, errors.New("this is a folder, not a file")
	case info.Size() > limit:
		return nil, tooLarge(limit)
	}
	// A pipe has no size, and gzip a larger one, so the limit also applies while reading.
	buffer := bytes.NewBuffer(make([]byte, 0, info.Size()+bytes.MinRead))
	_, err = buffer.ReadFrom(newStream(file, cmp.Or(info.Size(), pieceSize), limit))
	return buffer.Bytes(), err
}

// Decode converts UTF-8, UTF-16 or UTF-32, with or without a byte-order mark,
// to UTF-8 whose lines end in a line feed. A byte that is not UTF-8 is read as Windows-1252.
func Decode(raw []byte) ([]byte, error) {
	return io.ReadAll(newStream(bytes.NewReader(raw), int64(len(raw)), max(MaxSize, int64(len(raw)))))
}

// Line returns the number, from 1, of the line that holds a byte offset.
func Line(text []byte, offset int) int {
	return 1 + bytes.Count(text[:max(0, min(offset, len(text)))], []byte{'\n'})
}

// binaryFormat recognises the files that are most often given in place of text.
func binaryFormat(raw []byte) string {
	for _, format := range [][2]string{
		{"PK\x03\x04", "a zip archive or a spreadsheet workbook (save the sheet as CSV)"},
		{"\xd0\xcf\x11\xe0", "an old spreadsheet workbook (save it as .xlsx or CSV)"},
		{gzipMark, "compressed twice (unpack it once)"},
		{"ARROW1\x00", "an Arrow table"},
		{"PAR1\x15", "a Parquet table"},
		{"\x93NUMPY", "a NumPy array"},
		{"%PDF-", "a PDF document"},
	} {
		if bytes.HasPrefix(raw, []byte(format[0])) {
			return format[1]
		}
	}
	return ""
}

// wideEncoding returns the bytes in a code unit, and their order. Without a mark
// it relies on our formats being mostly ASCII, whose high bytes are zero.
func wideEncoding(raw []byte) (int, binary.ByteOrder) {
	orders := []binary.ByteOrder{binary.LittleEndian, binary.BigEndian}
	head := raw[:min(len(raw), 4096)]
	for _, width := range []int{4, 2} {
		for _, order := range orders {
			units, ascii := len(head)/width, 0
			for i := range units {
				switch unit := codeUnit(head[i*width:], width, order); {
				case i == 0 && unit == 0xfeff:
					return width, order
				case unit > 0 && unit < utf8.RuneSelf:
					ascii++
				}
			}
			if 3*ascii > units {
				return width, order
			}
		}
	}
	return 1, nil
}

func codeUnit(raw []byte, width int, order binary.ByteOrder) rune {
	if width == 2 {
		return rune(order.Uint16(raw))
	}
	return rune(order.Uint32(raw))
}

func narrow(raw []byte, width int, order binary.ByteOrder) []byte {
	text := make([]byte, 0, len(raw)/width)
	for i := 0; i < len(raw); i += width {
		r := codeUnit(raw[i:], width, order)
		if utf16.IsSurrogate(r) && i+width < len(raw) {
			if pair := utf16.DecodeRune(r, codeUnit(raw[i+width:], width, order)); pair != utf8.RuneError {
				r, i = pair, i+width
			}
		}
		text = utf8.AppendRune(text, r)
	}
	return text
}

// fromCodePage keeps whatever is valid UTF-8, since files get edited in more than one program.
func fromCodePage(raw []byte) []byte {
	text := make([]byte, 0, len(raw)+len(raw)/16)
	for len(raw) > 0 {
		r, size := utf8.DecodeRune(raw)
		if r == utf8.RuneError && size == 1 {
			// Distinct bytes must stay distinct, or two labels could merge.
			if r = charmap.Windows1252.DecodeByte(raw[0]); r == utf8.RuneError {
				r = rune(raw[0])
			}
		}
		text, raw = utf8.AppendRune(text, r), raw[size:]
	}
	return text
}
