package choose

import (
	"math"

	"github.com/qplumb/qplumb/internal/noisy"
	"github.com/qplumb/qplumb/simulators/internal/density"
)

// shape is what the cost of a program depends on.
type shape struct {
	*noisy.Program
	kinds              noisy.KindSet
	blocks, midCircuit int
	dynamic            bool
	// ofWide says that the program is a group of one with more than AutoDensityQubits.
	ofWide bool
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
		// A narrow program is quick either way, and keeps the method by which its stored counts were drawn.
		if passes = density.Passes(s.Program); s.ofWide {
			passes = density.ActualPasses(s.Program)
		}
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
	return passes == 1 && s.Qubits <= smallQubits || passes*s.passSeconds() <= s.trajectorySeconds(shots)
}

func (s *shape) passSeconds() float64 {
	return float64(s.blocks)*(math.Ldexp(perCoefficient, 2*s.Qubits)+perBlock) + float64(len(s.Ops))*perDensityStep
}

// seconds is the time of the quicker exact method.
func (s *shape) seconds(shots int) float64 {
	passes, _ := s.passes(shots)
	return min(passes*s.passSeconds(), s.trajectorySeconds(shots))
}

func (s *shape) trajectorySeconds(trajectories int) float64 {
	// An error rebuilds one block and may look at the state; reading out costs a few blocks more.
	share, rebuilt := -math.Expm1(-s.events), min(1, max(1, s.events)/float64(s.blocks+1))
	if s.dynamic || s.kinds.Has(noisy.Reset) {
		share, rebuilt = 1, 1
	} else if s.kinds.Has(noisy.Detune) {
		share, rebuilt = 1, max(rebuilt, 0.3)
	}
	sweeps := float64(s.blocks+s.midCircuit+4) + s.events
	return share * float64(trajectories) * (sweeps*(math.Ldexp(perAmplitude, s.Qubits)+perBlock) + rebuilt*float64(len(s.Ops))*perVectorStep)
}
