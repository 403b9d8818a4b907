package decoder

import (
	"fmt"
	"math"
	"math/bits"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/qplumb/qplumb/internal/qec/blossom"
	"github.com/qplumb/qplumb/internal/qec/stim"
	"github.com/qplumb/qplumb/internal/shareddata"
)

func graphOf(t *testing.T, text string) (*stim.Model, *Graph, error) {
	c, err := stim.Parse(text)
	if err != nil {
		return nil, nil, err
	}
	m, err := c.Model(t.Context())
	if err != nil {
		return nil, nil, err
	}
	g, err := NewGraph(m)
	return m, g, err
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func near(t *testing.T, what string, got, want, within float64) {
	t.Helper()
	if !(math.Abs(got-want) <= within) {
		t.Errorf("%s is %.8g, want %.8g", what, got, want)
	}
}

// One round of the repetition code of distance 3, with every error at 0.01. The values are Stim's and PyMatching's.
const repetition = `R 0 1 2 3 4
X_ERROR(0.01) 0 1 2 3 4
DEPOLARIZE1(0.01) 0 2 4
cnot[a # tag] 0 1 2 3  # a comment
DEPOLARIZE2(0.01) 0 1 2 3
REPEAT 1 {
	CX 2 1 4 3
	DEPOLARIZE2(0.01) 2 1 4 3
}
MR(0.01) 1 3
DETECTOR(1, 0) rec[-2]
DETECTOR(3, 0) rec[-1]
M(0.01) 0 2 !4
DETECTOR rec[-2] rec[-3] rec[-5]
DETECTOR rec[-1] rec[-2] rec[-4]
OBSERVABLE_INCLUDE(0) rec[-1]`

func TestTheRepetitionCodeHasTheKnownEdgesAndFailureRate(t *testing.T) {
	m, g, err := graphOf(t, repetition)
	must(t, err)
	const end, across, later, last = 0.0191187, 0.0053333, 0.0249221, 0.0126203
	want := []Edge{{0, -1, 0, end}, {0, 1, 0, end}, {0, 2, 0, later}, {0, 3, 0, across}, {1, -1, 1, end}, {1, 3, 0, later}, {2, -1, 0, last}, {2, 3, 0, last}, {3, -1, 1, last}}
	if !slices.EqualFunc(g.Edges, want, func(a, b Edge) bool {
		return a.A == b.A && a.B == b.B && a.Flips == b.Flips && math.Abs(a.Probability-b.Probability) < 1e-7
	}) || g.Distance() != 3 {
		t.Fatalf("distance %d, edges %v", g.Distance(), g.Edges)
	}
	for d, fraction := range []float64{0.065246, 0.060559, 0.048602, 0.053417} {
		near(t, "a detection fraction", m.Fractions()[d], fraction, 1e-6)
	}
	decoder, failing := New(g, false), 0.0
	for set := range 1 << len(g.Edges) {
		chance, fired, flips := 1.0, uint(0), uint32(0)
		for i, e := range g.Edges {
			if set>>i&1 == 0 {
				chance *= 1 - e.Probability
			} else {
				chance, fired, flips = chance*e.Probability, fired^2<<e.A^1<<(e.B+1), flips^e.Flips
			}
		}
		var events []int32
		for fired >>= 1; fired != 0; fired &= fired - 1 {
			events = append(events, int32(bits.TrailingZeros(fired)))
		}
		if predicted, _ := decoder.Decode(events); predicted != flips {
			failing += chance
		}
	}
	near(t, "the failure rate", failing, 0.0031726, 1e-7)
}

func TestAFaultOfMoreThanEvenChanceIsExpected(t *testing.T) {
	_, g, err := graphOf(t, "X_ERROR(0.999) 0\nX_ERROR(0.1) 1 2\nM 0 1 2\nDETECTOR rec[-1] rec[-2]\nDETECTOR rec[-2] rec[-3]\nOBSERVABLE_INCLUDE(0) rec[-3]")
	must(t, err)
	if flips, _ := New(g, false).Decode(nil); flips != 1 {
		t.Error("without events, all qubits are likelier to have flipped than none")
	}
}

func TestAFaultOfThreeDetectorsIsSplitAndRecognised(t *testing.T) {
	text := "X_ERROR(0.001) 0 2\nX_ERROR(0.01) 1 3 4\nE(0.02) X0 X2\nM 0 1 2 3 4\nOBSERVABLE_INCLUDE(0) rec[-5]\n"
	for d := range 4 {
		text += fmt.Sprintf("DETECTOR rec[%d] rec[%d]\n", d-5, d-4)
	}
	_, g, err := graphOf(t, text)
	must(t, err)
	both := 0.001 + 0.02 - 2*0.001*0.02
	for i, want := range []float64{both, 0.01, both, 0.01, 0.01} {
		near(t, "an edge's chance", g.Edges[i].Probability, want, 1e-12)
	}
	// Given either half of that fault, the other is likelier than not, and weighs nothing.
	d := New(g, true)
	if flips, _ := d.Decode([]int32{0, 1, 2}); flips != 1 || d.Weight() != 0 {
		t.Errorf("flips %d at the weight %v", flips, d.Weight())
	}
}

func TestWeightsAreLearntByTheFormula(t *testing.T) {
	l := NewLearner(&Graph{Edges: []Edge{{A: 0, B: blossom.Boundary}, {A: 0, B: 1}, {A: 2, B: blossom.Boundary}}, Observed: make([]bool, 3)})
	l.Add([]int32{0, 1}, 4)
	l.Add([]int32{0}, 6)
	l.Add([]int32{1}, 8)
	l.Add(nil, 82)
	for i, want := range []float64{0.064714, 0.040532, leastLearnt} {
		near(t, "a learnt chance", l.Graph().Edges[i].Probability, want, 1e-6)
	}
}

func TestSycamoresPublishedPredictionsAreReproduced(t *testing.T) {
	read := func(name string) []byte {
		content, err := os.ReadFile(shareddata.Path(t, "data/sycamore-memory/"+name))
		must(t, err)
		return content
	}
	published := &Graph{Observed: slices.Repeat([]bool{true}, 40)}
	for _, line := range strings.Fields(string(read("edges.csv")))[1:] {
		var cells [4]float64
		for i, cell := range strings.Split(line, ",") {
			if cells[i], _ = strconv.ParseFloat(cell, 64); cell == "" {
				cells[i] = blossom.Boundary
			}
		}
		published.Edges = append(published.Edges, Edge{int32(cells[0]), int32(cells[1]), uint32(cells[3]), cells[2]})
	}
	_, ours, err := graphOf(t, string(read("circuit_noisy.stim")))
	must(t, err)
	predictions, decoder, learner, total := read("obs_flips_predicted_by_pymatching.b8"), New(published, false), NewLearner(ours), 0.0
	Direct(40, 0).Each(read("detection_events.b8"), func(shot int, events []int32, _ uint32) bool {
		if flips, _ := decoder.Decode(events); flips != uint32(predictions[shot]) {
			t.Fatalf("shot %d is predicted as %d", shot, flips)
		}
		if total += decoder.Weight(); shot < 3 {
			near(t, "a shot's weight", decoder.Weight(), []float64{8.37812, 9.35863, 3.78717}[shot], 1e-4)
		}
		learner.Add(events, 1)
		return true
	})
	near(t, "the mean weight", total/50000, 10.81915, 1e-4)
	observed, learnt := 0, map[[2]int32]float64{}
	for _, e := range learner.Graph().Edges {
		if learnt[[2]int32{e.A, e.B}] = e.Probability; ours.Observed[e.A] {
			observed++
		}
	}
	near(t, "the number of edges in the kept basis", float64(observed), 87, 0)
	for b, want := range map[int32]float64{2: 0.014108, 3: 0.004995, 5: 0.021753} {
		near(t, fmt.Sprint("the edge 0–", b), learnt[[2]int32{0, b}], want, 1e-6)
	}
}

func TestBadCircuitsAreRefusedWithTheirCause(t *testing.T) {
	for text, want := range map[string]string{
		"":                                     "no instructions",
		"H 0\nT 0":                             `line 2: "T" is not an instruction`,
		"error(0.1) D0 D1":                     "give the circuit",
		"CX 0 1 2":                             "odd number of targets",
		"CX 0 0":                               "qubit 0 twice",
		"CX 0 rec[-1]":                         "cannot be its target",
		"MPP X0*":                              "cannot be its target",
		"X_ERROR(1.5) 0":                       "more than 1",
		"X_ERROR 0":                            "has 0 arguments in brackets, and takes 1",
		"M 0\nDETECTOR rec[-2]":                "line 2: rec[-2] lies before",
		"M 0\nOBSERVABLE_INCLUDE(31) rec[-1]":  "from 0 to 30",
		"REPEAT 2 {\nH 0":                      "line 1: this block is never closed",
		"}":                                    "closes no block",
		"REPEAT 99999 {\nREPEAT 99999 {\n}\n}": "more than the limit",
		"R 0\nH 0\nM 0\nDETECTOR rec[-1]":      "line 1: detector 0 is random",
		"MX 3\nOBSERVABLE_INCLUDE(1) rec[-1]":  "observable 1 is random even without noise, because qubit 3",
		"X_ERROR(0.1) 0\nM 0\nREPEAT 3 {\nDETECTOR rec[-1]\n}": "matching cannot decode",
	} {
		if _, _, err := graphOf(t, text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: %v, want %q", text, err, want)
		}
	}
}

func FuzzCircuit(f *testing.F) {
	f.Add(repetition)
	f.Add("MPP Z0*Z1 X0*X1\nE(0.1) X0 Z1\nCZ rec[-1] 1\nMPAD 0\nMZZ(0.1) 0 1\nDETECTOR rec[-1] rec[-4]\nOBSERVABLE_INCLUDE(0) rec[-2]")
	f.Fuzz(func(t *testing.T, text string) {
		if _, g, err := graphOf(t, text); err == nil && len(g.Observed) > 0 {
			g.Distance()
			d := New(g, true)
			if d.Decode([]int32{0}); !(d.Weight() >= 0) {
				t.Errorf("the weight is %v", d.Weight())
			}
		}
	})
}
