package load

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/qplumb/qplumb/schemas/label"
	"github.com/qplumb/qplumb/stages/load/internal/sheet"
)

// csvFormat describes the header that one kind of CSV file needs.
type csvFormat struct {
	complete func(names []string) bool
	needs    string
}

var (
	// measured are the columns that hold results.
	measured = []string{"value", "stderr", "successes", "shots", "count"}
	// numeric are those whose cells show a file's decimal mark.
	numeric = slices.Concat(measured, []string{label.ScaleFactor, label.AchievedScale, label.Length})
)

// eachRow calls visit with every row of a CSV file. The record's cells are valid until the next call.
func eachRow(ctx context.Context, src *source, n *naming, format csvFormat, visit func(*record) error) error {
	isHeader := func(names []string) bool { return format.complete(n.apply(names)) }
	var opened []io.Closer
	defer func() {
		for _, text := range opened {
			_ = text.Close() // it was only read
		}
	}()
	open := func() (*sheet.Sheet, error) {
		text, err := src.open()
		if err != nil {
			return nil, err
		}
		opened = append(opened, text)
		return sheet.Open(text, isHeader)
	}
	table, err := open()
	if missing, ok := errors.AsType[*sheet.NoHeaderError](err); ok {
		if missing.Line == 0 {
			return fmt.Errorf("%s: the file is empty", src.Name)
		}
		return place{src, missing.Line}.errorf("the header needs %s, but this row has %s; add a header, or say which column is which with `columns`",
			format.needs, sheet.Quote(strings.Join(missing.Nearest, ", ")))
	} else if err != nil {
		return fmt.Errorf("%s: %w", src.Name, err)
	}
	header := place{src, table.HeaderLine}
	theirs := slices.Clone(table.Header)
	if _, chosen := n.renamed[indexColumn]; chosen && theirs[0] == "" && !slices.Contains(theirs, indexColumn) {
		theirs[0] = indexColumn
	}
	names, err := n.adopt(header, theirs)
	if err == nil && theirs[0] == "" {
		names[0], err = nameIndex(header, open, names)
	}
	if err != nil {
		return err
	}
	if table.Above > 0 {
		src.warnf("line %d looks like data, but stands above the header on line %d and was not read; a # in front marks it as a remark", table.Above, table.HeaderLine)
	}
	src.numbers.Delimiter = table.Delimiter
	var row record
	for rows := 0; ; rows++ {
		cells, line, err := table.Next()
		switch {
		case errors.Is(err, io.EOF) && rows == 0:
			return header.errorf("there are no rows below the header")
		case errors.Is(err, io.EOF):
			return nil
		case err != nil:
			return fmt.Errorf("%s: %w", src.Name, err)
		}
		if first := cmp.Or(cells[:min(len(cells), 1+slices.IndexFunc(theirs, func(name string) bool { return name != "" }))]...); strings.EqualFold(first, "total") || strings.EqualFold(first, "grand total") {
			return place{src, line}.errorf("this is a row of totals, which would count the shots twice: remove it")
		}
		row = record{place: place{src, line}, cells: row.cells[:0]}
		for i, text := range cells {
			// `show` prints the parameters of an extrapolation as a list under curve.
			if names[i] == "" || text == "" || names[i] == "curve" && text[0] == '[' {
				continue
			}
			if row.cells = append(row.cells, cell{names[i], text}); slices.Contains(numeric, names[i]) {
				src.numbers.Observe(text)
			}
		}
		if err := cmp.Or(ctx.Err(), visit(&row)); err != nil {
			return err
		}
	}
}
