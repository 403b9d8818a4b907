package ionq

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strings"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/backends/internal/rest"
)

type rate struct {
	OneQubit float64 `json:"cost_1q_gate"`
	TwoQubit float64 `json:"cost_2q_gate"`
	Minimum  float64 `json:"job_cost_minimum"`
}

// price reads the account's rates off an estimate. It is nil for a contract that is not by the gate, and where
// the rates do not explain the estimate, since a price that is too low would defeat a budget.
func (s *service) price(ctx context.Context, backend string, debiasing bool) (*backends.Price, error) {
	if backend == simulator {
		return &backends.Price{Unit: "USD"}, nil
	}
	const shots, gates = 1000, 1000
	var reply struct {
		Unit  string                 `json:"estimated_unit"`
		Total float64                `json:"estimated_total_cost"`
		Card  struct{ Rates []rate } `json:"rate_card"`
		// IonQ's reference shows the same under these names, and its client under those above.
		OtherUnit  string  `json:"cost_unit"`
		OtherTotal float64 `json:"estimated_cost"`
		OtherRate  rate    `json:"rate_information"`
	}
	err := s.client.Get(ctx, fmt.Sprintf("/jobs/estimate?backend=%s&qubits=2&shots=%d&1q_gates=%d&2q_gates=%[3]d&error_mitigation=%t",
		url.QueryEscape(backend), shots, gates, debiasing), &reply)
	if status, is := errors.AsType[*rest.StatusError](err); is && status.Code/100 == 4 && status.Code != http.StatusTooManyRequests {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	// Each circuit becomes a child job, and IonQ does not say whether the minimum for a job applies to those.
	p := &backends.Price{Unit: strings.ToUpper(cmp.Or(reply.Unit, reply.OtherUnit)), MinimumEach: true}
	for _, r := range append(reply.Card.Rates, reply.OtherRate) {
		p.OneQubitGate, p.TwoQubitGate, p.Minimum = max(p.OneQubitGate, r.OneQubit), max(p.TwoQubitGate, r.TwoQubit), max(p.Minimum, r.Minimum)
	}
	if p.Unit == "" || cmp.Or(p.OneQubitGate, p.TwoQubitGate) == 0 || max(reply.Total, reply.OtherTotal) > 1.001*max(p.Minimum, shots*gates*(p.OneQubitGate+p.TwoQubitGate)) {
		return nil, nil
	}
	return p, nil
}

// billed is unknown where IonQ does not say, and where it gives 0 for a job that ran, whose children may bear the cost.
func (s *service) billed(ctx context.Context, id string, state backends.JobState) backends.Cost {
	var reply struct {
		Cost struct {
			Value float64
			Unit  string
		}
	}
	if s.client.Get(ctx, jobPath(id)+"/cost", &reply) != nil || state == backends.Completed && reply.Cost.Value == 0 {
		return backends.Cost{}
	}
	return backends.Cost{Amount: reply.Cost.Value, Unit: strings.ToUpper(reply.Cost.Unit)}
}
