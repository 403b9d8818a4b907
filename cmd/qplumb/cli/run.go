package cli

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"os"
	"runtime"
	"runtime/debug"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/qplumb/qplumb/internal/engine/language"
	"github.com/qplumb/qplumb/internal/engine/progress"
	"github.com/qplumb/qplumb/internal/engine/run"
	"github.com/qplumb/qplumb/internal/engine/store"
	"github.com/qplumb/qplumb/internal/terminal"
)

func init() { commands = append(commands, runCommand) }

type runFlags struct {
	experimentFlags
	reportFlags
	executorFlags
	targets                                         []string
	jobs                                            int
	keepGoing, yes, asJSON, locked, detach, refresh bool
	noReport                                        bool
}

func runCommand() *cobra.Command {
	var f runFlags
	command := &cobra.Command{
		Use:   "run FILE",
		Short: "Run an experiment, and write its report and lock file",
		Long: `Runs what the cache lacks, prints the main results, and writes report.html and the lock file.
Nothing is sent to real hardware without asking. After Ctrl-C or a crash, run it again: it goes on where it stopped.`,
		Example: "  qplumb run quantum-volume-zne.hcl\n  qplumb run quantum-volume-zne.hcl --var circuits=500 --target execute.counts",
		Args:    cobra.ExactArgs(1),
		RunE:    func(command *cobra.Command, args []string) error { return f.run(command, args[0]) },
	}
	f.experimentFlags.register(command)
	f.reportFlags.register(command)
	f.executorFlags.register(command)
	targetFlag(command, &f.targets)
	flags := command.Flags()
	flags.IntVarP(&f.jobs, "jobs", "j", machineCores, "the number of cores to use")
	flags.BoolVar(&f.keepGoing, "keep-going", false, "after a failure, go on with whatever does not depend on it")
	flags.BoolVarP(&f.yes, "yes", "y", false, "spend on hardware without asking")
	flags.BoolVar(&f.asJSON, "json", false, "print each stage's status, digest and seconds as JSON")
	flags.BoolVar(&f.locked, "locked", false, "fail unless the experiment matches its lock file, and leave that unchanged")
	flags.BoolVar(&f.detach, "detach", false, "submit hardware jobs and exit; a later run collects them")
	flags.BoolVar(&f.refresh, "refresh", false, "fetch the calibrations of real devices again")
	flags.BoolVar(&f.noReport, "no-report", false, "write no report")
	return command
}

// machineCores is what the machine, its control group or GOMAXPROCS allows.
var machineCores = runtime.GOMAXPROCS(0)

// useCores keeps all goroutines to a number of cores. A run that has them all gets one
// thread more, since Go is slow to hand on the core of a thread that waits for the disk.
func useCores(jobs int) {
	if jobs >= machineCores {
		jobs = machineCores + 1
	}
	runtime.GOMAXPROCS(jobs)
}

func (f *runFlags) run(command *cobra.Command, path string) error {
	if f.jobs < 1 {
		return usageErrorf("--jobs must be at least 1")
	}
	if err := firstError(f.checkFormats(), f.checkExecutor(command)); err != nil {
		return err
	}
	p, err := f.prepare(command, path)
	if err != nil {
		return err
	}
	instances, err := p.targeted(f.targets)
	if err != nil {
		return err
	}
	useCores(f.jobs)
	debug.SetMemoryLimit(p.env.Memory + 256<<20)
	ctx := command.Context()
	release, err := p.cache.Use(ctx)
	if err != nil {
		return err
	}
	defer release()

	var result *run.Result
	for seen := map[string]bool{}; ; {
		earlier := result
		if result, err = f.compute(command, p, instances); result == nil {
			return err
		} else if err != nil {
			printWarning(command.ErrOrStderr(), "%v", err)
		}
		if earlier != nil {
			result.Include(earlier)
		}
		// A table that only the report reads shows its damage here, and is then made again.
		if err = f.conclude(command, p, result); !errors.Is(err, store.ErrDamaged) || seen[err.Error()] {
			return err
		}
		seen[err.Error()] = true
		printWarning(command.ErrOrStderr(), "%v; computing it again", err)
	}
}

// prepare reads the experiment, and holds it against its lock file before anything can be spent.
func (f *runFlags) prepare(command *cobra.Command, path string) (*project, error) {
	p, err := f.locate(command, path)
	if err != nil {
		return nil, err
	}
	if p.lockError != nil {
		return nil, exitError{exitUsage, p.lockError}
	}
	p.env.ReadOnly, p.env.Detach, p.env.Refresh = p.missing != nil, f.detach, f.refresh
	if err := f.evaluate(command, p, path); err != nil {
		return nil, err
	}
	if err := firstError(p.requireResolved(command), p.requireObservations(exitUsage)); err != nil {
		return nil, err
	}
	p.printDiagnostics(command.ErrOrStderr())
	if f.locked {
		err = p.requireLocked(exitUsage)
	}
	return p, err
}

func isPaid(instance *language.Instance) bool { return instance.Variant.Paid }

func (f *runFlags) compute(command *cobra.Command, p *project, instances []*language.Instance) (*run.Result, error) {
	ctx, display := command.Context(), progress.New(command.ErrOrStderr(), instances)
	defer display.Close()
	options := run.Options{Store: p.cache, Env: p.env, Jobs: f.jobs, KeepGoing: f.keepGoing, Observer: display}
	options.Env.Logf = display.Logf
	options.Env.Confirm = func(text string) error {
		return display.Pause(func() error { return confirm(command, text, f.yes) })
	}
	executor, closeExecutor, err := f.start(p, &f.experimentFlags, display.Logf)
	if err != nil {
		return nil, err
	}
	defer closeExecutor()
	if options.Executor = executor; executor == nil && !slices.ContainsFunc(instances, isPaid) {
		// Every write is atomic, so a stage that is slow to notice Ctrl-C need not be waited for.
		defer context.AfterFunc(ctx, func() {
			time.Sleep(time.Second)
			fmt.Fprintln(command.ErrOrStderr(), "\n"+interrupted)
			os.Exit(exitInterrupted)
		})()
	}
	return run.Run(ctx, p.Experiment, instances, options)
}

// confirm shows the text, and returns nil if the user agrees or has agreed with --yes.
func confirm(command *cobra.Command, text string, yes bool) error {
	fmt.Fprintln(command.ErrOrStderr(), terminal.Printable(strings.TrimRight(text, "\n")))
	if yes {
		return nil
	}
	if !terminal.Is(command.InOrStdin()) {
		return usageErrorf("this needs your consent, and there is no terminal to ask on: pass --yes")
	}
	fmt.Fprint(command.ErrOrStderr(), "Go on? [y/N] ")
	answer := make(chan string, 1)
	go func() {
		line, _ := bufio.NewReader(command.InOrStdin()).ReadString('\n')
		answer <- strings.ToLower(strings.TrimSpace(line))
	}()
	select {
	case <-command.Context().Done():
		return command.Context().Err()
	case word := <-answer:
		if word == "y" || word == "yes" {
			return nil
		}
		return errors.New("not confirmed")
	}
}
