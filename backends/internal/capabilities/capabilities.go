// Package capabilities reads the document in which Amazon Braket describes a device, for the provider and for
// calibration files. It may import backends, wire and circuit.
package capabilities

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/backends/internal/wire"
	"github.com/qplumb/qplumb/circuit"
)

// The actions, or kinds of task, that run circuits.
const (
	Program    = "braket.ir.openqasm.program"
	ProgramSet = "braket.ir.openqasm.program_set"
)

const (
	schemaPrefix = "braket.device_schema."
	// taskFee is in AWS's price list, and in no reply.
	taskFee = 0.30
	// mostBytes leaves room for JSON's escapes in the 5 MB of a task's action.
	mostBytes = 4_000_000
	// mostCoupled bounds a fully connected device, whose edges are not listed.
	mostCoupled = 1024
)

// Document is the part of a device's capabilities that qplumb uses.
type Document struct {
	Header  struct{ Name string } `json:"braketSchemaHeader"`
	Service struct {
		ExecutionWindows Windows
		ShotsRange       [2]int
		UpdatedAt        string
		DeviceCost       *struct {
			Price float64
			Unit  string
		}
	}
	Action   map[string]struct{ MaximumExecutables, MaximumTotalShots, MinimumTotalShots int }
	Paradigm struct {
		QubitCount    int
		NativeGateSet []string
		Connectivity  struct {
			FullyConnected    bool
			ConnectivityGraph map[string][]string
		}
	}
	Standardized *standardized
	Provider     struct {
		Fidelity map[string]struct{ Mean float64 }
	}
}

// unwrap returns the capabilities in GetDevice's reply or in a JSON string, and any other text as it is.
func unwrap(text []byte) []byte {
	var reply struct{ DeviceCapabilities json.RawMessage }
	if json.Unmarshal(text, &reply) == nil && reply.DeviceCapabilities != nil {
		text = reply.DeviceCapabilities
	}
	var inner string
	if json.Unmarshal(text, &inner) == nil {
		return []byte(inner)
	}
	return text
}

// Recognise says whether a text is meant as capabilities.
func Recognise(text []byte) bool {
	var d struct{ BraketSchemaHeader, Paradigm json.RawMessage }
	return json.Unmarshal(unwrap(text), &d) == nil && (d.BraketSchemaHeader != nil || d.Paradigm != nil)
}

// Trim keeps what describes the machine. The queue's length would make every copy differ, and the part on pulses holds a signed address.
func Trim(reply []byte) ([]byte, error) {
	var parts map[string]json.RawMessage
	if err := json.Unmarshal(unwrap(reply), &parts); err != nil {
		return nil, fmt.Errorf("the device's capabilities cannot be read: %w", err)
	}
	kept := []string{"braketSchemaHeader", "service", "action", "paradigm", "standardized", "provider"}
	maps.DeleteFunc(parts, func(name string, _ json.RawMessage) bool { return !slices.Contains(kept, name) })
	return json.Marshal(parts)
}

// Read takes the capabilities as an object, as a string of JSON, or within GetDevice's reply.
func Read(text []byte) (*Document, error) {
	d := new(Document)
	if err := json.Unmarshal(unwrap(text), d); err != nil {
		if wrong, is := errors.AsType[*json.UnmarshalTypeError](err); is && wrong.Field != "" {
			return nil, fmt.Errorf("in Braket's capabilities, %s cannot be a %s", wrong.Field, wrong.Value)
		}
		return nil, fmt.Errorf("these are not the capabilities of a Braket device: %w", err)
	}
	if !strings.HasPrefix(d.Header.Name, schemaPrefix) || strings.Trim(d.Vendor(), "abcdefghijklmnopqrstuvwxyz0123456789_") != "" {
		return nil, fmt.Errorf("these are not the capabilities of a Braket device: their braketSchemaHeader has the name %.80q", d.Header.Name)
	}
	return d, nil
}

// Vendor is the maker, in lower case.
func (d *Document) Vendor() string {
	vendor, _, _ := strings.Cut(strings.TrimPrefix(d.Header.Name, schemaPrefix), ".")
	return vendor
}

// Native says whether a verbatim box may hold a gate, which is named in lower case.
func (d *Document) Native(gate string) bool {
	return slices.ContainsFunc(d.Paradigm.NativeGateSet, func(listed string) bool { return strings.EqualFold(listed, gate) })
}

