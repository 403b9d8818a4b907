package mirror

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/backends/devices"
	"github.com/qplumb/qplumb/backends/twin"
	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/internal/isa/isatest"
	"github.com/qplumb/qplumb/internal/noisy"
	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/simulators/stabilizer"
)

// paperProgram is an MQA circuit of length 100 under the paper's noise.
func paperProgram(topology string, noise, angle float64) (*noisy.Program, answers) {
	device := must(devices.Topology(topology))
	device.Noise = []backends.Noise{{Kind: backends.Depolarizing, Gates: []circuit.Gate{circuit.CX}, Strength: noise},
		{Kind: backends.Depolarizing, Gates: []circuit.Gate{circuit.H, circuit.S, circuit.X, circuit.Y, circuit.Z}, Strength: noise / 10}}
	stage := RandomLayers{Shape: Shape{Device: device, Paulis: true}}
	r := stage.recipe(protocolMQA, 0.25)
	r.angle = angle
	row, _ := stage.draw(new(pipeline.Env), r, "", 100, 0)
	program, _, _ := twin.New(device, true).Program(row.Circuit)
	return program, must(readAnswers(row.Scoring, row.Circuit.Bits))
}

func BenchmarkSampleLength100(b *testing.B) {
	for _, topology := range []string{"heron-156", "grid-40x25"} {
		for _, degrees := range []float64{90, 45} {
			program, _ := paperProgram(topology, 0.01, degrees/90*quarterTurn)
			for _, shots := range []int{1, 1000, 100000} {
				b.Run(fmt.Sprintf("%s/%gdeg/%d_shots", topology, degrees, shots), func(b *testing.B) {
					isatest.Each(b, func(b *testing.B) {
						for b.Loop() {
							must(stabilizer.Sample(b.Context(), program, shots, rand.NewPCG(1, 2)))
						}
					})
				})
			}
		}
	}
}

func BenchmarkScore156Qubits100000Shots(b *testing.B) {
	program, a := paperProgram("heron-156", 0.01, quarterTurn)
	h := must(stabilizer.Sample(b.Context(), program, 100000, rand.NewPCG(1, 2)))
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
