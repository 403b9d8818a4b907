// Package workbook turns a sheet of an .xlsx file into CSV, a row at a time. It imports nothing of qplumb.
package workbook

import (
	"archive/zip"
	"bytes"
	"cmp"
	"encoding/csv"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"path"
	"slices"
	"strconv"
	"strings"
)

const (
	// Mark is how a workbook's file starts.
	Mark = "PK\x03\x04"
	// The most bytes of a sheet, and of a part that is held in memory.
	maxSheet, maxPart = 4 << 30, 256 << 20
	// The size of a sheet in Excel.
	maxRows, maxColumns = 1 << 20, 1 << 14
)

// richText is plain, or in runs that each have a format. A phonetic guide is not part of it.
type richText struct {
	Plain string   `xml:"t"`
	Runs  []string `xml:"r>t"`
}

func (r richText) String() string { return r.Plain + strings.Join(r.Runs, "") }

type cell struct {
	Place   string   `xml:"r,attr"`
	Type    string   `xml:"t,attr"`
	Value   string   `xml:"v"`
	Formula *string  `xml:"f"`
	Inline  richText `xml:"is"`
}

type row struct {
	Number int    `xml:"r,attr"`
	Cells  []cell `xml:"c"`
}

type book struct {
	archive *zip.Reader
	strings []richText
	// names and parts have an entry for each sheet.
	names, parts []string
}

// Open returns the named sheet, or else the only one that is not empty. Each row is on the line of its
// number, and numbers have a decimal point.
func Open(file []byte, name string) (io.Reader, error) {
	b, err := read(file)
	if err != nil {
		return nil, fmt.Errorf("this is not a whole .xlsx workbook: %w", err)
	}
	var found []string
	for _, candidate := range b.names {
		if name == "" && !b.isEmpty(candidate) || strings.EqualFold(candidate, name) {
			found = append(found, candidate)
		}
	}
	switch {
	case len(found) == 1:
		return b.open(found[0])
	case name != "":
		return nil, fmt.Errorf("there is no sheet %q, only %q", name, b.names)
	case len(found) == 0:
		return nil, errors.New("the workbook is empty")
	}
	return nil, fmt.Errorf("the workbook has the sheets %q: say which to read, as in sheet = %q", found, found[0])
}

func read(file []byte) (*book, error) {
	archive, err := zip.NewReader(bytes.NewReader(file), int64(len(file)))
	if err != nil {
		return nil, err
	}
	var workbook struct {
		Sheets []struct {
			Name string `xml:"name,attr"`
			ID   string `xml:"id,attr"`
		} `xml:"sheets>sheet"`
	}
	var related struct {
		All []struct {
			ID     string `xml:"Id,attr"`
			Type   string `xml:"Type,attr"`
			Target string `xml:"Target,attr"`
		} `xml:"Relationship"`
	}
	var shared struct {
		All []richText `xml:"si"`
	}
	b, parts := &book{archive: archive}, map[string]string{}
	err = cmp.Or(b.decode("xl/workbook.xml", &workbook), b.decode("xl/_rels/workbook.xml.rels", &related))
	for _, r := range related.All {
		part, absolute := strings.CutPrefix(r.Target, "/")
		if !absolute {
			part = path.Join("xl", part)
		}
		if parts[r.ID] = part; strings.HasSuffix(r.Type, "/sharedStrings") && shared.All == nil {
			err = cmp.Or(err, b.decode(part, &shared))
		}
	}
	for _, sheet := range workbook.Sheets {
		b.names, b.parts = append(b.names, sheet.Name), append(b.parts, parts[sheet.ID])
	}
	b.strings = shared.All
	return b, err
}

func (b *book) part(name string, limit int64) (*xml.Decoder, error) {
	file, err := b.archive.Open(name)
	if err != nil {
		return nil, err
	}
	if info, err := file.Stat(); err != nil || info.Size() > limit {
		return nil, fmt.Errorf("%s unpacks to more than the limit of %d MiB", name, limit>>20)
	}
	return xml.NewDecoder(file), nil
}

