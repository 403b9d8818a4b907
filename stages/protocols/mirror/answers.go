package mirror

import (
	"errors"
	"slices"

	"github.com/qplumb/qplumb/schemas"
)

// The scoring fields. Couples are stored end to end, as classical bits.
const (
	fieldTarget    = schemas.TargetField
	fieldPairs     = "pairs"
	fieldCouplings = "couplings"
	fieldBitQubits = "bit_qubits" // the device's qubit behind each bit
	fieldRotation  = "rotation"   // in radians; absent in mirror RB
	fieldGrid      = "grid"       // rows and columns
)

// answers is what a circuit's counts are scored against. It comes from the row
// itself, so rows may arrive in any order.
type answers struct {
	target          []byte
	pairs, couplers []couple
	qubits          []int
	// rotated is true for MQA at any angle.
	rotated bool
	grid    grid
}

var errMismatch = errors.New("its scoring columns do not match the number of bits that were measured")

// readAnswers reads whichever scoring fields there are, and checks them against the number of bits.
func readAnswers(scoring schemas.Fields, bits int) (answers, error) {
	var a answers
	a.target, _ = schemas.Lookup[[]byte](scoring, fieldTarget)
	a.qubits, _ = schemas.Lookup[[]int](scoring, fieldBitQubits)
	a.rotated = scoring.Get(fieldRotation) != nil
	if sides, _ := schemas.Lookup[[]int](scoring, fieldGrid); len(sides) == 2 {
		a.grid = grid{sides[0], sides[1]}
	}
	var pairsFit, couplersFit bool
	a.pairs, pairsFit = readCouples(scoring, fieldPairs, bits)
	a.couplers, couplersFit = readCouples(scoring, fieldCouplings, bits)
	if !pairsFit || !couplersFit || a.target != nil && len(a.target) != (bits+7)/8 ||
		a.qubits != nil && len(a.qubits) != bits || a.grid != (grid{}) && (a.grid.size() != bits || a.grid.rows < 0) {
		return a, errMismatch
	}
	return a, nil
}

func readCouples(scoring schemas.Fields, name string, bits int) (couples []couple, fit bool) {
	flat, _ := schemas.Lookup[[]int](scoring, name)
	if len(flat)%2 != 0 || slices.ContainsFunc(flat, func(bit int) bool { return bit < 0 || bit >= bits }) {
		return nil, false
	}
	couples = make([]couple, len(flat)/2)
	for i := range couples {
		couples[i] = couple(flat[2*i:])
	}
	return couples, true
}

// edgeClass says how a coupler lies among the pairs.
type edgeClass int

const (
	paired    edgeClass = iota // it is a pair
	spectator                  // it touches one
	isolated
	edgeClasses
)

func (c edgeClass) String() string { return [...]string{"paired", "spectator", "isolated"}[c] }

// classes returns the class of each coupler.
func (a *answers) classes() []edgeClass {
	partner := make([]int, len(a.qubits)) // plus one
	for _, pair := range a.pairs {
		partner[pair[0]], partner[pair[1]] = pair[1]+1, pair[0]+1
	}
	classes := make([]edgeClass, len(a.couplers))
	for i, coupler := range a.couplers {
		switch {
		case partner[coupler[0]] == coupler[1]+1:
			classes[i] = paired
		case partner[coupler[0]] != 0 || partner[coupler[1]] != 0:
			classes[i] = spectator
		default:
			classes[i] = isolated
		}
	}
	return classes
}
