package cli

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"runtime"
	"runtime/debug"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/qplumb/qplumb"
	"github.com/qplumb/qplumb/cmd/qplumb/internal/progress"
)

func init() { commands = append(commands, runCommand) }

type runFlags struct {
	experimentFlags
	reportFlags
	executorFlags
	how                   qplumb.RunOptions
	yes, asJSON, noReport bool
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
	targetFlag(command, &f.how.Targets)
	flags := command.Flags()
	flags.IntVarP(&f.how.Jobs, "jobs", "j", machineCores, "the number of cores to use")
	flags.BoolVar(&f.how.KeepGoing, "keep-going", false, "after a failure, go on with whatever does not depend on it")
	flags.BoolVarP(&f.yes, "yes", "y", false, "spend on hardware without asking")
	flags.BoolVar(&f.asJSON, "json", false, "print each stage's status, digest and seconds as JSON")
	flags.BoolVar(&f.Locked, "locked", false, "take the variables from the lock file, fail unless the experiment matches it, and leave it unchanged")
	flags.BoolVar(&f.how.Detach, "detach", false, "submit hardware jobs and exit; a later run collects them")
	flags.BoolVar(&f.Refresh, "refresh", false, "fetch the calibrations of real devices again")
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
	if f.how.Jobs < 1 {
		return usageErrorf("--jobs must be at least 1")
	}
	if err := cmp.Or(f.checkFormats(), f.checkExecutor(command)); err != nil {
		return err
	}
	display := progress.New(command.ErrOrStderr())
	defer display.Clear()
	f.connect(command, display)
	e, err := f.open(command, path)
	if err != nil {
		return err
	}
	printDiagnostics(command.ErrOrStderr(), e.Diagnostics())
	if f.how.Slurm, err = f.cluster(); err != nil {
		return err
	}
	if !f.noReport {
		f.how.Report = &f.report
	}
	useCores(f.how.Jobs)
	debug.SetMemoryLimit(e.Memory() + 256<<20)
	result, err := e.Run(command.Context(), f.how)
	if display.Clear(); result == nil {
		return err
	}
	return cmp.Or(f.printResult(command, path, result), err)
}

// connect sends the run's messages, questions and progress to the display.
func (f *runFlags) connect(command *cobra.Command, display *progress.Display) {
	f.Log, f.how.Progress = display.Log, display.Progress
	f.Warn = func(message string) {
		display.Clear()
		printWarning(command.ErrOrStderr(), "%s", message)
	}
	f.Confirm = func(_ context.Context, purchase qplumb.Purchase) error {
		display.Clear()
		return confirm(command, purchase.Description, f.yes)
	}
	unfinished, disarm := 0, func() bool { return false }
	f.how.Started = func(instances []qplumb.Instance) {
		display.Start(instances)
		disarm()
		if unfinished = len(instances); f.how.Slurm == nil && !slices.ContainsFunc(instances, func(i qplumb.Instance) bool { return i.Paid }) {
			// Every write is atomic, so a stage that is slow to notice Ctrl-C need not be waited for.
			disarm = context.AfterFunc(command.Context(), func() {
				time.Sleep(time.Second)
				fmt.Fprintln(command.ErrOrStderr(), "\n"+interrupted)
				os.Exit(exitInterrupted)
			})
		}
	}
	f.how.Finished = func(outcome qplumb.Outcome) {
		display.Finished(outcome)
		if unfinished--; unfinished == 0 {
			disarm()
		}
	}
}
