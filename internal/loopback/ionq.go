package loopback

import (
	"cmp"
	"fmt"
	"maps"
	"math/big"
	"net/http"
	"slices"
	"strconv"
	"strings"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/backends/devices"
	"github.com/qplumb/qplumb/circuit"
)

// The rates of the IonQ server, in dollars for a gate in one shot, and for a job.
const ionqOneQubit, ionqTwoQubit, ionqMinimum = 0.0002, 0.001, 10.0

const ionqDate, ionqCharacterization = "2026-01-01T00:00:00Z", "00000000-0000-4000-8000-0000000000c0"

var ionqStates = map[backends.JobState]string{backends.Queued: "ready", backends.Cancelled: "canceled"}

func forte() *backends.Device {
	d := devices.Must(devices.Topology("complete-20", circuit.RZ, circuit.SX, circuit.X, circuit.CZ)).Clone()
	for q := range d.Qubits {
		d.Qubits[q] = backends.Qubit{T1: 1e11, T2: 1e9, GateError: 2e-4, ZeroToOne: 5e-3, OneToZero: 5e-3, GateTime: 13e4, MeasureTime: 15e4, ResetTime: 5e4}
	}
	for e := range d.Edges {
		d.Edges[e].Error, d.Edges[e].Time = 6e-3, 97e4
	}
	return d
}

func (s *Server) routeIonQ() {
	s.bearer = "apiKey " + Token
	s.limit(backends.Limits{Circuits: 5000, Shots: 10_000, Gates: 150_000})
	s.handle("GET /v0.4/backends", Describe, func(call) (int, any) { return http.StatusOK, []object{s.ionqBackend()} })
	s.handle("GET /v0.4/backends/{name}", Describe, func(call) (int, any) { return http.StatusOK, s.ionqBackend() })
	s.handle("GET /v0.4/backends/{name}/characterizations/"+ionqCharacterization, Describe, s.ionqCharacterize)
	s.handle("GET /v0.4/jobs/estimate", Describe, ionqEstimate)
	s.handle("POST /v0.4/jobs", Submit, func(c call) (int, any) {
		job, err := s.readIonQ(c.body)
		if err != nil {
			return problem(http.StatusBadRequest, "%v", err)
		}
		status, reply := s.create(c, job, func() any { return object{"id": job.ID, "status": "submitted", "session_id": nil} })
		if status == http.StatusOK {
			status = http.StatusCreated
		}
		return status, reply
	})
	s.handle("GET /v0.4/jobs", Find, s.ionqList)
	s.handle("GET /v0.4/jobs/{id}", Poll, s.ionqAbout(func(_ call, job *Job, child int) (int, any) { return http.StatusOK, s.ionqJob(job, child) }))
	s.handle("GET /v0.4/jobs/{id}/artifacts/{format}", Fetch, s.ionqAbout(s.ionqArtifact))
	s.handle("GET /v0.4/jobs/{id}/cost", Describe, s.about(func(job *Job) (int, any) {
		amount := 0.0
		if s.state(job) == backends.Completed {
			amount = job.Cost
		}
		return http.StatusOK, object{"dry_run": false, "estimated_cost": object{"value": job.Cost, "unit": "usd"}, "cost": object{"value": amount, "unit": "usd"}}
	}))
	s.handle("PUT /v0.4/jobs/{id}/status/cancel", Cancel, s.about(func(job *Job) (int, any) {
		if status, reply := s.cancel(job); status != http.StatusOK {
			return status, reply
		}
		return http.StatusOK, object{"id": job.ID, "status": "canceled"}
	}))
}

func (s *Server) ionqEntangler() string {
	if s.device.Edges[0].Gate == circuit.RXX {
		return "ms"
	}
	return "zz"
}

func (s *Server) ionqBackend() object {
	return object{"backend": s.Name, "status": cmp.Or(s.status, "available"), "qubits": len(s.device.Qubits), "average_queue_time": s.requests,
		"last_updated": ionqDate, "characterization_id": ionqCharacterization, "supported_native_gates": []string{"gpi", "gpi2", s.ionqEntangler()}}
}

func (s *Server) ionqCharacterize(call) (int, any) {
	q, e := s.device.Qubits[0], s.device.Edges[0]
	var pairs [][2]int
	for _, edge := range s.device.Edges {
		if edge.From < edge.To {
			pairs = append(pairs, [2]int{edge.From, edge.To})
		}
	}
	return http.StatusOK, object{"id": ionqCharacterization, "date": ionqDate, "backend": s.Name, "qubits": len(s.device.Qubits), "connectivity": pairs,
		"fidelity": object{"1q": object{"median": 1 - q.GateError}, "2q": object{"median": 1 - e.Error}, "spam": object{"median": 1 - q.OneToZero}},
		"timing":   object{"t1": q.T1 / 1e9, "t2": q.T2 / 1e9, "1q": q.GateTime / 1e9, "2q": e.Time / 1e9, "readout": q.MeasureTime / 1e9, "reset": q.ResetTime / 1e9}}
}

func ionqCost(shots, oneQubit, twoQubit int) float64 {
	return max(ionqMinimum, float64(shots)*(ionqOneQubit*float64(oneQubit)+ionqTwoQubit*float64(twoQubit)))
}

