package qplumb_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"os"
	"path/filepath"

	"github.com/qplumb/qplumb"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/schemas/label"
)

// scratch keeps an example's cache and lock file in a temporary folder.
func scratch() (options qplumb.Options, remove func()) {
	dir, err := os.MkdirTemp("", "qplumb-example-")
	if err != nil {
		log.Fatal(err)
	}
	return qplumb.Options{Workspace: dir, LockFile: filepath.Join(dir, "volume.lock")}, func() { os.RemoveAll(dir) }
}

func Example() {
	ctx := context.Background()
	options, remove := scratch()
	defer remove()
	options.Variables = []string{"shots=200"}

	experiment, err := qplumb.Open(ctx, "testdata/volume.hcl", options)
	if err != nil {
		log.Fatal(err)
	}
	result, err := experiment.Run(ctx, qplumb.RunOptions{})
	if err != nil {
		log.Fatal(err)
	}
	metrics, err := experiment.Metrics(ctx, "fit.volume")
	if err != nil {
		log.Fatal(err)
	}
	for _, m := range metrics {
		if m.Metric == "heavy_output_probability" {
			fmt.Printf("width %v: %.1f\n", m.Labels.Get(label.Width), m.Value)
		}
	}
	fmt.Println(result.Checks[0].Address, result.Checks[0].Passed)
	// Output:
	// width 2: 0.8
	// width 3: 0.8
	// check.heavy true
}

func ExampleOpen_diagnostics() {
	_, err := qplumb.Open(context.Background(), "testdata/misspelt.hcl", qplumb.Options{})
	if mistakes, ok := errors.AsType[*qplumb.DiagnosticError](err); ok {
		for _, d := range mistakes.Diagnostics {
			fmt.Printf("%s on line %d: %s\n%s\n", d.Severity, d.Range.Start.Line, d.Summary, d.Snippet)
		}
	}
	// Output:
	// error on line 4: Unsupported argument
	//   circuit  = 100
}

func ExampleExperiment_Plan() {
	ctx := context.Background()
	options, remove := scratch()
	defer remove()

	experiment, err := qplumb.Open(ctx, "testdata/volume.hcl", options)
	if err != nil {
		log.Fatal(err)
	}
	plan, err := experiment.Plan(ctx, qplumb.PlanOptions{Targets: []string{"transpile.native[width=3]"}})
	if err != nil {
		log.Fatal(err)
	}
	for _, step := range plan.Steps {
		fmt.Println(step.Address, step.Reasons)
	}
	// Output:
	// generate.model[width=3] [new]
	// transpile.native[width=3] [new]
}

func ExampleExperiment_Table() {
	ctx := context.Background()
	options, remove := scratch()
	defer remove()

	experiment, err := qplumb.Open(ctx, "testdata/volume.hcl", options)
	if err != nil {
		log.Fatal(err)
	}
	const address = "execute.counts[width=2]"
	if _, err = experiment.Run(ctx, qplumb.RunOptions{
		Targets:  []string{address},
		Finished: func(o qplumb.Outcome) { fmt.Println(o.Address, o.Status) },
	}); err != nil {
		log.Fatal(err)
	}
	table, err := experiment.Table(ctx, address)
	if err != nil {
		log.Fatal(err)
	}
	shots := 0
	for row, err := range table.Rows(ctx) {
		if err != nil {
			log.Fatal(err)
		}
		shots += row.(*schemas.Counts).Histogram.Total()
	}
	fmt.Println(table.Len(), "circuits,", shots, "shots")
	// Output:
	// generate.model[width=2] ran
	// transpile.native[width=2] ran
	// execute.counts[width=2] ran
	// 100 circuits, 10000 shots
}
