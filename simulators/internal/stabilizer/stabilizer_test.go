package stabilizer

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"reflect"
	"testing"

	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/internal/clifford"
	"github.com/qplumb/qplumb/internal/isa/isatest"
	"github.com/qplumb/qplumb/internal/noisy"
	"github.com/qplumb/qplumb/internal/random"
	"github.com/qplumb/qplumb/schemas"
)

func sample(t testing.TB, p *noisy.Program, shots int) schemas.Histogram {
	t.Helper()
	h, err := Sample(context.Background(), p, shots, rand.NewPCG(1, 2))
	if err != nil || h.Total() != shots {
		t.Fatalf("got %d of %d shots: %v", h.Total(), shots, err)
	}
	return h
}

func randomClifford(rng *rand.Rand, a, b int) circuit.Op {
	m := clifford.One(rng.IntN(clifford.Ones)).Matrix()
	choices := []circuit.Op{
		circuit.One(circuit.H, a), circuit.One(circuit.S, a), circuit.One(circuit.SX, a), circuit.One(circuit.Y, a),
		circuit.One(circuit.RZ, a, -math.Pi/2), circuit.One(circuit.R, a, math.Pi, math.Pi/4),
		circuit.Two(circuit.CX, a, b), circuit.Two(circuit.CZ, a, b), circuit.Two(circuit.ECR, a, b),
		circuit.Two(circuit.ISwap, a, b), circuit.Two(circuit.RXX, a, b, math.Pi/2), circuit.Block(circuit.Tensor(m, m), a, b),
	}
	return choices[rng.IntN(len(choices))]
}

// randomProgram mixes Cliffords, every kind of noise, and now and then what extra returns.
func randomProgram(rng *rand.Rand, extra func(a, b int) noisy.Op) *noisy.Program {
	p := &noisy.Program{Qubits: oracleQubits, Bits: oracleQubits}
	for range 6 + rng.IntN(20) {
		q := rng.Perm(oracleQubits)
		a, b := q[0], q[1]
		p.Add(noisy.Exact(randomClifford(rng, a, b)))
		if rng.IntN(3) == 0 {
			p.Add([]noisy.Op{
				noisy.PauliError(a, 0.1, 0.01, 0.04), noisy.PauliError(b, 0, 0, 0.012), noisy.PauliError(a, 0, 1, 0),
				noisy.Depolarizing(a, b, 0.1), noisy.Relaxation(a, 0.9, 0.8), noisy.Rotation(circuit.Two(circuit.RZX, a, b, 0.7)),
			}[rng.IntN(6)])
		}
		if extra != nil && rng.IntN(4) == 0 {
			p.Add(extra(a, b))
		}
	}
	for q, bit := range rng.Perm(oracleQubits) {
		p.Add(noisy.Readout(q, bit, 0.02*float64(q%2), 0.1*float64(q/2)))
	}
	return p
}

func TestCountsFollowTheDensityMatrix(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	midCircuit := func(a, b int) noisy.Op {
		return []noisy.Op{noisy.Readout(a, b, 0.05, 0.2), noisy.Exact(circuit.One(circuit.Reset, a))}[rng.IntN(2)]
	}
	for _, c := range []struct {
		name            string
		programs, shots int
		extra           func(a, b int) noisy.Op
	}{
		{"Clifford", 60, 50000, nil},
		{"mid-circuit", 25, 50000, midCircuit},
		{"conditional", 20, 4000, func(a, b int) noisy.Op {
			if rng.IntN(2) == 0 {
				return midCircuit(a, b)
			}
			return noisy.Exact(circuit.Two(circuit.ECR, a, b).If(circuit.Condition{First: a, Count: 1, Value: uint64(b % 2)}))
		}},
		{"non-Clifford", 60, 20000, func(a, b int) noisy.Op {
			return noisy.Exact([]circuit.Op{circuit.One(circuit.T, a), circuit.One(circuit.RX, a, 1),
				circuit.One(circuit.U, a, 1, 2, 3), circuit.Block(random.Haar(rng), a, b)}[rng.IntN(4)])
		}},
	} {
		if testing.Short() {
			c.programs, c.shots = 3, c.shots/10
		}
		for i := range c.programs {
			p := randomProgram(rng, c.extra)
			h, seen := sample(t, p, c.shots), [oracleSize]float64{}
			for j, count := range h.Counts {
				seen[h.Outcomes[j]] = float64(count)
			}
			for value, chance := range exactChances(p) {
				mean := max(0, chance) * float64(c.shots)
				if math.Abs(seen[value]-mean) > 5*math.Sqrt(mean)+min(3, 1e6*mean) {
					t.Errorf("%s program %d: outcome %04b came %v times, want %.1f", c.name, i, value, seen[value], mean)
				}
			}
		}
	}
}

