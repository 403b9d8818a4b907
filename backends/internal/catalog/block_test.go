package catalog_test

import (
	"math"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/qplumb/qplumb/backends"
	_ "github.com/qplumb/qplumb/backends/providers" // registers the providers
	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/internal/engine/runtest"
	"github.com/qplumb/qplumb/internal/shareddata"
	_ "github.com/qplumb/qplumb/stages" // registers the stages
)

// resolve returns the device that a block with the body makes, and the warnings or errors.
func resolve(t *testing.T, body string) (*backends.Device, string) {
	t.Helper()
	w := runtest.New(t)
	w.Write("idle.qasm", "qreg q[1];")
	result, err := w.Try(`
		device "base" {
			topology = "line-3"
			noise "relaxation" { t1 = "100us" }
			noise "depolarizing" { probability = 0.1 }
		}
		device "chip" {
			` + strings.NewReplacer(";", "\n", "{", "{\n", "}", "\n}\n").Replace(body) + `
		}
		load "idle" {
			table = "circuits"
			files = ["idle.qasm"]
		}
		execute "it" {
			input  = load.idle
			device = device.chip
			shots  = 1
		}`)
	if err != nil {
		return nil, err.Error()
	}
	return result.Instances("execute.it")[0].Resources["device"].(*backends.Device), result.Warnings
}

func TestAmendments(t *testing.T) {
	d, warnings := resolve(t, `based_on = device.base
		durations { one_qubit = "50 ns"; two_qubit = "0.4µs" }
		noise "relaxation" { qubits = [1]; t1 = "10us"; t2 = "30us" }
		noise "readout" { zero_to_one = 0.1; one_to_zero = 0.2 }
		noise "readout" { qubits = [2]; one_to_zero = 0.3 }
		noise "pauli" { qubits = []; x = 0.5 }
		noise "overrotation" { qubits = [2, 0]; gates = ["cz", "cx"]; angle = "180deg" }`)
	if d == nil {
		t.Fatal(warnings)
	}
	qubits := []backends.Qubit{
		{T1: 100e3, T2: 200e3, ZeroToOne: 0.1, OneToZero: 0.2, GateTime: 50},
		{T1: 10e3, T2: 20e3, ZeroToOne: 0.1, OneToZero: 0.2, GateTime: 50, X: 1},
		{T1: 100e3, T2: 200e3, OneToZero: 0.3, GateTime: 50, X: 2}}
	noise := []backends.Noise{{Kind: backends.Depolarizing, Strength: 0.1},
		{Kind: backends.Overrotation, Qubits: []int{0, 2}, Gates: []circuit.Gate{circuit.CX, circuit.CZ}, Strength: math.Pi}}
	if !reflect.DeepEqual(d.Qubits, qubits) || !reflect.DeepEqual(d.Noise, noise) || d.Edge(2, 1).Time != 400 || !strings.Contains(warnings, "capped at 20 us") {
		t.Errorf("got %+v\n%s", d, warnings)
	}
	if plain, _ := resolve(t, `topology = "line-3"`); plain.Qubits[1] != (backends.Qubit{X: 1}) || plain.Edges[0].Time != 0 || plain.Noise != nil {
		t.Errorf("amending changed the shared source: %+v", plain)
	}
}

func TestEdgeListWithBasis(t *testing.T) {
	d, problems := resolve(t, `topology = [[0, 2], [2, 0], [1, 2]]; basis = ["prx", "cz", "measure"]
		noise "depolarizing" { gates = ["cx", "rz"]; probability = 0.1 }`)
	if d == nil || len(d.Edges) != 4 || d.Edge(2, 1).Gate != circuit.CZ || len(d.Basis) != 1 || !strings.Contains(problems, "adds no noise") {
		t.Errorf("got %+v\n%s", d, problems)
	}
}

func TestCouplingsOnRequest(t *testing.T) {
	source := `calibration = "` + filepath.ToSlash(shareddata.Path(t, "data/devices/auckland")) + `";`
	if d, _ := resolve(t, source); d.Noise != nil {
		t.Errorf("got %v unasked", d.Noise)
	}
	d, _ := resolve(t, source+`noise "zz" { from_calibration = true; qubits = [26] }`)
	if len(d.Noise) != 1 || *d.Noise[0].Edge != [2]int{25, 26} || math.Abs(d.Noise[0].Strength+75049.08) > 0.01 {
		t.Errorf("got %+v", d.Noise)
	}
}

func TestMistakesInTheBlock(t *testing.T) {
	const line = `topology = "line-3";`
	for body, want := range map[string]string{
		``:                                                      "needs one of",
		line + `preset = "ion-20"`:                              "exactly one source",
		`name = "ibm_fez"`:                                      "needs provider",
		`calibration = "nowhere"`:                               "nowhere",
		`topology = [[0, 0]]`:                                   "to itself",
		`topology = [[0, 1.5]]`:                                 "pair of qubits",
		`preset = "ion-20"; basis = ["cz"]`:                     "topology only",
		line + `basis = ["h", "t", "cx"]`:                       "must include rz and sx",
		line + `basis = ["rz", "sx"]`:                           "exactly one two-qubit gate",
		line + `noise "depolarising" {}`:                        `did you mean "depolarizing"`,
		line + `noise "pauli" {}`:                               "needs x or y or z",
		line + `noise "pauli" { t1 = "1us" }`:                   "has no t1",
		line + `noise "relaxation" { t1 = 0 }`:                  "above zero",
		line + `noise "relaxation" { t1 = 50 }`:                 "no unit",
		line + `noise "zz" { rate = "1kHz"; qubits = [3] }`:     "no qubit 3",
		line + `noise "zz" { rate = "1kHz"; gates = ["cx"] }`:   "only qubits",
		line + `noise "pauli" { x = 0.1; gates = ["measure"] }`: "readout",
		line + `noise "pauli" { x = 0.1; gates = ["cnot"] }`:    "no gate",
	} {
		if d, got := resolve(t, body); d != nil || !strings.Contains(got, want) {
			t.Errorf("%s: got %q, want %q", body, got, want)
		}
	}
}
