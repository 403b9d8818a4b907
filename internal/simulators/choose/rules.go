package choose

import (
	"fmt"
	"math"

	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/internal/circuit/clifford"
	"github.com/qplumb/qplumb/internal/simulators/density"
	"github.com/qplumb/qplumb/internal/simulators/noisy"
	"github.com/qplumb/qplumb/internal/simulators/stabilizer"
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
	// Trajectories give way to a Pauli twirl above this many amplitudes over all shots.
	// Depth does not enter, so that a benchmark's circuits are all treated alike.
	affordableAmplitudes = 1 << 26
)

// whole returns the stabilizer simulator for the whole program, if that is the choice.
func (c *Chooser) whole(p *noisy.Program, shots int) (*part, error) {
	narrow := p.Qubits <= AutoDensityQubits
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
func (c *Chooser) part(p *noisy.Program, shots int) (*part, error) {
	s := survey(p)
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
		return c.mpsPart(p, shots, false)
	}
	if s.favoursDensity(shots) {
		return c.densityPart(s, shots), nil
	}
	if p.Qubits <= AutoDensityQubits {
		return c.vectorPart(s, shots), nil
	}
	twirled := s.kinds.Has(noisy.Coherent, noisy.Relax, noisy.Detune)
	if !twirled || math.Ldexp(float64(shots), p.Qubits) > affordableAmplitudes {
		if sampler, err := stabilizer.Compile(p); err == nil {
			return stabilizerPart(sampler, shots, twirled), nil
		} else if p.Qubits > AutoVectorQubits {
			return c.lastResort(p, shots, err)
		}
	}
	return c.vectorPart(s, shots), nil
}

// shape is what the cost of a program depends on.
type shape struct {
	*noisy.Program
	kinds              noisy.KindSet
	blocks, midCircuit int
	dynamic            bool
	// events is about the number of errors in a shot.
	events float64
}

func survey(p *noisy.Program) *shape {
	s := &shape{Program: p}
	block := make([]int, p.Qubits)
	trailing := true // every step from the first measurement on is a measurement
	for i := range p.Ops {
		op := &p.Ops[i]
		trailing = trailing && (op.Kind == noisy.Measure || !s.kinds.Has(noisy.Measure)) && op.Condition() == nil
		s.kinds |= 1 << op.Kind
		switch op.Kind {
		case noisy.Pauli, noisy.Depolarize, noisy.Correlated:
			s.events += op.Params[0] + op.Params[1] + op.Params[2]
		case noisy.Relax:
			s.events += 1.5 - op.Params[0] - op.Params[1]/2
		case noisy.Measure:
			s.midCircuit++
		default:
			if op.IsPair() && (block[op.A] == 0 || block[op.A] != block[op.B]) {
				s.blocks++
				block[op.A], block[op.B] = s.blocks, s.blocks
			}
		}
	}
	from := 0
	if trailing {
		from = len(p.Ops) - s.midCircuit
	}
	final, dynamic := (&noisy.Program{Qubits: p.Qubits, Bits: p.Bits, Ops: p.Ops[from:]}).Final()
	for _, is := range final {
		if is {
			s.midCircuit--
		}
	}
	s.dynamic = dynamic
	return s
}

// pure says that every shot has the same state vector.
func (s *shape) pure() bool {
	return s.events == 0 && !s.dynamic && !s.kinds.Has(noisy.Reset, noisy.Detune)
}

// passes is how often the density simulator would run the program, and whether that gives exact probabilities.
func (s *shape) passes(shots int) (passes float64, exact bool) {
	switch detuned := s.kinds.Has(noisy.Detune); {
	case detuned && s.dynamic:
		return float64(shots), false
	case detuned:
		passes = density.Passes(s.Program)
		return min(passes, float64(shots)), passes <= float64(shots)
	case s.dynamic:
		return min(math.Ldexp(1, s.midCircuit), float64(shots)), false
	}
	return 1, true
}

// Rough times in seconds, which need only rank the methods.
const (
	perCoefficient = 0.7e-9
	perAmplitude   = 1e-9
	perBlock       = 300e-9
	perDensityStep = 10e-9
	perVectorStep  = 30e-9
)

func (s *shape) favoursDensity(shots int) bool {
	if s.Qubits > AutoDensityQubits || s.pure() {
		return false
	}
	passes, _ := s.passes(shots)
	pass := float64(s.blocks)*(math.Ldexp(perCoefficient, 2*s.Qubits)+perBlock) + float64(len(s.Ops))*perDensityStep
	return passes == 1 && s.Qubits <= smallQubits || passes*pass <= s.trajectorySeconds(shots)
}

func (s *shape) trajectorySeconds(trajectories int) float64 {
	// An error rebuilds one block and may look at the state; reading out costs a few blocks more.
	share, rebuilt := -math.Expm1(-s.events), min(1, max(1, s.events)/float64(s.blocks+1))
	if s.dynamic || s.kinds.Has(noisy.Reset, noisy.Detune) {
		share, rebuilt = 1, 1
	}
	sweeps := float64(s.blocks+s.midCircuit+4) + s.events
	return share * float64(trajectories) * (sweeps*(math.Ldexp(perAmplitude, s.Qubits)+perBlock) + rebuilt*float64(len(s.Ops))*perVectorStep)
}
