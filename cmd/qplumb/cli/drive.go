package cli

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"runtime/debug"
	"slices"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"github.com/qplumb/qplumb"
	"github.com/qplumb/qplumb/internal/bytesize"
	"github.com/qplumb/qplumb/pipeline"
)

func init() { commands = append(commands, driveCommand) }

// driveCommand is what the Python package runs. It reads one request as JSON, and answers with a line of JSON for each event.
// The end of its input interrupts it, on every system and also if Python dies. It is hidden, and its format is not
// promised: a wheel carries both sides.
func driveCommand() *cobra.Command {
	return &cobra.Command{
		Use:    "drive",
		Hidden: true,
		Args:   cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error {
			d := driver{events: json.NewEncoder(command.OutOrStdout())}
			decoder := json.NewDecoder(command.InOrStdin())
			decoder.DisallowUnknownFields()
			if err := decoder.Decode(&d.request); err != nil {
				return usageErrorf("the request cannot be read: %v", err)
			}
			signal.Notify(make(chan os.Signal, 1), syscall.SIGPIPE) // a dead listener must not keep paid results from the lock file
			ctx, interrupt := context.WithCancel(command.Context())
			defer interrupt()
			go func() {
				_, _ = io.Copy(io.Discard, command.InOrStdin())
				interrupt()
			}()
			if err := d.serve(ctx); err != nil {
				d.fail(err)
			}
			d.send("end", nil)
			return nil
		},
	}
}

type driveRequest struct {
	// Action is validate, plan, run or export.
	Action, File, Memory string
	Options              qplumb.Options
	Run                  qplumb.RunOptions
	Yes                  bool

	// For export. Digests are those that the run gave, by address: Python must not be handed the tables of a file edited since.
	Address string
	Export  qplumb.ExportOptions
	Digests map[string]string
}

// driver relies on an experiment making its callbacks one at a time.
type driver struct {
	request driveRequest
	events  *json.Encoder
}

func (d *driver) send(event string, data any) {
	_ = d.events.Encode(map[string]any{"event": event, "data": data})
}

func (d *driver) serve(ctx context.Context) error {
	r := &d.request
	r.Options.Log = func(message string) { d.send("log", message) }
	r.Options.Warn = func(message string) { d.send("warning", message) }
	r.Options.OutOfMemory = func(err error) {
		d.fail(err)
		d.send("end", nil)
		os.Exit(exitUsage)
	}
	if r.Memory != "" {
		if err := (*bytesize.Size)(&r.Options.Memory).Set(r.Memory); err != nil {
			return usageErrorf("memory: %v", err)
		}
	}
	switch r.Action {
	case "validate":
		valid, err := qplumb.Validate(ctx, r.File, r.Options)
		if err == nil {
			d.send("diagnostics", valid.Diagnostics)
		}
		return err
	case "run":
		r.Options.Confirm = d.confirm
	}
	e, err := qplumb.Open(ctx, r.File, r.Options)
	if err != nil {
		return err
	}
	d.send("diagnostics", e.Diagnostics())
	switch r.Action {
	case "plan":
		plan, err := e.Plan(ctx, qplumb.PlanOptions{Targets: r.Run.Targets})
		d.send("plan", plan)
		return err
	case "run":
		return d.run(ctx, e)
	case "export":
		return d.export(ctx, e)
	}
	return usageErrorf("there is no action %q", r.Action)
}

func (d *driver) confirm(_ context.Context, purchase qplumb.Purchase) error {
	if d.request.Yes {
		d.send("log", purchase.Description)
		return nil
	}
	d.send("purchase", purchase.Description)
	return errors.New("this would spend on hardware, which needs yes=True")
}

func (d *driver) run(ctx context.Context, e *qplumb.Experiment) error {
	how, last := d.request.Run, time.Time{}
	how.Started = func(instances []qplumb.Instance) { d.send("started", instances) }
	how.Finished = func(outcome qplumb.Outcome) { d.send("finished", outcomeEvent(outcome)) }
	how.Progress = func(progress qplumb.Progress) {
		if time.Since(last) > 50*time.Millisecond {
			last = time.Now()
			d.send("progress", progress)
		}
	}
	if how.Jobs > 0 {
		useCores(how.Jobs)
	}
	debug.SetMemoryLimit(e.Memory() + 256<<20)
	result, err := e.Run(ctx, how)
	if result != nil {
		var outcomes []any
		for _, outcome := range result.Outcomes {
			outcomes = append(outcomes, outcomeEvent(outcome))
		}
		d.send("result", map[string]any{"Outcomes": outcomes, "Checks": result.Checks, "Warnings": result.Warnings,
			"Summaries": result.Summaries, "Legend": result.Legend, "Report": result.Report})
	}
	return err
}

func outcomeEvent(o qplumb.Outcome) map[string]any {
	event := map[string]any{"Address": o.Address, "Block": o.Block, "Range": o.Range, "Status": o.Status, "Digest": o.Digest, "Seconds": o.Seconds}
	if errors.Is(o.Err, pipeline.ErrPending) {
		event["Status"] = "submitted"
	} else if o.Err != nil {
		event["Error"] = o.Err.Error()
	}
	return event
}

func (d *driver) export(ctx context.Context, e *qplumb.Experiment) error {
	r := d.request
	now, err := e.Result(ctx)
	if err != nil {
		return err
	}
	if i := slices.IndexFunc(now.Outcomes, func(o qplumb.Outcome) bool { return o.Digest != r.Digests[o.Address] && r.Digests[o.Address] != "" }); i >= 0 {
		return fmt.Errorf("%s is no longer as this run left it, since the experiment, its files or the cache have changed: run it again", now.Outcomes[i].Address)
	}
	written, err := e.Export(ctx, r.Address, r.Export)
	d.send("exported", written)
	return err
}

func (d *driver) fail(err error) {
	if mistakes, ok := errors.AsType[*qplumb.DiagnosticError](err); ok {
		d.send("diagnostics", mistakes.Diagnostics)
	}
	kind := map[int]string{exitUsage: "invalid", exitCheck: "check"}[exitCode(err)]
	if errors.Is(err, qplumb.ErrStageFailed) {
		kind = "stage"
	}
	d.send("error", map[string]any{"Kind": kind, "Message": err.Error()})
}
