package language

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync/atomic"

	"github.com/hashicorp/hcl/v2"
	"github.com/zclconf/go-cty/cty"

	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/schemas"
)

// Output is what a finished stage wrote.
type Output struct {
	Table  pipeline.Table
	Side   map[string]pipeline.Table
	Digest string
}

// Binder completes late instances from the results of one run. It is safe for concurrent use.
type Binder struct {
	output func(*Instance) Output
	// The loader's mutex guards these.
	rows  map[*Instance][]*schemas.Metric
	bound map[*Instance]error
}

// NewBinder takes the function that gives a finished stage's output.
func NewBinder(output func(*Instance) Output) *Binder {
	return &Binder{output: output, rows: map[*Instance][]*schemas.Metric{}, bound: map[*Instance]error{}}
}

// results is what an evaluation can read once fits have finished.
type results struct {
	// rows gives false for a fit that the evaluation has not waited for.
	rows func(fit *Instance) (rows []*schemas.Metric, finished bool, err error)
	// values are those of the nodes that depend on results.
	values map[valueKey]cty.Value
	// These are nil in a check.
	awaited  []*Instance
	resource func(*Instance) error
	output   func(*Instance) Output
	// doubtful hears of each row given out that is untrusted or has no value.
	doubtful func(*schemas.Metric)
}

// Bind evaluates a late instance again, with results. What it has Awaited must be finished, and all its Needs bound by this Binder.
func (b *Binder) Bind(ctx context.Context, instance *Instance) error {
	if !instance.Late {
		return nil
	}
	instance.scope.evaluating.Lock()
	defer instance.scope.evaluating.Unlock()
	return b.once(ctx, instance)
}

func (b *Binder) once(ctx context.Context, instance *Instance) error {
	err, done := b.bound[instance]
	if !done {
		err = b.bind(ctx, instance)
		b.bound[instance] = err
	}
	return err
}

func (b *Binder) bind(ctx context.Context, instance *Instance) error {
	instance.Unbind()
	// Tables are read first, so that try() cannot take a damaged one for a missing metric.
	rows := map[*Instance][]*schemas.Metric{}
	for _, fit := range instance.awaited {
		if _, read := b.rows[fit]; !read && fit.Variant.Writes == schemas.MetricsTable {
			all, err := pipeline.Collect[*schemas.Metric](ctx, b.output(fit).Table)
			if err != nil {
				return fmt.Errorf("%s: %w", fit.Address, err)
			}
			b.rows[fit] = all
		}
		rows[fit] = b.rows[fit]
	}
	var causes []error
	var doubtful atomic.Pointer[schemas.Metric] // an attribute may go on reading for each row
	fresh := &Instance{Block: instance.Block, Address: instance.Address, Sweep: instance.Sweep, scope: instance.Block.node.scopeAt(instance.scope.at)}
	fresh.scope.instance = fresh
	fresh.scope.results = &results{values: map[valueKey]cty.Value{}, awaited: instance.awaited, output: b.output, doubtful: doubtful.Store,
		rows: func(fit *Instance) ([]*schemas.Metric, bool, error) {
			all, finished := rows[fit]
			return all, finished, nil
		},
		resource: func(resource *Instance) error {
			err := b.once(ctx, resource)
			if err != nil {
				causes = append(causes, fmt.Errorf("%s: %w", resource.Address, err))
			}
			return err
		}}
	diagnostics := instance.scope.capture(func() { fresh.scope.prepareBlock(ctx) })
	var warnings []string
	for _, d := range diagnostics {
		if text := describe(d); d.Severity == hcl.DiagWarning {
			warnings = append(warnings, text)
		} else {
			causes = append(causes, errors.New(text))
		}
	}
	if row := doubtful.Load(); row != nil && !bytes.Contains(instance.scope.Source, []byte(".status")) {
		warnings = append(warnings, fmt.Sprintf(`Its settings read metrics() with rows that cannot be trusted, such as %s (%s): %s. Keep those with row.status == "ok".`,
			row.Metric, row.Labels, row.Status))
	}
	if fresh.failed {
		if causes == nil {
			causes = append(causes, errors.New(strings.Join(append(warnings, "Its settings stay unknown."), " ")))
		}
		return errors.Join(ctx.Err(), errors.Join(causes...))
	}
	fresh.bound, fresh.Warnings = fresh.Settings, slices.DeleteFunc(warnings, func(text string) bool { return instance.scope.warned[text] })
	instance.Binding = fresh.Binding
	return nil
}

// describe puts a diagnostic on one line, for a run that has no source to show.
func describe(d *hcl.Diagnostic) string {
	text := d.Detail
	for _, name := range []string{"metric", "metrics"} {
		if rest, found := strings.CutPrefix(text, `Call to function "`+name+`" failed: `); found {
			text = rest
		}
	}
	if d.Subject == nil {
		return text
	}
	return fmt.Sprintf("%s:%d:%d: %s", d.Subject.Filename, d.Subject.Start.Line, d.Subject.Start.Column, text)
}

// capture returns what is reported during some work, and keeps it from the experiment's own diagnostics.
func (l *loader) capture(work func()) hcl.Diagnostics {
	diagnostics, reported := l.diagnostics, l.reported
	defer func() { l.diagnostics, l.reported = diagnostics, reported }()
	l.diagnostics, l.reported = nil, map[string][]string{}
	work()
	return l.diagnostics
}

// Unbind takes a late instance back to what was known before running.
func (i *Instance) Unbind() {
	if i.bound != nil {
		i.Binding = *i.unbound
	}
}

// Known says whether the instance has all its settings.
func (i *Instance) Known() bool { return !i.Late || i.bound != nil }

// KeySettings are the Settings with their final values, for an instance that is Known.
func (i *Instance) KeySettings() map[string]string {
	if i.bound != nil {
		return i.bound
	}
	return i.Settings
}

// Chosen gives the values that results have given to the Pending attributes, if they have.
func (i *Instance) Chosen() (chosen map[string]string) {
	for _, name := range i.Pending {
		if value, has := i.bound[name]; has {
			if chosen == nil {
				chosen = map[string]string{}
			}
			chosen[name] = value
		}
	}
	return chosen
}