// mirrored flips every third qubit, then runs random Cliffords and undoes them.
func mirrored(qubits, gates int, noise float64) *noisy.Program {
	rng := rand.New(rand.NewPCG(5, 6))
	p := &noisy.Program{Qubits: qubits, Bits: qubits}
	for q := 0; q < qubits; q += 3 {
		p.Add(noisy.Exact(circuit.One(circuit.X, q)))
	}
	ops := make([]circuit.Op, 2*gates)
	for i := range gates {
		a := rng.IntN(qubits)
		ops[i] = randomClifford(rng, a, (a+1+rng.IntN(qubits-1))%qubits)
		ops[len(ops)-1-i] = ops[i].Inverse()
	}
	for _, op := range ops {
		p.Add(noisy.Exact(op), noisy.PauliError(int(op.A), noise, noise, noise))
		if op.Gate.Qubits() == 2 {
			p.Add(noisy.Depolarizing(int(op.A), int(op.B), noise))
		}
	}
	for q := range qubits {
		p.Add(noisy.Readout(q, q, noise, 0))
	}
	return p
}

func TestAWideMirrorCircuitHasOneOutcome(t *testing.T) {
	isatest.Each(t, func(t *testing.T) {
		for _, qubits := range []int{3, 64, 70, 300} {
			h := sample(t, mirrored(qubits, 5*qubits, 0), 700)
			want := make([]byte, h.Stride())
			for q := 0; q < qubits; q += 3 {
				want[q/8] |= 1 << (q % 8)
			}
			if !reflect.DeepEqual(h.Outcomes, want) {
				t.Errorf("%d qubits gave %d outcomes, the first %s", qubits, len(h.Counts), schemas.FormatBits(h.Outcome(0), qubits))
			}
		}
	})
}

func TestAWideCatStateShowsAllZerosOrAllOnes(t *testing.T) {
	const qubits, shots = 130, 10000
	p := &noisy.Program{Qubits: qubits, Bits: qubits}
	p.Add(noisy.Exact(circuit.One(circuit.RX, 0, 1))) // not a Clifford, but it stays on one qubit
	for q := 1; q < 60; q++ {
		p.Add(noisy.Exact(circuit.Two(circuit.CX, q-1, q)))
	}
	p.Add(noisy.Exact(circuit.One(circuit.H, 60)))
	for q := 61; q < qubits; q++ {
		p.Add(noisy.Exact(circuit.Two(circuit.CX, q-1, q)))
	}
	for q := range qubits {
		p.Add(noisy.Readout(q, q, 0, 0))
	}
	h := sample(t, p, shots)
	for i, count := range h.Counts {
		text := schemas.FormatBits(h.Outcome(i), qubits)
		mean := shots * (1 + math.Cos(1)*float64(1-2*int(h.Outcome(i)[0]&1))) / 4
		if text[:69] != text[1:70] || text[70:129] != text[71:] || math.Abs(float64(count)-mean) > 5*math.Sqrt(mean) {
			t.Errorf("%s came %d times, want %.0f of two uniform halves", text, count, mean)
		}
	}
}

func TestEveryKernelPathGivesTheSameCounts(t *testing.T) {
	p := mirrored(70, 300, 0.002)
	var want schemas.Histogram
	isatest.Each(t, func(t *testing.T) {
		if got := sample(t, p, batchShots+77); want.Counts == nil {
			want = got
		} else if !reflect.DeepEqual(got, want) {
			t.Error("the counts differ from the portable path's")
		}
	})
}

func TestWaitsAreTheLogarithmsOfTheDraws(t *testing.T) {
	isatest.Each(t, func(t *testing.T) {
		d, twin := newDraws(rand.NewPCG(7, 8)), newDraws(rand.NewPCG(7, 8))
		for range 40 {
			refill(d)
			if refillPortable(twin); *d != *twin {
				t.Fatal("the draws differ from the portable path's")
			}
			for i, raw := range d.raw {
				if want := -math.Log((float64(raw>>choiceBits) + 0.5) / (1 << 40)); math.Abs(d.waits[i]-want) > 1e-10*want {
					t.Fatalf("got a wait of %v, want %v", d.waits[i], want)
				}
			}
		}
	})
}

func TestTheTallyGrowsAndKeepsOutcomesDistinct(t *testing.T) {
	counts, record, src := newTally(11, 1), newRows(11, 64), rand.NewPCG(9, 10)
	for i := range record.data {
		record.data[i] = src.Uint64()
	}
	counts.addColumns(record, 4000)
	want := schemas.NewTally(11)
	for shot := range 4000 {
		outcome := make([]byte, 2)
		for bit := range 11 {
			outcome[bit/8] |= byte(record.row(bit)[shot/64]>>(shot%64)&1) << (bit % 8)
		}
		want.Add(outcome, 1)
	}
	if !reflect.DeepEqual(counts.Histogram, want.Histogram) {
		t.Error("the tally differs from a map's")
	}
}

func TestGatesThatSpreadAreRefused(t *testing.T) {
	p := mirrored(30, 200, 0)
	for i := 100; i < 400; i += 20 {
		p.Ops[i] = noisy.Exact(circuit.One(circuit.T, i%30))
	}
	if _, err := Compile(p); !errors.Is(err, ErrNotClifford) {
		t.Errorf("got %v, want ErrNotClifford", err)
	}
}
