package loopback

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/internal/schedule"
)

// pythonFloat is a JSON number that Python does not read as an int.
type pythonFloat float64

// UnmarshalJSON refuses a number without a point or an exponent.
func (f *pythonFloat) UnmarshalJSON(text []byte) error {
	if !bytes.ContainsAny(text, ".eE") {
		return fmt.Errorf("the argument %s should be a float", text)
	}
	return json.Unmarshal(text, (*float64)(f))
}

type iqmInstruction struct {
	Name           string
	Implementation *string
	Locus          []string
	Args           struct {
		Angle, Phase, Duration *pythonFloat
		Key                    string
	}
}

// key is a measurement's name and its range of classical bits.
type key struct {
	name       string
	first, end int
}

func (s *Server) readIQM(c call) (*Job, error) {
	var request struct {
		Shots    int
		OverT2   *float64 `json:"max_circuit_duration_over_t2"`
		Circuits []struct{ Instructions json.RawMessage }
	}
	if err := json.Unmarshal(c.body, &request); err != nil {
		return nil, err
	}
	job := &Job{Tag: c.URL.Query().Get("tag")}
	job.Timeslot, _ = strconv.ParseBool(c.URL.Query().Get("use_timeslot"))
	overT2 := 1.0 // IQM does not publish its default
	if request.OverT2 != nil {
		overT2 = *request.OverT2
	}
	var keys [][]key
	for _, sent := range request.Circuits {
		var instructions []iqmInstruction
		if err := strictly(sent.Instructions, &instructions); err != nil {
			return nil, err
		}
		if len(instructions) > s.options.Limits.Operations {
			return nil, fmt.Errorf("a circuit has %d instructions", len(instructions))
		}
		program, measured, err := s.iqmCircuit(instructions)
		if err == nil && overT2 > 0 {
			err = s.checkDuration(program, overT2)
		}
		if err != nil {
			return nil, err
		}
		// IQM rounds a delay to its grid.
		program.Ops = slices.DeleteFunc(program.Ops, func(op circuit.Op) bool { return op.Gate == circuit.Delay })
		job.Circuits, job.Shots, keys = append(job.Circuits, program), append(job.Shots, request.Shots), append(keys, measured)
	}
	job.render = func(job *Job) any {
		circuits := []map[string][][]int{}
		for i, shots := range job.outcomes {
			keys[i][len(keys[i])-1].end = len(shots[0]) // so that an extra bit shows
			byKey := map[string][][]int{}
			for _, shot := range shots {
				for _, k := range keys[i] {
					byKey[k.name] = append(byKey[k.name], shot[k.first:k.end])
				}
			}
			circuits = append(circuits, byKey)
		}
		return circuits
	}
	return job, nil
}

func (s *Server) checkDuration(c *circuit.Circuit, overT2 float64) error {
	worst := math.Inf(1)
	for _, q := range c.UsedQubits() {
		if t2 := s.device.Qubits[q].T2; t2 > 0 {
			worst = min(worst, t2)
		}
	}
	if duration := schedule.Late(c, s.device).Duration; duration > overT2*worst {
		return fmt.Errorf("a circuit of %g ns is too long for a T2 of %g ns", duration, worst)
	}
	return nil
}

func (s *Server) iqmCircuit(instructions []iqmInstruction) (*circuit.Circuit, []key, error) {
	c, names := &circuit.Circuit{Qubits: len(s.device.Qubits)}, s.qubitNames()
	var keys []key
	for _, in := range instructions {
		var on []int
		for _, name := range in.Locus {
			on = append(on, slices.Index(names, name))
		}
		switch args := in.Args; {
		case len(on) == 0 || slices.Min(on) < 0 || len(slices.Compact(slices.Sorted(slices.Values(on)))) < len(on):
			return nil, nil, fmt.Errorf("%v is not a locus", in.Locus)
		case in.Name == "prx" && len(on) == 1 && args.Angle != nil && args.Phase != nil:
			c.Add(circuit.One(circuit.R, on[0], float64(*args.Angle), float64(*args.Phase)))
		case in.Name == "cz" && len(on) == 2 && s.device.Edge(on[0], on[1]) != nil && !s.device.Edge(on[0], on[1]).Dead():
			c.Add(circuit.Two(circuit.CZ, on[0], on[1]))
		case in.Name == "reset" && len(on) == 1:
			c.Add(circuit.One(circuit.Reset, on[0]))
		case in.Name == "barrier":
		case in.Name == "delay" && args.Duration != nil && *args.Duration >= 0 && *args.Duration <= 0.1:
			for _, q := range on {
				c.Add(circuit.One(circuit.Delay, q, float64(*args.Duration)*1e9))
			}
		case in.Name == "measure" && !slices.ContainsFunc(keys, func(k key) bool { return k.name == args.Key }):
			keys = append(keys, key{args.Key, c.Bits, c.Bits + len(on)})
			for _, q := range on {
				c.Add(circuit.Measurement(q, c.Bits))
				c.Bits++
			}
		default:
			return nil, nil, fmt.Errorf("%s on %v is not a valid instruction", in.Name, in.Locus)
		}
	}
	if keys == nil {
		return nil, nil, fmt.Errorf("a circuit of %d instructions measures nothing", len(instructions))
	}
	return c, keys, nil
}
