package iqm

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/backends/internal/wire"
	"github.com/qplumb/qplumb/circuit"
)

// Garnet's gate times in nanoseconds, for a calibration that gives none.
const usualPRX, usualCZ = 20, 40

// documentVersion marks what Calibration gathers. A document without it was pinned by the first release, and keeps the
// readout of "measure": other errors could choose other qubits, whose shots would have to be bought anew.
const documentVersion = 2

// loci holds the calibrated gates. One on a single qubit names it twice.
type loci map[locus]bool

type locus struct{ gate, first, last string }

type calibration struct {
	Version int
	Static  []struct {
		Qubits       []string
		Resonators   []string `json:"computational_resonators"`
		Connectivity [][]string
	}
	Dynamic struct{ Gates map[string]gate }
	Limits  struct {
		Executions   int `json:"max_executions_per_job"`
		Instructions int `json:"max_instructions_per_circuit"`
		Circuits     int `json:"max_circuits_per_job"`
		Shots        int `json:"max_shots_per_circuit"`
	}
	Metrics, Set struct{ Observations []observation }

	values                      map[string]float64
	assumedTimes, formerReadout bool
}

type gate struct {
	Default         string            `json:"default_implementation"`
	Override        map[string]string `json:"override_default_implementation"`
	Implementations map[string]struct{ Loci [][]string }
}

type observation struct {
	Field   string `json:"dut_field"`
	Value   any
	Unit    string
	Invalid bool
}

func (provider) Describe(name string, document []byte) (*backends.Machine, error) {
	var c calibration
	if err := json.Unmarshal(document, &c); err != nil {
		return nil, err
	}
	if len(c.Static) == 0 {
		return nil, errors.New("it has no architecture")
	}
	chip := c.Static[0]
	if len(chip.Resonators) > 0 {
		return nil, errors.New("its qubits are coupled through resonators, and the MOVE gate is not supported")
	}
	m, err := wire.NewMachine(name, len(chip.Qubits), circuit.R, circuit.RZ)
	if err != nil {
		return nil, err
	}
	// QB1 is qubit 0, and QB10 comes after QB9.
	m.QubitNames = slices.SortedFunc(slices.Values(chip.Qubits), func(a, b string) int { return cmp.Or(len(a)-len(b), cmp.Compare(a, b)) })
	m.Limits = backends.Limits{Circuits: c.Limits.Circuits, Shots: c.Limits.Shots, Executions: c.Limits.Executions, Bytes: 20 << 20}
	m.Device.MaxOperations = max(c.Limits.Instructions, 0)
	m.Details = c.loci()
	c.index()
	var lacking []string
	for q, qubit := range m.QubitNames {
		if !c.describeQubit(m, q) {
			lacking = append(lacking, qubit)
		}
	}
	unmeasured, err := c.describeEdges(m)
	if lacking = append(lacking, unmeasured...); len(lacking) > 0 {
		m.Warnings = append(m.Warnings, "IQM's quality metrics are incomplete for "+strings.Join(lacking, ", ")+
			"; the twin gives such a qubit only the noise that is reported, and such a coupler the worst error of the others")
	}
	if c.formerReadout {
		m.Warnings = append(m.Warnings, "this pinned calibration gives the twin the readout errors of measure, and IQM ends a circuit with measure_fidelity; --refresh corrects that")
	}
	if c.assumedTimes {
		m.Warnings = append(m.Warnings, fmt.Sprintf("IQM gives no gate times for %s; the twin and the waits that are sent take %d ns for prx and %d ns for cz", name, usualPRX, usualCZ))
	}
	return m, err
}

// index files the valid numbers under their names, less any ":par=d2", with times in seconds.
func (c *calibration) index() {
	seconds := map[string]float64{"ms": 1e-3, "us": 1e-6, "µs": 1e-6, "μs": 1e-6, "ns": 1e-9}
	c.values = map[string]float64{}
	for _, o := range slices.Concat(c.Set.Observations, c.Metrics.Observations) {
		name, suffix, _ := strings.Cut(o.Field, ":")
		_, seen := c.values[name]
		if value, isNumber := o.Value.(float64); isNumber && !o.Invalid && (!seen || suffix == "par=d2") {
			c.values[name] = value * cmp.Or(seconds[o.Unit], 1)
		}
	}
}

// place names a calibrated gate as observations do, "cz.tgss.QB1__QB2"; it is empty for one that is not.
func (c *calibration) place(name string, locus ...string) string {
	g := c.Dynamic.Gates[name]
	preferred := []string{g.Override[strings.Join(locus, ",")], g.Default}
	for _, implementation := range append(preferred, slices.Sorted(maps.Keys(g.Implementations))...) {
		if slices.ContainsFunc(g.Implementations[implementation].Loci, func(l []string) bool { return slices.Equal(l, locus) }) {
			return name + "." + implementation + "." + strings.Join(locus, "__")
		}
	}
	return ""
}

