package load

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"

	"github.com/qplumb/qplumb/internal/textfile"
	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/stages/load/internal/sheet"
	"github.com/qplumb/qplumb/stages/load/internal/workbook"
)

// source is a file that records come from.
type source struct {
	pipeline.File
	// open reads the text from its start. Reaching its end fails if the file is not the one in the key.
	open    func() (io.ReadCloser, error)
	numbers sheet.Numbers
	// guessed says that the file is in an unknown code page.
	guessed    bool
	isWorkbook bool
	// rows counts its records, and filled names the labels that any of them has.
	rows   int
	filled []string
	// name is for rows that have none of their own: all of them if namesRows is set, and with a number if they are bare.
	name            string
	namesRows, bare bool
	// unread names the fields that were passed over, and warnings says what else was.
	unread, warnings []string
}

func (s *source) warnf(format string, args ...any) {
	if text := fmt.Sprintf(format, args...); len(s.warnings) < maxLabels && !slices.Contains(s.warnings, text) {
		s.warnings = append(s.warnings, text)
	}
}

func (s *source) passOver(field string) {
	if field = sheet.Quote(field); len(s.unread) < maxLabels && !slices.Contains(s.unread, field) {
		s.unread = append(s.unread, field)
	}
}

func (s *common) source(file pipeline.File) (*source, error) {
	src := &source{File: file, name: s.names[file.Path]}
	if src.open = src.openText; s.Decimal != "" {
		src.numbers.Mark = s.Decimal[0]
	}
	if !startsWith(file, workbook.Mark) {
		return src, nil
	}
	if info, err := os.Stat(file.Path); err == nil && info.Size() > textfile.MaxSize {
		return nil, fmt.Errorf("%s: the workbook is larger than the limit of %d MiB: save it as CSV", file.Name, textfile.MaxSize>>20)
	}
	content, err := os.ReadFile(file.Path)
	if err != nil {
		return nil, err
	}
	src.isWorkbook, src.numbers.Mark = true, '.'
	src.open = func() (io.ReadCloser, error) {
		rows, err := workbook.Open(content, s.Sheet)
		return io.NopCloser(rows), err
	}
	return src, textfile.Unchanged(file.Name, file.Digest, content)
}

func startsWith(file pipeline.File, mark string) bool {
	opened, err := os.Open(file.Path)
	if err != nil {
		return false
	}
	defer opened.Close()
	head, _ := io.ReadAll(io.LimitReader(opened, int64(len(mark))))
	return bytes.Equal(head, []byte(mark))
}

func (s *source) openText() (io.ReadCloser, error) {
	file, err := os.Open(s.Path)
	if err != nil {
		return nil, err
	}
	return checkedText{textfile.NewStream(file, textfile.MaxStream), file, s}, nil
}

type checkedText struct {
	stream *textfile.Stream
	io.Closer
	source *source
}

func (c checkedText) Read(into []byte) (int, error) {
	n, err := c.stream.Read(into)
	if c.source.guessed = c.stream.Guessed; errors.Is(err, io.EOF) && c.source.Digest != "" && c.stream.Digest() != c.source.Digest {
		return n, errors.New("the file was changed while the experiment ran: run it again")
	}
	return n, err
}
