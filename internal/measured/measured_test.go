package measured_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/backends/devices"
	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/internal/chipmetric"
	"github.com/qplumb/qplumb/internal/measured"
	"github.com/qplumb/qplumb/internal/noisekind"
	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/schemas"
)

func line(noise ...backends.Noise) *backends.Device {
	d := devices.Must(devices.Topology("line-3", circuit.RZ, circuit.SX, circuit.X, circuit.CZ)).Clone()
	for i := range d.Edges {
		d.Edges[i].Time, d.Edges[i].Error = 68, 0.001
	}
	d.Noise, d.Date = noise, "yesterday"
	return d
}

func row(metric pipeline.Metric, qubits string, value float64, scoring ...schemas.Field) *schemas.Metric {
	m := metric.Row(schemas.Fields{{Name: "qubits", Value: qubits}}, value, math.Abs(value)/100)
	m.Scoring = m.Scoring.With(chipmetric.Device, "line-3").With(chipmetric.WaitNS, 0.0).Merge(scoring)
	return m
}

func fits(rows ...schemas.Row) pipeline.Inputs {
	return pipeline.Inputs{{Address: "fit.x", Table: pipeline.Table{Parts: []pipeline.Part{{Rows: len(rows), Load: func() ([]schemas.Row, error) { return rows, nil }}}}}}
}

func build(t *testing.T, base *backends.Device, rows ...schemas.Row) *backends.Device {
	t.Helper()
	twin, err := measured.Build(t.Context(), base, fits(rows...))
	if err != nil {
		t.Fatal(err)
	}
	return twin
}

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %.8g, want %.8g", what, got, want)
	}
}

func lifetimes(more ...schemas.Row) []schemas.Row {
	return append(more, row(chipmetric.T1, "0", 100e-6), row(chipmetric.T1, "1", 100e-6), row(chipmetric.T2, "0", 80e-6), row(chipmetric.T2, "1", 80e-6))
}

func TestNothingIsCountedTwice(t *testing.T) {
	twin := build(t, line(), lifetimes(row(chipmetric.GateError, "0,1", 5e-3), row(chipmetric.Angle, "0,1", 0.05))...)
	near(t, "the error less the over-rotation", twin.Edge(1, 0).Error, 5e-3-0.8*math.Pow(math.Sin(0.025), 2), 5e-6)
	near(t, "its depolarizing part", noisekind.Without(twin, noisekind.Relaxation).Edge(0, 1).Error*4/3, 4.7377e-3, 1e-5)
	near(t, "the other edge", twin.Edge(1, 2).Error, 0.001, 0)

	// In a wait of 1 µs each qubit loses t/4T1 + t/2T2, and their ZZ a quarter of its angle squared.
	wait := schemas.Field{Name: chipmetric.WaitNS, Value: 1000.0}
	twin = build(t, line(), lifetimes(row(chipmetric.GateError, "0,1", 0.03, wait), row(chipmetric.GateError, "0", 1e-9), row(chipmetric.GateError, "1", 1e-9), row(chipmetric.ZZRate, "0,1", 50e3))...)
	near(t, "the error less the waits", twin.Edge(0, 1).Error, 0.03-0.8*(2*(1.0/400+1.0/160)+math.Pi*0.05*math.Pi*0.05/4), 1e-3)

	twin = build(t, line(), row(chipmetric.ZZRate, "0,1", 40e3), row(chipmetric.Offset, "0", 25e3), row(chipmetric.Offset, "1", 100, schemas.Field{Name: chipmetric.ZZRemoved, Value: 20e3}))
	near(t, "an offset that still held the ZZ", twin.Noise[1].Offset, 5e3, 1e-6)
	near(t, "one that did not", twin.Noise[2].Offset, 100, 1e-6)

	twin = build(t, line(), row(chipmetric.GateError, "0", 0.01), row(chipmetric.OneToZero, "0", 0.01+0.99*0.03))
	near(t, "the readout error less the half turn's", twin.Qubits[0].OneToZero, 0.03, 1e-6)
}

