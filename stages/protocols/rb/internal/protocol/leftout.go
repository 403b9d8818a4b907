package protocol

import (
	"cmp"
	"context"
	"errors"

	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/stages/protocols/internal/sequence"
)

// rejection is a subject that gets no sequences. Its cause is nil if an earlier stage left it out.
type rejection struct {
	subject
	cause error
}

// planEach plans the subjects one by one, so that one which cannot be benchmarked stops no other. It fails if none is left.
func planEach(plan planner, m *sequence.Machine, subjects []subject) (jobs []job, rejected []rejection, err error) {
	// Mistakes in the attributes show without a subject.
	if jobs, err = plan(m, nil); err != nil {
		return nil, nil, err
	}
	var first error
	for _, next := range subjects {
		if schemas.StatusOf(next.Circuit) != schemas.StatusOK {
			rejected = append(rejected, rejection{subject: next})
		} else if own, cause := plan(m, []subject{next}); cause != nil {
			rejected, first = append(rejected, rejection{next, cause}), cmp.Or(first, cause)
		} else {
			jobs = append(jobs, own...)
		}
	}
	if len(jobs) == 0 && len(subjects) > 0 {
		return nil, nil, cmp.Or(first, errors.New("every input circuit was left out"))
	}
	return jobs, rejected, nil
}

// shard writes the subject itself, with a status, so that the fit can say why it has no result.
func (r rejection) shard() pipeline.Shard {
	return pipeline.Shard{Name: "left out " + r.ID, Reads: r.reads, Run: func(_ context.Context, out pipeline.Output) (err error) {
		head, status := schemas.Head{ID: r.ID, Labels: r.labels()}, schemas.StatusOf(r.Circuit)
		if r.cause != nil {
			status, err = pipeline.LeaveOut(out, head, "benchmarked", r.cause)
		}
		head.Scoring = schemas.Fields{{Name: schemas.LeftOutField, Value: status}}
		return cmp.Or(err, out.Write(&schemas.Circuit{Head: head, Circuit: r.Circuit.Circuit}))
	}}
}
