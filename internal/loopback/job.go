package loopback

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"net/http"
	"slices"
	"time"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/circuit/qasm"
	"github.com/qplumb/qplumb/internal/schedule"
	"github.com/qplumb/qplumb/simulators"
)

// Job is a submission that a server accepted.
type Job struct {
	ID  string `json:"id"`
	Tag string `json:"tag"`
	// State is the one in which the job ends, once it is no longer held.
	State    backends.JobState  `json:"state"`
	Body     json.RawMessage    `json:"body"`
	Shots    []int              `json:"shots"`
	Circuits []*circuit.Circuit `json:"-"`
	// Batch is IBM's batch, and Timeslot says that the job went to IQM's booked queue.
	Batch    string `json:"batch,omitempty"`
	Timeslot bool   `json:"timeslot,omitempty"`
	// OutOfTime marks a job that fails at a time limit.
	OutOfTime bool `json:"out_of_time,omitempty"`
	// Cost is what the job is billed if it completes. Debiased says that IonQ's debiasing was on.
	Cost     float64 `json:"cost,omitempty"`
	Debiased bool    `json:"debiased,omitempty"`

	// names are those of the circuits, where they have any.
	names        []string
	ran, created time.Time
	// outcomes is indexed by circuit, shot and classical bit.
	outcomes [][][]int
	// render writes the outcomes as the provider does, unless a test has set the reply.
	render  func(*Job) any
	reply   json.RawMessage
	fetched bool
	hidden  int
}

// create checks and simulates a job, and answers with what receipt makes of it.
func (s *Server) create(c call, job *Job, receipt func() any) (int, any) {
	if rate := s.options.Limits.JobsPerMinute; rate > 0 && len(s.jobs) >= rate && time.Since(s.jobs[len(s.jobs)-rate].created) < time.Minute {
		return problem(http.StatusTooManyRequests, "%d jobs a minute", rate)
	}
	if err := s.check(job); err != nil {
		return problem(cmp.Or(map[string]int{"aqt": http.StatusUnprocessableEntity}[s.provider], http.StatusBadRequest), "%v", err)
	}
	job.ID = fmt.Sprintf("00000000-0000-4000-8000-%012d", len(s.jobs)+1)
	job.Body, job.State, job.ran = c.body, backends.Completed, cmp.Or(s.now, time.Now()).UTC()
	if job.created = time.Now(); job.OutOfTime {
		job.State = backends.Failed
	}
	if job.OutOfTime || s.options.Unsimulated {
		s.jobs = append(s.jobs, job)
		return http.StatusOK, receipt()
	}
	for i, program := range job.Circuits {
		shots, err := simulate(program, job.Shots[i], rand.NewPCG(uint64(len(s.jobs)), uint64(i)))
		if err != nil {
			return problem(http.StatusBadRequest, "circuit %d: %v", i, err)
		}
		job.outcomes = append(job.outcomes, shots)
	}
	last := len(job.outcomes) - 1
	switch c.fault {
	case Failing:
		job.State = backends.Failed
	case MissingCircuit:
		job.outcomes = job.outcomes[:last]
	case MissingShot:
		job.outcomes[last] = job.outcomes[last][1:]
	case ExtraBit:
		for i, shot := range job.outcomes[last] {
			job.outcomes[last][i] = append(slices.Clip(shot), 0)
		}
	case Inverted:
		for _, shots := range job.outcomes {
			for i, shot := range shots {
				shots[i] = make([]int, len(shot))
				for k, bit := range shot {
					shots[i][k] = 1 - bit
				}
			}
		}
	case Unlisted:
		job.hidden = 2
	}
	s.jobs = append(s.jobs, job)
	return http.StatusOK, receipt()
}

