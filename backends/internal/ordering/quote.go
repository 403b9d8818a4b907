package ordering

import (
	"context"
	"fmt"
	"slices"
	"time"
)

// Quote is what it would take to complete an order.
type Quote struct {
	Device string
	// Jobs, Circuits and Shots are still to be sent. Seconds estimates their time on the device.
	Jobs, Circuits, Shots int
	Seconds               float64
	// Charged is the shots that the order's circuits may have cost already, in failed jobs too.
	Charged int
	// Open is the number of jobs that were sent and have no stored result yet.
	Open int
	// Refused is the number of circuits that are too long to send.
	Refused int
	// Notes say what the provider will not do as asked.
	Notes []string
}

// Quote reads the journal, and changes nothing. It fails if the order cannot be sent.
func (o *Order) Quote(ctx context.Context) (Quote, error) {
	s, err := o.review()
	if err != nil {
		return Quote{}, err
	}
	limits := o.limits(s.jobs)
	// A slip of a few zeros should give an error, not a plan that fills the memory.
	if most := len(o.wants) + 1<<20; s.missing/longestChunk(limits) > most {
		return Quote{}, fmt.Errorf("%d shots are far more than %s can be sent, at %d to a circuit: check `shots`", s.missing, o.target, longestChunk(limits))
	}
	q := Quote{Device: o.target.String(), Jobs: len(pack(o.wants, limits)), Shots: s.missing, Charged: s.charged, Open: len(s.open)}
	for _, w := range o.wants {
		if w.missing > 0 {
			q.Add(Quote{Circuits: 1, Seconds: float64(w.missing) * w.nanoseconds / 1e9, Notes: w.notes})
		} else if w.refused() {
			q.Refused++
		}
	}
	return q, o.checkJoin(ctx)
}

// Add adds another quote for the same device.
func (q *Quote) Add(other Quote) {
	q.Jobs, q.Circuits, q.Shots, q.Seconds = q.Jobs+other.Jobs, q.Circuits+other.Circuits, q.Shots+other.Shots, q.Seconds+other.Seconds
	q.Charged, q.Open, q.Refused = q.Charged+other.Charged, q.Open+other.Open, q.Refused+other.Refused
	for _, note := range other.Notes {
		if !slices.Contains(q.Notes, note) {
			q.Notes = append(q.Notes, note)
		}
	}
}

// Lines describes the quote for people.
func (q *Quote) Lines() []string {
	var lines []string
	if q.Shots > 0 {
		duration := "device time unknown"
		if d := time.Duration(min(q.Seconds, 1e9) * float64(time.Second)); d >= time.Second {
			duration = "at least " + d.Round(time.Second).String() + " of device time"
		} else if d > 0 {
			duration = "at least " + max(d.Round(time.Millisecond), time.Millisecond).String() + " of device time"
		}
		lines = append(lines, fmt.Sprintf("to send to %s: %s, %s, %s, %s", q.Device, count(q.Jobs, "job"), count(q.Circuits, "circuit"), count(q.Shots, "shot"), duration))
	}
	if q.Open > 0 {
		lines = append(lines, fmt.Sprintf("to collect from %s: %s sent earlier", q.Device, count(q.Open, "job")))
	}
	if q.Refused > 0 {
		lines = append(lines, fmt.Sprintf("beyond what %s takes, and left out: %s", q.Device, count(q.Refused, "circuit")))
	}
	return append(lines, q.Notes...)
}

func count(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprint(n, " ", noun)
}
