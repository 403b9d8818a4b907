// Package csvtext writes CSV that is safe to open in a spreadsheet: text such as =1+1 stays text, while numbers
// stay numbers. It imports nothing of qplumb.
package csvtext

import (
	"encoding/csv"
	"io"
	"math"
	"strconv"
	"strings"
	"unicode"
)

// Writer writes records, guarding every cell with Cell.
type Writer struct {
	csv   *csv.Writer
	cells []string
}

// NewWriter returns a Writer. Call Flush after the last record.
func NewWriter(w io.Writer) *Writer { return &Writer{csv: csv.NewWriter(w)} }

// Write writes one record.
func (w *Writer) Write(record []string) error {
	w.cells = w.cells[:0]
	for _, cell := range record {
		w.cells = append(w.cells, Cell(cell))
	}
	return w.csv.Write(w.cells)
}

// Flush writes what is buffered, and returns the first error of any write.
func (w *Writer) Flush() error {
	w.csv.Flush()
	return w.csv.Error()
}

// Cell puts an apostrophe before text that a spreadsheet would run as a
// formula. A signed decimal number is left as it is.
func Cell(text string) string {
	if text == "" {
		return text
	}
	if text[0] == '\t' || text[0] == '\r' {
		return "'" + text
	}
	// Spreadsheets may trim leading space before they look for a formula.
	trimmed := strings.TrimLeftFunc(text, unicode.IsSpace)
	if trimmed == "" || !strings.ContainsRune("=+-@＝＋－＠", []rune(trimmed)[0]) || isDecimal(trimmed) {
		return text
	}
	return "'" + text
}

// Number is the shortest text that reads back as x; empty if x is not finite.
func Number(x float64) string {
	if math.IsNaN(x) || math.IsInf(x, 0) {
		return ""
	}
	if x == math.Trunc(x) && math.Abs(x) < 1e15 {
		return strconv.FormatFloat(x, 'f', -1, 64)
	}
	return strconv.FormatFloat(x, 'g', -1, 64)
}

func isDecimal(text string) bool {
	_, err := strconv.ParseFloat(text, 64)
	return err == nil && strings.Trim(text, "0123456789+-.eE") == ""
}
