package memory

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/qplumb/qplumb/internal/execution"
	"github.com/qplumb/qplumb/internal/qec/codes"
	"github.com/qplumb/qplumb/internal/qec/decoder"
	"github.com/qplumb/qplumb/internal/qec/stim"
	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/pipeline/analysis"
	"github.com/qplumb/qplumb/schemas"
)

// The side table of a load has one record, with the circuit's text.
const circuitTable, textField = "circuit", "stim"

type syndromes struct {
	Circuit  pipeline.File  `attr:"circuit,required" help:"A Stim circuit with its detectors and observables. Its noise gives the decoder's weights."`
	Events   pipeline.File  `attr:"events,required" help:"The detection events of each shot."`
	Flips    *pipeline.File `attr:"flips" help:"Whether each observable was flipped in each shot. Unset, the flips follow each shot's events."`
	Format   string         `attr:"format" default:"auto" oneof:"auto,b8,01" help:"Stim's name for the format of the events and flips. With auto, each file's extension says, or else its content."`
	Distance int            `attr:"distance" default:"0" min:"0" help:"The label distance. With 0 it is the fewest edges of the circuit's matching graph that flip an observable unseen."`
	Rounds   int            `attr:"rounds" default:"0" min:"0" help:"The label rounds. With 0 it is the most times that the circuit measures one qubit."`
	Basis    string         `attr:"basis" help:"The label basis, X or Z, which lets a fit average two recordings."`

	text          string
	parsed        *stim.Circuit
	events, flips *shotFile
}

func (s *syndromes) Prepare(p *pipeline.Preparation) {
	analysis.Announce(p, name, name)
	if s.Basis != "" {
		s.Basis = basisNamed(p, "basis", s.Basis)
	}
	if err := s.readCircuit(); err != nil {
		p.Errorf("circuit", "Invalid Stim circuit", "%v.", err)
		return
	}
	detectors, observables := s.parsed.Detectors, s.parsed.Observables
	s.events = &shotFile{File: s.Events, bits: detectors, holds: fmt.Sprintf("the %d detectors of %s", detectors, s.Circuit.Name)}
	if s.Flips == nil {
		s.events.bits += observables
		s.events.holds = fmt.Sprintf("the %d detectors and %s of %s (flips is not set)", detectors, counted(observables, "observable"), s.Circuit.Name)
	} else {
		s.flips = &shotFile{File: *s.Flips, bits: observables, holds: fmt.Sprintf("the %s of %s", counted(observables, "observable"), s.Circuit.Name)}
		s.flips.prepare(p, "flips", s.Format, nil)
	}
	if s.events.prepare(p, "events", s.Format, s.flips); s.Flips == nil && s.events.packed && (detectors+7)/8 == s.events.stride() {
		p.Warnf("flips", "Flips taken from the events", "Each shot's flips are read from the bits after its events in %s. A file of events alone has the same size, and would read as if nothing ever flipped.", s.Events.Name)
	}
}

func (s *syndromes) readCircuit() error {
	text, err := s.Circuit.Text()
	if err != nil {
		return err
	}
	s.text = string(text)
	switch s.parsed, err = stim.Parse(s.text); {
	case err != nil:
		return fmt.Errorf("%s: %w", s.Circuit.Name, err)
	case s.parsed.Detectors == 0 || s.parsed.Observables == 0:
		return fmt.Errorf("%s needs at least one DETECTOR and one OBSERVABLE_INCLUDE", s.Circuit.Name)
	}
	return nil
}

func (s *syndromes) Shards(context.Context, *pipeline.Env) ([]pipeline.Shard, error) {
	return []pipeline.Shard{{Run: s.run}}, nil
}

func (s *syndromes) labels(ctx context.Context) (labels schemas.Fields, _ error) {
	faults, err := s.parsed.Model(ctx)
	if err != nil {
		return nil, err
	}
	graph, err := decoder.NewGraph(faults)
	if err != nil {
		return nil, err
	}
	distance := cmp.Or(s.Distance, graph.Distance())
	if distance == 0 {
		return nil, errors.New("no set of its faults flips an observable unseen, so its distance is unknown: set distance")
	}
	if labels = labels.With(codes.DistanceLabel, distance).With(codes.RoundsLabel, cmp.Or(s.Rounds, s.parsed.Rounds)); s.Basis != "" {
		labels = labels.With(codes.BasisLabel, s.Basis)
	}
	return labels, nil
}

// run keeps even and odd shots in rows of their own, since a histogram has no order.
func (s *syndromes) run(ctx context.Context, out pipeline.Output) error {
	labels, err := s.labels(ctx)
	if err != nil {
		return fmt.Errorf("%s: %w", s.Circuit.Name, err)
	}
	if err := out.WriteSide(circuitTable, &schemas.Record{Head: schemas.Head{Scoring: schemas.Fields{{Name: textField, Value: s.text}}}}); err != nil {
		return err
	}
	shots, err := s.open()
	if err != nil {
		return err
	}
	defer shots.close()
	bits := s.parsed.Detectors + s.parsed.Observables
	for block, outcome := 0, make([]byte, (bits+7)/8); err == nil; block++ {
		halves := [2]*schemas.Tally{schemas.NewTally(bits), schemas.NewTally(bits)}
		for i := 0; i < 2*execution.BlockShots(bits) && err == nil; i++ {
			if err = shots.read(outcome); err == nil {
				halves[i%2].Add(outcome, 1)
			}
		}
		for half, tally := range halves {
			if len(tally.Counts) == 0 || err != nil && !errors.Is(err, io.EOF) {
				break
			}
			head := schemas.Head{ID: schemas.NewID("syndromes", s.Events.Digest, block, half), Labels: labels.With(execution.BlockLabel, block).With(halfLabel, half)}
			if err := cmp.Or(ctx.Err(), out.Write(&schemas.Counts{Head: head, Status: schemas.StatusOK, Shots: tally.Total(), Histogram: tally.Histogram})); err != nil {
				return err
			}
		}
	}
	if errors.Is(err, io.EOF) {
		return nil
	}
	return err
}

// recording reads the events and the flips side by side.
type recording struct {
	events, flips *shotReader
}

func (s *syndromes) open() (r recording, err error) {
	if r.events, err = s.events.open(); err == nil && s.flips != nil {
		if r.flips, err = s.flips.open(); err != nil {
			r.close()
		}
	}
	return r, err
}

func (r recording) close() {
	if r.events.Close(); r.flips != nil {
		r.flips.Close()
	}
}

func (r recording) read(outcome []byte) error {
	clear(outcome)
	err := r.events.read()
	if copy(outcome, r.events.shot); r.flips == nil {
		return err
	}
	second := r.flips.read()
	for i := range r.flips.bits {
		at := r.events.bits + i
		outcome[at/8] |= r.flips.shot[i/8] >> (i % 8) & 1 << (at % 8)
	}
	if err == nil && second == nil {
		return nil
	}
	for err == nil && errors.Is(second, io.EOF) {
		err = r.events.read()
	}
	for second == nil && errors.Is(err, io.EOF) {
		second = r.flips.read()
	}
	switch {
	case err != nil && !errors.Is(err, io.EOF):
		return err
	case errors.Is(second, io.EOF) && r.events.shots != r.flips.shots:
		return fmt.Errorf("%s has %d shots of %s, but %s has %d", r.events.Name, r.events.shots, r.events.holds, r.flips.Name, r.flips.shots)
	}
	return second
}

func counted(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprintf("%d %s", n, noun)
}
