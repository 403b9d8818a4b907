package lockfile

import (
	"fmt"
	"maps"
	"slices"

	"github.com/qplumb/qplumb/internal/engine/run"
)

// Change is a difference in what was asked for.
type Change struct {
	Address string `json:"address"`
	Text    string `json:"change"`
}

func union[T any](a, b map[string]T) []string {
	names := slices.AppendSeq(slices.Collect(maps.Keys(a)), maps.Keys(b))
	slices.Sort(names)
	return slices.Compact(names)
}

// Changes lists the variables, calibrations, settings and instances that differ.
func Changes(before, after *Lock) []Change {
	changes := []Change{}
	add := func(address string, texts ...string) {
		for _, text := range texts {
			changes = append(changes, Change{address, text})
		}
	}
	add("variable", run.Changes(before.Variables, after.Variables)...)
	compare := func(before, after map[string]*Entry, same func(address string, a, b *Entry)) {
		for _, address := range union(before, after) {
			switch a, b := before[address], after[address]; {
			case a == nil:
				add(address, "added")
			case b == nil:
				add(address, "removed")
			default:
				add(address, run.Changes(a.Settings, b.Settings)...)
				add(address, run.Changes(a.Inputs, b.Inputs)...)
				if a.Digest != "" && b.Digest != "" {
					add(address, run.Changes(a.Chosen, b.Chosen)...)
				}
				same(address, a, b)
			}
		}
	}
	compare(before.Devices, after.Devices, func(address string, a, b *Entry) {
		// A device that waits for results has no digest before they come.
		if a.Digest != b.Digest && a.Digest != "" && b.Digest != "" {
			add(address, fmt.Sprintf("calibration: %.8s → %.8s", a.Digest, b.Digest))
		}
	})
	compare(before.Stages, after.Stages, func(string, *Entry, *Entry) {})
	return changes
}
