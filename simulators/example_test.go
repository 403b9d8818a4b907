package simulators_test

import (
	"context"
	"fmt"
	"log"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/backends/devices"
	"github.com/qplumb/qplumb/backends/twin"
	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/circuit/qasm"
	"github.com/qplumb/qplumb/simulators"
)

func Example() {
	ctx := context.Background()
	bell, err := qasm.Parse("bell", []byte(`OPENQASM 2.0; include "qelib1.inc";
		qreg q[2]; creg c[2]; h q[0]; cx q[0], q[1]; measure q -> c;`))
	if err != nil {
		log.Fatal(err)
	}
	probabilities, err := simulators.Probabilities(ctx, bell, simulators.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("probabilities %.2f\n", probabilities)

	result, err := simulators.Sample(ctx, bell, 1000, simulators.Options{Seed: 1})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(result.Histogram.Total(), "shots,", len(result.Histogram.Counts), "outcomes, by", result.Simulator)

	device := devices.Must(devices.Topology("line-2"))
	device.Noise = []backends.Noise{{Kind: backends.Depolarizing, Gates: []circuit.Gate{circuit.CX}, Strength: 0.1}}
	noise := twin.Noise(device, twin.Options{})
	values, err := simulators.Expectations(ctx, bell, []string{"XX", "YY", "ZZ"}, simulators.Options{Noise: noise})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("with noise %.2f\n", values)
	// Output:
	// probabilities [0.50 0.00 0.00 0.50]
	// 1000 shots, 2 outcomes, by stabilizer
	// with noise [0.90 -0.90 0.90]
}
