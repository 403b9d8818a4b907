package qplumb

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/qplumb/qplumb/internal/engine/run"
	"github.com/qplumb/qplumb/internal/report/summary"
)

// Result says what became of an experiment. Its tables are read with Experiment.Table and Experiment.Metrics.
type Result struct {
	// Outcomes come in the order of Experiment.Instances.
	Outcomes []Outcome
	// Checks holds the checks whose fits are finished.
	Checks   []Check
	Warnings []Warning
	// Summaries are the main results, laid out for reading.
	Summaries []Summary
	// Legend explains the signs in them, such as ±, one to a line. It is empty if they have none.
	Legend string
	// Report is the path of the report's page, if the run was asked for one and had something to show.
	Report string

	// unmade says why a device could not be made from results.
	unmade []error
}

// Status says how an instance ended.
type Status string

// The statuses. An instance is skipped if something that it reads is unfinished, or the run stopped first.
const (
	Ran     Status = "ran"
	Cached  Status = "cached"
	Failed  Status = "failed"
	Skipped Status = "skipped"
)

// Outcome is what became of an instance.
type Outcome struct {
	Instance
	Status Status
	// Digest identifies its tables. It is empty if there are none.
	Digest string
	// Seconds is summed over the shards that this run computed.
	Seconds float64
	// Err says why it failed. It is pipeline.ErrPending for one that is skipped because its jobs are still out.
	Err error
}

// Check is the verdict of one instance of a check block.
type Check struct {
	Address string `json:"address"`
	Passed  bool   `json:"passed"`
	// Message says why it failed.
	Message string `json:"message,omitempty"`
}

// Warning is what a stage said of its data, in this run or in the one that cached it.
type Warning struct {
	// Addresses lists the instances of one block that said it, and Where names them briefly.
	Addresses   []string
	Where, Text string
}

// Summary is a block's main results as text for a person. Its layout may change: programs read Experiment.Metrics.
type Summary struct {
	// Block is as in "fit.volume". Note gives the labels that all rows share.
	Block, Note string
	// Rows start with the heading.
	Rows [][]string
	// Omitted counts the rows left out for length.
	Omitted int
}

// Result gives the outcomes, checks, warnings and summaries of what is cached. It computes nothing.
func (e *Experiment) Result(ctx context.Context) (*Result, error) {
	found := e.lookup()
	result := e.resultOf(found)
	if err := e.summarise(ctx, found, result); err != nil {
		return nil, adviseOnDamage(err)
	}
	return result, nil
}

func (e *Experiment) lookup() *run.Result { return run.Lookup(e.cache, e.graph.Instances()) }

func hasTables(found *run.Result) bool {
	return slices.ContainsFunc(found.Outcomes, func(o *run.Outcome) bool { return o.Record != nil })
}

func (c *caller) outcomeOf(o *run.Outcome) Outcome {
	outcome := Outcome{Instance: instanceOf(o.Instance), Status: Status(o.Status), Digest: o.Digest(), Seconds: o.Seconds, Err: o.Err}
	// Without Confirm a paid stage may only read, so it fails before it would ask.
	if outcome.Status == Failed && outcome.Paid && c.options.Confirm == nil && !errors.Is(o.Err, ErrNotConfirmed) {
		outcome.Err = fmt.Errorf("%w: %w", ErrNotConfirmed, o.Err)
	}
	return outcome
}

// resultOf gives the part of a result that is known without reading a table.
func (c *caller) resultOf(found *run.Result) *Result {
	var unmade []error
	for _, resource := range found.Resources {
		if resource.Err != nil {
			unmade = append(unmade, fmt.Errorf("%s: %w", resource.Instance.Address, resource.Err))
		}
	}
	return &Result{unmade: unmade, Outcomes: convert(found.Outcomes, c.outcomeOf), Warnings: convert(found.Warnings(), func(w run.Warning) Warning {
		return Warning{Addresses: w.Addresses, Where: w.Where(), Text: w.Text}
	})}
}

// summarise adds the checks and summaries to a result.
func (e *Experiment) summarise(ctx context.Context, found *run.Result, result *Result) error {
	const mostRows = 24
	checks, err := found.Checks(ctx, e.graph)
	if err != nil {
		return err
	}
	metrics, err := summary.Tables(ctx, e.graph, found, mostRows)
	if err != nil {
		return err
	}
	estimates, err := summary.Estimates(ctx, e.graph, found, mostRows)
	result.Checks = convert(checks, func(c run.Check) Check { return Check{Address: c.Address, Passed: c.Passed, Message: c.Message} })
	result.Summaries = convert(append(metrics, estimates...), func(t summary.Table) Summary {
		return Summary{Block: t.Title, Note: t.Note, Rows: t.Rows, Omitted: t.Omitted}
	})
	var rows [][]string
	for _, table := range result.Summaries {
		rows = append(rows, table.Rows...)
	}
	result.Legend = summary.Legend(rows)
	return err
}

// failedStages names each distinct failure once.
func (r *Result) failedStages() error {
	var failures []error
	said := map[string]bool{}
	for _, o := range r.Outcomes {
		if o.Status == Failed && !said[o.Err.Error()] {
			said[o.Err.Error()], failures = true, append(failures, fmt.Errorf("%s: %w", o.Address, o.Err))
		}
	}
	if failures == nil { // no stage has said it
		failures = r.unmade
	}
	return withKind(ErrStageFailed, errors.Join(failures...))
}

func (r *Result) failedChecks() error {
	var failures []error
	for _, check := range r.Checks {
		if !check.Passed {
			failures = append(failures, fmt.Errorf("%s failed: %s", check.Address, check.Message))
		}
	}
	return withKind(ErrCheckFailed, errors.Join(failures...))
}
