package loopback

import (
	"encoding/json"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/circuit"
)

// chip is what differs between the vendors on Braket.
type chip struct {
	vendor, region, version string
	native                  []string
	// first is the number of qubit 0.
	first  int
	limits backends.Limits
	price  float64
}

// chipOf chooses the vendor by a device's gates. IonQ's compile like Rigetti's, and are told apart by the device's name.
func chipOf(d *backends.Device) chip {
	switch {
	case strings.HasPrefix(d.Name, "ionq"):
		return chip{"ionq", "us-east-1", "1", []string{"GPI", "GPI2", "ZZ"}, 0, backends.Limits{Circuits: 100, LeastShots: 100, Shots: 5000, Executions: 100_000}, 0.08}
	case d.Edges[0].Gate == circuit.RXX:
		return chip{"aqt", "eu-north-1", "1", []string{"prx", "xx", "rz"}, 0, backends.Limits{Circuits: 100, LeastShots: 1, Shots: 2000, Executions: 10_000}, 0.0235}
	case slices.Contains(d.Basis, circuit.SX):
		return chip{"rigetti", "us-west-1", "2", []string{"rx", "rz", "cz", "barrier"}, 0, backends.Limits{Circuits: 100, LeastShots: 10, Shots: 50_000, Executions: 200_000}, 0.000425}
	}
	return chip{"iqm", "eu-north-1", "1", []string{"cz", "prx", "barrier"}, 1, backends.Limits{Circuits: 100, LeastShots: 1, Shots: 20_000, Executions: 200_000}, 0.00145}
}

func (c chip) ions() bool { return c.vendor == "ionq" || c.vendor == "aqt" }

func schema(name, version string, content object) object {
	content["braketSchemaHeader"] = object{"name": "braket." + name, "version": version}
	return content
}

func (b *braket) capabilities() (document object) {
	limits, windows := b.options.Limits, b.options.Braket.Windows
	if windows == nil {
		windows = []map[string]string{{"executionDay": "Everyday", "windowStartHour": "00:00:00", "windowEndHour": "23:59:59"}}
	}
	if json.Unmarshal(b.options.Braket.Capabilities, &document) == nil {
		if service, has := document["service"].(object); has {
			service["executionWindows"] = windows
		}
		return document
	}
	const program = "braket.ir.openqasm.program"
	actions := object{program: object{"version": []string{"1.0"}, "actionType": program, "supportedOperations": b.native, "supportedPragmas": []string{"verbatim"},
		"supportPhysicalQubits": true, "supportedResultTypes": []object{{"name": "Probability", "minShots": 1, "maxShots": limits.Shots}}}}
	if limits.Circuits > 1 {
		set := object{"version": []string{"1"}, "actionType": program + "_set", "maximumExecutables": limits.Circuits, "maximumTotalShots": limits.Executions}
		if actions[program+"_set"] = set; limits.LeastExecutions > 0 {
			set["minimumTotalShots"] = limits.LeastExecutions
		}
	}
	graph := map[string][]string{}
	for _, e := range b.device.Edges {
		graph[b.number(e.From)] = append(graph[b.number(e.From)], b.number(e.To))
	}
	return schema(fmt.Sprintf("device_schema.%[1]s.%[1]s_device_capabilities", b.vendor), b.version, object{
		"service": schema("device_schema.device_service_properties", "1", object{"executionWindows": windows, "shotsRange": []int{limits.LeastShots, limits.Shots},
			"deviceCost": object{"price": b.price, "unit": "shot"}}),
		"action": actions, "deviceParameters": object{}, "standardized": b.standardized(),
		"paradigm": schema("device_schema.gate_model_qpu_paradigm_properties", "1", object{"qubitCount": len(b.device.Qubits), "nativeGateSet": b.native,
			"connectivity": object{"fullyConnected": b.ions(), "connectivityGraph": graph}})})
}

func (c chip) number(q int) string { return strconv.Itoa(q + c.first) }

func (b *braket) standardized() object {
	const name, benchmark = "device_schema.standardized_gate_model_qpu_device_properties", "RANDOMIZED_BENCHMARKING"
	figure := func(kind string, value float64) object {
		return object{"fidelityType": object{"name": kind}, "fidelity": value}
	}
	if b.ions() {
		fraction := func(infidelity float64) []object { return []object{{"fidelity": 1 - infidelity, "unit": "fraction"}} }
		micros := func(nanoseconds float64) object { return object{"value": nanoseconds / 1e3, "unit": "us"} }
		q, e := b.device.Qubits[0], b.device.Edges[0]
		return schema(name, "3", object{"T1": micros(q.T1), "T2": micros(q.T2), "readoutDuration": micros(q.MeasureTime), "singleQubitGateDuration": micros(q.GateTime),
			"twoQubitGateDuration": micros(e.Time), "readoutFidelity": fraction(q.OneToZero), "singleQubitFidelity": fraction(q.GateError), "twoQubitGateFidelity": fraction(e.Error)})
	}
	qubits, pairs := object{}, object{}
	for i, q := range b.device.Qubits {
		qubits[b.number(i)] = object{"T1": object{"value": q.T1 / 1e9, "unit": "S"}, "T2": object{"value": q.T2 / 1e9, "unit": "S"},
			"oneQubitFidelity": []object{figure(benchmark, 1-q.GateError), figure("READOUT_ERROR_0_TO_1", q.ZeroToOne), figure("READOUT_ERROR_1_TO_0", q.OneToZero),
				figure("READOUT", 1-(q.ZeroToOne+q.OneToZero)/2)}}
	}
	for _, e := range b.device.Edges {
		cz := figure("INTERLEAVED_"+benchmark, 1-e.Error)
		cz["gateName"] = "CZ"
		pairs[b.number(min(e.From, e.To))+"-"+b.number(max(e.From, e.To))] = object{"twoQubitGateFidelity": []object{cz}}
	}
	return schema(name, "1", object{"oneQubitProperties": qubits, "twoQubitProperties": pairs})
}
