package ibm

import (
	"fmt"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/backends/internal/wire"
	"github.com/qplumb/qplumb/circuit"
)

type object = map[string]any

// The most gates of a kind that IBM takes in one circuit.
var gateLimits = map[string]int{"two-qubit": 400_000, "rz": 2_400_000, "sx": 1_600_000}

func (p provider) Encode(m *backends.Machine, c *circuit.Circuit) (backends.Program, error) {
	gates := map[string]int{}
	for _, op := range c.Ops {
		kind := op.Gate.String()
		if op.Gate.Qubits() == 2 {
			kind = "two-qubit"
		}
		if gates[kind]++; gateLimits[kind] > 0 && gates[kind] > gateLimits[kind] {
			return backends.Program{}, fmt.Errorf("%w: IBM takes %d %s gates", backends.ErrTooLong, gateLimits[kind], kind)
		}
	}
	err := wire.CheckLength(m, len(c.Ops))
	if t, known := m.Details.(*target); known && err == nil {
		c, err = t.adapt(c, m.Device)
	}
	if err != nil {
		return backends.Program{}, err
	}
	return p.EncodeFormerly(m, c)
}

// EncodeFormerly writes a circuit as it is, which the first release did whatever the device lacked.
func (provider) EncodeFormerly(m *backends.Machine, c *circuit.Circuit) (backends.Program, error) {
	text, err := wire.QASM{Tick: m.Device.Tick}.Write(c)
	return backends.Program{Text: text, Width: c.Bits}, err
}

// timeCap is a job's max_execution_time in seconds. It ties the bill to the shots that the budget allowed, with room
// for IBM's overhead of about 2 s for each part of a job, since a job that meets the cap is billed and gives nothing.
func timeCap(job backends.Job) int {
	if job.Seconds <= 0 {
		return longestJob
	}
	return int(min(longestJob, 300+2*job.Seconds+2*float64(len(job.Programs))))
}

// Circuits have no parameters, which each program spells its own way: base64 of
// zlib of an empty NumPy file of float64, and of no bytes at all.
const (
	noValues    = "eJyb7BfqGxDJyFDGUK2eklqcXKRupaBuk2ahrqOgnpZfVFKUmBefX5SSChJ3S8wpTgWKF2ckFqQC+RoGOpo6CrUKFAAuAFOzG1s="
	noArguments = "eJwDAAAAAAE="
)

func samplerParams(job backends.Job) object {
	pubs := make([]any, len(job.Programs))
	for i, p := range job.Programs {
		pubs[i] = []any{p.Text, object{"__type__": "ndarray", "__value__": noValues}, job.Shots[i]}
	}
	return object{"version": 2, "support_qiskit": false, "pubs": pubs, "options": object{
		"dynamical_decoupling": object{"enable": false},
		"twirling":             object{"enable_gates": false, "enable_measure": false},
	}}
}

// executorParams has nothing to switch off: that program neither decouples nor twirls.
func executorParams(job backends.Job) object {
	texts, items := make([]string, len(job.Programs)), make([]any, len(job.Programs))
	for i, p := range job.Programs {
		texts[i] = p.Text
		items[i] = object{"item_type": "circuit", "shape": []int{}, "chunk_size": "auto",
			"circuit_arguments": object{"dtype": "f64", "shape": []int{0}, "data": noArguments}}
	}
	return object{"schema_version": "v2.0", "options": object{"init_qubits": true}, "quantum_program": object{
		"shots": job.Shots[0], "meas_level": "classified", "circuits": object{"data": texts}, "items": items}}
}
