package hardware

import (
	"context"
	"errors"
	"fmt"
	"math"
	"strings"
	"sync"

	"github.com/qplumb/qplumb/backends/internal/ordering"
	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/schemas"
)

// spending holds one consent and one budget for all the instances of a block.
type spending struct {
	block []*stage
	// repeated counts the rows that an earlier instance asks for too.
	repeated int

	mutex sync.Mutex
	asked bool
	// refusal is why nothing may be spent. Budget is the block's max_shots, and left what remains of it.
	refusal      error
	budget, left int
}

// Approve gives the block's instances one budget. The user is asked only when one of them has to send something.
func (s *stage) Approve(ctx context.Context, _ *pipeline.Env, block []pipeline.Stage) error {
	shared := &spending{}
	for _, instance := range block {
		// A sweep may run some instances on another backend.
		if peer, paid := instance.(*stage); paid {
			peer.spending, shared.block = shared, append(shared.block, peer)
		}
	}
	var err error
	shared.repeated, err = overlap(ctx, shared.block)
	return err
}

// spend takes shots from the budget. The first call shows the cost of the whole block and asks.
func (p *spending) spend(ctx context.Context, env *pipeline.Env, shots int) error {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	if !p.asked {
		p.asked, p.refusal = true, p.ask(ctx, env)
	}
	if p.refusal != nil {
		return p.refusal
	}
	if shots > p.left {
		return fmt.Errorf("sending %d more shots in place of failed jobs would exceed max_shots = %d, of which %d are left; raise it to go on", shots, p.budget, p.left)
	}
	p.left -= shots
	return nil
}

func (p *spending) ask(ctx context.Context, env *pipeline.Env) error {
	var quotes []*ordering.Quote
	byDevice := map[string]*ordering.Quote{}
	var total ordering.Quote
	stops := false
	for _, s := range p.block {
		quote, err := s.quote(ctx, env)
		if err != nil {
			return err
		}
		if byDevice[quote.Device] == nil {
			byDevice[quote.Device] = &ordering.Quote{Device: quote.Device}
			quotes = append(quotes, byDevice[quote.Device])
		}
		byDevice[quote.Device].Add(quote)
		total.Add(quote)
		stops = stops || s.StopAfterFailures > 0
		p.budget = max(p.budget, s.MaxShots)
		if err := checkBudget(quote, s.MaxShots); err != nil {
			return err
		}
	}
	if err := checkBudget(total, p.budget); err != nil {
		return err
	}
	if p.left = math.MaxInt; p.budget > 0 {
		p.left = p.budget - total.Charged
	}
	var lines []string
	for _, quote := range quotes {
		lines = append(lines, quote.Lines()...)
	}
	if p.repeated > 0 {
		lines = append(lines, fmt.Sprintf("%d of the rows repeat another instance's and share its shots, so fewer may be sent; for separate samples, give each instance its own `take`", p.repeated))
	}
	if stops {
		lines = append(lines, stopNote)
	}
	lines = append(lines, fmt.Sprintf("a job that fails is sent again up to %d times, within max_shots", ordering.Resubmissions))
	return env.Confirm("Hardware time will be spent:\n  " + strings.Join(lines, "\n  "))
}

const stopNote = "stop_after_failures sends the circuits in rounds, so there may be more jobs and fewer shots"

func checkBudget(q ordering.Quote, budget int) error {
	if budget == 0 || q.Shots == 0 || q.Shots+q.Charged <= budget {
		return nil
	}
	earlier := ""
	if q.Charged > 0 {
		earlier = fmt.Sprintf(" on top of the %d already sent for these circuits", q.Charged)
	}
	return fmt.Errorf("this block needs %d shots%s, and max_shots is %d; nothing was sent. Ask for less, or raise max_shots", q.Shots, earlier, budget)
}

// quote prices the instance from the journal alone. Under stop_after_failures it is an upper bound.
func (s *stage) quote(ctx context.Context, env *pipeline.Env) (ordering.Quote, error) {
	target, err := s.target(env)
	if err != nil {
		return ordering.Quote{}, err
	}
	order, err := target.NewOrder(ctx, s.Take, s.batches(ctx))
	if err != nil {
		return ordering.Quote{}, err
	}
	quote, err := order.Quote(ctx)
	if s.StopAfterFailures > 0 && s.run(ctx, target, ordering.Terms{Offline: true}, ordering.NewProvenance(), discard{}) == nil {
		// What is missing is what the stored results skip.
		return ordering.Quote{Device: quote.Device, Charged: quote.Charged}, nil
	}
	return quote, err
}

// discard is an output for rounds that are only tried.
type discard struct{}

func (discard) Write(...schemas.Row) error             { return nil }
func (discard) WriteSide(string, ...schemas.Row) error { return nil }
func (discard) Warnf(string, ...any)                   {}
func (discard) Progress(float64, string)               {}
func (discard) Reserve(context.Context, int64) error   { return nil }
func (discard) Threads() int                           { return 1 }
func (discard) Observe(pipeline.Observation)           {}

// Preview tells `plan` what running would send.
func (s *stage) Preview(ctx context.Context, env *pipeline.Env) ([]string, error) {
	quote, err := s.quote(ctx, env)
	if ctx.Err() != nil {
		return nil, ctx.Err()
	}
	lines := quote.Lines()
	switch obstacle := errors.Join(err, checkBudget(quote, s.MaxShots)); {
	case obstacle != nil:
		lines = append(lines, "run would stop: "+obstacle.Error())
	case quote.Shots == 0 && quote.Open == 0:
		lines = append(lines, "all results are in observations/; nothing will be sent")
	case s.StopAfterFailures > 0:
		lines = append(lines, stopNote)
	}
	return lines, nil
}