func ionqEstimate(c call) (int, any) {
	number := func(name string) int {
		n, _ := strconv.Atoi(c.URL.Query().Get(name))
		return n
	}
	rate := object{"sku": "gates", "unit": "gates", "cost_1q_gate": ionqOneQubit, "cost_2q_gate": ionqTwoQubit, "job_cost_minimum": ionqMinimum}
	return http.StatusOK, object{"estimate_context": object{"backend": c.URL.Query().Get("backend"), "organization": nil, "project": nil},
		"estimated_at": ionqDate, "estimated_unit": "usd", "rate_card": object{"id": "card", "rates": []object{rate}}, "estimated_execution_time": 0,
		"estimated_total_cost": ionqCost(number("shots"), number("1q_gates"), number("2q_gates")), "current_predicted_queue_time": 0}
}

// ionqList gives the newest jobs first, one to a page with a child of its own, which has the same metadata.
func (s *Server) ionqList(c call) (int, any) {
	page, _ := strconv.Atoi(c.URL.Query().Get("next"))
	reply := object{"jobs": []object{}, "next": nil}
	if at := len(s.jobs) - 1 - page; at >= 0 && page >= 0 {
		if job := s.jobs[at]; slices.Contains(s.tagged(job.Tag), job) {
			reply["jobs"] = []object{s.ionqJob(job, 0), s.ionqJob(job, -1)}
		}
		if at > 0 {
			reply["next"] = strconv.Itoa(page + 1)
		}
	}
	return http.StatusOK, reply
}

// ionqAbout makes a handler for a job, whose child is then −1, or for the child that runs one of its circuits.
func (s *Server) ionqAbout(h func(c call, job *Job, child int) (int, any)) handler {
	return func(c call) (int, any) {
		id, number, isChild := strings.Cut(c.PathValue("id"), ".")
		child, err := strconv.Atoi(number)
		if job := s.job(id); job != nil && !isChild {
			return h(c, job, -1)
		} else if job != nil && err == nil && child >= 0 && child < len(job.outcomes) {
			return h(c, job, child)
		}
		return problem(http.StatusNotFound, "no such job")
	}
}

func (s *Server) ionqJob(job *Job, child int) object {
	state := s.state(job)
	o := object{"id": job.ID, "status": cmp.Or(ionqStates[state], string(state)), "type": "ionq.multi-circuit.v1", "backend": s.Name, "dry_run": false,
		"submitter_id": "user", "name": job.Tag, "metadata": object{"qplumb": job.Tag}, "submitted_at": job.ran, "started_at": job.ran, "shots": job.Shots[0],
		"output": object{}, "settings": object{}, "stats": object{}}
	for _, name := range strings.Fields("project_id parent_job_id session_id completed_at predicted_wait_time_ms predicted_execution_duration_ms " +
		"execution_duration_ms failure results child_job_ids") {
		o[name] = nil
	}
	if state == backends.Failed {
		o["failure"] = object{"code": "InternalError", "message": reason(job)}
	}
	if child < 0 {
		// A client must not rely on the children's order.
		var children []string
		for i := range slices.Backward(job.outcomes) {
			children = append(children, fmt.Sprint(job.ID, ".", i))
		}
		o["child_job_ids"] = children
		return o
	}
	maps.Copy(o, object{"id": fmt.Sprint(job.ID, ".", child), "parent_job_id": job.ID, "type": "ionq.circuit.v1", "name": job.names[child]})
	if format := "ionq.result." + cmp.Or(s.options.Format, "histogram.json.v1"); state == backends.Completed {
		o["results"] = object{format: object{"id": format, "format": format, "media_type": "application/json"}}
	}
	return o
}

func (s *Server) ionqArtifact(c call, job *Job, child int) (int, any) {
	if child < 0 || s.state(job) != backends.Completed {
		return problem(http.StatusNotFound, "the job has no result")
	}
	job.fetched = true
	kind, version, _ := strings.Cut(strings.TrimPrefix(c.PathValue("format"), "ionq.result."), ".json.")
	weights, keys, shots := map[string]float64{}, []string{}, []object{}
	for _, shot := range job.outcomes[child] {
		number, digits := new(big.Int), ""
		for q, bit := range shot {
			number.SetBit(number, q, uint(bit))
			digits += strconv.Itoa(bit)
		}
		if len(shot) > job.Circuits[child].Qubits {
			number.SetBit(number, len(s.device.Qubits), 1) // a number would hide an extra bit that is 0
		}
		if version == "v1" {
			digits = number.String()
		}
		weights[digits]++
		keys, shots = append(keys, digits), append(shots, object{"registers": object{"output_all": shot}})
	}
	for key := range weights {
		if kind == "probabilities" {
			weights[key] /= float64(len(keys))
		}
	}
	switch {
	case kind == "shots" && version == "v1":
		return http.StatusOK, keys
	case kind == "shots":
		return http.StatusOK, object{"shots": shots}
	case version == "v1":
		return http.StatusOK, weights
	}
	return http.StatusOK, object{kind: object{"registers": object{"output_all": weights}}}
}
