package mirror

import (
	"context"
	"fmt"
	"testing"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/backends/devices"
	"github.com/qplumb/qplumb/backends/twin"
	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/internal/isa/isatest"
	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/simulators"
)

// paperProgram samples an MQA circuit of length 100 under the paper's noise.
func paperProgram(topology string, noise, angle float64) (func(shots int) schemas.Histogram, answers) {
	device := must(devices.Topology(topology))
	device.Noise = []backends.Noise{{Kind: backends.Depolarizing, Gates: []circuit.Gate{circuit.CX}, Strength: noise},
		{Kind: backends.Depolarizing, Gates: []circuit.Gate{circuit.H, circuit.S, circuit.X, circuit.Y, circuit.Z}, Strength: noise / 10}}
	stage := randomLayers{sequences: sequences{Device: device, Paulis: true}}
	r := stage.recipe(protocolMQA, 0.25)
	r.angle = angle
	row, _ := stage.draw(new(pipeline.Env), r, "", 100, 0)
	options := simulators.Options{Method: simulators.Stabilizer, Noise: twin.Noise(device, twin.Options{})}
	sample := func(shots int) schemas.Histogram {
		return must(simulators.Sample(context.Background(), row.Circuit, shots, options)).Histogram
	}
	return sample, must(readAnswers(row.Scoring, row.Circuit.Bits))
}

func BenchmarkSampleLength100(b *testing.B) {
	for _, topology := range []string{"heron-156", "grid-40x25"} {
		for _, degrees := range []float64{90, 45} {
			sample, _ := paperProgram(topology, 0.01, degrees/90*quarterTurn)
			for _, shots := range []int{1, 1000, 100000} {
				b.Run(fmt.Sprintf("%s/%gdeg/%d_shots", topology, degrees, shots), func(b *testing.B) {
					isatest.Each(b, func(b *testing.B) {
						for b.Loop() {
							sample(shots)
						}
					})
				})
			}
		}
	}
}

func BenchmarkScore156Qubits100000Shots(b *testing.B) {
	sample, a := paperProgram("heron-156", 0.01, quarterTurn)
	h := sample(100000)
	for name, score := range map[string]func(*schemas.Histogram){
		"mutual_information": func(h *schemas.Histogram) { mutualInformation(h, a.couplers) },
		"polarization":       func(h *schemas.Histogram) { distances(h, a.target, a.pairs) },
	} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				score(&h)
			}
		})
	}
}
