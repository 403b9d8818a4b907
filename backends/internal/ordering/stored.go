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

// fileCache holds the files of the few jobs that neighbouring rows share.
type fileCache []*jobFiles

type jobFiles struct {
	tag      string
	circuits map[string]*journal.Circuit
	result   *journal.Result
}

func (c *fileCache) of(job *journal.Job) *jobFiles {
	const capacity = 6
	files := &jobFiles{tag: job.Tag}
	if i := slices.IndexFunc(*c, func(f *jobFiles) bool { return f.tag == job.Tag }); i >= 0 {
		files = (*c)[i]
		*c = slices.Delete(*c, i, i+1)
	}
	*c = append(fileCache{files}, (*c)[:min(len(*c), capacity-1)]...)
	return files
}

// sent returns a chunk's circuit as it was sent.
func (c *fileCache) sent(at chunk) (_ *journal.Circuit, err error) {
	files := c.of(at.job)
	if files.circuits == nil {
		files.circuits, err = at.job.Circuits()
	}
	return files.circuits[at.job.Entries[at.entry].Key], err
}

func (c *fileCache) result(job *journal.Job) (_ *journal.Result, err error) {
	files := c.of(job)
	if files.result == nil {
		files.result, err = job.Result()
	}
	return files.result, err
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
		sent, err := o.files.sent(w.held[0])
		if err != nil || o.target.unchanged(request, sent) {
			return err
		}
		cause, remedy := "qplumb, the CPU or a setting has changed since", "undo the change"
		if then := w.held[0].job.Pinned; then != o.target.pin.Calibration {
			j := o.target.Journal
			cause, remedy = "the calibration has been refreshed since", fmt.Sprintf("go back with `qplumb device pin %s %s %s`", j.Provider, j.Device, then)
		}
		return fmt.Errorf("%s would join stored results that were compiled differently: %s is no longer what job %s ran; %s. "+
			"Nothing more was sent. Set a new `take` on this block to take all the data afresh, or %s",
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
