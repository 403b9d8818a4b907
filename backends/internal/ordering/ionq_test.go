package ordering_test

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/backends/devices"
	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/internal/loopback"
	"github.com/qplumb/qplumb/simulators"
)

func TestIonQFormatsAgree(t *testing.T) {
	for _, kind := range []string{"histogram", "shots", "probabilities"} {
		for _, version := range []string{"v1", "v2"} {
			b := newBench(t, "ionq", loopback.Options{Format: kind + ".json." + version})
			// Twelve children, so that the tenth has to follow the ninth.
			_, warnings := b.succeed(append(marked(0, 11, 500), flips("001", 500)))
			if strings.Contains(warnings, "probabilities and no shots") != (kind == "probabilities") || b.server.Jobs()[0].Debiased {
				t.Errorf("%s %s: debiasing was on, or the warnings are %q", kind, version, warnings)
			}
		}
	}
}

func TestIonQCountsAreNeverMadeUp(t *testing.T) {
	for probabilities, want := range map[string]string{
		`{"0":0.333333,"1":0.666667}`: "", `{"0":0.5,"1":0.5}`: "not whole counts", `{"0":0.333333}`: "not whole counts",
		`{"0":-1,"1":2}`: "not whole counts", `{"2":1}`: "has 2 bits", `{"-1":1}`: "not an outcome", `null`: "not whole counts",
	} {
		reply := `{"shots":3,"circuits":[{"format":"ionq.result.probabilities.json.v1","data":` + probabilities + `}]}`
		h, err := backends.ProviderNamed("ionq").Decode([]byte(reply), []backends.Program{{Width: 1}})
		if want == "" && (err != nil || h[0].Counts[0] != 1 || h[0].Counts[1] != 2) || want != "" && (err == nil || !strings.Contains(err.Error(), want)) {
			t.Errorf("%s: %v, %v", probabilities, h, err)
		}
	}
}

func TestIonQDebiasesOnlyUnderANameOfItsOwn(t *testing.T) {
	b := newBench(t, "ionq", loopback.Options{})
	b.succeed(marked(0, 1, 20))
	b.Device += "+debiasing"
	if _, warnings := b.succeed(marked(0, 1, 20)); !b.server.Jobs()[1].Debiased || !strings.Contains(warnings, "debiasing is on") {
		t.Errorf("warnings %q", warnings)
	}
	b.bought(20 + 500)
}

func TestIonQWithMSKeepsTheState(t *testing.T) {
	device := devices.Must(devices.Topology("complete-2", circuit.RZ, circuit.SX, circuit.X, circuit.RXX))
	b := newBench(t, "ionq", loopback.Options{Device: device})
	machine, _, err := b.open().Fetch(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	rng, c := rand.New(rand.NewPCG(5, 6)), &circuit.Circuit{Qubits: 2, Bits: 2}
	for i := range 24 {
		c.Add(circuit.One(circuit.RZ, i%2, 7*rng.Float64()), circuit.One(circuit.SX, i%2), circuit.Two(circuit.RXX, i%2, 1-i%2, 14*rng.Float64()-7))
	}
	provider := backends.ProviderNamed("ionq")
	program, _ := provider.Encode(machine, c)
	service, _ := provider.Connect(func(name string) string { return b.Env[name] })
	if _, err := service.Submit(t.Context(), backends.Job{Device: b.Device, Programs: []backends.Program{program}, Shots: []int{1}}); err != nil {
		t.Fatal(err)
	}
	want, got, received := simulators.NewState(2, 1), simulators.NewState(2, 1), b.server.Jobs()[0].Circuits[0].Ops
	want.Run(c.Ops)
	got.Run(received[:len(received)-2])
	for i := range uint64(4) {
		if a, z := want.Amplitude(i), got.Amplitude(i); math.Abs(math.Hypot(real(a), imag(a))-math.Hypot(real(z), imag(z))) > 1e-9 {
			t.Errorf("amplitude %d is %v in place of %v", i, z, a)
		}
	}
}
