package cli

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/hashicorp/hcl/v2"
	"github.com/spf13/cobra"

	"github.com/qplumb/qplumb/internal/bytesize"
	"github.com/qplumb/qplumb/internal/engine/language"
	"github.com/qplumb/qplumb/internal/engine/lockfile"
	"github.com/qplumb/qplumb/internal/engine/run"
	"github.com/qplumb/qplumb/internal/engine/store"
	"github.com/qplumb/qplumb/internal/spelling"
	"github.com/qplumb/qplumb/internal/terminal"
	"github.com/qplumb/qplumb/pipeline"
)

const workspaceHelp = "the `DIR` that holds the cache and observations (default: the git root, else the file's folder)"

// experimentFlags are those of every command that reads an experiment.
type experimentFlags struct {
	variables, variableFiles []string
	workspace, lock          string
	memory                   bytesize.Size
}

func (f *experimentFlags) register(command *cobra.Command) {
	flags := command.Flags()
	flags.StringArrayVar(&f.variables, "var", nil, "set a variable, as `NAME=VALUE`; repeatable")
	flags.StringArrayVar(&f.variableFiles, "var-file", nil, "read variables from an HCL or JSON `FILE`; repeatable")
	flags.StringVar(&f.workspace, "workspace", "", workspaceHelp)
	flags.StringVar(&f.lock, "lock", "", "the lock `FILE` (default: NAME.lock beside the experiment)")
	flags.Var(&f.memory, "memory", "the memory budget, such as 8GiB (default: 80% of the machine's or its control group's)")
	command.ValidArgsFunction = completeExperiment
	_ = command.RegisterFlagCompletionFunc("var", completeVariable)
}

// project is an experiment with the places where its results are kept.
type project struct {
	*language.Experiment
	env      pipeline.Env
	cache    *store.Store
	lockPath string
	// lock is nil if there is none, or if lockError says why it cannot be read.
	lock      *lockfile.Lock
	lockError error
	// missing says which of the lock's observations the workspace lacks.
	missing error
	// warnings are those found before running.
	warnings hcl.Diagnostics
}

// locate finds an experiment's workspace and lock file without evaluating it. The project may not spend money.
func (f *experimentFlags) locate(command *cobra.Command, path string) (*project, error) {
	if err := checkExperimentPath(path); err != nil {
		return nil, err
	}
	workspace, err := chooseWorkspace(f.workspace, filepath.Dir(path))
	if err != nil {
		return nil, err
	}
	p := &project{cache: store.Open(workspace), lockPath: f.lock, env: pipeline.Env{
		Workspace: workspace, Dir: filepath.Dir(path), Memory: int64(f.memory), ReadOnly: true,
		Confirm: func(string) error { return fmt.Errorf("`%s` spends nothing", command.CommandPath()) },
		Logf: func(format string, args ...any) {
			fmt.Fprintln(command.ErrOrStderr(), terminal.Printable(fmt.Sprintf(format, args...)))
		},
	}}
	if p.env.Memory == 0 {
		p.env.Memory = run.DefaultMemory()
	}
	if p.lockPath == "" {
		p.lockPath = defaultLockPath(path)
	}
	p.lock, p.lockError = lockfile.Read(p.lockPath)
	p.missing = p.lock.MissingObservations(workspace)
	p.env.Offline = p.missing != nil
	return p, nil
}

func defaultLockPath(experiment string) string {
	name, _, _ := language.Outline(experiment)
	return filepath.Join(filepath.Dir(experiment), language.FileName(name)+".lock")
}

// chooseWorkspace returns the --workspace flag as an absolute path, or else the workspace of a folder.
func chooseWorkspace(flag, folder string) (string, error) {
	if flag != "" {
		return filepath.Abs(flag)
	}
	return store.FindWorkspace(folder)
}

func checkExperimentPath(path string) error {
	info, err := os.Stat(path)
	if err == nil && !info.IsDir() {
		return nil
	}
	folder, problem := filepath.Dir(path), "does not exist"
	if err == nil {
		folder, problem = path, "is a folder, not an experiment file"
	}
	var nearby []string
	entries, _ := os.ReadDir(folder)
	for _, entry := range entries {
		if strings.HasSuffix(entry.Name(), ".hcl") {
			nearby = append(nearby, filepath.Join(folder, entry.Name()))
		}
	}
	if nearby == nil {
		return usageErrorf("%s %s. `qplumb init` lists examples to start from", path, problem)
	}
	return usageErrorf("%s %s. %s", path, problem, spelling.Advice(strings.TrimSuffix(path, ".hcl")+".hcl", nearby))
}

