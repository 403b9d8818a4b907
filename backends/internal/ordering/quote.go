package ordering

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/qplumb/qplumb/backends/internal/journal"
)

// Quote is what it would take to complete an order.
type Quote struct {
	Device string
	// Jobs, Circuits and Shots are still to be sent. Seconds estimates their time on the device.
	Jobs, Circuits, Shots int
	Seconds               float64
	// Costs is empty if the provider states no price.
	Costs Costs
	// Open is the number of jobs that were sent and have no stored result yet, and Doubtful of those that may not exist.
	Open, Doubtful int
	// Rebought is the number of circuits to send whose very text has been run for other rows of the same take.
	Rebought int
	// Refused is the number of circuits that are too long to send.
	Refused int
	// Notes say what the provider will not do as asked.
	Notes []string
}

// Claims are what the orders quoted so far would buy and collect. Orders that share rows pay for them once.
type Claims map[[2]string]int

// Quote reads the journal, and changes nothing. It fails if the order cannot be sent. Claims may be nil.
func (o *Order) Quote(ctx context.Context, claims Claims) (Quote, error) {
	s, err := o.review()
	if err != nil {
		return Quote{}, err
	}
	if claims == nil {
		claims = Claims{}
	}
	obstacle := o.checkJoin(ctx)
	device := o.target.String()
	for _, w := range o.wants {
		claim := [2]string{device, w.key}
		shared := min(claims[claim], w.missing)
		claims[claim], w.missing, s.missing = max(claims[claim], w.missing), w.missing-shared, s.missing-shared
	}
	limits := o.limits(s.jobs)
	// A slip of a few zeros should give an error, not a plan that fills the memory.
	if most := len(o.wants) + 1<<20; s.missing/longestChunk(limits) > most {
		return Quote{}, fmt.Errorf("%d shots are far more than %s can be sent, at %d to a circuit: check `shots`", s.missing, o.target, longestChunk(limits))
	}
	jobs, err := o.plan(s)
	if err != nil {
		return Quote{}, err
	}
	bill := billFor(jobs, o.target.Price())
	q := Quote{Device: device, Jobs: len(jobs), Shots: bill.Shots, Costs: bill.Costs, Notes: doubtAbout(jobs, o.target.Price())}
	if bill.Shots > s.missing {
		q.Notes = append(q.Notes, fmt.Sprintf("%s takes no fewer than %d shots of a circuit, so more are bought than are asked for", device, limits.LeastShots))
	}
	for _, job := range s.open {
		claim := [2]string{device, job.Tag}
		if claims[claim]++; claims[claim] == 1 && job.InDoubt() {
			q.Doubtful++
		} else if claims[claim] == 1 {
			q.Open++
		}
	}
	for _, w := range o.wants {
		if w.missing > 0 {
			q.Add(Quote{Circuits: 1, Seconds: float64(w.missing) * w.nanoseconds / 1e9, Notes: w.notes})
		} else if w.refused() {
			q.Refused++
		}
	}
	q.Rebought, err = o.rebought()
	return q, cmp.Or(obstacle, err)
}

// rebought counts the new rows whose program was bought under a key that this order does not have, as when a setting
// changes the row's ID and not the circuit. Repeats and identical files of one order are meant as separate samples.
func (o *Order) rebought() (circuits int, _ error) {
	fresh := func(w *wantedRow) bool { return w.missing > 0 && len(w.held) == 0 }
	if !slices.ContainsFunc(o.wants, fresh) {
		return 0, nil
	}
	type programs struct {
		// keys are listed by take and fingerprint.
		keys map[[2]string][]string
		err  error
	}
	bought := journal.Once(o.target.Journal, "programs", func() programs {
		jobs, err := o.target.Journal.Jobs()
		keys := map[[2]string][]string{}
		var files fileCache
		for _, job := range slices.DeleteFunc(jobs, func(job *journal.Job) bool { return !job.Live() }) {
			for i, entry := range job.Entries {
				if entry.Program == "" {
					sent, err := files.sent(chunk{job, i})
					if err != nil {
						return programs{err: err}
					}
					entry.Program = journal.Fingerprint(sent.Program)
				}
				keys[[2]string{job.Take, entry.Program}] = append(keys[[2]string{job.Take, entry.Program}], entry.Key)
			}
		}
		return programs{keys, err}
	})
	own := map[string]bool{}
	for _, w := range o.wants {
		own[w.key] = true
	}
	for _, w := range o.wants {
		if fresh(w) && slices.ContainsFunc(bought.keys[[2]string{o.take, w.program}], func(key string) bool { return !own[key] }) {
			circuits++
		}
	}
	return circuits, bought.err
}

// OnBranches lists the git branches that have shots for the first or the last row that a quoted order lacks.
func (o *Order) OnBranches() (branches []string) {
	lacking := slices.DeleteFunc(slices.Clone(o.wants), func(w *wantedRow) bool { return w.missing == 0 })
	if len(lacking) == 0 {
		return nil
	}
	return o.target.Journal.OnBranches(lacking[0].key + "\n" + lacking[len(lacking)-1].key)
}

// Bill is what sending would add to a budget.
func (q *Quote) Bill() Bill { return Bill{Shots: q.Shots, Costs: q.Costs} }

// Add adds another quote.
func (q *Quote) Add(other Quote) {
	q.Costs = q.Costs.plus(other.Costs, 1)
	q.Jobs, q.Circuits, q.Shots, q.Seconds = q.Jobs+other.Jobs, q.Circuits+other.Circuits, q.Shots+other.Shots, q.Seconds+other.Seconds
	q.Open, q.Doubtful, q.Refused, q.Rebought = q.Open+other.Open, q.Doubtful+other.Doubtful, q.Refused+other.Refused, q.Rebought+other.Rebought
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
		if len(q.Costs) > 0 {
			duration += ", for " + q.Costs.String()
		}
		lines = append(lines, fmt.Sprintf("to send to %s: %s, %s, %s, %s", q.Device, count(q.Jobs, "job"), count(q.Circuits, "circuit"), count(q.Shots, "shot"), duration))
	}
	if q.Rebought > 0 {
		lines = append(lines, fmt.Sprintf("identical circuits were already bought for %d of these, under other settings or in another block; undo the change to keep using those shots", q.Rebought))
	}
	if q.Doubtful > 0 {
		lines = append(lines, fmt.Sprintf("in doubt on %s: %s, to be collected if found and sent again if known not to exist; until then a run stops", q.Device, count(q.Doubtful, "job")))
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
