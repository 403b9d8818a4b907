// Package choose picks simulators for a noisy program and runs them. Groups of qubits that never interact are
// simulated apart, each exactly where that is affordable. The choice depends on the program and the shots, never
// on the machine. It may import circuit, schemas, the noisy program, the kernels and the other simulators.
package choose

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/qplumb/qplumb/internal/noisy"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/simulators/internal/density"
	"github.com/qplumb/qplumb/simulators/internal/stabilizer"
	"github.com/qplumb/qplumb/simulators/internal/statevector"
)

// The methods, by the names that users write and tables record.
const (
	Auto        = "auto"
	Statevector = "statevector"
	Density     = "density"
	Trajectory  = "trajectory"
	Stabilizer  = "stabilizer"
	MPS         = "mps"
)

// PauliTwirl is the approximation recorded where noise entered as its Pauli twirl.
const PauliTwirl = "pauli twirl"

// Host lends memory and cores, and shows progress.
type Host interface {
	Reserve(ctx context.Context, bytes int64) error
	Threads() int
	// Note says how far a long run has come.
	Note(text string)
}

// Chooser holds the user's wishes, and memory that serves one program after
// another. It is not safe for concurrent use.
type Chooser struct {
	Method    string
	Precision statevector.Precision
	// BondLimit bounds a matrix product state. Trajectories, if positive, bounds their number.
	BondLimit, Trajectories int

	density  density.Simulator
	builder  stabilizer.Builder
	steps    []noisy.Op
	reserved int64
}

// Plan is a program with its simulators chosen. It reads the program, which must
// not change, and lasts until the Chooser's next plan.
type Plan struct {
	chooser     *Chooser
	bits, shots int
	parts       []*part
}

// part is one group with its simulator.
type part struct {
	method string
	// outputs gives the whole program's number for each bit; nil if they are the same.
	outputs []int
	// seconds is a rough time for one run, and bytes its memory.
	seconds float64
	bytes   int64
	sample  func(ctx context.Context, host Host, src *rand.PCG) (schemas.Histogram, error)
	// approximation is what the method does not treat exactly, and discarded the weight that its last run cut off.
	approximation string
	discarded     float64
}

// Result is one run of a plan.
type Result struct {
	Histogram schemas.Histogram
	// Simulator names the methods, joined by "+". Approximation is empty if all were exact.
	Simulator, Approximation string
	// Discarded is the weight that the bond limit cut from matrix product states.
	Discarded float64
}

// Plan chooses simulators, or says why none will do.
func (c *Chooser) Plan(p *noisy.Program, shots int) (*Plan, error) {
	plan := &Plan{chooser: c, bits: p.Bits, shots: shots}
	whole, err := c.whole(p, shots)
	if whole != nil || err != nil {
		plan.parts = []*part{whole}
		return plan, err
	}
	for _, group := range p.Groups(&c.steps) {
		next, err := c.part(group.Program, shots, p.Qubits > AutoDensityQubits)
		if err != nil {
			return nil, err
		}
		if next.approximation == PauliTwirl {
			if parts := c.apart(group.Program, shots); parts != nil {
				for _, part := range parts {
					part.outputs = within(group.Outputs, part.outputs)
				}
				plan.parts = append(plan.parts, parts...)
				continue
			}
		}
		if group.Bits < p.Bits {
			next.outputs = group.Outputs
		}
		plan.parts = append(plan.parts, next)
	}
	return plan, nil
}

// PlanStream is a quicker Plan for a long program that stream hands over in pieces.
// It returns nil unless the program is a Clifford one under Pauli noise.
func (c *Chooser) PlanStream(stream func(take func(piece *noisy.Program) bool) error, shots int) (*Plan, error) {
	if c.Method != Auto && c.Method != Stabilizer {
		return nil, nil
	}
	plan := &Plan{chooser: c, shots: shots}
	err := stream(func(piece *noisy.Program) bool {
		plan.bits = piece.Bits
		return c.builder.Add(piece)
	})
	sampler := c.builder.Finish()
	if err != nil || sampler == nil {
		return nil, err
	}
	plan.parts = []*part{stabilizerPart(sampler, shots, false)}
	return plan, nil
}

// Seconds is a rough time, on one core, of the trajectories in one run. Other methods count as nothing.
func (p *Plan) Seconds() (seconds float64) {
	for _, part := range p.parts {
		seconds += part.seconds
	}
	return seconds
}

// Run draws the shots. Further runs reuse exact probabilities.
func (p *Plan) Run(ctx context.Context, host Host, src *rand.PCG) (Result, error) {
	joined := newJoiner(p.bits, p.shots, len(p.parts))
	var methods, approximations []string
	var discarded float64
	for _, part := range p.parts {
		if err := p.chooser.reserve(ctx, host, part.bytes+joined.bytes()); err != nil {
			return Result{}, fmt.Errorf("the %s simulator: %w", part.method, err)
		}
		histogram, err := part.sample(ctx, host, src)
		if err != nil {
			return Result{}, err
		}
		joined.add(histogram, part.outputs, src)
		methods = append(methods, part.method)
		if discarded += (1 - discarded) * part.discarded; part.approximation != "" {
			approximations = append(approximations, part.approximation)
		}
	}
	if discarded > 0 {
		approximations = append(approximations, fmt.Sprintf("bond limit %d discarded weight %.3g", p.chooser.BondLimit, discarded))
	}
	return Result{joined.histogram(), list(methods, "+"), list(approximations, "; "), discarded}, nil
}

// Release drops the memory that was reserved with a host, so that the Chooser can serve another.
func (c *Chooser) Release() {
	if c.reserved > 0 {
		c.density, c.reserved = density.Simulator{}, 0
	}
}

// reserve asks the host for room, unless the need is small or already covered.
func (c *Chooser) reserve(ctx context.Context, host Host, bytes int64) error {
	const small = 4 << 20
	if bytes <= max(small, c.reserved) {
		return nil
	}
	if err := host.Reserve(ctx, bytes); err != nil {
		return err
	}
	c.reserved = bytes
	return nil
}

func list(words []string, separator string) string {
	slices.Sort(words)
	return strings.TrimPrefix(strings.Join(slices.Compact(words), separator), separator)
}
