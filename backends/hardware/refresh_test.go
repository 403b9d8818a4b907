package hardware_test

import (
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/backends/devices"
	"github.com/qplumb/qplumb/internal/engine/runtest"
	"github.com/qplumb/qplumb/schemas"
)

const ghz = `OPENQASM 2.0; include "qelib1.inc"; qreg q[3]; creg c[3]; h q[0]; cx q[0],q[1]; cx q[1],q[2]; measure q -> c;`

// block writes a block whose attributes are separated by semicolons.
func block(kind, name, attributes string) string {
	return fmt.Sprintf("%s %q {\n%s\n}\n", kind, name, strings.ReplaceAll(attributes, ";", "\n"))
}

// onFez is an experiment that executes the given table.
func onFez(blocks, execute string) string {
	return block("experiment", "e", "seed = 1") + block("device", "chip", `provider = "ibm"; name = "ibm_fez"`) + blocks +
		block("execute", "counts", `backend = "hardware"; shots = 4; `+execute)
}

// drifted has worse readout everywhere, spoils the qubits that the rows used, and has lost the coupler 0-1.
func drifted(rows []*schemas.Counts) *backends.Device {
	d := *devices.Must(devices.Preset("falcon-27"))
	d.Qubits = slices.Clone(d.Qubits)
	d.Edges = slices.DeleteFunc(slices.Clone(d.Edges), func(e backends.Edge) bool { return e.From+e.To == 1 })
	used := strings.Split(fmt.Sprint(rows[0].Labels.Get("qubits")), ",")
	for q := range d.Qubits {
		d.Qubits[q].OneToZero += 0.01
	}
	for i, edge := range d.Edges {
		if slices.Contains(used, fmt.Sprint(edge.From)) || slices.Contains(used, fmt.Sprint(edge.To)) {
			d.Edges[i].Error = 0.3
		}
	}
	return &d
}

func TestARefreshBuysNothingAndChangesNoRow(t *testing.T) {
	const sequences = "; lengths = [2, 4, 6]; samples = 2"
	native := func(input string) string { return block("transpile", "native", "device = device.chip; input = "+input) }
	loaded := block("load", "source", `table = "circuits"; files = ["ghz.qasm"]`) + native("load.source")
	generate := func(attributes string) string { return block("generate", "g", attributes) }
	for name, source := range map[string]string{
		"readout":   onFez(loaded+generate(`protocol = "readout_calibration"; input = transpile.native`), "input = generate.g"),
		"lirb":      onFez(loaded+generate(`protocol = "lirb"; input = transpile.native`+sequences), "input = generate.g"),
		"fixed rb":  onFez(generate(`protocol = "rb"; device = device.chip; qubits = [3]`+sequences), "input = generate.g"),
		"layer_rb":  onFez(generate(`protocol = "layer_rb"; device = device.chip; width = 3`+sequences), "input = generate.g"),
		"mirror_rb": onFez(generate(`protocol = "mirror_rb"; device = device.chip; qubits = [0, 1, 2]`+sequences)+native("generate.g"), "input = transpile.native"),
		"peaked":    onFez(generate(`protocol = "peaked"; widths = [2]; layers = [2, 4]`)+native("generate.g"), "input = transpile.native; repeats = 2; stop_after_failures = 1"),
	} {
		t.Run(name, func(t *testing.T) {
			if testing.Short() && name != "readout" {
				t.Skip("one protocol is enough here")
			}
			l := newLab(t, "ibm")
			l.Write("ghz.qasm", ghz)
			before := runtest.Rows[*schemas.Counts](l.Run(source), "execute.counts")
			shots := l.server.Shots()
			l.server.Recalibrate(drifted(before))
			l.Options.Env.Refresh = true
			after := runtest.Rows[*schemas.Counts](l.Run(source), "execute.counts")
			if l.bought(shots); len(after) != len(before) {
				t.Fatalf("%d rows became %d", len(before), len(after))
			}
			for i, row := range after {
				if row.Labels.Key() != before[i].Labels.Key() || row.Scoring.Key() != before[i].Scoring.Key() || !reflect.DeepEqual(row.Histogram, before[i].Histogram) {
					t.Fatalf("row %d was %v, and is %v", i, before[i], row)
				}
			}
		})
	}
}

func TestInstancesThatCompileDifferentlyDoNotShareResults(t *testing.T) {
	blocks := block("sweep", "part", `values = { a = [[0, 1], [1, 2]], b = [[0, 1], [1, 4]] }`) +
		block("device", "part", `topology = sweep.part; basis = ["rz", "sx", "x", "cx"]`) +
		block("generate", "model", `protocol = "quantum_volume"; width = 3; circuits = 2`) +
		block("transpile", "native", "input = generate.model; device = device.part")
	const execute = "input = transpile.native; device = device.chip"
	l := newLab(t, "ibm")
	l.refuses(onFez(blocks, execute), "its own `take`")
	l.bought(0)
	l.Run(onFez(blocks, execute+`; take = "q${sweep.part[1][1]}"`))
	l.bought(16)
}

func TestTheQuestionSaysWhenInstancesShareShots(t *testing.T) {
	l := newLab(t, "ibm")
	l.Run(onFez(block("sweep", "run", "values = [1, 2]")+block("generate", "model", `protocol = "quantum_volume"; width = 2; circuits = 2`)+
		block("transpile", "native", "input = generate.model; device = device.chip"), "input = transpile.native; seed = sweep.run"))
	if l.bought(8); !strings.Contains(l.questions[0], "2 of the rows repeat") {
		t.Errorf("asked %q", l.questions)
	}
}
