package ibm

import (
	"cmp"
	"context"
	"errors"
	"net/http"
	"net/url"
	"regexp"
	"time"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/backends/internal/rest"
)

// batch makes jobs queue once, and run one after another. It costs nothing by itself, and one that is left open expires.
type batch struct {
	ID string
	// Life is in seconds from the start of its first job. IBM cancels the jobs that still wait at its end.
	Life float64 `json:"max_ttl"`

	device string
	opened time.Time
	// load is the time that its jobs may take, in seconds.
	load float64
}

// shortestLife is that of a batch in IBM's free plan.
const shortestLife = 600

// chooseBatch leaves s.batch as the one that the job should join, or nil.
func (s *service) chooseBatch(ctx context.Context, job backends.Job) {
	if b := s.batch; b != nil && (b.device != job.Device || max(b.load, time.Since(b.opened).Seconds()) > cmp.Or(b.Life, shortestLife)/2) {
		s.closeBatch(ctx)
	}
	if s.batch != nil || !s.batches || job.Following == 0 {
		return
	}
	b := &batch{device: job.Device, opened: time.Now()}
	err := s.client.Create(ctx, "/sessions", object{"mode": "batch", "backend": job.Device}, b)
	if err == nil && b.ID != "" {
		s.batch = b
	} else if refusal, refused := errors.AsType[*backends.Refusal](err); refused && !refusal.Temporary {
		s.batches = false // the plan has none
	}
}

var aboutTheBatch = regexp.MustCompile(`(?i)session|batch`)

// afterSubmit closes the batch after the last job. A job that was refused for its batch may be sent again without one.
func (s *service) afterSubmit(ctx context.Context, job backends.Job, err error) {
	refusal, refused := errors.AsType[*backends.Refusal](err)
	switch {
	case s.batch == nil, refused && refusal.Temporary:
	case refused:
		if aboutTheBatch.MatchString(err.Error()) {
			// One that took jobs has only expired.
			refusal.Temporary, s.batches = true, s.batch.load > 0
		}
		s.closeBatch(ctx)
	case job.Following == 0:
		s.closeBatch(ctx)
	default:
		const overhead = 10
		s.batch.load += job.Seconds + overhead
	}
}

// closeBatch lets the batch's jobs run on. It is brief, since a job's id may be waiting to be recorded.
func (s *service) closeBatch(ctx context.Context) {
	ctx, cancel := context.WithTimeout(ctx, 5*time.Second)
	defer cancel()
	_, _ = s.client.Do(ctx, rest.Request{Method: http.MethodPatch, Path: "/sessions/" + url.PathEscape(s.batch.ID),
		ContentType: "application/json", Body: []byte(`{"accepting_jobs":false}`)})
	s.batch = nil
}
