package cli

import (
	"errors"
	"runtime"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/qplumb/qplumb/internal/engine/language"
	"github.com/qplumb/qplumb/internal/engine/run"
	"github.com/qplumb/qplumb/internal/engine/slurm"
)

func init() { commands = append(commands, workerCommand) }

// workerCommand is what a Slurm task runs. It is hidden: only the same binary calls it.
func workerCommand() *cobra.Command {
	var jobs int
	command := &cobra.Command{
		Use:    "worker BATCH TASK",
		Hidden: true,
		Args:   cobra.ExactArgs(2),
		RunE: func(command *cobra.Command, args []string) error {
			batch, err := slurm.ReadBatch(args[0])
			if err != nil {
				return err
			}
			task, err := strconv.Atoi(args[1])
			if err != nil || task < 0 || task >= len(batch.Packs) {
				return usageErrorf("the batch has no task %q", args[1])
			}
			runtime.GOMAXPROCS(jobs)
			// A task that Slurm stops has not failed: it is tried again.
			if err = work(command, batch, task, jobs); err != nil && command.Context().Err() == nil {
				return errors.Join(err, batch.Fail(task, err))
			}
			return err
		},
	}
	command.Flags().IntVar(&jobs, "jobs", 1, "the number of cores to use")
	return command
}

func work(command *cobra.Command, batch *slurm.Batch, task, jobs int) error {
	from := batch.Invocation
	flags := experimentFlags{variables: from.Variables, variableFiles: from.VariableFiles, workspace: from.Workspace}
	p, err := flags.open(command, from.File)
	if p == nil {
		return errors.New("a node cannot read the experiment; it must be on the shared file system, and stay unchanged during the run")
	} else if err != nil {
		return err
	}
	instances := map[string]*language.Instance{}
	for _, instance := range p.Instances() {
		instances[instance.Address] = instance
	}
	wanted := map[*language.Instance][]string{}
	for _, shard := range batch.Packs[task] {
		instance := instances[shard.Address]
		if instance == nil {
			return errors.New("the experiment no longer has " + shard.Address)
		}
		wanted[instance] = append(wanted[instance], shard.Key)
	}
	return run.Shards(command.Context(), p.Experiment, wanted, run.Options{Store: p.cache, Env: p.env, Jobs: jobs})
}
