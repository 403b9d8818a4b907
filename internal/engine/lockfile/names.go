package lockfile

import (
	"regexp"
	"slices"
	"strings"

	"github.com/qplumb/qplumb/schemas"
)

func nameOf(metric string, labels schemas.Fields) string {
	if len(labels) == 0 {
		return metric
	}
	return metric + "[" + labels.String() + "]"
}

// SplitName takes "metric[labels]" apart.
func SplitName(name string) (metric, labels string) {
	metric, labels, _ = strings.Cut(name, "[")
	return metric, strings.TrimSuffix(labels, "]")
}

var qubitsLabel = regexp.MustCompile(`\bqubits=\d+(,\d+)*`)

// Predecessors gives each new metric's name among the older ones, if it has one. That may differ in its qubits, since
// a new calibration often moves the best ones, or lack labels that a later version added; but only one may fit.
func Predecessors(older, newer map[string]Metric) map[string]string {
	found := make(map[string]string, len(newer))
	for name := range newer {
		if _, had := older[name]; had {
			found[name] = name
		}
	}
	if len(found) == len(older) || len(found) == len(newer) {
		return found
	}
	oldNames, newNames := labelNames(older), labelNames(newer)
	withoutNewLabels := func(name string) string {
		metric, labels := SplitName(name)
		return metric + "[" + strings.Join(slices.DeleteFunc(strings.Split(labels, ", "), func(part string) bool {
			key, _, _ := strings.Cut(part, "=")
			return newNames[metric+" "+key] && !oldNames[metric+" "+key]
		}), ", ")
	}
	withoutQubits := func(name string) string { return qubitsLabel.ReplaceAllString(withoutNewLabels(name), "") }
	for _, general := range []func(string) string{withoutNewLabels, withoutQubits} {
		candidates := groupNames(newer, general)
		for key, names := range groupNames(older, general) {
			if len(names) == 1 && len(candidates[key]) == 1 {
				found[candidates[key][0]] = names[0]
			}
		}
	}
	return found
}

// labelNames holds "METRIC LABEL" for each label that a metric has in some row.
func labelNames(metrics map[string]Metric) map[string]bool {
	names := map[string]bool{}
	for name := range metrics {
		metric, labels := SplitName(name)
		for part := range strings.SplitSeq(labels, ", ") {
			if key, _, is := strings.Cut(part, "="); is {
				names[metric+" "+key] = true
			}
		}
	}
	return names
}

func groupNames(metrics map[string]Metric, key func(string) string) map[string][]string {
	groups := map[string][]string{}
	for name := range metrics {
		groups[key(name)] = append(groups[key(name)], name)
	}
	return groups
}
