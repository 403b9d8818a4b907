package volume

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/figure"
	"github.com/qplumb/qplumb/internal/across"
	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/schemas"
)

// study is the raw and the mitigated contest of one device in one instance of the fit.
type study struct {
	// title is empty if there is nothing to tell the study from.
	title  string
	sweep  schemas.Fields
	device *backends.Device
	tests  []*series
}

func present(ctx context.Context, results []pipeline.Result) (pipeline.Section, error) {
	var section pipeline.Section
	var studies []study
	volumes := map[int]int{}
	for _, result := range results {
		all, err := readSeries(ctx, result)
		if err != nil {
			return section, err
		}
		for _, c := range sortIntoContests(all) {
			if best := c.winner(false); best != nil {
				volumes[best.width]++
			} else {
				volumes[0]++
			}
			verdict := c.verdict()
			verdict.Address = result.Address
			section.Verdicts = append(section.Verdicts, verdict)
		}
		for _, tests := range groupBy(all, func(s *series) string { return s.contest }) {
			s := study{title: join(", ", result.Sweep.String(), plain(tests[0].contest)), sweep: across.Swept(result.Sweep), tests: tests}
			s.device, _ = result.Resources["device"].(*backends.Device)
			if m, ok := result.Stage.(*model); ok && tests[0].input < len(m.Input) {
				s.device, _ = m.Input[tests[0].input].Resources["device"].(*backends.Device)
			}
			studies = append(studies, s)
		}
	}
	if len(studies) > maxPanels {
		section.Figures = sweepOverview(studies)
		section.Verdicts = append([]pipeline.Verdict{tally(volumes)}, section.Verdicts...)
	}
	for _, draw := range []func([]study) figure.Figure{overview, cumulative, extrapolation, subsets, distribution, foldings, chips} {
		if f := draw(studies); len(f.Panels) > 0 {
			section.Figures = append(section.Figures, f)
		}
	}
	return section, nil
}

func (c *contest) verdict() pipeline.Verdict {
	subject := "Raw"
	if c.entries[0].mitigated {
		subject = "Mitigated"
	}
	subject = join(", ", subject, plain(c.entries[0].contest))
	best := c.winner(false)
	if best == nil {
		return c.failedVerdict(subject)
	}
	v := pipeline.Verdict{Tone: pipeline.Good, Text: fmt.Sprintf("%s: quantum volume %.0f (width %d). %s",
		subject, math.Ldexp(1, best.width), best.width, best.sentence())}
	if best.status != schemas.StatusOK {
		v.Tone = pipeline.Doubtful
		v.Text += " That is more than a perfect device would give, so the mitigation overshoots."
	}
	if widest := slices.MaxFunc(c.entries, func(a, b *series) int { return a.width - b.width }); widest.width == best.width {
		v.Text += " No wider circuits were tried."
	}
	if c.tried == 1 {
		return v
	}
	v.Text += fmt.Sprintf(" It is the best of %d combinations; allowing for that takes %.1f sigma, ", c.tried, best.correctedSigmas)
	switch corrected := c.winner(true); {
	case corrected == nil:
		v.Tone, v.Text = pipeline.Doubtful, v.Text+"which none reaches."
	case corrected.width < best.width:
		v.Tone, v.Text = pipeline.Doubtful, v.Text+fmt.Sprintf("which leaves width %d.", corrected.width)
	default:
		v.Text += "and the volume stands."
	}
	return v
}

func (c *contest) failedVerdict(subject string) pipeline.Verdict {
	narrowest := byWidth(c.entries)[0]
	best := slices.MaxFunc(narrowest, compareTests)
	v := pipeline.Verdict{Tone: pipeline.Doubtful, Text: fmt.Sprintf("%s: no volume (%s). %s", subject, c.failure(), best.sentence())}
	switch best.status {
	case schemas.StatusOK:
		v.Tone, v.Text = pipeline.Bad, v.Text+" A pass needs the lower end above 2/3."
	case noSignal:
		v.Tone, v.Text = pipeline.Bad, v.Text+" The raw data cannot be told from random bits, which score 0.5."
	case tooFewCircuits:
		v.Text += fmt.Sprintf(" A verdict needs %d circuits.", minCircuits)
	}
	if c.tried > 1 {
		v.Text += fmt.Sprintf(" %d combinations were tried.", c.tried)
	}
	return v
}

func (s *series) sentence() string {
	if len(s.values) == 0 {
		return fmt.Sprintf("At %s no circuit has a value.", s.where())
	}
	uncertainty := ""
	if !math.IsNaN(s.sigma) {
		uncertainty = fmt.Sprintf(" ± %.3f (two sigma, %s rule)", sigmas*s.sigma, s.rule)
	}
	where := s.where()
	if s.how() != "" {
		where += " (" + s.how() + ")"
	}
	return fmt.Sprintf("At %s the heavy-output probability of %d circuits is %.3f%s.", where, len(s.values), s.mean, uncertainty)
}

func (s *series) where() string {
	if s.qubits() == "" {
		return fmt.Sprintf("width %d", s.width)
	}
	return fmt.Sprintf("width %d on qubits %s", s.width, s.qubits())
}

// how names the mitigation; it is empty for raw data.
func (s *series) how() string {
	if s.mitigated && s.extrapolation == "" {
		return "extrapolated elsewhere"
	}
	if s.folding == "" {
		return s.extrapolation
	}
	return join(", ", s.folding+" folding", s.extrapolation)
}

// byWidth groups tests from the narrowest up.
func byWidth(tests []*series) [][]*series {
	groups := groupBy(tests, func(s *series) int { return s.width })
	slices.SortFunc(groups, func(a, b []*series) int { return a[0].width - b[0].width })
	return groups
}

// bestOf returns the best of the raw or of the mitigated tests, or nil if there are none.
func bestOf(tests []*series, mitigated bool) *series {
	var best *series
	for _, s := range tests {
		if s.mitigated == mitigated && len(s.values) > 0 && (best == nil || compareTests(s, best) > 0) {
			best = s
		}
	}
	return best
}

func plain(labels string) string { return strings.ReplaceAll(labels, "sweep_", "") }

// join puts the separator between those parts that are not empty.
func join(separator string, parts ...string) string {
	return strings.Join(slices.DeleteFunc(parts, func(part string) bool { return part == "" }), separator)
}
