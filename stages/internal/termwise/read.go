// Package termwise turns the counts of observed circuits into the values of their terms, and gives any linear
// combination of those an error that includes the covariance of terms which share shots or a readout calibration.
// It may import pipeline, schemas and the other packages of stages/internal.
package termwise

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/schemas/label"
	"github.com/qplumb/qplumb/stages/internal/observable"
	"github.com/qplumb/qplumb/stages/internal/observed"
)

// Data is a table of counts, summed up. No covariance matrix is held: Settle reads the counts again for the combinations that were asked for.
type Data struct {
	Observables []*Observable

	parts   []pipeline.Part
	batches map[batchKey]*batch
	// twirled holds the calibrations of twirled readout by their qubits, and tensored is nil unless it was asked for.
	twirled  map[string]*calibration
	tensored observable.Readout
}

// Observable is one observable of one circuit.
type Observable struct {
	observed.Sum
	Labels schemas.Fields
	// Scales are in rising order. Circuits that were not scaled have one, which is 1.
	Scales []*Scale
}

// Scale is an observable's data at one noise scale.
type Scale struct {
	Requested, Achieved float64
	// Terms are in the same order at every scale whose Status is ok.
	Terms  []Term
	Shots  int
	Status string

	batches        []*batch
	raw, corrected *Combination
}

type batchKey struct {
	circuit, setting string
	scale            float64
}

func keyOf(row *schemas.Counts) batchKey {
	scale, scaled := row.Labels.Number(label.ScaleFactor)
	if !scaled {
		scale = 1
	}
	return batchKey{observed.CircuitLabels(row.Labels).Key(), row.Scoring.Text(observed.SettingField), scale}
}

func usable(row *schemas.Counts) bool {
	return schemas.StatusOf(row) == schemas.StatusOK && row.Histogram.Total() > 0
}

// Read sums up the counts. Twirled readout is always corrected; with correct set, so is other readout, from the circuits of readout_calibration.
func Read(ctx context.Context, parts []pipeline.Part, correct bool, out pipeline.Output) (d *Data, err error) {
	d = &Data{parts: parts, batches: map[batchKey]*batch{}, twirled: map[string]*calibration{}}
	if correct {
		if d.tensored, err = observable.Calibrate(ctx, parts); err != nil {
			return nil, err
		}
	}
	var order []*batch
	var lost []*schemas.Counts
	err = pipeline.Each(ctx, parts, func(row *schemas.Counts) error {
		if observable.IsCalibration(row) {
			d.calibrate(row)
			return nil
		}
		key := keyOf(row)
		if d.batches[key] == nil {
			b, cause := d.newBatch(row, key)
			if cause != nil {
				unread := &schemas.Counts{Head: row.Head, Status: schemas.StatusOf(row)}
				var err error
				if lost = append(lost, unread); unread.Status == schemas.StatusOK {
					unread.Status, err = pipeline.LeaveOut(out, row.Head, "scored", cause)
				}
				return err
			}
			d.batches[key], order = b, append(order, b)
		}
		d.batches[key].add(row)
		return nil
	})
	if err != nil {
		return nil, err
	} else if len(order) == 0 && len(lost) > 0 {
		return nil, fmt.Errorf("no circuit can be scored; the first is %s", lost[0].Status)
	} else if len(order) == 0 {
		return nil, errors.New("the input has no counts of observed circuits")
	}
	d.gather(order, lost)
	return d, nil
}

// gather sorts the batches into observables. A circuit that never got its settings has a status for every observable of the others.
func (d *Data) gather(order []*batch, lost []*schemas.Counts) {
	index, names := map[[2]string]*Observable{}, map[string]bool{}
	at := func(labels schemas.Fields, circuit string, sum observed.Sum, scale float64) *Scale {
		o := index[[2]string{circuit, sum.Name}]
		if o == nil {
			o = &Observable{Sum: sum, Labels: observed.CircuitLabels(labels)}
			index[[2]string{circuit, sum.Name}], names[sum.Name], d.Observables = o, true, append(d.Observables, o)
		}
		i, found := slices.BinarySearchFunc(o.Scales, scale, func(s *Scale, scale float64) int { return cmp.Compare(s.Requested, scale) })
		if !found {
			o.Scales = slices.Insert(o.Scales, i, &Scale{Requested: scale, Achieved: scale, Status: schemas.StatusOK})
		}
		return o.Scales[i]
	}
	for _, b := range order {
		d.connect(b)
		scales := make([]*Scale, len(b.Sums))
		for i, sum := range b.Sums {
			scales[i] = at(b.labels, b.key.circuit, sum, b.key.scale)
			scales[i].batches = append(scales[i].batches, b)
		}
		for i, term := range b.Terms {
			scales[term.Sum].Terms = append(scales[term.Sum].Terms, Term{Term: term, batch: b, column: i})
		}
	}
	for _, row := range lost {
		for _, name := range slices.Sorted(maps.Keys(names)) {
			key := keyOf(row)
			at(row.Labels, key.circuit, observed.Sum{Name: name}, key.scale).Status = row.Status
		}
	}
	for _, o := range d.Observables {
		for _, s := range o.Scales {
			s.total(o.Sum)
		}
	}
}

func (s *Scale) total(sum observed.Sum) {
	slices.SortFunc(s.Terms, func(a, b Term) int { return cmp.Compare(a.Pauli, b.Pauli) })
	achieved := 0.0
	for _, b := range s.batches {
		if s.Shots, achieved = s.Shots+b.shots, achieved+b.achieved; b.shots == 0 {
			s.Status = cmp.Or(b.status, "no shots")
		}
	}
	if s.Status == schemas.StatusOK && len(s.Terms) != sum.Terms {
		s.Status = fmt.Sprintf("%d of %d terms share these labels", len(s.Terms), sum.Terms)
	}
	if s.Status != schemas.StatusOK {
		return
	}
	if !slices.ContainsFunc(s.batches, func(b *batch) bool { return b.Achieved() != s.batches[0].Achieved() }) {
		s.Achieved = s.batches[0].Achieved()
	} else {
		s.Achieved = achieved / float64(s.Shots)
	}
	parts := make([]Part, len(s.Terms))
	for i, t := range s.Terms {
		parts[i] = Part{t, t.Coefficient}
	}
	if s.raw = combine(parts, false); s.Correction() != "" {
		s.corrected = Combine(parts)
	}
}

// Correction names what was done about readout errors, if anything.
func (s *Scale) Correction() string {
	switch {
	case len(s.batches) == 0:
	case s.batches[0].masked:
		return "twirled readout"
	case s.batches[0].factors != nil:
		return "readout correction"
	}
	return ""
}

// ModelError is the relative error that learnt noise gives a value at zero noise; 0 if none was used.
func (s *Scale) ModelError() float64 {
	if len(s.batches) == 0 {
		return 0
	}
	return s.batches[0].modelError
}

// CalibrationShots counts those of the twirled readout's calibration.
func (s *Scale) CalibrationShots() int {
	if len(s.batches) == 0 || s.batches[0].calibration == nil {
		return 0
	}
	return s.batches[0].calibration.shots
}
