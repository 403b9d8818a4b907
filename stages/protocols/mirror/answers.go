package mirror

import (
	"errors"
	"slices"

	"github.com/qplumb/qplumb/schemas"
)

// The scoring fields. Couples are stored end to end, as classical bits.
const (
	fieldTarget            = schemas.TargetField
	fieldPairs             = "pairs"
	fieldCouplings         = "couplings"
	fieldBitQubits         = "bit_qubits"               // the device's qubit behind each bit
	fieldRotation          = "rotation"                 // in radians; absent in mirror RB
	fieldGrid              = "grid"                     // rows and columns
	fieldSideA, fieldSideB = "boundary_a", "boundary_b" // absent where they are a grid's shorter sides
	fieldDensity           = "density"                  // absent in topological MQA, like the next two
	fieldPaulis            = "paulis"
	fieldCaps              = "caps"
)

// answers is what a circuit's counts are scored against. It comes from the row
// itself, so rows may arrive in any order.
type answers struct {
	target          []byte
	pairs, couplers []couple
	qubits          []int
	// rotated is true for MQA at any angle.
	rotated bool
	angle   float64
	// grid is set for a rectangle, and board for any puzzle.
	grid  grid
	board board
}

var errMismatch = errors.New("its scoring columns do not match the number of bits that were measured")

// readAnswers reads whichever scoring fields there are, and checks them against the number of bits.
func readAnswers(scoring schemas.Fields, bits int) (answers, error) {
	var a answers
	a.target, _ = schemas.Lookup[[]byte](scoring, fieldTarget)
	a.qubits, _ = schemas.Lookup[[]int](scoring, fieldBitQubits)
	a.angle, a.rotated = scoring.Number(fieldRotation)
	if sides, _ := schemas.Lookup[[]int](scoring, fieldGrid); len(sides) == 2 {
		if a.grid = (grid{sides[0], sides[1]}); min(sides[0], sides[1]) < 2 || max(sides[0], sides[1]) > bits || a.grid.size() != bits {
			return a, errMismatch
		}
		a.board = a.grid.board()
	}
	for i, name := range [...]string{fieldSideA, fieldSideB} {
		if side, _ := schemas.Lookup[[]int](scoring, name); len(side) > 0 {
			a.board.qubits, a.board.sides[i] = bits, side
		}
	}
	var pairsFit, couplersFit bool
	a.pairs, pairsFit = readCouples(scoring, fieldPairs, bits)
	a.couplers, couplersFit = readCouples(scoring, fieldCouplings, bits)
	if !pairsFit || !couplersFit || a.target != nil && len(a.target) != (bits+7)/8 || a.qubits != nil && len(a.qubits) != bits ||
		!areBits(a.board.sides[0], bits) || !areBits(a.board.sides[1], bits) {
		return a, errMismatch
	}
	if inPairs := flatten(a.pairs); len(slices.Compact(slices.Sorted(slices.Values(inPairs)))) < len(inPairs) ||
		slices.ContainsFunc(a.couplers, func(c couple) bool { return c[0] == c[1] }) {
		return a, errors.New("its pairs overlap, or a coupling joins a bit to itself")
	}
	return a, nil
}

func areBits(list []int, bits int) bool {
	return !slices.ContainsFunc(list, func(bit int) bool { return bit < 0 || bit >= bits })
}

func readCouples(scoring schemas.Fields, name string, bits int) (couples []couple, fit bool) {
	flat, _ := schemas.Lookup[[]int](scoring, name)
	if len(flat)%2 != 0 || !areBits(flat, bits) {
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
