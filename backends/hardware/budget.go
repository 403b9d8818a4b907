package hardware

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"

	"github.com/qplumb/qplumb/backends/internal/ordering"
	"github.com/qplumb/qplumb/internal/terminal"
	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/schemas"
)

// spending holds one consent for all the instances of a block, and the budgets that they keep to.
type spending struct {
	block []*stage
	// repeated counts the rows that an earlier instance asks for too.
	repeated int

	asked sync.Once
	// refusal is why nothing may be spent.
	refusal error
	budgets map[*stage][]*ordering.Budget
	// live says that the providers are asked for their offers: today's prices, and whether their devices are open.
	live, someClosed bool
	offers           ordering.Offers
	// quotes has one element for each device.
	quotes []*ordering.Quote
}

func newSpending(ctx context.Context, block []pipeline.Stage) (p *spending, err error) {
	p = &spending{}
	for _, instance := range block {
		// A sweep may run some instances on another backend.
		if peer, paid := instance.(*stage); paid {
			p.block = append(p.block, peer)
		}
	}
	p.repeated, err = overlap(ctx, p.block)
	return p, err
}

// Approve gives the block's instances one budget. The user is asked only when one of them has to send something.
func (s *stage) Approve(ctx context.Context, _ *pipeline.Env, block []pipeline.Stage) error {
	shared, err := newSpending(ctx, block)
	for _, peer := range shared.block {
		peer.spending = shared
	}
	return err
}

// spend returns an instance's budgets. The first call shows the cost of the whole block and asks.
func (p *spending) spend(ctx context.Context, env *pipeline.Env, s *stage) ([]*ordering.Budget, error) {
	p.asked.Do(func() {
		var lines []string
		var total ordering.Quote
		p.live = true
		// With nothing to send and nothing in doubt, the device that wants to spend is closed.
		if lines, total, p.refusal = p.price(ctx, env, true); p.refusal == nil && (total.Shots+total.Open+total.Doubtful > 0 || !p.someClosed) {
			lines = append(lines, fmt.Sprintf("a job that fails is sent again up to %d times, and one that meets a rate limit until it is taken, within %s", ordering.Resubmissions, p.limits()))
			p.refusal = env.Confirm("Hardware time will be spent:\n  " + strings.Join(lines, "\n  "))
		}
	})
	return p.budgets[s], p.refusal
}

func (p *spending) limits() string {
	if slices.ContainsFunc(p.block, func(s *stage) bool { return s.MaxCost > 0 }) {
		return "max_shots and max_cost"
	}
	return "max_shots"
}

// company says that the block runs on several devices.
func (p *spending) company() bool {
	first := p.block[0].Device
	return slices.ContainsFunc(p.block, func(s *stage) bool { return s.Device.Name != first.Name || s.Device.Provider != first.Provider })
}

// price sets up the budgets, and says what the block would send. The error is what would stop a run.
func (p *spending) price(ctx context.Context, env *pipeline.Env, askGit bool) (lines []string, total ordering.Quote, obstacle error) {
	whole := &ordering.Budget{}
	for _, s := range p.block {
		whole.MaxShots, whole.MaxCost = max(whole.MaxShots, s.MaxShots), max(whole.MaxCost, s.MaxCost)
	}
	p.budgets = map[*stage][]*ordering.Budget{}
	var notes []string
	byDevice, claims, stops := map[string]*ordering.Quote{}, ordering.Claims{}, false
	for _, s := range p.block {
		order, quote, err := p.quote(ctx, env, s, claims)
		if order == nil {
			return nil, total, err
		}
		whole.Cover(order)
		if p.budgets[s] = []*ordering.Budget{whole}; s.MaxShots > 0 && s.MaxShots < whole.MaxShots || s.MaxCost > 0 && s.MaxCost < whole.MaxCost {
			own := &ordering.Budget{MaxShots: s.MaxShots, MaxCost: s.MaxCost}
			own.Cover(order)
			p.budgets[s], err = append(p.budgets[s], own), errors.Join(err, own.Allow(quote.Bill()))
		}
		if obstacle == nil {
			obstacle = err
		}
		if byDevice[quote.Device] == nil {
			byDevice[quote.Device] = &ordering.Quote{Device: quote.Device}
			p.quotes = append(p.quotes, byDevice[quote.Device])
		}
		byDevice[quote.Device].Add(quote)
		total.Add(quote)
		stops = stops || s.StopAfterFailures > 0 && quote.Shots > 0
		if askGit && quote.Shots > 0 {
			askGit = false
			if branches := order.OnBranches(); branches != nil {
				notes = append(notes, "shots for some of these circuits are committed on "+strings.Join(branches, ", ")+"; merge that first to use them and not take a second set")
			}
		}
	}
	for _, quote := range p.quotes {
		lines = append(lines, quote.Lines()...)
	}
	if len(p.quotes) > 1 && len(total.Costs) > 0 {
		lines = append(lines, "in total: "+describeTotal(total, p.quotes))
	}
	spent, err := whole.Spent()
	if spent.Shots > 0 && total.Shots > 0 {
		lines = append(lines, "already sent for these circuits: "+describeBill(spent))
	}
	if p.repeated > 0 {
		notes = append(notes, fmt.Sprintf("%d of the rows repeat another instance's and share its shots; for separate samples, give each instance its own `take`", p.repeated))
	}
	if stops {
		notes = append(notes, "stop_after_failures sends the circuits in rounds, so there may be more jobs and fewer shots")
	}
	if obstacle == nil {
		obstacle = errors.Join(err, whole.Allow(total.Bill()))
	}
	return append(lines, notes...), total, obstacle
}

