package catalog

import (
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/internal/quantity"
	"github.com/qplumb/qplumb/internal/spelling"
	"github.com/qplumb/qplumb/pipeline"
)

// noise is a `noise "KIND"` block. Every attribute is a pointer, so that one of another kind is noticed.
type noise struct {
	Kind            string              `label:"kind" help:"relaxation, depolarizing, pauli, readout, detuning, zz, overrotation, stray, measurement, reset or dead_edge."`
	Qubits          *[]int              `attr:"qubits" help:"Narrows the noise to these qubits. A gate or an edge matches if it touches one of them."`
	Gates           *[]string           `attr:"gates" help:"Narrows depolarizing, pauli, overrotation or stray to these gates: names, one_qubit or two_qubit."`
	T1              *quantity.Duration  `attr:"t1" help:"relaxation: the decay time of the excited state. Unset, there is no such decay."`
	T2              *quantity.Duration  `attr:"t2" help:"relaxation: the decay time of coherence, capped at 2·t1. Unset, it is 2·t1."`
	Probability     *float64            `attr:"probability" min:"0" max:"1" help:"depolarizing: the chance that a gate leaves its qubits maximally mixed. reset: the chance that a reset leaves 1."`
	X               *float64            `attr:"x" min:"0" max:"1" help:"pauli: the chance of an X flip on each qubit after a gate."`
	Y               *float64            `attr:"y" min:"0" max:"1" help:"pauli: the chance of a Y flip, independent of the others."`
	Z               *float64            `attr:"z" min:"0" max:"1" help:"pauli: the chance of a Z flip, independent of the others."`
	ZeroToOne       *float64            `attr:"zero_to_one" min:"0" max:"1" help:"readout: the chance of reading 0 as 1. Unset, it is 0."`
	OneToZero       *float64            `attr:"one_to_zero" min:"0" max:"1" help:"readout: the chance of reading 1 as 0. Unset, it is 0."`
	Sigma           *quantity.Frequency `attr:"sigma" help:"detuning: the standard deviation of a frequency offset drawn for each qubit and shot."`
	Rate            *quantity.Frequency `attr:"rate" help:"zz: the coupling that acts while both ends of an edge wait."`
	FromCalibration bool                `attr:"from_calibration" help:"zz: takes each edge's rate from the calibration, in place of rate."`
	Angle           *quantity.Angle     `attr:"angle" help:"overrotation: the extra turn about a gate's own axis. stray: each qubit's own turn in a two-qubit gate."`
	Offset          *quantity.Frequency `attr:"offset" help:"detuning: a frequency offset that is the same in every shot."`
	DuringGates     bool                `attr:"during_gates" help:"detuning, zz: acts all the time, also during gates and between a driven qubit and its neighbours."`
	FlipUp          *float64            `attr:"flip_up" min:"0" max:"1" help:"measurement: the chance that a qubit in 0 is left in 1 after its reading."`
	FlipDown        *float64            `attr:"flip_down" min:"0" max:"1" help:"measurement: the chance that a qubit in 1 is left in 0, decay included."`
	Error           *float64            `attr:"error" min:"0" max:"1" help:"dead_edge: the average error of a gate that the calibration marks as dead. Automatic layout still avoids it."`
}

// strengths lists each kind's own attributes, of which it needs at least one.
var strengths = map[string][]string{
	"relaxation":   {"t1", "t2"},
	"depolarizing": {"probability"},
	"pauli":        {"x", "y", "z"},
	"readout":      {"zero_to_one", "one_to_zero"},
	"detuning":     {"sigma", "offset"},
	"zz":           {"rate", "from_calibration"},
	"overrotation": {"angle"},
	"stray":        {"angle"},
	"measurement":  {"flip_up", "flip_down"},
	"reset":        {"probability"},
	"dead_edge":    {"error"},
}

func (n *noise) given() []string {
	var names []string
	note := func(name string, set bool) {
		if set {
			names = append(names, name)
		}
	}
	note("t1", n.T1 != nil)
	note("t2", n.T2 != nil)
	note("probability", n.Probability != nil)
	note("x", n.X != nil)
	note("y", n.Y != nil)
	note("z", n.Z != nil)
	note("zero_to_one", n.ZeroToOne != nil)
	note("one_to_zero", n.OneToZero != nil)
	note("sigma", n.Sigma != nil)
	note("rate", n.Rate != nil)
	note("from_calibration", n.FromCalibration)
	note("angle", n.Angle != nil)
	note("offset", n.Offset != nil)
	note("flip_up", n.FlipUp != nil)
	note("flip_down", n.FlipDown != nil)
	note("error", n.Error != nil)
	return names
}

