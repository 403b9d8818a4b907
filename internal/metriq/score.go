package metriq

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/schemas/label"
)

// Result is a metric that the score may count.
type Result struct {
	*schemas.Metric
	Kind          string
	Width, Layers int
}

// ResultOf recognises the rows of records, and those of the models application, bell and layer_fidelity.
func ResultOf(row *schemas.Metric) (r Result, ok bool) {
	r = Result{row, row.Labels.Text(KindLabel), row.Labels.Int(label.Width), row.Labels.Int(label.Layers)}
	switch row.Metric {
	case connectedSize:
		r.Kind = BSEQ
	case subchainEPLG:
		r.Kind, r.Width = EPLG, row.Labels.Int(chainLength)
	case Published.Name:
		return r, r.IsPublished()
	default:
		return r, row.Metric == Value.Name
	}
	return r, true
}

// IsPublished says whether the result comes from a record.
func (r Result) IsPublished() bool { return r.Labels.Get(TimeLabel) != nil }

// Departure says how the benchmark differed from the suite's, if it did.
func (r Result) Departure() string { return r.Scoring.Text(DepartureField) }

// OwnStderr is the error that the score counts: ours for a fit, and the published one for a record.
func (r Result) OwnStderr() float64 {
	if stderr, known := r.Scoring.Number(OwnStderrField); known {
		return stderr
	}
	return r.Stderr
}

// Entry is a component with the result that counts for it, or with the reason that none does.
type Entry struct {
	Component
	Result  Result
	Missing string
}

// Scored is a part's score. Value is NaN if the whole part is missing, and Stderr if a result has none.
type Scored struct {
	Part
	Entries       []Entry
	Value, Stderr float64
	// Present is the share of the part, by width, that has results.
	Present float64
}

// Lost is what the missing components take from the total of a device that equals the baseline.
func (s Scored) Lost() float64 { return 100 * s.Weight * (1 - s.Present) }

// Score applies Metriq's rule to the results of one device.
func Score(results []Result) (parts []Scored, total, stderr float64, err error) {
	for _, part := range Parts {
		s := Scored{Part: part}
		for _, component := range part.Components {
			entry, err := choose(part, component, results)
			if err != nil {
				return nil, 0, 0, err
			}
			s.Entries = append(s.Entries, entry)
		}
		if s.combine(); s.Present > 0 {
			total, stderr = total+part.Weight*s.Value, math.Hypot(stderr, part.Weight*s.Stderr)
		}
		parts = append(parts, s)
	}
	return parts, total, stderr, nil
}

// choose takes the latest record that has a result. As Metriq does, it counts a record whatever its other settings;
// a fit of our own counts only with the suite's.
func choose(part Part, c Component, results []Result) (Entry, error) {
	entry := Entry{Component: c, Missing: "there is no result"}
	if part.Kind == CLOPS {
		entry.Missing = "it needs a record, since qplumb does not measure CLOPS"
	}
	var usable []Result
	for _, r := range results {
		switch {
		case r.Kind == EPLG && part.Kind == EPLG && r.Labels.Int(label.Width) < c.Width && !r.IsPublished():
			entry.Missing = fmt.Sprintf("the chain has only %d qubits", r.Labels.Int(label.Width))
		case r.Kind != part.Kind || c.Width != 0 && r.Width != c.Width || c.Layers != 0 && r.Layers != c.Layers:
		case r.Status != schemas.StatusOK:
			entry.Missing = r.Status
		case !r.IsPublished() && r.Kind == EPLG && r.Value <= 2*r.Stderr:
			entry.Missing = "the error cannot be told from 0, so the ratio has no bound"
		case !r.IsPublished() && r.Departure() != "":
			entry.Missing = r.Departure()
		default:
			usable = append(usable, r)
		}
	}
	if len(usable) == 0 {
		return entry, nil
	}
	slices.SortStableFunc(usable, func(a, b Result) int { return cmp.Compare(b.Labels.Text(TimeLabel), a.Labels.Text(TimeLabel)) })
	if len(usable) > 1 && !usable[0].IsPublished() {
		return entry, fmt.Errorf("%s has two results of one device, (%v) and (%v): score each in a fit of its own, without gathering them",
			part.Name(c), usable[0].Labels, usable[1].Labels)
	}
	return Entry{Component: c, Result: usable[0]}, nil
}

// Name words a component.
func (p Part) Name(c Component) string {
	if len(p.Components) == 1 {
		return p.Title
	}
	return fmt.Sprintf("%s at %d qubits", p.Title, c.Width)
}

func (s *Scored) combine() {
	var all, present, sum, baseline, stderr float64
	for _, e := range s.Entries {
		n := float64(max(1, e.Width))
		switch all += n; {
		case e.Missing != "":
			continue
		case s.Kind == EPLG: // a harmonic mean; the stretches overlap, so their errors add
			sum, stderr = sum+n*e.Result.Value/e.Baseline, stderr+n*e.Result.Stderr/e.Baseline
		default:
			sum, baseline, stderr = sum+n*e.Result.Value, baseline+n*e.Baseline, math.Hypot(stderr, n*e.Result.OwnStderr())
		}
		present += n
	}
	s.Present = present / all
	scale := 100 * s.Present / baseline
	if s.Kind == BSEQ && !isBaseline(s.Entries[0]) {
		scale *= 7.0 / 8 // the other eighth compares fraction_connected, which the baseline's record lacks
	}
	if s.Value, s.Stderr = scale*sum, scale*stderr; s.Kind == EPLG {
		s.Value = 100 * s.Present * present / sum
		s.Stderr = s.Value * stderr / sum
	}
	if math.IsNaN(s.Value) || math.IsInf(s.Value, 0) {
		s.Value, s.Stderr, s.Present = math.NaN(), math.NaN(), 0
		for i := range s.Entries {
			s.Entries[i].Missing = cmp.Or(s.Entries[i].Missing, "its ratio to the baseline divides by zero")
		}
	}
}

func isBaseline(e Entry) bool {
	return e.Missing == "" && e.Result.Labels.Text(DeviceLabel) == Baseline && e.Result.Labels.Text(ProviderLabel) == "ibm" && e.Result.Value == e.Baseline
}

// Lack words what is missing and why; it is empty for a whole part.
func (s Scored) Lack() string {
	var reasons []string
	widths := map[string][]string{}
	for _, e := range s.Entries {
		if e.Missing != "" {
			if widths[e.Missing] == nil {
				reasons = append(reasons, e.Missing)
			}
			widths[e.Missing] = append(widths[e.Missing], fmt.Sprint(e.Width))
		}
	}
	for i, reason := range reasons {
		if len(widths[reason]) < len(s.Entries) {
			reasons[i] = fmt.Sprintf("at %s qubits, %s", strings.Join(widths[reason], ", "), reason)
		}
	}
	return strings.Join(reasons, "; ")
}
