package sheet

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
)

// Numbers reads the numbers of one file. Only a form such as 1,234 is in doubt;
// the file's other numbers, or its delimiter, may settle it.
type Numbers struct {
	// Mark is the decimal mark that the user stated: '.', ',' or 0.
	Mark byte
	// Delimiter is the file's; 0 for JSON.
	Delimiter          rune
	sawPoint, sawComma bool
}

var (
	doubtful = regexp.MustCompile(`^[-+]?[1-9]\d{0,2}[.,]\d{3}$`)
	decimal  = regexp.MustCompile(`^([-+]?(?:\d+[.,]?\d*|[.,]\d+))([eE][-+]?\d{1,3})?$`)
	grouped  = regexp.MustCompile(`^[-+]?[1-9]\d{0,2}(?:(?:,\d{3})+(?:\.\d+)?|(?:\.\d{3})+(?:,\d+)?|(?:[\p{Zs}'’]\d{3})+(?:[.,]\d+)?)$`)
)

// Observe takes a cell of a numeric column as evidence of the file's decimal mark.
func (n *Numbers) Observe(cell string) {
	if at := strings.LastIndexAny(cell, ".,"); at >= 0 && (cell[at] == '.' && !n.sawPoint || cell[at] == ',' && !n.sawComma) {
		if cell, _ = bare(cell); !doubtful.MatchString(cell) && decimal.MatchString(cell) {
			n.sawPoint, n.sawComma = n.sawPoint || strings.Contains(cell, "."), n.sawComma || strings.Contains(cell, ",")
		}
	}
}

// UsesComma says whether the file is known to write decimal commas.
func (n *Numbers) UsesComma() bool { return n.mark() == ',' }

func (n *Numbers) mark() byte {
	switch {
	case n.Delimiter == 0:
		return '.'
	case n.Mark != 0:
		return n.Mark
	case n.sawPoint && n.sawComma:
		return 0
	case n.sawComma:
		return ','
	case n.sawPoint:
		return '.'
	}
	return 0
}

// Float reads a finite number, which may be a percentage.
func (n *Numbers) Float(cell string) (float64, error) { return n.parse(cell, false) }

// Whole reads a whole number from 0 to most.
func (n *Numbers) Whole(cell string, most int) (int, error) {
	value, err := n.parse(cell, true)
	switch {
	case err != nil:
		return 0, err
	case value != math.Trunc(value) || value < 0 || strings.HasSuffix(cell, "%"):
		return 0, fmt.Errorf("%s is not a whole number of 0 or more", Quote(cell))
	case value > float64(most):
		return 0, fmt.Errorf("%s is above the limit of %d", Quote(cell), most)
	}
	return int(value), nil
}

func (n *Numbers) parse(cell string, whole bool) (float64, error) {
	if value, err := strconv.ParseInt(cell, 10, 53); err == nil {
		return float64(value), nil
	}
	text, percent := bare(cell)
	thousands := !decimal.MatchString(text)
	if doubtful.MatchString(text) {
		separator, mark := text[len(text)-4], n.mark()
		// Without evidence, trust only the mark that goes with the delimiter.
		if usual := (separator == ',') == (n.Delimiter == ';'); mark == 0 && !n.sawComma && usual && !whole {
			mark = separator
		} else if mark == 0 && !n.sawComma && n.Delimiter == ',' && separator == ',' && whole {
			mark = '.'
		}
		if mark == 0 {
			return 0, fmt.Errorf(`%s is ambiguous: its %q could mark decimals or thousands; set decimal = "." or ","`, Quote(cell), separator)
		}
		thousands = separator != mark
	}
	if thousands {
		if !grouped.MatchString(text) {
			return 0, fmt.Errorf("%s is not a number", Quote(cell))
		}
		at := strings.IndexFunc(text[1:], func(r rune) bool { return r < '0' || r > '9' })
		text = strings.ReplaceAll(text, string([]rune(text[1+at:])[0]), "")
	}
	match := decimal.FindStringSubmatch(text)
	if match == nil {
		return 0, fmt.Errorf("%s is not a number", Quote(cell))
	}
	// Shifting the exponent makes 95.3% the same bits as 0.953.
	exponent, _ := strconv.Atoi(strings.TrimLeft(match[2], "eE"))
	if percent {
		exponent -= 2
	}
	value, err := strconv.ParseFloat(strings.Replace(match[1], ",", ".", 1)+"e"+strconv.Itoa(exponent), 64)
	if err != nil {
		return 0, fmt.Errorf("%s is too large", Quote(cell))
	}
	return value, nil
}

// bare removes a percent sign, and writes a typographic minus as a plain one.
func bare(cell string) (text string, percent bool) {
	text, percent = strings.CutSuffix(cell, "%")
	return strings.ReplaceAll(trim(text), "−", "-"), percent
}
