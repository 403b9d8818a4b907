package volume

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/pipeline/analysis"
	"github.com/qplumb/qplumb/pipeline/analysis/stats"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/schemas/label"
)

// noPass is the status of a volume for which every width failed. The volume is then below the narrowest, but unknown.
const noPass = "no width passed"

// claim holds the tests from which one volume may be claimed: those of one device
// that differ only in width, qubits, folding and extrapolation.
type claim struct {
	labels schemas.Fields
	tests  []*series
	// tried counts the tests, less those that repeat another's raw data.
	tried int
}

func deviceDigest(input pipeline.Input) string {
	if device := input.Resources["device"]; device != nil {
		return device.Digest()
	}
	return ""
}

// choice is what an experimenter may pick freely in claiming a volume.
type choice struct {
	width                          int
	qubits, folding, extrapolation string
	mitigated                      bool
}

func (s *series) choice() choice {
	return choice{s.width, s.qubits(), s.folding, s.extrapolation, s.mitigated}
}

func (s *series) qubits() string {
	if qubits := s.labels.Get(label.Qubits); qubits != nil {
		return fmt.Sprint(qubits)
	}
	return ""
}

// claims sorts the series into claims, and corrects each one's rule for its rivals.
func claims(inputs pipeline.Inputs, all []*series) []*claim {
	var free []string
	for _, input := range inputs {
		for _, axis := range input.Gathered {
			if !slices.Contains(free, axis.Name) && compatible([]string{axis.Name}, inputs, all) {
				free = append(free, axis.Name)
			}
		}
	}
	// Inputs with different axes can differ in several at once, which no single axis shows.
	if !compatible(free, inputs, all) {
		free = nil
	}
	shared := func(s *series) schemas.Fields {
		return s.allLabels().Without(free...).Without(label.Width, label.Qubits)
	}
	for _, s := range all {
		s.claim = shared(s).Without(label.Mitigated, labelRule).String()
	}
	list := sortIntoClaims(all)
	for _, c := range list {
		c.labels = shared(c.tests[0])
		for _, s := range c.tests {
			s.correctedSigmas = stats.CorrectedSigmas(sigmas, c.tried)
		}
	}
	return list
}

func sortIntoClaims(all []*series) []*claim {
	type key struct {
		claim     string
		mitigated bool
	}
	var list []*claim
	for _, tests := range analysis.GroupBy(all, func(s *series) key { return key{s.claim, s.mitigated} }) {
		list = append(list, &claim{tests: tests, tried: len(analysis.GroupBy(tests, (*series).choice))})
	}
	return list
}

// compatible says whether series that differ only along the axes may compete. They may not
// if their devices differ, or if equal choices gave different data: then an axis
// changes something else, such as the backend or the noise.
func compatible(axes []string, inputs pipeline.Inputs, all []*series) bool {
	type entry struct {
		rivals string
		choice
	}
	devices, seen := map[string]string{}, map[entry]*series{}
	for _, s := range all {
		e := entry{s.axes.Without(axes...).Merge(s.labels.Without(label.Width, label.Qubits)).Key(), s.choice()}
		device := deviceDigest(inputs[s.input])
		if other, ok := devices[e.rivals]; ok && other != device {
			return false
		}
		devices[e.rivals] = device
		// Without a device, other qubits may well be those of another machine.
		if device == "" {
			e.qubits = ""
		}
		// One set of shots that was mitigated in two ways appears twice as raw data.
		if other := seen[e]; other != nil && other.input != s.input && (s.mitigated || !slices.Equal(s.values, other.values)) {
			return false
		}
		seen[e] = s
	}
	return true
}

// widestPass returns the widest test that passes, preferring a trusted one and then the clearest pass; nil if none passes.
func (c *claim) widestPass(corrected bool) *series {
	var best *series
	for _, s := range c.tests {
		needed := float64(sigmas)
		if corrected {
			needed = s.correctedSigmas
		}
		if s.passes(needed) && (best == nil || s.width > best.width || s.width == best.width && compareTests(s, best) > 0) {
			best = s
		}
	}
	return best
}

// compareTests orders tests of one width from worst to best.
func compareTests(a, b *series) int {
	rank := func(s *series) int {
		switch {
		case s.passes(sigmas) && s.status == schemas.StatusOK:
			return 3
		case s.passes(sigmas):
			return 2
		case s.status == schemas.StatusOK:
			return 1
		}
		return 0
	}
	return cmp.Or(cmp.Compare(rank(a), rank(b)), cmp.Compare(a.mean-sigmas*a.sigma, b.mean-sigmas*b.sigma))
}

// failure says why no test passed: their status if they share one.
func (c *claim) failure() string {
	status := c.tests[0].status
	if status == schemas.StatusOK || slices.ContainsFunc(c.tests, func(s *series) bool { return s.status != status }) {
		return noPass
	}
	return status
}

// underBootstrap returns the claim as rule = "bootstrap" would have made it.
func (c *claim) underBootstrap() *claim {
	return &claim{c.labels.With(labelRule, bootstrap), underBootstrap(c.tests), c.tried}
}

func underBootstrap(tests []*series) (others []*series) {
	for _, s := range tests {
		others = append(others, s.underBootstrap())
	}
	return others
}

func volumeOf(width int) float64 { return math.Ldexp(1, width) }

func (c *claim) volume(metric pipeline.Metric, corrected bool, of func(width int) float64) schemas.Row {
	best := c.widestPass(corrected)
	if best == nil {
		return metric.Missing(c.labels, c.failure())
	}
	return metric.Rated(c.labels, of(best.width), math.NaN(), best.status)
}

func (c *claim) metrics() []schemas.Row {
	log2 := func(width int) float64 { return float64(width) }
	return []schemas.Row{
		c.volume(metricLog2Volume, false, log2),
		c.volume(metricVolume, false, volumeOf),
		c.volume(metricLog2Corrected, true, log2),
		metricTried.Row(c.labels, float64(c.tried), math.NaN()),
	}
}
