package ordering

import (
	"context"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/backends/internal/journal"
	"github.com/qplumb/qplumb/circuit"
)

// fileCache holds the jobs' files that have been read, as far as memory allows.
type fileCache struct {
	circuits map[string]map[string]*journal.Circuit
	results  map[string]*journal.Result
	bytes    map[string]int
	total    int
}

// keep makes room for more of a job. It drops at random, since rows visit
// their jobs in a cycle, in which the one unused for longest is needed next.
func (c *fileCache) keep(tag string, bytes int) {
	const most = 256 << 20
	if c.bytes == nil {
		c.circuits, c.results, c.bytes = map[string]map[string]*journal.Circuit{}, map[string]*journal.Result{}, map[string]int{}
	}
	c.bytes[tag], c.total = c.bytes[tag]+bytes, c.total+bytes
	for other, size := range c.bytes {
		if c.total <= most || len(c.bytes) <= 4 {
			return
		}
		if other != tag {
			c.total -= size
			delete(c.circuits, other)
			delete(c.results, other)
			delete(c.bytes, other)
		}
	}
}

// sent returns a chunk's circuit as it was sent.
func (c *fileCache) sent(at chunk) (*journal.Circuit, error) {
	if c.circuits[at.job.Tag] == nil {
		circuits, err := at.job.Circuits()
		if err != nil {
			return nil, err
		}
		bytes := 0
		for _, circuit := range circuits {
			bytes += len(circuit.Program.Text) + 512
		}
		c.keep(at.job.Tag, bytes)
		c.circuits[at.job.Tag] = circuits
	}
	return c.circuits[at.job.Tag][at.job.Entries[at.entry].Key], nil
}

func (c *fileCache) result(job *journal.Job) (*journal.Result, error) {
	if c.results[job.Tag] == nil {
		result, err := job.Result()
		if err != nil {
			return nil, err
		}
		bytes := 0
		for _, observation := range result.Observations {
			for outcome := range observation.Counts {
				bytes += len(outcome) + 48
			}
		}
		c.keep(job.Tag, bytes)
		c.results[job.Tag] = result
	}
	return c.results[job.Tag], nil
}

// pools says whether a chunk ran the circuit of a want's first. Another branch may have compiled it differently.
// A file that cannot be read passes, to be reported when it is needed: its shots must not be bought again.
func (o *Order) pools(w *wantedRow, at chunk) bool {
	if len(w.held) == 0 || at.job == w.held[0].job || at.program() != "" && at.program() == w.held[0].program() {
		return true
	}
	first, err := o.files.sent(w.held[0])
	other, otherErr := o.files.sent(at)
	return err != nil || otherErr != nil || samePrograms(first.Program, other.Program)
}

// checkJoin stops new circuits from joining stored ones that would be compiled differently today.
func (o *Order) checkJoin(ctx context.Context) error {
	var stored []*wantedRow
	fresh := 0
	for _, w := range o.wants {
		switch {
		case len(w.held) > 0:
			stored = append(stored, w)
		case w.missing > 0 && w.unfit != nil:
			return w.unfit
		case w.missing > 0:
			fresh++
		}
	}
	if fresh == 0 {
		return nil
	}
	return o.each(ctx, stored, func(w *wantedRow, request Request) error {
		if w.program != "" && w.program == w.held[0].program() {
			return nil
		}
		sent, err := o.files.sent(w.held[0])
		if err != nil || o.target.unchanged(request, sent) {
			return err
		}
		cause, remedy := "qplumb, the CPU or a setting has changed since", "undo the change"
		if then := w.held[0].job.Pinned; then != o.target.pin.Calibration {
			j := o.target.Journal
			cause, remedy = "the calibration has been refreshed since", fmt.Sprintf("go back with `qplumb device pin %s %s %s --lock %s`", j.Provider, j.Device, then, j.Ledger.Lock)
		}
		return fmt.Errorf("%s would join stored results that were compiled differently: %s is no longer what job %s ran; %s. "+
			"This block sends no more. Set a new `take` on this block to take all the data afresh, or %s",
			count(fresh, "new circuit"), describe(request.Head), w.held[0].job.Tag, cause, remedy)
	})
}

// unchanged says whether a request's circuit is the one that was sent for it.
func (t *Target) unchanged(request Request, sent *journal.Circuit) bool {
	program, err := t.encode(request.Circuit)
	if former, can := t.provider.(formerEncoder); can && (err != nil || !samePrograms(program, sent.Program)) {
		program, err = t.encodeWith(former.EncodeFormerly, request.Circuit)
	}
	return err == nil && samePrograms(program, sent.Program)
}

// formerEncoder is a provider whose text for a circuit was another in the first release. Journals hold both.
type formerEncoder interface {
	EncodeFormerly(*backends.Machine, *circuit.Circuit) (backends.Program, error)
}

var numberSyntax = regexp.MustCompile(`-?\d+(?:\.\d+)?(?:[eE][-+]?\d+)?`)

// samePrograms allows for the last bits in which CPUs differ.
func samePrograms(a, b backends.Program) bool {
	if a.Width != b.Width || !slices.Equal(a.Sources, b.Sources) {
		return false
	}
	if a.Text == b.Text {
		return true
	}
	return slices.Equal(numberSyntax.Split(a.Text, -1), numberSyntax.Split(b.Text, -1)) &&
		slices.EqualFunc(numberSyntax.FindAllString(a.Text, -1), numberSyntax.FindAllString(b.Text, -1), func(a, b string) bool {
			x, _ := strconv.ParseFloat(a, 64)
			y, _ := strconv.ParseFloat(b, 64)
			const tolerance = 1e-10 // well below a nanosecond given in seconds
			return math.Abs(x-y) <= tolerance
		})
}
