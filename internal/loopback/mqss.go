package loopback

import (
	"cmp"
	"encoding/json"
	"fmt"
	"net/http"
	"regexp"
	"strings"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/circuit"
)

var pythonString = regexp.MustCompile(`'((?:[^'\\\n]|\\.)*)'`)

func (s *Server) routeMQSS() {
	if strings.HasPrefix(s.Name, "AQT") {
		s.limit(backends.Limits{Shots: 200, Operations: 2000})
	}
	resource := func(name string) object {
		var pairs []string
		for _, e := range s.device.Edges {
			pairs = append(pairs, fmt.Sprintf("[%d, %d]", e.From, e.To))
		}
		rotations := "('r', None)"
		if s.device.Edges[0].Gate != circuit.CZ {
			rotations += ", ('rz', None)"
		}
		return object{"name": name, "qubits": len(s.device.Qubits), "online": true, "connectivity": "[" + strings.Join(pairs, ", ") + "]",
			"instructions": fmt.Sprintf("[%s, ('%s', None), ('measure', None), ('reset', None)]", rotations, s.device.Edges[0].Gate)}
	}
	s.handle("GET /v1/resources", Describe, func(call) (int, any) { return http.StatusOK, object{s.Name: resource(s.Name)} })
	s.handle("GET /v1/resources/{name}", Describe, func(c call) (int, any) { return http.StatusOK, resource(c.PathValue("name")) })
	s.handle("POST /v1/job", Submit, s.submitMQSS)
	s.handle("GET /v1/job/{id}/status", Poll, s.about(func(job *Job) (int, any) {
		state := s.state(job)
		return http.StatusOK, object{"status": cmp.Or(map[backends.JobState]string{backends.Queued: "WAITING"}[state], strings.ToUpper(string(state)))}
	}))
	s.handle("GET /v1/job/{id}/cancel_reason", Poll, s.about(func(*Job) (int, any) { return http.StatusOK, object{"cancel_reason": "by the user"} }))
	s.handle("GET /v1/job/{id}/result", Fetch, s.about(s.result))
	s.handle("DELETE /v1/job/{id}", Cancel, s.about(s.cancel))
}

func (s *Server) submitMQSS(c call) (int, any) {
	var request struct {
		Circuit  string
		Format   string `json:"circuit_format"`
		Resource string `json:"resource_name"`
		Shots    int
		NoModify bool `json:"no_modify"`
		Queued   bool
	}
	if err := strictly(c.body, &request); err != nil || !request.NoModify {
		return problem(http.StatusBadRequest, "this server takes the client's six fields, and does not transpile")
	}
	job := &Job{render: mqssResult}
	unescape := strings.NewReplacer(`\n`, "\n", `\'`, `'`, `\\`, `\`)
	for _, match := range pythonString.FindAllStringSubmatch(request.Circuit, -1) {
		if err := s.add(job, unescape.Replace(match[1]), request.Shots); err != nil {
			return problem(http.StatusBadRequest, "%v", err)
		}
	}
	return s.create(c, job, func() any { return object{"uuid": job.ID} })
}

func mqssResult(job *Job) any {
	var counts any = job.counts()
	if len(job.outcomes) == 1 {
		counts = job.counts()[0]
	}
	text, _ := json.Marshal(counts)
	ran := job.ran.Format("2006-01-02 15:04:05.000000")
	return object{"result": string(text), "timestamp_submitted": ran, "timestamp_scheduled": ran, "timestamp_completed": ran}
}
