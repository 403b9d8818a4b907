package report

import (
	"fmt"
	"slices"
	"strings"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/figure"
	"github.com/qplumb/qplumb/internal/chipmap"
	"github.com/qplumb/qplumb/internal/engine/language"
	"github.com/qplumb/qplumb/internal/report/draw"
)

// maxDeviceMaps is where a sweep's devices stop being worth a map each. The provenance lists them all.
const maxDeviceMaps = 200

// deviceSection draws one map for the instances of a block that would look alike, as in a sweep of added noise.
func deviceSection(experiment *language.Experiment) *section {
	s := &section{Name: "devices"}
	for _, block := range experiment.Resources {
		var maps []figure.Figure
		index, alike := map[string]int{}, map[int]int{}
		for _, instance := range block.Instances {
			device, ok := instance.Resource.(*backends.Device)
			if !ok {
				continue
			}
			f := figure.Figure{Name: strings.TrimPrefix(instance.Address, block.Kind+"."), Title: instance.Address + ": " + device.Name,
				Caption: describeDevice(device), Panels: []figure.Panel{chipmap.Panel("", chipmap.Errors(device))}}
			look := device.Name + f.Caption + string(draw.CSV(f))
			if _, seen := index[look]; !seen {
				index[look], maps = len(maps), append(maps, f)
			}
			alike[index[look]]++
		}
		for i, f := range maps[:min(len(maps), maxDeviceMaps-len(s.Figures))] {
			if first := block.Instances[0]; len(maps) == 1 && alike[i] > 1 {
				f.Name, f.Title = strings.TrimPrefix(block.String(), block.Kind+"."), block.String()+strings.TrimPrefix(f.Title, first.Address)
			}
			if alike[i] > 1 {
				f.Caption += fmt.Sprintf(" The map stands for %d instances.", alike[i])
			}
			s.addFigure(f)
		}
	}
	return s
}

func describeDevice(device *backends.Device) string {
	var t1, t2, gate, readout []float64
	for _, q := range device.Qubits {
		t1, t2, readout = append(t1, q.T1/1000), append(t2, q.T2/1000), append(readout, 50*(q.ZeroToOne+q.OneToZero))
	}
	for _, edge := range device.Edges {
		if !edge.Dead() {
			gate = append(gate, 100*edge.Error)
		}
	}
	var facts []string
	median := func(format func(float64) string, values []float64) {
		if values = slices.DeleteFunc(values, func(x float64) bool { return x == 0 }); len(values) > 0 {
			slices.Sort(values)
			facts = append(facts, format((values[(len(values)-1)/2]+values[len(values)/2])/2))
		}
	}
	median(percent("two-qubit gate error"), gate)
	median(percent("readout error"), readout)
	median(duration("T1"), t1)
	median(duration("T2"), t2)
	text := fmt.Sprintf("%d qubits.", len(device.Qubits))
	if facts != nil {
		text += " Medians: " + strings.Join(facts, ", ") + "."
	}
	var kinds []string
	for _, noise := range device.Noise {
		if !slices.Contains(kinds, string(noise.Kind)) {
			kinds = append(kinds, string(noise.Kind))
		}
	}
	if kinds != nil {
		text += " The map leaves out the added noise (" + strings.Join(kinds, ", ") + "), which the experiment's text gives."
	} else if facts == nil {
		text += " No noise."
	}
	return text
}

func percent(name string) func(float64) string {
	return func(value float64) string { return fmt.Sprintf("%s %.3g%%", name, value) }
}

// duration words microseconds, which for trapped ions run into the millions.
func duration(name string) func(float64) string {
	return func(microseconds float64) string {
		switch {
		case microseconds >= 1e6:
			return fmt.Sprintf("%s %.4g s", name, microseconds/1e6)
		case microseconds >= 1e3:
			return fmt.Sprintf("%s %.4g ms", name, microseconds/1e3)
		}
		return fmt.Sprintf("%s %.4g µs", name, microseconds)
	}
}
