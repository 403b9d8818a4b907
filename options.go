package qplumb

import (
	"context"
	"fmt"
	"slices"
	"sync"

	"github.com/qplumb/qplumb/internal/ledger"
)

// Options say how to read an experiment, where its results are kept, and who hears from it.
//
// The callbacks of one experiment, those in RunOptions too, are called one at a time, from any
// goroutine. The work waits for them, and they must not call the experiment's methods. Each may be nil.
type Options struct {
	// Variables are assignments such as "width=5", read as --var reads them. They override VariableFiles.
	Variables []string
	// VariableFiles are HCL or JSON files of variables. A later one overrides an earlier.
	VariableFiles []string
	// Workspace is the folder for the cache and observations: by default the git root, else the experiment's folder.
	Workspace string
	// LockFile is by default NAME.lock beside the experiment.
	LockFile string
	// Locked holds the experiment to its lock file, from which it takes the variables that were set from outside.
	// Run, Table and Report fail unless settings and results match the file, and leave it unchanged.
	Locked bool
	// Refresh fetches the calibrations of real devices again, which Run pins in this experiment's lock file.
	Refresh bool
	// AllowOutsideFiles lets file() and modules read files outside the workspace. Leave it off for a stranger's experiment.
	AllowOutsideFiles bool
	// AllowScripts lets script stages start their programs, which can do all that this process can. Leave it off for a stranger's experiment.
	AllowScripts bool
	// Memory is the budget in bytes: by default 80% of the machine's or its control group's.
	Memory int64

	// Confirm is asked before money is spent, and agrees by returning nil. Without it no job is sent or collected.
	// With it, Open already fails on what would stop a purchase, such as missing credentials or a damaged lock file.
	Confirm func(context.Context, Purchase) error
	// Log hears of what is going on, such as a job's place in a queue.
	Log func(message string)
	// Warn hears of trouble that stops nothing, such as a figure that could not be drawn.
	Warn func(message string)
	// OutOfMemory is called if the process's heap passes 1.5 GiB while expressions are evaluated, as nested `for`
	// expressions can make it. They cannot be interrupted, so a program that reads strangers' files should exit here.
	OutOfMemory func(error)

	// choices, on a cluster's node, are those of the run, which the lock file does not have yet.
	choices *ledger.Choices
}

// Purchase is what a run asks to spend.
type Purchase struct {
	// Description names the devices, jobs and shots, in lines for a person to read.
	Description string
}

// caller holds the options, and takes their callbacks in turn.
type caller struct {
	options Options
	turn    sync.Mutex
}

func newCaller(options Options) *caller {
	options.Variables, options.VariableFiles = slices.Clone(options.Variables), slices.Clone(options.VariableFiles)
	return &caller{options: options}
}

func notify[T any](c *caller, callback func(T), value T) {
	if callback != nil {
		c.turn.Lock()
		defer c.turn.Unlock()
		callback(value)
	}
}

func (c *caller) logf(format string, args ...any) {
	notify(c, c.options.Log, fmt.Sprintf(format, args...))
}

func (c *caller) warnf(format string, args ...any) {
	notify(c, c.options.Warn, fmt.Sprintf(format, args...))
}

func (c *caller) confirm(ctx context.Context, description string) error {
	if c.options.Confirm == nil {
		return ErrNotConfirmed
	}
	c.turn.Lock()
	defer c.turn.Unlock()
	return c.options.Confirm(ctx, Purchase{Description: description})
}
