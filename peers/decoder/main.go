//go:build unix

// Decoder runs the error model and the decoder alone, for the comparisons with Stim and PyMatching.
//
//	decoder CIRCUIT.stim [EVENTS.b8 matching|correlated]
//
// It prints the circuit's faults or, given shots, the matching graph of the observed sectors, each shot's prediction
// and weight, and the CPU seconds from packed events in memory to predictions.
package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"runtime"
	"syscall"
	"time"

	"github.com/qplumb/qplumb/internal/qec/decoder"
	"github.com/qplumb/qplumb/internal/qec/stim"
)

func main() {
	runtime.GOMAXPROCS(1)
	result, err := run(os.Args[1:])
	if err == nil {
		err = json.NewEncoder(os.Stdout).Encode(result)
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, "decoder:", err)
		os.Exit(1)
	}
}

func run(arguments []string) (any, error) {
	if len(arguments) != 1 && len(arguments) != 3 {
		return nil, errors.New("usage: decoder CIRCUIT.stim [EVENTS.b8 matching|correlated]")
	}
	text, err := os.ReadFile(arguments[0])
	if err != nil {
		return nil, err
	}
	c, err := stim.Parse(string(text))
	if err != nil {
		return nil, err
	}
	model, err := c.Model(context.Background())
	if err != nil || len(arguments) == 1 {
		return model, err
	}
	graph, err := decoder.NewGraph(model)
	if err != nil {
		return nil, err
	}
	shots, err := os.ReadFile(arguments[1])
	if err != nil {
		return nil, err
	}
	return decode(graph, shots, arguments[2] == "correlated"), nil
}

type decoded struct {
	Edges       []decoder.Edge
	Predictions []uint32
	Weights     []float64
	Seconds     float64
}

func decode(graph *decoder.Graph, shots []byte, correlated bool) (result decoded) {
	for _, e := range graph.Edges {
		if graph.Observed[e.A] {
			result.Edges = append(result.Edges, e)
		}
	}
	d, reader := decoder.New(graph, correlated), decoder.Direct(len(graph.Observed), 0)
	n := len(shots) / ((reader.Bits + 7) / 8)
	result.Predictions, result.Weights = make([]uint32, n), make([]float64, n)
	runtime.GC() // of what the model left
	start := cpuTime()
	reader.Each(shots, func(shot int, events []int32, _ uint32) bool {
		result.Predictions[shot], _ = d.Decode(events)
		result.Weights[shot] = d.Weight()
		return true
	})
	result.Seconds = (cpuTime() - start).Seconds()
	return result
}

func cpuTime() time.Duration {
	var usage syscall.Rusage
	_ = syscall.Getrusage(syscall.RUSAGE_SELF, &usage) // it fails only for a bad argument
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}