// evaluate reads the experiment into the project, and prints its errors.
func (f *experimentFlags) evaluate(command *cobra.Command, p *project, path string) error {
	defer watchEvaluation(command.ErrOrStderr(), path)()
	p.Experiment, p.warnings = language.Load(command.Context(), path, language.Options{Variables: f.variables, VariableFiles: f.variableFiles, Env: p.env})
	if p.warnings.HasErrors() {
		p.printDiagnostics(command.ErrOrStderr())
		return exitError{code: exitUsage}
	}
	return nil
}

// requireResolved fails if a device could not be had, which is no mistake in the file.
func (p *project) requireResolved(command *cobra.Command) error {
	if p.Unresolved == nil {
		return nil
	}
	if p.missing != nil {
		return exitError{exitUsage, p.missing}
	}
	p.printDiagnostics(command.ErrOrStderr())
	return usageErrorf("cannot go on without %s", strings.Join(p.Unresolved, ", "))
}

// open reads an experiment for a command that spends nothing.
func (f *experimentFlags) open(command *cobra.Command, path string) (*project, error) {
	p, err := f.locate(command, path)
	if err != nil {
		return nil, err
	}
	if err := f.evaluate(command, p, path); err != nil {
		return nil, err
	}
	return p, p.requireResolved(command)
}

func (p *project) printDiagnostics(w io.Writer) { printDiagnostics(w, p.Files, p.warnings) }

func printDiagnostics(w io.Writer, files map[string]*hcl.File, diagnostics hcl.Diagnostics) {
	const most = 50
	writer := hcl.NewDiagnosticTextWriter(w, files, 110, terminal.Colored(w))
	for _, d := range diagnostics[:min(len(diagnostics), most)] {
		shown := *d
		if instance, ok := d.Extra.(*language.Instance); ok && len(instance.Sweep) > 0 {
			shown.Summary += " in " + instance.Address
		}
		shown.Summary, shown.Detail = terminal.Printable(shown.Summary), terminal.Printable(shown.Detail)
		_ = writer.WriteDiagnostic(&shown)
	}
	if len(diagnostics) > most {
		fmt.Fprintf(w, "There are %d more.\n", len(diagnostics)-most)
	}
}

// targeted returns what the addresses need; everything if there are none.
func (p *project) targeted(addresses []string) ([]*language.Instance, error) {
	if len(addresses) == 0 {
		return p.Instances(), nil
	}
	var targets []*language.Instance
	for _, address := range addresses {
		instances, err := p.Select(address)
		if err != nil {
			return nil, exitError{exitUsage, err}
		}
		targets = append(targets, instances...)
	}
	return p.Needed(targets), nil
}

// cached looks up the instances at an address. If only some have been run, it returns those with an error for afterwards.
func (p *project) cached(address string) (results []pipeline.Result, err error) {
	instances, err := p.Select(address)
	if err != nil {
		return nil, exitError{exitUsage, err}
	}
	found := run.Lookup(p.cache, p.Needed(instances))
	results = found.Block(instances)
	if i := slices.IndexFunc(instances, func(i *language.Instance) bool { return found.Of(i).Record == nil }); i >= 0 {
		err = fmt.Errorf("%s has no result with these settings (%d of %s missing). %s",
			instances[i].Address, len(instances)-len(results), terminal.Count(len(instances), "instance"), p.howToGetResults())
	}
	return results, err
}

func printJSON(w io.Writer, value any) error {
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	encoder.SetEscapeHTML(false)
	return encoder.Encode(value)
}

// chooseFormat checks a --format flag.
func chooseFormat(given string, formats ...string) error {
	if slices.Contains(formats, given) {
		return nil
	}
	return usageErrorf("there is no format %q. %s", given, spelling.Advice(given, formats))
}

func adviseOnDamage(err error) error {
	if errors.Is(err, store.ErrDamaged) {
		return fmt.Errorf("%w. `qplumb run` makes it again", err)
	}
	return err
}
