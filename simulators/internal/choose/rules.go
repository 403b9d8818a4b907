package choose

import (
	"fmt"
	"math"

	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/internal/clifford"
	"github.com/qplumb/qplumb/internal/noisy"
	"github.com/qplumb/qplumb/simulators/internal/density"
	"github.com/qplumb/qplumb/simulators/internal/stabilizer"
)

// The limits of the automatic choice, in qubits of one group.
const (
	// AutoDensityQubits is the widest group that gets the density simulator.
	AutoDensityQubits = 12
	// AutoVectorQubits is the widest that gets a state vector.
	AutoVectorQubits = 30
	// MaxVectorQubits bounds a state vector even when it is asked for.
	MaxVectorQubits = 40

	// Up to this width, one pass of the density simulator is always cheap enough.
	smallQubits = 8
	// Trajectories give way to a Pauli twirl only if they pass both this many amplitudes
	// over all shots, which treats all depths of a narrow benchmark alike, and this rough time.
	affordableAmplitudes = 1 << 26
	affordableSeconds    = 5
)

// whole returns the stabilizer simulator for the whole program, if that is the choice.
func (c *Chooser) whole(p *noisy.Program, shots int) (*part, error) {
	narrow := usesAtMost(p, AutoDensityQubits)
	if c.Method != Stabilizer && (c.Method != Auto || narrow && startsNonClifford(p) || !p.HasPauliNoiseOnly()) {
		return nil, nil
	}
	sampler, err := stabilizer.Compile(p)
	switch {
	case c.Method == Stabilizer && err != nil:
		return nil, fmt.Errorf(`%w; use method = "auto"`, err)
	case c.Method == Stabilizer:
		return stabilizerPart(sampler, shots, !p.HasPauliNoiseOnly()), nil
	case err == nil && (sampler.IsClifford() || !narrow):
		return stabilizerPart(sampler, shots, false), nil
	}
	return nil, nil
}

func usesAtMost(p *noisy.Program, qubits int) bool {
	if p.Qubits <= qubits {
		return true
	}
	used, count := make([]bool, p.Qubits), 0
	for i := 0; i < len(p.Ops) && count <= qubits; i++ {
		for q := range p.Ops[i].Qubits() {
			if !used[q] {
				used[q] = true
				count++
			}
		}
	}
	return count <= qubits
}

// startsNonClifford spares most circuits of arbitrary angles an attempt to compile them.
func startsNonClifford(p *noisy.Program) bool {
	for i := range min(len(p.Ops), 32) {
		if op := &p.Ops[i]; op.Kind == noisy.Gate && (op.Gate.Params() > 0 || op.Gate == circuit.Unitary) && !clifford.Is(op.Op) {
			return true
		}
	}
	return false
}

// part chooses the simulator of one group.
func (c *Chooser) part(p *noisy.Program, shots int, ofWide bool) (*part, error) {
	s := survey(p)
	s.ofWide = ofWide
	switch c.Method {
	case Density:
		if p.Qubits > density.MaxQubits {
			return nil, fmt.Errorf(`%d qubits interact, and the density simulator holds at most %d; use method = "auto"`, p.Qubits, density.MaxQubits)
		}
		return c.densityPart(s, shots), nil
	case Statevector, Trajectory:
		if p.Qubits > MaxVectorQubits {
			return nil, fmt.Errorf(`%d qubits interact, and their state vector fits no memory; use method = "auto" or "mps"`, p.Qubits)
		}
		return c.vectorPart(s, shots), nil
	case MPS:
		return c.mpsPart(p, shots, nil), nil
	}
	if p.Qubits <= AutoDensityQubits {
		return c.smallPart(s, shots), nil
	}
	twirled := s.kinds.Has(noisy.Coherent, noisy.Relax, noisy.Detune)
	affordable := math.Ldexp(float64(shots), p.Qubits) <= affordableAmplitudes || s.trajectorySeconds(shots) <= affordableSeconds
	if !twirled || !affordable || p.Qubits > AutoVectorQubits {
		if sampler, err := stabilizer.Compile(p); err == nil {
			return stabilizerPart(sampler, shots, twirled), nil
		} else if p.Qubits > AutoVectorQubits {
			return c.mpsPart(p, shots, err), nil
		}
	}
	return c.vectorPart(s, shots), nil
}

// smallPart chooses the quicker exact simulator for a group of at most AutoDensityQubits.
func (c *Chooser) smallPart(s *shape, shots int) *part {
	if s.favoursDensity(shots) {
		return c.densityPart(s, shots)
	}
	return c.vectorPart(s, shots)
}
