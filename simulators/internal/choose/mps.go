package choose

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"

	"github.com/qplumb/qplumb/internal/noisy"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/simulators/internal/mps"
)

// tolerableLoss is the most weight that a matrix product state may discard unless the user asked for one.
const tolerableLoss = 1e-4

// mpsPart runs a matrix product state. As a last resort, given why the stabilizer
// simulator refused the program, it too refuses unless it is all but exact.
func (c *Chooser) mpsPart(program *noisy.Program, shots int, notClifford error) *part {
	tolerance := 1.0
	if notClifford != nil {
		tolerance = tolerableLoss
	}
	p := &part{method: MPS, bytes: mps.Bytes(program.Qubits, c.BondLimit)}
	p.sample = func(ctx context.Context, _ Host, src *rand.PCG) (histogram schemas.Histogram, err error) {
		histogram, p.discarded, err = mps.SampleWithin(ctx, program, shots, c.BondLimit, tolerance, src)
		if errors.Is(err, mps.ErrTooEntangled) {
			err = fmt.Errorf(`no simulator can run it: %d qubits interact, too many for a state vector; it is too entangled for a matrix product state with bond_limit = %d; and it is %w. `+
				`Use fewer qubits or Clifford gates, raise bond_limit, or accept an approximation with method = "mps"`, program.Qubits, c.BondLimit, notClifford)
		}
		return histogram, err
	}
	return p
}
