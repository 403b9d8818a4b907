package catalog

import (
	"bytes"
	"fmt"
	"regexp"
	"slices"
)

type ibmConfiguration struct {
	Name      string      `json:"backend_name"`
	Qubits    int         `json:"n_qubits"`
	Basis     []string    `json:"basis_gates"`
	Couplings [][]int     `json:"coupling_map"`
	Coords    [][]float64 `json:"coords"`
	Tick      float64     `json:"dt"`
	Timing    struct {
		Pulse   int `json:"pulse_alignment"`
		Acquire int `json:"acquire_alignment"`
	} `json:"timing_constraints"`
}

type ibmProperties struct {
	Name   string    `json:"backend_name"`
	Date   any       `json:"last_update_date"`
	Qubits []records `json:"qubits"`
	Gates  []struct {
		Gate       string  `json:"gate"`
		Qubits     []int   `json:"qubits"`
		Parameters records `json:"parameters"`
	} `json:"gates"`
	General records `json:"general"`
}

type record struct {
	Name  string `json:"name"`
	Unit  string `json:"unit"`
	Value any    `json:"value"`
}

type records []record

// measure is a kind of value: its units, as multiples of ours, and its range.
type measure struct {
	units       map[string]float64
	least, most float64
	expected    string
}

var (
	// "Âµs" is µs in UTF-8 that an editor read as a code page and saved again.
	duration = measure{map[string]float64{"ns": 1, "us": 1e3, "µs": 1e3, "μs": 1e3, "Âµs": 1e3, "ms": 1e6, "s": 1e9},
		0, maxTime, "a time that is not negative, in ns, us, ms or s"}
	frequency = measure{map[string]float64{"Hz": 1, "kHz": 1e3, "MHz": 1e6, "GHz": 1e9}, -maxRate, maxRate, "a frequency in Hz, kHz, MHz or GHz"}
	chance    = measure{map[string]float64{"": 1}, 0, 1, "a number from 0 to 1 without a unit"}
)

// value returns the first record of that name that is not null.
func (all records) value(name string, kind measure) (value float64, known bool, err error) {
	for _, r := range all {
		if r.Name != name || r.Value == nil {
			continue
		}
		number, isNumber := r.Value.(float64)
		scale, isUnit := kind.units[r.Unit]
		if number *= scale; !isNumber || !isUnit || number < kind.least || number > kind.most {
			return 0, false, fmt.Errorf("is %#v with the unit %q, but must be %s", r.Value, r.Unit, kind.expected)
		}
		return number, true, nil
	}
	return 0, false, nil
}

func (all records) outOfOrder() bool {
	return slices.ContainsFunc(all, func(r record) bool { return r.Name == "operational" && (r.Value == 0.0 || r.Value == false) })
}

var nanValue = regexp.MustCompile(`("value"\s*:\s*)NaN`)

// withoutNaN turns the NaN that Python writes for a failed measurement into null.
func withoutNaN(text []byte) []byte {
	if !bytes.Contains(text, []byte("NaN")) {
		return text
	}
	return nanValue.ReplaceAll(text, []byte("${1}null"))
}
