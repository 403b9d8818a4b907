package qplumb

import (
	"cmp"
	"context"
	"errors"
	"path/filepath"

	"github.com/qplumb/qplumb/internal/consent"
	"github.com/qplumb/qplumb/internal/engine/language"
	"github.com/qplumb/qplumb/internal/engine/run"
	"github.com/qplumb/qplumb/internal/engine/slurm"
)

// SlurmOptions say how to compute on a cluster whose nodes share the workspace. Empty text is left to the cluster.
type SlurmOptions struct {
	// Program is required: the path on the nodes of qplumb, or of a program with the same registrations that calls cli.Main.
	Program string
	// Time and Memory are each task's, as sbatch takes them.
	Partition, Account, Time, Memory string
	// Cores and Pack are the cores and the shards of one task: by default 1 and 32.
	Cores, Pack int
	// Retries is how often a lost, pre-empted or timed-out task is submitted again.
	Retries int
	// Arguments are further ones for sbatch.
	Arguments []string
}

func (e *Experiment) startSlurm(o *SlurmOptions) (_ *slurm.Executor, err error) {
	if o.Program == "" || min(o.Cores, o.Pack, o.Retries) < 0 {
		return nil, errorf(ErrInvalid, "SlurmOptions needs a Program, and no negative number")
	}
	paths := append([]string{e.graph.Path}, e.options.VariableFiles...)
	for i := range paths {
		if paths[i], err = filepath.Abs(paths[i]); err != nil {
			return nil, err
		}
	}
	invocation := slurm.Invocation{File: paths[0], VariableFiles: paths[1:], Variables: e.options.Variables, Workspace: e.env.Workspace,
		AllowOutsideFiles: e.options.AllowOutsideFiles, AllowScripts: e.options.AllowScripts, Choices: e.paid.Choices()}
	return slurm.Start(e.cache, invocation, slurm.Settings{Program: o.Program, Partition: o.Partition, Account: o.Account, Time: o.Time, Memory: o.Memory,
		Cores: cmp.Or(o.Cores, 1), Pack: cmp.Or(o.Pack, 32), Retries: o.Retries, Extra: o.Arguments}, e.logf)
}

// SlurmTask is a share of a run, as a node is given it: `PROGRAM worker BATCH INDEX --jobs JOBS`.
type SlurmTask struct {
	Batch       string
	Index, Jobs int
}

// Run computes the task into the shared cache. The batch decides the variables and the workspace, whatever the options say.
func (t SlurmTask) Run(ctx context.Context, options Options) error {
	batch, err := slurm.ReadBatch(t.Batch)
	if err != nil {
		return err
	}
	if t.Index < 0 || t.Index >= len(batch.Packs) {
		return errorf(ErrInvalid, `the batch has no task "%d"`, t.Index)
	}
	// A task that Slurm stops has not failed: it is tried again.
	if err = t.compute(ctx, batch, options); err != nil && ctx.Err() == nil {
		return errors.Join(err, batch.Fail(t.Index, err))
	}
	return err
}

func (t SlurmTask) compute(ctx context.Context, batch *slurm.Batch, options Options) error {
	from := batch.Invocation
	options.Variables, options.VariableFiles, options.Workspace, options.Confirm = from.Variables, from.VariableFiles, from.Workspace, nil
	options.AllowOutsideFiles = from.AllowOutsideFiles
	options.choices = &from.Choices
	e, err := Open(ctx, from.File, options)
	mistakes, hasDiagnostics := errors.AsType[*DiagnosticError](err)
	if errors.Is(err, ErrInvalid) && (!hasDiagnostics || mistakes.Unavailable == nil) {
		return withKind(err, errors.New("a node cannot read the experiment; it must be on the shared file system, and stay unchanged during the run"))
	} else if err != nil {
		return err
	}
	instances := map[string]*language.Instance{}
	for _, instance := range e.graph.Instances() {
		instances[instance.Address] = instance
	}
	wanted := map[*language.Instance][]string{}
	for _, shard := range batch.Packs[t.Index] {
		instance := instances[shard.Address]
		if instance == nil {
			return errors.New("the experiment no longer has " + shard.Address)
		}
		wanted[instance] = append(wanted[instance], shard.Key)
	}
	return run.Shards(consent.WithScripts(ctx, from.AllowScripts), e.graph, wanted, run.Options{Store: e.cache, Env: e.env, Jobs: t.Jobs})
}
