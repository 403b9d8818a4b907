package loopback

import (
	"cmp"
	"encoding/json"
	"fmt"
	"net/http"
	"slices"
	"strconv"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/circuit"
)

const calibrationSet = "11111111-1111-4111-8111-111111111111"

var iqmStates = map[backends.JobState]string{backends.Queued: "waiting"}

func (s *Server) routeIQM() {
	get := func(path string, reply func() any) {
		s.handle("GET /api/v1"+path, Describe, func(call) (int, any) { return http.StatusOK, reply() })
	}
	get("/quantum-computers", func() any {
		return object{"quantum_computers": []object{{"id": calibrationSet, "alias": s.Name, "display_name": s.Name}}}
	})
	get("/quantum-computers/{name}/artifacts/static-quantum-architectures", func() any {
		return []object{{"dut_label": "loopback", "qubits": s.qubitNames(), "computational_resonators": []string{}, "connectivity": s.loci(func(*backends.Edge) bool { return true })}}
	})
	get("/quantum-computers/{name}/limits", func() any {
		l := s.options.Limits
		return object{"max_executions_per_job": cmp.Or(l.Executions, 10_000_000), "max_instructions_per_circuit": cmp.Or(s.device.MaxOperations, 100_000),
			"max_circuits_per_job": cmp.Or(l.Circuits, 500), "max_shots_per_circuit": cmp.Or(l.Shots, 20_000)}
	})
	get("/calibration-sets/{name}/{set}/dynamic-quantum-architecture", s.iqmArchitecture)
	get("/calibration-sets/{name}/{set}/metrics", s.iqmMetrics)
	get("/calibration-sets/{name}/{set}", s.iqmMetrics)
	describe := func(job *Job) any {
		state := s.state(job)
		reply := object{"id": job.ID, "type": "circuit", "tag": job.Tag, "status": cmp.Or(iqmStates[state], string(state)), "compilation": object{"calibration_set_id": calibrationSet},
			"timeline": []object{{"source": "iqm-station-control", "status": "execution_started", "timestamp": job.ran}}}
		if state == backends.Failed {
			reply["errors"] = []object{{"source": "iqm-server", "error_code": "internal", "message": reason(job)}}
		}
		return reply
	}
	s.handle("POST /api/v1/jobs/{name}/circuit", Submit, func(c call) (int, any) {
		job, err := s.readIQM(c)
		if err != nil {
			return problem(http.StatusBadRequest, "%v", err)
		}
		return s.create(c, job, func() any { return describe(job) })
	})
	s.handle("GET /api/v1/jobs/{id}", Poll, s.about(func(job *Job) (int, any) { return http.StatusOK, describe(job) }))
	s.handle("GET /api/v1/jobs/{id}/artifacts/measurements", Fetch, s.about(s.result))
	s.handle("POST /api/v1/jobs/{id}/cancel", Cancel, s.about(s.cancel))
}

func (s *Server) qubitNames() []string {
	names := make([]string, len(s.device.Qubits))
	for q := range names {
		names[q] = "QB" + strconv.Itoa(q+1)
	}
	return names
}

func (s *Server) loci(keep func(*backends.Edge) bool) [][]string {
	names, loci := s.qubitNames(), [][]string{}
	for _, e := range s.device.Edges {
		if e.From < e.To && keep(&e) {
			loci = append(loci, []string{names[e.From], names[e.To]})
		}
	}
	return loci
}

func (s *Server) iqmArchitecture() any {
	gate := func(implementation string, loci [][]string) object {
		return object{"default_implementation": implementation, "override_default_implementation": object{},
			"implementations": object{implementation: object{"loci": loci}}}
	}
	single := slices.Collect(slices.Chunk(s.qubitNames(), 1))
	return object{"calibration_set_id": calibrationSet, "qubits": s.qubitNames(), "computational_resonators": []string{}, "gates": object{
		"prx": gate("drag_gaussian", single), "measure": gate("constant", single), "cz": gate("tgss", s.loci(func(e *backends.Edge) bool { return !e.Dead() }))}}
}

func (s *Server) iqmMetrics() any {
	var observations []object
	add := func(field string, value float64, unit string) {
		observations = append(observations, object{"dut_field": field, "value": value, "unit": unit, "invalid": false})
	}
	names := s.qubitNames()
	for i, q := range s.device.Qubits {
		add("characterization.model."+names[i]+".t1_time", q.T1/1e9, "s")
		add("characterization.model."+names[i]+".t2_time", q.T2/1e9, "s")
		add("metrics.rb.prx.drag_gaussian."+names[i]+".fidelity:par=d2", 1-q.GateError, "")
		add("metrics.ssro.measure.constant."+names[i]+".error_0_to_1", q.ZeroToOne, "")
		add("metrics.ssro.measure.constant."+names[i]+".error_1_to_0", q.OneToZero, "")
		add("gates.prx.drag_gaussian."+names[i]+".duration", q.GateTime/1e9, "s")
	}
	for _, e := range s.device.Edges {
		if locus := names[e.From] + "__" + names[e.To]; e.From < e.To {
			add("metrics.irb.cz.tgss."+locus+".fidelity:par=d2", 1-e.Error, "")
			add("gates.cz.tgss."+locus+".duration", e.Time/1e9, "s")
		}
	}
	return object{"observations": observations}
}

type iqmInstruction struct {
	Name           string
	Implementation *string
	Locus          []string
	Args           struct {
		Angle, Phase, Duration *float64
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
		Circuits []struct{ Instructions json.RawMessage }
	}
	if err := json.Unmarshal(c.body, &request); err != nil {
		return nil, err
	}
	job := &Job{Tag: c.URL.Query().Get("tag")}
	var keys [][]key
	for _, sent := range request.Circuits {
		var instructions []iqmInstruction
		if err := strictly(sent.Instructions, &instructions); err != nil {
			return nil, err
		}
		program, measured, err := s.iqmCircuit(instructions)
		if err != nil {
			return nil, err
		}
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

func (s *Server) iqmCircuit(instructions []iqmInstruction) (*circuit.Circuit, []key, error) {
	c, names := &circuit.Circuit{Qubits: len(s.device.Qubits)}, s.qubitNames()
	var keys []key
	for _, in := range instructions {
		var on []int
		for _, name := range in.Locus {
			on = append(on, slices.Index(names, name))
		}
		switch args := in.Args; {
		case len(on) == 0 || slices.Min(on) < 0:
			return nil, nil, fmt.Errorf("%v is not a locus", in.Locus)
		case in.Name == "prx" && len(on) == 1 && args.Angle != nil && args.Phase != nil:
			c.Add(circuit.One(circuit.R, on[0], *args.Angle, *args.Phase))
		case in.Name == "cz" && len(on) == 2:
			c.Add(circuit.Two(circuit.CZ, on[0], on[1]))
		case in.Name == "reset" && len(on) == 1:
			c.Add(circuit.One(circuit.Reset, on[0]))
		case in.Name == "barrier", in.Name == "delay" && args.Duration != nil && *args.Duration < 1:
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
