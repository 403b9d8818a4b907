package loopback

import (
	"cmp"
	"net/http"
	"slices"
	"strconv"

	"github.com/qplumb/qplumb/backends"
)

const calibrationSet = "11111111-1111-4111-8111-111111111111"

var iqmStates = map[backends.JobState]string{backends.Queued: "waiting"}

func (s *Server) routeIQM() {
	s.limit(backends.Limits{Executions: 10_000_000, Circuits: 500, Shots: 20_000, Operations: cmp.Or(s.device.MaxOperations, 100_000)})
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
		return object{"max_executions_per_job": l.Executions, "max_instructions_per_circuit": l.Operations, "max_circuits_per_job": l.Circuits, "max_shots_per_circuit": l.Shots}
	})
	get("/calibration-sets/{name}/{set}/dynamic-quantum-architecture", s.iqmArchitecture)
	get("/calibration-sets/{name}/{set}/metrics", s.iqmMetrics)
	get("/calibration-sets/{name}/{set}", s.iqmMetrics)
	describe := func(job *Job) any {
		state := s.state(job)
		reply := object{"id": job.ID, "type": "circuit", "tag": job.Tag, "status": cmp.Or(iqmStates[state], string(state)), "compilation": object{"calibration_set_id": calibrationSet},
			"timeline": []object{{"source": "iqm-station-control", "status": "execution_started", "timestamp": job.ran}}}
		if state == backends.Queued {
			ahead := slices.Clone(s.jobs[:slices.Index(s.jobs, job)])
			reply["queue_position"] = len(slices.DeleteFunc(ahead, func(j *Job) bool { return s.state(j) != backends.Queued }))
		}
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
		"prx": gate("drag_gaussian", single), "measure": gate("constant", single), "measure_fidelity": gate("constant", single),
		"cz": gate("tgss", s.loci(func(e *backends.Edge) bool { return !e.Dead() }))}}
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
		// The device's readout is that of a final measurement; one that has to spare the qubit is worse.
		for worse, operation := range []string{"measure_fidelity", "measure"} {
			add("metrics.ssro."+operation+".constant."+names[i]+".error_0_to_1", q.ZeroToOne*float64(1+worse), "")
			add("metrics.ssro."+operation+".constant."+names[i]+".error_1_to_0", q.OneToZero*float64(1+worse), "")
		}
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
