package ordering

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/backends/internal/journal"
	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/internal/schedule"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/schemas/label"
)

// Request asks for shots of one circuit. Its ID, with the device and the take, is the observation's identity.
type Request struct {
	schemas.Head
	Circuit *circuit.Circuit
	Shots   int
}

// Batch loads some requests, the same on every call. An order holds one batch in memory at a time.
type Batch func() ([]Request, error)

// Order is a set of requests for a target.
type Order struct {
	target  *Target
	take    string
	batches []Batch
	// wants has one element for each request of each batch.
	wants []*wantedRow
	files fileCache
}

// wantedRow is what an order remembers of a request.
type wantedRow struct {
	key          string
	batch, index int
	shots, bytes int
	nanoseconds  float64
	work         backends.Work
	// series sets apart the circuits whose results will be compared as a trend.
	series string
	notes  []string
	// program is the fingerprint of the circuit as it would be sent today.
	program string
	// unfit says why the circuit cannot be sent, which matters only if it has to be.
	unfit error
	// held are the journal's chunks that serve the request, in order of use.
	held    []chunk
	missing int
	// leftOut says that the vendor cannot take the circuit, but can take others of the order.
	leftOut bool
}

// chunk is one entry of a job.
type chunk struct {
	job   *journal.Job
	entry int
}

func (c chunk) shots() int { return c.job.Entries[c.entry].Shots }

// program is the fingerprint of what was sent, or "" in a journal of version 1.
func (c chunk) program() string { return c.job.Entries[c.entry].Program }

func (w *wantedRow) refused() bool {
	return len(w.held) == 0 && (w.leftOut || errors.Is(w.unfit, backends.ErrTooLong))
}

// NewOrder reads the requests once, and compares them with the journal.
func (t *Target) NewOrder(ctx context.Context, take string, batches []Batch) (*Order, error) {
	if _, err := t.Pinned(); err != nil {
		return nil, err
	}
	o := &Order{target: t, take: take, batches: batches}
	seen := map[string]int{}
	for b, batch := range batches {
		requests, err := batch()
		if err != nil {
			return nil, err
		}
		for i, request := range requests {
			if err := ctx.Err(); err != nil {
				return nil, err
			}
			// Rows that share an ID are still separate samples.
			w := &wantedRow{key: schemas.NewID(request.ID, take, seen[request.ID]), batch: b, index: i, shots: request.Shots,
				series: request.Labels.Only(label.ScaleFactor, label.Length, label.Layers, label.Width).Key()}
			seen[request.ID]++
			program, err := t.encode(request.Circuit)
			if w.bytes, w.notes = len(program.Text), program.Notes; err != nil {
				w.unfit = fmt.Errorf("%s: %w", describe(request.Head), err)
			} else {
				w.program, w.work = journal.Fingerprint(program), program.Work
				w.nanoseconds = schedule.Late(request.Circuit, t.machine.Device).Duration + t.machine.ShotGap
			}
			o.wants = append(o.wants, w)
		}
	}
	if slices.ContainsFunc(o.wants, func(w *wantedRow) bool { return w.unfit == nil }) {
		for _, w := range o.wants {
			w.leftOut = w.unfit != nil && !errors.Is(w.unfit, backends.ErrTooLong)
		}
	}
	return o, nil
}

func describe(head schemas.Head) string {
	if len(head.Labels) == 0 {
		return "circuit " + head.ID
	}
	return "circuit (" + head.Labels.String() + ")"
}

func (t *Target) encode(c *circuit.Circuit) (backends.Program, error) {
	return t.encodeWith(t.provider.Encode, c)
}

func (t *Target) encodeWith(encode func(*backends.Machine, *circuit.Circuit) (backends.Program, error), c *circuit.Circuit) (backends.Program, error) {
	if !slices.ContainsFunc(c.Ops, func(op circuit.Op) bool { return op.Gate == circuit.Measure }) {
		return backends.Program{}, errors.New("it measures nothing")
	}
	if err := schedule.Fit(c, t.machine.Device); err != nil {
		return backends.Program{}, err
	}
	if err := schedule.Aligned(c, t.machine.Device); err != nil {
		return backends.Program{}, err
	}
	ops := slices.Clone(c.Ops)
	for i, op := range ops {
		if op.Gate == circuit.Delay {
			ops[i].Params = [3]float64{t.machine.Device.Duration(op)}
		}
	}
	program, err := encode(t.machine, c.WithOps(ops))
	if limit := t.machine.Limits.Bytes; err == nil && limit > 0 && len(program.Text) > limit {
		err = fmt.Errorf("%w: %d bytes, where a job takes %d", backends.ErrTooLong, len(program.Text), limit)
	}
	if limit := t.machine.Limits.Gates; err == nil && limit > 0 && gates(program.Work) > limit {
		err = fmt.Errorf("%w: %d gates, where a job takes %d", backends.ErrTooLong, gates(program.Work), limit)
	}
	return program, err
}

// holdings is what the journal holds for an order.
type holdings struct {
	// jobs are all that have any of the order's circuits. Of those, the order needs the used; the open are not done.
	jobs, used, open []*journal.Job
	// missing is the shots that are still to buy.
	missing int
}

// review reads the journal and gives each want its chunks.
func (o *Order) review() (holdings, error) {
	byKey, keys := make(map[string]*wantedRow, len(o.wants)), make([]string, len(o.wants))
	for i, w := range o.wants {
		w.held, w.missing, byKey[w.key], keys[i] = nil, w.shots, w, w.key
	}
	jobs, err := o.target.Journal.Holding(keys)
	s := holdings{jobs: jobs}
	for _, job := range jobs {
		needed, outcomes := false, o.outcomes(job)
		for i, entry := range job.Entries {
			if outcomes != nil && outcomes[i].Failed() {
				continue
			}
			if w := byKey[entry.Key]; w != nil && job.Live() && w.missing > 0 && o.pools(w, chunk{job, i}) {
				w.held, w.missing, needed = append(w.held, chunk{job, i}), max(w.missing-entry.Shots, 0), true
			}
		}
		if needed {
			s.used = append(s.used, job)
		}
		if needed && job.State != journal.Done {
			s.open = append(s.open, job)
		}
	}
	for _, w := range o.wants {
		if w.refused() {
			w.missing = 0
		}
		s.missing += w.missing
	}
	return s, err
}

// each visits the requests of the wants, which must be in the order's order.
func (o *Order) each(ctx context.Context, wants []*wantedRow, visit func(*wantedRow, Request) error) error {
	var requests []Request
	for i, w := range wants {
		if i == 0 || w.batch != wants[i-1].batch {
			var err error
			if requests, err = o.batches[w.batch](); err != nil {
				return err
			}
		}
		if err := ctx.Err(); err != nil {
			return err
		}
		if err := visit(w, requests[w.index]); err != nil {
			return err
		}
	}
	return nil
}

// Lacks says whether the order has shots to buy, or may have, since a job that it waits for can fail.
func (o *Order) Lacks() bool {
	s, err := o.review()
	return err == nil && (s.missing > 0 || len(s.open) > 0)
}
