package load

import (
	"bytes"
	"cmp"
	"encoding/hex"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/stages/load/internal/sheet"
)

// bin is an outcome and its count, as the file has them.
type bin struct {
	outcome, countText string
	count, line        int
	// shares are the cells that may repeat the count in another form.
	shares []cell
}

func (r *record) at(b *bin) place { return place{r.source, b.line} }

func (r *record) add(b bin) error {
	if len(r.bins) >= maxOutcomes {
		return r.at(&b).errorf("the histogram has more than the limit of %d outcomes", maxOutcomes)
	}
	r.bins = append(r.bins, b)
	return nil
}

// spreadsheetDigits is how many digits of a number a spreadsheet keeps.
const spreadsheetDigits = 15

// outcomeFormat reads the outcomes of one histogram.
type outcomeFormat struct {
	// bits is 0 if nothing states it.
	bits         int
	statedBy     string
	registers    []int
	firstBitLeft bool
	// restored counts the outcomes that were padded with zeros.
	restored int
}

func isNumeral(outcome string) bool {
	return len(outcome) > 2 && outcome[0] == '0' && strings.ContainsRune("xXbB", rune(outcome[1]))
}

func isSeparator(r rune) bool { return r == ' ' || r == '_' || r == '\u00a0' }

func digitsOf(outcome string) string {
	if !strings.ContainsFunc(outcome, isSeparator) {
		return outcome
	}
	return strings.Join(strings.FieldsFunc(outcome, isSeparator), "")
}

// showsWidth says whether a histogram's own outcomes fix their number of bits.
func showsWidth(r *record) bool {
	kept := r.source.numbers.Delimiter == 0
	for _, b := range r.bins {
		if isNumeral(b.outcome) || len(b.outcome) != len(r.bins[0].outcome) {
			return false
		}
		kept = kept || len(b.outcome) > 1 && b.outcome[0] == '0'
	}
	return kept
}

// histogram sorts the outcomes, so that the order in the file does not matter.
func (f *outcomeFormat) histogram(r *record) (schemas.Histogram, error) {
	longest := 0
	for i := range r.bins {
		b := &r.bins[i]
		if !isNumeral(b.outcome) {
			longest = max(longest, len(digitsOf(b.outcome)))
		}
	}
	// Outside a spreadsheet, outcomes that are all too short belong to another circuit.
	mayPad := f.bits > 0 && (r.source.numbers.Delimiter != 0 || longest == f.bits)
	if f.bits == 0 && longest > 0 {
		f.bits, f.statedBy = longest, "its longest outcome"
	}
	type entry struct {
		packed []byte
		*bin
	}
	entries := make([]entry, len(r.bins))
	for i := range r.bins {
		b := &r.bins[i]
		digits, err := f.digits(b.outcome, mayPad)
		if err != nil {
			return schemas.Histogram{}, r.at(b).errorf("the outcome %s %w", sheet.Quote(b.outcome), err)
		}
		packed, _ := schemas.ParseBits(digits)
		if f.firstBitLeft {
			packed = reversed(packed, f.bits)
		}
		entries[i] = entry{packed, b}
	}
	if f.restored > 0 && wereRounded(r.bins) {
		return schemas.Histogram{}, r.errorf("the outcomes have only zeros after their first %d digits, which is all that a spreadsheet keeps of a number: import the column as text", spreadsheetDigits)
	}
	slices.SortFunc(entries, func(a, b entry) int { return cmp.Or(bytes.Compare(a.packed, b.packed), a.line-b.line) })
	h := schemas.Histogram{Bits: f.bits}
	for i, e := range entries {
		if i > 0 && bytes.Equal(e.packed, entries[i-1].packed) {
			return h, r.at(e.bin).errorf("the outcome %s was already counted on line %d; if these are two runs, tell them apart with name or repeat",
				sheet.Quote(e.outcome), entries[i-1].line)
		}
		if e.count > 0 {
			h.Outcomes, h.Counts = append(h.Outcomes, e.packed...), append(h.Counts, uint32(e.count))
		}
	}
	return h, nil
}

