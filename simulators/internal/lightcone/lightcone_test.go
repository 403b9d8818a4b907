package lightcone

import (
	"context"
	"errors"
	"math"
	"math/bits"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/internal/noisy"
	"github.com/qplumb/qplumb/internal/noisy/noisytest"
)

type host struct {
	threads  int
	reserved int64
}

func (h *host) Reserve(_ context.Context, bytes int64) error {
	h.reserved = max(h.reserved, bytes)
	return nil
}
func (h *host) Threads() int { return max(1, h.threads) }
func (*host) Note(string)    {}

func solver(method string) *Solver {
	return &Solver{Host: new(host), Method: method, MaxTerms: 1e7, Memory: 4 << 30}
}

func (s *Solver) must(t testing.TB, p *noisy.Program, tolerance float64, terms ...Term) Result {
	t.Helper()
	results, err := s.Expect(t.Context(), p, []Sum{{terms, tolerance}})
	if err != nil {
		t.Fatal(err)
	}
	return results[0]
}

func parity(bits ...int) Term { return Term{Bits: bits, Weight: 1} }

// program measures qubit q into bit q after the steps.
func program(qubits int, ops []noisy.Op) *noisy.Program {
	p := &noisy.Program{Qubits: qubits, Bits: qubits, Ops: slices.Clone(ops)}
	for q := range qubits {
		p.Add(noisy.Readout(q, q, 0, 0))
	}
	return p
}

func one(g circuit.Gate, q int, angles ...float64) noisy.Op {
	return noisy.Exact(circuit.One(g, q, angles...))
}

func two(g circuit.Gate, a, b int, angles ...float64) noisy.Op {
	return noisy.Exact(circuit.Two(g, a, b, angles...))
}

func TestEveryGateAndNoiseAgreesWithKrausOperators(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for trial := range 300 {
		qubits := 1 + trial%4
		p := noisytest.Random(rng, qubits, 3+trial%40, false)
		switch trial % 3 {
		case 0:
			p.Ops = slices.DeleteFunc(p.Ops, func(op noisy.Op) bool { return op.IsNoise() || op.Kind == noisy.Reset })
		case 1:
			p.Bits++
			p.Ops = slices.Insert(p.Ops, (len(p.Ops)-qubits)/2, noisy.Readout(0, qubits, 0.1, 0.2))
		}
		var terms []Term
		want, probabilities := 0.0, noisytest.Probabilities(p, nil)
		for range 1 + trial%5 {
			term, mask := Term{Bits: rng.Perm(qubits)[rng.IntN(qubits):], Weight: rng.NormFloat64()}, 0
			for _, bit := range term.Bits {
				mask |= 1 << bit
			}
			for outcome, chance := range probabilities {
				want += term.Weight * chance * float64(1-bits.OnesCount(uint(outcome&mask))%2*2)
			}
			terms = append(terms, term)
		}
		for _, method := range []string{Auto, Propagation} {
			if got := solver(method).must(t, p, 0, terms...); !(math.Abs(got.Value-want) < 1e-9) || got.Limit != "" {
				t.Fatalf("trial %d by %s: %+v, want %v", trial, method, got, want)
			}
		}
	}
}

// In a GHZ state that is turned by rz(θ_q) on each qubit, X…X is cos Σθ.
func TestWideEntangledPhases(t *testing.T) {
	const qubits = 200
	// With every qubit turned, 2²⁰⁰ tiny terms make the value, and all are dropped.
	for _, turned := range []int{10, qubits} {
		ops, total, all := []noisy.Op{one(circuit.H, 0)}, 0.0, parity()
		for q := 1; q < qubits; q++ {
			ops = append(ops, two(circuit.CX, q-1, q))
		}
		for q := range qubits {
			if angle := 0.3 + float64(q)/100; q%(qubits/turned) == 0 {
				ops, total = append(ops, one(circuit.RZ, q, angle)), total+angle
			}
			ops, all.Bits = append(ops, noisy.PauliError(q, 0, 0, 0.001), one(circuit.H, q)), append(all.Bits, q)
		}
		s := solver(Auto)
		s.MaxTerms = 50000
		got, want := s.must(t, program(qubits, ops), 0.01, all), math.Cos(total)*math.Pow(0.998, qubits)
		if math.Abs(got.Value-want) > got.Error+1e-12 || (got.Limit == "") != (turned == 10) {
			t.Errorf("%+v, want %v", got, want)
		}
	}
}

