package textfile

import (
	"bufio"
	"bytes"
	"cmp"
	"compress/gzip"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"hash"
	"io"
	"unicode/utf16"
	"unicode/utf8"
)

// MaxStream is the most bytes that a Stream reads, after unpacking.
const MaxStream = 8 << 30

// Stream gives the text that Decode would, a piece at a time, and unpacks gzip.
type Stream struct {
	// Guessed says that some of the text so far was in an unknown code page.
	Guessed bool

	raw         *bufio.Reader
	left, limit int64
	width       int
	order       binary.ByteOrder
	// held is the end of the last piece, whose meaning depends on what follows. ready is what Read has yet to hand out.
	held, ready []byte
	lines       int
	started     bool
	hash        hash.Hash
	err         error
}

const pieceSize = 64 << 10

// NewStream fails, when it is read, past the limit in bytes.
func NewStream(raw io.Reader, limit int64) *Stream { return newStream(raw, pieceSize, limit) }

// headSize is how much is looked at to tell the encoding.
const headSize = 4096

// newStream takes the size that the input is thought to have, so that a small file needs no large buffer.
func newStream(raw io.Reader, size, limit int64) *Stream {
	s := &Stream{raw: bufio.NewReaderSize(raw, int(min(size+headSize, pieceSize))), left: limit, limit: limit, hash: sha256.New()}
	if head, _ := s.raw.Peek(2); string(head) == gzipMark {
		unpacked, err := gzip.NewReader(s.raw)
		if err != nil {
			s.err = damaged(err)
			return s
		}
		s.raw = bufio.NewReaderSize(unpacking{unpacked}, pieceSize)
	}
	head, err := s.raw.Peek(headSize)
	if s.width, s.order = wideEncoding(head); !errors.Is(err, io.EOF) {
		s.err = err
	}
	if format := binaryFormat(head); format != "" {
		s.err = fmt.Errorf("this is %s, not a text file", format)
	}
	return s
}

const gzipMark = "\x1f\x8b"

type unpacking struct{ io.Reader }

func (u unpacking) Read(into []byte) (int, error) {
	n, err := u.Reader.Read(into)
	if err != nil && !errors.Is(err, io.EOF) {
		err = damaged(err)
	}
	return n, err
}

func damaged(cause error) error {
	return errors.New("the gzip file is damaged or cut off: " + cause.Error())
}

// Digest is that of the text so far.
func (s *Stream) Digest() string { return fmt.Sprintf("%x", s.hash.Sum(nil)[:16]) }

func (s *Stream) Read(into []byte) (int, error) {
	for len(s.ready) == 0 && s.err == nil {
		s.ready, s.err = s.piece()
	}
	n := copy(into, s.ready)
	if s.ready = s.ready[n:]; n > 0 {
		return n, nil
	}
	return 0, s.err
}

func (s *Stream) piece() ([]byte, error) {
	raw, end := s.raw.Peek(s.raw.Size())
	if end != nil && !errors.Is(end, io.EOF) {
		return nil, end
	}
	if end == nil {
		raw = raw[:s.wholeCharacters(raw)]
	} else if len(raw)%s.width != 0 {
		return nil, fmt.Errorf("the file is UTF-%d, but is cut off in the middle of a character", 8*s.width)
	}
	if s.left -= int64(len(raw)); s.left < 0 {
		return nil, tooLarge(s.limit)
	}
	text := raw
	if s.width > 1 {
		text = narrow(raw, s.width, s.order)
	} else if !utf8.Valid(raw) {
		text, s.Guessed = fromCodePage(raw), true
	}
	if text = append(s.held, text...); !s.started {
		text, s.started = bytes.TrimLeft(text, "\ufeff"), true
	}
	_, err := s.raw.Discard(len(raw))
	if end == nil {
		kept := max(len(bytes.TrimRight(text, "\r\x1a")), len(text)-8)
		text, s.held = text[:kept], bytes.Clone(text[kept:])
	} else {
		text = bytes.TrimSuffix(text, []byte{0x1a}) // the end-of-file mark of DOS
	}
	text = withLineFeeds(text)
	if at := bytes.IndexByte(text, 0); at >= 0 {
		return nil, fmt.Errorf("line %d holds a zero byte: the file is damaged, mixes encodings, or is not text", s.lines+Line(text, at))
	}
	s.lines += bytes.Count(text, []byte{'\n'})
	s.hash.Write(text)
	return text, cmp.Or(err, end)
}

// wholeCharacters returns a length at which no character is cut in two.
func (s *Stream) wholeCharacters(raw []byte) int {
	size := len(raw)
	if s.width > 1 {
		if last := codeUnit(raw[size-s.width:], s.width, s.order); utf16.IsSurrogate(last) && last < 0xdc00 {
			return size - s.width
		}
		return size
	}
	for at := size - 1; at > size-utf8.UTFMax; at-- {
		if utf8.RuneStart(raw[at]) {
			return at
		}
	}
	return size
}

func withLineFeeds(text []byte) []byte {
	if bytes.IndexByte(text, '\r') >= 0 {
		// Writing CRLF through a Windows text stream doubles the carriage return.
		for _, ending := range []string{"\r\r\n", "\r\n", "\r"} {
			text = bytes.ReplaceAll(text, []byte(ending), []byte{'\n'})
		}
	}
	return text
}

func tooLarge(limit int64) error {
	return fmt.Errorf("the file is larger than the limit of %g MiB", float64(limit)/(1<<20))
}
