// Package bytesize reads and writes amounts of memory and disk. It imports nothing of qplumb.
package bytesize

import (
	"fmt"
	"strconv"
	"strings"
)

// Size is a number of bytes. It can be the value of a flag.
type Size int64

// String rounds the size to three digits, as "1.5 GiB".
func (s Size) String() string {
	value := float64(s)
	for _, unit := range []string{"B", "KiB", "MiB", "GiB", "TiB", "PiB"} {
		if value < 999.5 {
			return fmt.Sprintf("%.3g %s", value, unit)
		}
		value /= 1024
	}
	return fmt.Sprintf("%.3g EiB", value)
}

// Set reads a size such as "4GiB", "500 MB" or "2G". A bare letter is binary, as in Slurm.
func (s *Size) Set(text string) error {
	lower := strings.ToLower(strings.TrimSpace(text))
	digits := strings.TrimRight(lower, "kmgtib ")
	value, err := strconv.ParseFloat(digits, 64)
	unit, factor := strings.TrimSpace(lower[len(digits):]), 0.0
	for i, letter := range []string{"k", "m", "g", "t"} {
		switch unit {
		case letter, letter + "i", letter + "ib":
			factor = float64(int64(1) << (10 * (i + 1)))
		case letter + "b":
			factor = []float64{1e3, 1e6, 1e9, 1e12}[i]
		}
	}
	if value *= factor; err != nil || !(value >= 1 && value < 1<<62) {
		return fmt.Errorf("write a size with its unit, such as 500MiB or 8GiB, not %q", text)
	}
	*s = Size(value)
	return nil
}

// Type names the value in a flag's help.
func (*Size) Type() string { return "size" }
