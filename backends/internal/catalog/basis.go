package catalog

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/qplumb/qplumb/circuit"
)

var (
	entanglers = []circuit.Gate{circuit.CX, circuit.CZ, circuit.ECR, circuit.RXX}
	// universalSets are the one-qubit gates that circuits can be compiled to.
	universalSets = [][]circuit.Gate{{circuit.RZ, circuit.SX}, {circuit.R}}
	ibmBasis      = []circuit.Gate{circuit.ID, circuit.RZ, circuit.SX, circuit.X}
)

// splitBasis returns the one-qubit gates, sorted by name, and the entangling gate.
func splitBasis(basis []circuit.Gate) (single []circuit.Gate, entangler circuit.Gate, err error) {
	if len(basis) == 0 {
		return nil, circuit.Unitary, nil
	}
	var double []circuit.Gate
	for _, g := range sortedGates(basis) {
		if g.Qubits() == 2 {
			double = append(double, g)
		} else if g.IsUnitary() {
			single = append(single, g)
		}
	}
	if len(double) != 1 || !slices.Contains(entanglers, double[0]) {
		return nil, 0, fmt.Errorf("a basis needs exactly one two-qubit gate, out of %s", gateList(entanglers))
	}
	return single, double[0], checkUniversal(single)
}

func checkUniversal(single []circuit.Gate) error {
	for _, set := range universalSets {
		if !slices.ContainsFunc(set, func(g circuit.Gate) bool { return !slices.Contains(single, g) }) {
			return nil
		}
	}
	return errors.New("the one-qubit gates of a basis must include rz and sx, or r (also called prx)")
}

// sortedGates orders by name, so that the order in which gates were listed does not change a digest.
func sortedGates(gates []circuit.Gate) []circuit.Gate {
	return slices.Compact(slices.SortedFunc(slices.Values(gates), func(a, b circuit.Gate) int {
		return strings.Compare(a.String(), b.String())
	}))
}

func gateList(gates []circuit.Gate) string {
	names := make([]string, len(gates))
	for i, g := range gates {
		names[i] = g.String()
	}
	return strings.Join(names, ", ")
}
