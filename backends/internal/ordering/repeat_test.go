package ordering_test

import (
	"context"
	"errors"
	"slices"
	"testing"
	"time"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/backends/internal/journal"
	"github.com/qplumb/qplumb/internal/loopback"
)

// repeating is MQSS, which cannot search, behind a gateway that takes tags as idempotency keys and loses each first reply.
type repeating struct{ backends.Provider }

type repeatingService struct {
	backends.Service
	ids map[string]string
}

func init() { backends.RegisterProvider("repeating", repeating{backends.ProviderNamed("mqss")}) }

func (p repeating) Connect(getenv func(string) string) (backends.Service, error) {
	service, err := p.Provider.Connect(getenv)
	return repeatingService{service, map[string]string{}}, err
}

func (repeatingService) RepeatWindow() time.Duration { return time.Hour }

func (s repeatingService) Submit(ctx context.Context, job backends.Job) (id string, err error) {
	if s.ids[job.Tag] != "" {
		return s.ids[job.Tag], nil
	}
	if s.ids[job.Tag], err = s.Service.Submit(ctx, job); err != nil {
		return "", err
	}
	return "", errors.New("the reply was lost")
}

func TestAnIdempotentProviderIsAskedAgainUnderOneTag(t *testing.T) {
	b := newBench(t, "mqss", loopback.Options{})
	b.Provider = "repeating"
	b.server.Inject(loopback.Submit, loopback.Throttled, loopback.Throttled)
	b.succeed(marked(0, 2, 5))
	if b.bought(10); len(b.jobs(journal.Refused)) > 0 {
		t.Error("a refusal drew on the budget")
	}
}

func TestALaterRunRepeatsNothingEvenIfItCannotSearch(t *testing.T) {
	b := newBench(t, "mqss", loopback.Options{})
	b.Provider = "repeating"
	b.server.Inject(loopback.Submit, slices.Repeat([]loopback.Fault{loopback.Unavailable}, 5)...)
	b.fail(marked(0, 2, 5), "in doubt")
	b.fail(marked(0, 2, 5), "jobs adopt")
	b.bought(0)
}