var (
	numeralSyntax    = regexp.MustCompile(`^0(?:[xX][0-9a-fA-F]+|[bB][01]+)$`)
	scientificSyntax = regexp.MustCompile(`^\d(?:[.,]\d+)?[eE]\+?\d+$`)
)

func checkOutcome(outcome string) error {
	switch digits := digitsOf(outcome); {
	case len(digits) > circuit.MaxQubits+2:
		return fmt.Errorf("has more than the limit of %d bits", circuit.MaxQubits)
	case digits != "" && strings.Trim(digits, "01") == "", numeralSyntax.MatchString(outcome):
		return nil
	case scientificSyntax.MatchString(outcome):
		return errors.New("was rounded by a spreadsheet, and its bits are lost: import the column as text")
	}
	return errors.New("is neither a string of 0s and 1s nor hexadecimal with 0x in front")
}

// digits returns exactly f.bits binary digits.
func (f *outcomeFormat) digits(outcome string, mayPad bool) (string, error) {
	digits := digitsOf(outcome)
	if isNumeral(outcome) {
		if f.bits == 0 {
			return "", errors.New("does not show how many bits it has: set bits, or give the circuits as input")
		}
		digits = strings.TrimLeft(binaryOf(outcome), "0")
	} else if digits != outcome {
		if err := f.checkRegisters(outcome); err != nil {
			return "", err
		}
	}
	switch {
	case len(digits) == f.bits:
		return digits, nil
	case len(digits) < f.bits && isNumeral(outcome):
	case len(digits) < f.bits && mayPad && digits == outcome && (digits == "0" || digits[0] == '1'):
		f.restored++
	case len(digits) < f.bits && f.statedBy == "its longest outcome":
		return "", fmt.Errorf("has %d bits where another has %d; if a spreadsheet dropped leading zeros, set bits, or give the circuits as input", len(digits), f.bits)
	default:
		return "", fmt.Errorf("has %d bits, but %s gives this histogram %d", len(digits), f.statedBy, f.bits)
	}
	return strings.Repeat("0", f.bits-len(digits)) + digits, nil
}

// checkRegisters compares the groups of an outcome with the circuit's registers, which reveals a wrong first_bit.
func (f *outcomeFormat) checkRegisters(outcome string) error {
	var sizes []int
	for group := range strings.FieldsFuncSeq(outcome, isSeparator) {
		sizes = append(sizes, len(group))
	}
	if !f.firstBitLeft {
		slices.Reverse(sizes)
	}
	if len(f.registers) > 1 && !slices.Equal(sizes, f.registers) {
		return fmt.Errorf("has registers of the sizes %v from bit 0 up, but its circuit has %v: check first_bit, and the order of the registers", sizes, f.registers)
	}
	return nil
}

func binaryOf(numeral string) string {
	digits := numeral[2:]
	if numeral[1] == 'b' || numeral[1] == 'B' {
		return digits
	}
	packed, _ := hex.DecodeString(strings.Repeat("0", len(digits)%2) + digits)
	slices.Reverse(packed)
	return schemas.FormatBits(packed, 8*len(packed))
}

func reversed(packed []byte, bits int) []byte {
	flipped := make([]byte, len(packed))
	for i := range bits {
		from := bits - 1 - i
		flipped[i/8] |= packed[from/8] >> (from % 8) & 1 << (i % 8)
	}
	return flipped
}

// wereRounded says whether there are outcomes too long for a spreadsheet, and all of them end as it would have left them.
func wereRounded(bins []bin) bool {
	long := false
	for _, b := range bins {
		if len(b.outcome) > spreadsheetDigits {
			if long = true; strings.Contains(b.outcome[spreadsheetDigits:], "1") {
				return false
			}
		}
	}
	return long
}
