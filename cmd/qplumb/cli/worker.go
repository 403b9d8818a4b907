package cli

import (
	"runtime"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/qplumb/qplumb"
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
			index, err := strconv.Atoi(args[1])
			if err != nil {
				return usageErrorf("the batch has no task %q", args[1])
			}
			runtime.GOMAXPROCS(jobs)
			task := qplumb.SlurmTask{Batch: args[0], Index: index, Jobs: jobs}
			return task.Run(command.Context(), new(experimentFlags).options(command))
		},
	}
	command.Flags().IntVar(&jobs, "jobs", 1, "the number of cores to use")
	return command
}
