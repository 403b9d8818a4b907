// Sampler times the stabilizer simulator alone, for the benchmark against Stim:
// from a noisy circuit in memory to its counts, reference run included, on one core.
//
//	sampler TOPOLOGY ERROR SHOTS FILE.qasm...
//
// Two-qubit gates depolarize with chance ERROR, and others with a tenth of it. It
// prints the seconds, and for each circuit how often each bit and the next differ.
package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"runtime"
	"strconv"
	"time"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/backends/devices"
	"github.com/qplumb/qplumb/backends/twin"
	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/circuit/qasm"
	"github.com/qplumb/qplumb/internal/noisy"
	"github.com/qplumb/qplumb/internal/textfile"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/simulators"
)

func main() {
	runtime.GOMAXPROCS(1)
	if err := run(os.Args[1:]); err != nil {
		fmt.Fprintln(os.Stderr, "sampler:", err)
		os.Exit(1)
	}
}

func run(arguments []string) error {
	if len(arguments) < 4 {
		return errors.New("usage: sampler TOPOLOGY ERROR SHOTS FILE.qasm")
	}
	device, deviceErr := devices.Topology(arguments[0])
	chance, chanceErr := strconv.ParseFloat(arguments[1], 64)
	shots, shotsErr := strconv.Atoi(arguments[2])
	if err := errors.Join(deviceErr, chanceErr, shotsErr); err != nil {
		return err
	}
	gates := circuit.Gates()
	device.Noise = []backends.Noise{
		{Kind: backends.Depolarizing, Gates: gates[circuit.CX : circuit.Unitary+1], Strength: chance},
		{Kind: backends.Depolarizing, Gates: gates[:circuit.CX], Strength: chance / 10},
	}
	var result struct {
		Seconds float64 `json:"seconds"`
		Differ  [][]int `json:"differ"`
	}
	noise, src := noisy.Unwrap(noisy.Handle(*twin.Noise(device, twin.Options{}))), rand.NewPCG(1, 2)
	for _, path := range arguments[3:] {
		program, err := read(path, noise)
		if err != nil {
			return err
		}
		// The peer is handed its noise written out, so that is done before the clock starts.
		sampler, err := simulators.NewSampler(simulators.Options{Method: simulators.Stabilizer, Noise: new(simulators.Noise(noisy.Wrap(written{program})))})
		if err != nil {
			return err
		}
		runtime.GC() // of what parsing left
		start := time.Now()
		plan, err := sampler.Plan(nil, shots)
		if err != nil {
			return err
		}
		counts, err := plan.Run(context.Background(), nil, src)
		if err != nil {
			return err
		}
		result.Seconds += time.Since(start).Seconds()
		result.Differ = append(result.Differ, neighboursDiffer(&counts.Histogram))
	}
	return json.NewEncoder(os.Stdout).Encode(result)
}

// written is the noise model of one circuit, whose program is ready.
type written struct{ program *noisy.Program }

func (w written) Program(*circuit.Circuit) (*noisy.Program, []int, error) { return w.program, nil, nil }
func (w written) Warnings() []string                                      { return nil }
func (w written) Stream(_ *circuit.Circuit, take func(*noisy.Program) bool) error {
	take(w.program)
	return nil
}

func read(path string, noise noisy.Model) (*noisy.Program, error) {
	text, err := textfile.Read(path)
	if err != nil {
		return nil, err
	}
	c, err := qasm.Parse(path, text)
	if err != nil {
		return nil, err
	}
	program, _, err := noise.Program(c)
	return program, err
}

func neighboursDiffer(h *schemas.Histogram) []int {
	shots := make([]int, h.Bits-1)
	for i, count := range h.Counts {
		outcome := h.Outcome(i)
		for b := range shots {
			shots[b] += int(count) * int((outcome[b>>3]>>(b&7)^outcome[(b+1)>>3]>>((b+1)&7))&1)
		}
	}
	return shots
}
