package ordering

import (
	"context"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"sync"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/backends/internal/rest"
)

// Costs are amounts by unit. Different units are never added up.
type Costs map[string]float64

// plus changes neither operand.
func (c Costs) plus(other Costs, times float64) Costs {
	if len(other) == 0 {
		return c
	}
	sum := Costs{}
	maps.Copy(sum, c)
	for unit, amount := range other {
		sum[unit] += times * amount
	}
	return sum
}

// String lists the amounts.
func (c Costs) String() string {
	var texts []string
	for _, unit := range slices.Sorted(maps.Keys(c)) {
		texts = append(texts, backends.Cost{Amount: max(c[unit], 0), Unit: unit}.String())
	}
	return strings.Join(texts, " and ")
}

func validAmount(amount float64) bool { return amount >= 0 && !math.IsInf(amount, 0) }

func validUnit(unit string) bool { return unit != "" && unit == rest.Printable(unit) }

// checkPrice keeps a price that would defeat a budget from being used.
func checkPrice(p *backends.Price) error {
	if p == nil {
		return nil
	}
	parts := []float64{p.Job, p.Circuit, p.Shot, p.OneQubitGate, p.TwoQubitGate, p.Spam, p.Minimum}
	if !validUnit(p.Unit) || slices.ContainsFunc(parts, func(part float64) bool { return !validAmount(part) }) {
		return fmt.Errorf("its price needs a unit and amounts of 0 or more, and is %s", rest.Printable(fmt.Sprintf("%+v", *p)))
	}
	return nil
}

// shares divides a job's price among its pieces. Each pays for its own shots, and an equal part of the rest.
func shares(p *backends.Price, pieces []piece) (each []float64, total float64) {
	own := 0.0
	for _, piece := range pieces {
		w := piece.work
		shot := p.Shot + float64(p.OneQubitGate*float64(w.OneQubitGates)) + float64(p.TwoQubitGate*float64(w.TwoQubitGates)) + float64(p.Spam*float64(w.Spam))
		cost := p.Circuit + float64(shot*float64(piece.size))
		if p.MinimumEach {
			cost = max(cost, p.Minimum)
		}
		each, own = append(each, cost), own+cost
	}
	total = max(own+p.Job, p.Minimum)
	for i := range each {
		each[i] += (total - own) / float64(len(each))
	}
	return each, total
}

// billFor is what some jobs would cost. The price may be nil.
func billFor(jobs [][]piece, price *backends.Price) (bill Bill) {
	amount := 0.0
	for _, pieces := range jobs {
		for _, p := range pieces {
			bill.Shots += p.size
		}
		if price != nil {
			_, total := shares(price, pieces)
			amount += total
		}
	}
	if price != nil && len(jobs) > 0 {
		bill.Costs = Costs{price.Unit: amount}
	}
	return bill
}

// doubtAbout says that a price may be too high, where a minimum that may be charged for each program has raised it.
func doubtAbout(jobs [][]piece, price *backends.Price) []string {
	if price == nil || !price.MinimumEach {
		return nil
	}
	once := *price
	once.MinimumEach = false
	if !exceeds(billFor(jobs, price).Costs[price.Unit], billFor(jobs, &once).Costs[price.Unit]) {
		return nil
	}
	return []string{fmt.Sprintf("the price and max_cost assume a minimum of %s for each circuit; if it is charged once for a job, the bill is lower", Costs{price.Unit: price.Minimum})}
}

// plan packs what is missing. Shots that top up an observation are priced for its stored circuit.
func (o *Order) plan(s holdings) ([][]piece, error) {
	for _, w := range o.wants {
		if w.missing == 0 || len(w.held) == 0 || w.held[0].program() == w.program {
			continue
		}
		sent, err := o.files.sent(w.held[0])
		if err != nil {
			return nil, err
		}
		if sent.Program.Work != (backends.Work{}) {
			w.work = sent.Program.Work
		}
	}
	limits, price := o.limits(s.jobs), o.target.Price()
	return reachLeast(packCheaply(o.wants, limits, price), limits, price), nil
}

// offer is how a device stands today, whatever its pinned calibration says.
type offer struct {
	price *backends.Price
	backends.Availability
	// unready is what the user has to set up before a job can be sent.
	unready error
}

// Offers remembers how each device stood when it was first asked, so that what is sent is what was agreed to.
type Offers struct{ asked sync.Map }

// once may be called on nil, which remembers nothing.
func (o *Offers) once(device string, ask func() offer) offer {
	if o == nil {
		return ask()
	}
	first, _ := o.asked.LoadOrStore(device, sync.OnceValue(ask))
	return first.(func() offer)()
}

// Price is the one that Enquire found, or else the pinned calibration's. It is nil if the provider states none.
func (t *Target) Price() *backends.Price {
	if t.offer != nil {
		return t.offer.price
	}
	return t.machine.Price
}

// ClosedError says that a device takes no jobs just now.
type ClosedError struct{ device, reason string }

// Error gives the reason and the remedy.
func (e *ClosedError) Error() string {
	return fmt.Sprintf("%s is %s, so nothing is sent to it; run again later", e.device, e.reason)
}

// readier is a Service that needs more than credentials to create a job, and can say beforehand what is missing.
type readier interface {
	Ready(ctx context.Context, device string) error
}

// Enquire learns today's price and whether the device takes jobs; if it does not, the error is a
// *ClosedError. The note is for a device that will run them later.
func (t *Target) Enquire(ctx context.Context, offers *Offers) (note string, _ error) {
	if err := t.connect(); err != nil {
		return "", fmt.Errorf("%s: %w", t, err)
	}
	found := offers.once(t.String(), func() offer {
		o := offer{Availability: t.availability(ctx)}
		if service, can := t.service.(readier); can {
			o.unready = service.Ready(ctx, t.Journal.Device)
		}
		if t.machine.Price == nil || o.Closed != "" && !o.Queues {
			return o
		}
		if machine, _, err := t.Fetch(ctx); err != nil {
			o.Availability = backends.Availability{Closed: "not stating today's price (" + rest.Printable(err.Error()) + ")"}
		} else {
			o.price = machine.Price
		}
		return o
	})
	switch t.offer = &found; {
	case found.unready != nil && (found.Closed == "" || found.Queues):
		return "", fmt.Errorf("%s: %w", t, found.unready)
	case ctx.Err() != nil || found.Closed == "":
		return "", ctx.Err()
	case found.Queues:
		return fmt.Sprintf("%s is %s; its jobs will wait in the queue", t, found.Closed), nil
	}
	return "", &ClosedError{t.String(), found.Closed}
}

// availability takes a device to be open if that cannot be learnt, since a submission then shows what is wrong.
func (t *Target) availability(ctx context.Context) backends.Availability {
	if watcher, can := t.service.(backends.Watcher); can {
		if a, err := watcher.Availability(ctx, t.Journal.Device); err == nil {
			return backends.Availability{Closed: rest.Printable(a.Closed), Queues: a.Queues}
		}
	}
	return backends.Availability{}
}
