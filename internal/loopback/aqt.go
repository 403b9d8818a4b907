package loopback

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"net/http"
	"slices"
	"strconv"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/circuit"
)

var aqtStates = map[backends.JobState]string{backends.Completed: "finished", backends.Failed: "error"}

func (s *Server) routeAQT() {
	s.limit(backends.Limits{Circuits: 50, Shots: 2000})
	s.handle("GET /api/v1/workspaces", Describe, func(call) (int, any) {
		return http.StatusOK, []object{{"id": "lab", "accepting_job_submissions": true, "jobs_being_processed": true,
			"resources": []object{{"id": s.Name, "name": s.Name, "type": "device"}}}}
	})
	s.handle("GET /api/v1/resources/{name}", Describe, func(c call) (int, any) { return http.StatusOK, aqtResource(c.PathValue("name"), s.device) })
	describe := func(job *Job, response object) any {
		return object{"response": response,
			"job": object{"job_id": job.ID, "job_type": "quantum_circuit", "label": job.Tag, "resource_id": s.Name, "workspace_id": "lab"}}
	}
	s.handle("POST /api/v1/submit/lab/{name}", Submit, func(c call) (int, any) {
		job, err := readAQT(c.body)
		if err != nil {
			return problem(http.StatusUnprocessableEntity, "%v", err)
		}
		job.render = func(job *Job) any {
			result := object{}
			for i, shots := range job.outcomes {
				result[strconv.Itoa(i)] = shots
			}
			return describe(job, object{"status": "finished", "result": result, "timing_data": []object{{"new_status": "ongoing", "timestamp": job.ran}}})
		}
		return s.create(c, job, func() any { return describe(job, object{"status": "queued"}) })
	})
	s.handle("DELETE /api/v1/jobs/{id}", Cancel, s.about(s.cancel))
	// One call gives both the state and the result.
	s.handle("GET /api/v1/result/{id}", Poll, s.about(func(job *Job) (int, any) {
		if state := s.state(job); state != backends.Completed {
			return http.StatusOK, describe(job, object{"status": cmp.Or(aqtStates[state], string(state)), "message": reason(job)})
		}
		return s.result(job)
	}))
}

func aqtResource(name string, d *backends.Device) object {
	const updated = "2026-01-01T00:00:00Z"
	measured := func(value float64) object { return object{"value": value, "uncertainty": 0} }
	// AQT's model wants the qubits in numerical order, which a map would not keep.
	oneQubit := []byte("{")
	for i, q := range d.Qubits {
		oneQubit = fmt.Appendf(oneQubit, `"%d":{"value":%v,"uncertainty":0},`, i, 100*(1-q.GateError))
	}
	oneQubit[len(oneQubit)-1] = '}'
	q, e := d.Qubits[0], d.Edges[0]
	return object{"id": name, "name": name, "type": "device", "status": "online", "available_qubits": len(d.Qubits), "status_updated_at": updated,
		"characterisation": object{"single_qubit_gate_fidelity": json.RawMessage(oneQubit), "mean_two_qubit_gate_fidelity": measured(100 * (1 - e.Error)),
			"spam_fidelity_lower_bound": 100 * (1 - q.OneToZero), "t1_s": measured(q.T1 / 1e9), "t2_coherence_time_s": measured(q.T2 / 1e9), "updated_at": updated,
			"single_qubit_gate_duration_micros": q.GateTime / 1e3, "two_qubit_gate_duration_micros": e.Time / 1e3, "readout_time_micros": q.MeasureTime / 1e3}}
}

type aqtCircuit struct {
	Repetitions int
	Qubits      int `json:"number_of_qubits"`
	Operations  []struct {
		Operation  string
		Qubit      int
		Qubits     []int
		Theta, Phi float64
	} `json:"quantum_circuit"`
}

func readAQT(body []byte) (*Job, error) {
	var request struct {
		Type    string `json:"job_type"`
		Label   string
		Payload struct{ Circuits []aqtCircuit }
	}
	if err := strictly(body, &request); err != nil {
		return nil, err
	}
	job := &Job{Tag: request.Label}
	for _, sent := range request.Payload.Circuits {
		c, err := sent.circuit()
		if err != nil {
			return nil, err
		}
		job.Circuits, job.Shots = append(job.Circuits, c), append(job.Shots, sent.Repetitions)
	}
	return job, nil
}

func (sent aqtCircuit) circuit() (*circuit.Circuit, error) {
	last := len(sent.Operations) - 1
	if last < 0 || last >= 2000 || sent.Operations[last].Operation != "MEASURE" || sent.Qubits < 1 || sent.Qubits > 31 {
		return nil, errors.New("a circuit needs 1 to 31 qubits and at most 2000 operations, with MEASURE last")
	}
	c := &circuit.Circuit{Qubits: sent.Qubits, Bits: sent.Qubits}
	for _, op := range sent.Operations[:last] {
		on := append(op.Qubits, op.Qubit)
		switch {
		case slices.Min(on) < 0 || slices.Max(on) >= sent.Qubits || op.Theta < 0:
			return nil, fmt.Errorf("%+v is out of range", op)
		case op.Operation == "RZ":
			c.Add(circuit.One(circuit.RZ, op.Qubit, op.Phi*math.Pi))
		case op.Operation == "R" && op.Theta <= 1 && op.Phi >= 0 && op.Phi <= 2:
			c.Add(circuit.One(circuit.R, op.Qubit, op.Theta*math.Pi, op.Phi*math.Pi))
		case op.Operation == "RXX" && op.Theta <= 0.5 && len(op.Qubits) == 2:
			c.Add(circuit.Two(circuit.RXX, op.Qubits[0], op.Qubits[1], op.Theta*math.Pi))
		default:
			return nil, fmt.Errorf("%+v is not a valid operation", op)
		}
	}
	for q := range sent.Qubits {
		c.Add(circuit.Measurement(q, q))
	}
	return c, nil
}
