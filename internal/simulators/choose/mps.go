package choose

import (
	"context"
	"fmt"
	"math/rand/v2"

	"github.com/qplumb/qplumb/internal/simulators/mps"
	"github.com/qplumb/qplumb/internal/simulators/noisy"
	"github.com/qplumb/qplumb/schemas"
)

// tolerableLoss is the most weight that a matrix product state may discard unless the user asked for one.
const tolerableLoss = 1e-4

func (c *Chooser) mpsPart(program *noisy.Program, shots int) *part {
	p := &part{method: MPS, bytes: mps.Bytes(program.Qubits, c.BondLimit)}
	p.sample = func(ctx context.Context, _ Host, src *rand.PCG) (histogram schemas.Histogram, err error) {
		histogram, p.discarded, err = mps.Sample(ctx, program, shots, c.BondLimit, src)
		return histogram, err
	}
	return p
}

// lastResort uses a matrix product state if that is all but exact, and otherwise
// refuses the program. The cause is why the stabilizer simulator did.
func (c *Chooser) lastResort(program *noisy.Program, shots int, cause error) *part {
	refusal := fmt.Errorf(`no simulator can run it: %d qubits interact, too many for a state vector; it is too entangled for a matrix product state with bond_limit = %d; and it is %w. `+
		`Use fewer qubits or Clifford gates, raise bond_limit, or accept an approximation with method = "mps"`, program.Qubits, c.BondLimit, cause)
	p := c.mpsPart(program, shots)
	sample := p.sample
	p.sample = func(ctx context.Context, host Host, src *rand.PCG) (schemas.Histogram, error) {
		// One shot of ever longer beginnings finds a hopeless program before it gets costly.
		for steps := 4 * program.Qubits; ; steps += steps / 2 {
			beginning := &noisy.Program{Qubits: program.Qubits, Bits: program.Bits, Ops: program.Ops[:min(steps, len(program.Ops))]}
			if _, lost, err := mps.Sample(ctx, beginning, 1, c.BondLimit, src); err != nil {
				return schemas.Histogram{}, err
			} else if lost > tolerableLoss {
				return schemas.Histogram{}, refusal
			}
			if steps >= len(program.Ops) {
				break
			}
		}
		histogram, err := sample(ctx, host, src)
		if err == nil && p.discarded > tolerableLoss {
			return schemas.Histogram{}, refusal
		}
		return histogram, err
	}
	return p
}