func TestTermsWithSmallConesAreExactOnAWideChain(t *testing.T) {
	const qubits = 60
	p, terms := program(qubits, ising(qubits, 1, 0.4, 0.7)), []Term(nil)
	for q := range qubits {
		terms = append(terms, parity(q))
	}
	got := solver(Exact).must(t, p, 1, terms...)
	if math.Abs(got.Value-qubits*math.Cos(0.4)) > 1e-12 || math.Abs(got.Parities[7]-math.Cos(0.4)) > 1e-12 || got.Simulators[0] != "statevector" {
		t.Errorf("%+v", got)
	}
}

// Each qubit's Ramsey signal is exp(−σ²/2) after its whole wait, whatever the pieces; an echo brings it back.
func TestDetuningLastsForAShot(t *testing.T) {
	for _, qubits := range []int{2, 30} {
		var ops []noisy.Op
		all := parity()
		for q := range qubits {
			ops, all.Bits = append(ops, one(circuit.H, q), noisy.Detuning(q, 0.05)), append(all.Bits, q)
			if q%2 == 1 {
				ops = append(ops, one(circuit.X, q))
			}
			ops = append(ops, noisy.Detuning(q, 0.05), one(circuit.H, q))
		}
		got, want := solver(Auto).must(t, program(qubits, ops), 0.01, all), math.Exp(-0.01/2*float64(qubits/2))
		if math.Abs(got.Value-want) > 2*got.Error+1e-9 || got.Error > 0.01 || (got.Error == 0) != (qubits == 2) {
			t.Errorf("%d qubits: %+v, want %v", qubits, got, want)
		}
	}
}

func TestOnlyConditionsInTheConeAreRefused(t *testing.T) {
	conditional := one(circuit.X, 1)
	conditional.Op = conditional.If(circuit.Condition{First: 2, Count: 1, Value: 1})
	p := program(2, []noisy.Op{one(circuit.RX, 0, 1), noisy.Readout(0, 2, 0, 0), conditional})
	p.Bits = 3
	if got := solver(Auto).must(t, p, 0, parity(0)); math.Abs(got.Value-math.Cos(1)) > 1e-12 {
		t.Errorf("%+v", got)
	}
	if _, err := solver(Auto).Expect(t.Context(), p, []Sum{{[]Term{parity(1)}, 1}}); !errors.Is(err, errCondition) {
		t.Error(err)
	}
}

func TestThreadsChangeNothing(t *testing.T) {
	p := program(40, relaxing(ising(40, 9, 0.6, 0.9), 0.004))
	var results []Result
	for _, threads := range []int{1, 5} {
		s := solver(Propagation)
		s.Host, s.MaxTerms = &host{threads: threads}, 60000
		results = append(results, s.must(t, p, 1e-9, parity(20), parity(18, 19)))
		results[len(results)-1].Parities = nil
	}
	if !reflect.DeepEqual(results[0], results[1]) || results[0].Terms < 3<<12 || results[0].Limit != TermLimit {
		t.Errorf("%+v", results)
	}
}

func TestLimits(t *testing.T) {
	p, s := program(60, ising(60, 20, 0.6, 0.9)), solver(Auto)
	s.Memory = 4 << 20
	if got := s.must(t, p, 1e-6, parity(30)); got.Limit != MemoryLimit || got.Error < 1e-6 || s.Host.(*host).reserved > s.Memory {
		t.Errorf("%+v", got)
	}
	s.Method = Exact
	if got, err := s.Expect(t.Context(), p, []Sum{{[]Term{parity(30)}, 1}}); err == nil {
		t.Errorf("an exact value came from a cone of 39 qubits: %+v", got)
	}
	// A state that is within reach takes over from propagation.
	s, p = solver(Auto), program(12, relaxing(ising(12, 8, 0.6, 0.9), 0.01))
	s.MaxTerms = 100
	if got := s.must(t, p, 1e-6, parity(6)); got.Limit != "" || got.Error != 0 || !slices.Equal(got.Simulators, []string{"density"}) {
		t.Errorf("%+v", got)
	}
}
