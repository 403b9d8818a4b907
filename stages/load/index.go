package load

import (
	"slices"
	"strconv"
	"strings"

	"github.com/qplumb/qplumb/schemas/label"
	"github.com/qplumb/qplumb/stages/load/internal/sheet"
)

// indexColumn is what `columns` and `ignore` call a first column without a header.
const indexColumn = "index"

// nameIndex says what a first column without a header is, as pandas and R write one:
// "" for row numbers, and otherwise a label. It reads the table to its end.
func nameIndex(header place, open func() (*sheet.Sheet, error), names []string) (string, error) {
	table, err := open()
	if err == nil && countsRows(table) {
		return "", nil
	}
	if table, err = open(); err != nil {
		return "", header.errorf("%w", err)
	}
	var numbers []int
	byLabels, informative := map[uint64]int{}, false
	for {
		cells, _, err := table.Next()
		if err != nil {
			break // the reading proper reports it
		}
		if cells[0] == "" {
			continue
		}
		digits := strings.TrimSuffix(cells[0], ".0")
		number, err := strconv.Atoi(digits)
		if err != nil || number < 0 || strconv.Itoa(number) != digits {
			return indexLabel(header, names)
		}
		var key strings.Builder
		for i, text := range cells {
			if names[i] != "" && !slices.Contains(measured, names[i]) {
				key.WriteString(text + "\x00")
			}
		}
		earlier, seen := byLabels[hashOf(key.String())]
		informative = informative || seen && earlier != number
		numbers, byLabels[hashOf(key.String())] = append(numbers, number), number
	}
	sorted := slices.Compact(slices.Sorted(slices.Values(numbers)))
	switch {
	case len(sorted) == len(numbers):
		if len(sorted) > 0 && (sorted[0] > 1 || sorted[len(sorted)-1]-sorted[0] >= len(sorted)) {
			header.source.warnf("the first column has no header and was taken for row numbers, though some are missing; if it is a label, give it a header")
		}
		return "", nil
	case len(sorted) == 1 || !countsAfresh(numbers):
		return indexLabel(header, names)
	case informative && table.Repeats == 0:
		return "", header.errorf(`the first column has no header, and could hold either the row numbers of joined tables or a label: give it a header, or set ignore = [%q]`, indexColumn)
	}
	return "", nil
}

// countsRows settles the usual case without any memory: the first column is empty, or rises by one from 0 or 1.
func countsRows(table *sheet.Sheet) bool {
	for next := -1; ; {
		cells, _, err := table.Next()
		switch {
		case err != nil:
			return true // the reading proper reports a fault
		case cells[0] == "":
		case next < 0 && (cells[0] == "0" || cells[0] == "1"):
			next = int(cells[0][0]-'0') + 1
		case next > 0 && cells[0] == strconv.Itoa(next):
			next++
		default:
			return false
		}
	}
}

// countsAfresh says whether numbers only rise by one or start again, as those of joined tables do.
func countsAfresh(numbers []int) bool {
	for i := 1; i < len(numbers); i++ {
		if numbers[i] != numbers[i-1]+1 && (numbers[i] != numbers[0] || numbers[i] == numbers[i-1]) {
			return false
		}
	}
	return numbers[0] <= 1
}

func indexLabel(header place, names []string) (string, error) {
	for _, name := range []string{label.Name, indexColumn} {
		if !slices.Contains(names, name) {
			return name, nil
		}
	}
	return "", header.errorf("the first column holds more than row numbers, but has no header: give it one")
}
