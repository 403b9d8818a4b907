package mqss

import (
	"encoding/json"
	"errors"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/backends/internal/wire"
	"github.com/qplumb/qplumb/circuit"
)

// limitsOf goes by the resource's name, since the portal publishes no limits. AQT20's shots and gates are as users of
// the machine report them, and its circuits as at AQT itself. The others only keep a request modest.
func limitsOf(name string) backends.Limits {
	if strings.HasPrefix(strings.ToUpper(name), "AQT") {
		return backends.Limits{Circuits: 50, Shots: 200, Operations: 2000, Bytes: 8 << 20}
	}
	return backends.Limits{Circuits: 100, Shots: 20000, Bytes: 8 << 20}
}

// resource has Python literals in its last two fields.
type resource struct {
	Qubits                     int
	Online                     bool
	Connectivity, Instructions string
}

// details is what Describe tells Encode.
type details struct{ resets bool }

var (
	resetLiteral = regexp.MustCompile(`(?i)['"]reset['"]`)
	// A pair of qubits: [0, 1] or (0, 1).
	pairLiteral = regexp.MustCompile(`[\[(]\s*(\d{1,5})\s*,\s*(\d{1,5})\s*,?\s*[\])]`)
	// An instruction's name, whether it stands in a list, in a tuple or as a key.
	nameLiteral = regexp.MustCompile(`['"](\w+)['"]`)
)

func (provider) Describe(name string, calibration []byte) (*backends.Machine, error) {
	var r resource
	if err := json.Unmarshal(calibration, &r); err != nil {
		return nil, err
	}
	basis, entanglers := nativeGates(r.Instructions)
	unlisted := !nameLiteral.MatchString(r.Instructions)
	if unlisted {
		basis, entanglers = []circuit.Gate{circuit.R}, []circuit.Gate{circuit.CZ}
	} else if len(basis) == 1 || len(entanglers) == 0 && r.Qubits > 1 {
		return nil, errors.New("qplumb cannot compile to the gates that the portal lists for it, so circuits cannot be sent to run unmodified")
	}
	if slices.Sort(basis); slices.Contains(basis, circuit.R) {
		basis = []circuit.Gate{circuit.R, circuit.RZ}
	}
	m, err := wire.NewMachine(name, r.Qubits, basis...)
	if err != nil {
		return nil, err
	}
	m.Limits = limitsOf(name)
	m.Details = details{resets: unlisted || resetLiteral.MatchString(r.Instructions)}
	m.Warnings = []string{"MQSS publishes no calibration, so the twin of " + name + " is noiseless and the layout cannot prefer good qubits"}
	if unlisted {
		m.Warnings = append(m.Warnings, "the portal lists no gates for "+name+"; circuits are written in r and cz, which it may refuse")
	}
	seen := map[[2]int]bool{}
	for _, pair := range couplings(r) {
		if len(entanglers) == 0 {
			break
		}
		directions := [][2]int{pair}
		if entanglers[0] == circuit.CZ || entanglers[0] == circuit.RXX {
			directions = append(directions, [2]int{pair[1], pair[0]})
		}
		for _, d := range directions {
			if !seen[d] {
				seen[d] = true
				m.Device.Edges = append(m.Device.Edges, backends.Edge{From: d[0], To: d[1], Gate: entanglers[0]})
			}
		}
	}
	return m, nil
}

func nativeGates(instructions string) (basis, entanglers []circuit.Gate) {
	// The portal leaves out rz where it is virtual; Encode then folds it into phases.
	basis = []circuit.Gate{circuit.RZ}
	for _, match := range nameLiteral.FindAllStringSubmatch(instructions, -1) {
		name := strings.ToLower(match[1])
		if name == "prx" { // IQM's name
			name = "r"
		}
		switch gate, known := circuit.GateNamed(name); {
		case known && slices.Contains([]circuit.Gate{circuit.CZ, circuit.RXX, circuit.CX, circuit.ECR}, gate):
			entanglers = append(entanglers, gate)
		case known && gate < circuit.CX && !slices.Contains(basis, gate):
			basis = append(basis, gate)
		}
	}
	return basis, entanglers
}

// couplings takes a resource without a connectivity to be fully connected, as Qiskit does.
func couplings(r resource) [][2]int {
	var pairs [][2]int
	for _, match := range pairLiteral.FindAllStringSubmatch(r.Connectivity, -1) {
		a, _ := strconv.Atoi(match[1])
		b, _ := strconv.Atoi(match[2])
		pairs = append(pairs, [2]int{a, b})
	}
	const largestComplete = 256
	if (r.Connectivity == "" || r.Connectivity == "None") && r.Qubits <= largestComplete {
		for i := range r.Qubits * r.Qubits {
			if a, b := i/r.Qubits, i%r.Qubits; a != b {
				pairs = append(pairs, [2]int{a, b})
			}
		}
	}
	return pairs
}
