// Package textfile reads users' text files as editors and spreadsheets really save them, and returns UTF-8 with
// plain line feeds. It imports nothing of qplumb.
package textfile

import (
	"bytes"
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
	text, _, err := ReadGuessing(path, limit)
	return text, err
}

// ReadGuessing is ReadAtMost that also says whether it had to guess a code page.
func ReadGuessing(path string, limit int64) (text []byte, guessed bool, err error) {
	if text, err = read(path, limit); err == nil {
		width, _ := wideEncoding(text)
		guessed = width == 1 && !utf8.Valid(text)
		text, err = Decode(text)
	}
	if cause, ok := errors.AsType[*fs.PathError](err); ok {
		err = cause.Err
	}
	if err != nil {
		return nil, false, fmt.Errorf("%s: %w", path, err)
	}
	return text, guessed, nil
}

func read(path string, limit int64) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	info, err := file.Stat()
	if err != nil {
		return nil, err
	}
	if info.IsDir() {
		return nil, errors.New("this is a folder, not a file")
	}
	tooLarge := fmt.Errorf("the file is larger than the limit of %g MiB", float64(limit)/(1<<20))
	if info.Size() > limit {
		return nil, tooLarge
	}
	// A pipe has no size, so the limit also applies while reading.
	buffer := bytes.NewBuffer(make([]byte, 0, info.Size()+bytes.MinRead))
	if _, err := buffer.ReadFrom(io.LimitReader(file, limit+1)); err != nil {
		return nil, err
	}
	if int64(buffer.Len()) > limit {
		return nil, tooLarge
	}
	return buffer.Bytes(), nil
}

// Decode converts UTF-8, UTF-16 or UTF-32, with or without a byte-order mark,
// to UTF-8 whose lines end in a line feed. A byte that is not UTF-8 is read as
// Windows-1252. The result may share memory with raw.
func Decode(raw []byte) ([]byte, error) {
	if format := binaryFormat(raw); format != "" {
		return nil, fmt.Errorf("this is %s, not a text file", format)
	}
	text := raw
	if width, order := wideEncoding(raw); width > 1 {
		if len(raw)%width != 0 {
			return nil, fmt.Errorf("the file is UTF-%d, but is cut off in the middle of a character", 8*width)
		}
		text = narrow(raw, width, order)
	} else if !utf8.Valid(raw) {
		text = fromCodePage(raw)
	}
	if at := bytes.IndexByte(text, 0); at >= 0 {
		return nil, fmt.Errorf("line %d holds a zero byte: the file is damaged, mixes encodings, or is not text", Line(text, at))
	}
	text = bytes.TrimLeft(text, "\ufeff")
	text = bytes.TrimSuffix(text, []byte{0x1a}) // the end-of-file mark of DOS
	if bytes.IndexByte(text, '\r') >= 0 {
		// Writing CRLF through a Windows text stream doubles the carriage return.
		for _, ending := range []string{"\r\r\n", "\r\n", "\r"} {
			text = bytes.ReplaceAll(text, []byte(ending), []byte{'\n'})
		}
	}
	return text, nil
}

// Line returns the number, from 1, of the line that holds a byte offset.
func Line(text []byte, offset int) int {
	return 1 + bytes.Count(text[:max(0, min(offset, len(text)))], []byte{'\n'})
}

// binaryFormat recognises the files that are most often given in place of text.
func binaryFormat(raw []byte) string {
	for _, format := range [][2]string{
		{"PK\x03\x04", "a zip archive or a spreadsheet workbook (save the sheet as CSV)"},
		{"\xd0\xcf\x11\xe0", "a spreadsheet workbook (save the sheet as CSV)"},
		{"\x1f\x8b", "compressed with gzip (unpack it first)"},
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