func (n *noise) followsGates() bool {
	return n.Kind == "depolarizing" || n.Kind == "pauli" || n.Kind == "overrotation" || n.Kind == "stray"
}

// check reports the mistakes that need no device, and says whether there were none.
func (n *noise) check(p *pipeline.Preparation, at string) bool {
	before := len(p.Problems)
	own, known := strengths[n.Kind]
	if !known {
		kinds := slices.Sorted(maps.Keys(strengths))
		p.Errorf(at, "Unknown kind of noise", "There is no noise %q%s. The kinds are %s.", n.Kind, spelling.Hint(n.Kind, kinds), strings.Join(kinds, ", "))
		return false
	}
	given := n.given()
	if len(given) == 0 {
		p.Errorf(at, "Missing attribute", "noise %q needs %s.", n.Kind, strings.Join(own, " or "))
	}
	for _, name := range given {
		if !slices.Contains(own, name) {
			p.Errorf(at+"."+name, "Unsupported attribute", "noise %q has no %s; it takes %s.", n.Kind, name, strings.Join(own, ", "))
		}
	}
	for i, time := range []*quantity.Duration{n.T1, n.T2} {
		if name := strengths["relaxation"][i]; time != nil && (*time <= 0 || *time > maxTime) {
			p.Errorf(at+"."+name, "Value out of range", "%s must be above zero and at most %g s. Leave it out for no such decay.", name, maxTime/1e9)
		}
	}
	switch {
	case n.Rate != nil && n.FromCalibration:
		p.Errorf(at+".rate", "Conflicting attributes", "Set rate or from_calibration, not both.")
	case math.Abs(orZero(n.Rate)) > maxRate:
		p.Errorf(at+".rate", "Value out of range", "rate must be at most %g GHz in size.", maxRate/1e9)
	case !within(maxRate, orZero(n.Sigma)):
		p.Errorf(at+".sigma", "Value out of range", "sigma is a standard deviation, from 0 to %g GHz.", maxRate/1e9)
	case math.Abs(orZero(n.Offset)) > maxRate:
		p.Errorf(at+".offset", "Value out of range", "offset must be at most %g GHz in size.", maxRate/1e9)
	case n.DuringGates && n.Kind != "zz" && n.Kind != "detuning":
		p.Errorf(at+".during_gates", "Unsupported attribute", `noise %q has no during_gates, which is for "zz" and "detuning".`, n.Kind)
	case orZero(n.FlipUp)+orZero(n.FlipDown) > 1:
		p.Errorf(at+".flip_up", "Value out of range", "flip_up and flip_down may add up to 1 at most.")
	case math.Abs(orZero(n.Angle)) > 2*math.Pi:
		p.Errorf(at+".angle", "Value out of range", "angle must be at most one turn in size.")
	}
	if n.Gates != nil {
		n.checkGates(p, at+".gates")
	}
	return len(p.Problems) == before
}

func (n *noise) checkGates(p *pipeline.Preparation, at string) {
	if !n.followsGates() {
		p.Errorf(at, "Unsupported attribute", "noise %q does not belong to gates, so only qubits can narrow it.", n.Kind)
		return
	}
	for _, name := range *n.Gates {
		if len(gatesCalled(name)) > 0 {
			continue
		}
		if _, known := circuit.GateNamed(name); known {
			p.Errorf(at, "Not a gate", `%s is not a gate. Noise on measurements is noise "readout", and noise on waits is "relaxation" or "detuning".`, name)
		} else {
			names := append(convert(circuit.Gates(), circuit.Gate.String), "one_qubit", "two_qubit")
			p.Errorf(at, "Unknown gate", "There is no gate %q%s. Use the name of a one- or two-qubit gate, one_qubit or two_qubit.", name, spelling.Hint(name, names))
		}
	}
}

// gatesCalled returns the unitary gates that a name or a class stands for.
func gatesCalled(name string) []circuit.Gate {
	named, known := circuit.GateNamed(name)
	return slices.DeleteFunc(circuit.Gates(), func(g circuit.Gate) bool {
		matches := known && g == named || name == "one_qubit" && g.Qubits() == 1 || name == "two_qubit" && g.Qubits() == 2
		return !matches || !g.IsUnitary()
	})
}

func orZero[T ~float64](value *T) float64 {
	if value == nil {
		return 0
	}
	return float64(*value)
}
