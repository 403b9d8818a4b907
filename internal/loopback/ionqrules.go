package loopback

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/qplumb/qplumb/circuit"
)

// ionqGate has its angles in turns.
type ionqGate struct {
	Gate         string
	Target       *int
	Targets      []int
	Phase, Angle float64
	Phases       []float64
}

func (s *Server) readIonQ(body []byte) (*Job, error) {
	var request struct {
		Type, Backend, Name string
		Metadata            map[string]string
		Shots               int
		Noise               struct{ Model string }
		Settings            struct {
			Mitigation struct {
				Debiasing *bool
				Symmetry  bool `json:"symmetry_verification"`
			} `json:"error_mitigation"`
		}
		Input struct {
			Gateset  string
			Qubits   int
			Circuits []struct {
				Name, Gateset string
				Qubits        int
				Circuit       []ionqGate
			}
		}
	}
	if err := strictly(body, &request); err != nil {
		return nil, err
	}
	const leastDebiased = 500
	job := &Job{Tag: request.Metadata["qplumb"], Debiased: request.Shots >= leastDebiased}
	if asked := request.Settings.Mitigation.Debiasing; asked != nil {
		job.Debiased = *asked
	}
	switch {
	case request.Type != "ionq.multi-circuit.v1" || request.Input.Gateset != "native":
		return nil, errors.New("this server takes only lists of native circuits")
	case request.Backend != s.Name || s.status == "retired":
		return nil, fmt.Errorf("%s takes no jobs", request.Backend)
	case job.Debiased && request.Shots < leastDebiased:
		return nil, errors.New("debiasing needs 500 shots")
	}
	var gates [3]int
	for _, sent := range request.Input.Circuits {
		c := &circuit.Circuit{Qubits: cmp.Or(sent.Qubits, request.Input.Qubits)}
		if c.Bits = c.Qubits; c.Qubits < 1 || c.Qubits > len(s.device.Qubits) {
			return nil, fmt.Errorf("a circuit has %d qubits", c.Qubits)
		}
		for _, gate := range sent.Circuit {
			if gate.Target != nil {
				gate.Targets = append(gate.Targets, *gate.Target)
			}
			if !s.addIonQ(c, gate) {
				return nil, fmt.Errorf("%+v is not a native gate of %s", gate, s.Name)
			}
			gates[len(gate.Targets)]++
		}
		for q := range c.Qubits {
			c.Add(circuit.Measurement(q, q))
		}
		job.Circuits, job.Shots, job.names = append(job.Circuits, c), append(job.Shots, request.Shots), append(job.names, sent.Name)
	}
	if total := gates[1] + gates[2]; total > s.options.Limits.Gates {
		return nil, fmt.Errorf("the job has %d gates", total)
	}
	job.Cost = ionqCost(request.Shots, gates[1], gates[2])
	return job, nil
}

// addIonQ appends a gate as IonQ defines it, or says that it is not valid.
func (s *Server) addIonQ(c *circuit.Circuit, g ionqGate) bool {
	const turn = 2 * math.Pi
	if slices.ContainsFunc(g.Targets, func(q int) bool { return q < 0 || q >= c.Qubits }) || g.Angle < 0 || g.Angle > 0.25 ||
		slices.ContainsFunc(append(g.Phases, g.Phase), func(phase float64) bool { return math.Abs(phase) > 1 }) {
		return false
	}
	if theta, pulse := map[string]float64{"gpi": math.Pi, "gpi2": math.Pi / 2}[g.Gate]; pulse && len(g.Targets) == 1 {
		c.Add(circuit.One(circuit.R, g.Targets[0], theta, g.Phase*turn))
		return true
	}
	if g.Gate != s.ionqEntangler() || len(g.Targets) != 2 || s.device.Edge(g.Targets[0], g.Targets[1]) == nil {
		return false
	}
	a, b := g.Targets[0], g.Targets[1]
	switch {
	case g.Gate == "zz" && g.Phases == nil:
		c.Add(circuit.Two(circuit.RZZ, a, b, g.Angle*turn))
	case g.Gate == "ms" && len(g.Phases) == 2:
		c.Add(circuit.One(circuit.RZ, a, -g.Phases[0]*turn), circuit.One(circuit.RZ, b, -g.Phases[1]*turn), circuit.Two(circuit.RXX, a, b, g.Angle*turn),
			circuit.One(circuit.RZ, a, g.Phases[0]*turn), circuit.One(circuit.RZ, b, g.Phases[1]*turn))
	default:
		return false
	}
	return true
}
