package schemas

import "fmt"

// Histogram counts the distinct outcomes of a circuit, in any fixed order.
// Classical bit i of an outcome is bit i%8 of its byte i/8; spare bits are 0.
type Histogram struct {
	Bits int
	// Outcomes holds len(Counts) outcomes of Stride bytes each, end to end.
	Outcomes []byte
	Counts   []uint32
}

// Stride is the number of bytes in one outcome.
func (h *Histogram) Stride() int { return (h.Bits + 7) / 8 }

// Outcome returns the outcome that was seen Counts[i] times.
func (h *Histogram) Outcome(i int) []byte {
	stride := h.Stride()
	return h.Outcomes[i*stride : (i+1)*stride]
}

// Bit returns one classical bit, 0 or 1, of the outcome that was seen Counts[i] times.
func (h *Histogram) Bit(i, bit int) int { return int(h.Outcomes[i*h.Stride()+bit/8] >> (bit % 8) & 1) }

// Ones is the number of shots in which a classical bit was 1.
func (h *Histogram) Ones(bit int) (ones int) {
	for i, count := range h.Counts {
		ones += int(count) * h.Bit(i, bit)
	}
	return ones
}

// Total is the number of shots.
func (h *Histogram) Total() int {
	total := 0
	for _, count := range h.Counts {
		total += int(count)
	}
	return total
}

// Tally builds a histogram from outcomes that may repeat, in order of first appearance.
type Tally struct {
	Histogram
	index map[string]int
}

// NewTally returns an empty tally of outcomes with the given number of bits.
func NewTally(bits int) *Tally {
	return &Tally{Histogram: Histogram{Bits: bits}, index: map[string]int{}}
}

// Add records count more shots with the outcome, which must be Stride bytes long.
func (t *Tally) Add(outcome []byte, count int) {
	if i, seen := t.index[string(outcome)]; seen {
		t.Counts[i] += uint32(count)
	} else if count > 0 {
		t.index[string(outcome)] = len(t.Counts)
		t.Outcomes = append(t.Outcomes, outcome...)
		t.Counts = append(t.Counts, uint32(count))
	}
}

// FormatBits prints an outcome with bit 0 rightmost.
func FormatBits(outcome []byte, bits int) string {
	digits := make([]byte, bits)
	for i := range bits {
		digits[bits-1-i] = '0' + outcome[i/8]>>(i%8)&1
	}
	return string(digits)
}

// ParseBits packs a string of 0s and 1s that has bit 0 rightmost.
func ParseBits(digits string) ([]byte, error) {
	outcome := make([]byte, (len(digits)+7)/8)
	for i := range len(digits) {
		digit := digits[len(digits)-1-i]
		if digit != '0' && digit != '1' {
			return nil, fmt.Errorf("%q is not a string of 0s and 1s", digits)
		}
		outcome[i/8] |= (digit - '0') << (i % 8)
	}
	return outcome, nil
}
