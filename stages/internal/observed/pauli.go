package observed

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/internal/clifford"
)

// Factor is X, Y or Z on one qubit.
type Factor struct {
	Qubit  int
	Letter clifford.Pauli
}

// Pauli is a product of factors on different qubits, in rising order. The identity has none.
type Pauli []Factor

// String writes the sparse form, such as "Z8 X13".
func (p Pauli) String() string {
	words := make([]string, len(p))
	for i, f := range p {
		words[i] = f.Letter.String() + strconv.Itoa(f.Qubit)
	}
	return strings.Join(words, " ")
}

var (
	sparseForm = regexp.MustCompile(`^(?:[IXYZ]_?\d+[\s*,]*)+$`)
	factorForm = regexp.MustCompile(`([IXYZ])_?(\d+)`)
)

func letterOf(b byte) clifford.Pauli { return clifford.Pauli(strings.IndexByte("IXZY", b)) }

// ParsePauli reads the dense form, "XZI" with qubit 0 rightmost, or the sparse one. The length is that of a dense one, and otherwise 0.
func ParsePauli(text string) (p Pauli, length int, err error) {
	upper := strings.ToUpper(strings.TrimSpace(text))
	if strings.Trim(upper, "IXYZ") == "" {
		for q := range len(upper) {
			if letter := letterOf(upper[len(upper)-1-q]); letter != clifford.I {
				p = append(p, Factor{q, letter})
			}
		}
		if upper == "I" { // the usual name of the identity at any width
			return nil, 0, nil
		}
		return p, len(upper), nil
	}
	if !sparseForm.MatchString(upper) {
		return nil, 0, fmt.Errorf(`%.60q is not a Pauli; write a letter for each qubit, as "XZI" with qubit 0 rightmost, or name the qubits, as "X2 Z1"`, text)
	}
	for _, match := range factorForm.FindAllStringSubmatch(upper, -1) {
		q, err := strconv.Atoi(match[2])
		if err != nil || q >= circuit.MaxQubits {
			return nil, 0, fmt.Errorf("%.60q names qubit %.20s, but a circuit has at most %d", text, match[2], circuit.MaxQubits)
		}
		p = append(p, Factor{q, letterOf(match[1][0])})
	}
	slices.SortStableFunc(p, func(a, b Factor) int { return cmp.Compare(a.Qubit, b.Qubit) })
	for i := 1; i < len(p); i++ {
		if p[i].Qubit == p[i-1].Qubit {
			return nil, 0, fmt.Errorf("%.60q names qubit %d twice; give each qubit one letter", text, p[i].Qubit)
		}
	}
	return slices.DeleteFunc(p, func(f Factor) bool { return f.Letter == clifford.I }), 0, nil
}
