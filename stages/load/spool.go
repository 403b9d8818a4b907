package load

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"io"
	"os"
)

// spool holds records between the passes over them, in a temporary file once they are many.
type spool struct {
	sources []*source
	count   int
	// pending follows the bytes that are written.
	pending []byte
	file    *os.File
	written int64
}

// mostPending is the size from which a spool uses the disk.
var mostPending = 4 << 20

// A record is two lengths, then its cells and then its bins, which most passes skip.
const lengthsSize = 16

func (s *spool) close() {
	if s.file != nil {
		_, _ = s.file.Close(), os.Remove(s.file.Name()) // nothing more is read from it
	}
}

func appendNumber(to []byte, n int) []byte { return binary.AppendUvarint(to, uint64(n)) }

func appendText(to []byte, text string) []byte { return append(appendNumber(to, len(text)), text...) }

func appendCells(to []byte, cells []cell) []byte {
	to = appendNumber(to, len(cells))
	for _, c := range cells {
		to = appendText(appendText(to, c.name), c.text)
	}
	return to
}

// end is the offset of the next record.
func (s *spool) end() int64 { return s.written + int64(len(s.pending)) }

func (s *spool) add(r *record) error {
	if len(s.sources) == 0 || s.sources[len(s.sources)-1] != r.source {
		s.sources = append(s.sources, r.source)
	}
	start := len(s.pending)
	to := append(s.pending, make([]byte, lengthsSize)...)
	to = appendCells(appendNumber(appendNumber(appendNumber(to, len(s.sources)-1), r.line), int(r.form)), r.cells)
	middle := len(to)
	for _, b := range r.bins {
		to = appendCells(appendNumber(appendText(appendText(to, b.outcome), b.countText), b.line), b.shares)
	}
	binary.LittleEndian.PutUint64(to[start:], uint64(middle-start-lengthsSize))
	binary.LittleEndian.PutUint64(to[start+8:], uint64(len(to)-middle))
	if s.pending, s.count = to, s.count+1; len(to) > mostPending {
		return s.flush()
	}
	return nil
}

func (s *spool) flush() (err error) {
	if s.file == nil {
		if s.file, err = os.CreateTemp("", "qplumb-load-"); err != nil {
			return fmt.Errorf("a large table needs a temporary file: %w", err)
		}
		_ = os.Remove(s.file.Name()) // where the system allows it, nothing is left after a crash
	}
	_, err = s.file.Write(s.pending)
	s.written, s.pending = s.end(), s.pending[:0]
	return err
}

// from reads from a record's offset on.
func (s *spool) from(offset int64) io.Reader {
	if offset >= s.written {
		return bytes.NewReader(s.pending[offset-s.written:])
	}
	return io.MultiReader(io.NewSectionReader(s.file, offset, s.written-offset), bytes.NewReader(s.pending))
}

// each visits the records in order. A record is valid until the next call.
func (s *spool) each(ctx context.Context, withBins bool, visit func(*record) error) error {
	from := bufio.NewReaderSize(s.from(0), 64<<10)
	var r record
	for range s.count {
		r.bins = r.bins[:0]
		err := s.read(from, withBins, &r)
		if err == nil {
			err = visit(&r)
		}
		if err = cmp.Or(err, ctx.Err()); err != nil {
			return err
		}
	}
	return nil
}

// read replaces the record's place and cells, and adds to its bins.
func (s *spool) read(from io.Reader, withBins bool, r *record) error {
	var lengths [lengthsSize]byte
	if _, err := io.ReadFull(from, lengths[:]); err != nil {
		return err
	}
	d, err := newDecoder(from, binary.LittleEndian.Uint64(lengths[:]))
	if err != nil {
		return err
	}
	r.source, r.line, r.form, r.cells = s.sources[d.number()], d.number(), form(d.number()), d.cells(r.cells[:0])
	size := binary.LittleEndian.Uint64(lengths[8:])
	if buffered, ok := from.(*bufio.Reader); ok && !withBins {
		_, err = buffered.Discard(int(size))
		return err
	}
	for d, err = newDecoder(from, size); err == nil && d.rest != ""; {
		r.bins = append(r.bins, bin{outcome: d.text(), countText: d.text(), line: d.number(), shares: d.cells(nil)})
	}
	return err
}

type decoder struct{ rest string }

func newDecoder(from io.Reader, size uint64) (decoder, error) {
	data := make([]byte, size)
	_, err := io.ReadFull(from, data)
	return decoder{string(data)}, err
}

func (d *decoder) number() int {
	n, size := binary.Uvarint([]byte(d.rest[:min(len(d.rest), binary.MaxVarintLen64)]))
	d.rest = d.rest[size:]
	return int(n)
}

func (d *decoder) text() (text string) {
	size := d.number()
	text, d.rest = d.rest[:size], d.rest[size:]
	return text
}

func (d *decoder) cells(to []cell) []cell {
	for range d.number() {
		to = append(to, cell{d.text(), d.text()})
	}
	return to
}

// hashOf stands for a key in the sets that have an entry for each row.
func hashOf(key string) uint64 {
	sum := sha256.Sum256([]byte(key))
	return binary.LittleEndian.Uint64(sum[:])
}
