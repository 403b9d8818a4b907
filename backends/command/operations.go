package command

import (
	"context"
	"encoding/json"
	"errors"
	"time"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/backends/internal/catalog"
	"github.com/qplumb/qplumb/backends/internal/rest"
	"github.com/qplumb/qplumb/backends/internal/wire"
	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/schemas"
)

func (provider) Describe(name string, calibration []byte) (*backends.Machine, error) {
	var reply struct {
		Device json.RawMessage
		Limits struct {
			Circuits, Shots, Executions, Bytes int
			JobsPerMinute                      int `json:"jobs_per_minute"`
			Seconds, Operations                int
			MixedShots                         bool `json:"mixed_shots"`
			LeastShots                         int  `json:"least_shots"`
			LeastExecutions                    int  `json:"least_executions"`
			Gates                              int
		}
		Price    *backends.Price
		Warnings []string
	}
	if err := json.Unmarshal(calibration, &reply); err != nil {
		return nil, err
	}
	device, err := catalog.Unmarshal(reply.Device)
	if err != nil {
		return nil, err
	}
	if len(device.Basis) == 0 {
		return nil, errors.New("it has no basis")
	}
	device.Name = name
	for i, warning := range reply.Warnings {
		reply.Warnings[i] = rest.Printable(warning)
	}
	return &backends.Machine{Device: device, Limits: backends.Limits(reply.Limits), Price: reply.Price, Warnings: reply.Warnings}, nil
}

func (provider) Encode(m *backends.Machine, c *circuit.Circuit) (backends.Program, error) {
	if err := wire.CheckLength(m, len(c.Ops)); err != nil {
		return backends.Program{}, err
	}
	text, err := wire.QASM{Tick: m.Device.Tick}.Write(c)
	p := backends.Program{Text: text, Width: c.Bits}
	if m.Price != nil || m.Limits.Gates > 0 {
		p.Work = work(c)
	}
	return p, err
}

// work leaves out rz, which is a change of frame.
func work(c *circuit.Circuit) backends.Work {
	w := backends.Work{Spam: len(c.UsedQubits())}
	for _, op := range c.Ops {
		switch {
		case op.Gate == circuit.RZ, op.Gate == circuit.Barrier, op.Gate == circuit.Delay:
		case op.Gate == circuit.Measure, op.Gate == circuit.Reset:
			w.Spam++
		case op.Gate.Qubits() == 2:
			w.TwoQubitGates++
		default:
			w.OneQubitGates++
		}
	}
	return w
}

func (provider) Decode(reply []byte, _ []backends.Program) ([]schemas.Histogram, error) {
	var result struct{ Counts []map[string]int }
	if err := json.Unmarshal(reply, &result); err != nil {
		return nil, err
	}
	return wire.Each(result.Counts, func(_ int, counts map[string]int) (schemas.Histogram, error) { return wire.FromCounts(counts) })
}

func (s *service) Account() backends.Account { return backends.Account{} }

func (s *service) Devices(ctx context.Context) ([]backends.Listing, error) {
	var reply struct{ Devices []backends.Listing }
	_, err := s.read(ctx, "list", request{}, &reply)
	return reply.Devices, err
}

func (s *service) Calibration(ctx context.Context, device, reference string) ([]byte, error) {
	return s.read(ctx, "describe", request{"device": device, "calibration": reference}, nil)
}

// Availability is read from the list, so that programs without a notion of it need no further operation.
func (s *service) Availability(ctx context.Context, device string) (backends.Availability, error) {
	var reply struct {
		Devices []struct {
			Name string
			backends.Availability
		}
	}
	_, err := s.read(ctx, "list", request{}, &reply)
	for _, listed := range reply.Devices {
		if listed.Name == device {
			return listed.Availability, err
		}
	}
	return backends.Availability{}, err
}

// RepeatWindow is how long the program promises one job for a tag, however often it is asked. It is 0 if it does not say.
func (s *service) RepeatWindow() time.Duration {
	s.asked.Do(func() {
		var reply struct {
			Seconds float64 `json:"idempotent_seconds"`
		}
		const year = 365 * 24 * 3600
		if _, err := s.read(context.Background(), "list", request{}, &reply); err == nil {
			s.repeatWindow = time.Duration(min(reply.Seconds, year) * float64(time.Second))
		}
	})
	return s.repeatWindow
}

func (s *service) Submit(ctx context.Context, job backends.Job) (string, error) {
	circuits := make([]any, len(job.Programs))
	for i, p := range job.Programs {
		circuits[i] = request{"qasm": p.Text, "shots": job.Shots[i]}
	}
	text, err := s.call(ctx, "submit", request{"device": job.Device, "tag": job.Tag, "circuits": circuits}, s.pace.Submit)
	var f *failure
	if errors.As(err, &f) && f.NotCreated {
		return "", &backends.Refusal{Err: err, Temporary: f.RetryAfter > 0, RetryAfter: f.wait(), Answered: !f.unstarted}
	} else if err != nil {
		return "", err
	}
	var reply struct{ ID string }
	err = json.Unmarshal(text, &reply)
	return reply.ID, err
}

func (s *service) Find(ctx context.Context, tag string) ([]string, error) {
	var reply struct{ IDs []string }
	if _, err := s.read(ctx, "find", request{"tag": tag}, &reply); err != nil {
		return nil, err
	}
	if reply.IDs == nil {
		return nil, errors.New(variable + " answered find without a list of ids")
	}
	return reply.IDs, nil
}

var states = map[string]backends.JobState{"queued": backends.Queued, "running": backends.Running,
	"completed": backends.Completed, "failed": backends.Failed, "cancelled": backends.Cancelled}

func (s *service) Status(ctx context.Context, id string) (backends.Status, error) {
	var reply struct {
		State, Reason, Time, Calibration string
		Tags                             []string
		OutOfTime                        bool `json:"out_of_time"`
		Position                         int  `json:"queue_position"`
		Billed                           backends.Cost
	}
	if _, err := s.read(ctx, "status", request{"id": id}, &reply); err != nil {
		return backends.Status{}, err
	}
	state, err := wire.State(reply.State, states)
	ran, _ := time.Parse(time.RFC3339, reply.Time)
	return backends.Status{State: state, Reason: reply.Reason, Tags: reply.Tags, Ran: ran, Calibration: reply.Calibration,
		OutOfTime: reply.OutOfTime, QueuePosition: reply.Position, Billed: reply.Billed}, err
}

func (s *service) Result(ctx context.Context, id string) ([]byte, error) {
	return s.read(ctx, "result", request{"id": id}, nil)
}

func (s *service) Cancel(ctx context.Context, id string) error {
	_, err := s.read(ctx, "cancel", request{"id": id}, nil)
	return err
}
