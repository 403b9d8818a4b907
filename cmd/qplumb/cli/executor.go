package cli

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/qplumb/qplumb/internal/pipeline/run"
)

// executorFlags say where shards are computed.
type executorFlags struct{ executor string }

func (f *executorFlags) register(command *cobra.Command) {
	command.Flags().StringVar(&f.executor, "executor", "local", "where shards run")
}

// start returns nil for the local pool.
func (f *executorFlags) start(context.Context, *project, *experimentFlags, func(string, ...any)) (run.Executor, func(), error) {
	if f.executor != "local" {
		return nil, nil, usageErrorf("there is no executor %q", f.executor)
	}
	return nil, func() {}, nil
}
