package execution

import (
	"bytes"
	"cmp"
	"context"
	"slices"

	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/schemas/label"
)

// Runner runs a batch of requests on some backend, and returns a row for each, in order.
type Runner func(ctx context.Context, requests []Request) ([]*schemas.Counts, error)

// DepthSeries is the circuits of one width and subset in order of depth, which stop_after_failures cuts short.
type DepthSeries struct {
	Name string
	// Parts are the input parts that hold its circuits.
	Parts  []pipeline.Part
	levels []level
}

// level is the circuits of one depth.
type level struct {
	depth float64
	rows  []place
}

// place finds a circuit again, so that a series need not hold any.
type place struct{ part, row int }

// SplitByDepth sorts runnable circuits into series, in order of first appearance.
func SplitByDepth(ctx context.Context, parts []pipeline.Part) ([]*DepthSeries, error) {
	var all []*DepthSeries
	named := map[string]*DepthSeries{}
	for _, part := range parts {
		index := -1
		err := pipeline.Each(ctx, []pipeline.Part{part}, func(row *schemas.Circuit) error {
			index++
			depth, _ := depthOf(row)
			name := row.Labels.Only(label.Width, label.Qubits, label.ScaleFactor).String()
			if row.Labels.Get(label.Prepared) != nil {
				name = "readout calibration"
			}
			if named[name] == nil {
				named[name] = &DepthSeries{Name: name}
				all = append(all, named[name])
			}
			named[name].add(part, index, depth)
			return nil
		})
		if err != nil {
			return nil, err
		}
	}
	return all, nil
}

// Depths is the number of distinct depths.
func (l *DepthSeries) Depths() int { return len(l.levels) }

func (l *DepthSeries) add(part pipeline.Part, row int, depth float64) {
	if len(l.Parts) == 0 || l.Parts[len(l.Parts)-1].Digest != part.Digest {
		l.Parts = append(l.Parts, part)
	}
	i, found := slices.BinarySearchFunc(l.levels, depth, func(r level, depth float64) int { return cmp.Compare(r.depth, depth) })
	if !found {
		l.levels = slices.Insert(l.levels, i, level{depth: depth})
	}
	l.levels[i].rows = append(l.levels[i].rows, place{len(l.Parts) - 1, row})
}

// cursor is the progress along one series.
type cursor struct {
	*DepthSeries
	next, failures int
	// batch is the number of requests of each depth in the current round.
	batch []int
}

// Rounds runs every series under stop_after_failures and writes a row for every
// request. Each round asks run for all that no result still to come could skip,
// and for nothing else: few batches, and no wasted shot.
func (s *Settings) Rounds(ctx context.Context, all []*DepthSeries, run Runner, out pipeline.Output) error {
	cursors := make([]*cursor, len(all))
	for i, series := range all {
		cursors[i] = &cursor{DepthSeries: series}
	}
	for {
		out.Progress(shareDone(cursors), "")
		requests, err := s.nextRound(cursors)
		if err != nil {
			return err
		}
		if len(requests) == 0 {
			return s.skipRest(cursors, out)
		}
		results, err := run(ctx, requests)
		if err != nil {
			return err
		}
		for _, row := range results {
			if err := out.Write(row); err != nil {
				return err
			}
		}
		for _, c := range cursors {
			for _, size := range c.batch {
				c.judge(results[:size])
				results = results[size:]
			}
		}
	}
}

// shareDone is the share of all depths that have been run.
func shareDone(cursors []*cursor) float64 {
	done, all := 0, 0
	for _, c := range cursors {
		done, all = done+c.next, all+len(c.levels)
	}
	return float64(done) / float64(max(all, 1))
}

func (s *Settings) nextRound(cursors []*cursor) ([]Request, error) {
	var round []Request
	for _, c := range cursors {
		c.batch = nil
		for ; c.next < len(c.levels) && c.failures+len(c.batch) < s.StopAfterFailures; c.next++ {
			requests, err := s.levelRequests(c.DepthSeries, c.levels[c.next])
			if err != nil {
				return nil, err
			}
			round = append(round, requests...)
			c.batch = append(c.batch, len(requests))
		}
	}
	return round, nil
}

func (s *Settings) skipRest(cursors []*cursor, out pipeline.Output) error {
	for _, c := range cursors {
		for _, r := range c.levels[c.next:] {
			requests, err := s.levelRequests(c.DepthSeries, r)
			if err != nil {
				return err
			}
			for _, request := range requests {
				if err := out.Write(request.Unrun(schemas.StatusSkipped)); err != nil {
					return err
				}
			}
		}
	}
	return nil
}

func (s *Settings) levelRequests(l *DepthSeries, r level) ([]Request, error) {
	var all []Request
	var rows []schemas.Row
	for i, at := range r.rows {
		if i == 0 || at.part != r.rows[i-1].part {
			var err error
			if rows, err = l.Parts[at.part].Load(); err != nil {
				return nil, err
			}
		}
		requests, err := s.Requests(rows[at.row].(*schemas.Circuit))
		if err != nil {
			return nil, err
		}
		all = append(all, requests...)
	}
	return all, nil
}

// judge counts one depth's verdict. A depth that the device refused has none.
func (c *cursor) judge(runs []*schemas.Counts) {
	ran, found := 0, 0
	for _, run := range runs {
		if run.Status == schemas.StatusOK {
			ran++
			if target, _ := schemas.Lookup[[]byte](run.Scoring, schemas.TargetField); identifies(&run.Histogram, target) {
				found++
			}
		}
	}
	if 2*found > ran {
		c.failures = 0
	} else if ran > 0 {
		c.failures++
	}
}

// identifies says whether the target was seen more often than any other outcome.
func identifies(h *schemas.Histogram, target []byte) bool {
	var peak, second uint32
	for i, count := range h.Counts {
		if bytes.Equal(h.Outcome(i), target) {
			peak = count
		} else {
			second = max(second, count)
		}
	}
	return peak > second
}
