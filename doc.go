// Package qplumb opens, plans, runs and reads experiments. The command line is built on it.
//
// [Open] reads an experiment, [Experiment.Run] computes what the cache lacks, and [Experiment.Metrics]
// and [Experiment.Table] give the results. [OpenWorkspace] looks after the cache that experiments share.
//
// Nothing here prints, exits, reads standard input, handles signals or changes the working directory.
// Messages go to the callbacks in [Options], and nothing is bought without [Options].Confirm.
// Structs gain fields over time, so write them with field names; their zero values are the defaults.
//
// Importing the package registers the built-in stages and providers. It may import everything but cmd.
package qplumb

import (
	_ "github.com/qplumb/qplumb/backends/providers" // registers the providers
	_ "github.com/qplumb/qplumb/stages"             // registers the stages
)