func (c *calibration) loci() loci {
	all := loci{}
	for name, g := range c.Dynamic.Gates {
		for _, implementation := range g.Implementations {
			for _, on := range implementation.Loci {
				if n := len(on); n > 0 {
					all[locus{name, on[0], on[n-1]}], all[locus{name, on[n-1], on[0]}] = true, true
				}
			}
		}
	}
	return all
}

// finalReadout is the place of the measurement that ends a circuit. IQM's compiler makes
// it measure_fidelity, which an architecture need not list, since users do not ask for it.
func (c *calibration) finalReadout(qubit string) string {
	places := []string{c.place("measure_fidelity", qubit)}
	for _, o := range slices.Concat(c.Metrics.Observations, c.Set.Observations) {
		if rest, found := strings.CutPrefix(o.Field, "metrics.ssro.measure_fidelity."); found {
			implementation, _, _ := strings.Cut(rest, ".")
			places = append(places, "measure_fidelity."+implementation+"."+qubit)
		}
	}
	for _, place := range places {
		_, hasFidelity := c.values["metrics.ssro."+place+".fidelity"]
		_, hasErrors := c.values["metrics.ssro."+place+".error_0_to_1"]
		if !hasFidelity && !hasErrors {
			continue
		}
		if c.Version >= documentVersion {
			return place
		}
		c.formerReadout = true
	}
	return c.place("measure", qubit)
}

func (c *calibration) duration(place string, usual float64) float64 {
	if seconds, known := c.values["gates."+place+".duration"]; known || place == "" {
		return cmp.Or(seconds*1e9, usual)
	}
	c.assumedTimes = true
	return usual
}

// describeQubit says whether the qubit's metrics are complete.
func (c *calibration) describeQubit(m *backends.Machine, q int) bool {
	name, qubit := m.QubitNames[q], &m.Device.Qubits[q]
	prx, measure := c.place("prx", name), c.place("measure", name)
	t1, t2 := c.values["characterization.model."+name+".t1_time"], c.values["characterization.model."+name+".t2_time"]
	wire.Coherence(m, q, t1, t2)
	qubit.GateTime = c.duration(prx, usualPRX)
	final := c.finalReadout(name)
	qubit.MeasureTime = cmp.Or(c.values["gates."+final+".duration"], c.values["gates."+measure+".duration"]) * 1e9
	fidelity, hasGate := c.values["metrics.rb."+prx+".fidelity"]
	if hasGate {
		qubit.GateError = 1 - fidelity
	}
	readout := "metrics.ssro." + final
	fidelity, hasReadout := c.values[readout+".fidelity"]
	up, hasUp := c.values[readout+".error_0_to_1"]
	down, hasDown := c.values[readout+".error_1_to_0"]
	if hasUp && hasDown {
		qubit.ZeroToOne, qubit.OneToZero, hasReadout = up, down, true
	} else if hasReadout {
		qubit.ZeroToOne, qubit.OneToZero = 1-fidelity, 1-fidelity
	}
	complete := hasGate && hasReadout && t1 > 0
	// A qubit without metrics would look perfect to the layout, unless no qubit has any.
	qubit.Uncalibrated = prx == "" || measure == "" || !complete && len(c.Metrics.Observations) > 0
	return complete
}

// describeEdges returns the couplers that are calibrated but have no fidelity.
func (c *calibration) describeEdges(m *backends.Machine) (unmeasured []string, err error) {
	var edges []backends.Edge
	worst := 0.0
	for _, pair := range c.Static[0].Connectivity {
		if len(pair) != 2 {
			return nil, errors.New("a coupler does not join two qubits")
		}
		edge := backends.Edge{From: slices.Index(m.QubitNames, pair[0]), To: slices.Index(m.QubitNames, pair[1]), Gate: circuit.CZ, Error: 1}
		if slices.ContainsFunc(edges, func(e backends.Edge) bool { return e.From == edge.To && e.To == edge.From }) {
			continue
		}
		forward, backward := c.place("cz", pair...), c.place("cz", pair[1], pair[0])
		edge.Time = c.duration(cmp.Or(forward, backward), usualCZ)
		if fidelity := cmp.Or(c.values["metrics.irb."+forward+".fidelity"], c.values["metrics.irb."+backward+".fidelity"]); fidelity != 0 {
			// Interleaved benchmarking can estimate a fidelity just above 1.
			edge.Error = max(1-fidelity, 0)
			worst = max(worst, edge.Error)
		} else if forward+backward != "" {
			edge.Error, unmeasured = -1, append(unmeasured, strings.Join(pair, "-"))
		}
		edges = append(edges, edge)
	}
	for _, edge := range edges {
		if edge.Error < 0 {
			edge.Error = worst
		}
		wire.Couple(m.Device, edge)
	}
	return unmeasured, nil
}
