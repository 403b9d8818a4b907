package volume

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/qplumb/qplumb/pipeline/analysis/stats"
	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/schemas/label"
)

// noPass is the status of a volume for which every width failed. The volume is then below the narrowest, but unknown.
const noPass = "no width passed"

// contest holds the tests of which the best gives a volume: those of one device
// that differ only in width, qubits, folding and extrapolation.
type contest struct {
	labels  schemas.Fields
	entries []*series
	// tried counts the entries, less those that repeat another's raw data.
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

// contests sorts the series into contests, and corrects each one's rule for its rivals.
func contests(inputs pipeline.Inputs, all []*series) []*contest {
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
		s.contest = shared(s).Without(label.Mitigated, "rule").String()
	}
	list := sortIntoContests(all)
	for _, c := range list {
		c.labels = shared(c.entries[0])
		for _, s := range c.entries {
			s.correctedSigmas = stats.CorrectedSigmas(sigmas, c.tried)
		}
	}
	return list
}

func sortIntoContests(all []*series) []*contest {
	type key struct {
		contest   string
		mitigated bool
	}
	var list []*contest
	for _, entries := range groupBy(all, func(s *series) key { return key{s.contest, s.mitigated} }) {
		list = append(list, &contest{entries: entries, tried: len(groupBy(entries, (*series).choice))})
	}
	return list
}

// groupBy sorts items into groups, in order of first appearance.
func groupBy[T any, K comparable](items []T, key func(T) K) [][]T {
	var groups [][]T
	index := map[K]int{}
	for _, item := range items {
		i, ok := index[key(item)]
		if !ok {
			i, groups = len(groups), append(groups, nil)
			index[key(item)] = i
		}
		groups[i] = append(groups[i], item)
	}
	return groups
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

// winner returns the widest entry that passes, preferring a trusted one and then the clearest pass; nil if none passes.
func (c *contest) winner(corrected bool) *series {
	var best *series
	for _, s := range c.entries {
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

// failure says why no entry passed: their status if they share one.
func (c *contest) failure() string {
	status := c.entries[0].status
	if status == schemas.StatusOK || slices.ContainsFunc(c.entries, func(s *series) bool { return s.status != status }) {
		return noPass
	}
	return status
}

func (c *contest) metrics() []schemas.Row {
	volume := func(name string, corrected bool, of func(width int) float64) schemas.Row {
		best := c.winner(corrected)
		if best == nil {
			return schemas.NoMetric(name, c.labels, c.failure())
		}
		row := schemas.NewMetric(name, c.labels, of(best.width), math.NaN())
		row.Status = best.status
		return row
	}
	log2 := func(width int) float64 { return float64(width) }
	return []schemas.Row{
		volume("log2_volume", false, log2),
		volume("volume", false, func(width int) float64 { return math.Ldexp(1, width) }),
		volume("log2_volume_corrected", true, log2),
		schemas.NewMetric("combinations_tried", c.labels, float64(c.tried), math.NaN()),
	}
}