func describeTotal(total ordering.Quote, quotes []*ordering.Quote) string {
	text := fmt.Sprintf("%s, %s, for %s", terminal.Count(total.Jobs, "job"), terminal.Count(total.Shots, "shot"), total.Costs)
	for _, quote := range quotes {
		if quote.Shots > 0 && len(quote.Costs) == 0 {
			text += ", plus the unstated price of " + quote.Device
		}
	}
	return text
}

func describeBill(bill ordering.Bill) string {
	text := terminal.Count(bill.Shots, "shot")
	if bill.Doubtful > 0 {
		text += fmt.Sprintf(", of which %d are in doubt", bill.Doubtful)
	}
	if len(bill.Costs) > 0 {
		text += ", for " + bill.Costs.String()
	}
	return text
}

// quote prices an instance from the journal. Under stop_after_failures its shots are an upper bound.
func (p *spending) quote(ctx context.Context, env *pipeline.Env, s *stage, claims ordering.Claims) (*ordering.Order, ordering.Quote, error) {
	target, err := s.target(env)
	if err != nil {
		return nil, ordering.Quote{}, err
	}
	order, err := target.NewOrder(ctx, s.Take, s.batches(ctx))
	if err != nil {
		return nil, ordering.Quote{}, err
	}
	nothing := ordering.Quote{Device: target.String()}
	if s.StopAfterFailures > 0 && s.run(ctx, target, ordering.Terms{Offline: true}, ordering.NewProvenance(), discard{}) == nil {
		// What is missing is what the stored results skip.
		return order, nothing, nil
	}
	note := ""
	if p.live && order.Lacks() {
		note, err = target.Enquire(ctx, &p.offers)
		if _, closed := errors.AsType[*ordering.ClosedError](err); closed {
			p.someClosed, nothing.Notes = true, []string{err.Error()}
			return order, nothing, nil
		} else if err != nil {
			return order, nothing, err
		}
	}
	quote, err := order.Quote(ctx, claims)
	if note != "" {
		quote.Notes = append(quote.Notes, note)
	}
	if s.MaxCost > 0 && quote.Shots > 0 && target.Price() == nil {
		if s.MaxShots == 0 {
			return order, quote, errors.Join(err, fmt.Errorf("%s states no price, so max_cost cannot bound it and nothing is sent: set max_shots as well", target))
		}
		quote.Notes = append(quote.Notes, fmt.Sprintf("%s states no price, so only max_shots bounds it", target))
	}
	return order, quote, err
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

// Preview tells `plan` what running this instance would send.
func (s *stage) Preview(ctx context.Context, env *pipeline.Env) ([]string, error) {
	return (&spending{block: []*stage{s}}).preview(ctx, env, false)
}

// PreviewBlock tells `plan` what running a whole block would send, as the question would.
func (s *stage) PreviewBlock(ctx context.Context, env *pipeline.Env, block []pipeline.Stage) ([]string, error) {
	p, err := newSpending(ctx, block)
	if err != nil {
		return []string{wouldStop + err.Error()}, ctx.Err()
	}
	return p.preview(ctx, env, true)
}

// PreviewTotal tells `plan` the price of the instances of several blocks, or "" if none is stated.
func (s *stage) PreviewTotal(ctx context.Context, env *pipeline.Env, all []pipeline.Stage) string {
	p, priced := &spending{}, false
	for _, instance := range all {
		if peer, paid := instance.(*stage); paid {
			p.block, priced = append(p.block, peer), priced || peer.priced(env)
		}
	}
	if !priced {
		return ""
	}
	// Each block has said what would stop it.
	if _, total, _ := p.price(ctx, env, false); len(total.Costs) > 0 {
		return describeTotal(total, p.quotes)
	}
	return ""
}

func (s *stage) priced(env *pipeline.Env) bool {
	target, err := s.target(env)
	if err != nil {
		return false
	}
	machine, err := target.Pinned()
	return err == nil && machine.Price != nil
}

const wouldStop = "run would stop: "

func (p *spending) preview(ctx context.Context, env *pipeline.Env, askGit bool) ([]string, error) {
	lines, total, obstacle := p.price(ctx, env, askGit)
	if obstacle != nil {
		lines = append(lines, wouldStop+obstacle.Error())
	} else if total.Shots+total.Open+total.Doubtful == 0 {
		lines = append(lines, "all results are in observations/; nothing will be sent")
	}
	return lines, ctx.Err()
}
