package loopback

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"regexp"
	"slices"

	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/internal/schedule"
)

type ibmRequest struct {
	Program string `json:"program_id"`
	Backend string
	Tags    []string
	Cost    int
	Session string `json:"session_id"`
	Params  json.RawMessage
}

func (s *Server) configuration(name string) json.RawMessage {
	if s.options.Configuration != nil {
		return s.options.Configuration
	}
	text, _ := json.Marshal(ibmConfiguration(name, s.device))
	return text
}

func (s *Server) openBatch(c call) (int, any) {
	var request struct{ Mode, Backend string }
	if err := strictly(c.body, &request); err != nil || request.Mode != "batch" || s.options.NoBatches {
		return problem(http.StatusBadRequest, "this plan has no such mode")
	}
	id := fmt.Sprint("batch-", len(s.batches)+1)
	s.batches[id] = true
	return http.StatusOK, object{"id": id, "mode": "batch", "max_ttl": 8 * 3600}
}

// OpenBatches is the number of IBM batches that still accept jobs.
func (s *Server) OpenBatches() (n int) {
	s.locked(func() {
		for _, open := range s.batches {
			if open {
				n++
			}
		}
	})
	return n
}

var compoundIf = regexp.MustCompile(`\bif\b[^;]*(\bif\b|&&)`)

func (s *Server) addIBM(job *Job, text string, shots int) error {
	if compoundIf.MatchString(text) {
		return errors.New("an if tests one bit or register, and holds no other if")
	}
	return s.add(job, text, shots)
}

// checkIBM applies the rules of IBM's job validation, and marks a job that will run out of time.
func (s *Server) checkIBM(request ibmRequest, job *Job, bytes int) error {
	var configuration struct {
		Basis     []string `json:"basis_gates"`
		Supported []string `json:"supported_instructions"`
		Gap       float64  `json:"default_rep_delay"`
	}
	switch err := json.Unmarshal(s.configuration(s.Name), &configuration); {
	case err != nil:
		return err
	case request.Session != "" && !s.batches[request.Session]:
		return errors.New("the session has been closed")
	case len(request.Tags) > 8 || slices.ContainsFunc(request.Tags, func(tag string) bool { return len(tag) > 86 }):
		return errors.New("a job takes 8 tags of 86 characters")
	case request.Cost < 0 || request.Cost > 10800 || bytes > s.options.Limits.Bytes:
		return fmt.Errorf("the job has the cost %d and %d bytes", request.Cost, bytes)
	}
	supported := slices.Concat(configuration.Basis, configuration.Supported, []string{"barrier"})
	seconds, load := 0.0, make([]int, len(s.device.Qubits))
	for i, c := range job.Circuits {
		if err := cmp.Or(schedule.Fit(c, s.device), checkInstructions(c, supported, load)); err != nil {
			return fmt.Errorf("circuit %d: %w", i, err)
		}
		seconds += float64(job.Shots[i]) * (schedule.Late(c, s.device).Duration/1e9 + configuration.Gap/1e6)
	}
	if most := slices.Max(load); most > 26_800_000 {
		return fmt.Errorf("a qubit has %d control instructions", most)
	}
	job.Batch, job.OutOfTime = request.Session, seconds > float64(min(cmp.Or(request.Cost, 10800), s.options.Limits.Seconds))
	return nil
}

// controlCost is the control instructions that an operation takes on each of its qubits.
var controlCost = map[circuit.Gate]int{circuit.RZ: 1, circuit.Delay: 1, circuit.SX: 2, circuit.X: 2, circuit.ID: 2,
	circuit.CX: 5, circuit.CZ: 5, circuit.ECR: 5, circuit.Measure: 10, circuit.Reset: 17}

func checkInstructions(c *circuit.Circuit, supported []string, load []int) error {
	for _, op := range c.Ops {
		if !slices.Contains(supported, op.Gate.String()) {
			return fmt.Errorf("%s is not supported by the target system", op.Gate)
		}
		if condition := op.Condition(); condition != nil &&
			(!slices.Contains(supported, "if_else") || condition.Count > 32 || op.Gate == circuit.Measure || op.Gate == circuit.Reset) {
			return fmt.Errorf("%s is not supported under this condition", op.Gate)
		}
		for q := range op.Qubits() {
			load[q] += controlCost[op.Gate]
		}
	}
	return nil
}
