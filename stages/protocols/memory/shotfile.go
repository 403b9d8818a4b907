package memory

import (
	"bufio"
	"bytes"
	"crypto/sha256"
	"errors"
	"fmt"
	"hash"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/qplumb/qplumb/internal/textfile"
	"github.com/qplumb/qplumb/pipeline"
)

// shotFile is a file in one of Stim's sample formats: b8 if it is packed, else 01.
type shotFile struct {
	pipeline.File
	bits int
	// holds words what the bits of a shot are.
	holds  string
	packed bool
	// size is that of a packed file that has been found whole.
	size int64
}

func (f *shotFile) stride() int { return (f.bits + 7) / 8 }

// prepare reports what shows without reading every shot. The other file, if any, says how many there should be.
func (f *shotFile) prepare(p *pipeline.Preparation, attribute, format string, other *shotFile) {
	err := f.recognise(format)
	if err == nil && f.packed {
		// A File's digest is that of text, which cannot tell the byte 13 from the byte 10.
		if err = f.measure(other); p.Keys == nil {
			p.Keys = map[string]string{}
		}
		p.Keys[attribute+" bytes"] = f.Digest
	}
	var r *shotReader
	if err == nil {
		r, err = f.open()
	}
	if err == nil {
		defer r.Close()
		if err = r.read(); errors.Is(err, io.EOF) {
			err = fmt.Errorf("%s has no shots", f.Name)
		}
	}
	if err != nil {
		p.Errorf(attribute, "File does not fit its circuit", "%v.", err)
	}
}

func (f *shotFile) recognise(format string) error {
	name := strings.ToLower(f.Path)
	extension := strings.TrimPrefix(filepath.Ext(strings.TrimSuffix(name, ".gz")), ".")
	switch {
	case format == "auto" && slices.Contains([]string{"ptb64", "r8", "hits", "dets"}, extension):
		return fmt.Errorf("%s is in the format %s: turn it into b8 or 01 with `stim convert`", f.Name, extension)
	case format != "auto" || extension == "b8" || extension == "01":
		f.packed = format == "b8" || format == "auto" && extension == "b8"
		return f.unpacked()
	}
	file, err := os.Open(f.Path)
	if err != nil {
		return err
	}
	defer file.Close()
	head, err := io.ReadAll(io.LimitReader(textfile.NewStream(file, textfile.MaxStream), 4096))
	f.packed = err != nil || len(bytes.Trim(head, "01 \t\n")) > 0 || !bytes.ContainsAny(head, "01")
	return f.unpacked()
}

// unpacked refuses b8 under gzip, whose compressed bytes would pass for shots.
func (f *shotFile) unpacked() error {
	if f.packed && strings.EqualFold(filepath.Ext(f.Path), ".gz") {
		return fmt.Errorf("%s is compressed: unpack it first", f.Name)
	}
	return nil
}

func (f *shotFile) measure(other *shotFile) error {
	file, err := os.Open(f.Path)
	if err != nil {
		return err
	}
	defer file.Close()
	digest := sha256.New()
	size, err := io.Copy(digest, file)
	f.Digest = digestOf(digest)
	switch stride := int64(f.stride()); {
	case err != nil:
		return err
	case other != nil && other.size > 0 && size != other.size/int64(other.stride())*stride:
		shots := other.size / int64(other.stride())
		return fmt.Errorf("%s has %d bytes, but the %d shots in %s need %d: %s each for %s", f.Name, size, shots, other.Name, shots*stride, counted(f.stride(), "byte"), f.holds)
	case size%stride != 0:
		return fmt.Errorf("%s has %d bytes, which is no whole number of shots: each needs %d bytes for %s", f.Name, size, stride, f.holds)
	}
	f.size = size
	return nil
}

func digestOf(h hash.Hash) string { return fmt.Sprintf("%x", h.Sum(nil)[:16]) }

type shotReader struct {
	*shotFile
	io.Closer
	source *bufio.Reader
	digest func() string
	// shot is the last one read, packed.
	shot         []byte
	shots, lines int
}

func (f *shotFile) open() (*shotReader, error) {
	file, err := os.Open(f.Path)
	if err != nil {
		return nil, err
	}
	r := &shotReader{shotFile: f, Closer: file, shot: make([]byte, f.stride())}
	if f.packed {
		sum := sha256.New()
		r.source, r.digest = bufio.NewReaderSize(io.TeeReader(file, sum), 1<<16), func() string { return digestOf(sum) }
	} else {
		text := textfile.NewStream(file, textfile.MaxStream)
		r.source, r.digest = bufio.NewReaderSize(text, 1<<21+2*f.bits), text.Digest
	}
	return r, nil
}

// read takes the next shot, or returns io.EOF.
func (r *shotReader) read() (err error) {
	if r.packed {
		_, err = io.ReadFull(r.source, r.shot)
		if used := r.bits % 8; err == nil && used > 0 && r.shot[len(r.shot)-1]>>used != 0 {
			err = fmt.Errorf("shot %d has more than the %s of %s", r.shots+1, counted(r.bits, "bit"), r.holds)
		}
	} else {
		err = r.readLine()
	}
	switch {
	case err == nil:
		r.shots++
		return nil
	case !errors.Is(err, io.EOF):
		return fmt.Errorf("%s: %w", r.Name, err)
	case r.digest() != r.Digest:
		return fmt.Errorf("%s was changed while the experiment ran: run it again", r.Name)
	}
	return io.EOF
}

func (r *shotReader) readLine() error {
	var line []byte
	for len(line) == 0 {
		whole, err := r.source.ReadSlice('\n')
		r.lines++
		if line = bytes.TrimSpace(whole); errors.Is(err, bufio.ErrBufferFull) {
			return fmt.Errorf("line %d has more than %d characters, but a shot has %d for %s", r.lines, len(whole), r.bits, r.holds)
		} else if err != nil && (len(line) == 0 || !errors.Is(err, io.EOF)) {
			return err
		}
	}
	if at := bytes.IndexFunc(line, func(c rune) bool { return c != '0' && c != '1' }); at >= 0 {
		return fmt.Errorf("line %d: character %d is neither 0 nor 1", r.lines, at+1)
	}
	if len(line) != r.bits {
		return fmt.Errorf("line %d has %s, but a shot has %d for %s", r.lines, counted(len(line), "bit"), r.bits, r.holds)
	}
	clear(r.shot)
	for i, digit := range line {
		r.shot[i/8] |= digit & 1 << (i % 8)
	}
	return nil
}
