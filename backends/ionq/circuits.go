package ionq

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"strings"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/backends/internal/wire"
	"github.com/qplumb/qplumb/circuit"
)

// pulses is a circuit of IonQ's native gates. There is no rz: it turns the axes of the qubit's later gates.
type pulses struct {
	gates  []map[string]any
	frames []float64
	work   backends.Work
}

// turns is IonQ's unit of angle. The result lies in [−½, ½].
func turns(radians float64) float64 { return math.Remainder(radians/(2*math.Pi), 1) + 0 }

func (p *pulses) rz(q uint16, angle float64) {
	p.frames[q] = math.Remainder(p.frames[q]+angle, 2*math.Pi)
}

func (p *pulses) one(gate string, q uint16) {
	p.gates = append(p.gates, map[string]any{"gate": gate, "target": q, "phase": turns(-p.frames[q])})
	p.work.OneQubitGates++
}

func (p *pulses) two(gate map[string]any, a, b uint16) {
	gate["targets"] = []uint16{a, b}
	p.gates = append(p.gates, gate)
	p.work.TwoQubitGates++
}

func (p *pulses) cz(a, b uint16) {
	p.two(map[string]any{"gate": "zz", "angle": 0.25}, a, b)
	p.rz(a, -math.Pi/2)
	p.rz(b, -math.Pi/2)
}

// rxx brings the angle into [0, ¼] of a turn: half a turn is x on both qubits, and one reversed axis turns the sign.
func (p *pulses) rxx(a, b uint16, radians float64) {
	angle, reversal := turns(radians), 0.0
	if math.Abs(angle) > 0.25+1e-12 {
		p.one("gpi", a)
		p.one("gpi", b)
		angle -= math.Copysign(0.5, angle)
	}
	if angle < 0 {
		reversal = math.Pi
	}
	p.two(map[string]any{"gate": "ms", "angle": min(math.Abs(angle), 0.25), "phases": []float64{turns(reversal - p.frames[a]), turns(-p.frames[b])}}, a, b)
}

func (provider) Encode(m *backends.Machine, c *circuit.Circuit) (backends.Program, error) {
	program := backends.Program{Width: 1, Sources: wire.Unwritten(c.Bits)}
	if c.FirstDynamic() >= 0 {
		return program, errors.New("IonQ measures once, at the end: it has no mid-circuit measurement, reset or condition")
	}
	for _, q := range c.UsedQubits() {
		program.Width = q + 1
	}
	name, debiasing := strings.CutSuffix(m.Device.Name, debiased)
	if debiasing {
		wire.Note(&program, "IonQ's debiasing is on: the shots come from variants of each circuit, on several choices of ions")
	}
	if name == simulator {
		wire.Note(&program, "IonQ's simulator runs with its noise model of "+simulatedMachine)
	} else {
		wire.Note(&program, "IonQ chooses the ions, so a qubit's number does not name the same ion in every circuit")
	}
	p := pulses{gates: []map[string]any{}, frames: make([]float64, c.Qubits)}
	for _, op := range c.Ops {
		switch op.Gate {
		case circuit.ID:
		case circuit.Barrier:
			wire.Note(&program, "IonQ has no barrier: barriers are left out, and the gates are sent in the circuit's order")
		case circuit.Delay:
			wire.NoteNoDelay(&program, "IonQ")
		case circuit.Measure:
			program.Sources[op.B] = int(op.A)
		case circuit.RZ:
			p.rz(op.A, op.Params[0])
		case circuit.X:
			p.one("gpi", op.A)
		case circuit.SX:
			p.one("gpi2", op.A)
		case circuit.CZ:
			p.cz(op.A, op.B)
		case circuit.RXX:
			p.rxx(op.A, op.B, op.Params[0])
		default:
			return program, fmt.Errorf("IonQ has no gate %s: add a transpile stage before this one", op.Gate)
		}
	}
	if err := wire.CheckLength(m, len(p.gates)); err != nil {
		return program, err
	}
	text, err := json.Marshal(p.gates)
	program.Text, program.Work = string(text), p.work
	return program, err
}