func TestZZActsDuringGatesOnlyIfTheyShowIt(t *testing.T) {
	base := line()
	for i := range base.Edges {
		base.Edges[i].Gate, base.Edges[i].Time = circuit.CX, 400
	}
	// 100 kHz turns by θ in half a gate, and so does a target that precesses at 50 kHz in a whole one.
	const theta = math.Pi * 100e3 * 200e-9
	ran, removed := schemas.Field{Name: chipmetric.Operands, Value: []int{0, 1}}, schemas.Field{Name: chipmetric.ZZRemoved, Value: 50e3}
	for _, c := range []struct {
		angle, offset float64
		during        bool
	}{{theta, 0, true}, {0, 0, false}, {3 * theta, 150e3, false}, {4 * theta, 150e3, true}} {
		twin := build(t, base, row(chipmetric.ZZRate, "0,1", 100e3), row(chipmetric.ZZAngle, "0,1", c.angle, ran), row(chipmetric.Offset, "1", c.offset, removed), row(chipmetric.GateError, "0,1", 0.01, ran))
		want := 0.01
		if c.during {
			want -= 2 * theta * theta / 5
		}
		if near(t, "the gate's own error", twin.Edge(0, 1).Error, want, 3e-5); twin.Noise[0].DuringGates != c.during {
			t.Errorf("%+v gives %+v", c, twin.Noise[0])
		}
	}
}

func TestMeasuredNoiseReplacesTheBasesAtItsPlaceOnly(t *testing.T) {
	base := line(backends.Noise{Kind: backends.ZZ, Strength: 10e3}, backends.Noise{Kind: backends.Depolarizing, Gates: []circuit.Gate{circuit.CZ}, Strength: 0.04})
	twin := build(t, base, row(chipmetric.ZZRate, "0,1", 30e3), row(chipmetric.GateError, "1,2", 0.02))
	var got []string
	for _, n := range twin.Noise {
		got = append(got, string(n.Kind)+" "+schemas.QubitsLabel(n.Edge[:]))
	}
	if want := []string{"zz 1,2", "depolarizing 0,1", "zz 0,1"}; !slices.Equal(got, want) || twin.Noise[0].Strength != 10e3 || twin.Noise[2].Strength != 30e3 {
		t.Errorf("noise %v: %+v", got, twin.Noise)
	}
}

func TestEachFigureHasItsOriginAndIsSaved(t *testing.T) {
	failed := chipmetric.T1.Missing(schemas.Fields{{Name: "qubits", Value: "1"}}, "no_contrast")
	first := build(t, line(), row(chipmetric.T1, "0", 50e-6, schemas.Field{Name: chipmetric.Time, Value: "today"}), failed)
	text, err := devices.Marshal(build(t, first, row(chipmetric.T1, "2", 70e-6)))
	if err != nil {
		t.Fatal(err)
	}
	for _, want := range []string{`"t1","qubits":[0],"measured":true,"time":"today","value":0.00005,"stderr":5e-7`,
		`"t1","qubits":[1],"measured":false,"note":"no_contrast","time":"yesterday"`, `"t1","qubits":[2],"measured":true,"value":0.00007`, `"version":2`} {
		if !strings.Contains(strings.Join(strings.Fields(string(text)), ""), want) {
			t.Errorf("the file lacks %s", want)
		}
	}
}

func TestRefusals(t *testing.T) {
	twirled := chipmetric.T2.Missing(schemas.Fields{{Name: "qubits", Value: "0"}}, chipmetric.Twirled)
	elsewhere := fits(row(chipmetric.T1, "0", 1))
	elsewhere[0].Resources = map[string]pipeline.Resource{"device": devices.Must(devices.Preset("falcon-27"))}
	for want, given := range map[string]pipeline.Inputs{
		"measured on falcon-27":    elsewhere,
		"written for ibm_fez":      fits(row(chipmetric.T1, "0", 1, schemas.Field{Name: chipmetric.Device, Value: "ibm_fez"})),
		"Pauli twirl":              fits(twirled),
		"no sign":                  fits(row(chipmetric.ZZRate, "0,1", 1, schemas.Field{Name: chipmetric.Unsigned, Value: true})),
		"no such qubit or coupler": fits(row(chipmetric.ZZRate, "0,2", 1)),
		"does not say where":       fits(chipmetric.T1.Row(nil, 1, 1)),
		"given twice":              fits(row(chipmetric.T1, "0", 1), row(chipmetric.T1, "0", 2)),
		"simultaneous_rb, so":      fits(chipmetric.GateError.Row(schemas.Fields{{Name: "qubits", Value: "0,1"}}, 0.01, 0.001)),
		"holds nothing":            fits(schemas.NewMetric("volume", nil, 8, 0)),
	} {
		if _, err := measured.Build(t.Context(), line(), given); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("want %q, got %v", want, err)
		}
	}
}