func (s *Server) check(job *Job) error {
	over := func(n, limit int) bool { return limit > 0 && n > limit }
	total := 0
	for i, c := range job.Circuits {
		if total += job.Shots[i]; job.Shots[i] < 1 || over(job.Shots[i], s.options.Limits.Shots) {
			return fmt.Errorf("circuit %d has %d shots", i, job.Shots[i])
		}
		gates := 0
		for _, op := range c.Ops {
			if op.Gate != circuit.Measure && op.Gate != circuit.Barrier {
				gates++
			}
		}
		if over(gates, s.options.Limits.Operations) {
			return fmt.Errorf("circuit %d has %d gates", i, gates)
		}
		if s.provider == "ionq" || s.provider == "braket" {
			continue // its gates are not the twin's, and are checked as they are read
		}
		if err := cmp.Or(schedule.Fit(c, s.device), schedule.Aligned(c, s.device)); err != nil {
			return fmt.Errorf("circuit %d: %w", i, err)
		}
	}
	if total == 0 || over(total, s.options.Limits.Executions) || over(len(job.Circuits), s.options.Limits.Circuits) {
		return fmt.Errorf("the job has %d circuits and %d executions", len(job.Circuits), total)
	}
	return nil
}

// add appends an OpenQASM program to a job.
func (s *Server) add(job *Job, text string, shots int) error {
	c, err := qasm.Reader{Tick: s.device.Tick}.Parse("circuit", []byte(text))
	job.Circuits, job.Shots = append(job.Circuits, c), append(job.Shots, shots)
	return err
}

func (s *Server) job(id string) *Job {
	if i := slices.IndexFunc(s.jobs, func(job *Job) bool { return job.ID == id }); i >= 0 {
		return s.jobs[i]
	}
	return nil
}

// about makes a handler for the job named in the path.
func (s *Server) about(h func(*Job) (int, any)) handler {
	return func(c call) (int, any) {
		if job := s.job(c.PathValue("id")); job != nil {
			return h(job)
		}
		return problem(http.StatusNotFound, "no such job")
	}
}

func (s *Server) state(job *Job) backends.JobState {
	later := s.jobs[slices.Index(s.jobs, job)+1:]
	behind := s.options.Reverse && slices.ContainsFunc(later, func(j *Job) bool { return j.State == backends.Completed && !j.fetched })
	if job.State != backends.Cancelled && (s.held || behind) {
		return backends.Queued
	}
	return job.State
}

func (s *Server) result(job *Job) (int, any) {
	if s.state(job) != backends.Completed {
		return problem(http.StatusNotFound, "the job has no result")
	}
	if job.fetched = true; job.reply != nil {
		return http.StatusOK, job.reply
	}
	return http.StatusOK, job.render(job)
}

func (s *Server) cancel(job *Job) (int, any) {
	if s.state(job) != backends.Queued {
		return problem(http.StatusConflict, "the job has ended")
	}
	job.State = backends.Cancelled
	return http.StatusOK, object{}
}

func (s *Server) tagged(tag string) (found []*Job) {
	for _, job := range s.jobs {
		if job.Tag == tag {
			if job.hidden--; job.hidden < 0 {
				found = append(found, job)
			}
		}
	}
	return found
}

// counts writes each circuit's outcomes as Qiskit does, with bit 0 rightmost.
func (job *Job) counts() []map[string]int {
	all := []map[string]int{}
	for _, shots := range job.outcomes {
		counts := map[string]int{}
		for _, shot := range shots {
			digits := make([]byte, len(shot))
			for k, bit := range shot {
				digits[len(shot)-1-k] = '0' + byte(bit)
			}
			counts[string(digits)]++
		}
		all = append(all, counts)
	}
	return all
}

func simulate(c *circuit.Circuit, shots int, source *rand.PCG) ([][]int, error) {
	result, err := simulators.Sample(context.Background(), c, shots, simulators.Options{Seed: source.Uint64()})
	h := result.Histogram
	var outcomes [][]int
	for i, count := range h.Counts {
		shot := make([]int, h.Bits)
		for k := range shot {
			shot[k] = int(h.Outcome(i)[k/8] >> (k % 8) & 1)
		}
		outcomes = append(outcomes, slices.Repeat([][]int{shot}, int(count))...)
	}
	return outcomes, err
}
