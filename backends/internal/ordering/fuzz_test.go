package ordering

import (
	"testing"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/backends/internal/journal"
	"github.com/qplumb/qplumb/internal/ledger"
)

// replies hold three shots of the outcome 01, in each provider's encodings.
var replies = [][2]string{
	{"ibm", `{"results":[{"data":{"c":{"samples":["0x1","0x1","0x01"],"num_bits":2}}}]}`},
	{"ibm", `{"data":[{"results":{"c":{"dtype":"bool","shape":[3,2],"data":"eJwTBQAAFgAW"}}}]}`},
	{"ibm", `{"__value__":{"pub_results":[{"__value__":{"data":{"__value__":{"fields":{"c":{"__value__":{"num_bits":2,
		"array":{"__value__":"eJyb7BfqGxDJyFDGUK2eklqcXKRupaBeU2qorqOgnpZfVFKUmBefX5SSChJ3S8wpTgWKF2ckFqQC+RrGOgqGmjoKtQpkAy5GRkYAyRobug=="}}}}}}}}]}}`},
	{"iqm", `[{"m0":[[1,0],[1,0],[1,0]]}]`},
	{"aqt", `{"response":{"status":"finished","result":{"0":[[1,0],[1,0],[1,0]]}}}`},
	{"mqss", `{"result":"{\"01\": 3}"}`},
	{"ionq", `{"shots":3,"circuits":[{"name":"0","format":"ionq.result.histogram.json.v1","data":{"1":3}}]}`},
	{"command", `{"counts":[{"0 1":3}]}`},
}

func decode(provider backends.Provider, reply string) ([]journal.Observation, error) {
	sent := backends.Program{Text: `[{"name":"measure","locus":["QB1","QB2"],"args":{"key":"m0"}}]`, Width: 2, Sources: []int{0, 1}}
	return observations(provider, []byte(reply), []journal.Entry{{Key: "k", Shots: 3}}, map[string]*journal.Circuit{"k": {Program: sent}})
}

func TestEachEncodingIsRead(t *testing.T) {
	for _, r := range replies {
		if found, err := decode(backends.ProviderNamed(r[0]), r[1]); err != nil || found[0].Counts["01"] != 3 {
			t.Errorf("%s: %v, %v", r[1], found, err)
		}
	}
}

func TestDoubtfulRepliesAreNotAccepted(t *testing.T) {
	for _, r := range [][2]string{
		{"ibm", `{"results":[{"data":{"c":{"samples":["0x1","0x1","0x5"],"num_bits":2}}}]}`},
		{"ibm", `{"results":[{"data":{"c":{"samples":["0x1","0x1","0x100"],"num_bits":2}}}]}`},
		{"ibm", `{"results":[{"data":{"c":{"samples":["0x1","0x1",null],"num_bits":2}}}]}`},
		{"ibm", `{"results":[{"data":{"meas":{"samples":["0x1","0x1","0x1"],"num_bits":2}}}]}`},
		{"iqm", `[{"m0":[[1,0],[1,0],[1,null]]}]`},
		{"iqm", `[{"m0":[[1,0],[1,0],[2,0]]}]`},
		{"aqt", `{"response":{"result":{"1":[[1,0],[1,0],[1,0]]}}}`},
		{"mqss", `{"result":"{\"01\": 4, \"10\": -1}"}`},
		{"mqss", `{"result":"{\"01\": 4294967299}"}`},
		{"command", `{"counts":[{"01":2,"1":1}]}`},
		{"command", `{"counts":[{"01":2.5,"10":0.5}]}`},
	} {
		if found, err := decode(backends.ProviderNamed(r[0]), r[1]); err == nil {
			t.Errorf("%s was read as %v", r[1], found)
		}
	}
}

func FuzzReplies(f *testing.F) {
	for _, r := range replies {
		f.Add(r[1])
	}
	f.Fuzz(func(t *testing.T, reply string) {
		for _, name := range backends.ProviderNames() {
			found, err := decode(backends.ProviderNamed(name), reply)
			if err == nil && (len(found) != 1 || found[0].Counts["00"]+found[0].Counts["01"]+found[0].Counts["10"]+found[0].Counts["11"] != 3) {
				t.Errorf("%s accepted %v", name, found)
			}
		}
	})
}

func FuzzCalibrations(f *testing.F) {
	f.Add(`{"configuration":{"backend_name":"x","n_qubits":2,"basis_gates":["rz","sx","cz"],"coupling_map":[[0,1]]},
		"properties":{"qubits":[[{"name":"T1","value":50,"unit":"us"}],[]],"gates":[]}}`)
	f.Add(`{"static":[{"qubits":["QB1","QB2"],"connectivity":[["QB1","QB2"]]}],"dynamic":{"gates":{"cz":{"implementations":{"a":{"loci":[["QB1","QB2"]]}}}}},
		"metrics":{"observations":[{"dut_field":"metrics.irb.cz.a.QB1__QB2.fidelity","value":0.99}]}}`)
	f.Add(`{"available_qubits":3,"characterisation":{"mean_two_qubit_gate_fidelity":{"value":97},"spam_fidelity_lower_bound":99,"t1_s":{"value":1}}}`)
	f.Add(`{"qubits":3,"connectivity":"[(0, 1), [1, 2]]","instructions":"[('r', None), ('cz', {(0, 1): None})]"}`)
	f.Add(`{"braketSchemaHeader":{"name":"braket.device_schema.iqm.x"},"action":{"braket.ir.openqasm.program":{}},
		"paradigm":{"nativeGateSet":["prx","cz"],"connectivity":{"connectivityGraph":{"1":["2"]}}},"standardized":{"oneQubitProperties":{"1":{"T1":{"value":1,"unit":"S"}}}}}`)
	f.Add(`{"device":{"format":"qplumb-device","version":1,"name":"x","basis":["u"],"qubits":[{},{}],"edges":[{"from":0,"to":1,"gate":"cx"}]}}`)
	f.Fuzz(func(t *testing.T, document string) {
		for _, name := range backends.ProviderNames() {
			target, _ := Open(ledger.Alone(""), name, "x", func(string) string { return "" })
			if m, err := target.describe([]byte(document)); err == nil && (len(m.Device.Qubits) == 0 || m.Device.Digest() == "") {
				t.Errorf("%s accepted a device without qubits", name)
			}
		}
	})
}
