package choose

import (
	"slices"

	"github.com/qplumb/qplumb/internal/noisy"
)

// CouplingTwirl is the approximation recorded where only the ZZ noise between groups entered as its Pauli twirl.
const CouplingTwirl = PauliTwirl + " of zz between groups"

// apartSeconds is the most rough time that is spent to twirl only the couplings, where all noise could be twirled.
const apartSeconds = 0.25

// apart looks for small groups in a program that ZZ noise has made one large one, so that they can keep their
// coherent noise. It returns nil if there are none, or they cost too much.
func (c *Chooser) apart(p *noisy.Program, shots int) (parts []*part) {
	if c.Method != Auto || !slices.ContainsFunc(p.Ops, func(op noisy.Op) bool { return op.IsCoupling() }) {
		return nil
	}
	exactSeconds, cutSeconds := 0.0, 0.0
	add := func(group noisy.Group, approximation string, seconds *float64) {
		s := survey(group.Program)
		s.ofWide = true
		next := c.smallPart(s, shots)
		next.outputs, next.approximation = group.Outputs, list([]string{approximation, next.approximation}, "; ")
		*seconds += s.seconds(shots)
		parts = append(parts, next)
	}
	for _, group := range p.WithoutUnseenPhases().Groups(new([]noisy.Op)) {
		if group.Qubits <= AutoDensityQubits {
			add(group, "", &exactSeconds)
			continue
		}
		for _, piece := range group.Uncoupled().Groups(new([]noisy.Op)) {
			if piece.Qubits > smallQubits || cutSeconds > apartSeconds {
				return nil
			}
			piece.Outputs = within(group.Outputs, piece.Outputs)
			add(piece, CouplingTwirl, &cutSeconds)
		}
	}
	if exactSeconds > affordableSeconds || cutSeconds > apartSeconds {
		return nil
	}
	return parts
}

// within turns the numbers of a group's own bits into those of the program that it came from.
func within(outputs, own []int) []int {
	for i, bit := range own {
		own[i] = outputs[bit]
	}
	return own
}