func (b *book) decode(name string, into any) error {
	decoder, err := b.part(name, maxPart)
	if err != nil {
		return err
	}
	return decoder.Decode(into)
}

func (b *book) isEmpty(name string) bool {
	s, err := b.open(name)
	for err == nil && len(bytes.Trim(s.ready.Bytes(), ",\n\"")) == 0 {
		s.ready.Reset()
		err = s.next()
	}
	return errors.Is(err, io.EOF)
}

func (b *book) open(name string) (*sheet, error) {
	decoder, err := b.part(b.parts[slices.Index(b.names, name)], maxSheet)
	s := &sheet{book: b, decoder: decoder}
	s.writer = csv.NewWriter(&s.ready)
	return s, err
}

type sheet struct {
	*book
	decoder *xml.Decoder
	ready   bytes.Buffer
	writer  *csv.Writer
	// line is the last one written, and width that of the widest so far: a row does not store its empty end.
	line, width int
}

func (s *sheet) Read(into []byte) (int, error) {
	for s.ready.Len() == 0 {
		if err := s.next(); err != nil {
			return 0, err
		}
	}
	return s.ready.Read(into)
}

// next writes a row, after a line for each that the file leaves out.
func (s *sheet) next() error {
	token, err := s.decoder.Token()
	start, isStart := token.(xml.StartElement)
	if err != nil || !isStart || start.Name.Local != "row" {
		return err
	}
	var r row
	if err := s.decoder.DecodeElement(&r, &start); err != nil {
		return fmt.Errorf("the sheet is damaged after row %d: %w", s.line, err)
	}
	if r.Number = cmp.Or(r.Number, s.line+1); r.Number <= s.line || r.Number > maxRows {
		return fmt.Errorf("the sheet is damaged: row %d follows row %d", r.Number, s.line)
	}
	var cells []string
	for _, c := range r.Cells {
		text, err := s.text(c)
		column := cmp.Or(columnOf(c.Place), len(cells)+1)
		if err != nil || column <= len(cells) || column > maxColumns {
			return fmt.Errorf("the cell %.12s %w", c.Place, cmp.Or(err, errors.New("is out of order")))
		}
		cells = append(append(cells, make([]string, column-1-len(cells))...), strings.ReplaceAll(text, "\n", " "))
	}
	for len(cells) > 0 && cells[len(cells)-1] == "" {
		cells = cells[:len(cells)-1]
	}
	s.ready.WriteString(strings.Repeat("\n", r.Number-s.line-1))
	s.line, s.width = r.Number, max(s.width, len(cells))
	return s.writer.WriteAll([][]string{append(cells, make([]string, s.width-len(cells))...)})
}

// columnOf counts from 1, and is 0 for a cell that does not state its place.
func columnOf(place string) (column int) {
	for _, letter := range strings.TrimRight(place, "0123456789") {
		column = min(26*column+int(letter-'A'+1), maxColumns+1)
	}
	return column
}

func (b *book) text(c cell) (string, error) {
	switch {
	case c.Type == "s":
		index, err := strconv.Atoi(c.Value)
		if err != nil || index < 0 || index >= len(b.strings) {
			return "", errors.New("refers to text that the workbook lacks")
		}
		return b.strings[index].String(), nil
	case c.Type == "inlineStr":
		return c.Inline.String(), nil
	case c.Formula != nil && c.Value == "" && c.Type != "str":
		return "", errors.New("is a formula that has never been computed: open the workbook in a spreadsheet, and save it")
	case c.Type == "b":
		return strconv.FormatBool(c.Value == "1"), nil
	case c.Type == "" || c.Type == "n":
		// Excel stores 1.1 as 1.1000000000000001.
		if number, err := strconv.ParseFloat(c.Value, 64); err == nil && len(c.Value) > 16 && strings.Contains(c.Value, ".") {
			return strconv.FormatFloat(number, 'g', -1, 64), nil
		}
	}
	return c.Value, nil
}