// gates gives the basis that circuits are compiled to. Where rz is not native, it is folded into the pulses' phases.
func (d *Document) gates() (basis []circuit.Gate, entangler circuit.Gate, _ error) {
	switch {
	case d.Native("prx") && d.Native("rz"):
		basis = []circuit.Gate{circuit.R, circuit.RZ}
	case d.Native("prx"):
		basis = []circuit.Gate{circuit.R}
	case d.Native("rx") && d.Native("rz"), d.Native("gpi") && d.Native("gpi2"):
		basis = []circuit.Gate{circuit.RZ, circuit.SX, circuit.X}
	}
	switch {
	case basis == nil:
	case d.Native("cz"), d.Native("zz"):
		// IonQ's fidelity is that of zz(π/2), which is cz but for phases.
		return basis, circuit.CZ, nil
	case d.Native("xx") && d.Native("rz"):
		return basis, circuit.RXX, nil
	}
	return nil, 0, fmt.Errorf("its native gates are %.200q, and qplumb needs a gate-based QPU with prx, rx and rz, or gpi and gpi2, and with cz, zz or xx", d.Paradigm.NativeGateSet)
}

// Machine describes the device. Its Details are the document, and its QubitNames Braket's numbers, or "" where there is no qubit.
func (d *Document) Machine(name string) (*backends.Machine, error) {
	basis, entangler, err := d.gates()
	if err != nil {
		return nil, err
	}
	names, pairs, err := d.graph()
	if err != nil {
		return nil, err
	}
	m, err := wire.NewMachine(name, len(names), basis...)
	if err != nil {
		return nil, err
	}
	m.QubitNames, m.Details, m.Device.Date = names, d, d.Service.UpdatedAt
	m.Limits = backends.Limits{Circuits: 1, LeastShots: d.Service.ShotsRange[0], Shots: d.Service.ShotsRange[1], Bytes: mostBytes}
	if set := d.Action[ProgramSet]; set.MaximumExecutables > 1 {
		m.Limits.Circuits, m.Limits.Executions, m.Limits.LeastExecutions = set.MaximumExecutables, set.MaximumTotalShots, set.MinimumTotalShots
	}
	if cost := d.Service.DeviceCost; cost != nil && cost.Unit == "shot" {
		m.Price = &backends.Price{Unit: "USD", Job: taskFee, Shot: cost.Price}
	}
	return m, d.calibrate(m, pairs, entangler)
}

// graph names the qubits, and lists each coupled pair once. IQM counts from 1, so its qubit 1 is our 0, as with the
// provider iqm. A qubit that is left out keeps its place, so that the others keep their numbers when it returns.
func (d *Document) graph() (names []string, pairs [][2]int, _ error) {
	first, count, connectivity := 0, d.Paradigm.QubitCount, d.Paradigm.Connectivity
	if d.Vendor() == "iqm" {
		first = 1
	}
	if connectivity.FullyConnected {
		if count < 1 || count > mostCoupled {
			return nil, nil, fmt.Errorf("it is said to couple all of %d qubits, where 1 to %d can be", count, mostCoupled)
		}
		for b := range count {
			names = append(names, strconv.Itoa(first+b))
			for a := b + 1; a < count; a++ {
				pairs = append(pairs, [2]int{b, a})
			}
		}
		return names, pairs, nil
	}
	var fault error
	index := func(name string) int {
		number, err := strconv.Atoi(name)
		q := number - first
		if err != nil || q < 0 || q >= circuit.MaxQubits || strconv.Itoa(number) != name {
			fault = fmt.Errorf("its connectivityGraph has the qubit %.20q, and not a number from %d to %d", name, first, circuit.MaxQubits-1)
			return 0
		}
		names = append(names, make([]string, max(0, q+1-len(names)))...)
		names[q] = name
		return q
	}
	for from, neighbours := range connectivity.ConnectivityGraph {
		a := index(from)
		for _, to := range neighbours {
			b := index(to)
			pairs = append(pairs, [2]int{min(a, b), max(a, b)})
		}
	}
	if names == nil && fault == nil {
		fault = errors.New("its connectivityGraph is empty")
	}
	if d.Standardized != nil {
		for name := range d.Standardized.OneQubitProperties {
			index(name)
		}
	}
	slices.SortFunc(pairs, func(a, b [2]int) int { return cmp.Or(a[0]-b[0], a[1]-b[1]) })
	return names, slices.Compact(pairs), fault
}
